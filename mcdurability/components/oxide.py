"""Laws for the growth of oxide scale on the steam side. Thicknesses are in µm."""

import abc
import math
from typing import ClassVar

import jax.numpy as jnp
from jax import Array

from mcdurability.compiler.functions import bounded_exp, floored_log
from mcdurability.core.parameters import AbstractDeclared, Value, parameter
from mcdurability.materials.larson_miller import RANKINE_PER_KELVIN
from mcdurability.materials.law import GAS_CONSTANT, ZERO_CELSIUS

MM_PER_MICRON = 1e-3
# Scale grows infinitely fast on bare metal. Any steel has this much within a second of service.
FIRST_FILM = 0.1
_MICRONS_PER_MIL, _LARSON_MILLER_C = 25.4, 20
_LN_10 = math.log(10)


class AbstractOxide(AbstractDeclared):
    """At one temperature a scale is K t^m thick. At another it goes on from the equivalent time."""

    # The thickness to this power grows about evenly, so it is what is integrated.
    power: ClassVar[int]

    conductivity: Value = parameter(
        "Of the scale; sources give 0.6 to 3. A heat path needs it", "W/m/K", above=0, default=None
    )
    metal_loss: Value = parameter("Metal lost over scale grown", at_least=0, at_most=1, default=0.5)

    @abc.abstractmethod
    def isotherm(self, kelvin: Value) -> tuple[Value, Value]:
        """ln K and m."""

    def _equivalent_time(self, thickness: Value, temperature: Value) -> tuple[Array, Value]:
        """Its logarithm, and m."""
        log_K, m = self.isotherm(temperature + ZERO_CELSIUS)
        return (floored_log(thickness) - log_K) / m, m

    def growth_rate(self, thickness: Value, temperature: Value) -> Array:
        log_time, m = self._equivalent_time(thickness, temperature)
        return m * thickness * bounded_exp(-log_time)

    def after(self, hours: Value, thickness: Value, temperature: Value) -> Array:
        """The thickness after so many more hours at one temperature."""
        log_time, m = self._equivalent_time(thickness, temperature)
        return thickness * bounded_exp(m * floored_log(1 + hours * bounded_exp(-log_time)))


class ParabolicOxide(AbstractOxide):
    """Steam-side scale that grows by d(x²)/dt = 2 A exp(-Q/RT), with x in µm.

    Example:
        >>> oxide = mcd.ParabolicOxide(A=6e20, activation_energy=326_000, conductivity=2)
    """

    power: ClassVar[int] = 2

    A: Value = parameter("Rate constant", "um^2/h", above=0)
    activation_energy: Value = parameter("Activation energy Q", "J/mol", at_least=0)

    def isotherm(self, kelvin: Value) -> tuple[Value, Value]:
        return (jnp.log(2 * self.A) - self.activation_energy / (GAS_CONSTANT * kelvin)) / 2, 0.5


class LowAlloyOxide(AbstractOxide):
    """Steam-side scale on steels of 1 to 3 % Cr, by log10(x/25.4) = a + 1.8 b T (20 + log10 t).

    The thickness x is in µm.

    Example:
        >>> oxide = mcd.LowAlloyOxide(conductivity=mcd.LogUniform(0.6, 3))
    """

    power: ClassVar[int] = 3

    a: Value = parameter("Constant term", default=-7.1438)
    b: Value = parameter("Coefficient of the Larson-Miller parameter", above=0, default=2.1761e-4)

    def isotherm(self, kelvin: Value) -> tuple[Value, Value]:
        m = RANKINE_PER_KELVIN * self.b * kelvin
        return math.log(_MICRONS_PER_MIL) + _LN_10 * (self.a + _LARSON_MILLER_C * m), m
