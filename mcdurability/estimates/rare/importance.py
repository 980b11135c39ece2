"""Importance sampling around the centres of the failure regions."""

import numpy as np
from scipy.special import log_ndtr, logsumexp

from mcdurability.estimates.rare.limit_state import may_fail
from mcdurability.estimates.rare.regions import Regions
from mcdurability.estimates.rare.weighted import Weighted, independent

# The shares of the samples that go to the regions by their probability, to all of them alike, and
# to a wide spread. That last bounds every weight, and goes on probing for regions.
_BY_PROBABILITY, _ALIKE, _WIDE = 0.7, 0.2, 0.1
_MOST_STRAYS = 256


class Importance:
    """Called with a count, it draws that many. `strays` are failures that no region explains."""

    def __init__(self, regions: Regions) -> None:
        self.regions = regions
        self.centres = np.array([region.centre for region in regions.found]).T
        self.strays, self._stray_weight, self._weight = self.centres[:, :0], 0.0, 0.0
        indices = np.linalg.norm(self.centres, axis=0)
        by_probability = np.exp(log_ndtr(-indices) - logsumexp(log_ndtr(-indices)))
        self.shares = np.r_[_BY_PROBABILITY * by_probability + _ALIKE / len(indices), _WIDE]
        self.spread = np.sqrt(1 + indices.min() ** 2 / len(self.centres))

    @property
    def stray_share(self) -> float:
        """Of the estimate so far."""
        return self._stray_weight / self._weight if self._weight else 0.0

    def __call__(self, count: int) -> Weighted:
        random, (size, regions) = self.regions.random, self.centres.shape
        source = random.choice(regions + 1, count, p=self.shares)
        u = random.standard_normal((size, count)) * np.where(source == regions, self.spread, 1)
        u += np.c_[self.centres, np.zeros(size)][:, source]
        # The logarithms of each source's density over that of the standard normal.
        shifted = self.centres.T @ u - 0.5 * (self.centres**2).sum(0)[:, None]
        widened = 0.5 * (u**2).sum(0) * (1 - self.spread**-2) - size * np.log(self.spread)
        weights = np.exp(-logsumexp(np.r_[shifted, [widened]], axis=0, b=self.shares[:, None]))
        g = self.regions.state(u)
        is_stray = may_fail(g) & ~self.regions.explains(u)
        self.strays = np.c_[self.strays, u[:, is_stray]][:, :_MOST_STRAYS]
        self._stray_weight += weights[is_stray].sum()
        self._weight += weights[may_fail(g)].sum()
        return independent(g, weights)
