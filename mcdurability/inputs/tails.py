"""A probability as the logs of its two tails, which hold their digits however far out it is."""

import math
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax
from jax.scipy.special import ndtri

from mcdurability.core.parameters import Value

TINY = 1e-300
# Stands for the log of no probability. Unlike infinity, it may be subtracted from itself.
LOG_OF_NOTHING = -1e200
# Beyond this score a normal tail is close to underflow, and its series is good to 1e-12.
_FAR_SCORE = 35.0
# The log of the tail at that score.
_FAR_LOG_TAIL = -616.97
# Below this, a probability and the hazard that gives it agree to the last digit.
_LOG_NEGLIGIBLE = -37.0


class Tails(NamedTuple):
    """The logs of the probabilities below and above a value. Only the smaller need be exact."""

    below: Value
    above: Value

    @classmethod
    def from_one(cls, is_below: Value, log_tail: Value) -> "Tails":
        other = jnp.log(jnp.maximum(1 - jnp.exp(log_tail), TINY))
        return cls(jnp.where(is_below, log_tail, other), jnp.where(is_below, other, log_tail))

    @property
    def is_low(self) -> Array:
        return self.below < self.above

    @property
    def smaller(self) -> Array:
        return jnp.where(self.is_low, self.below, self.above)

    def mirrored(self) -> "Tails":
        return Tails(self.above, self.below)


def _distance(z: Value) -> Array:
    """|z|, with the slope at zero of the side to which zero is counted."""
    return jnp.where(z < 0, -z, z)


def _near_tail(distance: Array) -> Array:
    return lax.erfc(distance * math.sqrt(0.5)) / 2


def _far_log_tail(distance: Array) -> Array:
    x = 1 / distance**2
    series = 1 - x * (1 - 3 * x * (1 - 5 * x * (1 - 7 * x)))
    return jnp.log(series / (distance * math.sqrt(2 * math.pi))) - distance**2 / 2


def normal_shares(z: Value) -> tuple[Array, Array]:
    """Φ(z) and Φ(-z), for the price of one."""
    tail = _near_tail(_distance(z))
    return jnp.where(z < 0, tail, 1 - tail), jnp.where(z < 0, 1 - tail, tail)


def normal_tails(z: Value) -> Tails:
    distance = _distance(z)
    near = jnp.log(_near_tail(jnp.minimum(distance, _FAR_SCORE)))
    far = _far_log_tail(jnp.clip(distance, _FAR_SCORE - 1, math.sqrt(-LOG_OF_NOTHING)))
    return Tails.from_one(z < 0, jnp.where(distance < _FAR_SCORE, near, far))


def normal_score(tails: Tails) -> Array:
    """The inverse of `normal_tails`."""
    near = -ndtri(jnp.exp(jnp.maximum(tails.smaller, _FAR_LOG_TAIL - 1)))
    log_tail = jnp.minimum(tails.smaller, _FAR_LOG_TAIL + 1)
    far = jnp.sqrt(-2 * log_tail - jnp.log(-4 * math.pi * log_tail))
    # One step of Newton's method takes the error from 1e-4 to 1e-10.
    far += (_far_log_tail(far) - log_tail) / (far + 1 / far)
    return jnp.where(tails.is_low, -1, 1) * jnp.where(tails.smaller > _FAR_LOG_TAIL, near, far)


def hazard_tails(log_hazard: Value) -> Tails:
    """Those of a standard exponential variable, given its logarithm."""
    hazard = jnp.exp(jnp.clip(log_hazard, _LOG_NEGLIGIBLE - 1, math.log(-LOG_OF_NOTHING)))
    below = jnp.where(log_hazard < _LOG_NEGLIGIBLE, log_hazard, jnp.log(-jnp.expm1(-hazard)))
    return Tails(below, -hazard)


def log_hazard(tails: Tails) -> Array:
    """The inverse of `hazard_tails`."""
    below = jnp.exp(jnp.clip(tails.below, _LOG_NEGLIGIBLE - 1, math.log(0.75)))
    hazard = jnp.where(tails.is_low, -jnp.log1p(-below), -tails.above)
    return jnp.where(tails.below < _LOG_NEGLIGIBLE, tails.below, jnp.log(hazard))
