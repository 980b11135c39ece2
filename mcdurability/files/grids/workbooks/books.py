"""The sheets of a workbook. Each is loaded when it is looked at, and one is held at a time."""

import contextlib
import functools
import io
import zipfile
from collections.abc import Callable, Iterator
from typing import Any, Protocol

from mcdurability.core import size_limits
from mcdurability.core.errors import InputError, located, require_choice
from mcdurability.files.grids.grid import Grid
from mcdurability.files.grids.workbooks.ods import OdsMarks
from mcdurability.files.grids.workbooks.page import Contents, Marks, Page
from mcdurability.files.grids.workbooks.xlsx import XlsxMarks

_ZIP = b"PK"


class _Book(Protocol):
    names: list[str]

    def contents(self, name: str) -> Contents: ...


@contextlib.contextmanager
def _intact() -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    # A damaged workbook fails in many ways, and Rust's panic is no Exception.
    except BaseException:
        raise InputError(
            "is not a readable Excel or OpenDocument workbook. It may be damaged, or have a "
            "password. Save it again, as .xlsx or CSV"
        ) from None


class _ZippedBook:
    """Calamine reads the values. The marks come first, since they bound the memory it will take."""

    def __init__(self, data: bytes) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum

        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(item.file_size for item in archive.infolist()) > size_limits.TABLE_BYTES:
            raise InputError(f"unpacks to more than the limit of {size_limits.TABLE_BYTES:,} bytes")
        if "xl/workbook.bin" in archive.namelist():
            raise InputError("is a binary workbook (.xlsb). Save it as .xlsx or CSV")
        is_ods = "content.xml" in archive.namelist()
        self.marks: Callable[[str], Marks] = OdsMarks(archive) if is_ods else XlsxMarks(archive)
        self.book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = self.book.sheets_metadata
        self.names = [sheet.name for sheet in sheets if sheet.typ == SheetTypeEnum.WorkSheet]

    def contents(self, name: str) -> Contents:
        marks = self.marks(name)
        sheet = self.book.get_sheet_by_name(name)

        def rows() -> Iterator[list[Any]]:
            count = 0
            if sheet.end is not None:
                # Not every release of calamine begins its rows at column A.
                for count, values in enumerate(sheet.iter_rows(), 1):  # noqa: B007
                    yield [""] * (sheet.end[1] + 1 - len(values)) + values
            # To calamine, a formula with no result is no cell, so the last rows may be missing.
            yield from ([] for _ in range(count, max(marks.texts, default=-1) + 1))

        return Contents(rows, marks)


def _opened(data: bytes) -> _Book:
    if data.startswith(_ZIP):
        return _ZippedBook(data)
    from mcdurability.files.grids.workbooks.xls import XlsBook

    return XlsBook(data)


def workbook_grids(data: bytes, chosen: str | None) -> list[Grid]:
    with _intact():
        book = _opened(data)
    if chosen is not None:
        require_choice("sheet", chosen, book.names)

    @functools.lru_cache(maxsize=1)
    def contents(name: str) -> Contents:
        with located(f"sheet {name}"), _intact():
            return book.contents(name)

    wanted = [name for name in book.names if chosen in (None, name)]
    return [Page(name, functools.partial(contents, name)) for name in wanted]
