"""What every format of file comes down to: numbered rows of cells, which are text."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, Protocol

from mcdurability.core import size_limits
from mcdurability.core.errors import InputError

# The rows that show a table's header, its units and its decimal mark.
HEAD_ROWS = 300
# Whole rows are held only so many cells at a time.
_BLOCK_CELLS = 200_000


class Stored(str):
    """A cell that the file holds as a number, so that its decimal mark is surely a point."""

    __slots__ = ()


class Uncalculated(str):
    """A formula whose result the file does not hold. The text is the cell's address."""

    __slots__ = ()


class Row(NamedTuple):
    line: int
    cells: list[str]


class Block(NamedTuple):
    """Some columns of successive rows, by place. `row` gives all the cells of one."""

    lines: Sequence[int]
    columns: dict[int, list[str]]
    row: Callable[[int], list[str]]
    # The indices of the rows with a value past the end of the header.
    overfull: Sequence[int] = ()


class Grid(Protocol):
    """One way to see a file as rows: a sheet of a workbook, or text cut at one delimiter."""

    sheet: str | None
    delimiter: str | None

    def head(self) -> list[Row]:
        """The first rows, whole."""

    def most_rows(self) -> int:
        """A bound that is known before the rows are read."""

    def blocks(self, after: int, width: int, places: Sequence[int]) -> Iterator[Block]:
        """These columns of all rows after a line, beneath a header of `width` cells."""


def require_few_rows(count: int) -> None:
    if count > size_limits.TABLE_ROWS:
        raise InputError(f"has more than the limit of {size_limits.TABLE_ROWS:,} rows")


def batches(rows: Iterable[Row]) -> Iterator[list[Row]]:
    batch, cells = [], 0
    for row in rows:
        batch.append(row)
        cells += len(row.cells) + 1
        if cells > _BLOCK_CELLS:
            yield batch
            batch, cells = [], 0
    if batch:
        yield batch
