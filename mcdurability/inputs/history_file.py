"""Operating histories from a table."""

import dataclasses
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from mcdurability.core.errors import InputError, located, require_choice
from mcdurability.core.notices import Notice, collected, say, unused_key, warn
from mcdurability.core.parameters import Value
from mcdurability.core.words import amount
from mcdurability.files.quantities.unit_names import zero_of
from mcdurability.files.tables.calendar import TIME_OF_DAY
from mcdurability.files.tables.column_unit import unit_of
from mcdurability.files.tables.format import TableFormat
from mcdurability.files.tables.numbers import numbers
from mcdurability.files.tables.sheet import Sheet
from mcdurability.files.tables.titles import Column, key
from mcdurability.files.tables.wanted import Wanted
from mcdurability.inputs.between_rows import Rules
from mcdurability.inputs.history import History
from mcdurability.inputs.recorded_loads import FURTHER_LOADS, LOADS, WALL_LOSSES, key_of
from mcdurability.inputs.spare_columns import judge_spare_columns, refuse_misspelt
from mcdurability.inputs.timing import CLOCK_TITLES, Timing, read_timing

# The channels that say when each row holds. A file has one or the other.
CLOCKS = ("time", "duration")
# In mm/h. It is about 90 mm a year, so a faster loss was meant in another unit.
FASTEST_LOSS = 0.01
# In MPa, a little below a full vacuum on a gauge.
_LOWEST_PRESSURE = -0.2
_TRANSLATIONS = {"inner_pressure": ("давление", "тиск"), "temperature": ("температура",)}
# In a log with dates, a pause of more than so many usual steps is taken for a gap.
_STEPS_IN_A_GAP = 10


@dataclasses.dataclass(frozen=True)
class Channel:
    """Where a load is in the file. `before` is its value until the first row, if that is late."""

    column: str | None = None
    unit: str | None = None
    offset: Value = 0.0
    factor: Value = 1.0
    before: float | None = None


class Histories(dict[str, History]):
    """By load. `zeros` tells whether each one's unit said "gauge" or "absolute".

    `notices` are the warnings and the notes of the reading, such as which columns are not used.
    """

    def __init__(self) -> None:
        super().__init__()
        self.zeros: dict[str, str | None] = {}
        self.notices: list[Notice] = []


def read_history(
    path: str | Path,
    channels: Mapping[str, Channel] | None = None,
    *,
    repeat: bool = False,
    period: float | None = None,
    gaps: str = "hold",
    max_gap: float | None = None,
    format: TableFormat | None = None,
    interpolate: bool = False,
) -> Histories:
    """Histories by load, to pass to a component as keywords.

    A column named after a load needs no channel, except those of a heat path, a moment or a force.
    The channel "time" names the time column. In its place, "duration" names the column that holds
    the length of each of a list of periods. Across a gap longer than `max_gap` hours the last value
    may "hold", or be a "shutdown", or "refuse".
    """
    channels = dict(channels or {})
    for name in channels:
        require_choice("channels", name, [*LOADS, *CLOCKS])
    require_choice("gaps", gaps, ("hold", "shutdown", "refuse"))
    if gaps != "hold" and max_gap is None:
        raise InputError(f'max_gap: is missing; gaps = "{gaps}" needs it')
    if (period is not None and not repeat) or (max_gap is not None and not max_gap > 0):
        raise InputError("period needs repeat = true, and max_gap must be above 0")
    loads = [name for name in LOADS if name in channels or name not in FURTHER_LOADS]
    names = {name: (name, *_TRANSLATIONS.get(name, ())) for name in loads}
    names |= {name: (channel.column,) for name, channel in channels.items() if channel.column}
    known = {key(name) for group in (*names.values(), *CLOCK_TITLES) for name in group}
    wanted = Wanted.named([*known, *TIME_OF_DAY], "time and a load such as inner_pressure")
    wanted = wanted._replace(subject="the history")
    with collected() as notices, located(path), Sheet(Path(path), wanted, format) as sheet:
        time, duration = (channels.get(name, Channel()) for name in CLOCKS)
        timing = read_timing(sheet, time.column, time.unit, duration.column, duration.unit)
        found = _columns(sheet, {name: names[name] for name in loads}, channels)
        sheet.ledger.use(found | {"time": timing.column, "clock": timing.clock or timing.column})
        if not any(channels[name].column for name in channels.keys() - {"duration"}):
            free = set(loads) - found.keys() - set(WALL_LOSSES)
            refuse_misspelt(sheet.ledger.unused(), free, known)
        constants = [name for name, channel in channels.items() if channel.before is not None]
        judge_spare_columns(sheet.ledger, found, constants)
        if not found:
            raise InputError(f"has no load. Name a column {', '.join(loads)}, or map one to it")
        if timing.are_periods and (interpolate or max_gap is not None):
            raise InputError(
                "duration: periods are steady and have no gaps, so remove interpolate and max_gap"
            )
        if timing.are_periods and period is not None and period < timing.end:
            raise InputError(f"period: is shorter than the {timing.end:,.6g} h of the periods")
        step = timing.usual_step
        usual_gap = _STEPS_IN_A_GAP * step if timing.are_dates else np.inf
        period = (period or timing.usual_period) if repeat else None
        rules = Rules(gaps, max_gap or usual_gap, step, interpolate, period)
        histories = Histories()
        for name, column in found.items():
            channel = channels.get(name, Channel())
            histories[name] = _history(sheet, name, column, channel, timing, rules)
            histories.zeros[name] = zero_of(column.unit)
        if timing.may_be_durations and not timing.are_rising:
            warn(
                "record-sorted",
                f"The history's times are not rising, so its rows were sorted. {timing.advice}.",
                keys=[timing.column.title],
            )
        notices += _idle_rules(rules, max_gap, usual_gap, histories)
        notices += _idle_channels(channels, found, timing)
    histories.notices = notices
    for notice in notices:
        say(notice)
    return histories


