"""Whether the damage is done where the law was tested, and at a stress that a steel can bear."""

import numpy as np

from mcdurability.components.part import AbstractPart
from mcdurability.components.slips import largest
from mcdurability.core.notices import Notice, warning
from mcdurability.core.words import Words, amount, joined
from mcdurability.materials.law import ZERO_CELSIUS, AbstractCreepLaw
from mcdurability.plausibility.constants import number
from mcdurability.plausibility.exposure import Exposure

# If the law were out by a factor of two for this share of the damage, the life would be out by as
# much as a tenth. Less than that is lost in the scatter of any steel.
_MATERIAL_SHARE = 0.1
# A side of the range with less than this share of the damage is not worth a mention.
_NEGLIGIBLE_SHARE = 0.005
# So near to a tested value, an error of 2 in the stress exponent moves a life by 6 %, and one of a
# quarter in the activation energy by as much. Tests at one stress would otherwise cover nothing.
_STRESS_LEEWAY, _TEMPERATURE_LEEWAY = 0.03, 5.0
# A temperature is taken for one in another unit if that brings it within so many K of the range.
_NEAR_THE_RANGE = 50.0
# In MPa. No steel in the creep range yields higher, and the nickel alloy 740H does so at 567.
_BEYOND_ANY_STEEL = 600.0
# The yield strength is that in service. A part so many K colder, as in a hydrotest, is stronger.
_COLD = 150.0
# As a share of the lowest tested stress. A slip between MPa, bar and psi is a factor of 7 or more.
_LEAST_SOUND_STRESS = 0.5
# A thinning wall that yields only after this share of its life had little left to lose.
_LATE_IN_LIFE = 0.95


def is_near_the_tests(law: AbstractCreepLaw, has_doubt: bool, exposure: Exposure) -> bool:
    """Whether its service is no milder than a thick or a cool part's can be, with sound units.

    Constants that were typed may hold the slip themselves, so only a grade's or a fit's count.
    """
    is_trusted = law.grade is not None or has_doubt
    if not is_trusted or law.tested_stress is None or law.tested_temperature is None:
        return False
    stress, celsius = exposure.mean(exposure.stress), exposure.mean(exposure.temperature)
    is_loaded = stress >= _LEAST_SOUND_STRESS * law.tested_stress[0]
    return is_loaded and celsius >= law.tested_temperature[0] - _COLD


def stress_range(part: AbstractPart, exposure: Exposure) -> Notice | None:
    law: AbstractCreepLaw = part.material
    if law.tested_stress is None:
        return None
    low, high = law.tested_stress
    allowed = low * (1 - _STRESS_LEEWAY), high * (1 + _STRESS_LEEWAY)
    most = _most_quoted(part, exposure, high)
    weld = number(law, "weld_factor")
    is_welded = law.has_damage and weld != 1 and not np.isnan(weld)
    stress = exposure.curve_stress if is_welded else exposure.stress
    if not (sides := _sides(law, exposure, stress, allowed, "MPa", most)):
        return None
    what = "the mean stress in the section"
    if is_welded:
        what += ", over material.weld_factor,"
    words = _extrapolated(what, low, high, "MPa", sides)
    if slopes := [name for name in law.assumed or () if name in ("a1", "k")]:
        words += (f" The effect of stress is assumed, in material.{slopes[0]}.",)
    return warning("stress-range", *words, keys=["material.tested_stress"])


def temperature_range(part: AbstractPart, exposure: Exposure) -> Notice | None:
    law: AbstractCreepLaw = part.material
    if law.tested_temperature is None:
        return None
    low, high = law.tested_temperature
    allowed = low - _TEMPERATURE_LEEWAY, high + _TEMPERATURE_LEEWAY
    if not (sides := _sides(law, exposure, exposure.temperature, allowed, "°C")):
        return None
    what, given, source = "load.temperature", exposure.mean(exposure.temperature), ""
    if (steam := getattr(part, "steam_temperature", None)) is not None:
        what, given, source = "the metal's temperature", largest(steam), "the steam's "
    if exposure.difference.any():
        what = "the hotter surface's temperature"
    readings = {"kelvin": given - ZERO_CELSIUS, "°F": (given - 32) / 1.8}
    words = _extrapolated(what, low, high, "°C", sides)
    for unit, celsius in readings.items():
        if low - _NEAR_THE_RANGE <= celsius <= high + _NEAR_THE_RANGE < given:
            hint = f" If {source}{given:.0f} is in {unit}, give the unit: it is "
            words += (hint, amount(celsius, unit="°C", form=".0f"), ".")
    return warning("temperature-range", *words, keys=["material.tested_temperature"])


