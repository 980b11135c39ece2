"""A column of dates, perhaps with a column of times of day, as hours since 1970."""

import math
import re
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from mcdurability.core.errors import AmbiguousInput, InputError
from mcdurability.core.notices import warn
from mcdurability.files.quantities import date_order, dates, zones
from mcdurability.files.tables.numbers import numbers
from mcdurability.files.tables.rows import is_gap
from mcdurability.files.tables.sheet import OnError, Sheet
from mcdurability.files.tables.stamps import Distinct, days_and_clocks
from mcdurability.files.tables.titles import Column

# A spreadsheet, or pandas, keeps a time of day as a moment on one of its first days.
_NO_DAY = re.compile(r"(1899-12-3[01]|1900-01-01)(?:[T ](.*))?")
# A log goes on through the night, and inspections do not.
_LONGEST_PAUSE_IN_A_LOG = 12


class TimeColumn(NamedTuple):
    """A gap is NaN. `are_local` means that no zone was given for them."""

    hours: np.ndarray
    are_local: bool


def _each(
    sheet: Sheet,
    column: Column,
    cells: Distinct,
    read: Callable[[str], Any],
    failed: Any,
    on_error: OnError,
) -> np.ndarray:
    values = []
    for text in cells.texts:
        try:
            values.append(read(text))
        except InputError as error:
            values.append(failed)
            sheet.refuse(cells.rows_with(text), column, error, on_error)
    return np.array(values, float)[cells.which]


def _parts(orders: Iterable[str]) -> str:
    return " or the ".join(order.removesuffix("-first") for order in orders)


def _setting(orders: Iterable[str]) -> str:
    return "date_order (--date-order) to " + " or ".join(f'"{order}"' for order in orders)


def _check_one_form(
    sheet: Sheet, column: Column, cells: Distinct, days: dict[str, dates.Day | None]
) -> None:
    """A spreadsheet that expects the other order converts the dates that it can, and wrongly."""
    whole = {text: day for text, day in days.items() if day and day.orders == ("year-first",)}
    typed = [day for day in days.values() if day and "month-first" in day.orders]
    were_left = all(max(day.numbers[:2]) > 12 for day in typed)
    exchangeable = [text for text, day in whole.items() if day.numbers[1] != day.numbers[2] <= 12]
    if typed and were_left and exchangeable and all(x.numbers[2] <= 12 for x in whole.values()):
        line = sheet.lines[cells.rows_with(exchangeable[0])[0]]
        warn(
            "date-order",
            f"The column {column.title} has dates in two forms. A spreadsheet may have exchanged "
            f"the day and the month of some, so check row {line}.",
            keys=[column.title],
        )


def _day_reader(
    sheet: Sheet, column: Column, cells: Distinct, is_log: bool
) -> Callable[[str], float]:
    days = {text: dates.day(text) for text in cells.texts}
    verdict = date_order.Verdict(sheet.form.date_order)
    if verdict.order is None:
        verdict = date_order.verdict(set(filter(None, days.values())), is_log)
    order, rivals = verdict
    if order and rivals:
        first = next(text for text, day in days.items() if day)
        line = sheet.lines[cells.rows_with(first)[0]]
        warn(
            "date-order",
            f"In row {line}, column {column.title}, {first.strip()} is "
            f"read with the {_parts([order])} first, but may have the {_parts(rivals)} first. "
            f"Set {_setting((order, *rivals))}.",
            keys=[column.title],
        )

    _check_one_form(sheet, column, cells, days)

    def read(text: str) -> float:
        if is_gap(text):
            return math.nan
        day = days[text]
        readings = {day.date(each) for each in ([order] if order else rivals)} if day else {None}
        if len(readings) > 1:
            raise AmbiguousInput(
                f"{text.strip()} may have the {_parts(rivals)} first. Set {_setting(rivals)}"
            )
        if (date := readings.pop()) is None:
            raise InputError(
                f"{text.strip()[:80]!r} is not a date. Write one such as 2024-03-31 14:30"
            )
        return 24.0 * (date - dates.EPOCH.date()).days

    return read


