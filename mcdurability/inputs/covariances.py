"""Correlation kernels. A lag is in mm for a field, and in hours for a process."""

import abc
import math
from collections.abc import Callable

import numpy as np

from mcdurability.core.errors import InputError
from mcdurability.core.parameters import LAG, PER_LAG, AbstractDeclared, parameter

# Any function of an array of lags, none negative, that is 1 at lag 0.
Kernel = Callable[[np.ndarray], np.ndarray]


class AbstractKernel(AbstractDeclared):
    @abc.abstractmethod
    def __call__(self, lag: np.ndarray) -> np.ndarray: ...


class AbstractScaledKernel(AbstractKernel):
    length: float = parameter("Correlation length", LAG, above=0, static=True, positional=True)


class Exponential(AbstractScaledKernel):
    """The kernel exp(-ρ / length) of a lag ρ. The distribution is `ExponentialDistribution`.

    Example:
        >>> pressure = mcd.RandomProcess(mcd.Normal(17, 0.5), mcd.Exponential(length=2000))
    """

    advice = (
        "Exponential is a correlation kernel. The distribution is ExponentialDistribution(mean=…)."
    )

    def __call__(self, lag: np.ndarray) -> np.ndarray:
        return np.exp(-lag / self.length)


class SquaredExponential(AbstractScaledKernel):
    """The kernel exp(-ρ² / (2 length²)) of a lag ρ.

    Example:
        >>> field = mcd.RandomField(mcd.Normal(1, 0.1), mcd.SquaredExponential(length=2))
    """

    def __call__(self, lag: np.ndarray) -> np.ndarray:
        return np.exp(-0.5 * (lag / self.length) ** 2)


class Matern(AbstractScaledKernel):
    """The Matérn kernel, in the argument √(2 smoothness) ρ / length.

    Example:
        >>> field = mcd.RandomField(mcd.Normal(1, 0.1), mcd.Matern(length=2, smoothness=2.5))
    """

    smoothness: float = parameter("ν", above=0, at_most=30, default=1.5, static=True)

    def __call__(self, lag: np.ndarray) -> np.ndarray:
        from scipy.special import kv

        nu = self.smoothness
        x = np.clip(math.sqrt(2 * nu) * lag / self.length, 1e-8, 700)
        return np.where(lag > 0, 2 ** (1 - nu) / math.gamma(nu) * x**nu * kv(nu, x), 1.0)


class DampedCosine(AbstractKernel):
    """The kernel exp(-decay ρ) (cos(frequency ρ) + (decay / frequency) sin(frequency ρ)).

    Example:
        >>> field = mcd.RandomField(mcd.Normal(1, 0.1), mcd.DampedCosine(decay=10, frequency=20))
    """

    decay: float = parameter("Decay γ", PER_LAG, above=0, static=True, positional=True)
    frequency: float = parameter("Frequency β", PER_LAG, at_least=0, static=True, positional=True)

    def __call__(self, lag: np.ndarray) -> np.ndarray:
        turn = self.frequency * lag
        return np.exp(-self.decay * lag) * (np.cos(turn) + self.decay * lag * np.sinc(turn / np.pi))


def check_kernel(kernel: Kernel) -> None:
    if not callable(kernel) or not np.allclose(kernel(np.zeros(1)), 1):
        raise InputError("kernel: must be a function of an array of lags that is 1 at lag 0")


def require_positive_definite(eigenvalues: np.ndarray) -> None:
    if not -eigenvalues[eigenvalues < 0].sum() <= 0.01 * eigenvalues.sum():
        raise InputError("kernel: is not positive definite, so nothing has this correlation")


def correlation_length(kernel: Kernel) -> float:
    """The first lag at which the correlation falls to 1/e."""
    lags = np.geomspace(1e-9, 1e15, 4801)
    with np.errstate(all="ignore"):
        fallen = np.flatnonzero(kernel(lags) <= 1 / math.e)
    return float(lags[fallen[0] if len(fallen) else -1])
