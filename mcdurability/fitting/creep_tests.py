"""A table of creep-rupture tests."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mcdurability.core.errors import InputError, located, warn
from mcdurability.files.sheet import Column, Sheet, TableFormat, is_gap, key

_COLUMNS = {
    "stress": ("stress", "sigma", "σ", "напряжение", "напруження"),
    "temperature": ("temperature", "temp", "t", "температура"),
    "life": (
        "life",
        "time",
        "hours",
        "tr",
        "t r",
        "rupture time",
        "rupture life",
        "time to rupture",
        "время",
        "час",
    ),
    "heat": ("heat", "lot", "heat/lot id", "heat id", "lot id", "batch", "cast", "плавка"),
    "runout": ("runout", "run out", "censored", "unbroken"),
    "ruptured": ("ruptured", "failed", "broken", "status", "разрушен"),
    "creep_rate": ("creep rate", "minimum creep rate", "min creep rate", "скорость ползучести"),
}
_YES = {"1", "1.0", "yes", "y", "true", "x", "да", "так", "истина"}
_NO = {"0", "0.0", "no", "n", "false", "нет", "ні", "ложь"}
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


def _is_runout(cell: str, yes_means_runout: bool) -> float:
    word = key(cell)
    if word in _YES | _NO:
        return (word in _YES) == yes_means_runout
    if word in map(key, _COLUMNS["runout"] + _COLUMNS["ruptured"][:3]):
        return word in map(key, _COLUMNS["runout"])
    if yes_means_runout and is_gap(cell):
        return False
    raise InputError(f"{cell[:80]!r} does not say whether it broke. Write yes or no")


def read_tests(path: str | Path, form: TableFormat | None) -> CreepTests:
    known = {key(name) for names in _COLUMNS.values() for name in names}
    with located(path):
        sheet = Sheet(Path(path), known.__contains__, "stress, temperature and life", form)
        stress, temperature, life = (
            sheet.require(_COLUMNS[x]) for x in ("stress", "temperature", "life")
        )
        heat, rate = sheet.find(_COLUMNS["heat"]), sheet.find(_COLUMNS["creep_rate"])
        for column in sheet.columns:
            if column.name and not {column.name, key(column.title)} & known:
                warn(f"The column {column.title!r} of the tests is not used.")

        def numbers(column: Column, unit: str, above: float, optional: bool = False) -> np.ndarray:
            reader = sheet.reader(column, unit)
            values = sheet.read(
                column, lambda cell: reader(_MORE_THAN.sub("", cell) if column == life else cell)
            )
            for index in np.flatnonzero(~(values > above) & ~(optional & np.isnan(values))):
                with sheet.at(int(index), column):
                    raise InputError(f"must be a number above {above:g} {unit}")
            return values

        runout = np.array([bool(_MORE_THAN.search(cell)) for cell in sheet.cells(life)])
        for name in ("runout", "ruptured"):
            if flag := sheet.find(_COLUMNS[name]):
                runout |= sheet.read(flag, lambda cell, n=name: _is_runout(cell, n == "runout")) > 0  # type: ignore[misc]
        heats = [key(cell) for cell in sheet.cells(heat)] if heat else [""] * len(runout)
        if heat and any(heats) and "" in heats:
            with sheet.at(heats.index(""), heat):
                raise InputError("has no heat. Name it on every row")
        return CreepTests(
            numbers(stress, "MPa", 0),
            numbers(temperature, "degC", -273.15),
            numbers(life, "h", 0),
            runout,
            np.array(heats),
            numbers(rate, "1/h", 0, optional=True) if rate else np.full(len(runout), np.nan),
        )
