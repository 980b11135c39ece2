"""Whether the longest lives are spread so widely that their mean has no upper bound."""

import math

import numpy as np
from scipy.special import erfcx, log_ndtr

# From this shape of a generalised Pareto tail, the variance is infinite. A short tail's shape is
# noisy, so the bar is raised by this number over its length.
_HEAVY, _NOISE = 0.5, 4
# If this many samples share the variance, the mean is near enough normal whatever the tail.
_ENOUGH_CARRIERS = 30
# Fewer lives than this give no shape at all.
_FEWEST_IN_TAIL = 5
# A lognormal tail passes for a Pareto one in a small sample. Up to this SD of ln(life), which is
# just over a wide scatter of 0.5 in log10, the interval of its mean holds as often as it says.
_WIDEST_LOGNORMAL = 1.2
# A fitted SD is noisy, so that bar is raised by these over the root of the number of lives fitted:
# for a normal that is taken as cut at its mean, and for one whose cut is fitted too.
_NOISE_OF_HALF, _NOISE_OF_CUT = 3, 10
# A lognormal is not believed if it would give the longest life less often than this.
_UNLIKELY = 1e-3
# The places, in SDs from its mean, at which a normal may have been cut. Beyond the last, what is
# left of it cannot be told from an exponential, which is the logarithm of a Pareto tail.
_CUTS = np.linspace(-3, 6, 91)


def is_heavy(times: np.ndarray, counts: np.ndarray) -> bool:
    """For lives in rising order, each with the number of samples that have it."""
    total = int(counts.sum())
    deviations = times - np.average(times, weights=counts)
    squares = (deviations / (np.abs(deviations).max() or 1)) ** 2
    if (counts @ squares) ** 2 >= _ENOUGH_CARRIERS * (counts @ squares**2):
        return False
    # The length of the tail is that of Pareto-smoothed importance sampling.
    length = int(min(total / 5, 3 * math.sqrt(total)))
    first = np.searchsorted(np.cumsum(counts), total - length)
    excesses = np.repeat(times[first + 1 :] - times[first], counts[first + 1 :])
    if len(excesses) < _FEWEST_IN_TAIL:
        return False
    looks_heavy = _pareto_shape(excesses) > _HEAVY + _NOISE / len(excesses)
    return looks_heavy and not _is_mildly_lognormal(times, counts)


def _is_mildly_lognormal(times: np.ndarray, counts: np.ndarray) -> bool:
    """Whether the logarithms of the longer half of the lives fit the end of a narrow normal.

    The place of the cut is fitted too, since the hours survived take away the shorter lives.
    """
    middle = np.searchsorted(np.cumsum(counts), counts.sum() / 2)
    if times[middle] <= 0:
        return False
    logs, counts = np.log(times[middle + 1 :] / times[middle]), counts[middle + 1 :]
    mean = np.average(logs, weights=counts)
    variation = math.sqrt(np.average((logs - mean) ** 2, weights=counts)) / mean
    # By the method of moments: the mean and the SD of a standard normal's excess over each cut.
    hazards = math.sqrt(2 / math.pi) / erfcx(_CUTS / math.sqrt(2))
    means = hazards - _CUTS
    variations = np.sqrt(1 - hazards * means) / means
    if variation > variations[-1]:
        return False
    cut = np.interp(variation, variations, _CUTS)
    sd = mean / np.interp(cut, _CUTS, means)
    as_long = counts.sum() * math.exp(log_ndtr(-cut - logs[-1] / sd) - log_ndtr(-cut))
    # A later cut only raises the SD that fits, so that of a plain half is a less noisy lower bound.
    least_sd, noise = mean * math.sqrt(math.pi / 2), 1 / math.sqrt(counts.sum())
    width = max(least_sd - _NOISE_OF_HALF * noise, sd - _NOISE_OF_CUT * noise)
    return bool(width <= _WIDEST_LOGNORMAL and as_long > _UNLIKELY)


def _pareto_shape(excesses: np.ndarray) -> float:
    """The estimate of Zhang and Stephens (2009), which holds where there are no moments too."""
    points = 30 + math.isqrt(len(excesses))
    quartile = excesses[int(len(excesses) / 4 + 0.5) - 1]
    steps = 1 - np.sqrt(points / (np.arange(points) + 0.5))
    # Each is a trial value of minus the shape over the scale.
    trials = 1 / excesses[-1] + steps / (3 * quartile)
    trials = trials[trials != 0]
    shapes = np.log1p(-trials[:, None] * excesses).mean(1)
    likelihoods = len(excesses) * (np.log(-trials / shapes) - shapes - 1)
    best = np.average(trials, weights=np.exp(likelihoods - likelihoods.max()))
    return float(np.log1p(-best * excesses).mean())
