"""An approximate Jacobian of the tube that costs no more than its vector field.

Creep at a point relaxes the stress there, and the wall as a whole takes up the load again: by a
Lamé field, and with closed ends by a uniform axial stress too. That is a small block for each node
and a correction of rank one or two. The running integrals, which are weak, are left out.
"""

from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from mcdurability.components.tube.setup import Instant, TubeSetup
from mcdurability.components.tube.state import TubeState, local_rates, residual_stress
from mcdurability.materials.stress import Stress
from mcdurability.solver.linear import solve_small
from mcdurability.solver.problem import StageSolver


def tube_stage_solver(setup: TubeSetup, instant: Instant, y: TubeState, step: Array) -> StageSolver:
    wall, nu = instant.wall, instant.wall.poisson
    names = [name for name in TubeState._fields[:3] if getattr(y, name) is not None]
    radial = residual_stress(wall, y).radial

    @jax.jit
    def local_field(state: TubeState) -> dict[str, Array]:
        excess = -radial - state.shear / 2 if y.axial_excess is None else state.axial_excess
        creep, integrity = local_rates(setup, instant, Stress(radial, state.shear, excess), state)
        shear = -wall.plane_modulus * creep.hoop
        if y.axial_excess is not None:
            shear = shear - wall.plane_modulus * nu * creep.axial
        excess = (nu - 0.5) * shear - wall.modulus * creep.axial
        return dict(zip(TubeState._fields, (shear, excess, integrity, *creep[:2]), strict=False))

    zero, one = jnp.zeros_like(y.shear), jnp.ones_like(y.shear)

    def slopes_along(name: str) -> dict[str, Array]:
        # One variable at a time, so that no work is spent on the zeros of the others.
        return jax.jvp(lambda x: local_field(y._replace(**{name: x})), [getattr(y, name)], [one])[1]

    slopes = [slopes_along(name) for name in names]
    solve_nodes = solve_small(
        [
            [
                float(row == varied) - step * slope[row]
                for varied, slope in zip(names, slopes, strict=True)
            ]
            for row in names
        ]
    )
    fields: list[dict[str, Any]] = [{"shear": wall.lame, "axial_excess": (nu - 0.5) * wall.lame}]
    if setup.ends == "closed":
        fields.append({"axial_excess": one})
    responses = [solve_nodes([field.get(name, zero) for name in names]) for field in fields]

    def resultants(values: list[Array]) -> list[Array]:
        axial = [wall.section_mean(values[1])] if setup.ends == "closed" else []
        return [wall.grid.integral(values[0]), *axial]

    solve_wall = solve_small([list(row) for row in zip(*map(resultants, responses), strict=True)])

    def solve(right: TubeState) -> TubeState:
        given = [getattr(right, name) for name in names]
        x = solve_nodes(given)
        # A residual stress carries no load, unless the wall that it is in is changing.
        kept: list[Any] = resultants(given) if setup.corrodes else [0.0] * len(fields)
        amounts = solve_wall([a - b for a, b in zip(kept, resultants(x), strict=True)])
        for amount, response in zip(amounts, responses, strict=True):
            x = [value + amount * extra for value, extra in zip(x, response, strict=True)]
        solved = dict(zip(names, x, strict=True))
        for name in ("hoop_strain", "axial_strain") if setup.tracks_strain else ():
            change = sum(slope[name] * value for slope, value in zip(slopes, x, strict=True))
            solved[name] = getattr(right, name) + step * change
        if setup.diffusion is not None:
            solved["concentration"] = setup.diffusion.solve_stage(wall, step, right.concentration)
        return right._replace(**solved)

    return solve
