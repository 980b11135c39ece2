"""A load that varies at random in time, with a given correlation."""

import math

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array

from mcdurability.core import size_limits
from mcdurability.core.parameters import Shared, parameter
from mcdurability.inputs.covariances import correlation_length, require_positive_definite
from mcdurability.inputs.field import AbstractTranslation
from mcdurability.inputs.karhunen_loeve import spectrum
from mcdurability.inputs.signal import NUDGE, AbstractSignal, Held

_STEPS_PER_LENGTH = 8
_FEWEST_STEPS = 512


class Steps(AbstractSignal):
    """Values that each hold for one of equal steps."""

    values: Array
    span: Array

    def hold(self, t: Array) -> Held:
        last, step = len(self.values) - 1, self.span / len(self.values)
        index = jnp.minimum(jnp.floor(t * (1 + NUDGE) / step), last)
        value = self.values.at[index.astype(jnp.int32)].get(mode="clip")
        return Held(value, index * step, jnp.where(index < last, (index + 1) * step, jnp.inf))

    @property
    def jumps(self) -> int:
        return len(self.values)

    @property
    def covered(self) -> float:
        return float(self.span)

    def extremes(self) -> Array:
        return jnp.stack([self.values.min(), self.values.max()])


class RandomProcess(AbstractTranslation):  # type: ignore[misc]
    """A distribution at every time, correlated by a kernel, from time 0 to `span`.

    A sample that outlives the span is censored there.

    Arguments:
        marginal: The distribution at any one time.
        kernel: The correlation of two times, by the hours between them.

    Example:
        >>> pressure = mcd.RandomProcess(mcd.Normal(17, 0.5), mcd.Exponential(2000), span=400_000)
    """

    span: float | None = parameter(
        "Hours covered; chosen from the nominal life if left out",
        "h",
        above=0,
        default=None,
        static=True,
    )
    # A matrix of Karhunen-Loève modes, or for many steps the amplitudes of a Fourier series.
    _modes: Shared | None = eqx.field(default=None, kw_only=True, repr=False)
    _span: Shared | None = eqx.field(default=None, kw_only=True, repr=False)

    def over(self, nominal_life: float, horizon: float) -> "RandomProcess":
        """The process expanded over the span that a life of about this length needs."""
        length = correlation_length(self.kernel)
        wanted = self.span or max(4 * nominal_life, min(128 * length, 64 * nominal_life), 1.0)
        span = min(wanted, horizon, size_limits.PROCESS_STEPS * length / _STEPS_PER_LENGTH)
        steps = max(math.ceil(_STEPS_PER_LENGTH * span / length), _FEWEST_STEPS)
        if steps == _FEWEST_STEPS:
            found = spectrum(self.kernel, span)
            modes = found.modes((np.arange(steps) + 0.5) * span / steps, found.terms_for(0.9999))
        else:
            # Twice the span, so that the series' period cannot tie the end to the start.
            lags = np.arange(steps + 1) * span / steps
            power = np.fft.fft(self.kernel(np.r_[lags, lags[-2:0:-1]])).real
            require_positive_definite(power)
            modes = np.sqrt(np.maximum(power, 0) / np.maximum(power, 0).sum())
        tables = {"_modes": Shared(modes), "_span": Shared(np.asarray(span, float))}
        return RandomProcess(self.marginal, self.kernel, span=self.span, **tables)

    @property
    def covered(self) -> float:
        return math.inf if self._span is None else float(self._span.array)

    @property
    def size(self) -> int:
        assert self._modes is not None
        return self._modes.array.shape[-1]

    @property
    def jumps(self) -> int:
        assert self._modes is not None
        return _FEWEST_STEPS if self._modes.array.ndim == 2 else self.size // 2

    def realise(self, normals: Array) -> Steps:
        assert self._modes is not None and self._span is not None
        modes = self._modes.array
        if modes.ndim == 2:
            gaussian = jnp.matmul(modes, normals)
        else:
            series = jnp.fft.rfft(modes * normals)[: self.jumps]
            gaussian = series.real + series.imag
        return Steps(self.marginal.from_normal(gaussian), self._span.array)
