"""What a column of times means when it stands beside a column of dates."""

import numpy as np

from mcdurability.core.errors import AmbiguousInput, InputError
from mcdurability.core.notices import collected
from mcdurability.files.tables.moments import holds_clocks, holds_dates, moments
from mcdurability.files.tables.numbers import numbers
from mcdurability.files.tables.sheet import Sheet
from mcdurability.files.tables.stamps import days_and_clocks
from mcdurability.files.tables.titles import Column, key

TIME_OF_DAY = ("hour", "hr", "time of day", "hour of day", "hour ending", "hour beginning", "clock")
# Beside a date, "hours" up to 24 may as well be those that the plant ran on that day.
_COUNTS_OF_HOURS = ("hours", "operating_hours", "service_hours", "наработка", "напрацювання")
# A date may stand for any moment of its day, and a counter may be read a day late.
_SLACK_HOURS = 48


def is_a_count(time: Column) -> bool:
    return not {time.name, key(time.title)}.isdisjoint(_COUNTS_OF_HOURS)


def has_own_clock(sheet: Sheet, date: Column) -> bool:
    """A workbook's date comes with a midnight, which tells nothing."""
    return any(clock.strip("0:. ") for clock in days_and_clocks(sheet.cells(date))[1].texts)


def clock_next_to(sheet: Sheet, date: Column) -> list[Column]:
    """Where the dates repeat, the next column may tell their rows apart, whatever its title."""
    cells, place = sheet.cells(date), date.place + 1
    sample = [row.cells[place] for row in sheet.header.sample if place < len(row.cells)]
    is_needed = holds_clocks(sample) and len(set(cells)) < len(cells)
    return sheet.columns[place : place + 1] if is_needed else []


def is_time_of_day(sheet: Sheet, date: Column, time: Column) -> bool:
    """Or else it counts hours in service, or holds whole dates of its own."""
    cells = sheet.cells(time)
    if not holds_dates(sheet.cells(date)) or holds_dates(cells):
        return False
    if holds_clocks(cells):
        return True
    try:
        hours = numbers(sheet, time, "h")
    except InputError:
        return False
    days = days_and_clocks(sheet.cells(date))[0]
    needs_no_date = len(days.texts) == 1 and key(time.title) not in map(key, TIME_OF_DAY)
    if needs_no_date or not 0 <= np.nanmax(hours, initial=-1) <= 24:
        return False
    # In a record of two days, a 24 on the second is a count from the first.
    if len(days.texts) == 2 and all(hours[days.which == 1] == 24):
        return False
    if is_a_count(time) and len(days.texts) == len(hours):
        raise AmbiguousInput(
            f"column {time.title}: may be the hour of each day, the hours run on it, or those run "
            'so far. Name it "hour" for the first. For the others, a history takes duration or time'
        )
    if 0 < np.nanmax(hours) < 1 and not time.unit:
        raise AmbiguousInput(
            f"column {time.title}: may be in hours, or in fractions of a day. "
            f"Give its unit, as in {time.title} (day)"
        )
    return True


def require_agreement(sheet: Sheet, date: Column, time: Column, hours: np.ndarray) -> None:
    """Hours in service neither fall, nor outrun the calendar. Times written as 0600 do both."""
    try:
        with collected():
            calendar = moments(sheet, date).hours
    except InputError:
        # The dates are not used, so they need not be readable.
        return
    order = np.lexsort((hours, calendar))
    passed, counted = np.diff(calendar[order]), np.diff(hours[order])
    wrong = (passed > 0) & ((counted < 0) | (counted > passed + _SLACK_HOURS))
    for step in np.flatnonzero(wrong):
        first, second = (sheet.lines[index] for index in order[step : step + 2])
        raise AmbiguousInput(
            f"rows {first} and {second}: {time.title} changes by {counted[step]:,.6g} h while "
            f"{date.title} changes by {passed[step]:,.6g} h. Write a time of day as in 06:00, "
            "or set time to the title of the column that counts"
        )
