"""A table of times and loads, read as it stands. It knows nothing yet of the part's age."""

import dataclasses
import math
from collections.abc import Iterator, Mapping

import numpy as np

from mcdurability.core.errors import InputError, located, require_choice
from mcdurability.core.notices import Notice, say, unused_key, warn
from mcdurability.core.words import amount
from mcdurability.files.grids.frame import TableSource
from mcdurability.files.quantities.unit_names import zero_of
from mcdurability.files.quantities.units import convert
from mcdurability.files.tables.calendar import TIME_OF_DAY
from mcdurability.files.tables.column_unit import unit_of
from mcdurability.files.tables.format import TableFormat
from mcdurability.files.tables.sheet import Sheet
from mcdurability.files.tables.titles import Column, key
from mcdurability.files.tables.wanted import Wanted
from mcdurability.inputs.logs.between_rows import Filled, Rules
from mcdurability.inputs.logs.channel import Channel
from mcdurability.inputs.logs.export_rows import drop_markers, keep_own_tags
from mcdurability.inputs.logs.load_columns import load_columns, titles_of, with_units_beside
from mcdurability.inputs.logs.series import Series, read_series
from mcdurability.inputs.logs.spare_columns import judge_spare_columns, refuse_misspelt
from mcdurability.inputs.logs.suspects import Suspect, find_suspects
from mcdurability.inputs.logs.timing import (
    CLOCK_TITLES,
    STEPS_IN_A_GAP,
    Timing,
    has_periods,
    read_timing,
    usual_step,
)
from mcdurability.inputs.recorded_loads import LOADS, WALL_LOSSES, key_of

# The channels that say when each row holds. A file has one or the other.
CLOCKS = ("time", "duration")
# In MPa, a little below a full vacuum on a gauge.
_LOWEST_PRESSURE = -0.2


@dataclasses.dataclass(frozen=True)
class Load:
    """`zero` tells whether its unit said "gauge" or "absolute"."""

    channel: Channel
    title: str
    zero: str | None
    series: Series
    rows: Filled


@dataclasses.dataclass(frozen=True)
class Log:
    loads: dict[str, Load]
    timing: Timing
    interpolate: bool
    suspects: list[Suspect]


def read_log(
    path: TableSource,
    channels: Mapping[str, Channel],
    gaps: str,
    max_gap: float | None,
    form: TableFormat | None,
    interpolate: bool,
) -> Log:
    for name in channels:
        require_choice("channels", name, [*LOADS, *CLOCKS])
    require_choice("gaps", gaps, ("hold", "shutdown", "refuse"))
    if gaps != "hold" and max_gap is None:
        raise InputError(f'max_gap: is missing; gaps = "{gaps}" needs it')
    titles = titles_of(channels)
    further = [x for channel in channels.values() for x in (*channel.titles, *channel.other_titles)]
    known = {key(name) for group in (*titles.values(), further, *CLOCK_TITLES) for name in group}
    wanted = Wanted.named([*known, *TIME_OF_DAY], "time and a load such as inner_pressure")
    choosing = {key(x) for channel in channels.values() for x in channel.other_titles}
    wanted = wanted._replace(subject="the history", labels=choosing)
    with located(path), Sheet(path, wanted, form) as sheet:
        time, duration = (channels.get(name, Channel()) for name in CLOCKS)
        if not has_periods(sheet, time.column, duration.column, duration.unit):
            drop_markers(sheet)
        found = load_columns(sheet, titles, channels)
        own = {name: channels.get(name, Channel()) for name in found}
        if found:
            keep_own_tags(sheet, own.values())
        timing = read_timing(sheet, time.column, time.unit, duration.column, duration.unit)
        sheet.ledger.use({"time": timing.column, "clock": timing.clock or timing.column})
        found = with_units_beside(sheet, found, own)
        if not any(channels[name].titles for name in channels.keys() - {"duration"}):
            refuse_misspelt(sheet.ledger.unused(), titles.keys() - {*found, *WALL_LOSSES}, known)
        if not found:
            raise InputError(f"has no load. Name a column {', '.join(titles)}, or map one to it")
        if timing.are_periods and (interpolate or max_gap is not None):
            raise InputError(
                "duration: periods are steady and have no gaps, so remove interpolate and max_gap"
            )
        series = {name: read_series(sheet, name, found[name], own[name], timing) for name in found}
        constants = [name for name, channel in channels.items() if channel.before is not None]
        judge_spare_columns(sheet.ledger, found, constants)
        rules = Rules(gaps, timing.usual_step, interpolate, _logged(sheet, timing, series))
        loads = {
            name: _load(name, found[name][0], own[name], series[name], timing, rules, max_gap)
            for name in found
        }
        units = {name: unit_of(found[name][0], LOADS[name][0]) for name in found}
        for notice in (
            *_idle_rules(rules, max_gap, timing, loads),
            *_idle_channels(channels, found, timing),
        ):
            say(notice)
    if timing.may_be_durations and not timing.are_rising:
        warn(
            "record-sorted",
            f"The history's times are not rising, so its rows were sorted. {timing.advice}.",
            keys=[timing.column.title],
        )
    # A person typed the periods, and no gauge can fail in them.
    suspects = [] if timing.are_periods else list(find_suspects(series, units))
    return Log(loads, timing, interpolate, suspects)


