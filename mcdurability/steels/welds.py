"""The strength of a seam weld in creep, as a share of that of the parent metal."""

import math

from mcdurability.core.errors import InputError

LOSS_PER_DEGREE = 0.00164


def seam_weld_factor(temperature: float, onset: float) -> float:
    """A screening value of `weld_factor`: 1 - 0.00164 (temperature - onset) in °C, at most 1.

    The onset is 427 for Cr-Mo steels. It is 510 for austenitic steels, for 800H, and for Grade 91
    that was normalised after welding.
    """
    factor = 1 - LOSS_PER_DEGREE * (temperature - onset)
    if not 0 < factor < math.inf:
        raise InputError(
            f"temperature: {temperature:g} with an onset of {onset:g} gives no weld factor. "
            "Give both in °C"
        )
    return min(factor, 1.0)
