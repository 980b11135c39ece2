"""Which format a file is in. Its first bytes tell, whatever its name."""

import functools
import io

from mcdurability.core import size_limits
from mcdurability.core.errors import InputError
from mcdurability.files.grids.delimited import delimited_grids
from mcdurability.files.grids.frame import Frame, TableSource
from mcdurability.files.grids.grid import Grid
from mcdurability.files.text import Source, read_bytes, source_of

_WORKBOOKS, _PARQUET = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"), b"PAR1"


def grids(path: TableSource, encoding: str | None, sheet: str | None) -> list[Grid]:
    """Each way in which the file may hold a table. A format's library loads only when needed."""
    source: Source
    if isinstance(path, Frame):
        source = functools.partial(io.BytesIO, path.content)
    else:
        source = source_of(path, size_limits.TABLE_BYTES)
    start = read_bytes(source, 5)
    if start.startswith(_WORKBOOKS):
        from mcdurability.files.grids.workbooks.books import workbook_grids

        return workbook_grids(read_bytes(source), sheet)
    if sheet is not None:
        raise InputError("sheet: only a workbook has sheets. Leave it out")
    # In a text that begins with these letters, a printable character comes next.
    if start.startswith(_PARQUET) and start[4:5] < b" " and start[4:5] not in b"\t\r\n":
        from mcdurability.files.grids.parquet import Parquet

        return [Parquet(source)]
    return delimited_grids(source, encoding)