def _clock(text: str) -> tuple[float, float]:
    if first_day := _NO_DAY.fullmatch(text):
        # To Excel, the day that follows 23:59 is the first of 1900.
        text = first_day[2] or ("24:00" if first_day[1].startswith("1900") else "")
    hours, offset = dates.clock("" if is_gap(text) else text)
    return hours, math.nan if offset is None else offset


def holds_clocks(cells: list[str]) -> bool:
    """Whether these are times of day, such as 14:30, and neither dates nor numbers."""
    first = next((cell for cell in cells if not is_gap(cell)), "")
    return dates.is_clock(first) or bool(_NO_DAY.fullmatch(first))


def holds_dates(cells: list[str]) -> bool:
    first = next((cell for cell in cells if not is_gap(cell)), "")
    return dates.is_date(first) and not holds_clocks(cells)


def moments(
    sheet: Sheet, date: Column, clock: Column | None = None, on_error: OnError = None
) -> TimeColumn:
    """`clock` holds the times of day, as on a clock or as numbers, if `date` does not."""
    day_cells, clock_cells = days_and_clocks(sheet.cells(date))
    if clock is None or holds_clocks(sheet.cells(clock)):
        cells = Distinct.of(sheet.cells(clock)) if clock else clock_cells
        hours, offsets = _each(sheet, clock or date, cells, _clock, (math.nan,) * 2, on_error).T
    else:
        hours, offsets = numbers(sheet, clock, "h"), np.full(len(sheet.lines), np.nan)
    is_log = len(day_cells.texts) < len(sheet.lines) and _goes_round_the_clock(hours)
    read_day = _day_reader(sheet, date, day_cells, is_log)
    days = _each(sheet, date, day_cells, read_day, math.nan, on_error)
    return in_utc(
        sheet, date, days + (hours - np.nan_to_num(offsets)), ~np.isnan(offsets), on_error
    )


def dates_among(sheet: Sheet, column: Column) -> dict[int, float]:
    """By the index of each row that has a sound date, in a column that may hold hours as well."""
    rows = [index for index, cell in enumerate(sheet.cells(column)) if dates.is_date(cell)]
    hours = moments(sheet, column, on_error=lambda *_: None).hours if rows else np.zeros(0)
    return {index: float(hours[index]) for index in rows if not np.isnan(hours[index])}


def _goes_round_the_clock(hours: np.ndarray) -> bool:
    times = np.unique(hours[~np.isnan(hours)])
    return bool(
        len(times) and np.diff(np.r_[times, times[0] + 24]).max() <= _LONGEST_PAUSE_IN_A_LOG
    )


def in_utc(
    sheet: Sheet, date: Column, hours: np.ndarray, has_zone: np.ndarray, on_error: OnError
) -> TimeColumn:
    utc, zone = hours.copy(), sheet.form.time_zone
    rows = np.flatnonzero(~has_zone & ~np.isnan(hours))
    if zone is None and len(rows) and has_zone.any():
        warn(
            "time-zone",
            f"Row {sheet.lines[rows[0]]} has no time zone, though other rows have, so it is taken "
            "as UTC. Set time_zone if it is a local time.",
        )
    if zone is None or not len(rows):
        return TimeColumn(utc, are_local=bool(len(rows)))
    utc[rows] = zones.to_utc(hours[rows], zone)
    for index in rows[np.isnan(utc[rows])].tolist():
        skipped = InputError(
            f"{zones.moment(hours[index]):%Y-%m-%d %H:%M} was skipped in {zone} when the clocks "
            "went forward. Check time_zone, or leave it out if the logger keeps one time all year"
        )
        sheet.refuse([index], date, skipped, on_error)
    return TimeColumn(utc, are_local=False)
