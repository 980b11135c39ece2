"""Where a table begins: its sheet or delimiter, its row of titles, and any rows of units."""

import itertools
import re
from typing import NamedTuple

from mcdurability.core import size_limits
from mcdurability.core.errors import InputError
from mcdurability.core.notices import warn
from mcdurability.files.grids.grid import Grid, Row
from mcdurability.files.quantities.unit_names import is_unit
from mcdurability.files.tables.rows import is_remark, is_value
from mcdurability.files.tables.titles import Column, titled
from mcdurability.files.tables.wanted import Wanted

# For the header, which may stand below an export's preamble.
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
    columns, last_line = _with_rows_of_units(best, _columns(best, titles), wanted)
    sample = [row for row in best.head if row.line > last_line]
    return Header(best.grid, titles, columns, last_line, sample)


def _require_narrow(cells: list[str]) -> None:
    if len(cells) > size_limits.TABLE_COLUMNS:
        raise InputError(f"has more than the limit of {size_limits.TABLE_COLUMNS:,} columns")


def _known_titles(cells: list[str], wanted: Wanted) -> int:
    first = enumerate(cells[: size_limits.TABLE_COLUMNS])
    columns = (titled(place, cell) for place, cell in first if _may_be_a_title(cell, wanted))
    names = {column.name for column in columns if wanted.knows(column)}
    # A row of data may have names such as T1 and P2, so all those of a series count as one.
    return len({None if wanted.is_in_series(name) else name for name in names})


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
    _check_other_sheets(leaders[0], found)
    return max(leaders, key=lambda each: (each.grid.delimiter != " ", len(each.row.cells)))


def _check_other_sheets(best: _Candidate, found: list[_Candidate | None]) -> None:
    for other in filter(None, found):
        if other.grid.sheet != best.grid.sheet and other.known >= max(best.known - 1, 2):
            warn(
                "other-sheet",
                f"The sheet {best.grid.sheet} is read, though {other.grid.sheet} nearly fits too. "
                "Choose one with sheet (--sheet).",
            )


def _check_nothing_is_above(best: _Candidate, wanted: Wanted) -> None:
    """What stands above the header is taken for a title, which another table is not."""
    above = [row for row in best.head if row.line < best.row.line]
    for row, next_row in itertools.pairwise(above):
        if _known_titles(row.cells, wanted) > 1 and sum(map(is_value, next_row.cells)) > 1:
            warn(
                "other-table",
                f"Row {best.row.line} is taken for the header, so the table that begins in row "
                f"{row.line} is left out. Give both the same titles to use them together.",
            )
            return


def _columns(best: _Candidate, titles: list[str]) -> list[Column]:
    above = next((row.cells for row in best.head if row.line == best.row.line - 1), [])
    cells = itertools.chain(above, itertools.repeat(""))
    rows = (row.cells for row in best.head if row.line < best.row.line)
    caption = "\n".join(filter(None, map(_as_caption, rows)))
    return [
        titled(place, title)._replace(above=next(cells), caption=caption)
        for place, title in enumerate(titles)
    ]


def _as_caption(cells: list[str]) -> str:
    """A row that begins further right belongs to the columns beneath it."""
    # A comma in a caption splits it into cells, and a merged one is in each of its cells.
    return ", ".join(dict.fromkeys(filter(None, cells))) if cells and cells[0] else ""


def _with_rows_of_units(
    best: _Candidate, columns: list[Column], wanted: Wanted
) -> tuple[list[Column], int]:
    """And the header's last line. A historian may describe its tags before it gives their units."""
    last_line = best.row.line
    for line, cells in (row for row in best.head if row.line > best.row.line):
        if units := _units(columns, cells, wanted):
            beneath = {place: cell.strip("()[] ") for place, cell in enumerate(cells)}
            columns = [
                column.in_unit(units[column])
                if column in units
                else column._replace(beneath=beneath.get(column.place, ""))
                for column in columns
            ]
            last_line = line
        elif any(map(is_value, cells)) and not is_remark(cells):
            break
    return columns, last_line


def _units(columns: list[Column], cells: list[str], wanted: Wanted) -> dict[Column, str]:
    """Those of the columns in use, if this is a row of units."""
    units = {}
    for column, cell in zip(columns, cells, strict=False):
        text = cell.lstrip("# ")
        text = text[1:-1].strip() if text[:1] + text[-1:] in ("()", "[]") else text
        # A title that is merged down over the units is in this row too.
        is_title = cell.split() == column.title.split()
        if text in _NO_UNIT or _DATE_PATTERN.fullmatch(text) or is_title:
            continue
        if is_value(text) and not is_unit(text):
            return {}
        if wanted.is_measured(column):
            units[column] = text
    # In the row "1000 h, 100 MPa" each cell could be a unit with its factor, but none is.
    is_sure = any(is_unit(text) and not is_value(text) for text in units.values())
    is_a_comment = is_remark(cells) and not (len(cells) > 1 and all(map(is_unit, units.values())))
    return units if is_sure and not is_a_comment else {}
