"""The Liu-Murakami law."""

import math
from typing import ClassVar

import jax.numpy as jnp
from jax import Array

from mcdurability.compiler.functions import bounded_exp, floored_log
from mcdurability.core.arithmetic import smallest
from mcdurability.core.parameters import Value, parameter
from mcdurability.materials.kinetics import FromLogs, RateFunction, Rates
from mcdurability.materials.law import AbstractPowerCreep
from mcdurability.materials.stress import Stress

# Where a mesh holds a damaged point from all sides, this law creeps ever faster as the von Mises
# stress falls, and soon has no solution. So there, a point is at most this many times as fluid as
# in simple tension at its largest stress. By then it bears next to no shear.
_MOST_FLUID = 30.0


class LiuMurakami(AbstractPowerCreep):
    """A law whose creep rate stays finite at rupture.

    Its damage rate is D (1 - e^-q)/q σ^p e^(qω).
    Its integrity is (e^(-qω) - e^-q) / (1 - e^-q), which falls at the rate D σ^p.

    Example:
        >>> law = mcd.LiuMurakami(B=1e-16, n=5, D=1e-13, p=4, q=3)
        >>> round(mcd.solve(mcd.Bar(material=law, stress=100)).life, -3)
        100000.0
    """

    damage_coefficient: ClassVar[str] = "D"

    D: Value = parameter("Damage coefficient, for MPa and hours", at_least=0)
    p: Value = parameter("Stress exponent of damage", above=0)
    q: Value = parameter("How sharply damage speeds up", above=0)

    @property
    def linger(self) -> Value:
        return self.q + 1

    def integrity(self, damage: Value) -> Value:
        return jnp.expm1(self.q * (1 - damage)) / jnp.expm1(self.q)

    def damage(self, integrity: Value) -> Value:
        return _damage(self.q, jnp.expm1(self.q), integrity)

    def rate_function(self, temperature: Value) -> RateFunction:
        cracking = 2 * (self.n + 1) / (jnp.pi * jnp.sqrt(1 + 3 / self.n))
        creep = (floored_log(self.B), self.n, cracking)
        return FromLogs(_rates, (creep, (floored_log(self.D), self.p, self.q, jnp.expm1(self.q))))


def _damage(q: Array, growth: Array, integrity: Array) -> Array:
    return 1 - floored_log(1 + growth * jnp.maximum(integrity, 0)) / q


def _rates(
    creep: tuple[Array, ...],
    rupture: tuple[Array, ...],
    stress: Stress,
    log_damage_stress: Array,
    integrity: Array,
) -> Rates:
    (log_B, n, cracking), (log_D, p, q, growth) = creep, rupture
    damage = jnp.maximum(_damage(q, growth, integrity), smallest(integrity))
    # A millipascal in the denominator keeps an unloaded point's derivative finite.
    opening = stress.largest**2 / (stress.equivalent_squared + 1e-18)
    speed_up = cracking * opening * damage * jnp.sqrt(damage)
    if stress.off_diagonal is not None:
        in_tension = cracking * damage * jnp.sqrt(damage)
        in_tension += (n - 1) / 2 * floored_log(jnp.maximum(opening, 1))
        speed_up = jnp.minimum(speed_up, in_tension + math.log(_MOST_FLUID))
    return Rates(
        bounded_exp(log_B + (n - 1) * stress.log_equivalent + speed_up),
        bounded_exp(log_D + p * log_damage_stress),
    )
