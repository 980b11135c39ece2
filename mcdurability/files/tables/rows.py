"""Which rows beneath a header are data, and which are blanks, comments or totals."""

import dataclasses
import re
from collections.abc import Iterator

from mcdurability.core.errors import InputError
from mcdurability.core.notices import warn
from mcdurability.files.grids.grid import Block, Row
from mcdurability.files.quantities.dates import is_date
from mcdurability.files.quantities.quantity import split_quantity
from mcdurability.files.tables.titles import Column, key
from mcdurability.files.tables.wanted import Wanted

_GAPS = {"", "-", "--", "–", "—", "na", "n/a", "#n/a", "nan", "null", "none", "н/д", "#н/д", "нет"}
_TOTALS = {"total", "totals", "subtotal", "grand_total", "sum", "average"}
_TOTALS |= {"итого", "всего", "среднее", "разом", "всього"}
# These may be names too, so they count only at the foot of a table.
_STATISTICS = {"mean", "avg", "median", "min", "minimum", "max", "maximum", "count", "range"}
_STATISTICS |= {"sd", "std", "stdev", "std_dev", "std.dev.", "standard_deviation", "variance"}
# What a ruled line or an empty cell is drawn with.
_RULING = "-[]()`"
# "#7" is a name, and "#REF!" is what a spreadsheet shows for a broken formula.
_COMMENT = re.compile(r"#(?!\d|N/A|Н/Д|[A-ZА-Я/0]+[!?]$)")
# "# 7" and "# HP 7" may be names. With more words, it is a sentence.
_WORDS_IN_A_NAME = 2
_ROWS_SHOWN = 5


def is_gap(cell: str) -> bool:
    return cell.lower() in _GAPS


def first_gap(cells: list[str]) -> int | None:
    # A column of dates has no cell that is short enough.
    if min(map(len, cells)) > max(map(len, _GAPS)):
        return None
    return next((index for index, cell in enumerate(cells) if is_gap(cell)), None)


def is_value(cell: str) -> bool:
    """Whether it begins as a number does, or is a date."""
    return split_quantity(cell.lstrip(">≥= ")) is not None or is_date(cell)


def _filled(cells: list[str]) -> list[str]:
    return [cell for cell in cells if cell.strip(_RULING)]


def is_remark(cells: list[str]) -> bool:
    """A comment that could not be a row of data."""
    return bool(cells and _COMMENT.match(cells[0])) and not any(map(is_value, cells[1:]))


def first_few(lines: list[int]) -> str:
    first = ", ".join(map(str, lines[:_ROWS_SHOWN]))
    return f"{first}, ..." if len(lines) > _ROWS_SHOWN else first


def rows_named(lines: list[int]) -> str:
    return f"{'row' if len(lines) == 1 else 'rows'} {first_few(lines)}"


def _warn_of_a_summary(line: int, label: str) -> None:
    warn(
        "row-left-out",
        f"Row {line} begins with {label!r}, so it is taken for a summary and left out.",
    )


@dataclasses.dataclass
class Sifter:
    """Takes the blocks of a table in turn, and then tells the lines that are no data."""

    titles: list[str]
    columns: list[Column]
    wanted: Wanted
    _left_out: set[int] = dataclasses.field(default_factory=set)
    # Rows that have values, though they begin as a comment does.
    _hashed: list[Row] = dataclasses.field(default_factory=list)

    @property
    def leading_places(self) -> list[int]:
        """A row that is no data shows it in its first cell, or in the first with a title."""
        return sorted({0, next(column.place for column in self.columns if column.title)})

    def sift(self, block: Block) -> None:
        for index in self._unusual(block):
            row = Row(block.lines[index], block.row(index))
            if self._is_no_data(row):
                self._left_out.add(row.line)
            elif row.cells[0].startswith("# "):
                self._hashed.append(Row(row.line, row.cells[:1]))
        for index in block.overfull:
            if block.lines[index] not in self._left_out:
                error = InputError(
                    f"row {block.lines[index]}: has {len(block.row(index))} cells, but the header "
                    f"has {len(self.titles)}. If a number has a decimal comma, put it in quotation "
                    "marks"
                )
                if self.wanted.on_overfull is None:
                    raise error
                self.wanted.on_overfull(block.lines[index], error)

    def _unusual(self, block: Block) -> Iterator[int]:
        """The few rows that need a look at all their cells. None begins with a digit."""
        first, titled = (block.columns[self.leading_places[end]] for end in (0, -1))
        for index in [i for i, cell in enumerate(first) if not "0" <= cell < ":"]:
            lead = first[index] or titled[index]
            is_word = lead.strip(_RULING) and not lead.startswith("#")
            if not is_word or lead in self.titles[:2] or key(lead.rstrip(":")) in _TOTALS:
                yield index

    def _is_no_data(self, row: Row) -> bool:
        filled = _filled(row.cells)
        if not filled or filled == _filled(self.titles) or is_remark(row.cells):
            return True
        if row.cells[0].startswith("# ") and not self._has_every_column(row.cells):
            return True
        if key(filled[0].rstrip(":")) in _TOTALS:
            _warn_of_a_summary(row.line, filled[0])
            return True
        return False

    def _has_every_column(self, cells: list[str]) -> bool:
        """Or all but the last, which a spreadsheet leaves off if it is empty."""
        measured = [column.place for column in self.columns if self.wanted.is_measured(column)]
        values = sum(is_value(cells[place]) for place in measured if 0 < place < len(cells))
        is_brief = len(cells[0].split()) <= 1 + _WORDS_IN_A_NAME
        return len(cells) == len(self.titles) or (is_brief and values > 0)

    def left_out(self, lines: list[int], columns: dict[int, list[str]]) -> set[int]:
        """Given all the lines, and their cells in the leading places."""
        labels = columns[self.leading_places[-1]]
        statistics = self._statistics(lines, labels) if self.wanted.has_statistics else set()
        return self._left_out | statistics | self._struck_out(columns[0])

    def _statistics(self, lines: list[int], labels: list[str]) -> set[int]:
        found = set()
        for line, cell in zip(reversed(lines), reversed(labels), strict=True):
            if line in self._left_out:
                continue
            if key(cell.rstrip(":")) not in _STATISTICS or labels.count(cell) > 1:
                break
            _warn_of_a_summary(line, cell)
            found.add(line)
        return found

    def _struck_out(self, first_cells: list[str]) -> set[int]:
        """A row that begins with "# " and has values is struck out, or is named as in "# 7"."""
        if not self._hashed:
            return set()
        first = self.columns[0]
        others = {key(cell) for cell in first_cells if cell and not cell.startswith("#")}
        holds_names = bool(first.title) and not self.wanted.is_measured(first)
        named, struck_out = list[int](), list[int]()
        for line, (cell,) in self._hashed:
            words = cell.split()[1:]
            is_name = len(words) <= _WORDS_IN_A_NAME and key(" ".join(words)) not in others
            (named if holds_names and is_name else struck_out).append(line)
        if struck_out:
            warn(
                "row-left-out",
                f"The values in {rows_named(struck_out)} are left out, since # marks a comment.",
            )
        if named and others:
            warn(
                "row-with-hash",
                f"The # in {rows_named(named)} is taken for part of a name, so the values are "
                "used. To leave a row out, remove it.",
            )
        return set(struck_out)
