"""The key `history` of a study's [load] table."""

import dataclasses
from pathlib import Path
from typing import Any

from mcdurability.core.errors import InputError, located
from mcdurability.core.parameters import is_number
from mcdurability.files.sheet import TableFormat
from mcdurability.inputs.history import History
from mcdurability.inputs.history_file import LOADS, Channel, read_history
from mcdurability.study.document import Document, known_keys, word
from mcdurability.study.values import Unit, number, value

_PLACE = "load.history"
_FORMAT = [field.name for field in dataclasses.fields(TableFormat)]


def long_form(raw: Any, folder: Path) -> Document:
    """The history as a table, with the full path of its file."""
    names = ["file", "time", *LOADS, "repeat", "period", "gaps", "max_gap", *_FORMAT]
    table = known_keys({"file": raw} if isinstance(raw, str) else raw, names, _PLACE)
    if not isinstance(table.get("file"), str) or "\0" in table["file"]:
        raise InputError(f'{_PLACE}.file: must be the name of a file, such as "history.csv"')
    return table | {"file": str((folder / table["file"].replace("\\", "/")).resolve())}


def _channel(name: str, raw: Any, constant: Any) -> Channel:
    place, unit = f"{_PLACE}.{name}", LOADS.get(name, ("h",))[0]
    keys = ("column", "unit") if name == "time" else ("column", "unit", "offset", "factor")
    table = known_keys({"column": raw} if isinstance(raw, str) else raw, keys, place)
    for text in ("column", "unit"):
        if not isinstance(table.get(text, ""), str):
            raise InputError(f"{place}.{text}: must be text in quotation marks")
    return Channel(
        table.get("column"),
        table.get("unit"),
        value(table.get("offset", 0.0), Unit(unit, difference=True), f"{place}.offset"),
        value(table.get("factor", 1.0), Unit(), f"{place}.factor"),
        constant if is_number(constant) else None,
    )


def histories(table: Document, constants: Document) -> dict[str, History]:
    """A column takes the place of the study's constant, which holds only until the first row."""
    channels = {
        name: _channel(name, table.get(name, {}), constants.get(name)) for name in ("time", *LOADS)
    }
    hours = {
        k: number(table[k], Unit("h"), f"{_PLACE}.{k}") for k in ("period", "max_gap") if k in table
    }
    gaps = word(table.get("gaps", "hold"), ("hold", "shutdown", "refuse"), f"{_PLACE}.gaps")
    if not isinstance(table.get("repeat", False), bool):
        raise InputError(f"{_PLACE}.repeat: must be true or false")
    with located(_PLACE):
        form = TableFormat(**{name: table[name] for name in _FORMAT if name in table})
        found = read_history(
            table["file"],
            channels,
            repeat=table.get("repeat", False),
            gaps=gaps,
            format=form,
            **hours,
        )
    for name in found:
        if name in constants and not is_number(constants[name]):
            raise InputError(
                f"load.{name}: is random, and the history gives it too. Remove it, and put its "
                f"scatter in {_PLACE}.{name}.offset or .factor"
            )
    return found
