"""Figures from independent samples with weights, and their intervals."""

import math
from typing import Any, NamedTuple

import numpy as np

from mcdurability.core.estimate import Estimate
from mcdurability.estimates import intervals, tail
from mcdurability.estimates.empirical import AbstractEmpirical
from mcdurability.estimates.sampling.weights import effective_count, evenly_chosen, normalised
from mcdurability.estimates.tally import Staircase
from mcdurability.solver.outcome import Outcome, Status

# A share that rests on fewer effective failures may have missed those that weigh most.
FEWEST_FAILURES = 5
# Such a share is no estimate at all if its upper bound is this many times higher. That of one plain
# failure is 5.6 times higher, or 10 times at a confidence of 99.9 %.
_FAR_BELOW_ITS_BOUND = 20


class Share(NamedTuple):
    """As precise as `trials` plain samples would make it, by the method of Korn and Graubard."""

    value: Any
    trials: Any
    failures: Any


class Reweighted(AbstractEmpirical):
    """Its counts are weights, scaled to add up to the effective number of samples."""

    _none = "Too few samples"

    def __init__(
        self, outcome: Outcome, log_weights: np.ndarray, horizon: float, error: float
    ) -> None:
        self.horizon, self.error = horizon, error
        status, is_solved = outcome.status, outcome.status <= Status.SURVIVED
        weights = normalised(np.where(is_solved, log_weights, -np.inf))
        weights *= effective_count(weights)
        failed = np.flatnonzero((status == Status.FAILED) & (weights > 0))
        failed = failed[np.argsort(outcome.life[failed])]
        self.pooled = Staircase(outcome.life[failed], np.r_[0, np.cumsum(weights[failed])])
        self._squares = self.pooled._replace(before=np.r_[0, np.cumsum(weights[failed] ** 2)])
        surviving = weights[status == Status.SURVIVED]
        self._surviving, self._surviving_squares = surviving.sum(), np.sum(surviving**2)
        self.total = self.pooled.before[-1] + self._surviving
        self.unsolved = int(np.sum(status == Status.UNSOLVED))
        self.survivors = int(np.count_nonzero(surviving))
        self._weights = np.r_[weights[failed], surviving]
        self._times = np.r_[self.pooled.times, np.full(len(surviving), horizon)]
        # The logarithm of the unsolved samples' weight over that of the solved.
        unsolved, solved = (log_weights[x] for x in (status == Status.UNSOLVED, is_solved))
        odds = np.logaddexp.reduce(unsolved) - max(np.logaddexp.reduce(solved), -1e300)
        self._unsolved_weight = self.total * math.exp(min(odds, 100))

    def _beyond(self, given: Any) -> tuple[Any, Any]:
        """The sum of the weights that outlast this time, and of their squares."""
        squares = self._squares.before[-1] - self._squares.up_to(given) + self._surviving_squares
        return self.pooled.before[-1] - self.pooled.up_to(given) + self._surviving, squares

    def at_risk(self, given: float) -> int:
        weight, squares = self._beyond(given)
        return round(weight**2 / squares) if squares > 0 and given < self.horizon else 0

    def lost(self, given: float) -> float:
        unsolved = self._unsolved_weight
        return unsolved and float(unsolved / (unsolved + self._beyond(given)[0]))

    def weights_of(self, start: Any, end: Any, given: Any) -> tuple[Any, Any]:
        """Those of the failures between two times, and of all that outlast `given`."""
        within = self.pooled.up_to(end) - self.pooled.up_to(start)
        within, beyond = np.broadcast_arrays(within, self._beyond(given)[0])
        return within / (self.total or 1), beyond / (self.total or 1)

    def shares(self, start: Any, end: Any, given: Any) -> Share:
        """Of failures after `start`, up to and at `end`. Each may be an array."""
        weight, squares = (np.maximum(x, np.finfo(float).tiny) for x in self._beyond(given))
        within, own = (x.up_to(end) - x.up_to(start) for x in (self.pooled, self._squares))
        value = np.clip(within / weight, 0, 1)
        with np.errstate(all="ignore"):
            variance = (own * (1 - value) ** 2 + (squares - own) * value**2) / weight**2
            is_inside = (value > 0) & (value < 1) & (own > 0) & (variance > 0)
            trials = np.where(is_inside, value * (1 - value) / variance, weight**2 / squares)
            return Share(value, trials, np.where(own > 0, within**2 / own, 0))

    def _bounds(self, start: float, end: float, given: float, confidence: float) -> list[float]:
        value, trials, failures = map(float, self.shares(start, end, given))
        low, high = intervals.clopper_pearson(value * trials, trials, confidence)
        if failures >= FEWEST_FAILURES:
            return [low, high]
        # A longer time has no smaller probability, so the first that is well sampled is a bound.
        later = self.pooled.times[np.searchsorted(self.pooled.times, end, "right") :]
        ends = later[2 ** np.arange(len(later).bit_length()) - 1]
        sound = ends[self.shares(start, ends, given).failures >= FEWEST_FAILURES]
        most = max(high, intervals.clopper_pearson(0, self.at_risk(given), confidence)[1])
        if len(sound):
            most = min(most, self._bounds(start, sound[0], given, confidence)[1])
        return [low, most]

    def _share(self, start: float, end: float, given: float, confidence: float) -> Estimate:
        slack, lost = self.error * abs(end), self.lost(given)
        low = self._bounds(start, max(end - slack, start), given, confidence)[0]
        high = self._bounds(start, end + slack, given, confidence)[1]
        value, _, failures = map(float, self.shares(start, end, given))
        if failures < FEWEST_FAILURES and _FAR_BELOW_ITS_BOUND * value < high:
            # Only samples of next to no weight failed, which says no more than if none had.
            value = low = 0.0
        return Estimate(value, low * (1 - lost), high + lost * (1 - high))

    def _life_at(self, share: float, given: float) -> float | None:
        weight = self._beyond(given)[0]
        # The least weight that still passes those that have failed already.
        gone = self.pooled.up_to(given)
        return self.pooled.ranked(max(gone + share * weight, np.nextafter(gone, np.inf)))

    def trials_for(self, share: float, given: float) -> int:
        if not self.at_risk(given) or (life := self._life_at(share, given)) is None:
            return self.at_risk(given)
        found = self.shares(given, life, given)
        is_sound = found.failures >= FEWEST_FAILURES
        return max(round(float(found.trials)) if is_sound else 0, self.at_risk(given))

    def _quantile(self, share: float, given: float, confidence: float) -> Estimate:
        """Woodruff's method: the interval of the probability at the estimate, turned into times."""
        value, lost = self._life_at(share, given), self.lost(given)
        trials = self.at_risk(given) if value is None else self.shares(given, value, given).trials
        least, most = intervals.clopper_pearson(share * trials, trials, confidence)
        low = self._life_at(least - lost, given) if least > lost else max(given, 0.0)
        return Estimate(value, low, self._life_at(most / max(1 - lost, most), given))

    def _lives(self, given: float) -> tuple[np.ndarray, np.ndarray]:
        first = np.searchsorted(self.pooled.times, given, "right")
        return self._times[first:], self._weights[first:]

    def _mean(self, given: float, confidence: float) -> tuple[float, float, float]:
        times, weights = self._lives(given)
        mean = float(np.average(times, weights=weights))
        deviations = (times - mean) * weights / weights.mean()
        return mean, *intervals.mean_bounds(deviations, np.ones(len(times)), confidence)

    def _has_heavy_tail(self, given: float) -> bool:
        times, weights = self._lives(given)
        chosen = times[evenly_chosen(weights, self.at_risk(given))]
        return tail.is_heavy(*np.unique(chosen, return_counts=True))

    def _variance(self, given: float) -> float:
        times, weights = self._lives(given)
        return float(np.cov(times, aweights=weights))
