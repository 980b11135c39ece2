"""The first-order reliability method: a flat boundary through each design point."""

import numpy as np
from scipy.special import ndtr

from mcdurability.core.estimate import Estimate
from mcdurability.estimates.intervals import clopper_pearson
from mcdurability.estimates.rare.regions import Region, Regions

# A region whose β² is this much above the least has under a thousandth of its probability.
_NEGLIGIBLE = 16
# The centre of a walk is noisy. With a larger cosine to another, it is in the same region.
_SAME_WAY = 0.8
# FORM is refused if it is this many times beyond what the plain samples allow.
_CONTRADICTED, _CERTAINTY = 3, 0.999


def likeliest(regions: list[Region]) -> list[Region]:
    """Those that matter, one for each region. The nearest comes first."""
    near = [region for region in regions if region.index**2 < regions[0].index ** 2 + _NEGLIGIBLE]
    kept = [region for region in near if region.is_design_point]
    for region in (region for region in near if not region.is_design_point):
        if all(region.direction @ other.direction < _SAME_WAY for other in kept):
            kept.append(region)
    return sorted(kept, key=lambda region: region.index)


def first_order(regions: Regions, first: np.ndarray) -> Estimate:
    """`first` are the values of g at plain samples."""
    points = likeliest(regions.found)
    beyond = min(float(ndtr([-point.index for point in points]).sum()), 1)
    failed, solved = int(np.sum(first <= 0)), int(np.sum(first < np.inf))
    low, high = clopper_pearson(failed, solved or 1, _CERTAINTY)
    is_too_low = _CONTRADICTED * beyond < low or 1 - beyond > _CONTRADICTED * (1 - low)
    is_too_high = beyond > _CONTRADICTED * high
    if not points:
        obstacle = "the gradients lead to no design point"
    elif is_too_low or is_too_high:
        obstacle = "plain samples contradict it, so the boundary is far from flat"
    elif not (regions.is_complete and all(point.is_design_point for point in points)):
        obstacle = "some failures lie far from every design point"
    else:
        note = "FORM takes the boundary as flat, so its error is not known. Sample to check it."
        return Estimate(beyond if regions.state.sign > 0 else 1 - beyond, note=note)
    note = f"The method form cannot be trusted here: {obstacle}. Use the default method."
    return Estimate(None, note=note)
