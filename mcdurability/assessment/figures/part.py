"""The defaults that the part took, its state when new, and what its material rests on."""

import copy
import dataclasses
from typing import Any, Self

from mcdurability.assessment.figure import Figure
from mcdurability.components.model import PartSettings
from mcdurability.core.result import if_any
from mcdurability.core.table import Table
from mcdurability.core.units import scale
from mcdurability.estimates.run import Run
from mcdurability.plausibility.material import MaterialNote

_TITLES = {
    "stress": ("stress", "MPa"),
    "mean_wall": ("mean wall", "mm"),
    "averaging_length": ("averaging_length", "mm"),
    "zone_strength": ("zone's strength_factor", ""),
    "metal_loss": ("oxide.metal_loss", ""),
    "bore_temperature": ("bore", "°C"),
    "outer_temperature": ("outer surface", "°C"),
}


@dataclasses.dataclass(frozen=True)
class PartAndMaterial(Figure):
    name, place = "part", 61

    settings: PartSettings | None
    material: MaterialNote | None

    @classmethod
    def of(cls, run: Run) -> Self:
        return cls(run.record.part, run.record.material)

    def json(self) -> dict[str, Any]:
        return copy.deepcopy(if_any(material=self.material, part=self.settings))

    def tables(self, units: str) -> list[Table]:
        cells = {}
        for name, value in (self.settings or {}).items():
            title, unit = _TITLES.get(name, (name, ""))
            to = scale(units, unit)
            cells[to.label(title)] = to.of(value) if unit else value
        title = "The median part, when new"
        return [Table(title, list(cells), [list(cells.values())])] if cells else []