def overstress(part: AbstractPart, exposure: Exposure) -> Notice | None:
    """The `part` is the median one. One is judged by its peak too, and many by their damage."""
    strength = getattr(part.material, "yield_strength", None)
    limit = np.full(exposure.stress.shape, _BEYOND_ANY_STEEL if strength is None else strength)
    is_cold = exposure.temperature < exposure.mean(exposure.temperature) - _COLD
    is_over = exposure.stress > np.where(is_cold, np.maximum(limit, _BEYOND_ANY_STEEL), limit)
    most = _most_quoted(part, exposure, limit.max())
    if exposure.mean(is_over) >= _MATERIAL_SHARE:
        stress = "is ", *_span(exposure.stress, exposure.share * is_over, "MPa", most)
    elif len(is_over) == 1 and np.any(in_time := is_over & (exposure.age < _LATE_IN_LIFE)):
        stress = "reaches ", *_quoted([exposure.stress[in_time].max()], "MPa", most)
    else:
        return None
    bound: Words = ("more than any steel bears when hot",)
    if strength is not None:
        bound = "above the yield strength of ", amount(strength, unit="MPa", form="g")
    suspects = "the sizes, the loss of wall" if part.thins else "the sizes"
    advice = (
        ". The part may burst long before this life, since plasticity is left out. Check "
        f"{suspects}, and whether a pressure or stress is in bar or psi."
    )
    words = "the mean stress in the section ", *stress, ", which is ", *bound, advice
    return warning("overstress", *words, keys=["material.yield_strength"])


def _most_quoted(part: AbstractPart, exposure: Exposure, bound: float) -> float:
    """As a wall thins to nothing its stress has no bound, so the figure would tell nothing."""
    most = max(bound, _BEYOND_ANY_STEEL)
    at_first = exposure.stress.flat[exposure.age.argmin()]
    return most if part.thins and at_first < most else np.inf


def _sides(
    law: AbstractCreepLaw,
    exposure: Exposure,
    values: np.ndarray,
    allowed: tuple[float, ...],
    unit: str,
    most: float = np.inf,
) -> list[Words]:
    """What is done on either side of the range, or nothing if that is too little to matter."""
    outside = {"below": values < allowed[0], "above": values > allowed[1]}
    shares = {side: exposure.mean(there) for side, there in outside.items()}
    harm = "damage" if law.has_damage else "creep strain"
    return [
        (
            f"{100 * share:.0f} % of the {harm} is done {side} it, at ",
            *_span(values, exposure.share * outside[side], unit, most),
        )
        for side, share in shares.items()
        if sum(shares.values()) >= _MATERIAL_SHARE and share > _NEGLIGIBLE_SHARE
    ]


def _extrapolated(what: str, low: float, high: float, unit: str, sides: list[Words]) -> Words:
    return (
        f"{what} is outside the tested range",
        " of " if low < high else ", which is only ",
        amount(low, high, unit=unit, form="g"),
        ", so the law is extrapolated: ",
        *joined(", and ", sides),
        ".",
    )


def _span(values: np.ndarray, weights: np.ndarray, unit: str, most: float) -> Words:
    """The values between which nine tenths of the weight lies."""
    ends = np.quantile(values, [0.05, 0.95], weights=weights, method="inverted_cdf")
    return _quoted(ends.tolist(), unit, most)


def _quoted(ends: list[float], unit: str, most: float) -> Words:
    known = [end for end in ends if end <= most]
    to_three_digits = (round(end) if abs(end) >= 100 else float(f"{end:.3g}") for end in known)
    phrases: list[Words] = [(amount(*to_three_digits, unit=unit),)] if known else []
    if len(known) < len(ends):
        phrases.append(("over ", amount(most, unit=unit, form=",.0f")))
    return joined(" to ", phrases)
