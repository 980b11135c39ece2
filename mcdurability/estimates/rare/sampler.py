"""Sampling until an estimate is precise enough, and the interval that follows."""

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from mcdurability.core.estimate import Estimate
from mcdurability.estimates import intervals
from mcdurability.estimates.rare.limit_state import LimitState, Weighted

FIRST_SAMPLES = 1000
USUAL_COV = 0.05


@dataclasses.dataclass
class Sampler:
    """It estimates the probability of g ≤ 0, or the level of g that has a `target` probability."""

    state: LimitState
    target: float | None
    cov: float
    budget: int
    confidence: float
    # The share of the first samples that is valid, and the coefficient of variation so far.
    valid: float = 1.0
    reached: float = math.inf

    def _level(self, samples: Weighted) -> float | None:
        return 0.0 if self.target is None else samples.level_at(self.target * self.valid)

    def until_precise(
        self, draw: Callable[[int], Weighted], first: int, cost: int = 1, patience: float = math.inf
    ) -> Weighted:
        """Each unit costs about `cost` evaluations. Past `patience` units, a slow method ends."""
        # One draw's normals stay within about 130 MB.
        most = max(2**24 // (self.state.plan.dimension * min(cost, 500)), 2)
        samples = draw(max(min((self.budget - self.state.evaluations) // cost, first, most), 2))
        while True:
            each = samples.estimates(self._level(samples) or 0.0)
            error = each.std(ddof=1) / len(each) ** 0.5
            self.reached = float(error / each.mean()) if each.any() else math.inf
            left = (self.budget - self.state.evaluations) // cost
            precise = self.reached <= self.cov and len(each) >= first
            if precise or left < 1 or (len(each) >= patience and self.reached > USUAL_COV):
                return samples
            growth = min(1.1 * (self.reached / self.cov) ** 2, 4)
            count = max(int((growth - 1) * len(each)), first // 4)
            samples = samples.plus(draw(min(count, left, most)))

    def _bounds(self, samples: Weighted, level: float, unsolved_fail: bool) -> np.ndarray:
        each = samples.estimates(level, unsolved_fail)
        if np.all(samples.weights == 1):
            bounds = np.array(intervals.clopper_pearson(each.sum(), len(each), self.confidence))
        elif each.any():
            spread = intervals.mean_bounds(each - each.mean(), np.ones(len(each)), self.confidence)
            bounds = each.mean() + np.array(spread)
        else:
            return np.array([0.0, 1.0])
        # The valid share is itself an estimate.
        error = ((1 - self.valid) / self.valid / FIRST_SAMPLES) ** 0.5
        doubt = intervals.normal_quantile(self.confidence) * error
        return np.clip(bounds / self.valid * np.array([1 - doubt, 1 + doubt]), 0, 1)

    def conclude(self, samples: Weighted) -> Estimate:
        level, error, note = self._level(samples), self.state.plan.error, ""
        if level is None or (self.target is not None and self.reached == math.inf):
            return Estimate(None, note="The γ-life is withheld: too few samples fail.")
        value = min(float(samples.estimates(level).mean()) / self.valid, 1)
        low = float(self._bounds(samples, level - error, False)[0])
        high = float(self._bounds(samples, level + error, True)[1])
        if value in (0, 1):
            none = f"No failure was found. The probability is below {high:.2g}."
            note = "Every sample failed." if value else none
        elif self.reached > self.cov:
            note = (
                "It stopped at max_evaluations with a coefficient of variation of "
                f"{self.reached:.2g}, so its interval cannot be trusted fully. Allow more."
            )
        if self.target is None:
            return Estimate(value, low, high, note)
        wanted = self.target * self.valid * value
        early, late = (samples.level_at(wanted / x) if x else None for x in (high, low))
        return Estimate(level, early, late, note).map(self.state.to_life)
