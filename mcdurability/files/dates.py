"""Dates and times as they are written in different countries."""

import datetime as dt
import re
from collections.abc import Iterable

from mcdurability.core.errors import AmbiguousInput, InputError

_MONTHS = (
    "jan янв січ", "feb фев лют", "mar мар бер", "apr апр кві", "may мая май тра", "jun июн чер",
    "jul июл лип", "aug авг сер", "sep сен вер", "oct окт жов", "nov ноя лис", "dec дек гру",
)  # fmt: skip
_MONTH = {name: index for index, names in enumerate(_MONTHS, 1) for name in names.split()}
_CLOCK = re.compile(
    r"(?i)[\sT,]+(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?\s*(Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?$"
)
_DIGITS = re.compile(r"(\d{1,4})([-/.])\s?(\d{1,2})\2\s?(\d{1,4})")
_EPOCH = dt.datetime(1970, 1, 1)


def _split(text: str) -> tuple[str, re.Match[str] | None]:
    text = " ".join(text[:80].split())
    clock = _CLOCK.search(text)
    return (text[: clock.start()] if clock else text), clock


def _named(day: str) -> tuple[int, int, int] | None:
    """A date whose month is a word."""
    months = [
        _MONTH[word[:3]] for word in re.findall(r"[^\W\d]+", day.lower()) if word[:3] in _MONTH
    ]
    numbers = re.findall(r"\d+", day)
    if len(months) != 1 or len(numbers) != 2:
        return None
    year, number = numbers if len(numbers[0]) == 4 else numbers[::-1]
    return int(year), months[0], int(number)


def is_date(text: str) -> bool:
    day = _split(text)[0]
    return bool(_DIGITS.fullmatch(day) or _named(day))


def order_shown(texts: Iterable[str]) -> str | None:
    """Whether the day or the month comes first, if these dates settle it."""
    found = [m for text in texts if (m := _DIGITS.fullmatch(_split(text)[0])) and len(m[1]) < 3]
    day_first, month_first = (any(int(m[i]) > 12 for m in found) for i in (1, 3))
    if day_first != month_first:
        return "day-first" if day_first else "month-first"
    # Nobody writes the month first with points.
    return "day-first" if not day_first and all(m[2] == "." for m in found) else None


def hours(text: str, order: str | None) -> float:
    """Hours since 1970. A time with a zone is taken to UTC."""
    day, clock = _split(text)
    date = _named(day)
    if digits := _DIGITS.fullmatch(day):
        a, b, c = int(digits[1]), int(digits[3]), int(digits[4])
        if len(digits[1]) < 3 and order is None and a != b:
            raise AmbiguousInput(
                f"{text} may have the day or the month first. "
                'Set date_order (--date-order) to "day-first" or "month-first"'
            )
        date = (
            (a, b, c) if len(digits[1]) > 2 else (c, a, b) if order == "month-first" else (c, b, a)
        )
    try:
        year, month, number = date or (0, 0, 0)
        start = dt.datetime(year + (0 if year > 99 else 2000 if year < 60 else 1900), month, number)
    except (ValueError, OverflowError):
        raise InputError(
            f"{text[:80]!r} is not a date. Write one such as 2024-03-31 14:30"
        ) from None
    return (start - _EPOCH).days * 24 + (_clock_hours(clock) if clock else 0)


def _clock_hours(clock: re.Match[str]) -> float:
    hour, minute, second, half, zone = clock.groups()
    if int(hour) > 24 or int(minute) > 59:
        raise InputError(f"{clock[0].strip()} is not a time of day")
    whole = int(hour) % 12 + 12 * (half.lower() == "p") if half else int(hour)
    offset = 0.0
    if zone and zone[0] in "+-":
        offset = (int(zone[1:3]) + int(zone[3:].lstrip(":") or 0) / 60) * (
            -1 if zone[0] == "-" else 1
        )
    return whole + int(minute) / 60 + float((second or "0").replace(",", ".")) / 3600 - offset
