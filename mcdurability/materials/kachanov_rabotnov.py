"""The Kachanov-Rabotnov law."""

import math
from typing import ClassVar

import jax.numpy as jnp
from jax import Array

from mcdurability.compiler.functions import bounded_exp, floored_log
from mcdurability.core.errors import InputError
from mcdurability.core.parameters import Value, parameter
from mcdurability.materials.cubic import TYPICAL_STRESS
from mcdurability.materials.kinetics import FromLogs, RateFunction, Rates
from mcdurability.materials.monkman_grant import AbstractMonkmanGrant
from mcdurability.materials.stress import Stress

# Until so much integrity is lost, two terms of a series are more exact than the quick exponential.
_BARELY_USED = 1e-3


class KachanovRabotnov(AbstractMonkmanGrant):
    """The law of creep rate B (σ / (1 - ω))^n and damage rate A σ^k / (1 - ω)^φ.

    Its integrity is (1 - ω)^(φ + 1), which falls at the rate (φ + 1) A σ^k.

    Example:
        >>> law = mcd.KachanovRabotnov(B=1e-16, n=5, A=1e-14, k=4)
        >>> round(mcd.solve(mcd.Bar(material=law, stress=100)).life, -3)
        200000.0
    """

    damage_coefficient: ClassVar[str] = "A"

    B: Value = parameter(
        "Creep coefficient, for MPa and hours; required without `monkman_grant`",
        at_least=0,
        default=None,
    )
    n: Value = parameter("Creep exponent; required with `B`", at_least=1, default=None)
    A: Value = parameter("Damage coefficient, for MPa and hours", at_least=0)
    k: Value = parameter("Stress exponent of damage", above=0)
    phi: Value = parameter("Damage exponent φ; k if left out", at_least=0, default=None)

    def __check_init__(self) -> None:
        for name in ("B", "n") if self.monkman_grant is None else ():
            if getattr(self, name) is None:
                raise InputError(
                    f"{name}: is missing. Give B and n of the creep rate, or else monkman_grant"
                )

    @property
    def _power(self) -> Value:
        return (self.k if self.phi is None else self.phi) + 1

    @property
    def linger(self) -> Value:
        return self._power

    def integrity(self, damage: Value) -> Value:
        return jnp.where(damage < 1, jnp.where(damage < 1, 1 - damage, 1) ** self._power, 0)

    def damage(self, integrity: Value) -> Value:
        root = jnp.asarray(1 / self._power, jnp.result_type(integrity))
        lost = 1 - integrity
        early = root * lost * (1 + (1 - root) * lost / 2)
        return jnp.where(lost < _BARELY_USED, early, 1 - bounded_exp(root * floored_log(integrity)))

    def rate_function(self, temperature: Value) -> RateFunction:
        log_decay = floored_log(self._power * self.A)
        if self.monkman_grant is None:
            log_B, n = floored_log(self.B), self.n
        else:
            n = jnp.maximum(self.k, 1)
            # Where n is not k, the two rates agree at one stress only.
            log_B = (
                jnp.log(self.monkman_grant) + log_decay + (self.k - n) * math.log(TYPICAL_STRESS)
            )
        return FromLogs(_rates, (log_B, n, n / self._power, log_decay, self.k))

    def creep_energy(self) -> Value:
        return self.activation_energy if self.monkman_grant is None else self.damage_energy()


def _rates(
    log_B: Array,
    n: Array,
    softening: Array,
    log_decay: Array,
    k: Array,
    stress: Stress,
    log_damage_stress: Array,
    integrity: Array,
) -> Rates:
    return Rates(
        bounded_exp(log_B + (n - 1) * stress.log_equivalent - softening * floored_log(integrity)),
        bounded_exp(log_decay + k * log_damage_stress),
    )
