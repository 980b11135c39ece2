"""The cells of a CSV file or an Excel workbook, as text."""

import csv
import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from mcdurability.core import size_limits
from mcdurability.core.errors import InputError, require_choice
from mcdurability.files.text import decode

Rows = Iterator[tuple[int, list[str]]]


class Grid(NamedTuple):
    """One way to see a file as numbered rows: a delimiter, or a sheet."""

    name: str
    rows: Callable[[], Rows]


def grids(data: bytes, encoding: str | None, sheet: str | None) -> list[Grid]:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old or protected Excel workbook. Save it as .xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        return _sheets(data, sheet)
    if sheet is not None:
        raise InputError("sheet: only an Excel workbook has sheets. Leave it out")
    text = decode(data, encoding)
    if text.count("\n") > size_limits.TABLE_ROWS + 1000:
        raise InputError(f"has more than the limit of {size_limits.TABLE_ROWS:,} rows")
    return [Grid(mark, lambda mark=mark: _delimited(text, mark)) for mark in ",;\t| "]  # type: ignore[misc]


def _delimited(text: str, delimiter: str) -> Rows:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if any("\n" in cell and cell.count(delimiter) > 1 for cell in row if len(cell) > 8):
                raise InputError(f"row {line}: has a quotation mark that is not closed")
            yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"row {line}: cannot be read ({error})") from None


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, dt.timedelta):
        return f"{value.total_seconds() / 3600:.16e} h"
    if isinstance(value, dt.datetime | dt.date | dt.time):
        return value.isoformat()
    if isinstance(value, int | float) and "%" in re.sub(r'".*?"|\\.', "", cell.number_format or ""):
        return f"{100 * value:.14g} %"
    if isinstance(value, float) and re.fullmatch(r"-?\d{1,3}\.\d{3}", repr(value)):
        # A fourth decimal shows that the point is not a thousands separator.
        return f"{value!r}0"
    return "" if value is None else str(value)


def _sheets(data: bytes, chosen: str | None) -> list[Grid]:
    import openpyxl

    try:
        size = sum(item.file_size for item in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if size <= size_limits.TABLE_BYTES:
            with warnings.catch_warnings(action="ignore"):
                book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    except Exception:  # A damaged workbook fails in many ways.
        raise InputError(
            "is not a readable Excel workbook. Save it again, as .xlsx or CSV"
        ) from None
    if size > size_limits.TABLE_BYTES:
        raise InputError(f"unpacks to more than the limit of {size_limits.TABLE_BYTES:,} bytes")
    if chosen is not None:
        require_choice("sheet", chosen, book.sheetnames)

    def rows(sheet: Any) -> Rows:
        sheet.reset_dimensions()
        for line, row in enumerate(sheet.iter_rows(), 1):
            yield line, [_text(cell) for cell in row]

    wanted = [sheet for sheet in book.worksheets if chosen in (None, sheet.title)]
    return [Grid(f"sheet {sheet.title}", lambda sheet=sheet: rows(sheet)) for sheet in wanted]  # type: ignore[misc]
