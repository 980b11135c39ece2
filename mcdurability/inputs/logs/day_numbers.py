"""Dates that a spreadsheet has written as its own numbers for days, such as 45364.04167."""

import numpy as np

from mcdurability.core.notices import note, say, warn
from mcdurability.files.quantities import zones
from mcdurability.files.tables.titles import Column

# The `unit` of a time column that holds them.
DAY_NUMBER = "day-number"
_OF_1970 = 25569
# Those of 1990 and 2050. No historian's export is of another time.
_EARLIEST, _LATEST = 32874, 54789
# Five decimals of a day are this many seconds apart.
_RESOLUTION = 0.9
_SECONDS_IN_AN_HOUR = 3600


def as_hours(days: np.ndarray) -> np.ndarray:
    """Since 1970, to the second."""
    return np.round((days - _OF_1970) * 24 * _SECONDS_IN_AN_HOUR) / _SECONDS_IN_AN_HOUR


def may_be_days(numbers: np.ndarray) -> bool:
    return bool(_EARLIEST <= numbers.min() <= numbers.max() <= _LATEST)


def _are_whole_minutes(hours: np.ndarray, slack: float) -> bool:
    seconds = (hours - hours[0]) * _SECONDS_IN_AN_HOUR
    return bool(np.all(np.abs((seconds + 30) % 60 - 30) <= slack))


def are_day_numbers(numbers: np.ndarray, column: Column) -> bool:
    """For times with no unit. They surely are if only as days they fall on whole minutes."""
    if not may_be_days(numbers):
        return False
    first = f"{zones.moment(as_hours(numbers).min()):%Y-%m-%d}"
    as_days = _are_whole_minutes(24 * numbers, 2 * _RESOLUTION)
    if as_days and not _are_whole_minutes(numbers, 2 * _RESOLUTION):
        text = f"The column {column.title!r} is read as a spreadsheet's day numbers, from {first}."
        say(note("day-numbers", text, keys=[column.title]))
        return True
    warn(
        "day-numbers",
        f"The column {column.title!r} is read as hours, but may hold a spreadsheet's day numbers, "
        f'from {first}. Say which, with time = {{ column = "{column.title}", unit = "h" }} or '
        f'unit = "{DAY_NUMBER}".',
        keys=[column.title],
    )
    return False
