"""A study's [[start]] tables and its [fatigue]."""

from collections.abc import Mapping
from typing import Any

from mcdurability.components.cycling.fatigue import Fatigue
from mcdurability.components.cycling.starts import Start
from mcdurability.components.cycling.windows import Years
from mcdurability.core.errors import InputError, suggestion
from mcdurability.files.quantities.quantity import Quantity, split_quantity
from mcdurability.files.tables.titles import key
from mcdurability.inputs.calendar import NO_SERVICE, Calendar
from mcdurability.steels.names import usual_fatigue_curve
from mcdurability.study.document import Document, as_table, known_keys, spelling, without
from mcdurability.study.service import Served
from mcdurability.study.values import build, declared, listed

# The parameters of a distribution that have no unit of their own.
_PURE = ("cov", "log_sd", "shape", "weights", "a", "b", "distribution", "file", "column", "unit")


def with_starts_by_name(document: Document) -> Document:
    """As [start.cold] would give them, so that dotted keys reach them."""
    if not isinstance(raw := document.get("start"), list | dict):
        return document
    if isinstance(raw, dict) and all(isinstance(x, dict) for x in raw.values()):
        return document
    named: Document = {}
    for place, entry in enumerate(listed(raw), 1):
        table = as_table(entry, f"start[{place}]")
        name = table.get(spelling(table, "name"))
        if not isinstance(name, str):
            raise InputError(f'start[{place}].name: is missing. Give one such as "cold"')
        if key(name) in map(key, named):
            raise InputError(f"start[{place}].name: {name!r} is given twice. Rename one")
        named[name] = without(table, "name")
    return document | {"start": named}


def _require_unit(raw: Any, place: str) -> None:
    """Plants quote ramps for a minute or an hour, and in K or °F, so no unit is the usual one."""
    if isinstance(raw, dict):
        for name in raw.keys() - {x for x in raw if key(x) in _PURE}:
            _require_unit(raw[name], f"{place}.{name}")
    elif isinstance(raw, list):
        for item in raw:
            _require_unit(item, place)
    elif not isinstance(raw, Quantity):
        parts = split_quantity(str(raw))
        if parts is not None and not parts.unit:
            raise InputError(
                f'{place}: {raw} has no unit. Write it as "{raw} K/min" or "{raw} K/h", or in °F'
            )


def starts_of(raw: Any) -> dict[str, Start]:
    found = {}
    for name, table in as_table(raw, "start").items():
        table = known_keys(table, declared(Start), place := f"start.{name}")
        # One key alone is likely a column or an override for another start.
        if len(table) == 1 and (others := [other for other in raw if other != name]):
            raise InputError(f"{place}: is not a start of the study. {suggestion(name, others)}")
        for rate in table.keys() & {"ramp", "cooling"}:
            _require_unit(table[rate], f"{place}.{rate}")
        found[name] = build(Start, table, place)
    return found


def fatigue_of(raw: Any, law: object) -> Fatigue:
    table = known_keys(raw, declared(Fatigue), "fatigue")
    if not table.keys() & {"curve", "cycles", "strain_range", "stress_range"}:
        table["curve"] = usual_fatigue_curve(getattr(law, "grade", None))
    return build(Fatigue, table, "fatigue")


def years_of(calendar: Calendar, served: Served, starts: Mapping[str, Start] | None) -> Years:
    """With no [service], the hours survived are today's. They count only for the starts so far,
    so that a run folder stays the same study if they change."""
    if calendar != NO_SERVICE:
        return Years(calendar.now, calendar.past_year, calendar.year)
    has_a_past = any(start.so_far is not None for start in (starts or {}).values())
    return Years(now=served.own_hours or 0.0) if has_a_past else Years()
