"""The number of failures ahead, with no tube replaced: its mean and its distribution."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mcdurability.core.estimate import Estimate
from mcdurability.estimates.fleet.points import by_replicate, positive_estimate

# The distribution is that of so many plants, which gives each probability to 0.007.
_PLANTS = 20_000
# Members of a like risk are counted together, in so many classes at most.
_CLASSES = 32
BAND = 0.05, 0.95
_STREAM = (0, 6)


class Chances(NamedTuple):
    """That one of a member's `tubes` fails, with a row for each case and a column for each time.

    Members of one `family` have the same cases. One that is independent has a single case, whose
    `bounds` are the interval. A chance that is not known is NaN.
    """

    tubes: int
    by_case: np.ndarray
    weights: np.ndarray
    bounds: np.ndarray
    family: str = ""

    @property
    def mean(self) -> np.ndarray:
        return self.weights @ self.by_case

    @property
    def is_linked(self) -> bool:
        return len(self.weights) > 1


class Spread(NamedTuple):
    """The probability of each number of failures, from the `least` that was met."""

    least: int
    probabilities: list[float]

    @classmethod
    def of(cls, counts: np.ndarray) -> "Spread":
        return cls(int(counts.min()), (np.bincount(counts - counts.min()) / len(counts)).tolist())

    def quantile(self, share: float) -> int:
        return self.least + int(np.searchsorted(np.cumsum(self.probabilities), share - 1e-12))

    @property
    def band(self) -> tuple[int, int]:
        return self.quantile(BAND[0]), self.quantile(BAND[1])

    def to_dict(self) -> dict[str, Any]:
        low, high = self.band
        return {"median": self.quantile(0.5), "low": low, "high": high} | self._asdict()


class Count(NamedTuple):
    """`if_independent` is for tubes that each have the same chance as now, but share nothing."""

    expected: Estimate
    of_any: Estimate
    spread: Spread | None = None
    if_independent: Spread | None = None
    any_if_independent: float | None = None

    def to_dict(self) -> dict[str, Any]:
        apart = self.if_independent and {
            "any": self.any_if_independent,
            **dict(zip(("low", "high"), self.if_independent.band, strict=True)),
        }
        return self.expected.to_dict() | {
            "any": self.of_any.to_dict(),
            "count": self.spread and self.spread.to_dict(),
            "if_independent": apart,
        }


NOT_KNOWN = Count(Estimate(None), Estimate(None))


def counts_of(members: Sequence[Chances], confidence: float, seed: int) -> list[Count]:
    """One for each time."""
    families: dict[str, list[Chances]] = {}
    for member in (member for member in members if member.is_linked):
        families.setdefault(member.family, []).append(member)
    alone = [member for member in members if not member.is_linked]
    means = np.array([member.mean for member in members])
    apart = [
        member._replace(by_case=mean[None], weights=np.ones(1))
        for member, mean in zip(members, means, strict=True)
    ]
    found = []
    for time in range(means.shape[1]):
        if np.isnan(means[:, time]).any():
            found.append(NOT_KNOWN)
            continue
        random = np.random.default_rng([seed, *_STREAM])
        parts = [_sums(x, time, confidence) for x in (*families.values(), *([x] for x in alone))]
        expected, hazard = (_sum_of(each) for each in zip(*parts, strict=True))
        counts = sum(_drawn(x, time, random) for x in (*families.values(), alone) if x)
        count = Count(expected, hazard.map(lambda x: -math.expm1(-x)), Spread.of(np.array(counts)))
        if families:
            none = sum(x.tubes * _log_of_none(x.mean[time]) for x in apart)
            spread = Spread.of(_drawn(apart, time, random))
            count = count._replace(if_independent=spread, any_if_independent=-math.expm1(none))
        found.append(count)
    return found


def _log_of_none(chance: Any) -> Any:
    return np.log1p(-np.minimum(chance, 1 - np.finfo(float).eps))


def _sums(family: Sequence[Chances], time: int, confidence: float) -> tuple[Estimate, Estimate]:
    """The failures expected, and -ln of the probability of none, which both add over families."""
    first = family[0]
    if not first.is_linked or not any(member.mean[time] for member in family):
        # Members with no sampled failure are bounded together as closely as the worst alone.
        widest = max(family, key=lambda member: member.tubes * member.bounds[1, time])
        chance = Estimate(widest.mean[time], *widest.bounds[:, time])
        hazard = chance.map(lambda x: -widest.tubes * _log_of_none(x))
        return chance.map(lambda x: widest.tubes * x), hazard
    chances = np.array([member.by_case[:, time] for member in family], float)
    tubes = np.array([member.tubes for member in family])
    expected, of_any = (
        positive_estimate(by_replicate(first.weights * each), confidence)
        for each in (tubes @ chances, -np.expm1(tubes @ _log_of_none(chances)))
    )
    return expected, of_any.map(lambda x: -_log_of_none(x))


def _sum_of(parts: Sequence[Estimate]) -> Estimate:
    """Of independent estimates. Their errors average out, and only the largest skew is kept."""
    value, low, high = np.array([part.figures for part in parts], float).T
    halves = np.where(value > 0, (high - low) / 2, 0)
    total, half, skew = value.sum(), math.hypot(*halves), np.max(high - value - halves)
    least, most = max(total - half, low.sum()), min(total + half + max(skew, 0), high.sum())
    return Estimate(float(total), float(least), float(most))


def _drawn(family: Sequence[Chances], time: int, random: np.random.Generator) -> np.ndarray:
    """The failures of these members in each of many plants."""
    totals = np.cumsum(family[0].weights)
    cases = np.searchsorted(totals, totals[-1] * (random.permutation(_PLANTS) + 0.5) / _PLANTS)
    chances = np.array([member.by_case[:, time] for member in family], float)
    tubes, counts = np.array([member.tubes for member in family]), np.zeros(_PLANTS, int)
    for alike in np.array_split(
        np.argsort(chances @ family[0].weights), min(_CLASSES, len(family))
    ):
        # A binomial count with the class's mean and variance, which is exact for one member.
        mean, squares = tubes[alike] @ chances[alike], tubes[alike] @ chances[alike] ** 2
        trials = np.maximum(np.ceil(mean**2 / np.maximum(squares, 1e-300) - 1e-6), 1)
        counts += random.binomial(trials.astype(int)[cases], np.minimum(mean / trials, 1)[cases])
    return counts
