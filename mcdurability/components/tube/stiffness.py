"""An approximate Jacobian of the tube that costs no more than its vector field.

Creep at a point relaxes the stress there, and the wall as a whole takes up the load again: by a
Lamé field, and with closed ends by a uniform axial stress too. That is a small block for each node
and a correction of rank one or two. The running integrals, which are weak, are left out.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from mcdurability.components.tube.state import WallState
from mcdurability.components.tube.wall import Strain, Wall
from mcdurability.core.parameters import Value
from mcdurability.materials.point import Variables
from mcdurability.solver.linear import solve_small


class LocalRates(NamedTuple):
    creep: Strain
    variables: Variables


def wall_stage_solver(
    wall: Wall,
    corrodes: bool,
    local_rates: Callable[[WallState, Variables], LocalRates],
    state: WallState,
    y: Variables,
    step: Array,
) -> Callable[[WallState, Variables], tuple[WallState, Variables]]:
    nu, has_axial = wall.poisson, state.axial_excess is not None
    local_rates = jax.jit(local_rates)
    names = list(local_rates(state, y).variables)

    # A node's unknowns are its one or two stresses, and then the variables.
    def unknowns(state: WallState, y: Variables) -> list[Array]:
        return [*state[: 1 + has_axial], *(y[name] for name in names)]

    def with_unknowns(
        state: WallState, y: Variables, x: list[Array]
    ) -> tuple[WallState, Variables]:
        state = state._replace(shear=x[0], axial_excess=x[1] if has_axial else None)
        return state, y | dict(zip(names, x[1 + has_axial :], strict=True))

    def local_field(x: list[Array]) -> tuple[list[Array], Strain]:
        creep, variables = local_rates(*with_unknowns(state, y, x))
        shear = -wall.plane_modulus * creep.hoop
        if has_axial:
            shear = shear - wall.plane_modulus * nu * creep.axial
        excess = (nu - 0.5) * shear - wall.modulus * creep.axial
        return unknowns(WallState(shear, excess, None, None), variables), creep

    now, zero, one = unknowns(state, y), jnp.zeros_like(state.shear), jnp.ones_like(state.shear)

    def slopes_along(place: int) -> tuple[list[Array], Strain]:
        # One unknown at a time, so that no work is spent on the zeros of the others.
        def varied(value: Array) -> tuple[list[Array], Strain]:
            return local_field([*now[:place], value, *now[place + 1 :]])

        return jax.jvp(varied, [now[place]], [one])[1]

    places = range(len(now))
    slopes, of_creep = zip(*map(slopes_along, places), strict=True)
    solve_nodes = solve_small(
        [[float(row == col) - step * slopes[col][row] for col in places] for row in places]
    )
    fields = [WallState(wall.lame, (nu - 0.5) * wall.lame, None, None)]
    if wall.ends == "closed":
        fields.append(WallState(zero, one, None, None))
    responses = [solve_nodes(unknowns(field, dict.fromkeys(names, zero))) for field in fields]

    def resultants(values: list[Array]) -> list[Array]:
        axial = [wall.section_mean(values[1])] if wall.ends == "closed" else []
        return [wall.grid.integral(values[0]), *axial]

    solve_wall = solve_small([list(row) for row in zip(*map(resultants, responses), strict=True)])

    def solve(right: WallState, of_variables: Variables) -> tuple[WallState, Variables]:
        given = unknowns(right, of_variables)
        x = solve_nodes(given)
        # A residual stress carries no load, unless the wall that it is in is changing.
        kept: list[Value] = resultants(given) if corrodes else [0.0] * len(fields)
        amounts = solve_wall([a - b for a, b in zip(kept, resultants(x), strict=True)])
        for amount, response in zip(amounts, responses, strict=True):
            x = [value + amount * extra for value, extra in zip(x, response, strict=True)]
        if right.hoop_strain is not None:
            pairs = list(zip(of_creep, x, strict=True))
            right = right._replace(
                hoop_strain=right.hoop_strain + step * sum(s.hoop * v for s, v in pairs),
                axial_strain=right.axial_strain + step * sum(s.axial * v for s, v in pairs),
            )
        return with_unknowns(right, of_variables, x)

    return solve
