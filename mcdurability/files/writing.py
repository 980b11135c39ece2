"""Files that appear whole or not at all."""

import contextlib
import csv
import errno
import io
import itertools
import json
import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from mcdurability.core.errors import InputError

# Parquet readers skip a name that begins with a dot.
UNFINISHED = ".unfinished-"
_OPENED_BY_EXCEL = (".csv", ".xlsx")
# Widths in a workbook, in characters.
_FILTER_BUTTON, _NARROWEST = 4, 12


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise InputError(
                f"{path}: the disk is full ({error.strerror}). Free some space and run the same "
                "command again; what was written is kept"
            ) from None
        raise InputError(
            f"{path}: cannot be written ({error.strerror}). Choose another place"
        ) from None


def write_whole(path: Path, content: str | bytes) -> None:
    draft = path.with_name(f"{UNFINISHED}{os.getpid()}-{path.name}")
    if isinstance(content, str):
        # Without the mark, Excel reads accents by the local code page.
        needs_mark = path.suffix.lower() == ".csv" and not content.isascii()
        content = content.encode("utf-8-sig" if needs_mark else "utf-8")
    with writing(path):
        try:
            with draft.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            _put_in_place(draft, path)
        finally:
            draft.unlink(missing_ok=True)


def _put_in_place(draft: Path, path: Path) -> None:
    try:
        draft.replace(path)
    except PermissionError:
        if not (path.suffix.lower() in _OPENED_BY_EXCEL and path.is_file()):
            raise
        beside = (path.with_stem(f"{path.stem} ({number})") for number in itertools.count(2))
        kept = draft.rename(next(other for other in beside if not other.exists()))
        raise InputError(
            f"{path}: cannot be replaced, as when it is open in Excel. The new one is saved as "
            f"{kept.name}. Close it before the next run"
        ) from None


def as_csv(rows: Iterable[Iterable[Any]]) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""

    def cell(value: Any) -> Any:
        if isinstance(value, str) and re.match(r"\s*[-+=@]|[\t\r]", value):
            return value if re.fullmatch(r"[-+][\d.,]*(?:[eE][-+]?\d+)?", value) else f"'{value}"
        return None if isinstance(value, float) and math.isnan(value) else value

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(cell, row) for row in rows)
    return text.getvalue()


def as_xlsx(sheets: Mapping[str, Sequence[Sequence[Any]]]) -> bytes:
    """Each sheet's first row is its titles. Text stays text, whatever it begins with."""
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Font

    book, content = Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for line, row in enumerate(rows, 1):
            for place, value in enumerate(row, 1):
                if isinstance(value, str) and value:
                    sheet.cell(line, place, ILLEGAL_CHARACTERS_RE.sub(" ", value)).data_type = "s"
                elif isinstance(value, int | float) and math.isfinite(value):
                    sheet.cell(line, place, value)
        for title in sheet[1]:
            title.font = Font(bold=True)
            width = len(str(title.value or "")) + _FILTER_BUTTON
            sheet.column_dimensions[title.column_letter].width = max(width, _NARROWEST)
        sheet.freeze_panes, sheet.auto_filter.ref = "A2", sheet.dimensions
    book.save(content)
    return content.getvalue()


def as_json(document: Any, indent: int | None = 2) -> str:
    """Strict JSON: a number that is not finite becomes null."""

    def strict(value: Any) -> Any:
        value = value.tolist() if hasattr(value, "tolist") else value
        if isinstance(value, dict):
            return {key: strict(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [strict(item) for item in value]
        return None if isinstance(value, float) and not math.isfinite(value) else value

    return json.dumps(strict(document), indent=indent, allow_nan=False) + "\n"
