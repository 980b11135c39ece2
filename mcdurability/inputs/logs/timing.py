"""When each row of a history holds: from a column of hours, of dates, or of lengths of periods."""

import dataclasses
import functools
import re

import numpy as np

from mcdurability.core.errors import InputError
from mcdurability.files.quantities import zones
from mcdurability.files.tables import calendar
from mcdurability.files.tables.column_unit import unit_of
from mcdurability.files.tables.moments import TimeColumn, holds_dates, in_utc, moments
from mcdurability.files.tables.numbers import numbers
from mcdurability.files.tables.rows import first_gap, is_gap
from mcdurability.files.tables.sheet import Sheet
from mcdurability.files.tables.titles import Column, key
from mcdurability.inputs.logs import day_numbers

_TIME = ("time", "hours", "время", "час", "наработка")
_DATE = ("date", "timestamp", "datetime", "date time", "дата")
_DURATION = ("duration", "длительность", "тривалість")
CLOCK_TITLES = (_TIME, _DATE, _DURATION)
# A total that was typed may be this share off the sum of its rounded periods.
_ROUNDED_TOTAL = 1e-3
# In a log with dates, a pause of more than so many usual steps is taken for a gap.
STEPS_IN_A_GAP = 10


def usual_step(times: np.ndarray) -> float:
    steps = np.diff(np.sort(times))
    return float(np.median(steps[steps > 0])) if steps.any() else 1.0


@dataclasses.dataclass(frozen=True)
class Timing:
    """The hour at which each row begins, and that at which the record ends."""

    times: np.ndarray
    end: float
    column: Column
    are_periods: bool = False
    are_day_numbers: bool = False
    # The times of day, if the dates have them in a column of their own.
    clock: Column | None = None
    # The date at which the record begins, in hours since 1970 by the plant's clock.
    first_date: float | None = None
    has_zone: bool = False

    @property
    def are_dates(self) -> bool:
        return self.first_date is not None

    @property
    def start(self) -> float:
        return float(self.times.min())

    @property
    def lasts(self) -> np.ndarray:
        """Whether each row holds at all. A period may have no length."""
        if self.are_periods:
            return np.diff(np.r_[self.times, self.end]) > 0
        return np.ones(len(self.times), bool)

    @functools.cached_property
    def usual_step(self) -> float:
        return usual_step(self.times)

    @property
    def usual_period(self) -> float:
        """How long the record lasts if it is repeated. Its last row too must hold a while."""
        return self.end if self.are_periods else self.end + self.usual_step - self.start

    @property
    def are_rising(self) -> bool:
        return bool(np.all(np.diff(self.times) > 0))

    @property
    def may_be_durations(self) -> bool:
        """A list of starting times that is out of order would still hold a zero."""
        return not (self.are_dates or self.are_periods) and self.start > 0

    @property
    def advice(self) -> str:
        return f'If these are the lengths of periods, set duration = "{self.column.title}"'

    def advice_on_a_repeat(self, time: float) -> str:
        if self.first_date and not self.has_zone and zones.may_repeat(self.first_date + time):
            return (
                "If this is the hour that repeats when the clocks go back, set time_zone, as in "
                'time_zone = "Europe/Berlin". If not, keep one'
            )
        return f"Keep one. {self.advice}" if self.may_be_durations else "Keep one"


def has_periods(sheet: Sheet, time: str | None, duration: str | None, unit: str | None) -> bool:
    has_times = time or sheet.matching([*_TIME, *_DATE])
    return bool(duration or unit or (not has_times and sheet.matching(_DURATION)))


def read_timing(
    sheet: Sheet, time: str | None, time_unit: str | None, duration: str | None, unit: str | None
) -> Timing:
    """`time` or `duration` may name the column. Dates count from the earliest."""
    if time and duration:
        raise InputError("time and duration: give one or the other")
    if has_periods(sheet, time, duration, unit):
        column = sheet.named(duration) if duration else sheet.require(_DURATION)
        return _periods(sheet, column.in_unit(unit))
    clock, day = (_lone(sheet, titles, bool(time)) for titles in (_TIME, _DATE))
    day = day or (None if sheet.columns[0].name else sheet.columns[0])
    hour = _lone(sheet, calendar.TIME_OF_DAY, is_spare=True)
    column = sheet.named(time) if time else clock or day or hour or sheet.require(_TIME)
    column = column.in_unit(time_unit)
    _require_filled(sheet, column, "time")
    if holds_dates(sheet.cells(column)):
        return _dated(sheet, column, _clock_beside(sheet, column, clock, hour))
    if key(time_unit or "") == key(day_numbers.DAY_NUMBER):
        return _by_day_numbers(sheet, column, numbers(sheet, column.in_unit("day"), "day"))
    is_named_count = time and calendar.is_a_count(column)
    if day and not is_named_count and calendar.is_time_of_day(sheet, day, column):
        _require_filled(sheet, day, "time")
        return _dated(sheet, day, None if calendar.has_own_clock(sheet, day) else column)
    times = _hours(sheet, column, "time")
    has_no_unit = not (
        unit_of(column, "h") or calendar.is_a_count(column) or _has_units(sheet, column)
    )
    if has_no_unit and day_numbers.are_day_numbers(times, column):
        return _by_day_numbers(sheet, column, times)
    if column == day and not column.unit:
        raise InputError(
            f"column {column.place + 1} holds no dates. If it holds hours, name it time. If it "
            f"holds a spreadsheet's numbers for days, set time = "
            f'{{ unit = "{day_numbers.DAY_NUMBER}" }}'
        )
    if sheet.form.time_zone:
        raise InputError(f"time_zone: is for dates, and {column.title} holds none. Leave it out")
    if day and not time and holds_dates(sheet.cells(day)):
        calendar.require_agreement(sheet, day, column, times)
    return Timing(times, float(times.max()), column)


def _has_units(sheet: Sheet, column: Column) -> bool:
    return not sheet.cells(column)[0][-1].isdigit()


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
    return dataclasses.replace(_from_moments(sheet, date, moments(sheet, date, clock)), clock=clock)


def _by_day_numbers(sheet: Sheet, column: Column, days: np.ndarray) -> Timing:
    local = day_numbers.as_hours(days)
    found = in_utc(sheet, column, local, np.zeros(len(local), bool), None)
    return dataclasses.replace(_from_moments(sheet, column, found), are_day_numbers=True)


def _from_moments(sheet: Sheet, column: Column, found: TimeColumn) -> Timing:
    hours, first, zone = found.hours, float(found.hours.min()), sheet.form.time_zone
    local = zones.from_utc(first, zone) if zone else first
    end = float(np.ptp(hours))
    return Timing(hours - first, end, column, first_date=local, has_zone=not found.are_local)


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
