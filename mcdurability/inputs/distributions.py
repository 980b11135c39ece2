"""Distributions, each as a rising function of one standard normal."""

import abc
import math
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.special import ndtr, ndtri

from mcdurability.core.arithmetic import in_float64
from mcdurability.core.errors import InputError
from mcdurability.core.parameters import (
    SAME,
    SAME_DIFFERENCE,
    Value,
    entries,
    is_concrete,
    is_number,
    parameter,
)
from mcdurability.inputs.random import AbstractRandom, is_random

_TINY = 1e-300


class AbstractDistribution(AbstractRandom):
    def __check_init__(self) -> None:
        for name, value, spec in entries(self, stop=lambda x: x is not self and is_random(x)):
            if spec is not None and not is_number(value):
                raise InputError(f"{name}: must be a number; distributions do not nest")

    @abc.abstractmethod
    def from_normal(self, z: Value) -> Array:
        """The quantile at the probability Φ(z)."""

    @property
    def size(self) -> int:
        return 1

    def realise(self, normals: Array) -> Array:
        return self.from_normal(normals[0])

    @in_float64
    def central(self) -> Value:
        value = _at_zero(self)
        return float(value) if is_concrete(value) else value

    @in_float64
    def relative_spread(self) -> float:
        """For a positive variable, about the standard deviation of its logarithm."""
        low, high = np.asarray(self.from_normal(np.array([-1.0, 1.0])))
        return float((high - low) / (high + low))


@jax.jit
def _at_zero(distribution: AbstractDistribution) -> Array:
    return distribution.from_normal(jnp.zeros(()))


def _require_order(low: Value, high: Value) -> None:
    if is_concrete(low) and is_concrete(high) and not np.all(low < high):
        raise InputError(f"low: must be below high, but low is {low} and high is {high}. Swap them")


def _location(description: str, **options: Any) -> Value:
    return parameter(description, SAME, positional=True, **options)


class Uniform(AbstractDistribution):
    """Equally likely anywhere between two bounds."""

    low: Value = _location("Lowest value")
    high: Value = _location("Highest value")

    def __check_init__(self) -> None:
        _require_order(self.low, self.high)

    def from_normal(self, z: Value) -> Array:
        return self.low + (self.high - self.low) * ndtr(z)

    def central(self) -> Value:
        return (self.low + self.high) / 2


class Triangular(AbstractDistribution):
    """A density that rises in a straight line to its mode, and falls likewise."""

    low: Value = _location("Lowest value")
    mode: Value = _location("Likeliest value")
    high: Value = _location("Highest value")

    def __check_init__(self) -> None:
        _require_order(self.low, self.high)
        known = all(map(is_concrete, (self.low, self.mode, self.high)))
        if known and not np.all((self.low <= self.mode) & (self.mode <= self.high)):
            raise InputError(f"mode: must lie between low and high, not at {self.mode}")

    def from_normal(self, z: Value) -> Array:
        width, below, above = self.high - self.low, ndtr(z), ndtr(-z)
        rising = self.low + jnp.sqrt(below * width * (self.mode - self.low) + _TINY)
        falling = self.high - jnp.sqrt(above * width * (self.high - self.mode) + _TINY)
        return jnp.where(below * width < self.mode - self.low, rising, falling)


def _score(below: Array, above: Array) -> Array:
    """The normal score of a probability, from whichever tail is the more exact."""
    lower = below < above
    return jnp.where(lower, 1, -1) * ndtri(jnp.maximum(jnp.where(lower, below, above), _TINY))


class AbstractUnbounded(AbstractDistribution):
    """A distribution that may be truncated. Its parameters describe it before the truncation."""

    low: Value = parameter("Truncates below", SAME, default=None)
    high: Value = parameter("Truncates above", SAME, default=None)

    @abc.abstractmethod
    def _quantile(self, z: Value) -> Array: ...

    @abc.abstractmethod
    def _tails(self, x: Value) -> tuple[Array, Array]:
        """The probabilities below and above x."""

    def __check_init__(self) -> None:
        _require_order(self.low, self.high)

    @in_float64
    def _require_mass(self) -> None:
        if self.low is not None or self.high is not None:
            mass = self._cuts()[1]
            if is_concrete(mass) and not np.all(mass > 1e-100):
                raise InputError("low, high: leave no probability between them. Widen the bounds")

    def _cuts(self) -> tuple[Value, Value, Value]:
        """The probabilities below, between and above the bounds."""
        below, over_low = (0.0, 1.0) if self.low is None else self._tails(self.low)
        under_high, above = (1.0, 0.0) if self.high is None else self._tails(self.high)
        return below, jnp.where(below < above, under_high - below, over_low - above), above

    def central(self) -> Value:
        # Where it is a parameter, there is nothing to compile.
        known = self.mean if isinstance(self, Normal) else getattr(self, "median", None)
        return known if known is not None and self.low is self.high is None else super().central()

    def from_normal(self, z: Value) -> Array:
        if self.low is None and self.high is None:
            return self._quantile(z)
        below, mass, above = self._cuts()
        value = self._quantile(_score(below + mass * ndtr(z), above + mass * ndtr(-z)))
        return jnp.clip(value, self.low, self.high)


