"""The distributions with a tail that has no end, each as a rising function of a standard normal."""

import abc
import math

import jax.numpy as jnp
from jax import Array

from mcdurability.core.parameters import PER_SAME, Value, parameter
from mcdurability.inputs.log_concave import LogGamma, solve_for, tails_of
from mcdurability.inputs.tails import (
    TINY,
    Tails,
    hazard_tails,
    log_hazard,
    normal_score,
    normal_tails,
)
from mcdurability.inputs.truncation import AbstractUnbounded
from mcdurability.inputs.univariate import (
    cov_parameter,
    location,
    require_mean_for_cov,
    sd_parameter,
    standard_deviation,
)

_MOMENTS = (("mean", "sd"), ("mean", "cov"))


class AbstractScored(AbstractUnbounded):
    """A distribution that is a plain formula of the normal score."""

    @abc.abstractmethod
    def _uncut(self, z: Value) -> Array: ...

    def _value_at(self, tails: Tails) -> Array:
        return self._uncut(normal_score(tails))


class Normal(AbstractScored):
    """The normal distribution. Give `mean` with `sd` or `cov`.

    Example:
        >>> wall = mcd.Normal(7.6, sd=0.15)
        >>> pressure = mcd.Normal(17, cov=0.02, high=18)
    """

    forms = _MOMENTS

    mean: Value = location("Mean")
    sd: Value = sd_parameter(at_least=0, positional=True)
    cov: Value = cov_parameter(at_least=0)

    def __check_init__(self) -> None:
        require_mean_for_cov(self)

    def central(self) -> Value:
        # Where it is a parameter, there is nothing to compile.
        return super().central() if self.is_truncated else self.mean

    def _uncut(self, z: Value) -> Array:
        return self.mean + standard_deviation(self) * z

    def _tails_at(self, x: Value) -> Tails:
        return normal_tails((x - self.mean) / (standard_deviation(self) + TINY))


class LogNormal(AbstractScored):
    """The lognormal distribution, which suits a quantity that cannot be negative.

    Give `median` with `log_sd` or `cov`, or the variable's own `mean` with `sd` or `cov`.

    Example:
        >>> coefficient = mcd.LogNormal(median=3.8e-35, log_sd=0.3)
    """

    forms = (("median", "log_sd"), *_MOMENTS, ("median", "cov"))
    is_positive = True

    median: Value = location("Median", above=0, default=None, positional=False)
    log_sd: Value = parameter("Standard deviation of the natural log", at_least=0, default=None)
    mean: Value = location("Mean of the variable itself", above=0, default=None, positional=False)
    sd: Value = sd_parameter(at_least=0)
    cov: Value = cov_parameter(at_least=0)

    def central(self) -> Value:
        # Where it is a parameter, there is nothing to compile.
        return super().central() if self.median is None or self.is_truncated else self.median

    def relative_spread(self) -> float:
        is_given = self.log_sd is not None and not self.is_truncated
        return float(self.log_sd) if is_given else super().relative_spread()

    def _shape(self) -> tuple[Value, Value]:
        if self.log_sd is not None:
            return self.median, self.log_sd
        variance = jnp.log1p((self.sd / self.mean if self.cov is None else self.cov) ** 2)
        median = self.mean * jnp.exp(-variance / 2) if self.median is None else self.median
        return median, jnp.sqrt(variance + TINY)

    def _uncut(self, z: Value) -> Array:
        median, log_sd = self._shape()
        return median * jnp.exp(log_sd * z)

    def _tails_at(self, x: Value) -> Tails:
        median, log_sd = self._shape()
        return normal_tails(jnp.log(x / median) / (log_sd + TINY))


class Weibull(AbstractUnbounded):
    """The Weibull distribution, whose survival is exp(-(x / scale)^shape).

    Example:
        >>> capacity = mcd.Weibull(shape=12, scale=210)
    """

    is_positive = True

    shape: Value = parameter("Shape", above=0, positional=True)
    scale: Value = location("Scale", above=0)

    def _value_at(self, tails: Tails) -> Array:
        return self.scale * jnp.exp(log_hazard(tails) / self.shape)

    def _tails_at(self, x: Value) -> Tails:
        return hazard_tails(self.shape * jnp.log(x / self.scale))


class ExponentialDistribution(AbstractUnbounded):
    """The exponential distribution, whose survival is exp(-x / mean).

    Give one of `mean`, `scale` and `rate`.

    Example:
        >>> thinning_rate = mcd.ExponentialDistribution(mean=3e-6)
    """

    forms = (("mean",), ("scale",), ("rate",))
    is_positive = True

    mean: Value = location("Mean", above=0, default=None)
    scale: Value = location("The same as the mean", above=0, default=None, positional=False)
    rate: Value = parameter("1 / mean", PER_SAME, above=0, default=None)

    @property
    def _mean(self) -> Value:
        if self.rate is not None:
            return 1 / self.rate
        return self.scale if self.mean is None else self.mean

    def _value_at(self, tails: Tails) -> Array:
        return self._mean * jnp.exp(log_hazard(tails))

    def _tails_at(self, x: Value) -> Tails:
        return hazard_tails(jnp.log(x / self._mean))


class Gumbel(AbstractUnbounded):
    """The distribution of a largest value. Give `mean` with `sd` or `cov`.

    Example:
        >>> peak_stress = mcd.Gumbel(mean=100, sd=8)
    """

    forms = _MOMENTS

    mean: Value = location("Mean")
    sd: Value = sd_parameter(above=0, positional=True)
    cov: Value = cov_parameter(above=0)

    def __check_init__(self) -> None:
        require_mean_for_cov(self)

    @property
    def _scale(self) -> Value:
        return standard_deviation(self) * math.sqrt(6) / math.pi

    def _value_at(self, tails: Tails) -> Array:
        return self.mean - self._scale * (jnp.euler_gamma + log_hazard(tails.mirrored()))

    def _tails_at(self, x: Value) -> Tails:
        return hazard_tails((self.mean - x) / self._scale - jnp.euler_gamma).mirrored()


class Gamma(AbstractUnbounded):
    """The gamma distribution, with a density in proportion to x^(shape - 1) exp(-x / scale).

    Give those two, or `mean` with `sd` or `cov`.

    Example:
        >>> thinning_rate = mcd.Gamma(mean=3e-6, cov=0.5)
    """

    forms = (("shape", "scale"), *_MOMENTS)
    is_positive = True

    shape: Value = parameter("Shape", above=0, default=None, positional=True)
    scale: Value = location("Scale", above=0, default=None)
    mean: Value = location("Mean", above=0, default=None, positional=False)
    sd: Value = sd_parameter(above=0)
    cov: Value = cov_parameter(above=0)

    def _standard(self) -> tuple[LogGamma, Value]:
        """The law of the log of the variable over its scale, and that scale."""
        if self.shape is not None:
            return LogGamma(jnp.asarray(self.shape, float)), self.scale
        shape = (self.mean / standard_deviation(self)) ** 2
        return LogGamma(jnp.asarray(shape, float)), self.mean / shape

    def _value_at(self, tails: Tails) -> Array:
        law, scale = self._standard()
        return scale * jnp.exp(solve_for(law, tails))

    def _tails_at(self, x: Value) -> Tails:
        law, scale = self._standard()
        return tails_of(law, jnp.log(x / scale))
