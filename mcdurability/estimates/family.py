"""One model at many values of its numbers, with one compilation and common random numbers."""

import copy
import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mcdurability.core.errors import located
from mcdurability.core.parameters import rebuild, recheck, with_numbers
from mcdurability.estimates.distribution import LifeDistribution
from mcdurability.estimates.tally import Tally
from mcdurability.inputs.field import RandomField
from mcdurability.inputs.random import is_random
from mcdurability.planning.forcing import with_short_steps
from mcdurability.planning.preparation import checked, field_details, fields
from mcdurability.planning.resolution import make_plan
from mcdurability.planning.settings import Report, Sampling, Solver
from mcdurability.runs.designs import replicates
from mcdurability.runs.record import Record
from mcdurability.runs.workers import samples_in_a_task, solve_range

Point = Mapping[str, float]


def model_at(model: Any, point: Point) -> Any:
    changed = with_numbers(model, point)
    with located(", ".join(f"{name} = {value:g}" for name, value in point.items())):
        return recheck(changed)


class Family:
    """Its resolution is tested at the given points, which should span those that it will solve."""

    def __init__(
        self,
        model: Any,
        points: Sequence[Point],
        sampling: Sampling,
        report: Report,
        solver: Solver,
    ) -> None:
        model = checked(model)
        # A field's modes depend on the wall, so they are found again if the wall changes.
        self._reshapes = bool(fields(model)) and any("_radius" in name for name in points[0])
        if self._reshapes:
            model = _with_common_terms(model, points)
        self.model, self.sampling, self.report, self.solver = model, sampling, report, solver
        self._plan, nominal = make_plan(model, solver, sampling.horizon, variants=points)
        self._record = Record.of(self._plan, nominal, sampling.horizon)

    def far_from_its_points(self) -> "Family":
        """The same family, with steps that suit values which its pilot has not seen."""
        if (plan := with_short_steps(self._plan)) is self._plan:
            return self
        other = copy.copy(self)
        other._plan = plan
        return other

    def lives(self, point: Point) -> LifeDistribution:
        plan = dataclasses.replace(self._plan, model=with_numbers(self._plan.model, point))
        if self._reshapes:
            plan = self._record.plan(
                with_numbers(self.model, point), self.solver, self.sampling.horizon
            )
        samples = self.sampling.samples
        tally = Tally(replicates(self.sampling), len(self._record.limit_names))
        size = samples_in_a_task(plan)
        for start in range(0, samples, size):
            indices = range(start, min(start + size, samples))
            tally.add(indices, solve_range(plan, self.sampling, indices))
        return LifeDistribution(tally, self._record, self.sampling, self.report, [])


def _with_common_terms(model: Any, points: Sequence[Point]) -> Any:
    details = [field_details(checked(with_numbers(model, point))) for point in points]

    def pinned(name: str, field: RandomField) -> RandomField:
        terms = int(np.max([each[name]["terms"] for each in details]))
        return RandomField(field.marginal, field.kernel, terms=terms)

    return rebuild(
        model,
        lambda e: pinned(e.name, e.value) if isinstance(e.value, RandomField) else e.value,
        is_random,
    )
