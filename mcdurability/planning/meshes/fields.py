"""The stress and the damage all over a mesh, with every input at its median."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mcdurability.components.meshed.discretisation import Discretisation
from mcdurability.core.errors import InputError
from mcdurability.planning.meshes.full_model import solved
from mcdurability.planning.pilot import Pilot
from mcdurability.planning.plan import Plan
from mcdurability.solver.outcome import Status

if TYPE_CHECKING:
    import meshio

# By this share of the life, creep has redistributed the stress and damage has hardly begun to.
_SETTLED = 0.5
REGION, FAILURES = "region", "share_of_failures"


class MeshFields(NamedTuple):
    """Each of the `values` has one number for each point of the `mesh`."""

    mesh: Discretisation
    values: dict[str, np.ndarray]
    # The hours at which the stress counts as settled, and those of the end.
    settled: float
    end: float

    @classmethod
    def of(cls, mesh: Discretisation, full: Plan) -> "MeshFields":
        """`full` is a plan on that whole mesh."""
        (found,) = solved(
            "Solving for the fields", full, Pilot(np.zeros((full.dimension, 1)), None)
        )
        if found.outcome.status > Status.SURVIVED:
            raise InputError("the solver gave up on these fields. Try a looser solver.tolerance")
        times = full.course.to_calendar(found.time, limit=0) if full.course else found.time
        first = int(np.argmax(np.isfinite(times)))
        settled = int(np.nanargmin(np.abs(times - _SETTLED * times[-1])))
        values = {
            "stress_when_new": found.equivalent_stress[first],
            "stress_when_settled": found.equivalent_stress[settled],
            "life_used": found.usage,
        }
        return cls(mesh, values, float(times[settled]), float(times[-1]))

    def with_failures(self, places: np.ndarray, weights: np.ndarray) -> "MeshFields":
        """With the share of these failures that starts at each point."""
        from scipy.spatial import KDTree

        points = np.nan_to_num(self.mesh.points.places)
        nearest = KDTree(points).query(np.nan_to_num(places))[1]
        shares = np.bincount(nearest, weights, len(points)) / (weights.sum() or 1)
        return self._replace(values=self.values | {FAILURES: shares})

    def by_element(self, name: str) -> np.ndarray:
        """The largest at an element's points, or the sum of their shares of the failures."""
        element = self.mesh.points.element
        values = self.mesh.points.region if name == REGION else self.values[name]
        found = np.zeros(element.max() + 1, values.dtype)
        (np.add if name == FAILURES else np.maximum).at(found, element, values)
        return found

    def to_meshio(self) -> "meshio.Mesh":
        import meshio

        if (elasticity := self.mesh.elasticity) is None:
            order = np.argsort(self.mesh.points.element)
            nodes, cells = self.mesh.points.places[order], [("vertex", np.c_[: len(order)])]
        else:
            nodes = elasticity.mesh.nodes
            cells = [(block.element.name, block.cells) for block in elasticity.mesh.blocks]
        edges = np.cumsum([len(own) for _, own in cells])[:-1]
        data = {name: np.split(self.by_element(name), edges) for name in (REGION, *self.values)}
        points = np.pad(np.nan_to_num(nodes), ((0, 0), (0, 3 - nodes.shape[1])))
        return meshio.Mesh(points, cells, cell_data=data)
