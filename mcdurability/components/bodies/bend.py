"""A bend, with its ovality and its thinned extrados."""

from collections.abc import Iterator
from typing import ClassVar

from mcdurability.components.bodies.pipework import AbstractPipework
from mcdurability.core.errors import InputError
from mcdurability.core.notices import Notice
from mcdurability.core.parameters import Condition, Value, parameter
from mcdurability.meshes import pipework
from mcdurability.meshes.mesh import Faces, Mesh


def _flaw(description: str, below: float) -> Value:
    return parameter(description, at_least=0, below=below, default=0.0, table="component")


class Bend(AbstractPipework):
    """The middle of a long bend under pressure, as a section of a ring.

    Give two sizes of the pipe, and the `bend_radius`. In a result's `place`, x is the distance from
    the bend's axis and y that from its plane.

    Example:
        >>> bend = mcd.Bend(
        ...     outer_diameter=356, wall_thickness=38, bend_radius=1068, ovality=0.04,
        ...     material=mcd.steel("P91"), inner_pressure=17, temperature=560,
        ... )
    """

    _regions: ClassVar[tuple[str, ...]] = (pipework.PARENT,)
    _faces: ClassVar[Faces] = Faces((pipework.INNER,), (pipework.OUTER,), (pipework.SYMMETRY,))

    bend_radius: Value = parameter("Radius of its centre line", "mm", above=0, table="component")
    ovality: Value = _flaw("Largest less smallest outer diameter, over their mean", below=0.3)
    thinning: Value = _flaw("Share of the wall that the extrados lacks and the intrados gains", 0.5)

    def __check_init__(self) -> None:
        for name in ("axial_force", "bending_moment"):
            if getattr(self, name) is not None:
                raise InputError(
                    f'load.{name}: a bend bears only pressure. For system loads, use kind = "pipe" '
                    "with a bend_radius, or a solid mesh"
                )

    def conditions(self) -> Iterator[Condition]:
        yield from super().conditions()
        (a, b), requirement = self.radii, "must be more than half of the outer diameter"
        yield Condition("component.bend_radius", requirement, self.bend_radius > b)
        bore = b * (1 - self.ovality / 2) - (b - a) * (1 + self.thinning)
        yield Condition("component.thinning", "with the ovality, must leave a bore", bore > 0)

    @property
    def _centre_radius(self) -> Value:
        return self.bend_radius

    def _mesh(self, a: float, b: float, rows: int) -> Mesh:
        shape = float(self.bend_radius), float(self.ovality), float(self.thinning)
        return pipework.bend(a, b, *shape, rows)

    def assumptions(self) -> Iterator[Notice]:
        yield from super().assumptions()
        if self.ovality > 0:
            text = "The bend keeps its ovality. A real one rounds out, so this life errs short."
            yield Notice("oval-for-life", "assumption", (text,), ("component.ovality",))
