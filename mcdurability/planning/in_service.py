"""The plan of a part in service: it is read at its inspections, and its loads may change now."""

import dataclasses
import functools
from collections.abc import Iterable, Iterator
from typing import Any

import jax
import numpy as np

from mcdurability.planning.one_sample import Sample, Solved
from mcdurability.planning.passes import Pass
from mcdurability.planning.plan import Plan, only
from mcdurability.planning.settings import Solver
from mcdurability.solver.outcome import Outcome, Status
from mcdurability.solver.problem import Stops

# A kernel has room for a power of this many stops, so parts with a few more or fewer share one.
_ROOM = 4


@dataclasses.dataclass(frozen=True)
class Past:
    """The numbers that the model had until `now`."""

    numbers: tuple[float, ...]
    now: float


@dataclasses.dataclass(frozen=True)
class ServicePlan(Plan):
    """Its batches have the `gauges` at each of the `stops`, which are hours from new, in order."""

    stops: tuple[float, ...] = ()
    # Strain is otherwise followed only if it has a limit.
    reads_strain: bool = False
    past: Past | None = None
    # They take the place of the gauges.
    outputs: tuple[str, ...] = ()

    @classmethod
    def of(
        cls, plan: Plan, stops: Iterable[float], reads_strain: bool, outputs: tuple[str, ...] = ()
    ) -> "ServicePlan":
        """A closed form has no state, so it makes no stops."""
        given = {field.name: getattr(plan, field.name) for field in dataclasses.fields(Plan)}
        stops = tuple(stops) if plan.component.is_stepped else ()
        return cls(**given, stops=stops, reads_strain=reads_strain, outputs=outputs)

    def changed_at(self, now: float) -> "ServicePlan":
        """A plan in which a change to the model's numbers takes effect only at this time."""
        past = Past(tuple(map(float, self.packed.numbers)), now)
        return dataclasses.replace(self._tuned, past=past)

    @property
    def _tuned(self) -> "ServicePlan":
        """In float64 too, so that every try can go on from the same state."""
        solver = Solver(tolerance=self.solver.tolerance, max_step=self.solver.max_step)
        return dataclasses.replace(self, solver=solver, single=False)

    def _solver_time(self, hours: float) -> float:
        return self.course.to_solver(hours, limit=0) if self.course else hours

    @functools.cached_property
    def _padded_stops(self) -> Stops:
        room = _ROOM
        # The last place is always spare: it leads to the horizon.
        while room <= len(self.stops):
            room *= _ROOM
        spare = room - len(self.stops)
        times = np.r_[[self._solver_time(hours) for hours in self.stops], np.full(spare, np.inf)]
        return Stops(times, np.r_[self.stops, np.zeros(spare)])

    def _stopping(self, passes: Iterable[Pass], **changes: Any) -> Iterator[Pass]:
        for recipe, control in passes:
            stopping = control._replace(stops=self._padded_stops, **changes)
            yield Pass(recipe._replace(records=self.reads_strain, outputs=self.outputs), stopping)

    def _solved(self, sample: Sample) -> tuple[Solved, int]:
        if self.past is not None:
            return self._past_and_future(sample, self.past)
        if not self.stops:
            return super()._solved(sample)
        if self.solver.route == "tuned":
            return self._through_passes(sample, self._stopping(self.passes()))
        solved, retried = super()._solved(sample)
        return solved._replace(gauges=self._tuned._solved(sample)[0].gauges), retried

    def _on_calendar(self, solved: Solved) -> Outcome:
        outcome = super()._on_calendar(solved)
        if self.past is None or solved.reached is None:
            return outcome
        # A part that is past a new limit has still survived until now, and fails at once.
        is_alive = solved.reached.t >= self._solver_time(self.past.now)
        at_once = np.maximum(outcome.life, np.nextafter(self.past.now, np.inf))
        return outcome._replace(life=np.where(is_alive, at_once, outcome.life))

    def _past_and_future(self, sample: Sample, past: Past) -> tuple[Solved, int]:
        before = self._sample(sample.normals, np.array(past.numbers)[:, None])
        until_now = self._stopping(self.passes(), horizon=self._solver_time(past.now))
        solved, retried = self._through_passes(before, until_now)
        if len(alive := np.flatnonzero(solved.outcome.status == Status.SURVIVED)):
            onward = (
                Pass(recipe._replace(records=self.reads_strain), control)
                for recipe, control in self.passes()
            )
            survivors = only(sample._replace(start=solved.reached), alive)
            later, _ = self._through_passes(survivors, onward)
            known, found = ((x.outcome, x.first_broken) for x in (solved, later))
            for values, new in zip(jax.tree.leaves(known), jax.tree.leaves(found), strict=True):
                values[alive] = new
        return solved, retried
