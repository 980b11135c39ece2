"""The conditions in which a component uses its law."""

from typing import NamedTuple

import jax.numpy as jnp

from mcdurability.core.arithmetic import library_for
from mcdurability.core.errors import InputError
from mcdurability.core.parameters import Value
from mcdurability.materials.law import AbstractCreepLaw
from mcdurability.materials.point import FLUIDITY, INTEGRITY
from mcdurability.materials.stress import Stress


def check_law(law: object, temperature: Value) -> None:
    if not isinstance(law, AbstractCreepLaw):
        raise InputError(f"material.law: this component cannot take {type(law).__name__}")
    if temperature is None and law.needs_temperature:
        raise InputError("load.temperature: is missing; this law needs it")


class Duty(NamedTuple):
    """What a part's section bears at one moment, once creep has evened out the stress."""

    stress: Stress
    # That of the hottest metal, or None.
    temperature: Value = None
    # The difference in temperature between the surfaces, whichever is hotter.
    difference: Value = 0.0

    @classmethod
    def of_wall(
        cls,
        ratio: Value,
        inner: Value,
        outer: Value = 0.0,
        bore: Value = None,
        skin: Value = None,
        *,
        is_open: bool = False,
    ) -> "Duty":
        """From the ratio of the radii, and the pressure and temperature at each surface."""
        xp = library_for(ratio, bore, skin)
        radial, shear = -(inner + outer) / 2, (inner - outer) / xp.log(ratio)
        # Open ends leave no axial stress. With any others, creep makes it the mean of the two.
        stress = Stress(radial, shear, -(radial + shear / 2) if is_open else 0 * ratio)
        if skin is None:
            return cls(stress, bore)
        return cls(stress, xp.maximum(bore, skin), abs(skin - bore))

    @property
    def section_stress(self) -> Value:
        return self.stress.equivalent_squared**0.5

    def harm(self, law: AbstractCreepLaw) -> Value:
        """The rate of damage of sound metal, or its rate of creep under a law with no damage."""
        rates = law.rates_when_new(self.stress, self.temperature)
        harm = -rates[INTEGRITY] if law.has_damage else rates[FLUIDITY] * self.section_stress
        # A random field gives a rate at each node.
        return jnp.mean(harm)
