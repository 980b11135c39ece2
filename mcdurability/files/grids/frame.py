"""A DataFrame in the place of a file."""

import dataclasses
import io
import os
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from mcdurability.core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


@dataclasses.dataclass(frozen=True)
class Frame:
    """As the Parquet file that pandas would write, so its first row of data is row 2."""

    content: bytes = dataclasses.field(repr=False)
    name: str = "the DataFrame"

    def __str__(self) -> str:
        return self.name

    @property
    def parent(self) -> Path:
        """Where the files are that its cells name."""
        return Path.cwd()


# What a user gives for a table, and what a reader takes.
GivenTable: TypeAlias = "str | Path | Frame | pd.DataFrame"
TableSource: TypeAlias = Path | Frame


def table_source(given: GivenTable) -> TableSource:
    if isinstance(given, str | os.PathLike):
        return Path(given)
    if isinstance(given, Frame):
        return given
    import pandas as pd

    if not isinstance(given, pd.DataFrame):
        raise InputError(f"a table must be a file or a DataFrame, not {type(given).__name__}")
    # An index with no name only counts the rows, unless it holds times.
    is_data = any(given.index.names) or given.index.dtype.kind in "mM"
    table = given.reset_index(drop=not is_data, allow_duplicates=True, names=_titles(given.index))
    table = table.set_axis([str(title) for title in table.columns], axis=1)
    if table.columns.has_duplicates:
        twice = table.columns[table.columns.duplicated()][0]
        raise InputError(f"the DataFrame has two columns named {twice!r}. Rename or remove one")
    # A column of Python objects may mix numbers with words, as a CSV file's would.
    table = table.astype({title: "string" for title, x in table.items() if x.dtype == object})
    table.to_parquet(file := io.BytesIO(), index=False)
    return Frame(file.getvalue())


def _titles(index: "pd.Index") -> list[str]:
    return [str(name or "time") for name in index.names]
