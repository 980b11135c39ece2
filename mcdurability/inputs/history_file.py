"""Operating histories from a CSV file or an Excel workbook."""

import dataclasses
import difflib
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from mcdurability.core.errors import InputError, located, require_choice, warn
from mcdurability.core.parameters import Value
from mcdurability.files import dates
from mcdurability.files.sheet import Column, Sheet, TableFormat, is_gap, key
from mcdurability.inputs.history import History

# The unit of each load, and its value while the plant is shut down.
LOADS = {
    "inner_pressure": ("MPa", 0.0),
    "outer_pressure": ("MPa", 0.0),
    "stress": ("MPa", 0.0),
    "temperature": ("degC", 20.0),
    "outer_temperature": ("degC", 20.0),
}
_TIME = ("time", "hours", "время", "час", "наработка")
_DATE = ("date", "timestamp", "datetime", "date time", "дата")
_TRANSLATIONS = {"inner_pressure": ("давление", "тиск"), "temperature": ("температура",)}


@dataclasses.dataclass(frozen=True)
class Channel:
    """Where a load is in the file. `before` is its value until the first row, if that is late."""

    column: str | None = None
    unit: str | None = None
    offset: Value = 0.0
    factor: Value = 1.0
    before: float | None = None


def read_history(
    path: str | Path,
    channels: Mapping[str, Channel] | None = None,
    *,
    repeat: bool = False,
    period: float | None = None,
    gaps: str = "hold",
    max_gap: float | None = None,
    format: TableFormat | None = None,
) -> dict[str, History]:
    """Histories by load, to pass to a component as keywords.

    A column named after a load needs no channel. The channel "time" names the time column. Across a
    gap longer than `max_gap` hours the last value may "hold", or be a "shutdown", or "refuse".
    """
    channels = dict(channels or {})
    for name in channels:
        require_choice("channels", name, [*LOADS, "time"])
    require_choice("gaps", gaps, ("hold", "shutdown", "refuse"))
    if gaps != "hold" and max_gap is None:
        raise InputError(f'max_gap: is missing; gaps = "{gaps}" needs it')
    if (period is not None and not repeat) or (max_gap is not None and not max_gap > 0):
        raise InputError("period needs repeat = true, and max_gap must be above 0")
    names = {name: (name, *_TRANSLATIONS.get(name, ())) for name in LOADS}
    names |= {name: (channel.column,) for name, channel in channels.items() if channel.column}
    known = {key(name) for group in (*names.values(), _TIME, _DATE) for name in group}
    with located(path):
        sheet = Sheet(
            Path(path), known.__contains__, "time and a load such as inner_pressure", format
        )
        times, stamped = _times(sheet, channels.get("time", Channel()))
        columns = {name: sheet.find(names[name]) for name in LOADS}
        for name, channel in channels.items():
            if name != "time" and dataclasses.replace(channel, before=None) != Channel():
                columns[name] = sheet.require(names[name])
        found = {name: column for name, column in columns.items() if column is not None}
        if not any(channel.column for channel in channels.values()):
            _check_unused(sheet, found, known)
        if not found:
            raise InputError(f"has no load. Name a column {', '.join(LOADS)}, or map one to it")
        steps = np.diff(np.unique(times))
        step = float(np.median(steps)) if len(steps) else 1.0
        rule = _Gaps(gaps, max_gap or (10 * step if stamped else np.inf), step)
        period = (period or times.max() + step) if repeat else None
        return {
            name: _history(
                sheet, name, column, channels.get(name, Channel()), times, stamped, rule, period
            )
            for name, column in found.items()
        }


def _check_unused(sheet: Sheet, found: dict[str, Column], known: set[str]) -> None:
    for column in sheet.columns:
        if column.name and column.name not in known:
            for load in difflib.get_close_matches(
                column.name, LOADS.keys() - found.keys(), 1, 0.65
            ):
                raise InputError(f"the column {column.title!r} is not known. Did you mean {load}?")
            warn(f"The history's column {column.title!r} is not used.")


