"""Norton's law: power-law creep with no damage."""

from typing import ClassVar

import jax.numpy as jnp
from jax import Array

from mcdurability.compiler.functions import bounded_exp, floored_log
from mcdurability.core.parameters import Value
from mcdurability.materials.kinetics import FromLogs, RateFunction, Rates
from mcdurability.materials.law import AbstractPowerCreep
from mcdurability.materials.stress import Stress


class Norton(AbstractPowerCreep):
    """Creep rate B σ^n. It fails only by a limit on strain or growth."""

    has_damage: ClassVar[bool] = False

    def rate_function(self, temperature: Value) -> RateFunction:
        return FromLogs(_rates, (floored_log(self.B), self.n))


def _rates(log_B: Array, n: Array, stress: Stress, *_: Array) -> Rates:
    fluidity = bounded_exp(log_B + (n - 1) * stress.log_equivalent)
    return Rates(fluidity, jnp.zeros_like(fluidity))
