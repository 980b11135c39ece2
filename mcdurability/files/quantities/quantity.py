"""The one way from a text to a quantity: for a cell, a study's value and a flag alike.

A text is a numeral, perhaps a power of ten, and perhaps a unit. Nothing in it is passed over.
"""

import math
import re
from typing import NamedTuple

from mcdurability.core import size_limits
from mcdurability.core.errors import InputError
from mcdurability.files.quantities import numerals
from mcdurability.files.quantities.characters import plain
from mcdurability.files.quantities.unit_names import has_leading_factor
from mcdurability.files.quantities.units import convert

_DIGITS = r"[-+]?(?:\d(?:[\d.,]|['_ ](?=\d))*|[.,]\d+)"
_TIMES_TEN = r"\s*[x×х*]\s*10(?:\^|\*\*|(?=-))(?P<power>[-+]?\d+)"
_QUANTITY = re.compile(
    rf"(?P<digits>{_DIGITS})(?:[eE](?P<e>[-+]?\d+)|{_TIMES_TEN})?\s*(?P<unit>.*)", re.DOTALL
)
_BARE_POWER = re.compile(r"^([-+]?)10(?=\^[-+]?\d)")
# As "3-4 mm" and "3 mm to 4 mm" are. "3 h-1" has a power.
_RANGE = re.compile(
    r"[\d.,]+\s*(?P<unit>[^\d\s]{1,5})??\s*(?:[-–—~÷…]|\.\.+|to)\s*[\d.,]+\s*(?(unit)(?P=unit)|\D*)"
)
# As drawings give a size: "3/8 in" and "1-1/4 in". Only a denominator that an inch is cut into.
_INCHES = re.compile(r'(?:(\d{1,3})[ -])?(\d\d?)/(2|4|8|16|32|64)\s*(?:in|inch|inches|")')


class Parts(NamedTuple):
    digits: str
    unit: str


class Quantity(NamedTuple):
    value: float
    unit: str

    def to(self, target: str, difference: bool = False) -> float:
        value = float(convert(self.value, self.unit, target, difference))
        if not math.isfinite(value):
            raise InputError(f"{self} is too large")
        return value

    def __str__(self) -> str:
        return f"{self.value!r} {self.unit}".strip()


def split_quantity(text: str) -> Parts | None:
    """The digits and the unit of "435 psi", or None if it does not begin with a number."""
    if len(text) > size_limits.QUANTITY_CHARACTERS:
        return None
    text = _BARE_POWER.sub(r"\g<1>1×10", re.sub(r"\s+1/(?=\s*[^\d\s])", "/", plain(text)))
    if not (found := _QUANTITY.fullmatch(text)):
        return None
    exponent = found["e"] or found["power"]
    return Parts(found["digits"] + (f"e{exponent}" if exponent else ""), found["unit"])


def is_mark_shown(mark: str, lines: str) -> bool:
    """Whether one of these texts proves that this is the decimal mark."""
    other = "," if mark == "." else "."
    millions = rf"[{other}]\d{{3}}[{other}]"
    if mark not in lines and not re.search(millions, lines):
        return False
    # A record with three decimals throughout proves nothing, and is passed over at once.
    telling = re.finditer(rf"(?m)^(?!{numerals.EITHER.pattern}$).*(?:[{mark}]|{millions}).*", lines)
    found = (split_quantity(line[0]) for line in telling)
    return any(numerals.proves(mark, parts.digits) for parts in found if parts)


def parse(text: str, decimal: str | None, advice: str) -> Quantity:
    """`decimal` is the mark in use, or None if it is not known. `advice` says how to settle it."""
    parts, shown = split_quantity(text), repr(text[: size_limits.QUANTITY_CHARACTERS])
    if parts is None:
        raise InputError(f"{shown} is not a number")
    if parts.unit and _RANGE.fullmatch(plain(text)):
        raise InputError(f"{shown} is a range, and not a number. Give one value")
    # In a header "10-6/h" is a unit, and so is "-". After a number, neither is.
    if re.match(r"[-+*±:\d]|/\s*\d+$", parts.unit) or (
        parts.unit.isascii() and has_leading_factor(parts.unit)
    ):
        raise InputError(f"{shown} is not a number")
    return Quantity(numerals.number(parts.digits, decimal, advice), parts.unit)


def quantity(text: str, target: str, difference: bool = False) -> float:
    """Text that a person typed, such as "30 years" or "0,71 in", in the target unit."""
    if (size := _INCHES.fullmatch(plain(text))) and int(size[2]) < int(size[3]):
        return Quantity(int(size[1] or 0) + int(size[2]) / int(size[3]), "in").to(target)
    if split_quantity(text) is None:
        example = f'"12.5 {target}"' if target else "12.5"
        start = text[: size_limits.QUANTITY_CHARACTERS]
        raise InputError(f"{start!r} is not a number. Write one such as {example}")
    return typed(text).to(target, difference)


def typed(text: str) -> Quantity:
    return parse(text, None if "," in text else ".", "Write it with a point, or with no separator")
