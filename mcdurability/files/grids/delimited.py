"""CSV and its kin, read piece by piece so that only the columns in use are ever held."""

import contextlib
import csv
import dataclasses
import functools
import io
import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import TextIO

from mcdurability.core import size_limits
from mcdurability.core.errors import InputError
from mcdurability.files.grids.grid import HEAD_ROWS, Block, Grid, Row, batches, require_few_rows
from mcdurability.files.text import (
    Source,
    checked,
    count_line_ends,
    encoding_of,
    opened_text,
    survey,
)

DELIMITERS = ",;\t| "
# Python reads the first piece, which is all of most files, in less time than Arrow takes to load.
_PIECE_CHARACTERS = 2**20
# Lines that may stand above a table that is at the limit on rows.
_SPARE_LINES = 1000


def delimited_grids(source: Source, encoding: str | None) -> list[Grid]:
    surveyed = survey(source)
    lines = surveyed.line_ends + 1
    require_few_rows(lines - _SPARE_LINES)
    encoding = encoding or encoding_of(surveyed)
    with opened_text(source, encoding) as file:
        start = _piece(file)
    if start.lstrip()[:5].lower() in ("<?xml", "<html", "<!doc", "<tabl"):
        raise InputError("is a web page or XML. Open it in a spreadsheet, and save it as .xlsx")
    return [Delimited(source, encoding, start, lines, mark) for mark in DELIMITERS]


def _piece(file: TextIO) -> str:
    """Whole lines."""
    text, rest = file.read(_PIECE_CHARACTERS), file.readline(size_limits.LINE_CHARACTERS)
    if len(rest) == size_limits.LINE_CHARACTERS:
        raise InputError(
            f"has a line longer than the limit of {size_limits.LINE_CHARACTERS:,} characters"
        )
    return checked(text + rest)


@dataclasses.dataclass
class Delimited:
    source: Source
    encoding: str
    start: str
    lines: int
    delimiter: str | None
    sheet: str | None = None

    def head(self) -> list[Row]:
        rows: list[Row] = []
        # Quotation marks may well make no sense with the wrong delimiter.
        with contextlib.suppress(InputError):
            rows.extend(itertools.islice(self._rows(self.start, 1, ()), HEAD_ROWS))
        return [Row(line, list(map(str.strip, cells))) for line, cells in rows]

    def most_rows(self) -> int:
        return self.lines

    def blocks(self, after: int, width: int, places: Sequence[int]) -> Iterator[Block]:
        line = 1
        with opened_text(self.source, self.encoding) as file:
            while text := _piece(file):
                if line > after and (block := self._by_arrow(text, line, width, places)):
                    yield block
                    line += len(block.lines)
                    continue
                # A quoted cell may run on into the next piece.
                further = _Counted(file)
                rows = (row for row in self._rows(text, line, further) if row.line > after)
                yield from (_block(batch, width, places) for batch in batches(rows))
                line += text.count("\n") + further.count

    def _reader(self, lines: Iterable[str], strict: bool = False) -> Iterator[list[str]]:
        assert self.delimiter is not None
        return csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True, strict=strict)

    def _rows(self, text: str, first_line: int, further: Iterable[str]) -> Iterator[Row]:
        """The rows that begin in this text."""
        count = text.count("\n") + (not text.endswith("\n"))
        taken: list[str] = []

        def lines() -> Iterator[str]:
            for line in itertools.chain(io.StringIO(text), further):
                # An odd quotation mark in a comment opens no cell.
                is_a_comment = not taken and line.startswith("#") and line.count('"') % 2
                taken.append(line)
                yield line.replace('"', "") if is_a_comment else line

        line = first_line
        try:
            for cells in self._reader(lines()):
                if len(taken) > 1 and not self._is_one_row(taken, len(cells)):
                    raise InputError(f"row {line}: has a quotation mark that is not closed")
                yield Row(line, cells)
                line += len(taken)
                taken.clear()
                if line - first_line >= count:
                    return
        except csv.Error as error:
            cause = "has a quotation mark that is not closed" if len(taken) > 1 else error
            raise InputError(f"row {line}: cannot be read ({cause})") from None

    def _is_one_row(self, lines: list[str], width: int) -> bool:
        """A remark may run over several lines. But two stray marks can enclose rows of data."""
        first, *others = map(self._numeric_cells, lines)
        if len(first) == 1 and len(others[-1]) == width:
            # After a break in the first cell, the last line holds all the rest of its own row.
            others.pop()
        for cells in others:
            if len(cells) >= width and sum(cells) > 1 and cells[0] == first[0]:
                return False
        return self._is_closed(lines)

    def _numeric_cells(self, line: str) -> list[bool]:
        return [cell.strip()[:1].isdigit() for cell in line.replace('"', "").split(self.delimiter)]

    def _is_closed(self, lines: list[str]) -> bool:
        try:
            list(self._reader(lines, strict=True))
        except csv.Error:
            return False
        return True

    def _cells(self, line: str) -> list[str]:
        return [cell.strip() for cell in next(self._reader([line]), [])]

    def _by_arrow(self, text: str, line: int, width: int, places: Sequence[int]) -> Block | None:
        """Several times faster, for a piece in which each line is one row of the same length."""
        import pyarrow as pa
        from pyarrow import csv as arrow_csv

        data = text.encode()
        last_line = text[text.rfind("\n", 0, -1) + 1 :]
        # Arrow does not pass over spaces, to the next cell or to a quotation mark.
        has_spaces = self.delimiter == " " or (b'"' in data and b' "' in data)
        if has_spaces or not self._is_closed([last_line]):
            return None
        length = len(self._cells(last_line))
        if not max(places) < length <= size_limits.TABLE_COLUMNS:
            return None
        taken = [*places, *range(width, length)]
        try:
            table = arrow_csv.read_csv(
                pa.py_buffer(data),
                arrow_csv.ReadOptions(
                    column_names=list(map(str, range(length))),
                    block_size=len(data) + 1,
                    use_threads=False,
                ),
                arrow_csv.ParseOptions(delimiter=self.delimiter, ignore_empty_lines=False),
                arrow_csv.ConvertOptions(
                    include_columns=list(map(str, taken)),
                    column_types={str(place): pa.string() for place in taken},
                ),
            )
        except pa.ArrowInvalid:
            return None
        if table.num_rows != count_line_ends(data) + (not data.endswith(b"\n")):
            return None
        columns = {place: list(map(str.strip, table[str(place)].to_pylist())) for place in taken}
        if any(any(columns.pop(place)) for place in range(width, length)):
            return None
        lines = functools.cache(lambda: text.split("\n"))
        numbers = range(line, line + table.num_rows)
        return Block(numbers, columns, lambda index: self._cells(lines()[index]))


class _Counted:
    """The lines of a file, and how many were taken."""

    def __init__(self, file: TextIO) -> None:
        self.file, self.count = file, 0

    def __iter__(self) -> Iterator[str]:
        while line := self.file.readline(size_limits.LINE_CHARACTERS):
            self.count += 1
            yield line


def _block(rows: list[Row], width: int, places: Sequence[int]) -> Block:
    columns = {
        place: [cells[place].strip() if place < len(cells) else "" for _, cells in rows]
        for place in places
    }
    overfull = [index for index, row in enumerate(rows) if "".join(row.cells[width:]).strip()]
    lines = [row.line for row in rows]
    return Block(lines, columns, lambda index: list(map(str.strip, rows[index].cells)), overfull)
