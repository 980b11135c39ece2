"""The strength of a seam weld in creep, as a share of that of the parent metal."""

import math

from mcdurability.core.errors import InputError, located
from mcdurability.steels.names import find_grade

# The share of strength that a seam weld loses for each °C above the onset of its steel.
LOSS_PER_DEGREE = 0.00164


def seam_weld_factor(steel: str | float, temperature: float) -> float:
    """A screening value of `weld_factor`: 1 - 0.00164 (temperature - T0), and 1 at most.

    Arguments:
        steel: A name such as "P22", or else T0 itself in °C. That is 427 for Cr-Mo steels. It is
            510 for austenitic steels, for 800H, and for Grade 91 that was normalised after welding.
        temperature: In °C.

    Example:
        >>> round(mcd.seam_weld_factor("P22", 540), 3)
        0.815
    """
    onset = _onset(steel) if isinstance(steel, str) else steel
    if isinstance(temperature, str):
        raise InputError("temperature: must be a number in °C. The steel comes first")
    factor = 1 - LOSS_PER_DEGREE * (temperature - onset)
    if not 0 < factor < math.inf:
        raise InputError(
            f"temperature: {temperature:g} with a T0 of {onset:g} gives no weld factor. "
            "Give both in °C"
        )
    return min(factor, 1.0)


def _onset(name: str) -> float:
    with located("steel"):
        grade = find_grade(name)
    if grade.weld_onset is None:
        raise InputError(
            f"steel: the library does not know above what temperature a weld in {grade.name} is "
            "weaker. Give that in place of the name: it is 427 °C for Cr-Mo steels"
        )
    return grade.weld_onset
