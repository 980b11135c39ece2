"""What a tube and a pipe have in common: their steel, loads, corrosion, scale and heat path."""

import abc
from collections.abc import Iterator
from typing import NamedTuple, Self

import jax
import jax.numpy as jnp

from mcdurability.components.corrosion import USUAL_AGE, Consumed, Corrosion, Section
from mcdurability.components.cycling.fatigue import Fatigue
from mcdurability.components.cycling.part import AbstractCycled
from mcdurability.components.heating import GivenTemperatures, Heating, HeatPath, Temperatures
from mcdurability.components.mechanisms.mechanism import AbstractMechanism
from mcdurability.components.mechanisms.scale import Scale, consumed_by
from mcdurability.components.model import PartSettings
from mcdurability.components.oxide import FIRST_FILM, AbstractOxide
from mcdurability.components.probe import Probe, WearRates
from mcdurability.components.service import check_law
from mcdurability.components.sizes import AbstractCylinder
from mcdurability.components.slips import foreign_oxide, missing_units
from mcdurability.components.structure import Loading
from mcdurability.core.errors import InputError
from mcdurability.core.notices import Notice
from mcdurability.core.parameters import Value, parameter, part
from mcdurability.inputs.condensed import first_state
from mcdurability.inputs.signal import signals, values_at
from mcdurability.materials.law import ZERO_CELSIUS, AbstractCreepLaw

ENDS = ("plane-stress", "plane-strain", "closed")
HEAT_PATH = (
    "steam_temperature",
    "steam_coefficient",
    "gas_temperature",
    "gas_coefficient",
    "heat_flux",
)
# With no solve, a scale is grown in so many steps, which gives its thickness to a few percent.
_ROUGH_STEPS = 12


def _loss(description: str, unit: str) -> Value:
    return parameter(description, unit, at_least=0, default=None, table="component")


def _temperature(description: str) -> Value:
    return parameter(description, "degC", above=-ZERO_CELSIUS, default=None, table="load")


def _film(description: str) -> Value:
    return parameter(description, "W/m^2/K", above=0, default=None, table="load")


class Moment(NamedTuple):
    """The radii of the metal at some time, and its temperatures then."""

    a: Value
    b: Value
    temperatures: Temperatures


