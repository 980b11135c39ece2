"""A member of a fleet as all the evidence leaves it: each tube, the first failure and the count."""

import abc
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from mcdurability.core.estimate import Estimate
from mcdurability.core.notices import Notice, note, opened, warning
from mcdurability.estimates.checks.replicas import of_readings
from mcdurability.estimates.fleet import cautions
from mcdurability.estimates.fleet.counts import Chances
from mcdurability.estimates.fleet.family import Family, Posterior
from mcdurability.estimates.fleet.informed import FirstOfMany, InformedRun
from mcdurability.estimates.fleet.member import INSPECTED, Member, Tubes
from mcdurability.estimates.fleet.nested import Nested, columns_of, lives_of
from mcdurability.estimates.fleet.points import REPLICATES
from mcdurability.estimates.fleet.sampler import Design, Sampler
from mcdurability.estimates.intervals import require_gamma
from mcdurability.estimates.run import Run
from mcdurability.estimates.sampling.weights import normalised
from mcdurability.estimates.updating.cautions import of_samples
from mcdurability.estimates.updating.evidence import Evidence
from mcdurability.estimates.updating.learnt import Compared, before_and_after
from mcdurability.inputs.space import units_of
from mcdurability.planning.batch import Batch, joined
from mcdurability.planning.pieces import solve_all
from mcdurability.planning.plan import Plan
from mcdurability.plausibility.reach import Gauged, idle_inputs

# So many samples of equal weight show what was learnt of a tube.
_SHOWN = 2048
_ALL_ALIKE = warning(
    "bank-readings",
    "The bank takes every tube to have given the readings of the one that was inspected, so that "
    "should be its worst. To take them as those of one tube, name it with the key tube.",
    keys=["report.bank"],
)
_OF_ONE_TUBE = note(
    "bank-readings",
    "The readings that name no tube are taken as those of one tube, which was not chosen as the "
    "worst. The others learn from it only through what they share.",
    keys=["inspection.tube"],
)


class Weighed(NamedTuple):
    """Some tubes, with the weights of the samples of a run for them, and each one's replicate."""

    name: str
    count: int  # type: ignore[assignment]
    weights: np.ndarray
    replicates: np.ndarray


class SampledBank(abc.ABC):
    """It has three runs: of one tube `alone`, with only its own evidence; of a `tube` that is taken
    at random; and of the `first` failure among those in service."""

    member: Member
    alone: Run
    tube: Run
    first: Run
    notices: list[Notice]

    @abc.abstractmethod
    def chances(self, times: Sequence[float]) -> Chances: ...

    @abc.abstractmethod
    def chance_when_new(self, hours: float) -> float:
        """That a new tube, which shares what the old ones do, fails within so many hours."""

    @abc.abstractmethod
    def weighed(self) -> Iterator[Weighed]:
        """The tubes in service, as weights for the samples of `tube`."""

    def expected_failures(self, time: float) -> Estimate:
        return self.tube.failure_probability(time).map(lambda p: self.member.in_service * p)

    def first_life(self, gamma: float) -> Estimate:
        name = f"The life that {gamma:.10g} % of banks survive"
        return self.first.quantile(require_gamma(gamma), name)


class IndependentBank(SampledBank):
    """Tubes that share nothing, and so each have the lives of one alone."""

    def __init__(self, member: Member, alone: Run) -> None:
        self.member, self.alone, self.tube = member, alone, alone
        self.first = FirstOfMany(alone, member.size) if member.size > 1 else alone
        self.notices = [_ALL_ALIKE] if member.inspections and member.size > 1 else []
        if member.size > 1 and member.now and not (member.inspections or alone.is_contradicted):
            self.notices += cautions.of_independent_tubes(member.size, alone.failed_before_now)

    def chances(self, times: Sequence[float]) -> Chances:
        figures = _figures(self.tube, times)
        return Chances(self.member.size, figures[:1], np.ones(1), figures[1:])

    def chance_when_new(self, hours: float) -> float:
        return self.tube.prior.empirical.failed_by(hours)

    def weighed(self) -> Iterator[Weighed]:
        replicates = self.tube.tally.kept()[0] % REPLICATES
        yield Weighed("", self.member.size, self.tube.weights, replicates)


