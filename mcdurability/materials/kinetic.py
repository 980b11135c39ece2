"""The kinetic model of long-term strength, for a bar under constant load."""

from collections.abc import Iterator
from typing import NamedTuple

import jax.numpy as jnp

from mcdurability.core.errors import InputError
from mcdurability.core.parameters import AbstractDeclared, Condition, Value, choice, parameter


class Mechanism(NamedTuple):
    """The damage rate is coefficient × (σ e^ε)^exponent / (1 - ω)^softening."""

    coefficient: Value
    exponent: Value
    softening: Value


class Kinetic(AbstractDeclared):
    """A law for a bar under constant load, with the creep rate a (σ e^ε)^n / (1 - ω)^q.

    Its damage is by wedge cracks or by pores.

    Example:
        >>> law = mcd.Kinetic(a=0.63e-8, n=3.2, q=0.7, b=0.58e-7, k=3.12, r=1.56, m=0.4)
    """

    a: Value = parameter("Creep coefficient, for MPa and hours", above=0)
    n: Value = parameter("Creep exponent", above=0)
    q: Value = parameter("Exponent of damage in the creep rate", at_least=0)
    b: Value = parameter("Coefficient of wedge cracks", above=0, default=None)
    k: Value = parameter("Stress exponent of wedge cracks", at_least=0, default=None)
    r: Value = parameter("Damage exponent of wedge cracks", at_least=0, default=None)
    c: Value = parameter("Coefficient of pores", above=0, default=None)
    p: Value = parameter("Stress exponent of pores", at_least=0, default=None)
    s: Value = parameter("Damage exponent of pores", at_least=0, default=None)
    m: Value = parameter("Hazard gathered by the time of rupture", at_least=0, default=0.0)
    mechanism: str = choice("The damage that acts", "wedge-cracks", "pores", default="wedge-cracks")

    def __check_init__(self) -> None:
        for name in self._names:
            if getattr(self, name) is None:
                raise InputError(f"{name}: is missing; the mechanism {self.mechanism} needs it")

    @property
    def _names(self) -> str:
        return "cps" if self.mechanism == "pores" else "bkr"

    @property
    def acting(self) -> Mechanism:
        return Mechanism(*(getattr(self, name) for name in self._names))

    def conditions(self) -> Iterator[Condition]:
        holds = self.q < self.acting.softening + 1
        yield Condition("material.q", f"must be below material.{self._names[2]} + 1", holds)

    def strain_scale(self, stress: Value) -> Value:
        """ν / (n - k), which stays finite when n = k."""
        b, k, r = self.acting
        return self.a * stress ** (self.n - k) / (b * (r - self.q + 1))

    def rupture_strain(self, stress: Value) -> Value:
        """ε* of brittle rupture. It is infinite where rupture is ductile."""
        scale = self.strain_scale(stress)
        nu = (self.n - self.acting.exponent) * scale
        near_zero = jnp.abs(nu) < 1e-5
        safe = jnp.where(near_zero | (nu >= 1), 0.5, nu)
        ratio = jnp.where(near_zero, 1 + nu / 2 + nu**2 / 3, -jnp.log1p(-safe) / safe)
        return jnp.where(nu < 1, scale * ratio, jnp.inf)
