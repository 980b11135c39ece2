"""A girth weld, with its weld metal and its heat-affected zone."""

from collections.abc import Iterator
from typing import ClassVar, Self

import jax.numpy as jnp

from mcdurability.components.bodies import specimen
from mcdurability.components.bodies.pipework import AbstractPipework
from mcdurability.components.meshed.part import Lives
from mcdurability.components.meshed.regions import Region
from mcdurability.components.model import PartSettings
from mcdurability.core.errors import InputError
from mcdurability.core.notices import Notice, warning
from mcdurability.core.parameters import Condition, Shared, Value, computed, parameter
from mcdurability.core.words import amount
from mcdurability.inputs.random import is_random
from mcdurability.meshes import pipework
from mcdurability.meshes.mesh import Faces, Mesh
from mcdurability.meshes.pipework import END, INNER, OUTER, SYMMETRY, ZONE


class GirthWeld(AbstractPipework):
    """A butt weld in straight pipe with closed ends. It is flush, and alike on both sides.

    Give two sizes of the pipe and three of the weld. Its `regions` are "weld-metal", "zone" and
    "parent". In a result's `place`, x is the radius and y the distance from the weld's centre line.

    Example:
        >>> weld = mcd.GirthWeld(
        ...     outer_diameter=356, wall_thickness=38, root_width=8, bevel=15, zone_width=3,
        ...     material=mcd.steel("P91"), regions={"zone": mcd.Region(life_factor=0.2)},
        ...     inner_pressure=17, temperature=560,
        ... )
    """

    _regions: ClassVar[tuple[str, ...]] = pipework.WELD_REGIONS
    _faces: ClassVar[Faces] = Faces((INNER,), (OUTER,), (SYMMETRY,), (), (END,), (END,))

    root_width: Value = parameter(
        "Width of the weld metal at the bore", "mm", above=0, table="component"
    )
    bevel: Value = parameter(
        "Degrees between the fusion line and the radius", at_least=0, at_most=50, table="component"
    )
    zone_width: Value = parameter(
        "Of the heat-affected zone, at right angles to that line", "mm", above=0, table="component"
    )
    # The logarithms of some factors across the weld, and of the zone's strength for each.
    _strengths: Shared | None = computed()

    def __check_init__(self) -> None:
        zone = self.region(ZONE)
        if zone.cross_weld_factor is None:
            return
        if not self.material.has_damage:
            raise InputError("regions.zone.cross_weld_factor: needs a law that ruptures")
        if zone.life_factor is not None or zone.material or zone.constants or zone.settings:
            raise InputError(
                "regions.zone.cross_weld_factor: tells all of the zone's weakness, so the zone can "
                "have no other key. Make it a distribution for its scatter"
            )

    @property
    def _tested_regions(self) -> tuple[str, ...]:
        return (ZONE,)

    def _mesh(self, a: float, b: float, rows: int) -> Mesh:
        sizes = float(self.root_width), float(self.bevel), float(self.zone_width)
        return pipework.weld(a, b, *sizes, rows)

    def calibrated(self, median: Self, lives: Lives) -> Self:
        if self.region(ZONE).cross_weld_factor is None:
            return self
        return self._but(_strengths=Shared(specimen.strengths(median, lives)))

    def _strength_of(self, region: Region) -> Value:
        if (factor := region.cross_weld_factor) is None:
            return region.strength_factor
        # With no table it has no points either, and with a distribution it is not being solved.
        if self._strengths is None or is_random(factor):
            return factor
        # A zone that is no weaker than the parent is taken at its word.
        found = jnp.exp(jnp.interp(jnp.log(factor), *self._strengths.array))
        return jnp.where(factor < 1, found, factor)

    def conditions(self) -> Iterator[Condition]:
        yield from super().conditions()
        if self._strengths is not None:
            yield Condition(
                "regions.zone.cross_weld_factor",
                f"must leave the zone at least {specimen.WEAKEST:g} of the parent's strength",
                jnp.log(self.region(ZONE).cross_weld_factor) >= self._strengths.array[0, 0],
            )

    def settings(self) -> PartSettings:
        if self._strengths is None:
            return super().settings()
        return super().settings() | {"zone_strength": float(self._strength_of(self.region(ZONE)))}

    def slips(self) -> Iterator[Notice]:
        yield from super().slips()
        if self.material.weld_factor is not None:
            text = (
                "material.weld_factor weakens the parent and the weld alike. For the zone alone, "
                "give regions.zone.cross_weld_factor in its place."
            )
            yield warning("weld-factor-everywhere", text, keys=["material.weld_factor"])

    def assumptions(self) -> Iterator[Notice]:
        yield from super().assumptions()
        law = self.region(ZONE).law(self.material)
        if not self.regions:
            text = "No region differs from the parent, so this is the life of plain pipe."
            yield Notice("no-regions", "assumption", (text,), ("regions",))
        elif law.has_damage and law.alpha is None and law.beta is None:
            text = (
                "With no material.alpha, the largest principal stress does the zone no harm of its "
                "own. If it does in this steel, the life is too long."
            )
            yield Notice("no-alpha", "assumption", (text,), ("material.alpha",))
        if self.region(ZONE).cross_weld_factor is not None:
            words = (
                "The zone has the strength that gives its cross_weld_factor in a round bar of ",
                amount(2 * specimen.RADIUS, unit="mm", form=".3g"),
                f" at {specimen.HOURS:,.0f} h, at the highest temperature of the median part.",
            )
            yield Notice("cross-weld", "assumption", words, ("regions.zone.cross_weld_factor",))
