"""Which of the columns that a fit does not use could have changed it."""

import re
from collections.abc import Iterator

from mcdurability.files.tables.looks import is_in
from mcdurability.files.tables.sheet import Sheet
from mcdurability.files.tables.titles import Column
from mcdurability.fitting.status_codes import code, sense_of

# What laboratories report beside a test, and no law here takes.
_HARMLESS = {
    *("elongation", "elong", "el", "reduction", "ra", "roa", "ductility", "hardness", "hv", "hb"),
    *("laboratory", "lab", "inspector", "operator", "technician", "machine", "rig", "frame"),
    *("furnace", "source", "reference", "ref", "report", "date", "year", "diameter", "gauge"),
    *("yield", "proof", "tensile", "uts", "modulus", "удлинение", "сужение", "образец"),
}
# Alone, these only number the rows. "Specimen state" and "heat no" say more.
_OF_A_LABEL = {"specimen", "sample", "test", "id", "no", "nr", "number", "name", "mark"}
_INPUTS = {
    "stress": {"stress", "sigma", "σ", "load", "strength"},
    "temperature": {"temperature", "temp"},
    "life": {"life", "lifetime", "time", "hours", "duration"},
    "creep_rate": {"rate", "mcr"},
    "heat": {"heat", "lot", "cast", "batch", "melt"},
}
_UNITS = {"stress": "MPa", "temperature": "degC", "life": "h", "creep_rate": "1/h"}
_OF_A_MATERIAL = {"material", "steel", "alloy", "grade", "condition", "treatment", "weld"}
# As F and S, or RO and an empty cell. Longer cells are words, which are searched for a status.
_MOST_CODES, _LONGEST_CODE = 3, 4


def unused_cells(sheet: Sheet) -> Iterator[tuple[Column, list[str]]]:
    unused = sheet.ledger.unused()
    rows = sheet.whole_rows() if unused else []
    for column in unused:
        if any(cells := [row[column.place] for row in rows]):
            yield column, cells


def _words(column: Column) -> set[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", column.title)
    return set(re.findall(r"[^\W\d_]+", spaced.casefold()))


def _role_like(column: Column) -> str | None:
    words = _words(column)
    by_word = (role for role, own in _INPUTS.items() if words & own)
    by_unit = (role for role, x in _UNITS.items() if is_in(column.unit, x))
    return next(by_word, None) or next(by_unit, None)


def _is_harmless(column: Column) -> bool:
    words = _words(column)
    if sense_of(column) or words & _INPUTS["creep_rate"]:
        return False
    return bool(words & _HARMLESS) or (bool(words) and words <= _OF_A_LABEL)


def _are_codes(cells: list[str]) -> bool:
    codes = set(map(code, cells))
    is_short = all(len(each) <= _LONGEST_CODE for each in codes)
    # Figures such as 12.5 are measurements, and in three rows every column has few values.
    has_figures = any(re.search(r"\d.*\d", each) for each in codes)
    return is_short and not has_figures and 1 < len(codes) <= min(_MOST_CODES, len(cells) - 1)


def _concern(column: Column, cells: list[str], has_statuses: bool) -> str | None:
    codes = set(map(code, cells))
    if has_statuses and (sense_of(column) or _are_codes(cells)):
        listed = ", ".join(repr(cell[:20]) for cell in list(dict.fromkeys(cells))[:_MOST_CODES])
        return (
            f"It holds {listed}. If that tells which specimens broke, write ruptured or unbroken, "
            f'and name it with --column "ruptured={column.title}".'
        )
    if _words(column) & _OF_A_MATERIAL:
        advice = "Its rows differ, and all are fitted as one material. Check that they are one."
        return advice if len(codes) > 1 else None
    if role := _role_like(column):
        return (
            f"That looks like a {role.replace('_', ' ')}, so check that the right column is read."
        )
    return None


def judge_unused(sheet: Sheet, has_statuses: bool, set_aside: Column | None = None) -> None:
    """Only a table of tests `has_statuses`. The user has asked for a column to be `set_aside`."""
    for column, cells in unused_cells(sheet):
        if (set_aside and column.place == set_aside.place) or _is_harmless(column):
            sheet.ledger.excuse(column)
        elif concern := _concern(column, cells, has_statuses):
            sheet.ledger.doubt(column, concern)
