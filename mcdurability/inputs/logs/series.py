"""One load of a log, from its columns or its tags, in order of time."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from mcdurability.core.errors import InputError
from mcdurability.files.tables.column_unit import unit_of
from mcdurability.files.tables.sheet import Sheet
from mcdurability.files.tables.titles import Column
from mcdurability.inputs.logs.cells import Cells, Screen, read_cells
from mcdurability.inputs.logs.channel import Channel
from mcdurability.inputs.logs.export_rows import require_one_tag, selected
from mcdurability.inputs.logs.timing import STEPS_IN_A_GAP, Timing, usual_step
from mcdurability.inputs.recorded_loads import LOADS, WALL_LOSSES

# In mm/h. It is about 90 mm a year, so a faster loss was meant in another unit.
FASTEST_LOSS = 0.01
_CODES_SHOWN = 5
_COMBINED: dict[str, Callable[..., np.ndarray]] = {
    "max": np.nanmax,
    "min": np.nanmin,
    "mean": np.nanmean,
}


class Series(NamedTuple):
    """The cells that are used, with their `lines` in the file, and the times of the `unused`.

    A mean keeps its `gauges`, since a fault in one of them would only shift it.
    """

    times: np.ndarray
    values: np.ndarray
    lines: np.ndarray
    unused: np.ndarray
    gauges: tuple["Series", ...] = ()


def read_series(
    sheet: Sheet, name: str, columns: list[Column], channel: Channel, timing: Timing
) -> Series:
    signals = [
        _in_order(sheet, name, _cells(sheet, name, column, screen, timing), timing)
        for column, screen in _screens(sheet, columns, channel, timing)
    ]
    if not any(len(signal.times) for signal in signals):
        advice = ""
        if any(len(signal.unused) for signal in signals):
            advice = f" to use. Check quality and valid{_codes_seen(sheet, channel)}"
        raise InputError(f"column {columns[0].title}: has no values{advice}")
    series = signals[0] if channel.combine is None else _combined(signals, channel.combine)
    start = series.unused.min(initial=series.times[0])
    # Tags take turns to be logged, so only one of them can have the very first row.
    if channel.where and start - timing.start <= STEPS_IN_A_GAP * usual_step(series.times):
        start = timing.start
    if start == series.times[0]:
        return series
    values, lines = (np.r_[each[0], each] for each in (series.values, series.lines))
    return series._replace(times=np.r_[start, series.times], values=values, lines=lines)


def _codes_seen(sheet: Sheet, channel: Channel) -> str:
    if not channel.qualities:
        return ""
    title = channel.qualities.titles[0]
    codes = Counter(filter(None, sheet.cells(sheet.named(title)))).most_common(_CODES_SHOWN)
    return f". The column {title} has {', '.join(repr(str(code)) for code, _ in codes)}"


def _screens(
    sheet: Sheet, columns: list[Column], channel: Channel, timing: Timing
) -> Iterator[tuple[Column, Screen]]:
    quality = channel.qualities
    for selection in channel.selections:
        rows = selected(sheet, selection)
        for place, column in enumerate(columns):
            own = quality and (
                sheet.named(quality.titles[place % len(quality.titles)]),
                quality.good,
            )
            yield column, Screen(rows, own, channel.valid, timing.are_dates)


def _cells(sheet: Sheet, name: str, column: Column, screen: Screen, timing: Timing) -> Cells:
    if not timing.are_periods:
        require_one_tag(sheet, name, column, screen.rows)
    cells = read_cells(sheet, column, LOADS[name][0], screen)
    is_too_fast = name in WALL_LOSSES and np.nanmax(cells.values, initial=0) > FASTEST_LOSS
    if is_too_fast and not unit_of(column, LOADS[name][0]):
        raise InputError(
            f"column {column.title}: has no unit, and is too large for mm/h. "
            f"Give one, as in {name} (mm/year)"
        )
    return cells


def _in_order(sheet: Sheet, name: str, cells: Cells, timing: Timing) -> Series:
    order = np.argsort(timing.times, kind="stable")
    order = order[~np.isnan(cells.values[order]) & timing.lasts[order]]
    times, values, lines = timing.times[order], cells.values[order], np.array(sheet.lines)[order]
    for i in np.flatnonzero((np.diff(times) == 0) & (np.diff(values) != 0)):
        raise InputError(
            f"rows {lines[i]} and {lines[i + 1]}: give {name} two values at one time. "
            + timing.advice_on_a_repeat(times[i])
        )
    return Series(times, values, lines, np.sort(timing.times[cells.is_unused]))


def _combined(signals: list[Series], how: str) -> Series:
    """Each gauge's value holds until its next, but one that has fallen silent drops out."""
    times, first = np.unique(np.concatenate([x.times for x in signals]), return_index=True)

    def held(signal: Series) -> np.ndarray:
        last = np.searchsorted(signal.times, times, "right") - 1
        silence = times - signal.times[last]
        is_live = (last >= 0) & (silence <= STEPS_IN_A_GAP * usual_step(signal.times))
        return np.where(is_live, signal.values[last], np.nan)

    gauges = tuple(signal for signal in signals if len(signal.times))
    values = _COMBINED[how]([held(gauge) for gauge in gauges], axis=0)
    lines = np.concatenate([signal.lines for signal in signals])[first]
    unused = np.unique(np.concatenate([signal.unused for signal in signals]))
    return Series(times, values, lines, unused, gauges if how == "mean" else ())
