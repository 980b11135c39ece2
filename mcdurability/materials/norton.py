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
    """The law of steady creep at the rate B σ^n. It fails only by a limit on strain or growth.

    Example:
        >>> law, limit = mcd.Norton(B=1e-17, n=5), mcd.Limit(creep_strain=0.01)
        >>> round(mcd.solve(mcd.Bar(material=law, stress=100, limit=limit)).life, -2)
        100000.0
    """

    has_damage: ClassVar[bool] = False

    def rate_function(self, temperature: Value) -> RateFunction:
        return FromLogs(_rates, (floored_log(self.B), self.n))


def _rates(log_B: Array, n: Array, stress: Stress, *_: Array) -> Rates:
    fluidity = bounded_exp(log_B + (n - 1) * stress.log_equivalent)
    return Rates(fluidity, jnp.zeros_like(fluidity))
