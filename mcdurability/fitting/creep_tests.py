"""A table of creep-rupture tests."""

import itertools
import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mcdurability.core.errors import InputError, located, warn
from mcdurability.files.tables.format import TableFormat
from mcdurability.files.tables.numbers import numbers
from mcdurability.files.tables.roles import Role, Roles
from mcdurability.files.tables.rows import is_gap
from mcdurability.files.tables.sheet import Sheet
from mcdurability.files.tables.titles import Column, key


def _phrases(*choices: str) -> tuple[str, ...]:
    """Each choice is words between bars. One that ends with a bar may be left out."""
    words = itertools.product(*(choice.split("|") for choice in choices))
    return tuple(" ".join(filter(None, phrase)) for phrase in words)


_QUALIFIERS = "test|testing|applied|initial|nominal|creep|rupture|creep test|creep rupture|"
_ROLES = {
    "stress": Role(
        ("stress", "sigma", "σ", "напряжение", "напруження"),
        _phrases(_QUALIFIERS, "stress|stress level|sigma"),
        ("S", "σ0", "sigma0", "sigma_0", "σ_0"),
        "MPa",
        is_required=True,
    ),
    "temperature": Role(
        ("temperature", "temp", "температура"),
        (*_phrases(_QUALIFIERS, "temperature|temp|temp."), "температура испытания"),
        ("T", "θ"),
        "degC",
        is_required=True,
    ),
    "life": Role(
        (
            *("life", "time", "hours", "tr", "t r", "время", "час"),
            *("rupture time", "rupture life", "time to rupture"),
        ),
        (
            *_phrases("creep|stress|test|", "rupture|fracture|failure|", "life|lifetime|time"),
            *_phrases("time|hours|life", "to", "rupture|fracture|failure"),
            *("duration", "test duration", "время до разрушения", "час до руйнування"),
        ),
        ("t", "t_f", "tf", "t_u", "tu", "t_rup", "τ"),
        "h",
        is_required=True,
    ),
    "heat": Role(
        ("heat", "lot", "heat/lot id", "heat id", "lot id", "batch", "cast", "плавка"),
        _phrases("heat|lot|cast|batch", "no|no.|number|code"),
    ),
    "runout": Role(("runout", "run out", "censored", "unbroken")),
    "ruptured": Role(("ruptured", "failed", "broken", "status", "разрушен")),
    "creep_rate": Role(
        ("creep rate", "minimum creep rate", "min creep rate", "скорость ползучести"),
        (
            "mcr",
            *_phrases("minimum|min|min.|steady|steady state|secondary", "creep|strain", "rate"),
        ),
        unit="1/h",
    ),
}
_YES = {"1", "1.0", "yes", "y", "true", "x", "да", "так", "истина"}
_NO = {"0", "0.0", "no", "n", "false", "нет", "ні", "ложь"}
_UNBROKEN = {"runout", "run_out", "censored", "unbroken", "running", "interrupted", "discontinued"}
_BROKEN = {"ruptured", "failed", "broken", "rupture", "fractured"}
_MORE_THAN = re.compile(r"^[>≥]=?\s*|\s*\+$")


class CreepTests(NamedTuple):
    stress: np.ndarray
    temperature: np.ndarray
    life: np.ndarray
    runout: np.ndarray
    heat: np.ndarray
    creep_rate: np.ndarray

    def where(self, chosen: np.ndarray) -> "CreepTests":
        return CreepTests(*(values[chosen] for values in self))


def _is_runout(cell: str, yes_means_runout: bool) -> bool:
    word = key(cell)
    if word in _YES | _NO:
        return (word in _YES) == yes_means_runout
    if word in _UNBROKEN | _BROKEN:
        return word in _UNBROKEN
    if yes_means_runout and is_gap(cell):
        return False
    raise InputError(f"{cell[:80]!r} does not say whether it broke. Write yes or no")


def _runouts(sheet: Sheet, columns: dict[str, Column]) -> np.ndarray:
    found = np.array([bool(_MORE_THAN.search(cell)) for cell in sheet.cells(columns["life"])])
    for role in columns.keys() & {"runout", "ruptured"}:
        for index, cell in enumerate(sheet.cells(columns[role])):
            with sheet.at(index, columns[role]):
                found[index] |= _is_runout(cell, yes_means_runout=role == "runout")
    return found


def _heats(sheet: Sheet, column: Column | None) -> np.ndarray:
    heats = [key(cell) for cell in sheet.cells(column)] if column else [""] * len(sheet.lines)
    if column and any(heats) and "" in heats:
        with sheet.at(heats.index(""), column):
            raise InputError("has no heat. Name it on every row")
    return np.array(heats)


def _measured(sheet: Sheet, columns: dict[str, Column], role: str, above: float) -> np.ndarray:
    if role not in columns:
        return np.full(len(sheet.lines), np.nan)
    cells, unit = sheet.cells(columns[role]), _ROLES[role].unit or ""
    if role == "life":
        cells = [_MORE_THAN.sub("", cell) if _MORE_THAN.search(cell) else cell for cell in cells]
    values = numbers(sheet, columns[role], unit, cells=cells)
    is_excused = np.isnan(values) & (not _ROLES[role].is_required)
    for index in np.flatnonzero(~(values > above) & ~is_excused):
        with sheet.at(int(index), columns[role]):
            raise InputError(f"must be a number above {above:g} {unit}")
    return values


def read_tests(path: str | Path, form: TableFormat | None, chosen: Mapping[str, str]) -> CreepTests:
    roles = Roles(_ROLES, chosen)
    with located(path):
        sheet = Sheet(Path(path), roles.wanted("stress, temperature and life"), form)
        columns = roles.columns(sheet)
        used = {column.title for column in columns.values()}
        for column in sheet.columns:
            if not column.is_for_people and column.title not in used:
                warn(f"The column {column.title!r} of the tests is not used.")
        return CreepTests(
            _measured(sheet, columns, "stress", 0),
            _measured(sheet, columns, "temperature", -273.15),
            _measured(sheet, columns, "life", 0),
            _runouts(sheet, columns),
            _heats(sheet, columns.get("heat")),
            _measured(sheet, columns, "creep_rate", 0),
        )