class AbstractPressurised(AbstractCylinder, AbstractCycled):
    material: AbstractCreepLaw = part("material")
    inner_pressure: Value = parameter("Inner pressure p1", "MPa", table="load")
    outer_pressure: Value = parameter("Outer pressure p2", "MPa", default=0.0, table="load")
    temperature: Value = _temperature("Temperature of the wall, or of the bore if the next is set")
    outer_temperature: Value = _temperature("Temperature of the outer surface")
    steam_temperature: Value = _temperature("That of the steam: a heat path, for `temperature`")
    steam_coefficient: Value = _film("Heat transfer coefficient on the steam side")
    gas_temperature: Value = _temperature("That of the gas outside")
    gas_coefficient: Value = _film("Heat transfer coefficient on the gas side")
    heat_flux: Value = parameter(
        "Into the outer surface, in place of the gas", "W/m^2", default=None, table="load"
    )
    thinning_rate: Value = _loss("Rate of loss from the outer surface", "mm/h")
    parabolic_thinning: Value = _loss("Loss from the outer surface, over √t", "mm/h^0.5")
    inner_thinning_rate: Value = _loss("Rate of loss from the bore", "mm/h")
    inner_parabolic_thinning: Value = _loss("Loss from the bore, over √t", "mm/h^0.5")
    oxide: AbstractOxide | None = part("oxide", default=None)
    fatigue: Fatigue | None = part("fatigue", default=None)

    def __check_init__(self) -> None:
        if self.oxide is not None and not isinstance(self.oxide, AbstractOxide):
            raise InputError("oxide: must be a ParabolicOxide or a LowAlloyOxide")
        if given := [name for name in HEAT_PATH if getattr(self, name) is not None]:
            check_law(self.material, temperature=given)
            self._check_heat_path(given)
        else:
            check_law(self.material, self.temperature)
            self._check_temperatures()
        self.check_mechanisms()
        self.check_fatigue()
        if not self.limit_names:
            raise InputError(
                "limit: this law has no damage, so give limit.creep_strain or limit.bore_growth"
            )

    def _check_temperatures(self) -> None:
        for name, value in (("outer_temperature", self.outer_temperature), ("oxide", self.oxide)):
            if self.temperature is None and value is not None:
                raise InputError(f"load.temperature: is missing; {name} needs it")

    def _check_heat_path(self, given: list[str]) -> None:
        for name in ("temperature", "outer_temperature"):
            if getattr(self, name) is not None:
                raise InputError(
                    f"load.{name}: is given, and so is a heat path ({', '.join(given)}), which "
                    "sets the metal's temperature itself. Keep one"
                )
        from_gas = ["gas_temperature", "gas_coefficient"]
        if "heat_flux" in given and (both := [name for name in from_gas if name in given]):
            raise InputError(f"load.heat_flux: takes the place of {both[0]}. Keep one")
        for name in (*HEAT_PATH[:2], *(() if "heat_flux" in given else from_gas)):
            if name not in given:
                raise InputError(
                    f"load.{name}: is missing. A heat path needs steam_temperature and "
                    "steam_coefficient, with heat_flux or with gas_temperature and gas_coefficient"
                )
        if self.material.conductivity is None:
            raise InputError("material.conductivity: is missing; a heat path needs it, in W/(m K)")
        if self.oxide is not None and self.oxide.conductivity is None:
            raise InputError(
                "oxide.conductivity: is missing; a heat path needs it. Sources give 0.6 to "
                "3 W/(m K), and the life depends on it, so give that range as a distribution"
            )

    @property
    def has_heat_path(self) -> bool:
        return self.steam_temperature is not None

    @property
    def _follows_scale(self) -> bool:
        return self.has_heat_path or self.oxide is not None

    @property
    def heating(self) -> Heating:
        if not self.has_heat_path:
            return GivenTemperatures(self.temperature, self.outer_temperature)
        return HeatPath(
            self.steam_temperature,
            self.gas_temperature,
            self.heat_flux,
            self.steam_coefficient,
            self.gas_coefficient,
            self.material.conductivity,
            self.oxide and self.oxide.conductivity,
        )

    @property
    def _corrosion(self) -> tuple[Corrosion, Corrosion]:
        bore = Corrosion.of(self.inner_thinning_rate, self.inner_parabolic_thinning)
        if self.oxide is not None:
            bore = bore._replace(consumed=Consumed(0.0, 0.0, 0.0))
        return bore, Corrosion.of(self.thinning_rate, self.parabolic_thinning)

    @property
    def section(self) -> Section:
        return Section(*self.radii, self._corrosion, self.limit.minimum_wall)

    @property
    def thins(self) -> bool:
        return any(surface.acts for surface in self._corrosion)

    @property
    def idle_constants(self) -> tuple[str, ...]:
        return super().idle_constants + (() if self.has_heat_path else ("conductivity",))

    def follows_record(self, name: str) -> bool:
        return super().follows_record(name) or name.endswith("thinning_rate")

    def is_idle_at_zero(self, name: str) -> bool:
        return name.endswith(("thinning", "thinning_rate"))

    @property
    @abc.abstractmethod
    def forces(self) -> Value:
        """The named tuple that its structure takes."""

    def loading(self) -> Loading:
        """A scale or a heat path gives other temperatures as the part ages."""
        temperatures = Temperatures(self.temperature, self.outer_temperature)
        if self._follows_scale:
            temperatures = self._under(None, jnp.zeros(())).temperatures
        return Loading(self.forces, temperatures, self.section)

    @property
    def mechanisms(self) -> list[AbstractMechanism]:
        scale = [Scale(self.heating, self.oxide)] if self._follows_scale else []
        return [*super().mechanisms, *scale]

    def _under(self, scale: Value, t: Value) -> Moment:
        """With a scale of so many µm, or with none."""
        section, heating = self.section, values_at(self.heating, t)
        if scale is not None:
            assert self.oxide is not None
            section = section.less(consumed_by(self.oxide, scale, 0.0, t))
        a, b = section.surfaces(t)
        return Moment(a, b, type(heating)(*map(first_state, heating)).through(a, b, scale))

    def rough_scale(self, t: Value) -> Value:
        """Its thickness by this time, if it has one, under the loads at a few moments before."""
        if (oxide := self.oxide) is None:
            return None

        def grown(step: Value, scale: Value) -> Value:
            temperatures = self._under(scale, (step + 0.5) * t / _ROUGH_STEPS).temperatures
            return oxide.after(t / _ROUGH_STEPS, scale, temperatures.scale)

        return jax.lax.fori_loop(0, _ROUGH_STEPS, grown, FIRST_FILM + 0.0 * jnp.asarray(t))

    def roughly_at(self, t: Value) -> Moment:
        return self._under(self.rough_scale(t), t)

    def wear_rates(self, usual: Self, probe: Probe) -> WearRates:
        linear = self.inner_thinning_rate, self.thinning_rate
        parabolic = self.inner_parabolic_thinning, self.parabolic_thinning
        loss_rate: Value = sum(rate for rate in linear if rate is not None)
        loss_rate += sum(x for x in parabolic if x is not None) / (2 * USUAL_AGE**0.5)
        scale = usual.rough_scale(probe.age)
        typical, rows = (
            Loading(each.forces, each.heating.through(*self.radii, scale), usual.section)
            for each in (usual, self)
        )
        if self.oxide is None:
            return self._wear_rates(typical, rows, probe, loss_rate)
        growth = self.oxide.growth_rate(scale, rows.temperatures.scale)
        loss_rate += consumed_by(self.oxide, scale, growth, 0.0).speed
        found = self._wear_rates(typical, rows, probe, loss_rate)
        return found._replace(creep=jnp.where(probe.watches_scale, growth, found.creep))

    def slips(self) -> Iterator[Notice]:
        yield from missing_units(self, self.oxide)
        yield from foreign_oxide(self.oxide, self.material.grade)

    def settings(self) -> PartSettings:
        found = super().settings()
        if self.oxide is not None:
            found["metal_loss"] = float(self.oxide.metal_loss)
        if self.has_heat_path and not signals(self.heating):
            bore, outer, _ = self.heating.through(*self.radii, None)
            found |= {"bore_temperature": float(bore), "outer_temperature": float(outer)}
        return found
