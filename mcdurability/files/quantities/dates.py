"""One date or time of day, as it is written in different countries."""

import datetime as dt
import functools
import re
from typing import NamedTuple

from mcdurability.core.errors import InputError

ORDERS = ("day-first", "month-first", "year-first")
EPOCH = dt.datetime(1970, 1, 1)
# A year of two digits is from 1960 to 2059.
_FIRST_YEAR_OF_LAST_CENTURY = 60
# In characters. No date or time is longer, so a longer cell is not parsed.
_LONGEST = 80

_MONTHS = (
    "jan янв січ", "feb фев лют", "mar мар бер", "apr апр кві", "may мая май тра", "jun июн чер",
    "jul июл лип", "aug авг сер", "sep сен вер", "oct окт жов", "nov ноя лис", "dec дек гру",
)  # fmt: skip
_MONTH = {name: index for index, names in enumerate(_MONTHS, 1) for name in names.split()}
_DIGITS = re.compile(r"(\d{1,4})([-/.])\s?(\d{1,2})\2\s?(\d{1,4})")
_CLOCK = re.compile(
    r"(?i)(?P<hour>\d{1,2})(?::(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?|(?=\s*[ap]))"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?"
    r"\s*(?P<utc>Z|UTC|GMT)?(?:(?P<sign>[-+])(?P<ahead>\d\d?)(?::?(?P<more>\d\d))?)?"
)


class TimeOfDay(NamedTuple):
    """Hours since midnight, and those by which the zone is ahead of UTC if the text gives one."""

    hours: float
    offset: float | None


class Day(NamedTuple):
    """Three numbers, before it is settled which is which. `custom` is how such dates are meant."""

    numbers: tuple[int, int, int]
    orders: tuple[str, ...]
    custom: str | None = None

    def _year_month_day(self, order: str) -> tuple[int, int, int]:
        a, b, c = self.numbers
        return {"day-first": (c, b, a), "month-first": (c, a, b)}.get(order, (a, b, c))

    def fits(self, order: str) -> bool:
        """The 31st of April fits too: it is a slip, and no sign that 31 is the year."""
        _, month, day = self._year_month_day(order)
        return order in self.orders and 1 <= month <= 12 and 1 <= day <= 31

    def date(self, order: str) -> dt.date | None:
        """The date in this order, unless the text itself allows only one."""
        order = self.orders[0] if len(self.orders) == 1 else order
        if order not in self.orders:
            return None
        year, month, day = self._year_month_day(order)
        if year < 100:
            year += 2000 if year < _FIRST_YEAR_OF_LAST_CENTURY else 1900
        try:
            return dt.date(year, month, day)
        except ValueError:
            return None


def split(text: str) -> tuple[str, str]:
    """The day and the time of day. It runs on every row of a long record, so it uses no pattern."""
    colon = text.find(":")
    if colon < 1:
        return text, ""
    start = colon - 2 if text[colon - 2 : colon].isdigit() else colon - 1
    return text[:start], text[start:]


def _in_digits(found: re.Match[str]) -> Day | None:
    first, mark, second, last = found.groups()
    numbers = int(first), int(second), int(last)
    if len(first) == 4:
        return Day(numbers, ("year-first",))
    if len(first) == 3 or len(last) not in (2, 4):
        return None
    may_lead_with_year = len(first) == len(last) == 2
    # Nobody writes the month first with points.
    custom = "day-first" if mark == "." else None
    return Day(numbers, ORDERS if may_lead_with_year else ORDERS[:2], custom)


def _in_words(text: str) -> Day | None:
    words = re.findall(r"[^\W\d]+", text.lower())
    months = [_MONTH[word[:3]] for word in words if word[:3] in _MONTH]
    numerals = re.findall(r"\d+", text)
    if len(months) != 1 or len(numerals) != 2:
        return None
    first, last = numerals
    numbers = int(first), months[0], int(last)
    if len(first) == 4:
        return Day(numbers, ("year-first",))
    if len(first) == len(last) == 2 and text[0].isdigit():
        return Day(numbers, ("day-first", "year-first"), "day-first")
    return Day(numbers, ("day-first",)) if len(last) in (2, 4) else None


@functools.lru_cache(maxsize=4096)
def day(text: str) -> Day | None:
    if len(text) > _LONGEST:
        return None
    text = re.sub(r"(?:(?<=\d)[Tt]|[ ,_]+)$", "", " ".join(text.split()))
    found = _DIGITS.fullmatch(text)
    return _in_digits(found) if found else _in_words(text)


def is_date(text: str) -> bool:
    return day(split(text)[0]) is not None


def lone_moment(text: str) -> float:
    """Hours since 1970 by the clock of a date that has no others beside it to show its order."""
    day_text, clock_text = split(text.strip())
    found = day(day_text)
    orders = () if found is None else [found.custom] if found.custom else found.orders
    readings = {found.date(order) for order in orders if found} - {None}
    if len(readings) != 1:
        problem = "may be read in two ways" if readings else "is not a date"
        raise InputError(f"{text.strip()!r} {problem}. Write the year first, as in 2034-06-01")
    (date,) = filter(None, readings)
    return 24.0 * (date - EPOCH.date()).days + clock(clock_text).hours


def is_clock(text: str) -> bool:
    return _CLOCK.fullmatch(text) is not None


def clock(text: str) -> TimeOfDay:
    if not text:
        return TimeOfDay(0.0, None)
    found = _CLOCK.fullmatch(" ".join(text[:_LONGEST].split()))
    refusal = InputError(f"{text[:_LONGEST]!r} is not a time of day. Write one such as 14:30")
    if found is None:
        raise refusal
    hour, minute = int(found["hour"]), int(found["minute"] or 0)
    second, half = float((found["second"] or "0").replace(",", ".")), (found["half"] or "").lower()
    # A minute may end with a leap second, and a day at 24:00.
    if hour > 24 or minute > 59 or second >= 61 or (hour > 12 and half == "a"):
        raise refusal
    if half:
        hour = hour % 12 + 12 * (half == "p")
    offset = 0.0 if found["utc"] else None
    if found["sign"]:
        offset = float(f"{found['sign']}1") * (int(found["ahead"]) + int(found["more"] or 0) / 60)
    return TimeOfDay(hour + minute / 60 + second / 3600, offset)
