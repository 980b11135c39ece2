"""Uniform loss of a tube's surfaces."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from mcdurability.core.parameters import Value
from mcdurability.inputs.recorded import AbstractRecorded, Integral


class Corrosion(NamedTuple):
    """A loss of `linear` t + `parabolic` √t. Either may be absent.

    A linear rate that follows a record is held as its `Integral`.
    """

    linear: Value
    parabolic: Value

    @classmethod
    def of(cls, rate: Value, parabolic: Value) -> "Corrosion":
        return cls(Integral(rate) if isinstance(rate, AbstractRecorded) else rate, parabolic)

    @property
    def acts(self) -> bool:
        return self.linear is not None or self.parabolic is not None

    def loss(self, t: Array) -> Array:
        loss = jnp.zeros_like(t)
        if isinstance(self.linear, Integral):
            loss = loss + self.linear.at(t)
        elif self.linear is not None:
            loss = loss + self.linear * t
        if self.parabolic is not None:
            # The offset keeps the speed finite at the start.
            loss = loss + self.parabolic * jnp.sqrt(t + 1e-12)
        return loss
