"""The one reader of tables: cases, histories, tests and inspections."""

import contextlib
import dataclasses
import functools
import itertools
import math
import re
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mcdurability.core import size_limits
from mcdurability.core.errors import InputError, located, require_choice, suggestion, warn
from mcdurability.files import dates, numerals
from mcdurability.files.grids import Grid, grids
from mcdurability.files.text import read_bytes
from mcdurability.files.units import convert, is_unit, split_quantity

_GAPS = {"", "-", "--", "–", "—", "na", "n/a", "#n/a", "nan", "null", "none", "н/д", "#н/д", "нет"}
_SUMS = {"total", "totals", "sum", "average", "итого", "всего", "среднее", "разом", "всього"}
_HEADER_SEARCH_ROWS = 100


@dataclasses.dataclass(frozen=True, kw_only=True)
class TableFormat:
    """What settles an ambiguous file. Anything left out is worked out from the file."""

    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        for name, value in dataclasses.asdict(self).items():
            if not isinstance(value, str | None):
                raise InputError(f"{name}: must be text in quotation marks, not {value!r}")
        if self.decimal is not None:
            require_choice("decimal", self.decimal, (".", ","))
        if self.date_order is not None:
            require_choice("date_order", self.date_order, ("day-first", "month-first"))


@functools.lru_cache(maxsize=4096)
def key(name: str) -> str:
    """A name without its letter case and spacing."""
    name = re.sub(r"\s*\.\s*", ".", name.strip(" \t\xa0\ufeff\u200b").casefold())
    return re.sub(r"[\s_-]+", "_", name)


class Column(NamedTuple):
    place: int
    title: str
    name: str
    unit: str


def _column(place: int, title: str) -> Column:
    title = " ".join(title.replace("（", "(").replace("）", ")").split())
    name, unit = (title[:200].lstrip("# ") if place == 0 else title[:200]).rstrip(":*"), ""
    if match := re.fullmatch(r"(.+?)\s*(?:[(\[](.*)[)\]]|,\s*(.+))", name):
        name, unit = match[1], (match[2] or match[3] or "").strip()
    elif (match := re.fullmatch(r"([^.]+?)[ _]+(?!(?:1|-|in|d|y)$)(\S+)", name)) and is_unit(
        match[2]
    ):
        name, unit = match[1], match[2]
    return Column(place, title, key(name), unit)


def is_gap(cell: str) -> bool:
    return cell.lower() in _GAPS


