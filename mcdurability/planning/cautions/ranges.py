"""Whether the damage is done where the law was tested, and at a stress that a steel can bear."""

from typing import Any

import numpy as np

from mcdurability.materials.law import ZERO_CELSIUS, AbstractLaw
from mcdurability.planning.cautions.exposure import Exposure
from mcdurability.planning.cautions.parts import largest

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
# A thinning wall that yields only after this share of its life had little left to lose.
_LATE_IN_LIFE = 0.95


def stress_range(part: Any, exposure: Exposure) -> str | None:
    law: AbstractLaw = part.material
    if law.tested_stress is None:
        return None
    low, high = law.tested_stress
    allowed = low * (1 - _STRESS_LEEWAY), high * (1 + _STRESS_LEEWAY)
    most = _most_quoted(part, exposure, high)
    if not (sides := _sides(law, exposure, exposure.stress, allowed, "MPa", most)):
        return None
    text = _extrapolated("the mean stress in the section", low, high, "MPa", sides)
    slopes = [f"material.{name}" for name in law.assumed or () if name in ("a1", "k")]
    return text + (f" The effect of stress is assumed, in {slopes[0]}." if slopes else "")


def temperature_range(part: Any, exposure: Exposure) -> str | None:
    law: AbstractLaw = part.material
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
    hints = [
        f" If {source}{given:.0f} is in {unit}, give the unit: it is {celsius:.0f} °C."
        for unit, celsius in readings.items()
        if low - _NEAR_THE_RANGE <= celsius <= high + _NEAR_THE_RANGE < given
    ]
    return _extrapolated(what, low, high, "°C", sides) + "".join(hints)


def overstress(part: Any, exposure: Exposure) -> str | None:
    """The `part` is the median one. One is judged by its peak too, and many by their damage."""
    strength = getattr(part.material, "yield_strength", None)
    limit = np.full(exposure.stress.shape, _BEYOND_ANY_STEEL if strength is None else strength)
    is_cold = exposure.temperature < exposure.mean(exposure.temperature) - _COLD
    is_over = exposure.stress > np.where(is_cold, np.maximum(limit, _BEYOND_ANY_STEEL), limit)
    most = _most_quoted(part, exposure, limit.max())
    if exposure.mean(is_over) >= _MATERIAL_SHARE:
        stress = f"is {_span(exposure.stress, exposure.share * is_over, most)} MPa"
    elif len(is_over) == 1 and np.any(in_time := is_over & (exposure.age < _LATE_IN_LIFE)):
        stress = f"reaches {_rounded(exposure.stress[in_time].max(), most)} MPa"
    else:
        return None
    bound = "more than any steel bears when hot"
    if strength is not None:
        bound = f"above the yield strength of {float(strength):g} MPa"
    return (
        f"the mean stress in the section {stress}, which is {bound}. The part may burst long "
        f"before this life, since plasticity is left out. Check the sizes, "
        f"{'the loss of wall, ' * part.thins}and whether a pressure or stress is in bar or psi."
    )


def _most_quoted(part: Any, exposure: Exposure, bound: float) -> float:
    """As a wall thins to nothing its stress has no bound, so the figure would tell nothing."""
    most = max(bound, _BEYOND_ANY_STEEL)
    at_first = exposure.stress.flat[exposure.age.argmin()]
    return most if part.thins and at_first < most else np.inf


def _sides(
    law: AbstractLaw,
    exposure: Exposure,
    values: np.ndarray,
    allowed: tuple[float, ...],
    unit: str,
    most: float = np.inf,
) -> list[str]:
    """What is done on either side of the range, or nothing if that is too little to matter."""
    outside = {"below": values < allowed[0], "above": values > allowed[1]}
    shares = {side: exposure.mean(there) for side, there in outside.items()}
    harm = "damage" if law.has_damage else "creep strain"
    return [
        f"{100 * share:.0f} % of the {harm} is done {side} it, "
        f"at {_span(values, exposure.share * outside[side], most)} {unit}"
        for side, share in shares.items()
        if sum(shares.values()) >= _MATERIAL_SHARE and share > _NEGLIGIBLE_SHARE
    ]


def _extrapolated(what: str, low: float, high: float, unit: str, sides: list[str]) -> str:
    tested = f" of {low:g} to {high:g}" if low < high else f", which is only {low:g}"
    return (
        f"{what} is outside the tested range{tested} {unit}, so the law is extrapolated: "
        f"{', and '.join(sides)}."
    )


def _span(values: np.ndarray, weights: np.ndarray, most: float) -> str:
    """The values between which nine tenths of the weight lies."""
    ends = np.quantile(values, [0.05, 0.95], weights=weights, method="inverted_cdf")
    return " to ".join(dict.fromkeys(_rounded(end, most) for end in ends))


def _rounded(value: float, most: float) -> str:
    if value > most:
        return f"over {most:,.0f}"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
