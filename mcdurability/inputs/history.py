"""A load that follows a record."""

import math
from typing import Any

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array

from mcdurability.core import limits
from mcdurability.core.errors import InputError
from mcdurability.core.parameters import SAME_DIFFERENCE, Shared, Value, parameter
from mcdurability.inputs.signal import NUDGE, AbstractSignal, Held


class History(AbstractSignal):
    """Each value holds from its time until the next, and is used as `factor` × value + `offset`.

    The last value holds on, unless the record repeats every `period` hours.
    """

    offset: Value = parameter("Added to every value", SAME_DIFFERENCE, default=0.0)
    factor: Value = parameter("Multiplies every value", at_least=0, default=1.0)
    _times: Shared = eqx.field(repr=False, kw_only=True)
    _values: Shared = eqx.field(repr=False, kw_only=True)
    # The last row at or before the start of each of equal slices of time, to shorten the search.
    _guide: Shared = eqx.field(repr=False, kw_only=True)
    _searches: int = eqx.field(static=True, repr=False, kw_only=True)
    _length: float = eqx.field(static=True, repr=False, kw_only=True)
    period: float | None = eqx.field(static=True, kw_only=True)

    def __init__(
        self,
        times: Any,
        values: Any,
        *,
        period: float | None = None,
        offset: Value = 0.0,
        factor: Value = 1.0,
    ) -> None:
        times, values = _checked(np.asarray(times, float), np.asarray(values, float), period)
        self.offset, self.factor, self.period = offset, factor, period and float(period)
        self._length = float(period or max(times[-1], 1.0))
        edges = np.linspace(0, self._length, 2 * len(times) + 1)
        starts = np.searchsorted(times, edges[:-1] * (1 - 1e-9), "right") - 1
        ends = np.searchsorted(times, edges[1:] * (1 + 1e-9), "right") - 1
        self._searches = int((ends - starts).max()).bit_length()
        self._times = Shared(np.r_[times, period or np.inf])
        self._values, self._guide = Shared(values), Shared(starts.astype(np.int32))

    def hold(self, t: Array) -> Held:
        tables = (self._times, self._values, self._guide)
        times, values, guide = (jnp.asarray(table.array) for table in tables)
        nudged = t * (1 + NUDGE)
        start = 0.0 if self.period is None else jnp.floor(nudged / self.period) * self.period
        local = nudged - start
        row = guide[jnp.clip(local * (len(guide) / self._length), 0, len(guide) - 1).astype(int)]
        for power in reversed(range(self._searches)):
            further = jnp.minimum(row + 2**power, len(values) - 1)
            row = jnp.where(times[further] <= local, further, row)
        value = self.factor * values[row] + self.offset
        return Held(value, start + times[row], start + times[row + 1])

    @property
    def jumps(self) -> int:
        # A repeated record counts for a usual life of 100,000 hours.
        repeats = 1 if self.period is None else max(1e5 / self.period, 1)
        return min(int(len(self._values.array) * repeats), limits.TABLE_ROWS)

    @property
    def covered(self) -> float:
        if self.period is None:
            return math.inf
        return self.period * max(limits.REPEATED_STEPS / len(self._values.array), 1)

    def extremes(self) -> Array:
        values = self._values.array
        return jnp.stack([self.factor * x + self.offset for x in (values.min(), values.max())])


def _checked(
    times: np.ndarray, values: np.ndarray, period: float | None
) -> tuple[np.ndarray, np.ndarray]:
    if times.ndim != 1 or times.shape != values.shape or not len(times):
        raise InputError("history: needs one value for each time, and at least one of them")
    if not (np.isfinite(times).all() and np.isfinite(values).all()):
        raise InputError("history: every time and value must be a finite number")
    order = np.argsort(times, kind="stable")
    times, values = times[order], values[order]
    if times[0] != 0:
        raise InputError(f"history: must start at time 0, not at {times[0]:g} h. Add that row")
    changes = np.diff(values) != 0
    for time in times[1:][(np.diff(times) == 0) & changes]:
        raise InputError(f"history: has two different values at {time:g} h. Keep one")
    if period is not None and not times[-1] < period < math.inf:
        raise InputError(f"period: must be later than the last row, at {times[-1]:g} h")
    return times[np.r_[True, changes]], values[np.r_[True, changes]]
