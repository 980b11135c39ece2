"""A record cut into windows, each of which stands for its rows by a few of them."""

from typing import Any, NamedTuple

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from mcdurability.core.parameters import Shared, Value
from mcdurability.inputs.recorded import AbstractRecorded, Constant, Ramp, RecordedRow
from mcdurability.inputs.signal import NUDGE, Held


class Mixture(NamedTuple):
    """Loads that alternate too fast for the part to follow. States are the first axis.

    The rates under a mixture are those of its states, times their shares, added up.
    """

    states: Array
    shares: Array


def is_mixture(load: Any) -> bool:
    return isinstance(load, Mixture)


def shares_of(*loads: Value) -> Array | None:
    """The loads of one record are condensed together, so they have the same shares."""
    return next((load.shares for load in loads if is_mixture(load)), None)


def states_of(load: Value) -> Value:
    return load.states if is_mixture(load) else load


def mixed_as(states: Value, *loads: Value) -> Value:
    """What was worked out from the states of these loads, as a mixture if it has states too."""
    shares = shares_of(*loads)
    return states if shares is None or not jnp.ndim(states) else Mixture(states, shares)


def mean_of(rates: Value, *loads: Value) -> Value:
    """The rate under these loads, from those under each of their states."""
    shares = shares_of(*loads)
    return rates if shares is None or not jnp.ndim(rates) else (shares * rates).sum()


def first_state(load: Value) -> Value:
    """The state that does most of a window's harm."""
    return load.states[0] if is_mixture(load) else load


class Condensed(AbstractRecorded):
    """It takes the place of a `History`, and has the same numbers in the same order."""

    # Where each window starts, and the last ends. Spare ones at the end start at infinity.
    _edges: Shared = eqx.field(kw_only=True)
    # A row for each state and a column for each window.
    _states: Shared = eqx.field(kw_only=True)
    _shares: Shared = eqx.field(kw_only=True)
    # Each window's mean over time, and the integral up to its start, for a rate of wall loss.
    _means: Shared = eqx.field(kw_only=True)
    _areas: Shared = eqx.field(kw_only=True)
    _extremes: Shared = eqx.field(kw_only=True)
    _end: Shared = eqx.field(kw_only=True)
    # Its level and its end, which is the edge of a window.
    _constant: Shared | None = eqx.field(default=None, kw_only=True)

    @property
    def end(self) -> Any:
        return self._end.array

    @property
    def constant(self) -> Constant | None:
        return None if self._constant is None else Constant(*self._constant.array)

    @property
    def jumps(self) -> int:
        return len(self._means.array)

    def _recorded_extremes(self) -> tuple[Any, Any]:
        return self._extremes.array[0], self._extremes.array[1]

    def _window(self, t: Array) -> Array:
        return jnp.searchsorted(jnp.asarray(self._edges.array), t * (1 + NUDGE), "right") - 1

    def _row(self, t: Array) -> RecordedRow:
        tables = (self._edges, self._means, self._areas)
        edges, means, areas = (jnp.asarray(table.array) for table in tables)
        window = self._window(t)
        return RecordedRow(
            Ramp(means[window], 0.0, edges[window], areas[window]), edges[window + 1]
        )

    def hold(self, t: Array) -> Held:
        edges, window = jnp.asarray(self._edges.array), self._window(t)
        states = self.corrected(jnp.asarray(self._states.array)[:, window])
        if self.constant is not None:
            states = jnp.where(self.is_constant(t), self.constant.level, states)
        if self.future is not None:
            states = jnp.where(self.is_future(t), self.future, states)
        shares = jnp.asarray(self._shares.array)[:, window]
        return Held(Mixture(states, shares), edges[window], edges[window + 1])
