"""How units are spelt. A text is a unit only if all of it fits this small grammar."""

import functools
import re
from typing import NamedTuple

from mcdurability.core import size_limits
from mcdurability.core.errors import InputError
from mcdurability.files.quantities.characters import plain

# Pint's name, and the usual spellings in lower case. Pint knows many more, in their own case.
_SPELLINGS = {
    "degC": "c °c degc oc °с с ос celsius degree_celsius",
    "degF": "f °f degf fahrenheit degree_fahrenheit",
    "degR": "r °r degr °ra rankine",
    "kelvin": "k к °k degk kelvin",
    "MPa": "mpa мпа",
    "GPa": "gpa гпа",
    "kPa": "kpa кпа",
    "Pa": "pa па",
    "psi": "psi",
    "ksi": "ksi",
    "bar": "bar бар",
    "millibar": "mbar мбар",
    "technical_atmosphere": "ат ksc",
    "atmosphere": "atm атм",
    "kgf": "kgf kp кгс",
    "kg": "kg кг",
    "lbf": "lbf",
    "lb": "lb lbs",
    "newton": "n н",
    "second": "s sec secs second seconds сек",
    "minute": "min mins minute minutes мин хв",
    "hour": "h hr hrs hour hours ч час часы часов год. години",
    "kilohour": "kh khr",
    "day": "d day days сут сутки суток дни дней доба",
    "week": "week weeks",
    "month": "month months",
    "year": "y yr yrs year years годы лет року років рік",
    "micrometer": "μm um мкм micron microns",
    "mm": "mm мм",
    "cm": "cm см",
    "inch": 'in inch inches "',
    "thou": "mil mils",
    "percent": "% pct percent",
    "permille": "‰",
    "ppm": "ppm microstrain με",
    "dimensionless": "fraction",
    "kJ": "kj кдж",
    "mol": "mol моль",
}
_NAMES = {spelling: name for name, all_ in _SPELLINGS.items() for spelling in all_.split()}
_SHORTHAND = {"mpy": "mil/y", "ipy": "in/y", "mmpy": "mm/y"}
_SHORTHAND |= {"ата": "ат(a)", "ata": "ат(a)", "ати": "ат(g)", "atü": "ат(g)"}
# Data sheets leave out brackets and signs of multiplication. Each of these has only one meaning.
_PER_HOUR, _SQUARE_FOOT, _BY = r"btu/\(?hr?", r"ft\^?2", r"[-\s.*]+"
_CUSTOMARY = {
    r"(k?)W/m\^?2[\s.*]*(?:K|°C)": r"\1W/m^2/K",
    r"W/m[\s.*]*(?:K|°C)": "W/m/K",
    rf"(?i){_PER_HOUR}{_BY}{_SQUARE_FOOT}\)?": "Btu/h/ft^2",
    rf"(?i){_PER_HOUR}{_BY}{_SQUARE_FOOT}{_BY}°?F\)?": "Btu/h/ft^2/degF",
    rf"(?i){_PER_HOUR}{_BY}ft{_BY}°?F\)?": "Btu/h/ft/degF",
    r"([kM]?N)-?(mm?)": r"\1*\2",
    rf"(ft|in){_BY}lb[fs]?": r"\1*lbf",
    rf"lb[fs]?{_BY}(ft|in)": r"\1*lbf",
    r"kip-(ft|in)|(ft|in)-kips?": r"kip*\1\2",
}
_FORCES = {"kg": "kgf", "lb": "lbf"}

_DEGREE = re.compile(r"(?i:(°|\bdeg(?:s|rees?)?\.?|град\.?)[\s_]*(?=[cfkrс]\b))|\bo(?=F\b)")
_TIMES_OF_RATES = ("second", "minute", "hour", "day", "year")
_ZEROS = {"gauge": "g|ga|gauge|gage|ü|изб", "absolute": "a|abs|absolute|абс"}
_PRESSURE = r"psi|[km]?pa|m?bar|бар|[км]?па|ат|ksc|\w+/\w+\^?2"
_POWER_OF_TEN = r"1[eE](?P<e>[-+]?\d\d?)|10(?:\^|\*\*|(?=-))\(?(?P<power>[-+]?\d\d?)\)?"
_MULTIPLE = r"(?P<round>1(?:0+|0{0,2}(?:[ ,]000)+))|(?P<thousand>тыс\.?|тис\.?|thousands?(?: of)?)"
_SCALE = re.compile(rf"(?:{_POWER_OF_TEN}|{_MULTIPLE})(?![\d.,])\s*(?:\*\s*)?")
_NAME = re.compile(r'((?:[^\W\d]|[°%‰"])+\.?)(?:(?:\^|\*\*)(-?\d(?:\.\d)?)|(-\d|[2-4]))?(?!\d)\s*')
_OPERATOR = re.compile(r"(/\s*\(?|\*)?\s*")
_TIMES = re.compile(r"[x×х*]\s*(?=1)")