def _logged(sheet: Sheet, timing: Timing, series: Mapping[str, Series]) -> np.ndarray:
    """When the logger was at work. Some write a row of empty cells while the plant stands still."""
    has_other_gauges = not all(column.is_for_people for column in sheet.ledger.unused())
    if len(series) == 1 and has_other_gauges:
        return np.unique(timing.times)
    return np.unique(
        np.concatenate([x for each in series.values() for x in (each.times, each.unused)])
    )


def _load(
    name: str,
    column: Column,
    channel: Channel,
    series: Series,
    timing: Timing,
    rules: Rules,
    max_gap: float | None,
) -> Load:
    lowest, row = series.values.min(), series.lines[series.values.argmin()]
    if name.endswith("temperature") and _is_below_absolute_zero(lowest, channel):
        raise InputError(
            f"row {row}, column {column.title}: is below absolute zero. If it marks a bad "
            'reading, give the load a range, as in valid = ["0 degC", "800 degC"]'
        )
    if name.endswith("pressure") and lowest < _LOWEST_PRESSURE:
        warn(
            "below-vacuum",
            f"In row {row} of the history, {name} is ",
            amount(lowest, unit="MPa", form=".4g", name=key_of(name)),
            ", which is below a vacuum. It is used as it stands. If it marks a bad reading, empty "
            "it.",
            keys=[key_of(name)],
        )
    # Each tag has a rate of logging of its own.
    step = usual_step(series.times) if channel.where else timing.usual_step
    longest = max_gap or (STEPS_IN_A_GAP * step if timing.are_dates else math.inf)
    rows = rules.fill(name, series, longest, timing.end)
    return Load(channel, column.title, zero_of(column.unit), series, rows)


def _is_below_absolute_zero(celsius: float, channel: Channel) -> bool:
    """A column that takes an offset or a factor may hold differences, or a gauge's raw counts."""
    zero = convert(0.0, "K", "degC")
    return bool(celsius < zero and np.all(channel.corrected(celsius) < zero))


def _idle_rules(
    rules: Rules, max_gap: float | None, timing: Timing, loads: Mapping[str, Load]
) -> Iterator[Notice]:
    if max_gap is not None and rules.longest_seen <= max_gap:
        if rules.gaps != "hold":
            yield unused_key("load.history.gaps", "the record has no gap")
        # One that is above the default may be what makes a pause no gap.
        if not timing.are_dates or rules.longest_seen <= STEPS_IN_A_GAP * timing.usual_step:
            yield unused_key("load.history.max_gap", "the record has no gap")
    if rules.interpolate and not any(np.ptp(load.rows.values) for load in loads.values()):
        yield unused_key("load.history.interpolate", "no load of the record varies")


def _idle_channels(
    channels: Mapping[str, Channel], found: Mapping[str, object], timing: Timing
) -> Iterator[Notice]:
    if timing.are_dates and not timing.are_day_numbers and channels.get("time", Channel()).unit:
        yield unused_key("load.history.time.unit", "the times are dates")
    if "temperature" not in found and channels.get("temperature", Channel()).is_spoken_of:
        yield unused_key("load.history.temperature", "its column is that of the steam")
