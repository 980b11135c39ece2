"""An empirical distribution whose values are in a file."""

from pathlib import Path
from typing import Any

from mcdurability.core.errors import InputError, located
from mcdurability.files.tables.titles import key
from mcdurability.inputs.discrete import Empirical
from mcdurability.inputs.empirical_file import read_empirical
from mcdurability.study.document import (
    FORMAT_KEYS,
    Document,
    dotted,
    full_path,
    spelling,
    table_format,
)

FILE_KEYS = ("file", "column", "unit", *FORMAT_KEYS)


def with_full_paths(node: Any, folder: Path, files: list[str], place: str = "") -> Any:
    """A copy in which each such file has its full path. Those are added to `files`."""
    if isinstance(node, list):
        return [with_full_paths(item, folder, files, place) for item in node]
    if not isinstance(node, dict):
        return node
    table = {k: with_full_paths(x, folder, files, dotted(place, k)) for k, x in node.items()}
    kind, file = table.get(spelling(table, "distribution")), spelling(table, "file")
    if key(str(kind)) == "empirical" and file in table:
        table[file] = full_path(table[file], folder, place, "measured.csv")
        files.append(table[file])
    return table


def measured(table: Document, unit: str, difference: bool, place: str) -> Empirical:
    if "values" in table:
        other = next(name for name in FILE_KEYS if name in table)
        raise InputError(
            f"{place}.{other}: does not go with values. Give values, or file and column"
        )
    for name in (name for name in ("file", "column") if name not in table):
        raise InputError(f"{place}.{name}: is missing. Give values, or file and column")
    with located(place):
        return read_empirical(
            table["file"],
            table["column"],
            unit=table.get("unit"),
            to=unit,
            difference=difference,
            format=table_format(table),
        )
