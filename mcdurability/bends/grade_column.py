"""The grades in a table of inspections. None that cannot be used costs a bend its strains."""

import math
import re
from typing import NamedTuple

from mcdurability.bends.grades import HIGHEST_GRADE
from mcdurability.core.errors import InputError
from mcdurability.core.notices import warn
from mcdurability.files.tables.numbers import cell_quantity, decimal_mark
from mcdurability.files.tables.rows import is_gap
from mcdurability.files.tables.sheet import Sheet
from mcdurability.files.tables.titles import Column

OTHER_SCALE = re.compile(r"(?i)neubauer|wedel|vgb|nordtest|nt[ _-]?tr|ispesl")
# As 2b, 3.1, C or IV. Our scale has no 0 either.
_CLASS = re.compile(r"(?i)\d\s?[a-cабв]|\d[.,][1-3]|[a-e]|i{1,3}|iv|v|0")
_OURS = f"grades 1 to {HIGHEST_GRADE} of the grade laws"


class GradeCell(NamedTuple):
    """The `value` is NaN if there is none to use. A `fault` says why."""

    value: float = math.nan
    fault: str = ""
    is_filled: bool = False


def _read(cell: str, decimal: str | None) -> GradeCell:
    if is_gap(cell):
        return GradeCell()
    try:
        found = cell_quantity(cell, decimal)
        if not found.unit and found.value in range(1, HIGHEST_GRADE + 1):
            return GradeCell(found.value, is_filled=True)
    except InputError:
        pass
    fault = f"the grade {cell[:40]!r} is not a whole number from 1 to {HIGHEST_GRADE}"
    return GradeCell(fault=fault, is_filled=True)


def _question_scale(column: Column, cells: list[str]) -> None:
    sign = "names another scale" if OTHER_SCALE.search(column.title) else None
    if odd := next(filter(_CLASS.fullmatch, cells), None):
        sign = f"holds {odd!r}, as a column of another scale does, such as Neubauer's or VGB's"
    if sign:
        warn(
            "grade-scale",
            f"The column {column.title!r} {sign}. Its whole numbers are read as {_OURS}. If they "
            "are classes of another scale, no figure for microdamage holds: remove the column.",
            keys=[column.title],
        )


def read_grades(
    sheet: Sheet, column: Column | None, is_chosen: bool, has_own_laws: bool
) -> list[GradeCell]:
    """Whoever `has_own_laws` has their own scale too."""
    none = [GradeCell()] * len(sheet.lines)
    if column is None:
        return none
    try:
        cells = sheet.cells(column)
    except InputError as error:
        sheet.ledger.doubt(column, f"It cannot be read at {error}.")
        return none
    decimal = decimal_mark(sheet, cells)
    grades = [_read(cell, decimal) for cell in cells]
    is_foreign = OTHER_SCALE.search(column.title) and not (is_chosen or has_own_laws)
    # Such as the grade of the steel, which needs one warning and not one for each row.
    is_no_damage = all(grade.fault for grade in grades) and not any(map(_CLASS.fullmatch, cells))
    if is_foreign or is_no_damage:
        sheet.ledger.doubt(column, f"It does not hold {_OURS}, so judge its damage yourself.")
        return [GradeCell(is_filled=grade.is_filled) for grade in grades]
    sheet.ledger.use({"grade": column})
    if not has_own_laws:
        _question_scale(column, cells)
    return grades
