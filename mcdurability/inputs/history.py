"""A load that follows a record."""

import math
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from mcdurability.core import size_limits
from mcdurability.core.dotted import entries
from mcdurability.core.errors import InputError
from mcdurability.core.parameters import AbstractDeclared, Shared, Value, is_concrete
from mcdurability.inputs.recorded import AbstractRecorded, Constant, Ramp, RecordedRow
from mcdurability.inputs.signal import NUDGE, Held
from mcdurability.inputs.stretches import Layout, Stretch

# A repeated record's jumps are counted over a life of this many hours.
_USUAL_LIFE = 1e5


class History(AbstractRecorded):
    """A load that follows a record. It takes the place of a number in a part.

    Each value holds from its time until the next, and is used as `factor` × value + `offset`.
    With no `future` and no `period`, the last value holds on.

    Arguments:
        times: Hours from new, in order.
        values: The load at each, in MPa or °C.
        period: The hours after which the record repeats.
        interpolate: Whether straight lines join the rows.
        end: When the future takes over, if that is later than the last row.
        layout: What `read_history` knows of its stretches. Leave it out.

    Example:
        >>> temperature = mcd.History([0, 8000], [565, 20], period=8766, offset=mcd.Normal(0, 4))
    """

    _times: Shared = eqx.field(repr=False, kw_only=True)
    _values: Shared = eqx.field(repr=False, kw_only=True)
    # The last row at or before the start of each of equal slices of time, to shorten the search.
    _guide: Shared = eqx.field(repr=False, kw_only=True)
    _searches: int = eqx.field(static=True, repr=False, kw_only=True)
    _length: float = eqx.field(static=True, repr=False, kw_only=True)
    period: float | None = eqx.field(static=True, kw_only=True)
    interpolate: bool = eqx.field(static=True, default=False, kw_only=True)
    # Nothing reads these two. They put hours into the fingerprint only where those change a life.
    _lead_in: tuple[float, ...] | None = eqx.field(
        static=True, repr=False, default=None, kw_only=True
    )
    _future_start: float | None = eqx.field(static=True, repr=False, default=None, kw_only=True)
    # These change no life that the fields above do not, so a run's fingerprint omits them.
    layout: Layout = eqx.field(static=True, repr=False, compare=False, kw_only=True)
    _first_repeated: int = eqx.field(static=True, repr=False, compare=False, kw_only=True)
    _recorded_until: float = eqx.field(static=True, repr=False, compare=False, kw_only=True)
    _areas: Shared = eqx.field(repr=False, compare=False, kw_only=True)
    # The last row that was given before each next one. A record of ramps has kept those rows.
    _previous: Shared | None = eqx.field(repr=False, compare=False, kw_only=True)

    def __init__(
        self,
        times: Any,
        values: Any,
        *,
        period: float | None = None,
        offset: Value = 0.0,
        factor: Value = 1.0,
        interpolate: bool = False,
        future: Value = None,
        end: float | None = None,
        layout: Layout | None = None,
    ) -> None:
        """`read_history` gives the `layout` of a record that it has pieced together."""
        if any(isinstance(x, jax.core.Tracer) for x in jax.tree.leaves((times, values))):
            raise InputError(
                "History: JAX cannot transform its rows. Its factor, offset and future can be, and "
                "so can an array among the `inputs` of a LifeODE"
            )
        layout = layout or Layout()
        again = period and layout.repeats_from + period
        times, values = _checked(np.asarray(times, float), np.asarray(values, float), again)
        self._recorded_until = _checked_end(end, times[-1], again, future)
        marks = layout.constant_until, layout.repeats_from
        is_corrected = not (_is_just(offset, 0) and _is_just(factor, 1))
        has_lead_in = layout.repeats_from or (layout.constant_until and is_corrected)
        self.layout, self._lead_in = layout, marks if has_lead_in else None
        given, (times, values) = times, _without_repeats(times, values, interpolate, marks)
        previous = given[np.r_[np.searchsorted(given, times[1:]), len(given)] - 1]
        self._previous = None if interpolate else Shared(previous)
        self._first_repeated = int(np.searchsorted(times, layout.repeats_from))
        self.offset, self.factor, self.period = offset, factor, period and float(period)
        self.interpolate, self.future = bool(interpolate), future
        self._future_start = None if future is None else self._recorded_until
        self._length = float(again or max(times[-1], 1.0))
        edges = np.linspace(0, self._length, 2 * len(times) + 1)
        starts = np.searchsorted(times, edges[:-1] * (1 - 1e-9), "right") - 1
        ends = np.searchsorted(times, edges[1:] * (1 + 1e-9), "right") - 1
        self._searches = int((ends - starts).max()).bit_length()
        self._times = Shared(np.r_[times, again or np.inf])
        self._values, self._guide = Shared(values), Shared(starts.astype(np.int32))
        following = np.r_[values[1:], values[self._first_repeated]]
        means = (values + following) / 2 if interpolate else values
        self._areas = Shared(np.r_[0, np.cumsum(means * np.diff(np.r_[times, self._length]))])

    def followed_by(self, future: Value, start: float | None = None) -> "History":
        """The same record with a `future`, from the record's end or from a later `start`."""
        return self._followed_by(future, start, is_timed=start is not None)

    def _followed_by(self, future: Value, start: float | None, is_timed: bool) -> "History":
        earliest = self.rows[0][-1] if self.period else self.end
        if start is not None and start < earliest:
            raise InputError(f"start: cannot be before the record's end, at {earliest:,.6g} h")
        return History(
            times := self.corners,
            self.recorded_at(times),
            period=self.period,
            offset=self.offset,
            factor=self.factor,
            interpolate=self.interpolate,
            future=future,
            end=self.end if start is None and self.period is None else start,
            layout=self.layout._replace(stretches=self._pieced, is_future_timed=is_timed),
        )

    @property
    def _pieced(self) -> tuple[Stretch, ...]:
        end = self._length if self.period else self.end
        return self.layout.stretches or (Stretch(0.0, end, "record"),)

    @property
    def stretches(self) -> list[Stretch]:
        """Its whole time line, from new and for ever."""
        future_start = math.inf if self.future is None else self.end
        carried_on = Stretch(
            self._pieced[-1].end, math.inf, "repeat" if self.period else "last-row"
        )
        past = (x._replace(end=min(x.end, future_start)) for x in (*self._pieced, carried_on))
        return [x for x in (*past, Stretch(future_start, math.inf, "future")) if x.start < x.end]

    @property
    def is_recorded(self) -> bool:
        """Or else it is only a constant with a future."""
        return any(stretch.source == "record" for stretch in self._pieced)

    @property
    def constant(self) -> Constant | None:
        until = self.layout.constant_until
        return Constant(self._values.array[0], until) if until else None

    @property
    def rows(self) -> tuple[np.ndarray, np.ndarray]:
        """The times and values, without the rows that change nothing."""
        return np.asarray(self._times.array[:-1]), np.asarray(self._values.array)

    @property
    def corners(self) -> np.ndarray:
        """The times of the rows that were given, as far as straight lines between them need."""
        times = self.rows[0]
        return times if self._previous is None else np.union1d(times, self._previous.array)

    @property
    def end(self) -> float:
        return self._recorded_until

    def recorded_at(self, hours: np.ndarray) -> np.ndarray:
        """The values before any factor, offset or future."""
        times, values = self.rows
        if self.period is not None:
            hours = folded(hours, self.layout.repeats_from, self.period)[1]
        if not self.interpolate:
            return values[np.searchsorted(times, hours, "right") - 1]
        if self.period is not None:
            times, values = self._times.array, np.r_[values, values[self._first_repeated]]
        return np.interp(hours, times, values)

    def used_at(self, hours: np.ndarray) -> np.ndarray:
        """The values with any factor and offset, which must be numbers, but with no future."""
        recorded = self.recorded_at(hours)
        corrected = np.asarray(self.corrected(recorded), float)
        return np.where(hours < self.layout.constant_until, recorded, corrected)

    def _row(self, t: Array) -> RecordedRow:
        tables = (self._times, self._values, self._guide, self._areas)
        times, values, guide, areas = (jnp.asarray(table.array) for table in tables)
        nudged, last = t * (1 + NUDGE), len(values) - 1
        first, lead_in = self._first_repeated, self.layout.repeats_from
        repeats: Any = 0.0
        if self.period is not None:
            repeats = jnp.floor(jnp.maximum(nudged - lead_in, 0) / self.period)
        start = repeats * (self.period or 0.0)
        local = nudged - start
        nearby = jnp.clip(local * (len(guide) / self._length), 0, len(guide) - 1)
        row = guide[nearby.astype(jnp.int32)]
        for power in reversed(range(self._searches)):
            further = jnp.minimum(row + 2**power, last)
            row = jnp.where(times[further] <= local, further, row)
        slope: Any = 0.0
        if self.interpolate:
            # The last row leads back to the first: in a period, or in no finite time.
            rise = values[jnp.where(row < last, row + 1, first)] - values[row]
            slope = rise / (times[row + 1] - times[row])
        area = repeats * (areas[-1] - areas[first]) + areas[row]
        ramp = Ramp(values[row], slope, start + times[row], area)
        return RecordedRow(ramp, start + times[row + 1])

    def hold(self, t: Array) -> Held:
        ramp, since, until = self.piece(t)
        return Held(ramp if self.interpolate else ramp.level, since, until)

    def at(self, t: Array) -> Value:
        return self.piece(t).value.at(t)

    @property
    def jumps(self) -> int:
        repeats = 1 if self.period is None else max(_USUAL_LIFE / self.period, 1)
        rows = self._first_repeated + self._repeated_rows * repeats
        return min(int(rows), size_limits.TABLE_ROWS)

    @property
    def _repeated_rows(self) -> int:
        return len(self._values.array) - self._first_repeated

    @property
    def covered(self) -> float:
        if self.period is None:
            return math.inf
        repeats = max(size_limits.REPEATED_STEPS / self._repeated_rows, 1)
        followed = self.layout.repeats_from + self.period * repeats
        return math.inf if self.future is not None and self.end <= followed else followed

    def _recorded_extremes(self) -> tuple[Any, Any]:
        return self._values.array.min(), self._values.array.max()


