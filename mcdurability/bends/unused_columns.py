"""Which of the columns that a forecast does not use could have changed it."""

import re

from mcdurability.bends.grade_column import OTHER_SCALE
from mcdurability.files.tables.sheet import Sheet
from mcdurability.files.tables.titles import Column, key

_HARMLESS = {"inspector", "operator", "technician", "contractor", "laboratory", "lab", "report"}
_HARMLESS |= {"method", "instrument", "drawing", "note", "notes", "remark", "remarks"}
_HARMLESS |= {"comment", "comments"}
_OF_DAMAGE = {"class", "grade", "damage", "microdamage", "replica", "cavitation", "crack", "cracks"}
_OF_STRAIN = {"strain", "growth", "deformation", "swelling", "creep", "деформация", "деформація"}
_OF_RENEWAL = {"replaced", "replacement", "renewed", "repaired", "repair", "installed", "removed"}
# These matter only where they differ from bend to bend.
_OF_SERVICE = {"group", "line", "system", "service", "material", "steel", "unit", "boiler"}


def _concern(column: Column, words: set[str], differs: bool, has_groups: bool) -> str | None:
    if words & _OF_DAMAGE or OTHER_SCALE.search(column.title):
        return "That looks like a class of damage, so judge that damage yourself."
    if words & _OF_STRAIN:
        return "That looks like a strain or its rate, so check that the right column is read."
    if "limit" in words:
        return "Every bend is held to one limit, which --limit gives."
    if words & _OF_RENEWAL:
        return "Give a bend that was renewed a new name, or its readings count as one record."
    if words & _OF_SERVICE and differs and not has_groups:
        return f'If it tells which bends are in like service, give --column "group={column.title}".'
    return None


def judge_unused(sheet: Sheet, found: dict[str, Column]) -> None:
    """Those that were `found` for a role have been judged by their readers."""
    places = {column.place for column in found.values()}
    unused = [column for column in sheet.ledger.unused() if column.place not in places]
    rows = sheet.whole_rows() if unused else []
    for column in unused:
        words = set(re.findall(r"[^\W\d_]+", column.title.casefold()))
        cells = {key(row[column.place]) for row in rows}
        if words & _HARMLESS or cells == {""}:
            sheet.ledger.excuse(column)
        elif concern := _concern(column, words, len(cells - {""}) > 1, "group" in found):
            sheet.ledger.doubt(column, concern)
