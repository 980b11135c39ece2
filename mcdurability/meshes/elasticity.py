"""A mesh that is held and factorised, and so gives the stress of any load or strain at once."""

import dataclasses
import functools
from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from mcdurability.core.errors import InputError
from mcdurability.meshes.faces import Plane, area_of, enclosed_area, planes_of, pressure_forces
from mcdurability.meshes.mesh import Faces, Mesh
from mcdurability.meshes.points import Sampled, evening, sampled, strain_matrix
from mcdurability.meshes.supports import freedoms

# With so few points, a single layer of bricks has motions that strain none of them. This share of
# the diagonal holds those, and moves a stress by far less than any error of the mesh.
_ANCHOR = 1e-13
# The share of a load that the stresses may fail to carry.
_OUT_OF_BALANCE = 1e-4


def _factorised(matrix: sparse.sparray) -> Callable[[np.ndarray], np.ndarray]:
    """For a symmetric, positive matrix, which needs no pivots."""
    anchored = (matrix + sparse.diags_array(_ANCHOR * matrix.diagonal())).tocsc()
    options = {"SymmetricMode": True}
    return splu(anchored, "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options=options).solve


def wall_of(mesh: Mesh, geometry: str, faces: Faces) -> float:
    """The mean thickness: twice the volume, over the surface that is no cut and no support."""
    surface = area_of(mesh, geometry, mesh.surface())
    cuts = area_of(mesh, geometry, mesh.facets_of(name for role in faces[2:] for name in role))
    free = surface - cuts if surface - cuts > _OUT_OF_BALANCE * surface else surface
    return 2 * float(sampled(mesh, geometry).points.volumes.sum()) / free


@dataclasses.dataclass(frozen=True)
class Elasticity:
    """Each region has a modulus, in any unit, and a Poisson's ratio.

    A stress or a strain is by component and point, and may have further axes after those.
    """

    mesh: Mesh
    geometry: str
    faces: Faces
    moduli: tuple[float, ...]
    poissons_ratios: tuple[float, ...]

    @functools.cached_property
    def at(self) -> Sampled:
        return sampled(self.mesh, self.geometry)

    @functools.cached_property
    def stiffness(self) -> np.ndarray:
        """Stress over strain, for each component and point."""
        modulus, poisson = np.array([self.moduli, self.poissons_ratios])[:, self.at.points.region]
        deviators = 2 * self.mesh.dimensions - 1
        return np.array([modulus / (1 - 2 * poisson), *[modulus / (1 + poisson)] * deviators])

    def _planes(self, names: tuple[str, ...]) -> list[Plane]:
        each = (planes_of(self.mesh, self.geometry, name) for name in dict.fromkeys(names))
        return [plane for planes in each for plane in planes]

    @functools.cached_property
    def _mirrors(self) -> list[Plane]:
        return self._planes(self.faces.symmetry)

    @functools.cached_property
    def _ends(self) -> list[Plane]:
        return self._planes(self.faces.closed_ends + self.faces.pulled)

    @functools.cached_property
    def _freedoms(self) -> sparse.csr_array:
        fixed = self.mesh.nodes_of(self.faces.fixed)
        return freedoms(self.mesh, self.geometry, self._mirrors, self._ends, fixed)

    @functools.cached_property
    def _strain(self) -> sparse.csr_array:
        """That of each unknown."""
        free, matrix = self._freedoms, strain_matrix(self.at, self.geometry)
        through = sparse.eye_array(matrix.shape[1] - free.shape[0])
        return (matrix @ sparse.block_diag([free, through])).tocsr()

    @functools.cached_property
    def _forces(self) -> sparse.csr_array:
        """Those on the unknowns that would cause a strain."""
        weights = sparse.diags_array((self.stiffness * self.at.points.volumes).ravel())
        return (self._strain.T @ weights).tocsr()

    @functools.cached_property
    def _displacements(self) -> Callable[[np.ndarray], np.ndarray]:
        return _factorised(self._forces @ self._strain)

    @property
    def unknowns(self) -> int:
        return self._strain.shape[1]

    def residual_stress(self, strain: np.ndarray) -> np.ndarray:
        """What a strain of creep or heat leaves in the unloaded body."""
        columns = strain.reshape(self.stiffness.size, -1)
        elastic = self._strain @ self._displacements(self._forces @ columns)
        elastic -= columns
        elastic *= self.stiffness.reshape(-1, 1)
        return elastic.reshape(strain.shape)

    def stress_of(self, forces: np.ndarray) -> np.ndarray:
        """`forces` has a row for each node."""
        loads = self._freedoms.T @ forces.T.ravel()
        loads = np.pad(loads, (0, self.unknowns - len(loads)))
        strain = self._strain @ self._displacements(loads)
        if np.linalg.norm(self._forces @ strain - loads) > _OUT_OF_BALANCE * np.linalg.norm(loads):
            raise InputError(
                "a part of the body is free to move, so it cannot carry its load. Look for pieces "
                "that meet only at a node or an edge, and for a wall that is one element thick"
            )
        return self.stiffness * strain.reshape(self.stiffness.shape)

    def under_pressure(self, names: tuple[str, ...]) -> np.ndarray:
        """The stress of 1 MPa on these faces, with its thrust on each closed end."""
        forces, pressed = (
            pressure_forces(self.mesh, self.geometry, names),
            self.mesh.nodes_of(names),
        )
        for end in (x for x in self._ends if x.face in self.faces.closed_ends):
            thrust = -enclosed_area(self.mesh, self.geometry, end, pressed, self._mirrors)
            forces += end.spread(thrust)
        return self.stress_of(forces)

    def under_pull(self) -> np.ndarray:
        """The stress of 1 N on each face that is pulled."""
        pulled = (end for end in self._ends if end.face in self.faces.pulled)
        return self.stress_of(np.sum([end.spread(1.0) for end in pulled], axis=0))

    def swelling(self, names: tuple[str, ...]) -> np.ndarray:
        """Integrated with a creep strain, it gives how far these faces have moved out on average.

        By reciprocity, that is the stress of a suction on them, over their area.
        """
        area = area_of(self.mesh, self.geometry, self.mesh.facets_of(names))
        return self.stress_of(-pressure_forces(self.mesh, self.geometry, names) / area)

    def under_expansion(self, strain: np.ndarray) -> np.ndarray:
        """The stress of a linear expansion at each point."""
        thermal = np.zeros(self.stiffness.shape)
        thermal[0] = np.sqrt(3) * (evening(self.at, self.geometry) @ strain)
        return self.residual_stress(thermal)

    def conducted(self) -> np.ndarray:
        """The steady temperature at each point, with the inner faces at 0 and the outer at 1."""
        count, hanging = len(self.mesh.nodes), self.mesh.hanging
        tied = sparse.eye_array(count, format="csr") if hanging is None else hanging
        volumes = sparse.diags_array(self.at.points.volumes)
        conductance = (tied.T @ sum(x.T @ volumes @ x for x in self.at.slopes) @ tied).tocsr()
        known = self.mesh.nodes_of(self.faces.inner + self.faces.outer)
        free = np.setdiff1d(np.flatnonzero(conductance.diagonal()), known)
        nodal = np.isin(np.arange(count), self.mesh.nodes_of(self.faces.outer)) * 1.0
        nodal[free] = _factorised(conductance[free][:, free])(-conductance[free] @ nodal)
        return self.at.values @ (tied @ nodal)
