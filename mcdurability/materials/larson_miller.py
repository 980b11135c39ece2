"""The Larson-Miller life fraction, with Norton creep to redistribute the stress."""

import math
from typing import ClassVar

import jax.numpy as jnp
from jax import Array

from mcdurability.compiler.functions import bounded_exp, floored_log
from mcdurability.core.errors import InputError
from mcdurability.core.parameters import Value, parameter
from mcdurability.materials.law import (
    ZERO_CELSIUS,
    AbstractPowerCreep,
    FromLogs,
    RateFunction,
    Rates,
)
from mcdurability.materials.stress import Stress

_LN_10 = math.log(10)


class LarsonMiller(AbstractPowerCreep):
    """Damage rate 1/t_r, with log10 t_r = (a0 + a1 x + a2 x²)/T - C and x = log10 σ.

    A parabola turns back, and would rupture an unloaded tube. So past its turning point, and
    below 1 MPa, the rupture time goes on in inverse proportion to the stress.
    """

    needs_temperature: ClassVar[bool] = True

    B: Value = parameter("Creep coefficient; 0 keeps the stress elastic", at_least=0, default=0.0)
    n: Value = parameter("Creep exponent", at_least=1, default=1.0)
    C: Value = parameter("Larson-Miller constant")
    a0: Value = parameter("Constant term of the parameter, for kelvin")
    a1: Value = parameter("Coefficient of log10 σ")
    a2: Value = parameter("Coefficient of (log10 σ)²", default=0.0)

    def __check_init__(self) -> None:
        if self.damage_activation_energy is not None:
            raise InputError(
                "damage_activation_energy: remove it; "
                "the Larson-Miller parameter already depends on temperature"
            )

    def damage_energy(self) -> None:
        return None

    @property
    def linger(self) -> Value:
        return 1.0

    def rate_function(self, temperature: Value) -> RateFunction:
        turning = -self.a1 / (2 * jnp.where(self.a2 == 0, 1, self.a2))
        lowest = jnp.where(self.a2 < 0, jnp.maximum(turning, 0), 0)
        highest = jnp.where(self.a2 > 0, turning, 10)
        curve = tuple(a / (temperature + ZERO_CELSIUS) for a in (self.a0, self.a1, self.a2))
        return FromLogs(_rates, (floored_log(self.B), self.n, (*curve, self.C, lowest, highest)))


def _rates(
    log_B: Array,
    n: Array,
    curve: tuple[Array, ...],
    stress: Stress,
    log_damage_stress: Array,
    integrity: Array,
) -> Rates:
    a0, a1, a2, C, lowest, highest = curve
    log10_stress = log_damage_stress / _LN_10
    x = jnp.clip(log10_stress, lowest, highest)
    log10_rupture = a0 + x * (a1 + x * a2) - C - (log10_stress - x)
    return Rates(
        bounded_exp(log_B + (n - 1) * stress.log_equivalent), bounded_exp(-_LN_10 * log10_rupture)
    )
