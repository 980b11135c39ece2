"""The pressurised tube, as a user describes it."""

from collections.abc import Iterator
from typing import Any, ClassVar, Self

import jax
import jax.numpy as jnp
import numpy as np

from mcdurability.components.corrosion import Corrosion
from mcdurability.components.model import AbstractModel, AbstractODE, Limit
from mcdurability.components.paces import Paces, Probe
from mcdurability.components.service import Duty, check_law
from mcdurability.components.tube.diffusion import Diffusion
from mcdurability.components.tube.lobatto import lobatto
from mcdurability.components.tube.paces import tube_paces
from mcdurability.components.tube.problem import TubeProblem
from mcdurability.components.tube.setup import TubeLoads, TubeSetup
from mcdurability.core.arithmetic import cast
from mcdurability.core.errors import InputError
from mcdurability.core.parameters import (
    Condition,
    Value,
    choice,
    is_concrete,
    parameter,
    part,
)
from mcdurability.inputs.signal import signals, values_at
from mcdurability.materials.law import ZERO_CELSIUS, AbstractLaw

# Enough for the elastic stress of any wall, which is all that a probe needs.
_PROBED_NODES = 7


class AbstractTube(AbstractModel):
    has_wall: ClassVar[bool] = True
    is_creep_part: ClassVar[bool] = True

    inner_radius: Value = parameter("Inner radius a", "mm", above=0, table="component")
    outer_radius: Value = parameter("Outer radius b", "mm", above=0, table="component")

    def conditions(self) -> Iterator[Condition]:
        yield Condition(
            "component.outer_radius",
            "must be greater than component.inner_radius",
            self.outer_radius > self.inner_radius,
        )

    def depths(self, nodes: int) -> np.ndarray:
        a, b = float(self.inner_radius), float(self.outer_radius)
        return a * (b / a) ** lobatto(nodes).points - a


def _loss(description: str, unit: str) -> Value:
    return parameter(description, unit, at_least=0, default=None, table="component")


def _temperature(description: str) -> Value:
    return parameter(description, "degC", above=-ZERO_CELSIUS, default=None, table="load")


class Tube(AbstractTube, AbstractODE):
    """A long tube under pressure, which creeps and gathers damage through its wall."""

    is_stiff: ClassVar[bool] = True

    ends: str = choice("The axial condition", "plane-stress", "plane-strain", "closed")
    material: AbstractLaw = part("material")
    inner_pressure: Value = parameter("Inner pressure p1", "MPa", table="load")
    outer_pressure: Value = parameter("Outer pressure p2", "MPa", default=0.0, table="load")
    temperature: Value = _temperature("Temperature of the wall, or of the bore if the next is set")
    outer_temperature: Value = _temperature("Temperature of the outer surface")
    thinning_rate: Value = _loss("Rate of loss from the outer surface", "mm/h")
    parabolic_thinning: Value = _loss("Loss from the outer surface, over √t", "mm/h^0.5")
    inner_thinning_rate: Value = _loss("Rate of loss from the bore", "mm/h")
    inner_parabolic_thinning: Value = _loss("Loss from the bore, over √t", "mm/h^0.5")
    diffusion: Diffusion | None = part("diffusion", default=None)
    limit: Limit = part("limit", default_factory=Limit)

    def __check_init__(self) -> None:
        check_law(self.material, self.temperature)
        for name in ("youngs_modulus", "poissons_ratio"):
            if getattr(self.material, name) is None:
                raise InputError(f"material.{name}: is missing; a tube needs it")
        if self.outer_temperature is not None:
            if self.temperature is None:
                raise InputError("load.temperature: is missing; outer_temperature needs it")
            if self.material.thermal_expansion is None:
                raise InputError(
                    "material.thermal_expansion: is missing; "
                    "two surface temperatures cause thermal stress (give 0 to leave it out)"
                )
        if not self.limit_names:
            raise InputError(
                "limit: this law has no damage, so give limit.creep_strain or limit.bore_growth"
            )

    @property
    def _corrosion(self) -> tuple[Corrosion, Corrosion]:
        return (
            Corrosion.of(self.inner_thinning_rate, self.inner_parabolic_thinning),
            Corrosion.of(self.thinning_rate, self.parabolic_thinning),
        )

    @property
    def limit_names(self) -> tuple[str, ...]:
        names = self.limit.given[0 if self.material.has_damage else 1 :]
        return (*names, "minimum_wall") if self.thins and "minimum_wall" not in names else names

    @property
    def thins(self) -> bool:
        return any(surface.acts for surface in self._corrosion)

    def conditions(self) -> Iterator[Condition]:
        yield from super().conditions()
        yield from self.material.conditions()

    def varies_in_time(self, name: str) -> bool:
        return name.startswith("load.")

    def follows_record(self, name: str) -> bool:
        return self.varies_in_time(name) or name.endswith("thinning_rate")

    @property
    def has_paces(self) -> bool:
        return True

    @property
    def has_integrity(self) -> bool:
        return self.material.has_damage

    def duty(self, t: Value) -> Duty:
        a, b = self.inner_radius, self.outer_radius
        if self.thins:
            a, b = self._setup(_PROBED_NODES).surfaces(t)
        return Duty.of_wall(b / a, *values_at(self._loads, t))

    def fewest_nodes(self) -> int:
        if not (is_concrete(self.inner_radius) and is_concrete(self.outer_radius)):
            return 25
        return int(4 + 7 * np.max(np.log(np.divide(self.outer_radius, self.inner_radius))))

    def problem(self, nodes: int, record: bool = False, dtype: Any = None) -> TubeProblem:
        return TubeProblem.prepare(self._setup(nodes, record, dtype), self._loads)

    def paces(self, usual: Self, probe: Probe) -> Paces:
        rates = (self.inner_thinning_rate, self.thinning_rate)
        loss_rate = sum(rate for rate in rates if rate is not None)
        return tube_paces(usual._setup(_PROBED_NODES), self._loads, usual._loads, loss_rate, probe)

    @property
    def _loads(self) -> TubeLoads:
        return TubeLoads(
            self.inner_pressure, self.outer_pressure, self.temperature, self.outer_temperature
        )

    def _setup(self, nodes: int, record: bool = False, dtype: Any = None) -> TubeSetup:
        strained = {"creep_strain", "bore_growth"} & set(self.limit_names)
        setup = TubeSetup(
            self.ends,
            nodes,
            self.limit_names,
            record or bool(strained),
            bool(signals(self)),
            self.inner_radius,
            self.outer_radius,
            self._corrosion,
            self.material,
            cast(self.diffusion, dtype) if dtype else self.diffusion,
            self.limit,
            dtype,
        )
        return jax.tree.map(jnp.asarray, setup)
