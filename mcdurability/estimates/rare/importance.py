"""Importance sampling around the centres of the failure regions."""

import dataclasses
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, logsumexp

from mcdurability.estimates.rare.limit_state import may_fail
from mcdurability.estimates.rare.regions import Regions
from mcdurability.estimates.rare.sampler import FIRST_SAMPLES, USUAL_COV, Sampler
from mcdurability.estimates.rare.weighted import Weighted, independent
from mcdurability.estimates.sampling.proposal import Gaussian, Proposal, Wide

# The shares of the samples that go to the regions by their probability, to all of them alike, and
# to a wide spread. That last bounds every weight, and goes on probing for regions.
_BY_PROBABILITY, _ALIKE, _WIDE = 0.7, 0.2, 0.1
# Failures that no region explains are placed if they make up this share of the estimate, or if
# this many samples have not given the usual precision.
_STRAY_SHARE, _PATIENCE = 0.1, 8000
# Each placing costs a search and fresh samples, so it is done for so many strays, so many times.
_MOST_STRAYS, _MOST_PLACINGS = 256, 3


class Importance:
    """Called with a count, it draws that many. `strays` are failures that no region explains."""

    def __init__(self, regions: Regions) -> None:
        self.regions = regions
        self._dimension = regions.state.plan.dimension
        self.strays, self._stray_weight, self._weight = np.zeros((self._dimension, 0)), 0.0, 0.0
        indices = np.array([region.index for region in regions.found])
        by_probability = np.exp(log_ndtr(-indices) - logsumexp(log_ndtr(-indices)))
        shares = _BY_PROBABILITY * by_probability + _ALIKE / len(indices)
        around = (Gaussian.shifted_to(region.centre) for region in regions.found)
        wide = Wide(np.sqrt(1 + indices.min() ** 2 / self._dimension))
        self._proposal = Proposal((*around, wide), (*shares, _WIDE))

    @property
    def stray_share(self) -> float:
        """Of the estimate so far."""
        return self._stray_weight / self._weight if self._weight else 0.0

    def __call__(self, count: int) -> Weighted:
        random, proposal = self.regions.random, self._proposal
        chosen = random.choice(len(proposal.parts), count, p=proposal.shares)
        u = proposal.from_parts(random.standard_normal((self._dimension, count)), chosen)
        weights = np.exp(-proposal.log_ratio(u))
        g = self.regions.state(u)
        is_stray = may_fail(g) & ~self.regions.explains(u)
        self.strays = np.c_[self.strays, u[:, is_stray]][:, :_MOST_STRAYS]
        self._stray_weight += weights[is_stray].sum()
        self._weight += weights[may_fail(g)].sum()
        return independent(g, weights)


class Around(NamedTuple):
    """The samples so far, and the way to more."""

    draw: Importance
    samples: Weighted


def first_samples(sampler: Sampler, regions: Regions, is_check: bool) -> Around:
    """Regions are added until they explain the failures among them, unless these are a check."""
    state, sampler = sampler.state, dataclasses.replace(sampler, cov=max(sampler.cov, USUAL_COV))
    for placings_left in reversed(range(1 if is_check else _MOST_PLACINGS + 1)):
        draw = Importance(regions)
        with state.within(0.5):
            samples = sampler.until_precise(draw, FIRST_SAMPLES, patience=_PATIENCE)
        is_sound = sampler.is_precise(samples) and draw.stray_share < _STRAY_SHARE
        if is_sound or not (placings_left and regions.is_complete and state.left > _PATIENCE):
            break
        with state.within(0.5):
            if not regions.place(draw.strays):
                break
    return Around(draw, samples)
