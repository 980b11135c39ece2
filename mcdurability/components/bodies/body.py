"""A body of any shape, from the user's own mesh."""

import functools
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from mcdurability.components.meshed.finite_elements import AbstractFiniteElements, OnAMesh
from mcdurability.components.model import PartSettings
from mcdurability.core import size_limits
from mcdurability.core.errors import InputError, located, require_choice
from mcdurability.core.notices import Notice, unused_key
from mcdurability.core.parameters import as_tuple, choice, file, text
from mcdurability.meshes.mesh import AXISYMMETRIC, GEOMETRIES, MM_IN, SOLID, Faces, Mesh

# In mm. No pressure part has a thinner wall, and in metres none has a thicker one.
_THINNEST_WALL = 0.5
# To measure a mesh's error, as many elements are halved as give it about this share more unknowns,
# or so many more if it is small.
_FURTHER_SHARE, _FURTHER_UNKNOWNS = 0.5, 10_000
# The role that each load needs of some face.
_NEEDS = {
    "inner_pressure": ("inner",),
    "outer_pressure": ("outer",),
    "axial_force": ("pulled",),
    "bending_moment": ("pulled",),
    "outer_temperature": ("inner", "outer"),
}


def _faces(description: str) -> tuple[str, ...] | None:
    return text(description, many=True)


@functools.lru_cache(maxsize=4)
def _wall(mesh: Mesh, geometry: str, faces: Faces) -> float:
    from mcdurability.meshes.elasticity import wall_of

    with located("mesh"):
        return wall_of(mesh, geometry, faces)


