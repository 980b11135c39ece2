"""Lives that a fleet's evidence has informed, as a run that gives every usual figure."""

import copy
from collections import Counter
from typing import Any

import numpy as np

from mcdurability.core.dotted import with_attributes
from mcdurability.core.estimate import Estimate
from mcdurability.estimates import intervals
from mcdurability.estimates.fleet.points import REPLICATES, half_width
from mcdurability.estimates.fleet.sampler import Design
from mcdurability.estimates.run import Run
from mcdurability.estimates.sampling.weights import evenly_chosen
from mcdurability.estimates.tally import Tally
from mcdurability.estimates.updating import decision
from mcdurability.estimates.updating.learnt import Compared
from mcdurability.estimates.updating.result import WeightedRun
from mcdurability.estimates.updating.reweighted import Reweighted, Share
from mcdurability.estimates.updating.sampler import LOG_PRIOR_WEIGHT
from mcdurability.planning.batch import Batch
from mcdurability.planning.plan import Plan
from mcdurability.solver.outcome import Outcome

# An even design is worth at most so many times its number of independent samples.
_MOST_GAIN = 16
# The tubes reach about six SDs out, so a rarer way to fail may have been missed.
_UNSEEN = 1e-9


class Replicated(Reweighted):
    """Samples that are not independent, so that only their replicates show the error."""

    def __init__(
        self, outcome: Outcome, logs: np.ndarray, horizon: float, error: float, confidence: float
    ) -> None:
        super().__init__(outcome, logs, horizon, error)
        each = zip(*(x.reshape(REPLICATES, -1) for x in (*outcome, logs)), strict=True)
        self._replicates = [Reweighted(Outcome(*x[:-1]), x[-1], horizon, error) for x in each]
        student = intervals.student_quantile(confidence, REPLICATES)
        self._for_few = (student / intervals.normal_quantile(confidence)) ** 2

    def shares(self, start: Any, end: Any, given: Any) -> Share:
        pooled = super().shares(start, end, given)
        each = [x.weights_of(start, end, given) for x in self._replicates]
        within, beyond = np.array(each).swapaxes(0, 1)
        with np.errstate(all="ignore"):
            misses = (within - pooled.value * beyond) / beyond.mean(0)
            variance = self._for_few * misses.var(0, ddof=1) / REPLICATES
            trials = pooled.value * (1 - pooled.value) / variance
        # Replicates that agree by chance are not trusted to be finer than single samples could be.
        is_known = np.isfinite(trials) & (trials > 0)
        trials = np.where(is_known, np.minimum(trials, _MOST_GAIN * pooled.trials), pooled.trials)
        return pooled._replace(trials=trials)

    def _bounds(self, start: float, end: float, given: float, confidence: float) -> list[float]:
        low, high = super()._bounds(start, end, given, confidence)
        return [low, max(high, _UNSEEN)]

    def _mean(self, given: float, confidence: float) -> tuple[float, float, float]:
        mean = super()._mean(given, confidence)[0]
        means = [x._mean(given, confidence)[0] for x in self._replicates if x.at_risk(given) > 1]
        half = half_width(np.array(means), confidence) if len(means) > 1 else mean
        return mean, -half, half


class InformedRun(WeightedRun):
    """The tubes of every case of a `design`, with weights. `alone` is the part's own run."""

    def __init__(
        self, alone: Run, plan: Plan, design: Design, batch: Batch, weights: np.ndarray, now: float
    ) -> None:
        with np.errstate(divide="ignore"):
            evidence = {LOG_PRIOR_WEIGHT: np.log(weights.ravel())}
        tally = Tally(1, len(alone.record.limit_names))
        tally.add(range(weights.size), batch._replace(gauges={}, evidence=evidence))
        record, report = alone.record.without_figures(), alone.report.but(survived=now)
        super().__init__(tally, record, alone.sampling, report, alone.said, plan)
        self.model, self._alone, self._design = alone.model, alone, design
        self.further_evidence = "the fleet's evidence"
        self.learnt: Compared | None = None

    def _weighed(self) -> Reweighted:
        sizes = self.record.horizon, self.record.numerical_error, self.report.confidence
        return Replicated(self.batch.outcome, self._log_weights, *sizes)

    def _decided(self) -> dict[str, Any]:
        assert isinstance(self.empirical, Reweighted)
        return decision.from_samples(self.empirical, self.report, "fleet", self.tally.total)

    def normals_at(self, indices: np.ndarray) -> np.ndarray:
        return self._design.normals_at(indices)

    def evenly(self, weights: np.ndarray, count: int) -> np.ndarray:
        """The normals of so many samples, which count alike for these weights."""
        return self.normals_at(evenly_chosen(weights.ravel(), count))

    @property
    def prior(self) -> Run:
        return self._alone.prior

    @property
    def invalid_that_count(self) -> Counter[str]:
        """Its own samples reach far into the tails, so they would overstate the share."""
        scale = self.tally.total / self._alone.tally.total
        return Counter({k: round(x * scale) for k, x in self._alone.invalid_that_count.items()})

    def before_and_after(self) -> Compared | None:
        return self.learnt


class FirstOfMany(Run):
    """The first failure among `size` independent tubes, each of which has the run of the `tube`."""

    def __init__(self, tube: Run, size: int) -> None:
        vars(self).update(vars(tube))
        self._size, self._decisions, self.tube = size, {}, tube
        self.further_evidence = tube.further_evidence
        if (limit := tube.report.annual_limit) is not None:
            # It may be lower than any limit that a user is allowed to give.
            self.tube = copy.copy(tube)
            self.tube.report = with_attributes(tube.report, {"annual_limit": self._of_one(limit)})

    def _of_one(self, chance: float) -> float:
        return float(-np.expm1(np.log1p(-chance) / self._size))

    def of_any(self, chance: float) -> float:
        return 1.0 if chance >= 1 else float(-np.expm1(self._size * np.log1p(-chance)))

    def failure_probability(self, time: float) -> Estimate:
        return self.tube.failure_probability(time).map(self.of_any)

    def quantile(self, share: float, name: str) -> Estimate:
        return self.tube.quantile(self._of_one(share), name)

    def _decided(self) -> dict[str, Any]:
        found: dict[str, Any] = self.tube.decision() | {"annual_limit": self.report.annual_limit}
        for year in found["annual_failure_probability"]:
            year |= {side: self.of_any(year[side]) for side in ("value", "low", "high")}
        return found
