"""In which regions of a mesh the failures start."""

import dataclasses
from typing import Any, Self

from mcdurability.assessment.figure import Cell, Figure, Finding
from mcdurability.core.rounding import to_digits
from mcdurability.core.table import Table
from mcdurability.estimates.run import Run
from mcdurability.solver.outcome import Status


@dataclasses.dataclass(frozen=True)
class Regions(Figure):
    """The `shares` are of the parts that have survived so far and then fail, given any readings."""

    name, place = "regions", 45

    shares: dict[str, float | None]

    @classmethod
    def of(cls, run: Run) -> Self | None:
        if run.record.mesh is None:
            return None
        batch = run.tally.kept()[1]
        weights = run.weights * (batch.outcome.status == Status.FAILED)
        total = weights.sum()
        return cls(
            {
                name: float(weights[batch.sites["region"] == name].sum() / total)
                if total > 0
                else None
                for name in run.record.mesh["regions"]
            }
        )

    @property
    def _leading(self) -> tuple[str, float] | None:
        known = [(name, share) for name, share in self.shares.items() if share]
        return max(known, key=lambda pair: pair[1], default=None)

    def json(self) -> dict[str, Any]:
        return {self.name: dict(self.shares)}

    def columns(self) -> dict[str, Cell]:
        return {"region": self._leading and self._leading[0]}

    def tables(self, units: str) -> list[Table]:
        row = [to_digits(share, 3) for share in self.shares.values()]
        return (
            [Table("Share of the failures in each region", list(self.shares), [row])]
            if len(row) > 1
            else []
        )

    def finding(self) -> Finding | None:
        if len(self.shares) == 1 or self._leading is None:
            return None
        name, share = self._leading
        return Finding("Where it fails", name, f"{100 * share:.0f} % of the failures start there.")
