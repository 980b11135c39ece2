"""Confidence intervals that hold for independent samples and for replicated designs."""

import math
from typing import Any

import numpy as np
from scipy.special import betainc, betaincinv, ndtri, stdtrit

from mcdurability.core.errors import InputError
from mcdurability.core.parameters import is_number

# Replicates that all happen to agree are still granted this variance in their counts.
_LEAST_VARIANCE = 0.1


def require_between(key: str, value: Any, low: float, high: float) -> float:
    if not is_number(value) or not low < value < high:
        raise InputError(f"{key}: must be above {low:g} and below {high:g}, not {value!r}")
    return float(value)


def require_gamma(gamma: Any) -> float:
    """The share that has failed at the γ-percentile life."""
    if require_between("gamma", gamma, 0, 100) < 1:
        raise InputError(f"gamma: is a percentage. For {100 * gamma:g} %, give {100 * gamma:g}")
    return 1 - gamma / 100


def normal_quantile(confidence: float) -> float:
    return float(ndtri((1 + confidence) / 2))


def student_quantile(confidence: float, count: float) -> float:
    return float(stdtrit(count - 1, (1 + confidence) / 2))


def samples_needed(share: float, confidence: float) -> int:
    """The fewest samples whose most extreme one bounds the quantile at this share."""
    return math.ceil(math.log1p(-confidence) / math.log1p(-min(share, 1 - share)))


def clopper_pearson(hits: float, trials: float, confidence: float) -> tuple[float, float]:
    """With no hits, or no misses, only one side can be wrong, so the bound is one-sided."""
    tail = (1 - confidence) / 2
    if hits <= 0:
        return 0.0, -math.expm1(math.log(2 * tail) / trials)
    if hits >= trials:
        return (2 * tail) ** (1 / trials), 1.0
    low = betaincinv(hits, trials - hits + 1, tail)
    return float(low), float(betaincinv(hits + 1, trials - hits, 1 - tail))


def effective_samples(hits: np.ndarray, trials: np.ndarray, confidence: float) -> float:
    """How many independent samples would give the precision that these replicates show.

    This is the method of Korn and Graubard (1998).
    """
    hits, trials = hits[trials > 0], trials[trials > 0]
    total, count = float(trials.sum()), len(trials)
    share = hits.sum() / total
    independent = share * (1 - share) * total / count
    # With a few hits in all, the replicates say little, and no design gains much.
    if count < 2 or independent * count < 10:
        return total
    variance = max(np.sum((hits - share * trials) ** 2) / (count - 1), _LEAST_VARIANCE)
    widening = (student_quantile(confidence, count) / normal_quantile(confidence)) ** 2
    return total * independent / variance / widening


def quantile_ranks(share: float, samples: int, confidence: float) -> tuple[int, int]:
    """The order statistics on either side of a quantile, by the binomial distribution."""

    def rank(probability: float) -> int:
        low, high = 0, samples
        while low < high:
            k = (low + high) // 2
            enough = betainc(samples - k, k + 1, 1 - share) >= probability
            low, high = (low, k) if enough else (k + 1, high)
        return low

    return rank((1 - confidence) / 2), rank((1 + confidence) / 2) + 1


def mean_bounds(
    deviations: np.ndarray, counts: np.ndarray, confidence: float
) -> tuple[float, float]:
    """What to add to a mean for its two bounds. Lives are skewed, so this follows Hall (1992)."""
    total, scale = counts.sum(), np.abs(deviations).max()
    if scale == 0:
        return 0.0, 0.0
    scaled = deviations / scale
    squares = counts * scaled**2
    variance, third = squares.sum() / total, np.sum(squares * scaled) / total
    skew = third / variance**1.5 / math.sqrt(total)
    error, quantile = scale * math.sqrt(variance / (total - 1)), student_quantile(confidence, total)
    sides = np.array([quantile, -quantile])
    skewed = sides if abs(skew) < 1e-6 else 3 / skew * (np.cbrt(1 + skew * (sides - skew / 6)) - 1)
    # The estimated skew is noisy, so it may widen a side but never narrow one.
    return -error * max(skewed[0], quantile), -error * min(skewed[1], -quantile)
