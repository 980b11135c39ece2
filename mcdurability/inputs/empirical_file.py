"""Measured values from one column of a table."""

import contextlib

import numpy as np

from mcdurability.core.errors import InputError, located
from mcdurability.core.notices import warn
from mcdurability.files.grids.frame import GivenTable, TableSource, table_source
from mcdurability.files.quantities.quantity import split_quantity
from mcdurability.files.quantities.unit_names import is_unit
from mcdurability.files.quantities.units import suits
from mcdurability.files.tables.format import TableFormat
from mcdurability.files.tables.header import NoHeader
from mcdurability.files.tables.numbers import numbers
from mcdurability.files.tables.rows import first_few
from mcdurability.files.tables.sheet import Sheet
from mcdurability.files.tables.titles import Column
from mcdurability.files.tables.wanted import Wanted
from mcdurability.inputs.discrete import Empirical

_OWN_UNITS = ("", "MPa", "mm", "h", "degC", "mm/h", "1/h", "J/mol")


def read_empirical(
    path: GivenTable,
    column: str,
    *,
    unit: str | None = None,
    to: str | None = None,
    difference: bool = False,
    format: TableFormat | None = None,
) -> Empirical:
    """The values of a table's column, as a distribution. An empty cell is left out, with a warning.

    Arguments:
        path: A file or a DataFrame.
        column: Its title.
        unit: That of the cells, if the title gives none.
        to: The unit to convert them to; by default, whichever of mm, MPa, hours and °C suits.
        difference: Whether temperatures are differences.
        format: What settles an ambiguous file.

    Example:
        >>> import pandas as pd
        >>> wall = mcd.read_empirical(pd.DataFrame({"wall (in)": [0.29, 0.3, 0.31]}), "wall")
    """
    for name, text in (("column", column), ("unit", unit or ""), ("to", to or "")):
        if not isinstance(text, str):
            raise InputError(f"{name}: must be text in quotation marks, not {text!r}")
    path = table_source(path)
    with located(path), _sheet_with(path, column, format) as sheet:
        found = sheet.named(column).in_unit(unit)
        sheet.ledger.use({column: found})
        # The user named the one that is meant.
        for other in sheet.ledger.unused():
            sheet.ledger.excuse(other)
        target = _own_unit(sheet, found) if to is None else to
        values = numbers(sheet, found, target, difference)
        if np.isnan(values).all():
            raise InputError(f"column {found.title}: has no values")
    lines = np.array(sheet.lines)
    # The reader passes over an empty row, which in a table of one column is an empty cell.
    rows = np.arange(lines[0], lines[-1] + 1) if len(sheet.columns) == 1 else lines
    if len(gaps := np.setdiff1d(rows, lines[~np.isnan(values)])):
        warn(
            "row-left-out",
            f"In {path.name}, {found.title} has no value in {len(gaps):,} of {len(rows):,} "
            f"rows ({first_few(gaps.tolist())}). The distribution is that of the others.",
            keys=[found.title],
        )
    return Empirical(values[~np.isnan(values)])


def _sheet_with(path: TableSource, column: str, form: TableFormat | None) -> Sheet:
    wanted = Wanted.named([column], f"the column {column}")._replace(subject=path.name)
    try:
        return Sheet(path, wanted, form)
    except NoHeader:
        # Any row of words will do for a header, to show which columns there are.
        with contextlib.suppress(InputError):
            return Sheet(path, Wanted(lambda name: name[:1].isalpha(), "titles"), form)
        raise


def _own_unit(sheet: Sheet, column: Column) -> str:
    in_cells = (parts[1] for parts in map(split_quantity, sheet.cells(column)) if parts)
    is_a_name = column.origin == "whole title" and not is_unit(column.unit)
    unit = ("" if is_a_name else column.unit) or next(filter(None, in_cells), "")
    for target in _OWN_UNITS:
        if suits(unit, target):
            return target
    raise InputError(
        f"column {column.title}: the unit {unit!r} is not a usual one. "
        f'Say what to convert it to, or keep it with to="{unit}"'
    )
