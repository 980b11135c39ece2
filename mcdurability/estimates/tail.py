"""Whether the longest lives are spread so widely that their mean has no upper bound."""

import math

import numpy as np

# From this shape of a generalised Pareto tail, the variance is infinite. A short tail's shape is
# noisy, so the bar is raised by this number over its length.
_HEAVY, _NOISE = 0.5, 4
# If this many samples share the variance, the mean is near enough normal whatever the tail.
_ENOUGH_CARRIERS = 30
# Fewer lives than this give no shape at all.
_FEWEST_IN_TAIL = 5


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
    return _pareto_shape(excesses) > _HEAVY + _NOISE / len(excesses)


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
