"""Sampling until an estimate is precise enough, and the interval that follows."""

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from mcdurability.core.estimate import Estimate
from mcdurability.estimates import intervals
from mcdurability.estimates.rare.limit_state import LimitState
from mcdurability.estimates.rare.weighted import Weighted
from mcdurability.estimates.sampling.rounds import further_samples, most_in_a_draw

FIRST_SAMPLES = 1000
USUAL_COV = 0.05
# Samples drawn for one time say little of another whose probability is this many times smaller.
TOO_FAR = 30
# Nor of a later one, whose estimate is this many times as noisy: other regions fail by then.
_NOISIER = 3
# Two estimates that are this many standard errors apart do not agree.
_APART = 3.5


class WrongAim(Exception):
    """The γ-life is far from the time that the samples were drawn for."""

    def __init__(self, life: float) -> None:
        self.life = life


@dataclasses.dataclass
class Sampler:
    """It estimates the probability of g ≤ 0, or the level of g that has a `target` probability."""

    state: LimitState
    target: float | None
    cov: float
    confidence: float
    # The share of the first samples that is valid, and how many those were.
    valid: float = 1.0
    first: int = FIRST_SAMPLES
    # A life just above g = 0 that far more than the target share have. The γ-life is no longer.
    atom: float = math.inf
    may_aim_again: bool = False

    def _level(self, samples: Weighted) -> float:
        """Where the precision is measured."""
        level = None if self.target is None else samples.level_at(self.target * self.valid)
        return min(level or 0.0, 0.0 if self.atom < math.inf else math.inf)

    def reached(self, samples: Weighted) -> float:
        """The coefficient of variation. Unsolved samples count, since no more would narrow them."""
        if self.target is not None and samples.is_plain:
            return math.sqrt((1 - self.target) / (self.target * self.valid * samples.units))
        mean, error = samples.mean_and_error(self._level(samples), unsolved_fail=True)
        return error / mean if mean else math.inf

    def is_precise(self, samples: Weighted) -> bool:
        return self.reached(samples) <= self.cov

    def until_precise(
        self,
        draw: Callable[[int], Weighted],
        first: int,
        cost: int = 1,
        patience: float = math.inf,
        samples: Weighted | None = None,
    ) -> Weighted:
        """Each unit costs `cost` evaluations. Past `patience` units, a slow method ends."""
        most = max(most_in_a_draw(self.state.plan.dimension * min(cost, 500)), 2)
        samples = samples or draw(max(min(self.state.left // cost, first, most), 2))
        while True:
            self._check_aim(samples)
            reached, left = self.reached(samples), self.state.left // cost
            is_precise = reached <= self.cov and samples.units >= first
            if is_precise or left < 1 or (samples.units >= patience and reached > USUAL_COV):
                return samples
            count = max(int(further_samples(samples.units, reached, self.cov)), first // 4)
            if samples.units < patience:
                count = int(min(count, patience - samples.units))
            samples = samples.plus(draw(min(count, left, most)))

    def _check_aim(self, samples: Weighted) -> None:
        if not self.may_aim_again or self.target is None or samples.is_plain:
            return
        level = self._level(samples)
        (there, its_error), (here, error) = (samples.mean_and_error(g) for g in (level, 0.0))
        is_far_shorter = here > TOO_FAR * there > 0
        # A plateau, which has far more than the target, is no place to aim at.
        is_longer = level > 0 and there < TOO_FAR * self.target
        is_unsampled = its_error * here > _NOISIER * error * there
        if is_far_shorter or (is_longer and is_unsampled):
            raise WrongAim(self.state.to_life(level))

    def falls_short(self, samples: Weighted, other: Weighted, times: float = 1) -> bool:
        """Whether the other samples show over so many `times` the failures, or the unsolved."""
        level = self._level(samples)
        for unsolved_fail in (False, True):
            ours, our_error = samples.mean_and_error(level, unsolved_fail)
            theirs, their_error = other.mean_and_error(level, unsolved_fail)
            if theirs - times * ours > _APART * math.hypot(our_error, their_error):
                return True
        return False

    def bounds(self, samples: Weighted, level: float, unsolved_fail: bool) -> tuple[float, float]:
        each = samples.estimates(level, unsolved_fail)
        if samples.is_plain:
            valid = np.sum(samples.g != np.inf)
            return intervals.clopper_pearson(each.sum(), float(valid), self.confidence)
        if not each.any():
            return 0.0, 1.0
        spread = intervals.mean_bounds(each - each.mean(), np.ones(len(each)), self.confidence)
        # The valid share is itself an estimate.
        error = ((1 - self.valid) / self.valid / self.first) ** 0.5
        doubt = intervals.normal_quantile(self.confidence) * error
        found = (each.mean() + np.array(spread)) / self.valid * np.array([1 - doubt, 1 + doubt])
        low, high = np.clip(found, 0, 1).tolist()
        return low, high

    def _valid_in(self, samples: Weighted) -> float:
        return float(np.mean(samples.g != np.inf)) if samples.is_plain else self.valid

    def _if_imprecise(self, samples: Weighted) -> str:
        return "" if self.is_precise(samples) else out_of_evaluations(self.reached(samples))

    def probability(self, samples: Weighted) -> Estimate:
        error = self.state.error
        value = min(float(samples.estimates(0.0).mean()) / self._valid_in(samples), 1)
        low, high = self.bounds(samples, -error, False)[0], self.bounds(samples, error, True)[1]
        if value == 0 and self.state.has_failed:
            note = "Failures were seen, but too few to weigh. "
            return Estimate(value, low, high, f"{note}The probability is below {high:.2g}.")
        if value == 0:
            return Estimate(value, low, high, no_failure(high))
        note = "Every sample failed." if value == 1 else self._if_imprecise(samples)
        return Estimate(value, low, high, note)

    def _ratios(self, samples: Weighted, target: float) -> tuple[float, float, float]:
        """Each bound of a probability near the target over its value, and the unsolved share."""
        if samples.is_plain:
            count = float(np.sum(samples.g != np.inf))
            low, high = intervals.clopper_pearson(target * count, count, self.confidence)
            value = target
        else:
            level = self._level(samples)
            value = float(samples.estimates(level).mean()) / self.valid
            low, high = self.bounds(samples, level, False)
        has_unsolved = np.any(np.isnan(samples.g) & (samples.weights > 0))
        unsolved = self.bounds(samples, -math.inf, True)[1] if has_unsolved else 0.0
        return (low / value, high / value, unsolved) if value else (0.0, math.inf, unsolved)

    def life(self, samples: Weighted) -> Estimate:
        """Woodruff's method: the interval of the probability at the estimate, turned into times."""
        assert self.target is not None
        plan, valid = self.state.plan, self._valid_in(samples)
        least_share = 1 / samples.units if samples.is_plain else 0.0

        def life_at(probability: float) -> float:
            level = samples.level_at(probability * valid)
            life = min(math.inf if level is None else float(self.state.to_life(level)), self.atom)
            # Rounding must not take the horizon for a life.
            return math.inf if life >= plan.horizon * (1 - 1e-12) else life

        if self.target < least_share:
            return Estimate(None, note="The γ-life is withheld: it needs a larger max_evaluations.")
        least, most, unsolved = self._ratios(samples, self.target)
        value, early = life_at(self.target), self.target / most - unsolved
        low = min(life_at(early), plan.horizon) if early > least_share else min(0.0, value)
        low -= min(plan.error, 1) * abs(low)
        if value == math.inf:
            return Estimate(None, low, None, too_few_fail(plan.horizon))
        high = life_at(self.target / least if least else math.inf)
        if high == math.inf:
            note = "The γ-life has no upper bound: too few samples fail after it."
            return Estimate(value, low, None, note)
        return Estimate(value, low, high + plan.error * abs(high), self._if_imprecise(samples))


def too_few_fail(horizon: float) -> str:
    return f"The γ-life is withheld: too few samples fail before the horizon of {horizon:,.6g} h."


def no_failure(high: float) -> str:
    return f"No failure was found. The probability is below {high:.2g}."


def out_of_evaluations(reached: float) -> str:
    return (
        f"It stopped at max_evaluations with a coefficient of variation of {reached:.2g}, so its "
        "interval cannot be trusted fully. Allow more."
    )