class LinkedBank(SampledBank):
    """Tubes that are sampled for each case of what they share."""

    def __init__(
        self, member: Member, alone: Run, plan: Plan | None, posterior: Posterior | None = None
    ) -> None:
        self.member, self.alone, self._sampler = member, alone, Sampler(member, plan)
        design, nested, posterior = _with_its_family(self._sampler, posterior)
        self._nested = nested
        has_no_name = member.size > 1 and any(x.name == INSPECTED for x in member.read)
        self.notices = [_OF_ONE_TUBE] if has_no_name else []
        self.notices += cautions.of_the_family(posterior)
        self.notices += cautions.of_the_member(nested, posterior)
        self._weights, self._within = posterior.weights, nested.of_any_tube()

        def run_with(within: np.ndarray) -> InformedRun:
            samples = self._sampler.plan, design, nested.batch, self._weights[:, None] * within
            return InformedRun(alone, *samples, member.now)

        self.tube: InformedRun = run_with(self._within)
        self.first = run_with(nested.of_the_first_failure()) if member.size > 1 else self.tube
        if (member.now or member.inspections) and self._within.any():
            self.tube.learnt = self._learnt()

    def _before_and_after(self, evidence: Evidence, within: np.ndarray) -> tuple[Batch, Any, Any]:
        """The pilot and some typical samples as one batch, with the weights that pick out each."""
        pilot, weights = self._sampler.pilot, self._weights[:, None] * within
        typical = solve_all(self._sampler.plan, self.tube.evenly(weights, _SHOWN))
        batch = joined([pilot, typical])
        batch = batch._replace(evidence=columns_of(batch, evidence, self.member.evidence))
        is_alive = lives_of(batch.outcome) > (self.member.now or -np.inf)
        is_pilot = np.arange(len(is_alive)) < len(pilot.outcome.life)
        sides = (np.where(is_alive & x, 0, -np.inf) for x in (is_pilot, ~is_pilot))
        before, after = map(normalised, sides)
        return batch, before, after * weights.any()

    def _of_tubes(self, tubes: Tubes, within: np.ndarray) -> Compared:
        batch, *weights = self._before_and_after(tubes.evidence, within)
        # Those of the tube with no name are judged in its own run.
        if tubes.name != INSPECTED and (readings := tubes.evidence.readings):
            said = [*of_samples(batch, tubes.evidence, *weights)]
            said += of_readings(readings, self.alone.record.material)
            self.notices += (opened(f"Tube {tubes.name}: ", notice) for notice in said)
        model, of_all = self.member.model, self.member.evidence
        # An input that reaches nothing would show only the noise of the samples.
        idle = idle_inputs(model, Gauged(bool(of_all.readings), of_all.reads_strain))
        batch = batch._replace(inputs={k: x for k, x in batch.inputs.items() if k not in idle})
        return before_and_after(batch, tubes.evidence, units_of(model), *weights)

    def _learnt(self) -> Compared:
        member = self.member
        if member.size == 1:
            return self._of_tubes(member.tubes[0], self._within)
        found = self._of_tubes(member.unread, self._within)
        for tubes in member.read:
            own = self._of_tubes(tubes, self._nested.given(tubes)[0])
            found["readings"] += ({"tube": tubes.name} | x for x in own["readings"])
        return found

    def chances(self, times: Sequence[float]) -> Chances:
        figures, lives = _figures(self.tube, times), self._nested.lives
        by_case = np.stack([np.sum(self._within * (lives <= time), 1) for time in times], 1)
        by_case[:, np.isnan(figures[0])] = np.nan
        return Chances(self.member.in_service, by_case, self._weights, figures[1:])

    def chance_when_new(self, hours: float) -> float:
        return float(self._weights @ self._nested.failed_by(hours))

    def weighed(self) -> Iterator[Weighed]:
        replicates = np.arange(self._within.size) * REPLICATES // self._within.size
        for tubes in self.member.tubes:
            weights = self._weights[:, None] * self._nested.given(tubes)[0]
            name = tubes.name if self.member.size > 1 else ""
            yield Weighed(name, tubes.count, weights.ravel(), replicates)


def of_a_failed_member(member: Member, posterior: Posterior | None) -> list[Notice]:
    """Whether the model allows for its failures. With no tube in service, it has no figures."""
    _, nested, posterior = _with_its_family(Sampler(member), posterior)
    return [*cautions.of_the_family(posterior), *cautions.of_the_member(nested, posterior)]


def _with_its_family(
    sampler: Sampler, posterior: Posterior | None
) -> tuple[Design, Nested, Posterior]:
    """With no `posterior`, the member is its whole family."""
    family = Family([sampler], sampler.member.sampling.seed)
    cases = posterior.cases if posterior else family.cases(lambda drawn: [sampler.told(drawn)])
    nested = sampler.solved(design := sampler.design(cases))
    return design, nested, posterior or family.posterior(cases, [nested.told()])


def sampled_bank(member: Member, alone: Run, posterior: Posterior | None = None) -> SampledBank:
    if member.is_independent:
        return IndependentBank(member, alone)
    return LinkedBank(member, alone, alone.plan, posterior)


def _figures(run: Run, times: Sequence[float]) -> np.ndarray:
    """The value, the low and the high of the failure probability, with a column for each time."""
    return np.array([run.failure_probability(time).figures for time in times], float).T
