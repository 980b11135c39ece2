"""The one reader of tables: cases, histories, tests, inspections and measured values."""

import contextlib
import itertools
from collections.abc import Callable, Collection, Iterable, Iterator
from typing import Self

from mcdurability.core import size_limits
from mcdurability.core.errors import AmbiguousInput, InputError, located, suggestion
from mcdurability.core.notices import say
from mcdurability.files.grids.formats import grids
from mcdurability.files.grids.frame import TableSource
from mcdurability.files.grids.grid import Block, Uncalculated, require_few_rows
from mcdurability.files.tables.format import TableFormat
from mcdurability.files.tables.header import find_header
from mcdurability.files.tables.ledger import Ledger
from mcdurability.files.tables.rows import Sifter
from mcdurability.files.tables.titles import Column, key
from mcdurability.files.tables.wanted import Wanted

# Takes the index of a row with a bad cell, and the error that names it, so that reading goes on.
OnError = Callable[[int, InputError], object] | None


class Sheet:
    """A table whose header is the row with the most wanted titles. Only their columns are held.

    Its cells can be read only inside a `with`. On leaving that, every column that the reader has
    not entered in the `ledger` as used is named in a notice.
    """

    def __init__(self, path: TableSource, wanted: Wanted, form: TableFormat | None) -> None:
        self.form = form or TableFormat()
        self.header = find_header(grids(path, self.form.encoding, self.form.sheet), wanted)
        self.columns = self.header.columns
        self.ledger, self._is_open = Ledger(wanted.subject, self.columns), False
        # The bound may count an empty line at the end.
        require_few_rows(self.header.grid.most_rows() - self.header.last_line - 1)
        sifter = Sifter(self.header.titles, self.columns, wanted)
        places = {*sifter.leading_places, *(c.place for c in self.columns if wanted.knows(c))}
        self._cells: dict[int, list[str]] = {}
        lines: list[int] = []
        for block in self._load(places):
            sifter.sift(block)
            lines += block.lines
        left_out = sifter.left_out(lines, self._cells)
        self._is_data = [line not in left_out for line in lines]
        self.lines = list(itertools.compress(lines, self._is_data))
        self._keep_data(places)
        if not self.lines:
            raise InputError("has a header but no rows")
        require_few_rows(len(self.lines))

    def __enter__(self) -> Self:
        self._is_open = True
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        self._is_open = False
        if error is None:
            for notice in self.ledger.notices(self._empty_places()):
                say(notice)

    def _empty_places(self) -> set[int]:
        """As far as is known with no further pass through a long file."""
        held = {place for place, cells in self._cells.items() if not any(cells)}
        sample = [row.cells for row in self.header.sample]
        untitled = {x.place for x in self.columns if not x.title and x.place not in self._cells}
        return held | {x for x in untitled if not any(any(row[x : x + 1]) for row in sample)}

    def _load(self, places: Collection[int]) -> Iterator[Block]:
        grid, count = self.header.grid, len(places) + len(self._cells)
        if count * grid.most_rows() > size_limits.TABLE_CELLS:
            raise InputError(
                f"has more than the limit of {size_limits.TABLE_CELLS:,} cells "
                f"in the {count:,} columns that are read"
            )
        self._cells |= {place: [] for place in places}
        for block in grid.blocks(self.header.last_line, len(self.columns), sorted(places)):
            for place in places:
                self._cells[place] += block.columns[place]
            yield block

    def _keep_data(self, places: Iterable[int]) -> None:
        for place in places:
            self._cells[place] = list(itertools.compress(self._cells[place], self._is_data))

    def keep(self, rows: Iterable[bool]) -> None:
        """Leave the other rows out from now on. The reader must say that it does."""
        is_kept = list(map(bool, rows))
        self.lines = list(itertools.compress(self.lines, is_kept))
        self._cells = {k: list(itertools.compress(x, is_kept)) for k, x in self._cells.items()}
        in_turn = iter(is_kept)
        self._is_data = [is_data and next(in_turn) for is_data in self._is_data]

    @property
    def held(self) -> list[Column]:
        """Those whose cells are at hand: the first, and all that were wanted."""
        return [column for column in self.columns if column.place in self._cells]

    def hold(self, columns: Iterable[Column]) -> None:
        """Go through the file again, for columns that were not wanted at first."""
        assert self._is_open, "a sheet is read inside a `with`, which accounts for its columns"
        if places := {column.place for column in columns} - self._cells.keys():
            for _ in self._load(places):
                pass
            self._keep_data(places)

    def cells(self, column: Column) -> list[str]:
        self.hold([column])
        cells = self._cells[column.place]
        if self.header.grid.sheet is not None and Uncalculated in set(map(type, cells)):
            index = list(map(type, cells)).index(Uncalculated)
            with self.at(index, column):
                raise AmbiguousInput(
                    f"cell {cells[index]} is a formula whose result is not stored. "
                    "Open the workbook in a spreadsheet, recalculate it, and save it"
                )
        return cells

    def whole_rows(self) -> list[list[str]]:
        """To be shown again. A formula with no result is empty."""
        self.hold(self.columns)
        rows = zip(*(self._cells[column.place] for column in self.columns), strict=True)
        return [["" if isinstance(x, Uncalculated) else str(x) for x in row] for row in rows]

    @contextlib.contextmanager
    def at(self, index: int, column: Column) -> Iterator[None]:
        with located(f"row {self.lines[index]}, column {column.title or column.place + 1}"):
            yield

    def refuse(self, rows: Iterable[int], column: Column, error: InputError, then: OnError) -> None:
        """A cell that can be read in two ways always stops the reading."""
        for index in rows:
            try:
                with self.at(index, column):
                    raise error
            except InputError as placed:
                if then is None or isinstance(placed, AmbiguousInput):
                    raise
                then(index, placed)

    def matching(self, names: Collection[str]) -> list[Column]:
        """The columns with one of these names, as their whole title or less its unit."""
        keys = set(map(key, names))
        return [
            column if column.name in keys else _by_whole_title(column)
            for column in self.columns
            if column.name in keys or key(column.title) in keys
        ]

    def one_of(self, columns: list[Column], advice: str = "Rename or remove one") -> Column | None:
        """An empty column or a copy is no rival."""
        if len(columns) < 2:
            return columns[0] if columns else None
        first, *others = [each for each in columns if any(self.cells(each))] or columns[:1]
        for other in others:
            if (other.unit, self.cells(other)) != (first.unit, self.cells(first)):
                raise InputError(
                    f"the columns {first.title!r} and {other.title!r} mean the same. {advice}"
                )
            self.ledger.excuse(other)
        return first

    def find(self, names: Collection[str]) -> Column | None:
        return self.one_of(self.matching(names))

    def require(self, names: Collection[str]) -> Column:
        if column := self.find(names):
            return column
        first, titles = next(iter(names)), [column.title for column in self.columns]
        raise InputError(f"has no column {first}. {suggestion(first, titles)}")

    def named(self, title: str) -> Column:
        """The column that a user names. Where T and t are both titles, the letter case tells."""
        found = self.matching([title])
        exact = [column for column in found if column.title == title]
        alike = [column for column in found if column.title.lstrip("# ").startswith(title)]
        return self.one_of(exact or alike or found) or self.require([title])


def _by_whole_title(column: Column) -> Column:
    return column if column.origin == "given" else column._replace(origin="whole title")
