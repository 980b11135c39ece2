"""A column of cells as numbers."""

import re
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from mcdurability.core.errors import InputError, located
from mcdurability.files.grids.grid import Stored
from mcdurability.files.quantities.numerals import marks_shown
from mcdurability.files.quantities.quantity import Quantity, parse, split_quantity
from mcdurability.files.quantities.units import convert
from mcdurability.files.tables.rows import is_gap
from mcdurability.files.tables.sheet import OnError, Sheet
from mcdurability.files.tables.titles import Column

_SET_DECIMAL = 'Set decimal (--decimal) to "." or ","'
# Nearly every cell of a long record has this form, in which Python's float agrees with `parse`.
_PLAIN = r"-?[0-9]{1,30}(?:%s[0-9]{1,30})?(?:[eE][-+]?[0-9]{1,2})?"
_PLAIN_WITH = {mark: re.compile(_PLAIN % f"[{mark}]") for mark in ".,"}
_WHOLE = re.compile(r"-?[0-9]{1,30}")


def _marks_in(cells: Iterable[str]) -> set[str]:
    """A number that a workbook stores says nothing of how its author types one."""
    typed = {cell for cell in cells if not isinstance(cell, Stored)}
    shown: set[str] = set()
    for mark, other in (".,", ",."):
        # Only a cell with this mark, or with the other between thousands, can prove it.
        telling = (x for x in typed if mark in x or x.count(other) > 1)
        numerals = (parts.digits for parts in map(split_quantity, telling) if parts)
        if any(mark in marks_shown([digits]) for digits in numerals):
            shown.add(mark)
    return shown


def decimal_mark(sheet: Sheet, cells: list[str]) -> str | None:
    """That which the user set, or these cells show, or else the rest of the table shows."""
    if sheet.form.decimal:
        return sheet.form.decimal
    marks = _marks_in(cells) or _marks_elsewhere(sheet, any("," in cell for cell in cells))
    return marks.pop() if len(marks) == 1 else None


def _marks_elsewhere(sheet: Sheet, has_commas: bool) -> set[str]:
    marks = _marks_in(cell for row in sheet.header.sample for cell in row.cells)
    if has_commas:
        return marks
    # Semicolons or decimal commas elsewhere mean that 1.234 may be over a thousand.
    return set() if sheet.header.grid.delimiter == ";" or "," in marks else {"."}


def cell_quantity(cell: str, unit: str, decimal: str | None) -> Quantity:
    """A unit in the cell takes the place of the column's."""
    found = parse(cell, "." if isinstance(cell, Stored) else decimal, _SET_DECIMAL)
    return Quantity(found.value, found.unit or unit)


def numbers(
    sheet: Sheet,
    column: Column,
    target: str,
    difference: bool = False,
    cells: list[str] | None = None,
    on_error: OnError = None,
) -> np.ndarray:
    """The column, or `cells` in its place, in the target unit. A gap is NaN."""
    cells = cells or sheet.cells(column)
    decimal = decimal_mark(sheet, cells)
    values, other_rows = _plain_numbers(cells, decimal)
    with located(f"column {column.title}"):
        unit = column.unit_for(target)
        values = np.array(convert(values, unit, target, difference))
    for rows in other_rows:
        try:
            values[rows] = cell_quantity(cells[rows[0]], unit, decimal).to(target, difference)
        except InputError as error:
            sheet.refuse(rows, column, error, on_error)
    return values


def _plain_numbers(cells: list[str], decimal: str | None) -> tuple[np.ndarray, list[list[int]]]:
    """Their values, and the rows of each other text but a gap."""
    is_plain = (_PLAIN_WITH[decimal] if decimal else _WHOLE).fullmatch
    values, others = np.full(len(cells), np.nan), defaultdict(list)
    for index, cell in enumerate(cells):
        is_stored = isinstance(cell, Stored)
        if _PLAIN_WITH["."].fullmatch(cell) if is_stored else is_plain(cell):
            values[index] = float(cell.replace(",", "."))
        elif not is_gap(cell):
            others[cell, is_stored].append(index)
    return values, list(others.values())
