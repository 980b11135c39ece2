"""Figures from a tally, with intervals that allow for censored and unsolved samples."""

import math

import numpy as np

from mcdurability.core.estimate import Estimate
from mcdurability.estimates import intervals, tail
from mcdurability.estimates.tally import Tally
from mcdurability.solver.outcome import Status

_FEWEST_FOR_MEAN = 30


class Empirical:
    """Figures for the samples that outlast `given`, allowing for an `error` in each life."""

    def __init__(self, tally: Tally, horizon: float, error: float) -> None:
        self.horizon, self.error = horizon, error
        self.pooled, self.replicates = tally.staircases()
        self.survivors = tally.statuses[:, Status.SURVIVED].copy()
        self.solved = self.survivors + tally.statuses[:, Status.FAILED]
        self.unsolved = int(tally.statuses[:, Status.UNSOLVED].sum())

    def at_risk(self, given: float) -> int:
        return int(self.solved.sum() - self.pooled.up_to(given)) if given < self.horizon else 0

    def _gain(self, start: float, end: float, given: float, confidence: float) -> float:
        """Effective samples for each real one."""
        early, late, gone = np.array(
            [r.up_to(np.array([start, end, given])) for r in self.replicates]
        ).T
        trials = self.solved - gone
        return (
            intervals.effective_samples(late - early, trials, confidence) / trials.sum()
            if trials.any()
            else 1.0
        )

    def share(self, start: float, end: float, given: float, confidence: float) -> Estimate:
        """The probability of a failure after `start`, up to and at `end`."""
        trials = self.at_risk(given)
        if not trials:
            return Estimate(None, note=self._none_left(given))
        gain, start = self._gain(start, end, given, confidence), max(start, given)

        def hits(stretch: float) -> int:
            return max(
                int(self.pooled.up_to(end + stretch * abs(end)) - self.pooled.up_to(start)), 0
            )

        everyone = gain * (trials + self.unsolved)
        low = intervals.clopper_pearson(gain * hits(-self.error), everyone, confidence)[0]
        high = intervals.clopper_pearson(
            gain * (hits(self.error) + self.unsolved), everyone, confidence
        )[1]
        if end > self.horizon and self.survivors.any():
            note = (
                f"The failure probability at {end:,.0f} h is withheld: survivors "
                f"were followed only to {self.horizon:,.6g} h."
            )
            return Estimate(None, low, 1.0, note)
        note = (
            f"No sample failed by {end:,.6g} h, so that probability is only "
            f"known to be below {high:.3g}. `rare` can estimate it."
        )
        return Estimate(hits(0) / trials, low, high, "" if hits(0) else note)

    def quantile(self, share: float, given: float, confidence: float, name: str) -> Estimate:
        trials, needed = self.at_risk(given), intervals.samples_needed(share, confidence)
        if trials < needed:
            return Estimate(
                None, note=f"{name} is withheld: it needs {needed:,} samples, and has {trials:,}."
            )
        gone = int(self.pooled.up_to(given))
        value = self.pooled.ranked(gone + math.ceil(share * trials - 1e-9))
        # Woodruff's method: the interval of the probability at the estimate, turned into times.
        gain = 1.0 if value is None else self._gain(given, value, given, confidence)
        effective = max(round(gain * (trials + self.unsolved)), 1)
        ranks = np.array(intervals.quantile_ranks(share, effective, confidence)) / effective
        first, last = ranks * (trials + self.unsolved)
        low = self.pooled.ranked(gone + max(math.floor(first + 1e-9) - self.unsolved, 1))
        low = self.horizon if low is None else low - min(self.error, 1) * abs(low)
        if self.unsolved and first <= self.unsolved:
            low = max(given, 0.0)
        if value is None:
            note = (
                f"{name} is withheld: too few samples failed before "
                f"the horizon of {self.horizon:,.6g} h."
            )
            return Estimate(None, low, None, note)
        high = self.pooled.ranked(gone + math.ceil(last - 1e-9))
        if high is None:
            return Estimate(
                value, low, None, f"{name} has no upper bound: too few samples failed after it."
            )
        return Estimate(value, low, high + self.error * abs(high))

    def _lives(self, replicate: int | None, given: float) -> tuple[np.ndarray, np.ndarray]:
        stairs = self.pooled if replicate is None else self.replicates[replicate]
        times, counts = stairs.after(given)
        survivors = self.survivors.sum() if replicate is None else self.survivors[replicate]
        return (
            (np.r_[times, self.horizon], np.r_[counts, survivors]) if survivors else (times, counts)
        )

    def mean(self, given: float, confidence: float) -> Estimate:
        trials = self.at_risk(given)
        if trials < _FEWEST_FOR_MEAN:
            note = (
                f"The mean life is withheld: it needs {_FEWEST_FOR_MEAN} samples, and has {trials}."
            )
            return Estimate(None, note=note)
        times, lives = self._lives(None, given)
        mean = float(np.sum(times * lives) / trials)
        deviations, counts = times - mean, lives
        if len(self.replicates) > 1:
            each = [self._lives(replicate, given) for replicate in range(len(self.replicates))]
            deviations = np.array([np.sum((t - mean) * c) for t, c in each]) * len(each) / trials
            counts = np.ones(len(each))
        down, up = intervals.mean_bounds(deviations, counts, confidence)
        low, high = mean + down - self.error * abs(mean), mean + up + self.error * abs(mean)
        lost = self.unsolved / (trials + self.unsolved)
        low, high = low + lost * (max(given, 0) - low), high + lost * (self.horizon - high)
        if self.survivors.any():
            note = (
                f"The mean life is a lower bound: {self.survivors.sum():,} samples survived to "
                f"the horizon of {self.horizon:,.6g} h, and count as failing there."
            )
            return Estimate(mean, max(low, min(times[0], 0)), None, note)
        if tail.is_heavy(times, lives):
            note = (
                "The mean life has no upper bound: the tail of long lives is too heavy. A few "
                "samples set the mean and the SD, which may be far larger. Use a γ-life."
            )
            return Estimate(mean, max(low, min(times[0], 0)), None, note)
        return Estimate(mean, max(low, min(times[0], 0)), high)

    def standard_deviation(self, given: float) -> float | None:
        times, counts = self._lives(None, given)
        if self.survivors.any() or counts.sum() < _FEWEST_FOR_MEAN:
            return None
        return float(np.sqrt(np.cov(times, fweights=counts)))

    def _none_left(self, given: float) -> str:
        if given == -math.inf:
            return "No sample is valid and solved, so there are no figures."
        return (
            f"No sample is known to outlast the {given:,.6g} h survived, so there are no figures."
        )
