"""A column of cells as numbers."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from mcdurability.core.errors import InputError, located
from mcdurability.files.grids.grid import Stored
from mcdurability.files.quantities.numerals import MARKS
from mcdurability.files.quantities.quantity import Quantity, is_mark_shown, parse
from mcdurability.files.quantities.units import convert
from mcdurability.files.tables.column_unit import unit_of
from mcdurability.files.tables.rows import is_gap
from mcdurability.files.tables.sheet import OnError, Sheet
from mcdurability.files.tables.titles import Column

_SET_DECIMAL = 'Set decimal (--decimal) to "." or ","'
_NO_DIGITS = ("", "-", "--")


def _marks_in(cells: Iterable[str]) -> set[str]:
    """A number that a workbook stores says nothing of how its author types one."""
    typed = "\n".join([cell for cell in cells if type(cell) is not Stored])
    return {mark for mark in MARKS if is_mark_shown(mark, typed)}


def decimal_mark(sheet: Sheet, cells: list[str]) -> str | None:
    """That which the user set, or these cells show, or else the rest of the table shows."""
    if sheet.form.decimal:
        return sheet.form.decimal
    marks = _marks_in(cells) or _marks_elsewhere(sheet, "," in "".join(cells))
    return marks.pop() if len(marks) == 1 else None


def _marks_elsewhere(sheet: Sheet, has_commas: bool) -> set[str]:
    marks = _marks_in(cell for row in sheet.header.sample for cell in row.cells)
    if has_commas:
        return marks
    # Semicolons or decimal commas elsewhere mean that 1.234 may be over a thousand.
    return set() if sheet.header.grid.delimiter == ";" or "," in marks else {"."}


def cell_quantity(cell: str, decimal: str | None) -> Quantity:
    return parse(cell, "." if isinstance(cell, Stored) else decimal, _SET_DECIMAL)


def numbers(
    sheet: Sheet,
    column: Column,
    target: str,
    difference: bool = False,
    cells: list[str] | None = None,
    on_error: OnError = None,
) -> np.ndarray:
    """The column, or `cells` in its place, in the target unit.

    A unit in a cell takes the place of the column's. A gap is NaN.
    """
    cells = cells or sheet.cells(column)
    decimal = decimal_mark(sheet, cells)
    with located(f"column {column.title}"):
        unit = unit_of(column, target)
        # A run folder knows its study by every bit of these numbers, so the arithmetic must stay.
        zero, scale = convert(0.0, unit, target, difference), convert(1.0, unit, target, True)
    values = _plain_numbers(cells, decimal)
    unread = _unread_rows(cells, values)
    values = zero + scale * values
    for rows in unread:
        try:
            found = cell_quantity(cells[rows[0]], decimal)
            if found.unit == "%" and unit.startswith("%/"):
                # A spreadsheet can show a rate's percent sign, but not its time.
                found = found._replace(unit="")
            values[rows] = (
                found.to(target, difference) if found.unit else zero + scale * found.value
            )
        except InputError as error:
            sheet.refuse(rows, column, error, on_error)
    return values


def _plain_numbers(cells: list[str], decimal: str | None) -> np.ndarray:
    """Nearly every cell of a long record is digits and a mark, which `float` reads as `parse` does.

    Any other cell is NaN here.
    """
    signs = "0123456789-+eE" + (decimal or "")
    is_all_plain = all(cells) and not "".join(cells).encode().translate(None, signs.encode())
    plain = cells
    if not is_all_plain or "-" in cells:
        plain = [x if x not in _NO_DIGITS and not x.strip(signs) else "nan" for x in cells]
    if decimal == ",":
        plain = [cell.replace(",", ".") for cell in plain]
    try:
        return np.fromiter(map(float, plain), float, len(plain))
    except ValueError:
        return np.full(len(plain), np.nan)


def _unread_rows(cells: list[str], values: np.ndarray) -> list[list[int]]:
    """Those of each text that is neither plain nor a gap."""
    rows = defaultdict(list)
    for index in np.flatnonzero(~np.isfinite(values)).tolist():
        if not is_gap(cells[index]):
            rows[cells[index], type(cells[index])].append(index)
    return list(rows.values())
