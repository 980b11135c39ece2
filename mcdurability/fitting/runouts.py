"""Which specimens of a table did not break."""

import re
from collections.abc import Mapping

import numpy as np

from mcdurability.core.errors import InputError
from mcdurability.core.notices import warn
from mcdurability.files.tables.rows import is_gap
from mcdurability.files.tables.sheet import Sheet
from mcdurability.files.tables.titles import Column, key
from mcdurability.fitting.columns import ROLES

MORE_THAN = re.compile(r"^[>≥]=?\s*|\s*\+$")
_YES = {"1", "1.0", "yes", "y", "true", "x", "да", "так", "истина"}
_NO = {"0", "0.0", "no", "n", "false", "нет", "ні", "ложь"}
_UNBROKEN = {"runout", "run_out", "censored", "unbroken", "running", "interrupted", "discontinued"}
_UNBROKEN |= {"ongoing", "in_progress", "unfailed", "not_failed", "not_ruptured", "not_broken"}
_BROKEN = {"ruptured", "failed", "broken", "rupture", "fractured"}
# Within a remark, these too hint that the specimen is whole.
_HINTS = (*_UNBROKEN, "stopped", "suspended", "terminated", "no_rupture", "no_failure", "did_not")
_HINT = re.compile(rf"(?<![a-z])(?:{'|'.join(sorted(_HINTS))})(?![a-z])")
_ROLES = ("runout", "ruptured")
# As in "Failed?", "Test status" and "Specimen broken".
_AROUND_A_TITLE = re.compile(r"^(?:test|specimen|is|has)_|_?\?$")


def _is_runout(cell: str, role: str) -> bool | None:
    word = key(cell)
    if word in _YES or word in _NO:
        return (word in _YES) == (role == "runout")
    if word in _UNBROKEN or word in _BROKEN:
        return word in _UNBROKEN
    return False if role == "runout" and is_gap(cell) else None


def _role_by_title(column: Column) -> str | None:
    title = _AROUND_A_TITLE.sub("", column.name)
    return next((role for role in _ROLES if title in map(key, ROLES[role].names)), None)


def _unused(sheet: Sheet, columns: Mapping[str, Column]) -> list[tuple[Column, list[str]]]:
    used = {column.place for column in columns.values()}
    if len(used) == len(sheet.columns):
        return []
    cells = zip(*sheet.whole_rows(), strict=True)
    return [(c, list(x)) for c, x in zip(sheet.columns, cells, strict=True) if c.place not in used]


def with_status(sheet: Sheet, columns: dict[str, Column]) -> dict[str, Column]:
    """And a column that plainly says which broke, under a title that is not a role's own.

    Such a title may mean something else, so every cell must fit.
    """
    if columns.keys() & set(_ROLES):
        return columns
    for column, cells in _unused(sheet, columns):
        role = _role_by_title(column)
        if role and all(_is_runout(cell, role) is not None for cell in cells):
            return columns | {role: column}
        words = {key(cell) for cell in cells if not is_gap(cell)}
        if words & _UNBROKEN and words <= _UNBROKEN | _BROKEN:
            return columns | {"runout": column}
    return columns


def runouts(sheet: Sheet, columns: dict[str, Column]) -> np.ndarray:
    found = np.array([bool(MORE_THAN.search(cell)) for cell in sheet.cells(columns["life"])])
    for role in columns.keys() & set(_ROLES):
        for index, cell in enumerate(sheet.cells(columns[role])):
            if (answer := _is_runout(cell, role)) is None:
                with sheet.at(index, columns[role]):
                    raise InputError(
                        f"{cell[:80]!r} does not say whether it broke. Write yes or no"
                    )
            found[index] |= answer
    for column, cells in _unused(sheet, columns):
        _warn_of_missed(sheet, column, cells, found)
    return found


def _warn_of_missed(sheet: Sheet, column: Column, cells: list[str], found: np.ndarray) -> None:
    role = _role_by_title(column)
    for line, cell, is_runout in zip(sheet.lines, cells, found, strict=True):
        if not is_runout and (_HINT.search(key(cell)) or (role and _is_runout(cell, role))):
            warn(
                "missed-runout",
                f"Row {line} has {cell[:80]!r} under {column.title!r}, but counts as a rupture. "
                "Write the life of each unbroken specimen as >10000, or make that column say only "
                "whether each broke, and name it with "
                f'--column "{role or "runout"}={column.title}".',
            )
            return
