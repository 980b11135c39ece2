"""The history of the state, with every input at its median."""

import functools
from collections.abc import Sequence
from typing import TYPE_CHECKING

import jax
import numpy as np
from jax import Array

from mcdurability.components.model import AbstractODE, Model
from mcdurability.condensing.course import Course
from mcdurability.core.arithmetic import in_float64
from mcdurability.core.errors import InputError
from mcdurability.inputs.space import at_medians
from mcdurability.planning.one_sample import Common, Recipe
from mcdurability.planning.preparation import lean
from mcdurability.planning.settings import HORIZON, Solver
from mcdurability.planning.single import at_its_points, course_for, plan_for_few, solve_alike
from mcdurability.solver.outcome import Status
from mcdurability.solver.tuned import RUNNING, Marching, attempt, begin

if TYPE_CHECKING:
    import xarray as xr

# An even number, so that the last step is among those that are kept when half are dropped.
_MOST_SAVED = 4096
# Each call finds the harm of a record's cycles afresh, so it takes this many of their short steps.
_UNDER_CYCLES = 8


def _first(recipe: Recipe, common: Common, numbers: Sequence[Array]) -> Marching:
    problem = recipe.skeleton.fill(numbers, common.tables).problem(recipe.nodes, record=True)
    return begin(problem, recipe.stepper, common.control)  # type: ignore[arg-type]


def _onward(
    recipe: Recipe, common: Common, given: tuple[Sequence[Array], Marching, Array]
) -> tuple[Marching, dict[str, Array]]:
    """Steps until there have been so many in all, and the history there."""
    numbers, now, steps = given
    problem = recipe.skeleton.fill(numbers, common.tables).problem(recipe.nodes, record=True)
    now = jax.lax.while_loop(
        lambda now: (now.status == RUNNING) & (now.steps < steps),
        functools.partial(attempt, problem, recipe.stepper, common.control),  # type: ignore[arg-type]
        now,
    )
    return now, problem.segment(now.t).problem.history(now.t, now.y)


def trajectory(
    model: Model, *, solver: Solver | None = None, horizon: float = HORIZON
) -> "xr.Dataset":
    """Stress, strain and damage at the solver's steps, with every input at its median.

    Its dimensions are `time` and, through a wall or a mesh, `node`. It keeps a few thousand steps
    at most.

    Arguments:
        model: The part, or a model of your own.
        solver: The accuracy of each life.
        horizon: The hours at which a survivor is censored.

    Example:
        >>> bar = mcd.Bar(material=mcd.steel("P91"), stress=90, temperature=600)
        >>> states = mcd.trajectory(bar)
        >>> round(float(states["damage"][-1]), 2)
        1.0
    """
    nominal, solver = at_medians(lean(model)), solver or Solver()
    if not isinstance(nominal, AbstractODE):
        raise InputError("this component has a closed form, so it has no trajectory")
    nominal, solver, _ = at_its_points(nominal, solver, horizon)
    assert isinstance(nominal, AbstractODE)
    return trajectory_along(course_for([nominal], solver, horizon), nominal, solver, horizon)


@in_float64
def trajectory_along(
    course: Course | None, nominal: AbstractODE, solver: Solver, horizon: float
) -> "xr.Dataset":
    import xarray as xr

    nodes = 0
    if nominal.has_wall:
        nodes = int(solver.nodes or solve_alike([nominal], solver, horizon, course)[1])
    tuned = Solver(tolerance=solver.tolerance, max_step=solver.max_step)
    plan = plan_for_few([nominal], tuned, nodes, horizon, course)
    how, numbers = next(plan.passes()), tuple(np.array(plan.packed.numbers, float)[:, None])
    stride = _UNDER_CYCLES if nominal.has_cycles and plan.traits.signals else 1
    now = plan.call(_first, how, numbers)
    saved: list[tuple[Array, dict[str, Array]]] = []
    while not saved or now.status[0] == RUNNING:
        steps = now.steps + stride if saved else now.steps
        now, shown = plan.call(_onward, how, (numbers, now, steps))
        saved.append((now.t, shown))
        if len(saved) > _MOST_SAVED:
            saved, stride = saved[::2], 2 * stride
    if now.status[0] == Status.UNSOLVED:
        raise InputError("the solver gave up on this trajectory. Try a looser solver.tolerance")
    times, history = jax.tree.map(lambda *parts: np.stack(parts)[..., 0], *saved)
    times = course.to_calendar(times, limit=0) if course else times
    times, first = np.unique(times, return_index=True)

    def dimensions(name: str, values: np.ndarray) -> list[str]:
        extra = [f"{name}_{axis}" for axis in range(values.ndim - 1)]
        return ["time", *(["node"] if (nominal.has_wall or nominal.has_mesh) and extra else extra)]

    variables = {name: (dimensions(name, x), x[first]) for name, x in history.items()}
    sites = nominal.sites(np.arange(nominal.points(nodes), dtype=float))
    return xr.Dataset(variables, {"time": times} | {k: ("node", x) for k, x in sites.items()})