class Factor(NamedTuple):
    name: str
    power: float


class Spelt(NamedTuple):
    """A unit as `scale` times its factors. A pressure may have a `zero`: gauge or absolute."""

    factors: tuple[Factor, ...]
    scale: float = 1.0
    zero: str | None = None


def _zero_of(text: str) -> tuple[str, str | None]:
    for zero, marks in _ZEROS.items():
        marked = rf"(?i)({_PRESSURE})[\s,_-]*(?:(?:{marks})\.?|[(\[](?:{marks})\.?[)\]])"
        if found := re.fullmatch(marked, text):
            return found[1], zero
    return text, None


def _scale(found: re.Match[str]) -> float:
    if found["round"]:
        return float(re.sub(r"\D", "", found["round"]))
    return 1000.0 if found["thousand"] else float(f"1e{found['e'] or found['power']}")


def _in_full(text: str) -> str:
    for pattern, in_full in _CUSTOMARY.items():
        if found := re.fullmatch(pattern, text):
            return found.expand(in_full)
    return _SHORTHAND.get(text.lower(), text)


def _name(word: str) -> str:
    lower = word.lower()
    if lower == "год":
        raise InputError("год is a year in Russian and an hour in Ukrainian. Write year or h")
    return _NAMES.get(lower) or _NAMES.get(lower.rstrip(".")) or word


def _product(text: str) -> Spelt | None:
    """Names with their powers. A power of ten may lead them, or lead a divisor."""
    factors, scale, place, in_brackets = [], 1.0, 0, False
    if leading := _SCALE.match(text):
        scale, place = _scale(leading), leading.end()
    place += text.startswith("1/", place)
    while place < len(text):
        operator = _OPERATOR.match(text, place)
        assert operator is not None
        sign, place = operator[1] or "", operator.end()
        in_brackets |= sign.endswith("(")
        divides = in_brackets or sign.startswith("/")
        if sign.startswith("/") and (divisor := _SCALE.match(text, place)):
            scale, place = scale / _scale(divisor), divisor.end()
        if not (named := _NAME.match(text, place)):
            return None
        power, place = float(named[2] or named[3] or 1), named.end()
        factors.append(Factor(_name(named[1]), -power if divides else power))
        if in_brackets and text[place:] == ")":
            return Spelt(tuple(factors), scale)
    return None if in_brackets else Spelt(tuple(factors), scale)


def _mass_as_force(factors: tuple[Factor, ...]) -> tuple[Factor, ...]:
    """A gauge's kg/cm² is a force on an area."""
    if [factor.power for factor in factors] == [1, -2] and factors[0].name in _FORCES:
        return Factor(_FORCES[factors[0].name], 1), factors[1]
    return factors


@functools.lru_cache(maxsize=1024)
def spelt(unit: str) -> Spelt:
    if len(unit) > size_limits.QUANTITY_CHARACTERS:
        raise InputError(f"a unit may have at most {size_limits.QUANTITY_CHARACTERS} characters")
    text = _DEGREE.sub("°", plain(unit))
    text = re.sub(r"(?i)(?:^|[\s_]+)per[\s_]+", "/", text)
    if text in ("", "1", "-"):
        return Spelt(())
    text, zero = _zero_of(_in_full(text))
    times = _TIMES.match(text)
    found = _product(text[times.end() :] if times else text)
    if found is None:
        raise InputError(f"{unit!r} is not a unit. Write one such as MPa, psi, mm/year or degF")
    # Small rates are in "×10⁻⁶" and long times in "×10³". The other way, the numbers were scaled.
    is_rate = any(name in _TIMES_OF_RATES and power < 0 for name, power in found.factors)
    if (is_rate and found.scale > 1) or (times and not is_rate and found.scale < 1):
        raise InputError(
            f"in {unit!r}, the factor may belong to the unit or to the numbers. "
            "Write the unit alone, as in 1e-6/h or 1000 h"
        )
    return Spelt(_mass_as_force(found.factors), found.scale, zero)


def is_unit(text: str) -> bool:
    """Whether this is made of the usual spellings alone."""
    try:
        factors = spelt(text).factors
    except InputError:
        return "год" in text.lower().split("/")
    return bool(factors) and all(factor.name in _SPELLINGS for factor in factors)


def has_leading_factor(text: str) -> bool:
    return bool(_SCALE.match(text) or _TIMES.match(text))


def zero_of(unit: str) -> str | None:
    """Whether a pressure's unit says that it is "gauge" or "absolute"."""
    return _zero_of(_SHORTHAND.get(plain(unit).lower(), plain(unit)))[1]


def calendar_power(unit: str) -> float:
    """1 for years, months, weeks or days, -1 for a rate per one of them, and 0 for any other."""
    factors = spelt(unit).factors if unit and is_unit(unit) else ()
    return sum(x.power for x in factors if x.name in ("year", "month", "week", "day"))
