"""The first-order reliability method: a flat boundary through each design point."""

import numpy as np
from scipy.special import ndtr

from mcdurability.core.estimate import Estimate
from mcdurability.estimates.intervals import clopper_pearson
from mcdurability.estimates.rare.regions import Region, Regions

# A region whose β² is this much above the least has under a thousandth of its probability.
_NEGLIGIBLE = 16
# A centre with a larger cosine to a design point is in that point's region.
_SAME_WAY = 0.9
# FORM is refused if it is this many times beyond what the plain samples allow.
_CONTRADICTED, _CERTAINTY = 3, 0.999


def likeliest(regions: list[Region]) -> list[Region]:
    """Those that matter, one for each region. The nearest comes first."""
    points = [region for region in regions if region.is_design_point]

    def is_own_region(region: Region) -> bool:
        cosines = [region.direction @ point.direction for point in points]
        return region.is_design_point or max(cosines, default=0) < _SAME_WAY

    near = [region for region in regions if region.index**2 < regions[0].index ** 2 + _NEGLIGIBLE]
    return list(filter(is_own_region, near))


def first_order(regions: Regions, first: np.ndarray) -> Estimate:
    """`first` are the values of g at plain samples."""
    points = likeliest(regions.found)
    beyond = min(float(ndtr([-point.index for point in points]).sum()), 1)
    low, high = clopper_pearson(np.sum(first <= 0), np.sum(first < np.inf) or 1, _CERTAINTY)
    if not points:
        obstacle = "the gradients lead to no design point"
    elif not (regions.is_complete and all(point.is_design_point for point in points)):
        obstacle = "some failures lie far from every design point"
    elif not (low / _CONTRADICTED <= beyond <= _CONTRADICTED * high) or (
        1 - beyond > _CONTRADICTED * (1 - low)
    ):
        obstacle = "plain samples contradict it, so the boundary is far from flat"
    else:
        note = "FORM takes the boundary as flat, so its error is not known. Sample to check it."
        return Estimate(beyond if regions.state.sign > 0 else 1 - beyond, note=note)
    note = f"The method form cannot be trusted here: {obstacle}. Use the default method."
    return Estimate(None, note=note)
