"""Built-in curves of fatigue: the cycles to a crack, from a range of elastic stress."""

import math
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from mcdurability.core.parameters import Value

# No curve was measured beyond this, so each goes on along its tangent in logarithmic axes.
_LONGEST_TESTS = 1e5
# The factor for temperature would reach zero at 780 °C, where no such steel serves.
_LEAST_FACTOR = 0.05


class Curve(NamedTuple):
    """ln N = `intercept` - `slope` ln(ε - `endurance`), for an amplitude ε in per cent.

    They are those of NUREG/CR-6909 in air, with the SD of the intercept between heats and within
    one. The `modulus` is that at 20 °C, in MPa.
    """

    intercept: float
    slope: float
    endurance: float
    between_heats: float
    within_a_heat: float
    modulus: float
    # EN 13445-3's factor for temperature, as the terms of a polynomial in °C.
    weakening: tuple[float, float, float]

    def log_cycles(self, stress_range: Value, temperature: Value) -> Array:
        """For a polished specimen of the median heat."""
        constant, linear, square = self.weakening
        factor = jnp.clip(
            constant + (linear + square * temperature) * temperature, _LEAST_FACTOR, 1
        )
        amplitude = 100 * stress_range / (2 * self.modulus * factor)
        above = math.exp((self.intercept - math.log(_LONGEST_TESTS)) / self.slope)
        knee = self.endurance + above
        tested = self.intercept - self.slope * jnp.log(
            jnp.maximum(amplitude, knee) - self.endurance
        )
        return tested - self.slope * knee / above * jnp.log(jnp.minimum(amplitude / knee, 1))


_FERRITIC, _AUSTENITIC = (1.03, -1.5e-4, -1.5e-6), (1.043, -4.3e-4, 0.0)
CURVES = {
    "low-alloy": Curve(6.449, 1.808, 0.151, 0.484, 0.534, 206e3, _FERRITIC),
    "carbon": Curve(6.583, 1.975, 0.113, 0.488, 0.430, 206e3, _FERRITIC),
    "austenitic": Curve(6.891, 1.920, 0.112, 0.411, 0.368, 195e3, _AUSTENITIC),
}
# The mean and the SD of the logarithm of the factor by which a real surface shortens the life.
SURFACE = 0.973, 0.17


def plastic_factor(stress_range: Value, yield_strength: Value) -> Array:
    """EN 13445-3's, by which the strain is more than the elastic one: the worse of its two."""
    beyond = jnp.maximum(stress_range / (2 * yield_strength), 1)
    return jnp.maximum(1 + 0.4 * (beyond - 1), 0.7 / (0.5 + 0.2 / beyond))


def cycle_temperature(hottest: Value, coldest: Value) -> Value:
    return 0.75 * hottest + 0.25 * coldest
