"""Parquet files. The names of the columns are row 1, as they would be in a CSV file."""

import contextlib
import dataclasses
from collections.abc import Iterator, Sequence
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from mcdurability.core.errors import InputError
from mcdurability.files.grids.grid import Block, Row, Stored
from mcdurability.files.text import Source

# Rows that are read at one time, which bounds the memory.
_BATCH_ROWS = 65_536
# What pandas calls an index that has no name. In a CSV file, that comes first with no title.
_UNNAMED_INDEX = "__index_level_0__"
_PER_HOUR = {"s": 3600, "ms": 3.6e6, "us": 3.6e9, "ns": 3.6e12}


def _texts(values: Any) -> list[str]:
    if pa.types.is_dictionary(values.type):
        values = values.dictionary_decode()
    kind = values.type
    if pa.types.is_duration(kind):
        counts = values.cast(pa.int64()).to_pylist()
        return ["" if x is None else Stored(f"{x / _PER_HOUR[kind.unit]!r} h") for x in counts]
    if pa.types.is_timestamp(kind) and kind.tz:
        in_utc = values.cast(pa.timestamp(kind.unit))
        return [text and f"{text}Z" for text in _texts(in_utc)]
    if pa.types.is_nested(kind):
        return ["" if value is None else str(value) for value in values.to_pylist()]
    texts = values.cast(pa.large_string()).to_pylist()
    as_cell = Stored if pa.types.is_floating(kind) or pa.types.is_decimal(kind) else str.strip
    return [as_cell(text) if text else "" for text in texts]


def _names(file: Any) -> list[str]:
    return sorted(file.schema_arrow.names, key=lambda name: name != _UNNAMED_INDEX)


@dataclasses.dataclass
class Parquet:
    source: Source
    sheet: str | None = None
    delimiter: str | None = None

    @contextlib.contextmanager
    def _opened(self) -> Iterator[Any]:
        try:
            with self.source() as file:
                yield pq.ParquetFile(file, page_checksum_verification=True)
        except (pa.ArrowException, OSError, UnicodeError) as error:
            cause = str(error).partition("\n")[0][:200]
            raise InputError(f"is not a readable Parquet file ({cause})") from None

    def head(self) -> list[Row]:
        with self._opened() as file:
            return [Row(1, ["" if name == _UNNAMED_INDEX else name for name in _names(file)])]

    def most_rows(self) -> int:
        with self._opened() as file:
            return int(file.metadata.num_rows) + 1

    def blocks(self, after: int, width: int, places: Sequence[int]) -> Iterator[Block]:
        with self._opened() as file:
            names, line = _names(file), 2
            wanted = [names[place] for place in places]
            for name in (name for name in wanted if names.count(name) > 1):
                raise InputError(f"has two columns named {name!r}. Rename or remove one")
            for field in map(file.schema_arrow.field, wanted):
                if "pandas.period" in f"{field.type} {field.metadata}":
                    raise InputError(f"column {field.name}: holds periods. Save them as timestamps")
            for batch in file.iter_batches(_BATCH_ROWS, columns=wanted, use_threads=False):
                columns = {place: _texts(batch.column(names[place])) for place in places}
                yield _block(range(line, line + batch.num_rows), columns)
                line += batch.num_rows


def _block(lines: range, columns: dict[int, list[str]]) -> Block:
    def row(index: int) -> list[str]:
        return [columns[x][index] if x in columns else "" for x in range(max(columns) + 1)]

    return Block(lines, columns, row)
