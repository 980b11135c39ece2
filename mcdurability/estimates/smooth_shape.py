"""The density and the hazard as smooth curves with bands, for plots. Both leave out the atoms."""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.ndimage import gaussian_filter1d

from mcdurability.estimates.empirical import AbstractEmpirical
from mcdurability.estimates.intervals import normal_quantile
from mcdurability.estimates.shape import atoms, bin_edges
from mcdurability.estimates.smoothing import smooth_log_rate

# One for about every third pixel of a plot.
_BINS = 200
# Fewer repeats of a record than this are wide enough on a plot to be told from noise.
_FEWEST_REPEATS = 10
# Fewer failures show no shape, and fewer samples at risk give no hazard.
_FEWEST = 20
# In bins. Weights change slowly with the life, and a single bin would give their size with noise.
_REACH_OF_WEIGHTS = 5.0
# The lives of one atom differ by a solver's rounding, which is far less than this share.
_SAME_INSTANT = 1e-9


class SmoothCurve(NamedTuple):
    """Per hour. With a `period`, it is a mean over each repeat of the record."""

    time: np.ndarray
    value: np.ndarray
    low: np.ndarray
    high: np.ndarray
    period: float | None


class _Failures(NamedTuple):
    """`worth` is the number of plain samples that a unit of weight stands for in each bin."""

    edges: np.ndarray
    weight: np.ndarray
    worth: np.ndarray
    period: float | None

    def rate(self, exposure: np.ndarray, confidence: float) -> SmoothCurve:
        """Over as many of the first bins as have an exposure."""
        bins = len(exposure)
        edges, weight, worth = self.edges[: bins + 1], self.weight[:bins], self.worth[:bins]
        mean, covariance = smooth_log_rate(worth * weight, worth * exposure)
        half = normal_quantile(confidence) * np.sqrt(np.diag(covariance))
        middles = (edges[:-1] + edges[1:]) / 2
        logs = np.c_[mean, mean - half, mean + half]
        # Bins of whole repeats may be too few to draw as they are.
        times = np.interp(np.linspace(0, bins - 1, _BINS), np.arange(bins), middles)
        value, low, high = np.exp(PchipInterpolator(middles, logs)(times)).T
        return SmoothCurve(times, value, low, high, self.period)


def _in_whole_repeats(edges: np.ndarray, period: float) -> np.ndarray | None:
    """None if the repeats are few enough to be drawn one by one.

    No part fails during a shutdown. Bins that cut across many repeats would show that as noise.
    """
    repeats = np.floor((edges - edges[0]) / period)
    if repeats[-1] < _FEWEST_REPEATS:
        return None
    return edges[0] + period * np.unique(repeats)


def _failures(lives: AbstractEmpirical, given: float, period: float | None) -> _Failures | None:
    times, counts = lives.pooled.after(max(given, 0))
    for time in atoms(lives, given):
        counts = np.where(np.abs(times - time) <= _SAME_INSTANT * time, 0, counts)
    times, counts = times[counts > 0], counts[counts > 0]
    squares = counts if np.issubdtype(counts.dtype, np.integer) else counts**2
    if len(times) < _FEWEST or counts.sum() ** 2 < _FEWEST * squares.sum():
        return None
    edges = bin_edges(times, counts, _BINS)
    whole = _in_whole_repeats(edges, period) if period else None
    edges, period = (edges, None) if whole is None else (whole, period)
    # The two lives that set the range would make each end of the curve turn up.
    inside = (times > edges[0] * (1 + 2 * _SAME_INSTANT)) & (times < edges[-1])
    weight, variance = (
        np.histogram(times[inside], edges, weights=x[inside].astype(float))[0]
        for x in (counts, squares)
    )
    near, its_variance = (gaussian_filter1d(x, _REACH_OF_WEIGHTS) for x in (weight, variance))
    worth = np.divide(near, its_variance, out=np.ones(len(near)), where=its_variance > 0)
    return _Failures(edges, weight, worth, period)


def smooth_density(
    lives: AbstractEmpirical, given: float, confidence: float, period: float | None
) -> SmoothCurve | None:
    if (failures := _failures(lives, given, period)) is None:
        return None
    at_risk = lives.total - lives.pooled.up_to(given)
    return failures.rate(at_risk * np.diff(failures.edges), confidence)


def smooth_hazard(
    lives: AbstractEmpirical, given: float, confidence: float, period: float | None
) -> SmoothCurve | None:
    if (failures := _failures(lives, given, period)) is None:
        return None
    edges, (times, counts) = failures.edges, lives.pooled.after(failures.edges[0])
    left = lives.total - lives.pooled.up_to(edges)
    bins = np.searchsorted(edges, times) - 1
    spent_by_failures = np.bincount(bins, counts * (times - edges[bins]), len(edges))[:-1]
    hours_at_risk = left[1:] * np.diff(edges) + spent_by_failures
    followed = np.count_nonzero((left[:-1] >= _FEWEST) & (hours_at_risk > 0))
    return failures.rate(hours_at_risk[:followed], confidence) if followed > 2 else None
