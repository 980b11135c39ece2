"""Ageing functions φ(t): the share of a capacity that is left after t hours."""

import abc
import dataclasses
import math
from collections.abc import Iterator

import jax.numpy as jnp
import numpy as np
from jax import Array

from mcdurability.core.errors import InputError
from mcdurability.core.parameters import AbstractDeclared, Shared, Value, computed, parameter
from mcdurability.core.size_limits import require_count


class AbstractAgeing(AbstractDeclared):
    @abc.abstractmethod
    def remaining(self, t: Value) -> Array:
        """φ(t), which never rises."""

    @abc.abstractmethod
    def time_to(self, share: Value) -> Array:
        """When φ falls to a share between 0 and 1. It is infinite if φ never does."""

    @property
    def covered(self) -> float:
        """The hours for which φ is known."""
        return math.inf

    def flags(self) -> Iterator[tuple[float, str]]:
        """Warnings, each with the time from which it matters."""
        yield from ()


def _over(amount: Value, rate: Value) -> Array:
    return jnp.where(rate > 0, amount / jnp.where(rate > 0, rate, 1), jnp.inf)


class LinearAgeing(AbstractAgeing):
    """A capacity that falls as φ = 1 - rate t.

    Example:
        >>> ageing = mcd.LinearAgeing(rate=1e-6)
    """

    rate: Value = parameter("Share lost in an hour", "1/h", at_least=0, positional=True)

    def remaining(self, t: Value) -> Array:
        return jnp.maximum(1 - self.rate * t, 0)

    def time_to(self, share: Value) -> Array:
        return _over(1 - share, self.rate)


class ExponentialAgeing(AbstractAgeing):
    """A capacity that falls as φ = exp(-rate t).

    Example:
        >>> ageing = mcd.ExponentialAgeing(rate=1e-6)
    """

    rate: Value = parameter("Rate of decay", "1/h", at_least=0, positional=True)

    def remaining(self, t: Value) -> Array:
        return jnp.exp(-self.rate * t)

    def time_to(self, share: Value) -> Array:
        return _over(-jnp.log(share), self.rate)


def _times() -> tuple[float, ...]:
    return parameter("Hours in service at each point", "h", at_least=0, static=True, many=True)


def _require_points(times: tuple[float, ...], values: tuple[float, ...], least: int) -> None:
    if len(times) != len(values) or len(set(times)) < least:
        raise InputError(f"times: give one for each value, with at least {least} different ones")


class ThicknessAgeing(AbstractAgeing):
    """A capacity that falls with the wall, as φ = (h(t) / h(0))^exponent.

    h is the least-squares line through the readings.

    Example:
        >>> ageing = mcd.ThicknessAgeing(times=[0, 263_000], thicknesses=[21.6, 19.2])
    """

    times: tuple[float, ...] = _times()
    thicknesses: tuple[float, ...] = parameter("Readings", "mm", above=0, static=True, many=True)
    exponent: Value = parameter("1 for a membrane, 2 for bending", above=0, default=1.0)

    def __check_init__(self) -> None:
        _require_points(self.times, self.thicknesses, 2)
        slope, start = np.polyfit(self.times, self.thicknesses, 1)
        if slope * max(self.times) > 1e-9 * start:
            raise InputError("thicknesses: the wall grows with time. Check the readings' order")

    def with_reading(self, time: float, thickness: float) -> "ThicknessAgeing":
        times, thicknesses = (*self.times, time), (*self.thicknesses, thickness)
        return dataclasses.replace(self, times=times, thicknesses=thicknesses)

    @property
    def _wall(self) -> LinearAgeing:
        slope, start = np.polyfit(self.times, self.thicknesses, 1)
        return LinearAgeing(max(float(-slope / start), 0.0))

    def remaining(self, t: Value) -> Array:
        return self._wall.remaining(t) ** self.exponent

    def time_to(self, share: Value) -> Array:
        return self._wall.time_to(share ** (1 / self.exponent))


class AbstractTabulatedAgeing(AbstractAgeing):
    """φ as straight lines between points, held as a row of times and a row of shares."""

    _table: Shared = computed()

    def remaining(self, t: Value) -> Array:
        return jnp.interp(t, *self._table.array)

    def time_to(self, share: Value) -> Array:
        times, shares = jnp.asarray(self._table.array)
        after = jnp.clip(jnp.searchsorted(-shares, -share), 1, len(times) - 1)
        part = _over(shares[after - 1] - share, shares[after - 1] - shares[after])
        time = times[after - 1] + jnp.clip(part, 0, 1) * (times[after] - times[after - 1])
        return jnp.where(share < shares[-1], jnp.inf, time)

    @property
    def covered(self) -> float:
        times, shares = self._table.array
        return float(times[-1]) if shares[-1] > 0 else math.inf


class PolynomialAgeing(AbstractTabulatedAgeing):
    """A capacity that falls as a polynomial with φ(0) = 1, which is fitted to points.

    Where it rises, its lowest value holds.

    Example:
        >>> ageing = mcd.PolynomialAgeing(times=[1e5, 2e5, 3e5], values=[0.97, 0.9, 0.8], degree=2)
    """

    times: tuple[float, ...] = _times()
    values: tuple[float, ...] = parameter(
        "φ at each time", at_least=0, at_most=1.5, static=True, many=True
    )
    degree: int = parameter("Degree", default=4, static=True)

    def __post_init__(self) -> None:
        self.check_declared()
        require_count("degree", self.degree, 1, 10)
        _require_points((0.0, *self.times), (1.0, *self.values), int(self.degree) + 1)
        times, fitted = self._fit()
        shares = np.maximum(np.minimum.accumulate(fitted), 0)
        end = int(np.argmin(shares))
        if end == 0:
            raise InputError("values: the fitted polynomial never falls, so nothing ages")
        self._table = Shared(np.stack([times, shares])[:, : end + 1])

    def _fit(self) -> tuple[np.ndarray, np.ndarray]:
        last, powers = max(self.times), np.arange(1, self.degree + 1)
        design = (np.array(self.times)[:, None] / last) ** powers
        coefficients = np.linalg.lstsq(design, np.array(self.values) - 1)[0]
        x = np.linspace(0, 10, 40_001)
        return x * last, 1 + x[:, None] ** powers @ coefficients

    def flags(self) -> Iterator[tuple[float, str]]:
        times, fitted = self._fit()
        yield max(self.times), "The ageing polynomial is extrapolated past its last point"
        rises = fitted > np.minimum.accumulate(fitted) + 1e-6
        for time in times[rises & (np.minimum.accumulate(fitted) > 0)][:1]:
            yield time, "The ageing polynomial rises, so its lowest value so far is used"
        for time in times[fitted < 0][:1]:
            yield time, "The ageing polynomial goes negative, so the capacity is taken as zero"
