"""The keys of [inspections]. Each names a column, or stands for one that the table lacks."""

from typing import NamedTuple

from mcdurability.core.errors import InputError
from mcdurability.study.document import Document, known_keys
from mcdurability.study.inspection_entry import CLASS, READING_KEYS, checked_defaults

_TABLE = "inspections"
_DEFAULTS = ("time", "measured", "unit", "sd", "log_sd", "readings", "miss")
_WITH_UNITS = ("time", *READING_KEYS, "sd", "log_sd")
# These have no default, so the plain value of each is a title.
_OF_EACH_ROW = (*READING_KEYS, CLASS, "tube")
KEYS = ("location", *_DEFAULTS, *_OF_EACH_ROW)
# In order of preference, since a table may have a name as well as a tag.
LOCATIONS = ("location", "tag", "name", "id")
# Condition, or thickness, monitoring locations.
MONITORING_POINTS = tuple(
    f"{name}{ending}"
    for name in ("cml", "tml")
    for ending in ("", " id", " no", " no.", " number", " name", " #", "#")
)
# These take no room, so nobody sees that a name has them.
_UNSEEN = dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff\xad"))


class Mapped(NamedTuple):
    titles: list[str]
    unit: str | None


class SurveyKeys(NamedTuple):
    """`defaults` stand for empty cells, and `location` is the one that a single study takes."""

    defaults: Document
    mapped: dict[str, Mapped]
    location: str | None


def location_key(name: str) -> str:
    """A location's name without its letter case, and with one plain space between its words."""
    return " ".join(name.translate(_UNSEEN).split()).casefold()


def _long_form(name: str, raw: object) -> Document:
    plain = "name" if name == "location" else "default"
    if not isinstance(raw, dict):
        return {"column" if name in _OF_EACH_ROW else plain: raw}
    known = {
        "column": True,
        "columns": name == "value",
        "unit": name in _WITH_UNITS,
        plain: name not in _OF_EACH_ROW,
    }
    table = known_keys(raw, [x for x in known if known[x]], f"{_TABLE}.{name}")
    if len(table.keys() & {"column", "columns"}) != 1:
        raise InputError(
            f'{_TABLE}.{name}: must name its column once, as in {{ column = "TITLE" }}'
        )
    return table


def _mapped(name: str, table: Document) -> Mapped:
    raw, unit = table.get("column", table.get("columns")), table.get("unit")
    titles = raw if isinstance(raw, list) and name == "value" else [raw]
    if not titles or not all(isinstance(title, str) and title.strip() for title in titles):
        raise InputError(
            f"{_TABLE}.{name}: must be a column's title in quotation marks, not {raw!r:.80}"
        )
    if not isinstance(unit, str | None):
        raise InputError(f'{_TABLE}.{name}.unit: must be text in quotation marks, such as "in"')
    return Mapped(list(map(str, titles)), unit)


def chosen_location(table: Document) -> str | None:
    chosen = _long_form("location", table.get("location")).get("name")
    if isinstance(chosen, bool) or not isinstance(chosen, str | int | None):
        raise InputError(f"{_TABLE}.location: must be one name in quotation marks, not {chosen!r}")
    return None if chosen is None else str(chosen)


def survey_keys(table: Document) -> SurveyKeys:
    given = {name: _long_form(name, table[name]) for name in KEYS if name in table}
    defaults = {name: own["default"] for name, own in given.items() if "default" in own}
    mapped = {k: _mapped(k, own) for k, own in given.items() if own.keys() & {"column", "columns"}}
    return SurveyKeys(checked_defaults(defaults, _TABLE), mapped, chosen_location(table))
