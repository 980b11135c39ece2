"""One solve with every input at its median, and the history of its state."""

import dataclasses
import functools
import math
from typing import TYPE_CHECKING, Any

import jax
import numpy as np

from mcdurability.components.model import AbstractODE
from mcdurability.core.arithmetic import in_float64
from mcdurability.core.errors import InputError, recorded_warnings
from mcdurability.display.summary import future_table
from mcdurability.display.table import HOURS_PER_YEAR, AbstractResult, Table
from mcdurability.inputs.space import at_medians
from mcdurability.planning.condensing.course import Course
from mcdurability.planning.condensing.survey import Survey
from mcdurability.planning.future import assumed_future, future_flags
from mcdurability.planning.one_sample import Common, Recipe
from mcdurability.planning.preparation import checked, lean
from mcdurability.planning.settings import HORIZON, Solver
from mcdurability.planning.single import course_for, plan_for_few, solve_alike, solve_one
from mcdurability.solver.outcome import STATUS_NAMES, Outcome, Status
from mcdurability.solver.tuned import RUNNING, Marching, attempt, begin

if TYPE_CHECKING:
    import xarray as xr

# An even number, so that the last step is among those that are kept when half are dropped.
_MOST_SAVED = 4096


@dataclasses.dataclass(frozen=True, repr=False)
class Solution(AbstractResult):
    """Only a part that failed has a `life`, a `limit` and, if it has a wall, a `radius`."""

    life: float | None
    status: str
    limit: str | None
    radius: float | None
    warnings: tuple[str, ...] = ()
    # What was assumed after the record, if the life runs past one.
    future: dict[str, Any] | None = dataclasses.field(default=None, hash=False)

    @classmethod
    def _of(cls, model: Any, outcome: Outcome, warnings: tuple[str, ...] = ()) -> "Solution":
        """The model has no random inputs."""
        future = assumed_future(model, Survey.of(model))
        future = future if future and outcome.life > future["from"] else None
        warnings += _cautions(model, outcome.life, future)
        life = float(outcome.life) if outcome.status == Status.FAILED else None
        radius = None if math.isnan(outcome.radius) else float(outcome.radius)
        if outcome.status == Status.SURVIVED:
            warnings += (f"It survives to the horizon of {outcome.life:,.6g} h.",)
        if outcome.status == Status.UNSOLVED:
            warnings += ("The solver gave up, so the life is not known.",)
        return cls(life, STATUS_NAMES[outcome.status], outcome.limit, radius, warnings, future)

    def to_dict(self) -> dict[str, Any]:
        found = dataclasses.asdict(self) | {"warnings": list(self.warnings)}
        return {name: value for name, value in found.items() if value or name != "future"}

    def _tables(self) -> list[Table]:
        years = self.life and self.life / HOURS_PER_YEAR
        columns = ("status", "life, h", "years", "limit", "radius, mm")
        row = (self.status, self.life, years, self.limit, self.radius)
        after = [future_table(self.future)] if self.future else []
        return [Table("With every input at its median", columns, [row]), *after]


@in_float64
def _cautions(model: Any, until: float, future: dict[str, Any] | None) -> tuple[str, ...]:
    found = [f"{key} {text}." for key, text, holds in model.cautions() if not np.all(holds)]
    flags = [*model.flags(), *future_flags(future)]
    return (*found, *(f"At {time:,.6g} h: {text}." for time, text in flags if time <= until))


def solve(model: Any, *, solver: Solver | None = None, horizon: float = HORIZON) -> Solution:
    """The life with every input at its median, which limit ends it, and where."""
    nominal = at_medians(checked(model))
    with recorded_warnings() as notes:
        outcome = solve_one(nominal, solver or Solver(), horizon)
    return Solution._of(nominal, outcome, tuple(notes))


def _first(recipe: Recipe, common: Common, numbers: Any) -> Marching:
    problem = recipe.skeleton.fill(numbers, common.tables).problem(recipe.nodes, record=True)
    return begin(problem, recipe.stepper, common.control)  # type: ignore[arg-type]


def _onward(recipe: Recipe, common: Common, given: Any) -> tuple[Marching, dict[str, Any]]:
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
    model: Any, *, solver: Solver | None = None, horizon: float = HORIZON
) -> "xr.Dataset":
    """Stress, strain and damage at the solver's steps, with every input at its median.

    Its dimensions are `time` and, through a wall, `node`. It keeps a few thousand steps at most.
    """
    nominal, solver = at_medians(lean(model)), solver or Solver()
    if not isinstance(nominal, AbstractODE):
        raise InputError("this component has a closed form, so it has no trajectory")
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
    now, stride = plan.call(_first, how, numbers), 1
    saved: list[Any] = []
    while not saved or now.status[0] == RUNNING:
        steps = now.steps + stride * bool(saved)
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
        return ["time", *(["node"] if nominal.has_wall else extra)]

    variables = {name: (dimensions(name, x), x[first]) for name, x in history.items()}
    return xr.Dataset(variables, coords={"time": times})