class Body(AbstractFiniteElements):
    """A part of any shape. Its `mesh` is a file that meshio reads, or a `meshio.Mesh`.

    Each role takes the names of faces of that mesh, or planes such as "x = 0". The keys of
    `regions` are names of its sets of elements, and all other elements are "parent".

    Example:
        >>> import meshio
        >>> corners = [[20, 0, 0], [25, 0, 0], [25, 5, 0], [20, 5, 0]]
        >>> ring = mcd.Body(
        ...     mesh=meshio.Mesh(corners, [("quad", [[0, 1, 2, 3]])]), geometry="axisymmetric",
        ...     inner="x = 20", symmetry="y = 0",
        ...     material=mcd.steel("P91"), inner_pressure=17, temperature=600,
        ... )
    """

    mesh: Any = file("The file of the mesh")
    geometry: str = choice(
        "Required for a flat mesh. In an axisymmetric one, x is the radius",
        *GEOMETRIES,
        default=None,
    )
    mesh_unit: str | None = choice("That of its coordinates; mm if left out", *MM_IN, default=None)
    inner: tuple[str, ...] | None = _faces("The faces under the inner pressure")
    outer: tuple[str, ...] | None = _faces("The faces under the outer pressure")
    symmetry: tuple[str, ...] | None = _faces("Flat faces that can only slide")
    fixed: tuple[str, ...] | None = _faces("Faces that cannot move at all")
    closed_ends: tuple[str, ...] | None = _faces(
        "Cuts through pipe that carry a closed end's thrust"
    )
    pulled: tuple[str, ...] | None = _faces("Flat faces that each carry the axial force")
    temperature_field: str | None = text("The mesh's values at its nodes that are °C")

    def __post_init__(self) -> None:
        for role in Faces._fields:
            names = getattr(self, role)
            setattr(self, role, (names,) if isinstance(names, str) else as_tuple(names))
        self.check_declared()
        if not isinstance(self.mesh, Mesh):
            self.mesh = self._read()
        if self.geometry is None and self.mesh.dimensions == 3:
            self.geometry = SOLID
        if self.temperature is None:
            self.temperature = self._hottest_given

    @property
    def _hottest_given(self) -> float | None:
        return next((float(field.max()) for field in self.mesh.fields.values()), None)

    def _read(self) -> Mesh:
        from mcdurability.meshes import reading

        faces = list(dict.fromkeys(name for role in self._roles for name in role))
        fields = [self.temperature_field] if self.temperature_field else []
        regions = sorted(self.regions or ())
        is_file = isinstance(self.mesh, str | os.PathLike)
        if not (is_file or hasattr(self.mesh, "cell_sets")):
            raise InputError(
                f"mesh: must be a file or a meshio.Mesh, not {type(self.mesh).__name__}"
            )
        with located(
            f"mesh: {Path(self.mesh).name}" if is_file else "mesh", " " if is_file else ": "
        ):
            given = reading.opened(Path(self.mesh)) if is_file else self.mesh
            return reading.mesh_of(
                given, reading.Wanted(regions, faces, fields), self.mesh_unit or "mm"
            )

    def __check_init__(self) -> None:
        for name in self.regions or ():
            require_choice("regions", name, self.mesh.regions)
        for name in (name for role in self._roles for name in role):
            require_choice("faces", name, self.mesh.faces)
        self._check_geometry()
        self._check_roles()
        if self.mesh_unit is None and self.wall < _THINNEST_WALL:
            raise InputError(
                f"mesh_unit: is missing, and the body would be only {self.wall:.2g} mm thick. "
                'If the mesh is in metres, give mesh_unit = "m". If not, give "mm"'
            )

    def _check_geometry(self) -> None:
        if self.geometry is None:
            raise InputError(f"geometry: is missing. A flat mesh is {' or '.join(GEOMETRIES[:-1])}")
        if (self.geometry == SOLID) != (is_solid := self.mesh.dimensions == 3):
            raise InputError(
                f"geometry: is {self.geometry}, but the mesh is {'solid' if is_solid else 'flat'}"
            )
        most = size_limits.SOLID_UNKNOWNS if is_solid else size_limits.FLAT_UNKNOWNS
        if self.mesh.nodes.size > most:
            raise InputError(
                f"mesh: has {self.mesh.nodes.size:,} unknowns, with a node in the middle of each "
                f"edge, and the limit is {most:,}. Use its symmetry, or larger elements away from "
                "where it fails"
            )
        radii = self.mesh.nodes[:, 0]
        if self.geometry == AXISYMMETRIC and radii.min() < -1e-6 * radii.max():
            raise InputError("mesh: has x below 0. An axisymmetric one has its radius along x")

    def _check_roles(self) -> None:
        for load, roles in _NEEDS.items():
            for role in roles if getattr(self, load) is not None else ():
                if not getattr(self, role):
                    raise InputError(f"{role}: is missing. Name the face on which load.{load} acts")
        if self.bending_moment is not None and self.geometry != AXISYMMETRIC:
            raise InputError("load.bending_moment: only an axisymmetric body takes one")
        if self.closed_ends and self.geometry not in (AXISYMMETRIC, SOLID):
            raise InputError("closed_ends: a plane body has none. Plane strain creeps as they do")
        if self.temperature_field is not None and self.outer_temperature is not None:
            raise InputError(
                "load.outer_temperature: and temperature_field both set the heat. Keep one"
            )
        pressed = self.mesh.nodes_of(self._roles.inner + self._roles.outer)
        for name in self.closed_ends or ():
            if not np.intersect1d(self.mesh.nodes_of([name]), pressed).size:
                raise InputError(f"closed_ends: {name!r} touches no face under pressure")

    @property
    def _roles(self) -> Faces:
        return Faces(*(getattr(self, role) or () for role in Faces._fields))

    @property
    def _has_gradient(self) -> bool:
        return super()._has_gradient or self.temperature_field is not None

    @property
    def wall(self) -> float:
        return _wall(self.mesh, self.geometry, self._roles)

    def meshes(self, nodes: int | None) -> list[int]:
        return [0]

    def discretised(self, nodes: int) -> OnAMesh:
        return self._on(self.mesh, self.geometry, self._roles, None)

    def finer(self, nodes: int, usage: np.ndarray) -> OnAMesh:
        from mcdurability.meshes.subdivision import subdivided

        mesh, worst = self.mesh, np.zeros(self.mesh.element_count)
        np.maximum.at(worst, self.discretised(nodes).points.element, usage)
        share = max(_FURTHER_SHARE, _FURTHER_UNKNOWNS / mesh.nodes.size) / (2**mesh.dimensions - 1)
        chosen = worst >= np.quantile(worst, max(1 - share, 0), method="lower")
        return self._on(subdivided(mesh, chosen), self.geometry, self._roles, None)

    def assumptions(self) -> Iterator[Notice]:
        yield from super().assumptions()
        used = {
            x for load, roles in _NEEDS.items() if getattr(self, load) is not None for x in roles
        }
        for role in (
            role for role in ("inner", "outer") if getattr(self, role) and role not in used
        ):
            yield unused_key(f"component.{role}", f"load.{role}_pressure is not given")

    def settings(self) -> PartSettings:
        return {"geometry": self.geometry, "mean_wall": self.wall, **super().settings()}
