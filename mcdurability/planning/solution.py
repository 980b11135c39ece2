"""One solve with every input at its median, and the history of its state."""

import dataclasses
import functools
import math
from typing import TYPE_CHECKING, Any

import jax
import jax.numpy as jnp
import numpy as np

from mcdurability.components.model import AbstractODE
from mcdurability.core.arithmetic import in_float64
from mcdurability.core.errors import InputError, recorded_warnings
from mcdurability.display.summary import future_table
from mcdurability.display.table import HOURS_PER_YEAR, AbstractResult, Table
from mcdurability.inputs.space import at_medians
from mcdurability.planning import one_sample
from mcdurability.planning.compilation import compiled
from mcdurability.planning.condensing.course import Course
from mcdurability.planning.condensing.survey import Survey
from mcdurability.planning.future import assumed_future, future_flags
from mcdurability.planning.pilot import tight_steps
from mcdurability.planning.preparation import checked, lean, prepare
from mcdurability.planning.settings import HORIZON, Solver
from mcdurability.planning.single import course_for, solve_alike, solve_one
from mcdurability.solver.outcome import STATUS_NAMES, Outcome, Status
from mcdurability.solver.tuned import RUNNING, attempt, begin

if TYPE_CHECKING:
    import xarray as xr

_STEPS_PER_CALL = 256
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


def _record(kernel: one_sample.Kernel, numbers: Any, tables: Any, control: Any, now: Any) -> Any:
    """Some more steps, and the history after each. With no progress yet, the start."""
    like = jnp.zeros(1)
    problem = kernel.skeleton.fill(numbers, tables).problem(kernel.nodes, like, record=True)

    def shown(now: Any) -> Any:
        return now.t, problem.segment(now.t).problem.history(now.t, now.y)

    if now is None:
        return begin(problem, kernel.stepper, control, like)  # type: ignore[arg-type]
    step = functools.partial(attempt, problem, kernel.stepper, control)  # type: ignore[arg-type]
    return jax.lax.scan(lambda now, _: (step(now), shown(now)), now, length=_STEPS_PER_CALL)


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

    nodes = int(solver.nodes or solve_alike([nominal], solver, horizon, course)[1])
    plan = prepare(nominal, Solver(), nodes * nominal.has_wall, horizon, course=course)
    plan = plan.for_few(1)
    kernel, control = next(dataclasses.replace(plan, step_tolerance=tight_steps(solver)).passes())
    numbers = np.array(plan.packed.numbers, float)[:, None]
    record = compiled(_record, kernel, plan.effort)

    def run(now: Any) -> Any:
        return record.map([(numbers, plan.packed.tables, control, now)])[0]

    now, saved, stride, running = run(None), [], 1, True
    while running:
        running = now.status[0] == RUNNING
        now, steps = run(now)
        saved.append(jax.tree.map(lambda x, s=stride: x[::s, ..., 0], steps))
        if sum(len(times) for times, _ in saved) > 2 * _MOST_SAVED:
            saved, stride = [jax.tree.map(lambda *x: np.concatenate(x)[::2], *saved)], 2 * stride
    if now.status[0] == Status.UNSOLVED:
        raise InputError("the solver gave up on this trajectory. Try a looser solver.tolerance")
    times, history = jax.tree.map(lambda *parts: np.concatenate(parts), *saved)
    times = course.to_calendar(times, limit=0) if course else times
    times, first = np.unique(times, return_index=True)

    def dimensions(name: str, values: np.ndarray) -> list[str]:
        extra = [f"{name}_{axis}" for axis in range(values.ndim - 1)]
        return ["time", *(["node"] if nominal.has_wall else extra)]

    variables = {name: (dimensions(name, x), x[first]) for name, x in history.items()}
    return xr.Dataset(variables, coords={"time": times})
