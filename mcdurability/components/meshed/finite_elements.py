"""A part whose stress is found by finite elements, and redistributed by creep."""

import abc
import dataclasses
import functools
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from mcdurability.components.heating import Temperatures
from mcdurability.components.meshed.discretisation import HEAT, Discretisation, remembered
from mcdurability.components.meshed.part import AbstractMeshed
from mcdurability.components.model import PartSettings
from mcdurability.components.structure import Loading
from mcdurability.core.errors import InputError
from mcdurability.core.notices import Notice, warning
from mcdurability.core.parameters import Value, parameter
from mcdurability.core.words import amount
from mcdurability.materials.law import ZERO_CELSIUS
from mcdurability.meshes.mesh import Faces, Mesh

if TYPE_CHECKING:
    from mcdurability.meshes.averaging import Averaging
    from mcdurability.meshes.elasticity import Elasticity
    from mcdurability.meshes.points import Points

# By default, damage is averaged over this share of the wall.
_SHARE_OF_THE_WALL = 0.1
# In mm. No pressure part has a thicker wall.
_THICKEST_WALL = 1000
# Nearer to a half, the stiffness against a change of volume would swamp the rest.
_HIGHEST_POISSON = 0.499


@dataclasses.dataclass(frozen=True)
class OnAMesh(Discretisation):
    """Each region's modulus and expansion are over the parent's."""

    mesh: Mesh
    geometry: str
    faces: Faces
    moduli: tuple[float, ...]
    poissons_ratios: tuple[float, ...]
    expansions: tuple[float, ...]
    averaging_length: float
    # The loads that are given. The mesh's first field, if it has one, is its temperature.
    loads: tuple[str, ...]
    # The outer radius of a pipe whose diameter can be measured.
    gauged_radius: float | None = None

    @property
    def regions(self) -> tuple[str, ...]:
        return self.mesh.regions

    @functools.cached_property
    def elasticity(self) -> "Elasticity":
        from mcdurability.meshes.elasticity import Elasticity

        return Elasticity(self.mesh, self.geometry, self.faces, self.moduli, self.poissons_ratios)

    @property
    def points(self) -> "Points":
        return self.elasticity.at.points

    @functools.cached_property
    def profile(self) -> np.ndarray | None:
        for field in self.mesh.fields.values():
            return self.elasticity.at.values @ field - field.max()
        return self.elasticity.conducted() if "outer_temperature" in self.loads else None

    def _under_a_moment(self) -> np.ndarray:
        """The pull that gives a ring the stress of its outermost fibre."""
        radii = self.mesh.nodes[self.mesh.nodes_of(self.faces.pulled), 0]
        a, b = radii.min(), radii.max()
        return self.elasticity.under_pull() * 4 * b / (a**2 + b**2)

    @functools.cached_property
    def per_load(self) -> dict[str, np.ndarray]:
        body = self.elasticity
        stresses = {
            "inner_pressure": lambda: body.under_pressure(self.faces.inner),
            "outer_pressure": lambda: body.under_pressure(self.faces.outer),
            "axial_force": body.under_pull,
            "bending_moment": self._under_a_moment,
        }
        found = {name: stress() for name, stress in stresses.items() if name in self.loads}
        if self.profile is not None:
            expansion = np.array(self.expansions)[self.points.region]
            found[HEAT] = body.under_expansion(expansion * self.profile)
        return found

    @functools.cached_property
    def averaging(self) -> "Averaging | None":
        from mcdurability.meshes.averaging import Averaging

        return Averaging.of(self.points, self.averaging_length) if self.averaging_length else None

    @functools.cached_property
    def swelling(self) -> np.ndarray | None:
        if self.gauged_radius is None:
            return None
        return self.elasticity.swelling(self.faces.outer) / self.gauged_radius


