"""Figures from a tally, with intervals that allow for censored and unsolved samples."""

import abc
import math

import numpy as np

from mcdurability.core.estimate import Estimate
from mcdurability.estimates import intervals, tail
from mcdurability.estimates.tally import Staircase, Tally
from mcdurability.solver.outcome import Status

_FEWEST_FOR_MEAN = 30


class AbstractEmpirical(abc.ABC):
    """Figures for the samples that outlast `given`, allowing for an `error` in each life.

    It decides what the samples cannot support. A subclass does the arithmetic.
    """

    _none = "No sample"

    horizon: float
    error: float
    # The failures, and what the solved samples add up to on the same scale.
    pooled: Staircase
    total: float
    survivors: int
    unsolved: int

    @abc.abstractmethod
    def at_risk(self, given: float) -> int: ...

    @abc.abstractmethod
    def lost(self, given: float) -> float:
        """The share of those at risk that is unsolved."""

    @abc.abstractmethod
    def _share(self, start: float, end: float, given: float, confidence: float) -> Estimate: ...

    @abc.abstractmethod
    def _quantile(self, share: float, given: float, confidence: float) -> Estimate:
        """With no numerical error. A life that is past the horizon is None."""

    @abc.abstractmethod
    def _lives(self, given: float) -> tuple[np.ndarray, np.ndarray]:
        """In order, with how much each counts. Survivors count as failing at the horizon."""

    @abc.abstractmethod
    def _mean(self, given: float, confidence: float) -> tuple[float, float, float]:
        """The mean, and what to add to it for each bound."""

    @abc.abstractmethod
    def _has_heavy_tail(self, given: float) -> bool: ...

    @abc.abstractmethod
    def _variance(self, given: float) -> float: ...

    def trials_for(self, share: float, given: float) -> int:
        """How many plain samples these are worth, for the quantile at this share."""
        return self.at_risk(given)

    def failed_by(self, time: float) -> float:
        """The share of all solved samples, whatever has been survived."""
        return float(self.pooled.up_to(time) / self.total) if self.total else 0.0

    def share(self, start: float, end: float, given: float, confidence: float) -> Estimate:
        """The probability of a failure after `start`, up to and at `end`."""
        if not self.at_risk(given):
            return Estimate(None, note=_none_left(given))
        value, low, high = self._share(max(start, given), end, given, confidence).figures
        if end > self.horizon and self.survivors:
            note = (
                f"The failure probability at {end:,.0f} h is withheld: survivors "
                f"were followed only to {self.horizon:,.6g} h."
            )
            return Estimate(None, low, 1.0, note)
        note = (
            f"{self._none} failed by {end:,.6g} h, so that probability is only "
            f"known to be below {high:.3g}. `rare` can estimate it."
        )
        return Estimate(value, low, high, "" if value else note)

    def quantile(self, share: float, given: float, confidence: float, name: str) -> Estimate:
        trials, needed = self.trials_for(share, given), intervals.samples_needed(share, confidence)
        if trials < needed:
            return Estimate(
                None, note=f"{name} is withheld: it needs {needed:,} samples, and has {trials:,}."
            )
        value, low, high = self._quantile(share, given, confidence).figures
        if low != max(given, 0.0):
            low = self.horizon if low is None else low - min(self.error, 1) * abs(low)
        if value is None:
            note = (
                f"{name} is withheld: too few samples failed before "
                f"the horizon of {self.horizon:,.6g} h."
            )
            return Estimate(None, low, None, note)
        if high is None:
            return Estimate(
                value, low, None, f"{name} has no upper bound: too few samples failed after it."
            )
        return Estimate(value, low, high + self.error * abs(high))

    def mean(self, given: float, confidence: float) -> Estimate:
        trials = self.at_risk(given)
        if trials < _FEWEST_FOR_MEAN:
            note = (
                f"The mean life is withheld: it needs {_FEWEST_FOR_MEAN} samples, and has {trials}."
            )
            return Estimate(None, note=note)
        (mean, down, up), lost = self._mean(given, confidence), self.lost(given)
        low, high = mean + down - self.error * abs(mean), mean + up + self.error * abs(mean)
        low, high = low + lost * (max(given, 0) - low), high + lost * (self.horizon - high)
        low = max(low, min(self._lives(given)[0][0], 0))
        if self.survivors:
            note = (
                f"The mean life is a lower bound: {self.survivors:,} samples survived to "
                f"the horizon of {self.horizon:,.6g} h, and count as failing there."
            )
            return Estimate(mean, low, None, note)
        if self._has_heavy_tail(given):
            note = (
                "The mean life has no upper bound: the tail of long lives is too heavy. A few "
                "samples set the mean and the SD, which may be far larger. Use a γ-life."
            )
            return Estimate(mean, low, None, note)
        return Estimate(mean, low, high)

    def standard_deviation(self, given: float) -> float | None:
        if self.survivors or self.at_risk(given) < _FEWEST_FOR_MEAN:
            return None
        return math.sqrt(self._variance(given))


