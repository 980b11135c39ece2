"""Where a table begins: its sheet or delimiter, its row of titles, and any rows of units."""

import itertools
import re
from typing import NamedTuple

from mcdurability.core import size_limits
from mcdurability.core.errors import InputError, warn
from mcdurability.files.grids.grid import Grid, Row
from mcdurability.files.quantities.unit_names import is_unit
from mcdurability.files.tables.rows import is_blank, is_remark, is_value
from mcdurability.files.tables.titles import Column, titled
from mcdurability.files.tables.wanted import Wanted

_SEARCHED_ROWS = 100
_NO_UNIT = ("", "-", "1")
_DATE_PATTERN = re.compile(r"(?i)(?:(?:dd|mm|yy|hh|ss|дд|мм|гг|чч|сс)+[-./: ]*){2,}")
_NO_LETTERS = re.compile(r"[\d\W]+")


class NoHeader(InputError):
    """No row has a title that is wanted."""


class Header(NamedTuple):
    """The data begin after `last_line`. `sample` is their first rows, with every column."""

    grid: Grid
    titles: list[str]
    columns: list[Column]
    last_line: int
    sample: list[Row]


class _Candidate(NamedTuple):
    grid: Grid
    head: list[Row]
    row: Row
    known: int


def find_header(grids: list[Grid], wanted: Wanted) -> Header:
    best = _best_of(grids, wanted)
    titles = best.row.cells
    if len(titles) > size_limits.TABLE_COLUMNS:
        titles = titles[: max(place for place, title in enumerate(titles) if title) + 1]
    _require_narrow(titles)
    _check_nothing_is_above(best, wanted)
    columns = [titled(place, title) for place, title in enumerate(titles)]
    last_line = best.row.line
    for row in (row for row in best.head if row.line > best.row.line):
        if is_blank(row.cells) or is_remark(row.cells) or row.cells == titles:
            continue
        if not (with_units := _with_units(columns, row.cells, wanted)):
            break
        columns, last_line = with_units, row.line
    sample = [row for row in best.head if row.line > last_line]
    return Header(best.grid, titles, columns, last_line, sample)


def _require_narrow(cells: list[str]) -> None:
    if len(cells) > size_limits.TABLE_COLUMNS:
        raise InputError(f"has more than the limit of {size_limits.TABLE_COLUMNS:,} columns")


def _known_titles(cells: list[str], wanted: Wanted) -> int:
    first = enumerate(cells[: size_limits.TABLE_COLUMNS])
    columns = (titled(place, cell) for place, cell in first if _may_be_a_title(cell, wanted))
    return len({column.name for column in columns if wanted.knows(column)})


def _may_be_a_title(cell: str, wanted: Wanted) -> bool:
    """Most cells that are searched are numbers, and need no parsing."""
    return bool(cell) and (not _NO_LETTERS.fullmatch(cell) or wanted.is_known(cell))


def _best_row(grid: Grid, head: list[Row], wanted: Wanted) -> _Candidate | None:
    """That with the most known titles. Of equals, the first that is no comment."""
    candidates = []
    for row in head[:_SEARCHED_ROWS]:
        known = _known_titles(row.cells, wanted)
        # Spaces split a title's words too, so they count only if every word is known.
        if known and (grid.delimiter != " " or known == len(row.cells)):
            candidates.append(_Candidate(grid, head, row, known))
    return max(
        candidates, key=lambda x: (x.known, not x.row.cells[0].startswith("#")), default=None
    )


def _best_of(grids: list[Grid], wanted: Wanted) -> _Candidate:
    """The grid with the most known titles. Of equals, the delimiter that gives most columns."""
    heads = [grid.head() for grid in grids]
    found = [_best_row(grid, head, wanted) for grid, head in zip(grids, heads, strict=True)]
    most = max((each.known for each in found if each), default=0)
    leaders = [each for each in found if each and each.known == most]
    if not leaders:
        for grid, head in zip(grids, heads, strict=True):
            if head and grid.delimiter != " ":
                _require_narrow(max((row.cells for row in head), key=len))
        raise NoHeader(f"has no header row with {wanted.description}")
    if len(leaders) > 1 and leaders[0].grid.sheet is not None:
        first, second = (each.grid.sheet for each in leaders[:2])
        raise InputError(
            f"sheet {first} and sheet {second} both fit. Choose one with sheet (--sheet)"
        )
    return max(leaders, key=lambda each: (each.grid.delimiter != " ", len(each.row.cells)))


def _check_nothing_is_above(best: _Candidate, wanted: Wanted) -> None:
    """What stands above the header is taken for a title, which another table is not."""
    above = [row for row in best.head if row.line < best.row.line]
    for row, next_row in itertools.pairwise(above):
        if _known_titles(row.cells, wanted) > 1 and sum(map(is_value, next_row.cells)) > 1:
            warn(
                f"Row {best.row.line} is taken for the header, so the table that begins in row "
                f"{row.line} is left out. Give both the same titles to use them together."
            )
            return


def _with_units(columns: list[Column], cells: list[str], wanted: Wanted) -> list[Column] | None:
    """The columns with this row's units, if it is a row of units."""
    units = {}
    for column, cell in zip(columns, cells, strict=False):
        unit = cell[1:-1].strip() if cell[:1] + cell[-1:] in ("()", "[]") else cell
        # A title that is merged down over the units is in this row too.
        if (
            unit in _NO_UNIT
            or _DATE_PATTERN.fullmatch(unit)
            or cell.split() == column.title.split()
        ):
            continue
        if is_unit(unit):
            units[column] = unit
        elif wanted.is_measured(column) or is_value(cell):
            return None
    if not any(map(wanted.is_measured, units)) or _are_round_values(units, wanted):
        return None
    return [column.in_unit(units.get(column)) for column in columns]


def _are_round_values(units: dict[Column, str], wanted: Wanted) -> bool:
    """As in the row "1000 h, 100 MPa", where each cell could be a unit with its factor."""
    return all(is_value(unit) for column, unit in units.items() if wanted.is_measured(column))