def histories_of(model: AbstractDeclared) -> dict[str, History]:
    found = entries(model, lambda node: isinstance(node, History))
    return {name: value for name, value, _ in found if isinstance(value, History)}


def folded(hours: np.ndarray, lead_in: float, period: float) -> tuple[np.ndarray, np.ndarray]:
    """How often what follows the `lead_in` has repeated, and the like hour of its first pass."""
    repeats, local = np.divmod(np.maximum(hours - lead_in, 0), period)
    return repeats, np.where(repeats > 0, lead_in + local, hours)


def _is_just(value: Value, number: float) -> bool:
    return is_concrete(value) and bool(np.all(value == number))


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
    for time in times[1:][(np.diff(times) == 0) & (np.diff(values) != 0)]:
        raise InputError(f"history: has two different values at {time:g} h. Keep one")
    if period is not None and not times[-1] < period < math.inf:
        raise InputError(f"period: must be later than the last row, at {times[-1]:g} h")
    distinct = np.r_[True, np.diff(times) != 0]
    return times[distinct], values[distinct]


def _checked_end(end: float | None, last: float, period: float | None, future: Value) -> float:
    if end is None:
        if period is not None and future is not None:
            raise InputError("future: a repeated record has no end. Say when the future starts")
        return float(period or last)
    if not is_concrete(end) or not last <= end < math.inf:
        raise InputError(f"end: must be a time no earlier than the last row, at {last:,.6g} h")
    return float(end)


def _without_repeats(
    times: np.ndarray, values: np.ndarray, interpolate: bool, marks: tuple[float, ...]
) -> tuple[np.ndarray, np.ndarray]:
    """A step needs only the row at which a value comes. A ramp also needs that at which it goes."""
    changes = np.diff(values) != 0
    needed = np.r_[True, changes] | np.isin(times, marks)
    if interpolate:
        needed |= np.r_[changes, True]
    return times[needed], values[needed]
