"""Sobol' points in independent replicates, whose scatter gives a fleet's intervals."""

import functools
import math

import numpy as np
from scipy.special import ndtri

from mcdurability.core.estimate import Estimate
from mcdurability.estimates.intervals import student_quantile

# More would give surer intervals, and fewer would leave more points to each.
REPLICATES = 8
_BITS = 30
# Later dimensions gain nothing from an even design, and a process may have very many.
_EVEN_DIMENSIONS = 256
_DESIGNS_KEPT = 32


def power_of_two(wanted: float, least: int, most: int) -> int:
    return int(np.clip(2 ** math.ceil(math.log2(max(wanted, 1))), least, most))


@functools.lru_cache(maxsize=_DESIGNS_KEPT)
def _digits(dimension: int, count: int) -> np.ndarray:
    from scipy.stats import qmc

    points = qmc.Sobol(dimension, bits=_BITS, rng=0).random(count)
    return (points.T * 2**_BITS).astype(np.int64)


def even_normals(random: np.random.Generator, dimension: int, count: int) -> np.ndarray:
    """One replicate, with a column for each point. `count` is a power of two."""
    if not (even := min(dimension, _EVEN_DIMENSIONS)):
        return np.zeros((0, count))
    # A random shift of the digits costs far less than scrambling a design anew.
    shifted = _digits(even, count) ^ random.integers(2**_BITS, size=(even, 1))
    rest = random.standard_normal((dimension - even, count))
    return np.r_[ndtri((shifted + 0.5) / 2**_BITS), rest]


def by_replicate(values: np.ndarray) -> np.ndarray:
    """The sums of the cases of each replicate, scaled so that each estimates the whole sum."""
    return REPLICATES * values.reshape(REPLICATES, -1, *values.shape[1:]).sum(1)


def half_width(replicates: np.ndarray, confidence: float) -> float:
    spread = np.std(replicates, ddof=1) / math.sqrt(len(replicates))
    return float(student_quantile(confidence, len(replicates)) * spread)


def positive_estimate(replicates: np.ndarray, confidence: float) -> Estimate:
    """Its interval is even about it on a logarithmic scale."""
    if not (mean := float(replicates.mean())):
        return Estimate(0.0, 0.0, 0.0)
    factor = math.exp(half_width(replicates, confidence) / mean)
    return Estimate(mean, mean / factor, mean * factor)
