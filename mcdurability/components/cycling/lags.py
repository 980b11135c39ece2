"""How a wall trails the steam: as a weighted sum of the lags of simple bodies.

A *lag* is how far the steam is ahead of a body that follows it at one fixed rate.
"""

from collections.abc import Iterator
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from mcdurability.core.parameters import Value

# The bodies' rates, over that of a wall's slowest mode. They crowd about it, as it does the most.
POLES = np.r_[
    0.15, 0.25, 0.38, 0.54, 0.72, 0.9, 1.1, 1.35, 1.75, 2.4, 3.5, 5.5, 9, np.geomspace(16, 2500, 7)
]


class Response(NamedTuple):
    """A wall's mean temperature less its bore's is the lags times the `weights`."""

    weights: Array
    # In hours.
    time_constant: Value

    def to_ramp(self, duration: Array, t: Array) -> Array:
        """At the times `t` from the start of a ramp of 1 K, which has that duration."""
        rates = POLES / self.time_constant
        ramped = jnp.minimum(t, duration)[..., None]
        gained = (1 - jnp.exp(-rates * ramped)) / (rates * duration[..., None])
        return (gained * jnp.exp(-rates * (t[..., None] - ramped))) @ self.weights


def _gain(rate: float, hours: np.ndarray) -> np.ndarray:
    """The lag after so many hours of a ramp of 1 K an hour."""
    return -np.expm1(-rate * hours) / rate


def lags_at(
    times: np.ndarray,
    steam: np.ndarray,
    time_constant: float,
    moments: np.ndarray | None = None,
    repeats: bool = False,
) -> Iterator[np.ndarray]:
    """For each of the `POLES`, at the `moments` or else at the rows, which straight lines join.

    Unless the steam `repeats`, it has no lag at its first row.
    """
    from scipy.linalg.lapack import dtbtrs

    hours = np.diff(times)
    slopes = np.diff(steam) / hours
    if moments is not None:
        row = np.clip(np.searchsorted(times, moments, "right") - 1, 0, len(hours) - 1)
        since = moments - times[row]
    for rate in POLES / time_constant:
        # Each row's lag follows from the last, which is a bidiagonal system.
        bands = np.ones((2, len(times)), order="F")
        bands[1, :-1] = -np.exp(-rate * hours)
        lags, _ = dtbtrs(bands, np.r_[0, slopes * _gain(rate, hours)], uplo="L", diag="U")
        if repeats:
            elapsed = times - times[0]
            lags += lags[-1] * np.exp(-rate * elapsed) / -np.expm1(-rate * elapsed[-1])
        if moments is None:
            yield lags
        else:
            yield lags[row] * np.exp(-rate * since) + slopes[row] * _gain(rate, since)