class Sheet:
    """A table whose header is the row in which the most titles are `known`."""

    def __init__(
        self, path: Path, known: Callable[[str], bool], wanted: str, form: TableFormat | None
    ) -> None:
        self.form = form or TableFormat()
        options = grids(
            read_bytes(path, size_limits.TABLE_BYTES), self.form.encoding, self.form.sheet
        )
        grid, line, header = _find_header(options, known, wanted)
        size_limits.require_count(
            "the number of columns", len(header), 1, size_limits.TABLE_COLUMNS
        )
        self.columns = [_column(place, title) for place, title in enumerate(header)]
        self.lines: list[int] = []
        self.rows: list[list[str]] = []
        for number, row in grid.rows():
            if number > line:
                self._take(number, [cell.strip() for cell in row], header)
        if not self.rows:
            raise InputError("has a header but no rows")
        self._semicolons = grid.name == ";"
        self._marks: set[str] | None = None

    def _take(self, line: int, row: list[str], header: list[str]) -> None:
        filled = [cell for cell in row if cell.strip("-[]()`")]
        comment = (
            row
            and re.match(r"#(?!\d|N/A|Н/Д)", row[0])
            and (len(filled) == 1 or row[0][:2] == "# ")
        )
        if not filled or comment or row == [title.strip() for title in header]:
            return
        if key(filled[0].rstrip(":")) in _SUMS:
            warn(
                f"Row {line} begins with {filled[0]!r}, so it is taken for a summary and left out."
            )
            return
        if any(row[len(header) :]):
            raise InputError(
                f"row {line}: has {len(row)} cells, but the header has {len(header)}. "
                "If a number has a decimal comma, put it in quotation marks"
            )
        row = (row + [""] * len(header))[: len(header)]
        units = [cell.strip("()[]") for cell in row] if not self.rows else []
        if any(len(u) and u not in "1-" for u in units) and all(not u or is_unit(u) for u in units):
            pairs = zip(self.columns, units, strict=True)
            self.columns = [c._replace(unit=u if u.strip("-") else c.unit) for c, u in pairs]
            return
        if len(self.rows) >= size_limits.TABLE_ROWS:
            raise InputError(f"has more than the limit of {size_limits.TABLE_ROWS:,} rows")
        self.lines.append(line)
        self.rows.append(row)

    def find(self, names: Collection[str]) -> Column | None:
        """The column with one of these names. A whole title wins over one less its unit."""
        keys = set(map(key, names))
        found = [c for c in self.columns if c.name in keys or key(c.title) in keys]
        if len(found) > 1:
            titles = " and ".join(repr(column.title) for column in found)
            raise InputError(f"the columns {titles} mean the same. Rename or remove one")
        if found and found[0].name not in keys and not is_unit(found[0].unit):
            return found[0]._replace(unit="")
        return found[0] if found else None

    def require(self, names: Collection[str]) -> Column:
        column, first = self.find(names), next(iter(names))
        if column is None:
            raise InputError(
                f"has no column {first}. {suggestion(first, [c.title for c in self.columns])}"
            )
        return column

    def cells(self, column: Column) -> list[str]:
        return [row[column.place] for row in self.rows]

    @contextlib.contextmanager
    def at(self, index: int, column: Column) -> Iterator[None]:
        with located(f"row {self.lines[index]}, column {column.title or column.place + 1}"):
            yield

    def decimal(self, column: Column) -> str | None:
        """The decimal mark that the column shows, or else the rest of the table."""
        if self.form.decimal:
            return self.form.decimal
        marks = numerals.marks_shown(
            cell for cell in self.cells(column) if "," in cell or "." in cell
        )
        commas = any("," in cell for cell in self.cells(column))
        if not marks:
            if self._marks is None:
                self._marks = numerals.marks_shown(itertools.chain(*self.rows[:200]))
            marks = self._marks
            # Semicolons or decimal commas elsewhere mean that 1.234 may be over a thousand.
            if not commas and (self._semicolons or "," in marks):
                return None
        if not marks and not commas:
            return "."
        return next(iter(marks)) if len(marks) == 1 else None

    def reader(
        self, column: Column, target: str, difference: bool = False
    ) -> Callable[[str], float]:
        """Turns a cell of this column into a number in the target unit. A gap is NaN."""
        decimal = self.decimal(column)
        with located(f"column {column.title}"):
            zero = convert(0.0, column.unit, target, difference)
            scale = convert(1.0, column.unit, target, difference=True)

        def read(cell: str) -> float:
            if is_gap(cell):
                return math.nan
            parts = split_quantity(cell.replace("'", " ").replace("’", " ").strip())
            if parts is None or (parts[1] and dates.is_date(cell)):
                raise InputError(f"{cell[:80]!r} is not a number")
            value = numerals.number(parts[0], decimal, numerals.SET_DECIMAL)
            return float(
                convert(value, parts[1], target, difference) if parts[1] else zero + scale * value
            )

        return read

    def date_reader(self, cells: list[str]) -> Callable[[str], float]:
        """Turns a date into hours since 1970."""
        order = self.form.date_order or dates.order_shown(cells)
        return lambda cell: math.nan if is_gap(cell) else dates.hours(cell, order)

    def read(
        self, column: Column, reader: Callable[[str], float], cells: list[str] | None = None
    ) -> np.ndarray:
        values = np.empty(len(self.rows))
        for index, cell in enumerate(cells or self.cells(column)):
            try:
                values[index] = reader(cell)
            except InputError:
                with self.at(index, column):
                    raise
        return values

    def numbers(self, column: Column, target: str) -> np.ndarray:
        return self.read(column, self.reader(column, target))


def _find_header(
    options: list[Grid], known: Callable[[str], bool], wanted: str
) -> tuple[Grid, int, list[str]]:
    best = []
    for grid in options:
        found = []
        with contextlib.suppress(InputError):
            for line, row in itertools.islice(grid.rows(), _HEADER_SEARCH_ROWS):
                columns = [_column(*cell) for cell in enumerate(row[: size_limits.TABLE_COLUMNS])]
                hits = {c.name for c in columns if known(c.name) or known(key(c.title))}
                # Spaces split a title's words too, so they count only if every word is known.
                if hits and (grid.name != " " or len(hits) == len(row)):
                    found.append((len(hits), not row[0].startswith("#"), -line, row))
        if found:
            count, _, line, row = max(found)
            best.append((count, grid.name != " ", len(row), grid, -line, row))
    if not best:
        raise InputError(f"has no header row with {wanted}")
    best.sort(key=lambda option: option[:3], reverse=True)
    if len(best) > 1 and best[0][0] == best[1][0] and best[0][3].name.startswith("sheet"):
        raise InputError(
            f"{best[0][3].name} and {best[1][3].name} both fit. Choose one with sheet (--sheet)"
        )
    return best[0][3:]
