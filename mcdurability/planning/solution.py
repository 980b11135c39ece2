"""One solve with every input at its median, and the history of its state."""

import copy
import dataclasses
import functools
import math
from typing import TYPE_CHECKING, Any

import jax
import numpy as np

from mcdurability.components.model import AbstractODE
from mcdurability.core.arithmetic import in_float64
from mcdurability.core.errors import InputError, recorded_warnings
from mcdurability.display.summary import solution_tables
from mcdurability.display.table import AbstractResult, Table, if_any
from mcdurability.inputs.space import at_medians
from mcdurability.planning.cautions.exposure import Service
from mcdurability.planning.cautions.material import material_note
from mcdurability.planning.cautions.review import review
from mcdurability.planning.condensing.course import Course
from mcdurability.planning.condensing.survey import Survey
from mcdurability.planning.future import assumed_future, future_flags
from mcdurability.planning.one_sample import Common, Recipe
from mcdurability.planning.own_code import own_code_hash
from mcdurability.planning.preparation import LADDER, checked, lean, settings_of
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
    _material: dict[str, Any] | None = dataclasses.field(default=None, hash=False)
    _part: dict[str, Any] | None = dataclasses.field(default=None, hash=False)

    @classmethod
    def _of(cls, model: Any, outcome: Outcome, warnings: tuple[str, ...] = ()) -> "Solution":
        """The outcome is that of the model with every input at its median."""
        nominal = at_medians(model)
        survey = Survey.of(nominal)
        future = assumed_future(nominal, survey)
        future = future if future and outcome.life > future["from"] else None
        life = float(outcome.life) if outcome.status == Status.FAILED else None
        warnings += _cautions(nominal, survey, outcome) + _flags(nominal, outcome.life, future)
        radius = None if math.isnan(outcome.radius) else float(outcome.radius)
        if outcome.status == Status.SURVIVED:
            warnings += (f"It survives to the horizon of {outcome.life:,.6g} h.",)
        if outcome.status == Status.UNSOLVED:
            warnings += ("The solver gave up, so the life is not known.",)
        status = STATUS_NAMES[outcome.status]
        return cls(life, status, outcome.limit, radius, warnings, future, material_note(model))

    def to_dict(self) -> dict[str, Any]:
        found = {name: getattr(self, name) for name in ("life", "status", "limit", "radius")}
        found["warnings"] = list(self.warnings)
        further = if_any(future=self.future, material=self._material, part=self._part)
        return found | copy.deepcopy(further)

    def _tables(self) -> list[Table]:
        return solution_tables(self.to_dict())


def _cautions(model: Any, survey: Survey | None, outcome: Outcome) -> tuple[str, ...]:
    if not model.is_creep_part:
        return ()
    own_code = own_code_hash(model, LADDER[0])
    service = Service(model, survey.clock if survey else None, own_code)
    life = float(outcome.life) if outcome.status == Status.FAILED else None
    return tuple(review(service, life, float(np.nan_to_num(outcome.life))))


@in_float64
def _flags(model: Any, until: float, future: dict[str, Any] | None) -> tuple[str, ...]:
    flags = [*model.flags(), *future_flags(future)]
    return tuple(f"At {time:,.6g} h: {text}." for time, text in flags if time <= until)


def solve(model: Any, *, solver: Solver | None = None, horizon: float = HORIZON) -> Solution:
    """The life with every input at its median, which limit ends it, and where."""
    model = checked(model)
    with recorded_warnings() as notes:
        outcome = solve_one(at_medians(model), solver or Solver(), horizon)
    return dataclasses.replace(Solution._of(model, outcome, tuple(notes)), _part=settings_of(model))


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
        return ["time", *(["node"] if nominal.has_wall and extra else extra)]

    variables = {name: (dimensions(name, x), x[first]) for name, x in history.items()}
    return xr.Dataset(variables, coords={"time": times})
