"""Likely slips in a heat path and in an oxide."""

from collections.abc import Iterator

import numpy as np

from mcdurability.components.oxide import AbstractOxide, LowAlloyOxide
from mcdurability.core.notices import Notice, warning
from mcdurability.core.parameters import Value
from mcdurability.inputs.signal import is_signal

# For each input: its unit, the least that a plant would give in it, and the unit that was meant.
_LEAST = {
    "load.heat_flux": ("W/m^2", 1000.0, "kW/m^2"),
    "load.steam_coefficient": ("W/m^2/K", 50.0, "kW/m^2/K"),
    "load.gas_coefficient": ("W/m^2/K", 1.0, "kW/m^2/K"),
    "oxide.activation_energy": ("J/mol", 1e4, "kJ/mol"),
}
_LOW_ALLOY = ("grade-22", "grade-11", "12kh1mf", "carbon-steel")


def largest(value: Value) -> float:
    """In size, and 0 for a value that is left out."""
    values = 0 if value is None else value.extremes() if is_signal(value) else value
    return float(np.max(np.abs(values)))


def missing_units(part: object, oxide: AbstractOxide | None) -> Iterator[Notice]:
    for name, (unit, least, meant) in _LEAST.items():
        table, _, key = name.partition(".")
        size = largest(getattr(oxide if table == "oxide" else part, key, None))
        if 0 < size < least:
            yield warning(
                "unit-slip",
                f"{name} is only {size:g} {unit}. {give_unit(size, meant)}",
                keys=[name],
            )


def give_unit(size: float, meant: str) -> str:
    return f'If it is in another unit, give that, as in "{size:g} {meant}".'


def foreign_oxide(oxide: AbstractOxide | None, grade: str | None) -> Iterator[Notice]:
    usual = LowAlloyOxide()
    is_usual = isinstance(oxide, LowAlloyOxide) and (oxide.a, oxide.b) == (usual.a, usual.b)
    if is_usual and grade and grade not in _LOW_ALLOY:
        yield warning(
            "foreign-oxide",
            f"The oxide law low-alloy is for steels of up to 3 % Cr, which {grade} is not. "
            "Give its own a and b, or use the law parabolic.",
            keys=["oxide.law"],
        )
