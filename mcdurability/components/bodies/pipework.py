"""What a girth weld and a bend have in common: they are meshed from the sizes of a pipe."""

import abc
import functools
from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from mcdurability.components.meshed.finite_elements import AbstractFiniteElements, OnAMesh
from mcdurability.components.pipe.part import Pipe
from mcdurability.components.pipe.stress import Formula, PipeForces
from mcdurability.components.service import Duty
from mcdurability.components.sizes import AbstractCylinder
from mcdurability.core import size_limits
from mcdurability.core.arithmetic import library_for
from mcdurability.core.errors import require_choice
from mcdurability.core.notices import Notice
from mcdurability.core.parameters import Value
from mcdurability.inputs.signal import values_at
from mcdurability.meshes.mesh import AXISYMMETRIC, Faces, Mesh

# The nodes through the wall that are tried in turn. Each element adds two.
_NODES = 17, 25, 33, 49


class AbstractPipework(AbstractCylinder, AbstractFiniteElements):
    _regions: ClassVar[tuple[str, ...]]
    _faces: ClassVar[Faces]

    def __check_init__(self) -> None:
        for name in self.regions or ():
            require_choice("regions", name, self._regions)

    @abc.abstractmethod
    def _mesh(self, a: float, b: float, rows: int) -> Mesh: ...

    @property
    def _centre_radius(self) -> Value:
        """That of a bend's centre line, or None."""
        return None

    @property
    def wall(self) -> float:
        a, b = self.radii
        return float(b - a)

    def meshes(self, nodes: int | None) -> list[int]:
        if nodes is None:
            return list(_NODES)
        return [size_limits.require_count("solver.nodes", nodes, 3, size_limits.MESHED_NODES) | 1]

    def discretised(self, nodes: int) -> OnAMesh:
        a, b = map(float, self.radii)
        return self._on(self._mesh(a, b, nodes // 2), AXISYMMETRIC, self._faces, b)

    def finer(self, nodes: int, usage: np.ndarray) -> OnAMesh:
        return self.discretised(2 * nodes - 1)

    @property
    def _of_a_pipe(self) -> PipeForces:
        inner, outer = (0.0 if x is None else x for x in (self.inner_pressure, self.outer_pressure))
        return PipeForces(inner, outer, self.bending_moment, self.axial_force)

    def as_pipe(self) -> Pipe:
        """Plain pipe of the parent metal, by the reference stress."""
        a, b = self.radii
        pipe = functools.partial(Pipe, inner_radius=a, outer_radius=b, method="reference-stress")
        heat = {"temperature": self.temperature, "outer_temperature": self.outer_temperature}
        loads = self._of_a_pipe._asdict() | heat
        return pipe(
            material=self.material, bend_radius=self._centre_radius, limit=self.limit, **loads
        )

    def slips(self) -> Iterator[Notice]:
        yield from super().slips()
        yield from self.as_pipe().slips()

    def duty(self, t: Value) -> Duty:
        formula = Formula("reference-stress", False, False, False, self._centre_radius)
        bore, outer = values_at((self.temperature, self.outer_temperature), t)
        hottest = bore if outer is None else library_for(bore, outer).maximum(bore, outer)
        return Duty(formula.stress(*self.radii, values_at(self._of_a_pipe, t)), hottest)
