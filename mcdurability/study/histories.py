"""The keys `history` and `future` of a study's [load] table."""

import math
from collections.abc import Collection
from pathlib import Path
from typing import Any

from mcdurability.components.model import Model
from mcdurability.core.errors import InputError, located
from mcdurability.core.notices import say, unused_key
from mcdurability.core.parameters import is_number
from mcdurability.inputs.calendar import Calendar
from mcdurability.inputs.history import History, histories_of
from mcdurability.inputs.history_file import Histories, read_history
from mcdurability.inputs.logs.channel import Channel
from mcdurability.inputs.logs.reader import CLOCKS
from mcdurability.inputs.logs.series import FASTEST_LOSS
from mcdurability.inputs.recorded_loads import FURTHER_LOADS, LOADS, WALL_LOSSES, key_of
from mcdurability.inputs.stretches import Layout, Stretch
from mcdurability.inputs.time_line import LIKE_RECORD
from mcdurability.inputs.univariate import AbstractDistribution
from mcdurability.study.document import (
    FORMAT_KEYS,
    Document,
    as_table,
    full_path,
    known_keys,
    spelling,
    table_format,
    without,
    word,
)
from mcdurability.study.service import Served
from mcdurability.study.values import Unit, arguments, flag, number, value

_PLACE = "load.history"
_FUTURE = "load.future"
_SWITCHES = ("repeat", "interpolate")
_OF_AN_EXPORT = ("columns", "combine", "where", "quality", "valid")
_NO_RECORD = Layout((Stretch(0.0, math.inf, "constant"),))


def long_form(raw: Any, folder: Path) -> Document:
    """The history as a table, with the full path of its file."""
    names = ["file", *CLOCKS, *LOADS, *_SWITCHES, "period", "gaps", "max_gap", "before"]
    names += FORMAT_KEYS
    table = known_keys({"file": raw} if isinstance(raw, str) else raw, names, _PLACE)
    return table | {"file": full_path(table.get("file"), folder, _PLACE, "history.csv")}


def _channel(name: str, raw: Any, constant: Any) -> Channel:
    place, unit = f"{_PLACE}.{name}", LOADS.get(name, ("h",))[0]
    keys = (
        ("column", "unit")
        if name in CLOCKS
        else ("column", "unit", "offset", "factor", *_OF_AN_EXPORT)
    )
    table = known_keys({"column": raw} if isinstance(raw, str) else raw, keys, place)
    for text in ("column", "unit"):
        if not isinstance(table.get(text, ""), str):
            raise InputError(f"{place}.{text}: must be text in quotation marks")
    table["offset"] = value(
        table.get("offset", 0.0), Unit(unit, difference=True), f"{place}.offset"
    )
    table["factor"] = value(table.get("factor", 1.0), Unit(), f"{place}.factor")
    if "quality" in table and isinstance(table["quality"], dict):
        table["quality"] = known_keys(
            table["quality"], ("column", "columns", "good"), f"{place}.quality"
        )
    with located(place, "."):
        return Channel(**table, before=constant if is_number(constant) else None)


def histories(
    table: Document, constants: Document, further: Collection[str], served: Served
) -> Histories:
    """A column takes the place of the study's constant, which holds only until the first row.

    Of the `FURTHER_LOADS`, only those that are mapped or are in `further` are looked for.
    """
    names = [x for x in (*CLOCKS, *LOADS) if x not in FURTHER_LOADS or x in further or x in table]
    channels = {name: _channel(name, table.get(name, {}), constants.get(name)) for name in names}
    hours = {
        k: number(table[k], Unit("h"), f"{_PLACE}.{k}") for k in ("period", "max_gap") if k in table
    }
    gaps = word(table.get("gaps", "hold"), ("hold", "shutdown", "refuse"), f"{_PLACE}.gaps")
    switches = {name: flag(table.get(name, False), f"{_PLACE}.{name}") for name in _SWITCHES}
    options: dict[str, Any] = switches | hours
    options |= {"service": served.service, "survived": served.own_hours}
    if "before" in table:
        options["before"] = word(table["before"], [LIKE_RECORD], f"{_PLACE}.before")
    with located(_PLACE):
        form = table_format(table)
        found = read_history(table["file"], channels, gaps=gaps, format=form, **options)
    for name in found:
        if name in constants and not is_number(constants[name]):
            raise InputError(
                f"{key_of(name)}: is random, and the history gives it too. Remove it, and put its "
                f"scatter in {_PLACE}.{name}.offset or .factor"
            )
    return found


