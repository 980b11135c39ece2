"""Likely slips in the loads of a pipe, in a heat path and in an oxide."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from mcdurability.components.oxide import LowAlloyOxide
from mcdurability.components.pipe.part import Pipe
from mcdurability.components.pipe.stress import of_force, of_moment
from mcdurability.components.pressurised import AbstractPressurised
from mcdurability.core.notices import Notice, warning
from mcdurability.core.parameters import Value
from mcdurability.core.words import amount
from mcdurability.inputs.signal import is_signal

# For each input: its unit, the least that a plant would give in it, and the unit that was meant.
_LEAST = {
    "load.heat_flux": ("W/m^2", 1000.0, "kW/m^2"),
    "load.steam_coefficient": ("W/m^2/K", 50.0, "kW/m^2/K"),
    "load.gas_coefficient": ("W/m^2/K", 1.0, "kW/m^2/K"),
    "oxide.activation_energy": ("J/mol", 1e4, "kJ/mol"),
}
# In MPa. Nobody gives a load that does so little, and a usual one in N m or kN comes to less.
_LEAST_STRESS = 0.2
_LOW_ALLOY = ("grade-22", "grade-11", "12kh1mf", "carbon-steel")


def slips(part: Any) -> Iterator[Notice]:
    if isinstance(part, AbstractPressurised):
        yield from _missing_units(part)
        yield from _foreign_oxide(part)
    if isinstance(part, Pipe):
        yield from _of_pipe(part)


def largest(value: Value) -> float:
    """In size, and 0 for a value that is left out."""
    values = 0 if value is None else value.extremes() if is_signal(value) else value
    return float(np.max(np.abs(values)))


def _missing_units(part: AbstractPressurised) -> Iterator[Notice]:
    for name, (unit, least, meant) in _LEAST.items():
        table, _, key = name.partition(".")
        size = largest(getattr(part.oxide if table == "oxide" else part, key, None))
        if 0 < size < least:
            yield warning(
                "unit-slip",
                f"{name} is only {size:g} {unit}. {_give_unit(size, meant)}",
                keys=[name],
            )


def _give_unit(size: float, meant: str) -> str:
    return f'If it is in another unit, give that, as in "{size:g} {meant}".'


def _foreign_oxide(part: AbstractPressurised) -> Iterator[Notice]:
    oxide, grade, usual = part.oxide, part.material.grade, LowAlloyOxide()
    is_usual = isinstance(oxide, LowAlloyOxide) and (oxide.a, oxide.b) == (usual.a, usual.b)
    if is_usual and grade and grade not in _LOW_ALLOY:
        yield warning(
            "foreign-oxide",
            f"The oxide law low-alloy is for steels of up to 3 % Cr, which {grade} is not. "
            "Give its own a and b, or use the law parabolic.",
            keys=["oxide.law"],
        )


def _of_pipe(pipe: Pipe) -> Iterator[Notice]:
    loads = ("bending_moment", of_moment, "N*mm", "kN*m"), ("axial_force", of_force, "N", "kN")
    for name, formula, unit, meant in loads:
        size = largest(getattr(pipe, name))
        if 0 < (stress := float(formula(*pipe.radii, size))) < _LEAST_STRESS:
            yield warning(
                "unit-slip",
                f"load.{name} is {size:g} {unit}, which causes only ",
                amount(stress, unit="MPa", form=".2g"),
                f". {_give_unit(size, meant)}",
                keys=[f"load.{name}"],
            )
    if largest(pipe.outer_pressure) > largest(pipe.inner_pressure):
        yield warning(
            "outer-pressure",
            "load.outer_pressure is above load.inner_pressure. Are they swapped? If not, the pipe "
            "may collapse long before this life, since buckling is left out.",
            keys=["load.outer_pressure"],
        )
