"""The times at which many samples fail at the very same instant."""

import dataclasses
from typing import Any, Self

from mcdurability.assessment.figure import Figure
from mcdurability.core.rounding import to_digits
from mcdurability.core.table import Table
from mcdurability.estimates.run import Run


@dataclasses.dataclass(frozen=True)
class Atoms(Figure):
    name, place = "atoms", 70

    shares: dict[float, float]

    @classmethod
    def of(cls, run: Run) -> Self:
        return cls(run.atoms())

    def until(self, time: float) -> Self:
        return type(self)({when: share for when, share in self.shares.items() if when <= time})

    def json(self) -> dict[str, Any]:
        return {self.name: [{"time": time, "share": share} for time, share in self.shares.items()]}

    def tables(self, units: str) -> list[Table]:
        rows = [[time, to_digits(share, 2)] for time, share in self.shares.items()]
        return [Table("Shares that fail at one instant", ("hours", "share"), rows)] if rows else []
