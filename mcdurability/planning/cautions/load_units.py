"""Loads of a pipe or a heat path that are so small that a unit must be missing."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from mcdurability.components.pressurised import AbstractPressurised
from mcdurability.inputs.signal import is_signal

# For each input: its unit, the least that a plant would give in it, and the unit that was meant.
_LEAST = {
    "load.bending_moment": ("N*mm", 2e4, "kN*m"),
    "load.axial_force": ("N", 500.0, "kN"),
    "load.heat_flux": ("W/m^2", 1000.0, "kW/m^2"),
    "load.steam_coefficient": ("W/m^2/K", 50.0, "kW/m^2/K"),
    "load.gas_coefficient": ("W/m^2/K", 1.0, "kW/m^2/K"),
    "oxide.activation_energy": ("J/mol", 1e4, "kJ/mol"),
}


def missing_units(part: Any) -> Iterator[str]:
    if not isinstance(part, AbstractPressurised):
        return
    for name, (unit, least, meant) in _LEAST.items():
        table, _, key = name.partition(".")
        value = getattr(part.oxide if table == "oxide" else part, key, None)
        if value is None:
            continue
        size = float(np.max(np.abs(value.extremes() if is_signal(value) else value)))
        if 0 < size < least:
            yield (
                f"{name} is only {size:g} {unit}. If it is in another unit, give that, "
                f'as in "{size:g} {meant}".'
            )
