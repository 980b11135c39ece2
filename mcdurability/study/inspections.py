"""The inspections of a study, from its `[[inspection]]` entries."""

from typing import Any

from mcdurability.estimates.updating.inspection import UNITS, Inspection
from mcdurability.study.document import Document, as_table, dotted, spelling, word
from mcdurability.study.values import Unit, build, listed


def _entry(raw: Any, place: str) -> Inspection:
    table = as_table(raw, place)
    measured = word(table.get(spelling(table, "measured")), UNITS, dotted(place, "measured"))
    return build(Inspection, table, place, Unit(UNITS[measured]))


def inspections_of(document: Document) -> tuple[Inspection, ...]:
    entries = listed(document.get("inspection", []))
    return tuple(_entry(raw, f"inspection[{index + 1}]") for index, raw in enumerate(entries))