def future_start(raw: Any, calendar: Calendar) -> float | None:
    """In hours from new, if the study gives it."""
    start = as_table(raw, _FUTURE).get(spelling(raw, "start"))
    with located(f"{_FUTURE}.start"):
        return None if start is None else calendar.hours_at(start)


def with_future(
    raw: Document, fields: Document, given: Document, calendar: Calendar
) -> dict[str, History]:
    """Each input that [load.future] names: as it is `given` until the future, and as named then."""
    if "pressure" in raw and "inner_pressure" in fields:
        raise InputError(f"{_FUTURE}.pressure: is not a known key. Did you mean inner_pressure?")
    table = known_keys(raw, [*fields, "start"], _FUTURE)
    for name in (name for name in WALL_LOSSES if is_number(table.get(name))):
        if table[name] > FASTEST_LOSS:
            raise InputError(
                f"{_FUTURE}.{name}: has no unit, and is too large for mm/h. "
                f'Give one, as in "{table[name]:g} mm/year"'
            )
    futures = arguments(fields, without(table, "start"), _FUTURE, Unit(), fields)
    recorded = {name: x for name, x in given.items() if isinstance(x, History)}
    repeated = [name for name, history in recorded.items() if history.period]
    if not futures:
        raise InputError(f"{_FUTURE}: names no load. Choose from: {', '.join(fields)}")
    if (stated := future_start(table, calendar)) is not None:
        start = stated
    elif recorded and not repeated:
        start = max(history.end for history in recorded.values())
    elif calendar.now:
        start = calendar.now
    else:
        cause = (
            "a repeated record has no end" if repeated else "there is no record for it to follow"
        )
        raise InputError(f"{_FUTURE}.start: is missing, and {cause}. Give the hour when it begins")
    for name in (name for name in repeated if name not in futures):
        raise InputError(f"{_FUTURE}.{name}: is missing. After a repeated record, give every load")
    if not start > 0:
        raise InputError(
            f"{_FUTURE}.start: must be above 0 h, or nothing comes before it. "
            "Give the hour when the future begins"
        )
    if repeated and all(start <= recorded[name].end for name in repeated):
        say(unused_key(f"{_PLACE}.repeat", "the future starts before the record repeats"))
    found = {}
    for name, future in futures.items():
        past = given.get(name, fields[name].default)
        if past is None and name.endswith("temperature") and given.get("steam_temperature"):
            raise InputError(
                f"{_FUTURE}.{name}: is no part of this heat path. Give the future of "
                "steam_temperature, or of the gas_temperature or heat_flux that it has"
            )
        if past is None and name not in WALL_LOSSES:
            raise InputError(f"{_FUTURE}.{name}: has no past. Give load.{name} too")
        if name not in recorded:
            past = History([0], [0], offset=_steady(past or 0.0, f"load.{name}"), layout=_NO_RECORD)
        with located(_FUTURE, "."):
            found[name] = past._followed_by(
                _steady(future, name), start, is_timed=stated is not None or not recorded
            )
    return found


def _steady(load: Any, place: str) -> Any:
    if not (is_number(load) or isinstance(load, AbstractDistribution)):
        raise InputError(f"{place}: with a future, it must be a number or a distribution")
    return load


def hours_recorded(model: Model, load: Document) -> float:
    """For `survived = "record"`."""
    found, future = histories_of(model).values(), load.get(spelling(load, "future"), {})
    obstacles = {
        "the study has no load.history": "history" not in load,
        "a repeated record has no end": any(history.period for history in found),
        f"{_FUTURE}.start leaves it open when now is": spelling(future, "start") in future,
    }
    for obstacle in (text for text, applies in obstacles.items() if applies):
        raise InputError(f'report.survived: cannot be "record", since {obstacle}. Give the hours')
    return max(history.end for history in found)