def _none_left(given: float) -> str:
    if given == -math.inf:
        return "No sample is valid and solved, so there are no figures."
    return f"No sample is known to outlast the {given:,.6g} h survived, so there are no figures."


class EqualWeights(AbstractEmpirical):
    """For samples that all count alike."""

    def __init__(self, tally: Tally, horizon: float, error: float) -> None:
        self.horizon, self.error = horizon, error
        self.pooled, self._replicates = tally.staircases()
        self._survivors = tally.statuses[:, Status.SURVIVED].copy()
        self._solved = self._survivors + tally.statuses[:, Status.FAILED]
        self.total, self.survivors = int(self._solved.sum()), int(self._survivors.sum())
        self.unsolved = int(tally.statuses[:, Status.UNSOLVED].sum())

    def at_risk(self, given: float) -> int:
        return int(self.total - self.pooled.up_to(given)) if given < self.horizon else 0

    def lost(self, given: float) -> float:
        return self.unsolved / (self.at_risk(given) + self.unsolved)

    def _gain(self, start: float, end: float, given: float, confidence: float) -> float:
        """Effective samples for each real one."""
        early, late, gone = np.array(
            [r.up_to(np.array([start, end, given])) for r in self._replicates]
        ).T
        trials = self._solved - gone
        return (
            intervals.effective_samples(late - early, trials, confidence) / trials.sum()
            if trials.any()
            else 1.0
        )

    def _share(self, start: float, end: float, given: float, confidence: float) -> Estimate:
        trials, gain = self.at_risk(given), self._gain(start, end, given, confidence)

        def hits(stretch: float) -> int:
            return max(
                int(self.pooled.up_to(end + stretch * abs(end)) - self.pooled.up_to(start)), 0
            )

        everyone = gain * (trials + self.unsolved)
        low = intervals.clopper_pearson(gain * hits(-self.error), everyone, confidence)[0]
        high = intervals.clopper_pearson(
            gain * (hits(self.error) + self.unsolved), everyone, confidence
        )[1]
        return Estimate(hits(0) / trials, low, high)

    def _quantile(self, share: float, given: float, confidence: float) -> Estimate:
        trials, gone = self.at_risk(given), int(self.pooled.up_to(given))
        value = self.pooled.ranked(gone + math.ceil(share * trials - 1e-9))
        # Woodruff's method: the interval of the probability at the estimate, turned into times.
        gain = 1.0 if value is None else self._gain(given, value, given, confidence)
        effective = max(round(gain * (trials + self.unsolved)), 1)
        ranks = np.array(intervals.quantile_ranks(share, effective, confidence)) / effective
        first, last = ranks * (trials + self.unsolved)
        low = self.pooled.ranked(gone + max(math.floor(first + 1e-9) - self.unsolved, 1))
        if self.unsolved and first <= self.unsolved:
            low = max(given, 0.0)
        return Estimate(value, low, self.pooled.ranked(gone + math.ceil(last - 1e-9)))

    def _lives(self, given: float, replicate: int | None = None) -> tuple[np.ndarray, np.ndarray]:
        stairs = self.pooled if replicate is None else self._replicates[replicate]
        times, counts = stairs.after(given)
        survivors = self.survivors if replicate is None else self._survivors[replicate]
        return (
            (np.r_[times, self.horizon], np.r_[counts, survivors]) if survivors else (times, counts)
        )

    def _mean(self, given: float, confidence: float) -> tuple[float, float, float]:
        (times, counts), trials = self._lives(given), self.at_risk(given)
        mean = float(np.sum(times * counts) / trials)
        deviations = times - mean
        if len(self._replicates) > 1:
            each = [self._lives(given, replicate) for replicate in range(len(self._replicates))]
            deviations = np.array([np.sum((t - mean) * c) for t, c in each]) * len(each) / trials
            counts = np.ones(len(each))
        return mean, *intervals.mean_bounds(deviations, counts, confidence)

    def _has_heavy_tail(self, given: float) -> bool:
        return tail.is_heavy(*self._lives(given))

    def _variance(self, given: float) -> float:
        times, counts = self._lives(given)
        return float(np.cov(times, fweights=counts))