def _idle_rules(
    rules: Rules, max_gap: float | None, usual_gap: float, histories: Histories
) -> Iterator[Notice]:
    if max_gap is not None and rules.longest_seen <= max_gap:
        if rules.gaps != "hold":
            yield unused_key("load.history.gaps", "the record has no gap")
        # One that is above the default may be what makes a pause no gap.
        if rules.longest_seen <= usual_gap:
            yield unused_key("load.history.max_gap", "the record has no gap")
    if rules.interpolate and not any(np.ptp(each.rows[1]) for each in histories.values()):
        yield unused_key("load.history.interpolate", "no load of the record varies")


def _idle_channels(
    channels: Mapping[str, Channel], found: Mapping[str, Column], timing: Timing
) -> Iterator[Notice]:
    if timing.are_dates and channels.get("time", Channel()).unit:
        yield unused_key("load.history.time.unit", "the times are dates")
    if "temperature" not in found and _is_spoken_of(channels.get("temperature", Channel())):
        yield unused_key("load.history.temperature", "its column is that of the steam")


def _columns(
    sheet: Sheet, names: Mapping[str, tuple[str, ...]], channels: Mapping[str, Channel]
) -> dict[str, Column]:
    columns = {x: _column(sheet, titles, channels.get(x, Channel())) for x, titles in names.items()}
    found = {name: column for name, column in columns.items() if column is not None}
    # A column "temperature" that is given as that of the steam is not the metal's as well.
    steam, metal = found.get("steam_temperature"), found.get("temperature")
    if steam and metal and steam.place == metal.place:
        del found["temperature"]
    return found


def _column(sheet: Sheet, names: tuple[str, ...], channel: Channel) -> Column | None:
    if channel.column:
        return sheet.named(channel.column).in_unit(channel.unit)
    if _is_spoken_of(channel):
        return sheet.require(names).in_unit(channel.unit)
    return sheet.find(names)


def _is_spoken_of(channel: Channel) -> bool:
    return dataclasses.replace(channel, before=None) != Channel()


def _history(
    sheet: Sheet, name: str, column: Column, channel: Channel, timing: Timing, rules: Rules
) -> History:
    values = numbers(sheet, column, LOADS[name][0])
    is_too_fast = name in WALL_LOSSES and np.nanmax(values, initial=0) > FASTEST_LOSS
    if is_too_fast and not unit_of(column, LOADS[name][0]):
        raise InputError(
            f"column {column.title}: has no unit, and is too large for mm/h. "
            f"Give one, as in {name} (mm/year)"
        )
    order = np.argsort(timing.times, kind="stable")
    order = order[~np.isnan(values[order]) & timing.lasts[order]]
    times, values, lines = timing.times[order], values[order], np.array(sheet.lines)[order]
    if not len(order):
        raise InputError(f"column {column.title}: has no values")
    advice = f". {timing.advice}" if timing.may_be_durations else ""
    for i in np.flatnonzero((np.diff(times) == 0) & (np.diff(values) != 0)):
        raise InputError(
            f"rows {lines[i]} and {lines[i + 1]}: give {name} two values at one time. "
            + timing.advice_on_a_repeat(times[i])
        )
    start = times[0]
    if start > 0 and channel.before is None and not timing.are_dates:
        raise InputError(
            f"row {lines[0]}: {name} starts at {start:g} h. Add a row at time 0, "
            f"or give {key_of(name)} to hold until then{advice}"
        )
    if start > 0 and channel.before is None:
        warn(
            "record-starts-late",
            f"The history of {name} starts {start:,.6g} h late. Its first value holds until then.",
            keys=[key_of(name)],
        )
    if start == 0 and channel.before is not None and name in WALL_LOSSES:
        # Unlike a load, it is given in another table, where the column is easily overlooked.
        warn(
            "unused-key",
            f"The history's column {column.title!r} takes the place of component.{name}, "
            "which is not used. Remove one of them.",
            keys=[key_of(name)],
        )
    elif start == 0 and channel.before is not None:
        reason = f"the history's column {column.title!r} takes its place from time 0"
        say(unused_key(key_of(name), reason))
    if name.endswith("pressure") and values.min() < _LOWEST_PRESSURE:
        warn(
            "below-vacuum",
            f"In row {lines[values.argmin()]} of the history, {name} is ",
            amount(values.min(), unit="MPa", form=".4g", name=key_of(name)),
            ", which is below a vacuum. It is used as it stands. If it marks a bad reading, empty "
            "it.",
            keys=[key_of(name)],
        )
    rules.check_end(name, timing.end - times[-1], lines[-1])
    times, values = rules.fill(name, times, values, lines)
    if start > 0:
        # What holds until the first row does so to the last moment, even between ramps.
        early = [0, start * (1 - 1e-9)]
        before = values[0] if channel.before is None else channel.before
        times, values = np.r_[early, times], np.r_[before, before, values]
    return History(
        times,
        values,
        period=rules.period,
        offset=channel.offset,
        factor=channel.factor,
        interpolate=rules.interpolate,
        end=None if rules.period else timing.end,
    )
