"""The table [outage] of a study."""

from typing import Any

from mcdurability.components.model import Model
from mcdurability.core.errors import InputError, located
from mcdurability.estimates.outage.settings import ALL, Chosen, Outage, OwnPlan
from mcdurability.estimates.updating.inspection import (
    LIFE_USED,
    REPLICA,
    UNITS,
    Inspection,
)
from mcdurability.estimates.updating.suitability import require_state
from mcdurability.files.tables.titles import key
from mcdurability.planning.settings import Report
from mcdurability.study.document import Document, known_keys, without, word
from mcdurability.study.values import Unit, arguments, build, declared, listed

GAUGE_KEYS = ("measured", "sd", "log_sd", "miss")
# One setting of each serves a whole register.
OF_THE_WHOLE = ("budget", "places", "ahead", "plan")
# An inspection needs a finding. That of one which is still to come is never used.
_STAND_INS: dict[str, Document] = {LIFE_USED: {"low": 0, "high": 1}, REPLICA: {"class_": "0"}}
_ANY_VALUE = {"value": 1e-3}


def _gauge(table: Document, model: Model) -> Inspection | None:
    if not (given := {name: table[name] for name in GAUGE_KEYS if name in table}):
        return None
    measured = word(given.get("measured"), UNITS, "outage.measured")
    fields = {name: declared(Inspection)[name] for name in GAUGE_KEYS}
    found = arguments(fields, given, "outage", Unit(UNITS[measured]))
    with located("outage", "."):
        gauge = Inspection(time=0, **found, **_STAND_INS.get(measured, _ANY_VALUE))
    with located("outage.measured"):
        require_state(model, gauge.state)
    return gauge


def _chosen(raw: Any, place: str) -> Chosen:
    if raw == ALL or (isinstance(raw, int) and not isinstance(raw, bool) and raw >= 0):
        return raw
    if (names := listed(raw)) and all(isinstance(name, str) for name in names):
        return tuple(names)
    raise InputError(f'{place}: must be a number of tubes, a list of names or "{ALL}", not {raw!r}')


def _plan(raw: Any, number: int) -> OwnPlan:
    place = f"outage.plan[{number}]"
    table = known_keys(raw, ("name", "replace", "inspect", "highest", "lowest"), place)
    actions = {x: _chosen(table[x], f"{place}.{x}") for x in ("replace", "inspect") if x in table}
    if not actions:
        raise InputError(f"{place}: does nothing. Give it replace or inspect")
    columns = [table[name] for name in ("highest", "lowest") if name in table]
    if len(columns) > 1 or not all(isinstance(title, str) for title in columns):
        raise InputError(f"{place}: takes the title of one column, as highest or as lowest")
    if columns and not any(isinstance(chosen, int) for chosen in actions.values()):
        raise InputError(f"{place}: goes by a column, so it needs a number to replace or inspect")
    name, by = str(table.get("name", f"Plan {number}")), key(columns[0]) if columns else None
    return OwnPlan(
        name, actions.get("replace", 0), actions.get("inspect", 0), by, "lowest" not in table
    )


def outage_of(raw: Any, model: Model, report: Report) -> Outage:
    table = known_keys(raw, [*declared(Outage), *GAUGE_KEYS, "plan"], "outage")
    plans = tuple(_plan(x, number) for number, x in enumerate(listed(table.get("plan", [])), 1))
    usual = {"ahead": report.ahead[0]} if report.ahead else {}
    settings = usual | without(table, *GAUGE_KEYS, "plan")
    return build(Outage, settings, "outage", gauge=_gauge(table, model), plans=plans)
