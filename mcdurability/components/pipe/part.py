"""The pipe, as a user describes it."""

from collections.abc import Iterator

import jax.numpy as jnp
from jax.typing import DTypeLike

from mcdurability.components.model import Limit, PartSettings
from mcdurability.components.pipe.stress import Formula, PipeForces, of_force, of_moment
from mcdurability.components.pipe.structure import PipeStructure, mid_wall
from mcdurability.components.pressurised import ENDS, AbstractPressurised
from mcdurability.components.service import Duty
from mcdurability.components.slips import give_unit, largest
from mcdurability.components.structure import Loading
from mcdurability.core.dotted import numbers_of
from mcdurability.core.errors import InputError
from mcdurability.core.notices import Notice, warning
from mcdurability.core.parameters import Condition, Value, choice, parameter, part
from mcdurability.core.words import amount
from mcdurability.inputs.signal import signals, values_at

METHODS = ("mean-diameter", "reference-stress")
# In MPa. Nobody gives a load that does so little, and a usual one in N m or kN comes to less.
_LEAST_STRESS = 0.2


class Pipe(AbstractPressurised):
    """A pipe as a hand calculation has it, with one stress and one temperature for its section.

    Example:
        >>> pipe = mcd.Pipe(
        ...     outer_diameter=356, wall_thickness=30,
        ...     material=mcd.steel("P91"), inner_pressure=17, temperature=575,
        ... )
        >>> mcd.solve(pipe).limit
        'damage'
    """

    method: str = choice("The formula for the stress", *METHODS, default="mean-diameter")
    ends: str = choice("Only plane-stress, for open ends, changes it", *ENDS, default="closed")
    bend_radius: Value = parameter(
        "Radius of a bend's centre line", "mm", above=0, default=None, table="component"
    )
    bend_position: str | None = choice(
        "The side of the bend; the intrados if left out", "intrados", "extrados", default=None
    )
    bending_moment: Value = parameter(
        "Bending moment, for the reference stress", "N*mm", default=None, table="load"
    )
    axial_force: Value = parameter(
        "Tension beyond that of the ends, for the reference stress", "N", default=None, table="load"
    )
    limit: Limit = part("limit", default_factory=Limit)

    def __check_init__(self) -> None:
        if self.bend_position is not None and self.bend_radius is None:
            raise InputError("component.bend_radius: is missing; bend_position needs it")
        for name in ("bending_moment", "axial_force"):
            if self.method == "mean-diameter" and getattr(self, name) is not None:
                raise InputError(
                    f"load.{name}: the mean-diameter method sees only the pressure. "
                    'Set component.method = "reference-stress", or remove it'
                )

    def conditions(self) -> Iterator[Condition]:
        yield from super().conditions()
        if self.bend_radius is not None:
            requirement = "must be more than half of the outer diameter: no pipe bends so tightly"
            yield Condition("component.bend_radius", requirement, self.bend_radius > self.radii[1])

    @property
    def idle_constants(self) -> tuple[str, ...]:
        """Its stress comes from equilibrium alone, so creep matters only to a limit on strain."""
        creep = () if self.has_strain_limit else self.material.creep_constants
        elastic = "youngs_modulus", "poissons_ratio", "thermal_expansion"
        return self.without_those_of_fatigue((*super().idle_constants, *elastic, *creep))

    def varies_along(self, name: str) -> bool:
        # One scale serves the whole pipe, and so does one heat path.
        return name.startswith("material.") and name != "material.conductivity"

    @property
    def is_uniaxial(self) -> bool:
        return self.method == "mean-diameter" and not self.material.needs_every_stress

    @property
    def _formula(self) -> Formula:
        return Formula(
            self.method,
            self.ends == "plane-stress",
            self.material.needs_every_stress,
            self.bend_position == "extrados",
            self.bend_radius,
        )

    @property
    def forces(self) -> PipeForces:
        pressures = self.inner_pressure, self.outer_pressure
        return PipeForces(*pressures, self.bending_moment, self.axial_force)

    def structure(
        self, loading: Loading, nodes: int, tracks_strain: bool, dtype: DTypeLike | None
    ) -> PipeStructure:
        shape = jnp.broadcast_shapes(*map(jnp.shape, numbers_of(self.material).values()))
        return PipeStructure(
            jnp.zeros(()), loading, self._formula, self.limit, tracks_strain, shape
        )

    def duty(self, t: Value) -> Duty:
        a, b, temperatures = self.roughly_at(t)
        return Duty(self._formula.stress(a, b, values_at(self.forces, t)), mid_wall(temperatures))

    def settings(self) -> PartSettings:
        found: PartSettings = {"method": self.method}
        if self.bend_radius is not None:
            found["bend_position"] = self.bend_position or "intrados"
        if not signals(self.forces):
            found["stress"] = float(self._formula.named_stress(*self.radii, self.forces))
        return found | super().settings()

    def slips(self) -> Iterator[Notice]:
        yield from super().slips()
        loads = ("bending_moment", of_moment, "N*mm", "kN*m"), ("axial_force", of_force, "N", "kN")
        for name, formula, unit, meant in loads:
            size = largest(getattr(self, name))
            if 0 < (stress := float(formula(*self.radii, size))) < _LEAST_STRESS:
                yield warning(
                    "unit-slip",
                    f"load.{name} is {size:g} {unit}, which causes only ",
                    amount(stress, unit="MPa", form=".2g"),
                    f". {give_unit(size, meant)}",
                    keys=[f"load.{name}"],
                )
        if largest(self.outer_pressure) > largest(self.inner_pressure):
            yield warning(
                "outer-pressure",
                "load.outer_pressure is above load.inner_pressure. Are they swapped? If not, the "
                "pipe may collapse long before this life, since buckling is left out.",
                keys=["load.outer_pressure"],
            )
