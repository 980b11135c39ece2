"""Quantities with units. Pint sees only names that have passed a strict pattern."""

import functools
import re
import unicodedata
from typing import Any

from mcdurability.core import size_limits
from mcdurability.core.errors import InputError

_SPELLINGS = {
    "degC": "c °c degc deg_c ℃ °с с celsius",
    "degF": "f °f degf deg_f ℉ fahrenheit",
    "kelvin": "k к °k",
    "MPa": "mpa mpag мпа",
    "GPa": "gpa гпа",
    "kPa": "kpa kpag кпа",
    "Pa": "pa па",
    "psi": "psi psig psia",
    "ksi": "ksi",
    "bar": "bar barg bara бар",
    "technical_atmosphere": "ат ати",
    "kgf": "kgf кгс",
    "hour": "h hr hrs hour hours ч час часы часов год. години",
    "minute": "min мин хв",
    "day": "d day days сут доба",
    "year": "y yr yrs year years лет року років рік",
    "mm": "mm мм",
    "cm": "cm см",
    "inch": 'in inch "',
    "thou": "mil mils",
    "percent": "% pct percent",
    "dimensionless": "1 - fraction",
    "kJ": "kj кдж",
    "mol": "mol моль",
}
_NAMES = {spelling: name for name, all_ in _SPELLINGS.items() for spelling in all_.split()}
_FACTOR = re.compile(r'([/*]?)\s*((?:[^\W\d]|[°%"℃℉])+\.?|1|-)(?:(?:\^|\*\*)?(-?\d(?:\.\d)?))?\s*')
_QUANTITY = re.compile(r"([-+]?(?:\d[\d_,. ]*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.DOTALL)
_PLAIN = str.maketrans(
    {"²": "^2", "³": "^3", "º": "°", "·": "*", "−": "-", "\xa0": " ", "\u202f": " ", "\u2009": " "}
)


@functools.cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


@functools.lru_cache(maxsize=1024)
def _parse(unit: str, difference: bool) -> Any:
    text = re.sub(r"(?i)(°|\bdeg(?:rees?)?)\s+(?=[cfkс])", "°", unit.translate(_PLAIN).strip())
    if len(text) > size_limits.QUANTITY_CHARACTERS:
        raise InputError(f"a unit may have at most {size_limits.QUANTITY_CHARACTERS} characters")
    factors, place = [], 0
    while place < len(text) and (match := _FACTOR.match(text, place)):
        name = _NAMES.get(match[2].lower(), match[2])
        factors.append((name, float(match[3] or 1) * (-1 if match[1] == "/" else 1)))
        place = match.end()
    registry, result = _registry(), _registry().Unit("")
    if place < len(text):
        raise InputError(f"{unit!r} is not a unit. Write one such as MPa, psi, mm/year or degF")
    for name, power in factors:
        if name.lower() == "год":
            raise InputError("год is a year in Russian and an hour in Ukrainian. Write year or h")
        relative = name in ("degC", "degF") and (difference or len(factors) > 1 or power != 1)
        try:
            result *= registry.Unit(f"delta_{name}" if relative else name) ** power
        except Exception:  # Pint raises errors of many kinds.
            raise InputError(
                f"{name!r} is not a known unit. Write one such as MPa, mm or h"
            ) from None
    return result


def is_unit(text: str) -> bool:
    """Whether this is one of the usual spellings, or a ratio of them."""
    return all(
        part.strip().rstrip("2²^") in _NAMES for part in text.lower().replace("° ", "°").split("/")
    )


def convert(values: Any, unit: str, target: str, difference: bool = False) -> Any:
    """For a `difference` of temperatures, the scales' offsets do not apply."""
    if not unit or _NAMES.get(unit.lower(), unit) == _NAMES.get(target.lower(), target):
        return values
    source, wanted = _parse(unit, difference), _parse(target, difference)
    try:
        return _registry().Quantity(values, source).to(wanted).magnitude
    except (TypeError, ArithmeticError):
        needed = f"Give a unit that converts to {target}" if target else "Give a plain number"
        raise InputError(f"the unit {unit!r} does not suit it. {needed}") from None


def split_quantity(text: str) -> tuple[str, str] | None:
    """The digits and the unit of "435 psi", or None if it does not begin with a number."""
    if len(text) > size_limits.QUANTITY_CHARACTERS:
        return None
    text = re.sub(r"\s+1/", "/", unicodedata.normalize("NFKC", text.translate(_PLAIN)).strip())
    match = _QUANTITY.fullmatch(text)
    return match and (match[1].strip(), match[2])
