"""One sheet of a workbook as a grid, with each cell as its author sees it."""

import dataclasses
import datetime as dt
import functools
import itertools
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from mcdurability.core import size_limits
from mcdurability.core.errors import InputError
from mcdurability.files.grids.grid import HEAD_ROWS, Block, Row, Stored, Uncalculated, batches
from mcdurability.files.quantities.unit_names import is_unit

# The percent sign that shows a number a hundred times larger than it is stored.
TIMES_100 = "×100 %"
# The sign that marks a test which did not break.
MORE_THAN = ">"
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[\$([^-\]]*)[^\]]*\]')


class Area(NamedTuple):
    """Counted from 0, and with both ends."""

    top: int
    left: int
    bottom: int
    right: int


@dataclasses.dataclass
class Marks:
    """What a sheet says of its cells beyond their values. Both tables go by row, then column."""

    units: dict[int, dict[int, str]] = dataclasses.field(default_factory=lambda: defaultdict(dict))
    texts: dict[int, dict[int, str]] = dataclasses.field(default_factory=lambda: defaultdict(dict))
    merged: list[Area] = dataclasses.field(default_factory=list)
    height: int = 0
    width: int = 0

    def reach(self, row: int, column: int) -> None:
        """Note a filled cell. All those above it and to its left will be held in memory."""
        if row < self.height and column < self.width:
            return
        self.height, self.width = max(self.height, row + 1), max(self.width, column + 1)
        if self.height * self.width > size_limits.TABLE_CELLS:
            raise InputError(
                f"reaches to cell {address(self.height - 1, self.width - 1)}, which is past the "
                f"limit of {size_limits.TABLE_CELLS:,} cells. Clear any stray cell, or save as CSV"
            )

    def note_formula(self, row: int, column: int) -> None:
        self.texts[row][column] = Uncalculated(address(row, column))


class Contents(NamedTuple):
    """`rows` begins at A1, and holds numbers, texts, dates and times."""

    rows: Callable[[], Iterable[list[Any]]]
    marks: Marks


def address(row: int, column: int) -> str:
    letters, rest = "", column + 1
    while rest:
        rest, letter = divmod(rest - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row + 1}"


@functools.lru_cache(maxsize=1024)
def unit_of_format(code: str) -> str:
    """The unit that a number format such as `0.0%` or `0 "psi"` shows."""
    first = re.sub(r"\[(?!\$[^-])[^\]]*\]", "", code).partition(";")[0]
    pattern = _LITERAL.sub("", first)
    if "%" in pattern:
        return TIMES_100
    # After a last comma, the unit is that of the thousands which are shown.
    if re.search(r"[0#],+(?![0#,])", pattern):
        return ""
    return unit_beside("".join(itertools.chain(*_LITERAL.findall(first))), first.rstrip('"'))


def unit_beside(words: str, whole: str) -> str:
    """What the words that are shown with a number mean for it. `whole` has the number too."""
    words = words.strip()
    if words in (">", "≥") or (words == "+" and whole.endswith("+")):
        return MORE_THAN
    return words if is_unit(words) else ""


def _text(value: Any, unit: str | None = None) -> str:
    if isinstance(value, str):
        return value if isinstance(value, Stored | Uncalculated) else value.strip()
    if isinstance(value, bool):
        return str(value)
    if isinstance(value, dt.timedelta):
        return Stored(f"{value.total_seconds() / 3600!r} h")
    if isinstance(value, dt.date | dt.time):
        return value.isoformat()
    if unit == TIMES_100:
        return Stored(f"{100 * value:.14g} %")
    digits = repr(value).removesuffix(".0")
    if unit == MORE_THAN:
        return Stored(f">{digits}")
    return Stored(f"{digits} {unit}" if unit else digits)


@dataclasses.dataclass
class Page:
    sheet: str | None
    contents: Callable[[], Contents]
    delimiter: str | None = None

    def _values(self) -> Iterator[Row]:
        """Each row's values. That of merged cells is stored in the first alone, and is in all."""
        rows, marks = self.contents()
        beginning: dict[int, list[Area]] = defaultdict(list)
        for area in marks.merged:
            beginning[area.top].append(area)
        spreading: list[tuple[Area, Any]] = []
        for index, values in enumerate(rows()):
            for column, text in marks.texts.get(index, {}).items():
                values += [""] * (column + 1 - len(values))
                values[column] = text
            for column, unit in marks.units.get(index, {}).items():
                if column < len(values):
                    values[column] = _text(values[column], unit)
            for area in beginning.get(index, ()):
                if area.left < len(values):
                    spreading.append((area, values[area.left]))
            for area, value in spreading:
                for column in _stands_in(area, value)[: max(len(values) - area.left, 0)]:
                    values[column] = value
            spreading = [each for each in spreading if each[0].bottom > index]
            yield Row(index + 1, values)

    def head(self) -> list[Row]:
        first = itertools.islice(self._values(), HEAD_ROWS)
        return [Row(line, _cells(values)) for line, values in first]

    def most_rows(self) -> int:
        return self.contents().marks.height

    def blocks(self, after: int, width: int, places: Sequence[int]) -> Iterator[Block]:
        for rows in batches(row for row in self._values() if row.line > after):
            yield _block(rows, places)


def _stands_in(area: Area, value: Any) -> range:
    """Words that are spread across columns are a title or a remark, and no value of each."""
    is_words = type(value) is str and not value[:1].isdigit()
    return range(area.left, (area.left if is_words else area.right) + 1)


def _cells(values: list[Any]) -> list[str]:
    cells = list(map(_text, values))
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _block(rows: list[Row], places: Sequence[int]) -> Block:
    columns = {
        place: [_text(values[place]) if place < len(values) else "" for _, values in rows]
        for place in places
    }
    return Block([row.line for row in rows], columns, lambda index: _cells(rows[index].cells))
