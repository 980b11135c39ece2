"""Test temperatures that were read as °C, and look like °F or kelvin."""

import numpy as np

from mcdurability.core.notices import warn
from mcdurability.files.tables.titles import Column
from mcdurability.materials.law import HOTTEST_USUAL, ZERO_CELSIUS

# Steels and nickel alloys begin to melt not far above, so this is doubted whatever the title says.
_HOTTEST = 1200


def question_unit(column: Column, cells: list[str], celsius: np.ndarray) -> None:
    has_unit = bool(column.unit) or all(cell[-1:].isalpha() for cell in cells)
    middle = float(np.median(celsius))
    if celsius.max() > _HOTTEST or (middle > HOTTEST_USUAL and not has_unit):
        # This is about the units themselves, so its figures are never converted.
        warn(
            "column-unit",
            f"The column {column.title!r} is read as up to {celsius.max():.0f} °C, which is very "
            f"hot for a steel. {middle:.0f} °F is {(middle - 32) / 1.8:.0f} °C, and {middle:.0f} K "
            f"is {middle - ZERO_CELSIUS:.0f} °C. Give the unit in the title, as (F), (K) or (C), "
            "and that of the stress too.",
            keys=[column.title],
        )