def _times(sheet: Sheet, channel: Channel) -> tuple[np.ndarray, bool]:
    """Hours at each row, and whether they are timestamps, which count from the earliest."""
    clock, day = sheet.find(_TIME), sheet.find(_DATE)
    unnamed = sheet.columns[0] if not sheet.columns[0].name else None
    column = (
        sheet.require([channel.column])
        if channel.column
        else clock or day or unnamed or sheet.require(_TIME)
    )
    cells = sheet.cells(column)
    if day and column == clock and ":" in cells[0] and not dates.is_date(cells[0]):
        cells = [
            f"{a.partition('T00:00')[0]} {b}" for a, b in zip(sheet.cells(day), cells, strict=True)
        ]
    for index in (index for index, cell in enumerate(cells) if is_gap(cell)):
        with sheet.at(index, column):
            raise InputError("has no time. Give one, or remove the row")
    if dates.is_date(cells[0]):
        times = sheet.read(column, sheet.date_reader(cells), cells)
        return times - times.min(), True
    unit = channel.unit or column.unit
    if column in (day, unnamed) and not unit:
        raise InputError(
            f"column {column.place + 1} holds no dates. If it holds hours, name it time"
        )
    times = sheet.numbers(column._replace(unit=unit), "h")
    with sheet.at(int(times.argmin()), column):
        if times.min() < 0:
            raise InputError("a time cannot be negative")
    return times, False


@dataclasses.dataclass(frozen=True)
class _Gaps:
    rule: str
    longest: float
    usual_step: float

    def fill(
        self, name: str, times: np.ndarray, values: np.ndarray, lines: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        steps = np.diff(times)
        long = np.flatnonzero(steps > self.longest)
        if not len(long):
            return times, values
        if self.rule == "refuse":
            raise InputError(
                f"row {lines[long[0]]}: {name} has a gap of {steps[long[0]]:,.6g} h after it"
            )
        if self.rule == "shutdown":
            starts = times[long] + min(self.usual_step, self.longest)
            return np.r_[times, starts], np.r_[values, np.full(len(long), LOADS[name][1])]
        warn(
            f"The history of {name} has {len(long)} gaps of over {self.longest:.3g} h, which are "
            f"{100 * steps[long].sum() / steps.sum():.0f} % of its time. The last value holds "
            'across each. If the plant stood still, set gaps = "shutdown".'
        )
        return times, values


def _history(
    sheet: Sheet,
    name: str,
    column: Column,
    channel: Channel,
    times: np.ndarray,
    stamped: bool,
    gaps: _Gaps,
    period: float | None,
) -> History:
    values = sheet.numbers(column._replace(unit=channel.unit or column.unit), LOADS[name][0])
    order = np.argsort(times, kind="stable")
    order = order[~np.isnan(values[order])]
    times, values, lines = times[order], values[order], np.array(sheet.lines)[order]
    if not len(order):
        raise InputError(f"column {column.title}: has no values")
    for i in np.flatnonzero((np.diff(times) == 0) & (np.diff(values) != 0)):
        raise InputError(
            f"rows {lines[i]} and {lines[i + 1]}: give {name} two values at one time. Keep one"
        )
    start = times[0]
    if start > 0 and channel.before is None and not stamped:
        raise InputError(
            f"row {lines[0]}: {name} starts at {start:g} h. Add a row at time 0, "
            f"or give load.{name} to hold until then"
        )
    if start > 0 and channel.before is None:
        warn(f"The history of {name} starts {start:,.6g} h late. Its first value holds until then.")
    times, values = gaps.fill(name, times, values, lines)
    if start > 0:
        times, values = (
            np.r_[0, times],
            np.r_[values[0] if channel.before is None else channel.before, values],
        )
    return History(times, values, period=period, offset=channel.offset, factor=channel.factor)
