"""One inspection, from the keys of an entry or the cells of a row."""

import dataclasses
import functools
import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from mcdurability.core.errors import InputError, located
from mcdurability.core.notices import warn
from mcdurability.core.units import HOURS_PER_YEAR
from mcdurability.estimates.updating.inspection import LIFE_USED, REPLICA, UNITS, Inspection
from mcdurability.files.quantities.quantity import split_quantity
from mcdurability.files.quantities.units import convert, suits
from mcdurability.inputs.calendar import DAY, Calendar, Time, read_time
from mcdurability.study.document import Document, dotted, known_keys, word
from mcdurability.study.values import Unit, arguments, declared, listed, number

READING_KEYS = ("value", "low", "high")
CLASS = "class"
HOURS_FROM_NEW = 'Give the hours in service from new, such as 150000 or "17 years", or a date'
_FIELDS = declared(Inspection)
# No part is this old, so these hours are a year such as "2019 years", or a date such as 20190305.
_OF_THE_CALENDAR = (1900 * 8760, 22_000_000)


class InspectionEntry(NamedTuple):
    """An inspection whose `time` is still as it was given, at this `place` of a study or a table.

    The rows of a register share one table of readings, and each has a calendar of its own.
    """

    inspection: Inspection
    time: Time
    place: str


def placed(entries: Iterable[InspectionEntry], calendar: Calendar) -> tuple[Inspection, ...]:
    return tuple(_placed(entry, calendar) for entry in entries)


def _placed(entry: InspectionEntry, calendar: Calendar) -> Inspection:
    with located(entry.place):
        hours = calendar.hours_at(entry.time)
        if calendar.is_now_given:
            if hours > calendar.now + DAY * calendar.year / HOURS_PER_YEAR:
                today = calendar.date_at(calendar.now) if entry.time.kind == "date" else None
                raise InputError(
                    f"{entry.time} is after today, which [service] puts at "
                    f"{today or f'{calendar.now:,.7g} h'}. Check both"
                )
            hours = min(hours, calendar.now)
    may_be_the_meters = 0 < hours <= max(calendar.meter or 0, calendar.running)
    if entry.time.kind == "hours" and may_be_the_meters and calendar.counts_stops:
        warn(
            "which-hours",
            "The hours of an inspection are taken as those of the record, with its stops, of which "
            f"today is {calendar.now:,.0f}. If they are the meter's, give its date in their place. "
            'For a table, name its dates under [inspections], as in time = { column = "Date" }.',
            keys=["inspection.time"],
        )
    is_as_given = hours == entry.inspection.time
    return entry.inspection if is_as_given else dataclasses.replace(entry.inspection, time=hours)


@functools.lru_cache(maxsize=256)
def is_same_unit(first: str, second: str, measured: str) -> bool:
    """No unit stands for that of a bare number."""
    return math.isclose(*(convert(1.0, unit, UNITS[measured]) for unit in (first, second)))


def unit_in(raw: Any) -> str:
    parts = split_quantity(raw) if isinstance(raw, str) else raw
    return getattr(parts, "unit", "")


def _check_bare_numbers(table: Document, measured: str, place: str) -> None:
    """Beside a reading in inches, a bare number would be in mm, though few would mean it so."""
    target, sd = UNITS[measured], table.get("sd")
    readings = [x for name in READING_KEYS for x in listed(table.get(name, []))]
    units = [unit_in(each) for each in readings]
    foreign = [unit for unit in units if not is_same_unit(unit, "", measured)]
    if foreign:
        for name in ("value", "sd"):
            for bare in (x for x in listed(table.get(name, [])) if not unit_in(x)):
                raise InputError(
                    f"{dotted(place, name)}: has no unit, though a reading has {foreign[0]!r}. "
                    f'Write "{bare} {foreign[0]}", or "{bare} {target or "fraction"}" if that is '
                    "meant"
                )
    # A share of life that was meant as a percentage is above 1, and is refused as that.
    elif (
        measured not in (LIFE_USED, REPLICA)
        and "" in units
        and not is_same_unit(unit_in(sd), "", measured)
    ):
        warn(
            "reading-unit",
            f"An inspection's sd has the unit {unit_in(sd)!r}, but its value has none and is read "
            f"{f'in {target}' if target else 'as a share of one'}. Give the value its unit too.",
            keys=[dotted(place, "value")],
        )


def read_entry(raw: Any, place: str) -> InspectionEntry:
    """A row has no `place`, and its numbers are each a `Quantity`."""
    table = known_keys(raw, _FIELDS, place)
    if CLASS in table:
        table = {"measured": REPLICA} | table
    measured = word(table.get("measured"), UNITS, dotted(place, "measured"))
    with located(dotted(place, "time")):
        time = read_time(table.get("time", 0))
    if UNITS[measured] and unit_in(table.get("sd")) == "%":
        raise InputError(
            f"{dotted(place, 'sd')}: is a length here. Give an error in % of the reading as log_sd"
        )
    in_hours = {"time": 0 if time.kind == "date" else time.hours} if "time" in table else {}
    found = arguments(_FIELDS, table | in_hours, place, Unit(UNITS[measured]))
    if _OF_THE_CALENDAR[0] < found["time"] < _OF_THE_CALENDAR[1]:
        raise InputError(
            f"{dotted(place, 'time')}: {table['time']} looks like a calendar year or date. "
            f" {HOURS_FROM_NEW}"
        )
    _check_bare_numbers(table, measured, place)
    with located(place, "." if place else ""):
        return InspectionEntry(Inspection(**found), time, dotted(place, "time"))


def checked_defaults(defaults: Document, place: str) -> Document:
    """A slip in what stands for a table's empty cells is named by its key, and not by a row."""
    with located(place, "."):
        if defaults.keys() >= {"sd", "log_sd"}:
            raise InputError("log_sd: takes the place of sd. Keep one")
        with located("time"):
            time = read_time(defaults.get("time", 0))
        if not isinstance(defaults.get("unit", ""), str):
            raise InputError('unit: must be text in quotation marks, such as "in"')
        found = dict(defaults)
        for name in defaults.keys() & {"measured", "readings"}:
            found[name] = word(defaults[name], _FIELDS[name].metadata["spec"].choices, name)
        if time.kind != "date" and time.hours < 0:
            raise InputError(f"time: is before the part was new. {HOURS_FROM_NEW}")
        for name in defaults.keys() & {"sd", "log_sd"}:
            is_length = name == "sd" and suits(unit_in(defaults[name]), "mm")
            if number(defaults[name], Unit("mm" if is_length else ""), name) <= 0:
                raise InputError(f"{name}: must be above 0. Give the gauge's error")
    return found
