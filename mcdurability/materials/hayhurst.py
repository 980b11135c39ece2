"""Hayhurst's law: a sinh law with primary hardening, coarsening of precipitates and cavitation."""

from collections.abc import Mapping
from typing import ClassVar

import jax.numpy as jnp
from jax import Array

from mcdurability.compiler.functions import bounded_exp, floored_log
from mcdurability.core.arithmetic import smallest
from mcdurability.core.parameters import Value, parameter
from mcdurability.materials.point import Local, Variable
from mcdurability.materials.state_law import CREEP, DAMAGE, AbstractStateLaw

# Both stand in the exponent of the rate, so it is their absolute errors that count.
_VARIABLES = (
    Variable("hardening", typical=0.5, floor=1.0),
    Variable("coarsening", typical=0.3, floor=1.0),
    Variable(DAMAGE),
)
# Below this, sinh x is x (1 + x²/6) to 1e-10, where a difference of exponentials would lose digits.
_SMALL = 0.01


class Hayhurst(AbstractStateLaw):
    """A law with all three stages of creep, by hardening, coarsening and cavitation.

    The creep rate is A sinh[B σ (1 - H) / ((1 - φ)(1 - ω))], with H, φ and ω all 0 when new.
    Hardening H grows at (h / σ)(1 - H / saturation) times the creep rate, coarsening φ at
    (K / 3)(1 - φ)⁴, and damage ω at C (σ1 / σ)^ν times the creep rate while σ1 is a tension.

    Example:
        >>> law = mcd.Hayhurst(A=2e-8, B=0.1, h=1.2e4, saturation=0.35, K=2e-5, C=2)
    """

    suits_single: ClassVar[bool] = True

    A: Value = parameter("Creep coefficient", "1/h", above=0)
    B: Value = parameter("Stress coefficient", "1/MPa", above=0)
    h: Value = parameter("Modulus of primary hardening", "MPa", at_least=0)
    saturation: Value = parameter("The hardening at the end of primary creep", above=0, below=1)
    K: Value = parameter("Rate of coarsening", "1/h", at_least=0)
    C: Value = parameter("Damage for a unit of creep strain in tension", at_least=0)
    multiaxial_exponent: Value = parameter(
        "ν: how damage follows the largest principal stress", at_least=0, default=0.0
    )
    rupture_damage: Value = parameter("Damage ω at rupture", above=0, below=1, default=1 / 3)

    @property
    def variables(self) -> tuple[Variable, ...]:
        return _VARIABLES

    @property
    def damage_at_rupture(self) -> Value:
        return self.rupture_damage

    def rates(self, at: Local, y: Mapping[str, Array]) -> Mapping[str, Value]:
        stress, largest = at.stress.equivalent, at.stress.largest
        uncoarsened, hardening = 1 - y["coarsening"], y["hardening"]
        # A trial step may pass rupture, and must not find the metal sound again.
        sound = uncoarsened * jnp.maximum(1 - y[DAMAGE], smallest(stress) ** 0.25)
        creep = self.A * _sinh(self.B * stress * (1 - hardening) / sound)
        opening = bounded_exp(self.multiaxial_exponent * floored_log(largest / stress))
        return {
            CREEP: creep,
            "hardening": self.h * creep / stress * (1 - hardening / self.saturation),
            "coarsening": self.K / 3 * uncoarsened**4,
            DAMAGE: jnp.where(largest > 0, self.C * creep * opening, 0),
        }


def _sinh(x: Array) -> Array:
    grown = bounded_exp(x)
    return jnp.where(jnp.abs(x) < _SMALL, x * (1 + x * x / 6), (grown - 1 / grown) / 2)
