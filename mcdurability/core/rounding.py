"""Figures to the digits that their interval supports."""

import math
from collections.abc import Callable
from decimal import Decimal
from typing import Self

# The last digit is worth at most this share of the interval's width, so rounding moves a figure by
# at most an eighth of it.
_SHARE_OF_WIDTH = 0.25
# One digit would turn 0.014 into 0.01. Lives are solved to no more than six.
_FEWEST_DIGITS, _MOST_DIGITS = 2, 6
_WITHOUT_A_BOUND = 3
# Outside this range, a figure is written with a power of ten.
_SMALLEST_PLAIN, _LARGEST_PLAIN = 1e-4, 1e10
# So that 0.3, which is 2.9999999999999996 tenths, is not rounded down to 0.2.
_FLOAT_DIGITS = 12


class Rounded(float):
    """A number that keeps every digit for a program, and has fewer in its `text` for a reader."""

    text: str

    def __new__(cls, value: float, text: str = "") -> Self:
        number = super().__new__(cls, value)
        number.text = text
        return number

    @property
    def as_read(self) -> float:
        return float(self.text.replace(",", ""))


def _place(value: float, digit: int = 1) -> int:
    """The power of ten that this significant digit stands for."""
    return math.floor(math.log10(abs(value))) - digit + 1


def _at_place(value: float, place: int, way: Callable[[Decimal], int] = round) -> Rounded:
    kept = Decimal(way(Decimal(f"{value:.{_FLOAT_DIGITS}g}").scaleb(-place))).scaleb(place)
    if not kept or _SMALLEST_PLAIN <= abs(float(kept)) < _LARGEST_PLAIN:
        return Rounded(value, f"{kept:,f}" if kept else "0")
    return Rounded(value, f"{float(kept):.{len(kept.as_tuple().digits) - 1}e}")


def to_digits(value: float | None, digits: int) -> float | None:
    """For a figure that has no interval."""
    if value is None or not value or not math.isfinite(value):
        return value
    return _at_place(value, _place(value, digits))


def rounded(
    value: float | None,
    low: float | None,
    high: float | None,
    *,
    origin: float = 0.0,
    most_digits: int = _MOST_DIGITS,
    outwards: bool = True,
) -> list[float | None]:
    """The three as `Rounded`. The bounds go `outwards`, so that the interval never shrinks.

    A time that cannot be before an `origin`, such as the hours served, is not rounded past it.
    """
    figures = value, low, high
    known = [x for x in figures if x is not None and math.isfinite(x)]
    width = max(known) - min(known) if known else 0.0
    if len(known) < len(figures):
        most_digits = min(most_digits, _WITHOUT_A_BOUND)

    at_origin = (
        _without_zeros(_at_place(origin, _place(origin, _MOST_DIGITS))).text if origin else ""
    )

    def cell(x: float | None, way: Callable[[Decimal], int], start: float = 0.0) -> float | None:
        if x is None or not x or not math.isfinite(x):
            return x
        if x == origin:
            return Rounded(x, at_origin)
        finest, coarsest = (_place(x - start, n) for n in (most_digits, _FEWEST_DIGITS))
        if not width:
            return _without_zeros(_at_place(x, finest, way if len(known) == 1 else round))
        return _at_place(x, min(max(_place(_SHARE_OF_WIDTH * width), finest), coarsest), way)

    lowest = cell(low, math.floor if outwards else round)
    if origin and isinstance(lowest, Rounded) and lowest.as_read < origin < lowest:
        lowest = Rounded(lowest, at_origin)
    return [cell(value, round, origin), lowest, cell(high, math.ceil if outwards else round)]


def _without_zeros(number: Rounded) -> Rounded:
    digits, e, power = number.text.partition("e")
    digits = digits.rstrip("0").rstrip(".") if "." in digits else digits
    return Rounded(number, digits + e + power)
