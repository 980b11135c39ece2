"""The density and the hazard as smooth curves with bands, for plots. Both leave out the atoms."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from mcdurability.estimates.empirical import AbstractEmpirical
from mcdurability.estimates.intervals import normal_quantile
from mcdurability.estimates.shape import atoms, bin_edges
from mcdurability.estimates.smoothing import smooth_log_rate

# One for about every third pixel of a plot.
_BINS = 200
# Fewer failures show no shape, and fewer samples at risk give no hazard.
_FEWEST = 20
# In bins. Weights change slowly with the life, and a single bin would give their size with noise.
_REACH_OF_WEIGHTS = 5.0
# The lives of one atom differ by a solver's rounding, which is far less than this share.
_SAME_INSTANT = 1e-9

# `time` in the middle of each bin, and `value`, `low` and `high` per hour.
Curve = dict[str, np.ndarray]


class _Failures(NamedTuple):
    """`worth` is the number of plain samples that a unit of weight stands for in each bin."""

    edges: np.ndarray
    weight: np.ndarray
    worth: np.ndarray

    def rate(self, exposure: np.ndarray, confidence: float) -> Curve:
        """Over as many of the first bins as have an exposure."""
        bins = len(exposure)
        edges, weight, worth = self.edges[: bins + 1], self.weight[:bins], self.worth[:bins]
        mean, covariance = smooth_log_rate(worth * weight, worth * exposure)
        half = normal_quantile(confidence) * np.sqrt(np.diag(covariance))
        figures = {"value": np.exp(mean), "low": np.exp(mean - half), "high": np.exp(mean + half)}
        return {"time": (edges[:-1] + edges[1:]) / 2} | figures


def _failures(lives: AbstractEmpirical, given: float) -> _Failures | None:
    times, counts = lives.pooled.after(max(given, 0))
    for time in atoms(lives, given):
        counts = np.where(np.abs(times - time) <= _SAME_INSTANT * time, 0, counts)
    times, counts = times[counts > 0], counts[counts > 0]
    squares = counts if np.issubdtype(counts.dtype, np.integer) else counts**2
    if len(times) < _FEWEST or counts.sum() ** 2 < _FEWEST * squares.sum():
        return None
    edges = bin_edges(times, counts, _BINS)
    # The two lives that set the range would make each end of the curve turn up.
    inside = (times > edges[0] * (1 + 2 * _SAME_INSTANT)) & (times < edges[-1])
    weight, variance = (
        np.histogram(times[inside], edges, weights=x[inside].astype(float))[0]
        for x in (counts, squares)
    )
    near, its_variance = (gaussian_filter1d(x, _REACH_OF_WEIGHTS) for x in (weight, variance))
    worth = np.divide(near, its_variance, out=np.ones(_BINS), where=its_variance > 0)
    return _Failures(edges, weight, worth)


def smooth_density(lives: AbstractEmpirical, given: float, confidence: float) -> Curve | None:
    if (failures := _failures(lives, given)) is None:
        return None
    at_risk = lives.total - lives.pooled.up_to(given)
    return failures.rate(at_risk * np.diff(failures.edges), confidence)


def smooth_hazard(lives: AbstractEmpirical, given: float, confidence: float) -> Curve | None:
    if (failures := _failures(lives, given)) is None:
        return None
    edges, (times, counts) = failures.edges, lives.pooled.after(failures.edges[0])
    left = lives.total - lives.pooled.up_to(edges)
    bins = np.searchsorted(edges, times) - 1
    spent_by_failures = np.bincount(bins, counts * (times - edges[bins]), _BINS)[:_BINS]
    hours_at_risk = left[1:] * np.diff(edges) + spent_by_failures
    followed = np.count_nonzero((left[:-1] >= _FEWEST) & (hours_at_risk > 0))
    return failures.rate(hours_at_risk[:followed], confidence) if followed >= _FEWEST else None
