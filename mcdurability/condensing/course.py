"""The way that a solve takes through a record: row by row, or window by window."""

import dataclasses
import functools
from typing import NamedTuple

import numpy as np

from mcdurability.components.model import Model
from mcdurability.condensing.states import MOST_STATES, RateBasis, basis_of, weigh
from mcdurability.condensing.survey import FURTHEST, Survey
from mcdurability.condensing.windows import cut
from mcdurability.core.dotted import Entry, rebuild
from mcdurability.core.parameters import Shared, Value
from mcdurability.inputs.clock import Clock
from mcdurability.inputs.condensed import Condensed
from mcdurability.inputs.history import History
from mcdurability.inputs.signal import is_signal
from mcdurability.solver.outcome import Outcome, Status

# Tables are padded to this many windows or a multiple, so that one compilation serves them all.
_ROOM = 8192
# Corrosion that is out of step with creep changes the stress a little, and not the harm itself.
_DRIFT_WEIGHT = 0.1


class Detail(NamedTuple):
    """How finely a record is condensed: at most so many windows, of so many states each."""

    windows: int
    states: int


@dataclasses.dataclass(frozen=True)
class Course:
    """A condensed record. The solver's time meets that of the calendar at each of its `edges`."""

    detail: Detail
    edges: np.ndarray
    clock: Clock
    tables: dict[str, dict[str, Shared]]

    @property
    def sizes(self) -> dict[str, int]:
        return {
            "rows": len(self.clock.joint.hours),
            "windows": len(self.edges) - 1,
            "most_windows": self.detail.windows,
            "states": self.detail.states,
        }

    def applied(self, model: Model) -> Model:
        """The model with each history condensed."""

        def swap(entry: Entry) -> Value:
            if not isinstance(history := entry.value, History):
                return history
            return Condensed(**history.numbers, **self.tables[entry.name])

        return rebuild(model, swap, is_signal)

    def _window(self, t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        window = np.clip(np.searchsorted(self.edges, t, "right") - 1, 0, len(self.edges) - 2)
        return self.edges[window], self.edges[window + 1]

    def to_solver(self, t: float, limit: int) -> float:
        """When the solver has used as much of this limit as the record has by `t`."""
        start, end = self._window(np.asarray(t))
        before, now, after = self.clock.read(np.array([start, t, end]), limit)
        if not (t < end and after > before):
            return t
        return float(start + (end - start) * (now - before) / (after - before))

    def to_calendar(self, t: np.ndarray, limit: int) -> np.ndarray:
        start, end = self._window(t)
        before, after = self.clock.read(start, limit), self.clock.read(end, limit)
        used = before + (after - before) * (t - start) / (end - start)
        placed = np.clip(self.clock.when(used, limit), start, end)
        # After the record, and in a window that does no harm, the two times are one.
        return np.where((t < end) & (after > before), placed, t)

    def solver_horizon(self, horizon: float) -> float:
        return max(self.to_solver(horizon, limit) for limit in range(len(self.clock.totals)))

    def placed(self, outcome: Outcome, horizon: float) -> Outcome:
        """Lives in the solver's time, put on the calendar by the limit that ended each."""
        life, failed = outcome.life.copy(), outcome.status == Status.FAILED
        for limit in np.unique(outcome.limit[failed]):
            ended = failed & (outcome.limit == limit)
            life[ended] = self.to_calendar(life[ended], limit)
        survived = (outcome.status == Status.SURVIVED) | (failed & (life > horizon))
        return Outcome(
            np.where(survived, horizon, life),
            np.where(survived, Status.SURVIVED.value, outcome.status),
            np.where(survived, -1, outcome.limit),
            np.where(survived, np.nan, outcome.radius),
            outcome.steps,
        )


class Condenser:
    """Makes the courses of one surveyed record, up to a horizon."""

    def __init__(self, survey: Survey, horizon: float) -> None:
        self.survey, self.reach = survey, min(survey.joint.end, max(horizon, 1.0), FURTHEST)
        self._courses: dict[Detail, Course] = {}

    @functools.cached_property
    def _basis(self) -> RateBasis:
        return basis_of(self.survey)

    @functools.cached_property
    def _basis_clock(self) -> Clock:
        return Clock.of(self.survey.joint, [*self._basis.rates, self.survey.rates.drift])

    def states_for(self, error: float) -> int:
        """The fewest states that give the rates of every probe to this relative error."""
        return min(1 + int(np.sum(self._basis.missed > error)), MOST_STATES)

    def course(self, detail: Detail) -> Course:
        if detail not in self._courses:
            self._courses[detail] = self._make(detail)
        return self._courses[detail]

    def _make(self, detail: Detail) -> Course:
        survey, joint, clock = self.survey, self.survey.joint, self._basis_clock
        weights = np.r_[np.ones(MOST_STATES), _DRIFT_WEIGHT]
        constants = {name: x.constant for name, x in survey.histories.items() if x.constant}
        kept = [constant.until for constant in constants.values()]
        edges = cut(clock, weights, survey.young, self.reach, detail.windows - 1, kept)
        rows, shares = weigh(clock, self._basis.rates[: detail.states], edges)
        # A last window holds what follows the record, as one state.
        rows = np.c_[rows, np.full(detail.states, -1)]
        shares = np.c_[shares, np.arange(detail.states) == 0]
        room = _ROOM * -(-detail.windows // _ROOM)

        def padded(table: np.ndarray) -> Shared:
            spare = np.zeros((*table.shape[:-1], room - table.shape[-1]))
            return Shared(np.concatenate([table, spare], axis=-1))

        common = {
            "_edges": Shared(np.r_[edges, np.full(room + 1 - len(edges), np.inf)]),
            "_shares": padded(shares),
            "_end": Shared(np.asarray(joint.end, float)),
        }
        tables = {}
        for name, values in survey.every_row.items():
            areas = Clock.of(joint, values[None]).read(edges, 0)
            recorded = survey.histories[name].rows[1]
            tables[name] = common | {
                "_states": padded(values[rows]),
                "_means": padded(np.r_[np.diff(areas) / np.diff(edges), values[-1]]),
                "_areas": padded(areas),
                "_extremes": Shared(np.array([recorded.min(), recorded.max()])),
            }
        for name, constant in constants.items():
            tables[name]["_constant"] = Shared(np.array(constant, float))
        return Course(detail, edges, survey.clock, tables)
