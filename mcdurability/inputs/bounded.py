"""The distributions that fill the range from `low` to `high`."""

import jax.numpy as jnp
import numpy as np
from jax import Array, nn

from mcdurability.core.errors import InputError
from mcdurability.core.parameters import Value, is_concrete, parameter
from mcdurability.inputs.log_concave import LogitBeta, solve_for
from mcdurability.inputs.tails import TINY, normal_shares, normal_tails
from mcdurability.inputs.univariate import (
    AbstractDistribution,
    cov_parameter,
    location,
    require_mean_for_cov,
    require_order,
    sd_parameter,
    standard_deviation,
)


class Uniform(AbstractDistribution):
    """A distribution that is equally likely anywhere between two bounds.

    Example:
        >>> pressure = mcd.Uniform(27, 33)
    """

    low: Value = location("Lowest value")
    high: Value = location("Highest value")

    def check_declared(self) -> None:
        super().check_declared()
        require_order(self.low, self.high)

    def from_normal(self, z: Value) -> Array:
        return self.low + (self.high - self.low) * normal_shares(z)[0]

    def central(self) -> Value:
        return (self.low + self.high) / 2


class LogUniform(AbstractDistribution):
    """A distribution that is equally likely in each decade between two bounds.

    Example:
        >>> conductivity = mcd.LogUniform(0.6, 3)
    """

    low: Value = location("Lowest value", above=0)
    high: Value = location("Highest value", above=0)

    def check_declared(self) -> None:
        super().check_declared()
        require_order(self.low, self.high)

    def from_normal(self, z: Value) -> Array:
        value = self.low * jnp.exp(jnp.log(self.high / self.low) * normal_shares(z)[0])
        return jnp.minimum(value, self.high)


class Triangular(AbstractDistribution):
    """A distribution whose density rises in a straight line to its mode, and falls likewise.

    Example:
        >>> pressure = mcd.Triangular(16, 17, 17.5)
    """

    low: Value = location("Lowest value")
    mode: Value = location("Likeliest value")
    high: Value = location("Highest value")

    def check_declared(self) -> None:
        super().check_declared()
        require_order(self.low, self.high)
        known = all(map(is_concrete, (self.low, self.mode, self.high)))
        if known and not np.all((self.low <= self.mode) & (self.mode <= self.high)):
            raise InputError(f"mode: must lie between low and high, not at {self.mode}")

    def from_normal(self, z: Value) -> Array:
        width, (below, above) = self.high - self.low, normal_shares(z)
        rising = self.low + jnp.sqrt(below * width * (self.mode - self.low) + TINY)
        falling = self.high - jnp.sqrt(above * width * (self.high - self.mode) + TINY)
        return jnp.where(below * width < self.mode - self.low, rising, falling)


class Beta(AbstractDistribution):
    """The beta distribution, which lies between `low` and `high`.

    Give `alpha` and `beta`, or `mean` with `sd` or `cov`.

    Example:
        >>> weld_factor = mcd.Beta(mean=0.85, sd=0.04, low=0.6, high=1)
    """

    forms = (("alpha", "beta"), ("mean", "sd"), ("mean", "cov"))

    alpha: Value = parameter("Shape at the low end", above=0, default=None, positional=True)
    beta: Value = parameter("Shape at the high end", above=0, default=None, positional=True)
    low: Value = location("Lowest value", default=0.0)
    high: Value = location("Highest value", default=1.0)
    mean: Value = location("Mean", default=None, positional=False)
    sd: Value = sd_parameter(above=0)
    cov: Value = cov_parameter(above=0)

    def check_declared(self) -> None:
        super().check_declared()
        require_order(self.low, self.high)
        require_mean_for_cov(self)
        if self.mean is None or not is_concrete(self._room / standard_deviation(self)):
            return
        if not np.all(self._room > 0):
            raise InputError(
                f"mean: must lie between low and high, which are {self.low} and {self.high}, "
                f"not at {self.mean}. Give the bounds of the input as low and high"
            )
        if not np.all(standard_deviation(self) ** 2 < self._room):
            name, unit = ("sd", 1) if self.cov is None else ("cov", abs(self.mean))
            raise InputError(
                f"{name}: must be below {np.min(self._room**0.5 / unit):.6g} for this mean "
                "between these bounds. Lower it, or widen low and high"
            )

    @property
    def _room(self) -> Value:
        """The variance if every value were at one bound or the other."""
        return (self.mean - self.low) * (self.high - self.mean)

    def _shapes(self) -> tuple[Value, Value]:
        if self.mean is None:
            return self.alpha, self.beta
        both = (self._room / standard_deviation(self) ** 2 - 1) / (self.high - self.low)
        return both * (self.mean - self.low), both * (self.high - self.mean)

    def from_normal(self, z: Value) -> Array:
        law = LogitBeta(*(jnp.asarray(shape, float) for shape in self._shapes()))
        logit, width = solve_for(law, normal_tails(z)), self.high - self.low
        from_low, from_high = width * nn.sigmoid(logit), width * nn.sigmoid(-logit)
        return jnp.where(logit < 0, self.low + from_low, self.high - from_high)
