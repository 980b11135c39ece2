"""When each row of a history holds: from a column of hours, of dates, or of lengths of periods."""

import dataclasses
import re

import numpy as np

from mcdurability.core.errors import InputError
from mcdurability.files import dates
from mcdurability.files.sheet import Column, Sheet, is_gap

_TIME = ("time", "hours", "время", "час", "наработка")
_DATE = ("date", "timestamp", "datetime", "date time", "дата")
_DURATION = ("duration", "длительность", "тривалість")
CLOCK_TITLES = (_TIME, _DATE, _DURATION)
# A title such as "Days in service" gives its unit. "Year" and "Day" may be places in a calendar.
_UNIT_WORDS = ("hours", "seconds", "minutes", "days", "weeks", "months", "years")


@dataclasses.dataclass(frozen=True)
class Timing:
    """The hour at which each row begins, and that at which the record ends."""

    times: np.ndarray
    end: float
    title: str
    are_dates: bool = False
    are_periods: bool = False

    @property
    def lasts(self) -> np.ndarray:
        """Whether each row holds at all. A period may have no length."""
        if self.are_periods:
            return np.diff(np.r_[self.times, self.end]) > 0
        return np.ones(len(self.times), bool)

    @property
    def usual_step(self) -> float:
        steps = np.diff(np.unique(self.times))
        return float(np.median(steps)) if len(steps) else 1.0

    @property
    def usual_period(self) -> float:
        """When the record starts again if it is repeated. Its last row too must hold a while."""
        return self.end if self.are_periods else self.end + self.usual_step

    @property
    def are_rising(self) -> bool:
        return bool(np.all(np.diff(self.times) > 0))

    @property
    def may_be_durations(self) -> bool:
        """A list of starting times that is out of order would still hold a zero."""
        return not (self.are_dates or self.are_periods) and self.times.min() > 0

    @property
    def advice(self) -> str:
        return f'If these are the lengths of periods, set duration = "{self.title}"'


def read_timing(
    sheet: Sheet, time: str | None, time_unit: str | None, duration: str | None, unit: str | None
) -> Timing:
    """`time` or `duration` may name the column. Dates count from the earliest."""
    if time and duration:
        raise InputError("time and duration: give one or the other")
    clock, day = sheet.find(_TIME), sheet.find(_DATE)
    if duration or unit or not (time or clock or day or sheet.find(_DURATION) is None):
        return _periods(sheet, sheet.require([duration] if duration else _DURATION), unit)
    unnamed = sheet.columns[0] if not sheet.columns[0].name else None
    column = sheet.require([time]) if time else clock or day or unnamed or sheet.require(_TIME)
    cells = sheet.cells(column)
    if day and column == clock and ":" in cells[0] and not dates.is_date(cells[0]):
        cells = [
            f"{a.partition('T00:00')[0]} {b}" for a, b in zip(sheet.cells(day), cells, strict=True)
        ]
    _require_filled(sheet, column, cells, "time")
    if dates.is_date(cells[0]):
        times = sheet.read(column, sheet.date_reader(cells), cells)
        return Timing(times - times.min(), float(np.ptp(times)), column.title, are_dates=True)
    if column in (day, unnamed) and not (time_unit or column.unit):
        raise InputError(
            f"column {column.place + 1} holds no dates. If it holds hours, name it time"
        )
    times = _hours(sheet, column, time_unit, "time")
    return Timing(times, float(times.max()), column.title)


def _periods(sheet: Sheet, column: Column, unit: str | None) -> Timing:
    _require_filled(sheet, column, sheet.cells(column), "duration")
    ends = np.cumsum(_hours(sheet, column, unit, "duration"))
    if not ends[-1]:
        raise InputError(f"column {column.title}: no period has any length")
    has_only_length = sum(not is_gap(cell) for cell in sheet.rows[-1]) == 1
    if has_only_length and len(ends) > 1 and np.isclose(ends[-1], 2 * ends[-2], rtol=1e-3):
        with sheet.at(len(ends) - 1, column):
            raise InputError("looks like the total of the periods. Remove it, or give its loads")
    return Timing(np.r_[0, ends[:-1]], float(ends[-1]), column.title, are_periods=True)


def _require_filled(sheet: Sheet, column: Column, cells: list[str], what: str) -> None:
    for index in (index for index, cell in enumerate(cells) if is_gap(cell)):
        with sheet.at(index, column):
            raise InputError(f"has no {what}. Give one, or remove the row")


def _hours(sheet: Sheet, column: Column, unit: str | None, what: str) -> np.ndarray:
    words = re.findall("[a-z]+", column.title.lower())
    named = next((word for word in _UNIT_WORDS if word in words), "")
    hours = sheet.numbers(column._replace(unit=unit or column.unit or named), "h")
    with sheet.at(int(hours.argmin()), column):
        if hours.min() < 0:
            raise InputError(f"a {what} cannot be negative")
    return hours