class AbstractFiniteElements(AbstractMeshed):
    outer_temperature: Value = parameter(
        "Temperature of the outer faces", "degC", above=-ZERO_CELSIUS, default=None, table="load"
    )
    averaging_length: Value = parameter(
        "Damage is averaged over this length; a tenth of the wall if left out",
        "mm",
        at_least=0,
        default=None,
        table="component",
    )

    def __check_init__(self) -> None:
        for name in ("youngs_modulus", "poissons_ratio"):
            if getattr(self.material, name) is None:
                raise InputError(f"material.{name}: is missing; a mesh needs it")
        if self.outer_temperature is not None and self.temperature is None:
            raise InputError("load.temperature: is missing; outer_temperature needs it")
        if self._has_gradient and self.material.thermal_expansion is None:
            raise InputError(
                "material.thermal_expansion: is missing; a temperature that varies from place to "
                "place causes thermal stress (give 0 to leave it out)"
            )
        if not (self._has_gradient or any(force is not None for force in self.forces)):
            raise InputError("load.inner_pressure: is missing, and so is any other load")

    @property
    def _has_gradient(self) -> bool:
        return self.outer_temperature is not None

    @property
    @abc.abstractmethod
    def wall(self) -> float:
        """Its thickness, in mm."""

    @property
    def _averaged_over(self) -> float:
        given = self.averaging_length
        return _SHARE_OF_THE_WALL * self.wall if given is None else float(given)

    def _by_region(self, key: str, mesh: Mesh) -> tuple[float, ...]:
        """Each region's constant over the parent's, which alone may then be random."""
        if not self._gives_own(key) or (key == "thermal_expansion" and not self._has_gradient):
            return (1.0,) * len(mesh.regions)
        if not (parents := getattr(self.material, key)):
            raise InputError(f"material.{key}: must be above 0, since a region has its own")
        laws = (self.region(name).law(self.material) for name in mesh.regions)
        return tuple(float(getattr(law, key) / parents) for law in laws)

    def _on(self, mesh: Mesh, geometry: str, faces: Faces, radius: float | None) -> OnAMesh:
        laws = [self.region(name).law(self.material) for name in mesh.regions]
        poissons_ratios = tuple(float(law.poissons_ratio) for law in laws)
        if max(poissons_ratios) > _HIGHEST_POISSON:
            raise InputError(
                f"material.poissons_ratio: must be at most {_HIGHEST_POISSON} in a mesh"
            )
        loads = (*self.forces._fields, "outer_temperature")
        found = OnAMesh(
            mesh,
            geometry,
            faces,
            self._by_region("youngs_modulus", mesh),
            poissons_ratios,
            self._by_region("thermal_expansion", mesh),
            self._averaged_over,
            tuple(name for name in loads if getattr(self, name) is not None),
            radius,
        )
        return remembered(found)

    def loading(self) -> Loading:
        return Loading(self.forces, Temperatures(self.temperature, self.outer_temperature))

    def settings(self) -> PartSettings:
        return {"averaging_length": self._averaged_over}

    @property
    def idle_constants(self) -> tuple[str, ...]:
        return (*super().idle_constants, "conductivity")

    def slips(self) -> Iterator[Notice]:
        yield from super().slips()
        if self.wall > _THICKEST_WALL:
            wall = amount(self.wall, unit="mm", form=",.0f")
            yield warning("unit-slip", "The wall is ", wall, " thick. Check the unit of the sizes.")
        if self.material.has_damage and not self.material.creeps:
            yield warning(
                "no-creep",
                "material.B is 0, so no stress relaxes, and the body keeps its elastic peaks for "
                "its whole life. That life may be far too short. Give it creep rates, or a "
                "material.monkman_grant if its law has one.",
                keys=["material.B"],
            )

    def assumptions(self) -> Iterator[Notice]:
        yield from super().assumptions()
        if self.bending_moment is not None:
            text = (
                "The bending moment counts as the axial stress of its outermost fibre, all round "
                "the pipe. Any axial force adds to that as a tension. This errs short."
            )
            yield Notice("worst-fibre", "assumption", (text,), ("load.bending_moment",))
        if self._gives_own("thermal_expansion"):
            text = (
                "The regions expand differently, but are taken as free of stress at a uniform "
                "load.temperature, as they are once creep has relaxed them."
            )
            yield Notice("thermal-mismatch", "assumption", (text,), ("material.thermal_expansion",))
