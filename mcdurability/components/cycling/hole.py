"""The edge of a hole in a thick wall: its elastic stress, and what a start leaves there."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from mcdurability.components.cycling.relaxation import Relaxation
from mcdurability.components.cycling.wall import Wall
from mcdurability.core.parameters import Value
from mcdurability.inputs.recorded import AbstractRecorded
from mcdurability.materials.law import AbstractCreepLaw
from mcdurability.materials.stress import Stress


class Hole(NamedTuple):
    """Only the wall and the factors have a meaning while a load is still a record."""

    wall: Wall
    law: AbstractCreepLaw
    # The elastic stress at its edge for each MPa of pressure, and for each kelvin by which the
    # wall's mean temperature is above the bore's.
    by_pressure: Value
    by_heat: Value
    # The steady stress in the ligament, for each MPa of pressure.
    in_ligament: Stress
    follow_up: Value
    pressure: Value
    steam: Value
    # None unless it is measured. The `steam` is then at the bore's temperature.
    mid_wall: Value

    @property
    def by_recorded_heat(self) -> Value:
        """As `by_heat`, for a difference that is found from the steam's recorded values."""
        return self.by_heat * (self.steam.factor if isinstance(self.steam, AbstractRecorded) else 1)

    @property
    def temperature(self) -> Value:
        return self.steam if self.mid_wall is None else self.mid_wall

    @property
    def measured_difference(self) -> Value:
        """The wall's mean temperature less the bore's, or 0 if that is not measured."""
        return self.wall.mean_over_middle * (self.temperature - self.steam)

    @property
    def stress(self) -> Value:
        """Apart from any thermal stress that is not measured."""
        return self.by_pressure * self.pressure + self.by_heat * self.measured_difference

    @property
    def steady_stress(self) -> Value:
        return self.in_ligament.hoop * self.pressure

    @property
    def relaxation(self) -> Relaxation:
        steady = self.in_ligament * self.pressure
        return Relaxation(self.law, steady, self.temperature, self.follow_up)

    @property
    def most_residual(self) -> Array:
        """That which takes the steady stress to the yield strength."""
        return jnp.maximum(self.law.yield_strength - self.steady_stress, 0)

    @property
    def yielding_valley(self) -> Value:
        """A lower elastic stress than this leaves a residual stress in service."""
        cold = self.law.cold_yield_strength
        in_compression = self.law.yield_strength if cold is None else cold
        return self.by_pressure * self.pressure - in_compression - self.steady_stress

    def residual_after(self, lowest: Value) -> Array:
        return jnp.clip(self.yielding_valley - lowest, 0, self.most_residual)
