"""Uniform loss of a tube's surfaces."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from mcdurability.core.parameters import Value


class Corrosion(NamedTuple):
    """A loss of `linear` t + `parabolic` √t. Either may be absent."""

    linear: Value
    parabolic: Value

    @property
    def acts(self) -> bool:
        return self.linear is not None or self.parabolic is not None

    def loss(self, t: Array) -> Array:
        loss = jnp.zeros_like(t)
        if self.linear is not None:
            loss = loss + self.linear * t
        if self.parabolic is not None:
            # The offset keeps the speed finite at the start.
            loss = loss + self.parabolic * jnp.sqrt(t + 1e-12)
        return loss
