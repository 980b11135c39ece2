"""A smooth rate from counts of events in narrow bins, with the covariance of its logarithm.

The counts are Poisson, and the second differences of the log rate are penalised (Eilers and Marx,
1996). Each has a stiffness of its own, set by the method of Fellner and Schall from the data near
it. So the curve is straight where only noise would bend it, and still turns at a real edge or peak.
SciPy's kernel densities have one bandwidth, no band, and no place for censored or served hours.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

# In bins: how far the evidence for a stiffness reaches.
_REACH = 6.0
# The stiffness starts low, since a curve that begins too stiff never finds a narrow feature.
_FIRST_STIFFNESS = 1.0
# At this stiffness the curve can already jump by any factor from one bin to the next.
_LEAST_STIFFNESS = 1e-2
# The curve is at most a mean over this share of its length, or its band would deny that it can
# bend at all. A stiffness s averages over (s / events in a bin) ** (1 / 4) bins.
_WIDEST = 1 / 12
# By then the curve moves by far less than its band.
_ROUNDS = 30
# In the log rate. Newton's method overshoots where a bin has no events.
_LONGEST_STEP = 2.0


class LogRate(NamedTuple):
    mean: np.ndarray
    covariance: np.ndarray


def smooth_log_rate(events: np.ndarray, exposure: np.ndarray) -> LogRate:
    """The expected `events` of a bin are its rate times its `exposure`."""
    bends = np.diff(np.eye(len(events)), 2, axis=0)
    stiffness = np.full(len(bends), _FIRST_STIFFNESS)
    stiffest = max(events.mean() * (_WIDEST * len(events)) ** 4, _FIRST_STIFFNESS)
    # Half an event keeps the first guess finite.
    log_rate = np.log((gaussian_filter1d(events, 1.0) + 0.5) / exposure)
    for _ in range(_ROUNDS):
        penalty, expected = bends.T @ (stiffness[:, None] * bends), exposure * np.exp(log_rate)
        covariance = np.linalg.inv(np.diag(expected) + penalty)
        step = covariance @ (events - expected - penalty @ log_rate)
        log_rate = log_rate + np.clip(step, -_LONGEST_STEP, _LONGEST_STEP)
        freedom = 1 - stiffness * np.sum(bends @ covariance * bends, axis=1)
        roughness = gaussian_filter1d((bends @ log_rate) ** 2, _REACH)
        wanted = gaussian_filter1d(freedom, _REACH) / np.maximum(roughness, np.finfo(float).tiny)
        stiffness = np.clip(wanted, _LEAST_STIFFNESS, stiffest)
    return LogRate(log_rate, covariance)
