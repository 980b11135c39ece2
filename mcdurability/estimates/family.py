"""One model at many values of its numbers, with one compilation and common random numbers."""

import collections
import copy
import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from mcdurability.components.model import Model
from mcdurability.core.dotted import numbers_of, rebuild, recheck, with_numbers
from mcdurability.core.errors import located
from mcdurability.estimates.run import Run
from mcdurability.estimates.tally import Tally
from mcdurability.estimates.updating.changes import require_changeable
from mcdurability.estimates.updating.evidence import Evidence
from mcdurability.estimates.updating.inspection import Inspection
from mcdurability.estimates.updating.result import run_of
from mcdurability.estimates.updating.sampler import Updater, range_solver
from mcdurability.inputs.field import RandomField
from mcdurability.inputs.random import is_random
from mcdurability.planning.batch import Batch
from mcdurability.planning.forcing import with_short_steps
from mcdurability.planning.pieces import default_chunk_size, samples_in_a_task
from mcdurability.planning.plan import Plan
from mcdurability.planning.preparation import checked, field_details, fields
from mcdurability.planning.resolution import make_plan
from mcdurability.planning.settings import Report, Sampling, Solver
from mcdurability.runs.cluster import Cluster
from mcdurability.runs.designs import replicates
from mcdurability.runs.record import Record
from mcdurability.runs.workers import chunks, solve_range

Point = Mapping[str, float]


def model_at(model: Model, point: Point) -> Any:
    changed = with_numbers(model, point)
    with located(", ".join(f"{name} = {value:g}" for name, value in point.items())):
        return recheck(changed, point)


class Family:
    """Its resolution is tested at the given points, which should span those that it will solve.

    A point's numbers hold for the whole life, unless they are to take effect `from_now`.
    """

    def __init__(
        self,
        model: Model,
        points: Sequence[Point],
        sampling: Sampling,
        report: Report,
        solver: Solver,
        inspections: Sequence[Inspection] = (),
        from_now: bool = False,
    ) -> None:
        model = checked(model)
        self.evidence = Evidence.of(model, inspections, report.survived)
        if from_now:
            require_changeable(model, points[0], self.evidence)
            points = [*points, {name: numbers_of(model)[name] for name in points[0]}]
        # A field's modes depend on the wall, so they are found again if the wall changes.
        self._reshapes = bool(fields(model)) and any("_radius" in name for name in points[0])
        if self._reshapes:
            model = _with_common_terms(model, points)
        self.model, self.sampling, self.report, self.solver = model, sampling, report, solver
        self._plan, nominal = make_plan(
            model,
            solver,
            sampling.horizon,
            variants=points,
            reads_strain=self.evidence.reads_strain,
            samples=0 if self.evidence.readings else sampling.samples,
        )
        self._record, self._nominal = Record.of(self._plan, nominal, sampling.horizon), nominal
        self._updater: Updater | None = None
        if from_now:
            self._plan = self.evidence.plan_from(self._plan).changed_at(self.evidence.now)
        # The past is then the same at every point, and so is what the readings say of it.
        if from_now and self.evidence.readings:
            self._updater = Updater.found_for(self._plan, self.evidence, sampling)

    def far_from_its_points(self) -> "Family":
        """The same family, with steps that suit values which its pilot has not seen."""
        if (plan := with_short_steps(self._plan)) is self._plan:
            return self
        other = copy.copy(self)
        other._plan = plan
        return other

    def _plan_at(self, point: Point) -> Plan:
        if self._reshapes:
            model = with_numbers(self.model, point)
            plan = self._record.plan(model, self.solver, self.sampling.horizon)
            return dataclasses.replace(plan, placement=self._plan.placement)
        return dataclasses.replace(self._plan, model=with_numbers(self._plan.model, point))

    def _empty_tally(self) -> Tally:
        return Tally(replicates(self.sampling), len(self._record.limit_names))

    def _for_decisions(self, plan: Plan) -> Plan | None:
        """Only a decision needs more solves."""
        return plan if self.report.annual_limit else None

    @property
    def goes_in_chunks(self) -> bool:
        """Whether a point needs nothing found for it before its samples are solved."""
        return not (self.evidence.readings or self._plan.meshing)

    def _reviewed(self, point: Point, run: Run) -> Run:
        return run.reviewed(with_numbers(self.model, point), self._plan_at(point))

    def lives(self, point: Point) -> Run:
        return self._reviewed(point, self.trial(point))

    def trial(self, point: Point) -> Run:
        """The lives with no review of their plausibility, for a step of a search."""
        plan, record, tally = self._plan_at(point), self._record, self._empty_tally()
        evidence, random = None, np.random.default_rng(0)
        if self.evidence.readings:
            updater = self._updater or Updater.found_for(plan, self.evidence, self.sampling)
            plan, evidence = updater.refined(plan), updater.stored()
        else:
            # Between the points that trained a reduced model, a part may fail in another place.
            plan = plan.refined_at(
                lambda count: random.standard_normal((self._plan.dimension, count))
            )
        if plan.meshing is not self._plan.meshing:
            record = Record.of(plan, self._nominal, self.sampling.horizon)
        record = dataclasses.replace(record, evidence=evidence)
        solve = range_solver(plan, record, self.sampling)
        for indices in chunks([range(self.sampling.samples)], lambda: samples_in_a_task(plan)):
            tally.add(indices, solve(indices))
        return run_of(tally, record, self.sampling, self.report, [], self._for_decisions(plan))

    def _solve_chunk(self, task: tuple[int, Point, range]) -> Batch:
        _, point, indices = task
        return solve_range(self._plan_at(point), self.sampling, indices)

    def lives_in_chunks(
        self, points: Sequence[Point], cluster: Cluster
    ) -> Iterator[tuple[int, Run]]:
        """Each point's place and its lives, as they finish, with many threads on each point.

        It is for a family that `goes_in_chunks`.
        """
        samples = self.sampling.samples

        def size() -> int:
            return default_chunk_size(self._plan, samples * len(points), cluster.threads())

        tasks = (
            (place, point, indices)
            for place, point in enumerate(points)
            for indices in chunks([range(samples)], size)
        )
        tallies: dict[int, Tally] = collections.defaultdict(self._empty_tally)
        for (place, _, indices), batch in cluster.completed(self._solve_chunk, tasks):
            tallies[place].add(indices, batch)
            if tallies[place].total == samples:
                plan = self._for_decisions(self._plan_at(points[place]))
                run = run_of(tallies.pop(place), self._record, self.sampling, self.report, [], plan)
                yield place, self._reviewed(points[place], run)


def _with_common_terms(model: Model, points: Sequence[Point]) -> Any:
    details = [field_details(checked(with_numbers(model, point))) for point in points]

    def pinned(name: str, field: RandomField) -> RandomField:
        terms = int(np.max([each[name]["terms"] for each in details]))
        return RandomField(field.marginal, field.kernel, terms=terms)

    return rebuild(
        model,
        lambda e: pinned(e.name, e.value) if isinstance(e.value, RandomField) else e.value,
        is_random,
    )
