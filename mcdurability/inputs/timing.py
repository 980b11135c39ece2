"""When each row of a history holds: from a column of hours, of dates, or of lengths of periods."""

import dataclasses
import re

import numpy as np

from mcdurability.core.errors import InputError
from mcdurability.files.quantities import zones
from mcdurability.files.tables import calendar
from mcdurability.files.tables.moments import holds_dates, moments
from mcdurability.files.tables.numbers import numbers
from mcdurability.files.tables.rows import first_gap, is_gap
from mcdurability.files.tables.sheet import Sheet
from mcdurability.files.tables.titles import Column

_TIME = ("time", "hours", "время", "час", "наработка")
_DATE = ("date", "timestamp", "datetime", "date time", "дата")
_DURATION = ("duration", "длительность", "тривалість")
CLOCK_TITLES = (_TIME, _DATE, _DURATION)
# A total that was typed may be this share off the sum of its rounded periods.
_ROUNDED_TOTAL = 1e-3


@dataclasses.dataclass(frozen=True)
class Timing:
    """The hour at which each row begins, and that at which the record ends."""

    times: np.ndarray
    end: float
    column: Column
    are_dates: bool = False
    are_periods: bool = False
    # The times of day, if the dates have them in a column of their own.
    clock: Column | None = None
    # When the record begins, in hours since 1970, if it is by a clock in no known zone.
    local_start: float | None = None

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
        return f'If these are the lengths of periods, set duration = "{self.column.title}"'

    def advice_on_a_repeat(self, time: float) -> str:
        if self.local_start is not None and zones.may_repeat(self.local_start + time):
            return (
                "If this is the hour that repeats when the clocks go back, set time_zone, as in "
                'time_zone = "Europe/Berlin". If not, keep one'
            )
        return f"Keep one. {self.advice}" if self.may_be_durations else "Keep one"


def read_timing(
    sheet: Sheet, time: str | None, time_unit: str | None, duration: str | None, unit: str | None
) -> Timing:
    """`time` or `duration` may name the column. Dates count from the earliest."""
    if time and duration:
        raise InputError("time and duration: give one or the other")
    clock, day = (_lone(sheet, titles, bool(time or duration)) for titles in (_TIME, _DATE))
    if duration or unit or not (time or clock or day or sheet.find(_DURATION) is None):
        column = sheet.named(duration) if duration else sheet.require(_DURATION)
        return _periods(sheet, column.in_unit(unit))
    day = day or (None if sheet.columns[0].name else sheet.columns[0])
    hour = _lone(sheet, calendar.TIME_OF_DAY, is_spare=True)
    column = sheet.named(time) if time else clock or day or hour or sheet.require(_TIME)
    column = column.in_unit(time_unit)
    _require_filled(sheet, column, "time")
    if holds_dates(sheet.cells(column)):
        return _dated(sheet, column, _clock_beside(sheet, column, clock, hour))
    is_named_count = time and calendar.is_a_count(column)
    if day and not is_named_count and calendar.is_time_of_day(sheet, day, column):
        _require_filled(sheet, day, "time")
        return _dated(sheet, day, None if calendar.has_own_clock(sheet, day) else column)
    if column == day and not column.unit:
        raise InputError(
            f"column {column.place + 1} holds no dates. If it holds hours, name it time. "
            "If it holds a spreadsheet's numbers for days, format them as dates"
        )
    if sheet.form.time_zone:
        raise InputError(f"time_zone: is for dates, and {column.title} holds none. Leave it out")
    times = _hours(sheet, column, "time")
    if day and not time and holds_dates(sheet.cells(day)):
        calendar.require_agreement(sheet, day, column, times)
    return Timing(times, float(times.max()), column)


def _lone(sheet: Sheet, titles: tuple[str, ...], is_spare: bool) -> Column | None:
    """Two columns with these titles are an error, unless the record can do without them."""
    return None if is_spare and len(sheet.matching(titles)) > 1 else sheet.find(titles)


def _clock_beside(sheet: Sheet, date: Column, *titled: Column | None) -> Column | None:
    """The column with these dates' times of day, if they have none of their own."""
    by_title = [each for each in titled if each and not calendar.is_a_count(each)]
    candidates = by_title or calendar.clock_next_to(sheet, date)
    # A column of dates that is titled "time" is among them.
    others = [each for each in candidates if each.place != date.place]
    if not others or calendar.has_own_clock(sheet, date):
        return None
    clock = next((each for each in others if calendar.is_time_of_day(sheet, date, each)), None)
    if clock:
        _require_filled(sheet, clock, "time")
    return clock


def _dated(sheet: Sheet, date: Column, clock: Column | None) -> Timing:
    hours, are_local = moments(sheet, date, clock)
    return Timing(
        hours - hours.min(),
        float(np.ptp(hours)),
        date,
        are_dates=True,
        clock=clock,
        local_start=float(hours.min()) if are_local else None,
    )


def _periods(sheet: Sheet, column: Column) -> Timing:
    _require_filled(sheet, column, "duration")
    ends = np.cumsum(_hours(sheet, column, "duration"))
    if not ends[-1]:
        raise InputError(f"column {column.title}: no period has any length")
    may_be_a_total = len(ends) > 1 and np.isclose(ends[-1], 2 * ends[-2], rtol=_ROUNDED_TOTAL)
    if may_be_a_total and sum(not is_gap(cell) for cell in sheet.whole_rows()[-1]) == 1:
        with sheet.at(len(ends) - 1, column):
            raise InputError("looks like the total of the periods. Remove it, or give its loads")
    return Timing(np.r_[0, ends[:-1]], float(ends[-1]), column, are_periods=True)


def _require_filled(sheet: Sheet, column: Column, what: str) -> None:
    if (index := first_gap(sheet.cells(column))) is not None:
        with sheet.at(index, column):
            raise InputError(f"has no {what}. Give one, or remove the row")


def _without_colons(cell: str) -> str:
    """A spreadsheet shows a length of time as 36:30."""
    found = re.fullmatch(r"(\d+):([0-5]\d)(?::([0-5]\d))?", cell)
    seconds = found and 3600 * int(found[1]) + 60 * int(found[2]) + int(found[3] or 0)
    return f"{seconds} s" if found else cell


def _hours(sheet: Sheet, column: Column, what: str) -> np.ndarray:
    cells = sheet.cells(column)
    has_colons = ":" in "".join(cells)
    hours = numbers(
        sheet, column, "h", cells=list(map(_without_colons, cells)) if has_colons else None
    )
    if has_colons and what == "time" and len(falls := np.flatnonzero(np.diff(hours) < 0)):
        with sheet.at(int(falls[0]) + 1, column):
            raise InputError("the clock starts again. Add a column of dates")
    with sheet.at(int(hours.argmin()), column):
        if hours.min() < 0:
            raise InputError(f"a {what} cannot be negative")
    return hours
