"""The mesh and the reduced model that gave the lives, with the error of each."""

import dataclasses
from typing import Any, Self

from mcdurability.assessment.figure import Figure
from mcdurability.core.rounding import to_digits
from mcdurability.core.table import Table
from mcdurability.estimates.run import Run

_OF_THE_MESH = {"unknowns": "unknowns", "points": "points", "mesh_error": "error in a life"}
_OF_THE_REDUCED = {
    "modes": "modes",
    "reduced_points": "points",
    "full_solves": "full solves that trained it",
    "reduced_error": "largest error in its check",
}


@dataclasses.dataclass(frozen=True)
class MeshAndModes(Figure):
    name, place, is_method = "mesh", 101, True

    sizes: dict[str, Any]

    @classmethod
    def of(cls, run: Run) -> Self | None:
        if (mesh := run.record.mesh) is None:
            return None
        return cls({name: mesh[name] for name in (*_OF_THE_MESH, "is_reduced", *_OF_THE_REDUCED)})

    def json(self) -> dict[str, Any]:
        return {self.name: dict(self.sizes)}

    def _table(self, title: str, columns: dict[str, str]) -> Table:
        values = (self.sizes[name] for name in columns)
        row = [to_digits(x, 2) if isinstance(x, float) else x for x in values]
        return Table(title, list(columns.values()), [row])

    def tables(self, units: str) -> list[Table]:
        title = "The reduced model" + ("" if self.sizes["is_reduced"] else ", which was not used")
        of_mesh = [self._table("The mesh", _OF_THE_MESH)] if self.sizes["unknowns"] else []
        return [*of_mesh, self._table(title, _OF_THE_REDUCED)]