class Normal(AbstractUnbounded):
    """The normal distribution."""

    mean: Value = _location("Mean")
    sd: Value = parameter("Standard deviation", SAME_DIFFERENCE, at_least=0, positional=True)

    def __check_init__(self) -> None:
        self._require_mass()

    def _quantile(self, z: Value) -> Array:
        return self.mean + self.sd * z

    def _tails(self, x: Value) -> tuple[Array, Array]:
        z = (x - self.mean) / (self.sd + _TINY)
        return ndtr(z), ndtr(-z)


class LogNormal(AbstractUnbounded):
    """Give `median` and `log_sd`, or the `mean` and `sd` of the variable itself."""

    median: Value = parameter("Median", SAME, above=0, default=None)
    log_sd: Value = parameter("Standard deviation of the natural log", at_least=0, default=None)
    mean: Value = parameter("Mean of the variable itself", SAME, above=0, default=None)
    sd: Value = parameter("Its standard deviation", SAME_DIFFERENCE, at_least=0, default=None)

    def __check_init__(self) -> None:
        names = ("median", "log_sd", "mean", "sd")
        given = tuple(name for name in names if getattr(self, name) is not None)
        if given not in (names[:2], names[2:]):
            raise InputError(
                f"{given[0] if given else 'median'}: a lognormal with "
                f"{' and '.join(given) or 'no parameters'} is ambiguous. "
                "Give median and log_sd, or the mean and sd of the variable itself"
            )
        self._require_mass()

    def relative_spread(self) -> float:
        # Where it is a parameter, there is nothing to compile.
        is_given = self.log_sd is not None and self.low is self.high is None
        return float(self.log_sd) if is_given else super().relative_spread()

    def _shape(self) -> tuple[Value, Value]:
        if self.median is not None:
            return self.median, self.log_sd
        variance = jnp.log1p((self.sd / self.mean) ** 2)
        return self.mean * jnp.exp(-variance / 2), jnp.sqrt(variance + _TINY)

    def _quantile(self, z: Value) -> Array:
        median, log_sd = self._shape()
        return median * jnp.exp(log_sd * z)

    def _tails(self, x: Value) -> tuple[Array, Array]:
        median, log_sd = self._shape()
        z = jnp.log(jnp.maximum(x / median, _TINY)) / (log_sd + _TINY)
        return ndtr(z), ndtr(-z)


def _exponential(z: Value) -> Array:
    """The standard exponential quantile at Φ(z), exact in both tails."""
    tail = jnp.maximum(ndtr(jnp.where(z < 0, z, -z)), _TINY)
    return jnp.where(z < 0, -jnp.log1p(-tail), -jnp.log(tail))


class Weibull(AbstractUnbounded):
    """Survival exp(-(x / scale)^shape). A shape of 1 gives the exponential distribution."""

    shape: Value = parameter("Shape", above=0, positional=True)
    scale: Value = _location("Scale", above=0)

    def __check_init__(self) -> None:
        self._require_mass()

    def _quantile(self, z: Value) -> Array:
        return self.scale * _exponential(z) ** (1 / self.shape)

    def _tails(self, x: Value) -> tuple[Array, Array]:
        hazard = jnp.maximum(x / self.scale, _TINY) ** self.shape
        return -jnp.expm1(-hazard), jnp.exp(-hazard)


class Gumbel(AbstractUnbounded):
    """The distribution of a largest value."""

    mean: Value = _location("Mean")
    sd: Value = parameter("Standard deviation", SAME_DIFFERENCE, above=0, positional=True)

    def __check_init__(self) -> None:
        self._require_mass()

    @property
    def _scale(self) -> Value:
        return self.sd * math.sqrt(6) / math.pi

    def _quantile(self, z: Value) -> Array:
        return self.mean - self._scale * (np.euler_gamma + jnp.log(_exponential(-z)))

    def _tails(self, x: Value) -> tuple[Array, Array]:
        hazard = jnp.exp(jnp.minimum((self.mean - x) / self._scale - np.euler_gamma, 700))
        return jnp.exp(-hazard), -jnp.expm1(-hazard)
