"""Distributions that `low` and `high` may cut, anywhere in their tails."""

import abc
from typing import ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from mcdurability.core.arithmetic import in_float64
from mcdurability.core.errors import InputError
from mcdurability.core.parameters import SAME, Value, is_concrete, parameter
from mcdurability.inputs.tails import LOG_OF_NOTHING, TINY, Tails, normal_shares, normal_tails
from mcdurability.inputs.univariate import AbstractDistribution, require_order

# If the bounds hold less than this share of the tail that they lie in, the density between them is
# taken to be flat. On either side of it, a value is out by about 1e-8 of their distance at most.
_FLAT_SHARE = 1e-7
# Further out than this, the log of a tail has too few digits left to place a value.
_LEAST_LOG_TAIL = -1e12


class AbstractUnbounded(AbstractDistribution):
    """A distribution that may be truncated. Its parameters describe it before the truncation."""

    is_positive: ClassVar[bool] = False

    low: Value = parameter("Truncates below", SAME, default=None)
    high: Value = parameter("Truncates above", SAME, default=None)

    @abc.abstractmethod
    def _tails_at(self, x: Value) -> Tails:
        """Before truncation. If it `is_positive`, so is x."""

    @abc.abstractmethod
    def _value_at(self, tails: Tails) -> Array:
        """The inverse of `_tails_at`."""

    def _uncut(self, z: Value) -> Array:
        return self._value_at(normal_tails(z))

    @property
    def is_truncated(self) -> bool:
        return self.low is not None or self.high is not None

    @in_float64
    def check_declared(self) -> None:
        super().check_declared()
        require_order(self.low, self.high)
        reach = _log_reach(self) if self.is_truncated else 0.0
        if is_concrete(reach) and not np.all(np.asarray(reach) > _LEAST_LOG_TAIL):
            raise InputError("low, high: leave no probability between them. Widen the bounds")

    def _cut_at(self, bound: Value, unbounded: Tails) -> Tails:
        if bound is None:
            return unbounded
        if not self.is_positive:
            return self._tails_at(bound)
        below, above = self._tails_at(jnp.where(bound > 0, bound, 1.0))
        return Tails(jnp.where(bound > 0, below, LOG_OF_NOTHING), jnp.where(bound > 0, above, 0.0))

    def _cuts(self) -> tuple[Tails, Tails]:
        start = Tails(LOG_OF_NOTHING, 0.0)
        return self._cut_at(self.low, start), self._cut_at(self.high, start.mirrored())

    def from_normal(self, z: Value) -> Array:
        if not self.is_truncated:
            return self._uncut(z)
        (low, high), (share, rest) = self._cuts(), normal_shares(z)
        # Each tail of the value is a weighted mean of that tail at the two bounds.
        below_ratio, above_ratio = jnp.exp(low.below - high.below), jnp.exp(high.above - low.above)
        below = high.below + jnp.log(share + rest * below_ratio + TINY)
        above = low.above + jnp.log(rest + share * above_ratio + TINY)
        value = self._value_at(Tails(below, above))
        if self.low is not None and self.high is not None:
            is_flat = jnp.minimum(below_ratio, above_ratio) > 1 - _FLAT_SHARE
            value = jnp.where(is_flat, self._flat(share), value)
        return jnp.clip(value, self.low, self.high)

    def _flat(self, share: Array) -> Array:
        if not self.is_positive:
            return self.low + share * (self.high - self.low)
        # A positive variable of huge spread is flat in its logarithm.
        low = jnp.where(self.low > 0, self.low, self.high)
        return low * jnp.exp(share * jnp.log(self.high / low))


@jax.jit
def _log_reach(distribution: AbstractUnbounded) -> Array:
    """The log of the smaller of the two tails that hold both bounds."""
    low, high = distribution._cuts()
    return jnp.minimum(low.above, high.below)
