"""What every sample of a part shares of its cycles: when they come, and under what loads.

No table holds a stress. Each sample finds its own, from the recorded loads and the lags.
"""

from collections.abc import Mapping
from typing import NamedTuple, TypeVar

import jax
import numpy as np

from mcdurability.core.arithmetic import library_for
from mcdurability.core.dotted import Entry, entries, rebuild
from mcdurability.core.parameters import Shared, Value
from mcdurability.inputs.recorded import AbstractRecorded
from mcdurability.inputs.signal import is_signal
from mcdurability.inputs.stops import CLASSES

Tree = TypeVar("Tree")

STEAM = "load.temperature"
# What a recorded cycle is put down to: a class of start, or else a change of load in service.
RECORDED_KINDS = (*CLASSES, "in service")
# The rows of a table are one of these times a power of 2, so that like records share a kernel.
_SIZES = 64, 96


class Moments(NamedTuple):
    """Hours from new, the value that each load has `recorded` then, and any lags of the steam."""

    times: Value
    recorded: dict[str, Value]
    lags: Value = None

    def loads(self, part: object) -> dict[str, Value]:
        """With the part's own factors, offsets and futures."""
        found = {}
        for name, load, _ in entries(part, is_signal):
            if isinstance(load, AbstractRecorded):
                found[name] = _used(load, self.recorded[name], self.times)
        return found

    def applied(self, part: Tree) -> Tree:
        return with_loads(part, self.loads(part))


def _used(load: AbstractRecorded, recorded: Value, times: Value) -> Value:
    value = load.corrected(recorded)
    xp = library_for(value, times, load.future)
    if load.constant is not None:
        value = xp.where(load.is_constant(times), load.constant.level, value)
    return value if load.future is None else xp.where(load.is_future(times), load.future, value)


def with_loads(part: Tree, loads: Mapping[str, Value]) -> Tree:
    """With these in the place of its records."""

    def swap(entry: Entry) -> Value:
        return loads.get(entry.name, entry.value)

    return rebuild(part, swap, is_signal)


class Cycles(NamedTuple):
    """Those of one pass of a record, in order of time. A few small ones each count for many."""

    # About each turning point, since a sample's own may come a little sooner or later.
    peaks: Moments
    valleys: Moments
    hottest: Moments
    coldest: Moments
    counts: Value
    kinds: Value


class Spells(NamedTuple):
    """One pass of a record, cut at each valley of stress that could leave a residual stress."""

    valleys: Moments
    has_valley: Value
    # The service that follows the valley.
    service: Moments
    # Steady loads that make the hole creep in so many `hours` as the spell's own do.
    usual: Moments
    hours: Value
    kinds: Value
    # The spells of the first pass, and of a second that stands for all the rest.
    order: Value


class Regimes(NamedTuple):
    """Stretches with steady service, in which the starts are the declared ones."""

    service: Moments
    # The study's hours in a calendar year.
    year: Value
    # Whether it is over, and the hours of all such, over which the starts so far are spread.
    is_past: Value
    hours_so_far: Value
    # The share of its hours for which that service holds.
    running: Value


class Windows(NamedTuple):
    """Stretches of time in which the harm of cycles is spread evenly."""

    # Spare ones at the end start at infinity.
    edges: Value
    # The place of its regime, or -1.
    regime: Value
    # For either end: the places reached among the spells of all passes and among the cycles.
    spells: Value
    cycles: Value
    # The whole passes between those, of the spells and of the cycles, over its hours.
    passes: Value
    # Whether a residual stress from earlier service may still be relaxing.
    remembers: Value


class Tables(NamedTuple):
    windows: Windows
    regimes: Regimes | None
    cycles: Cycles | None
    spells: Spells | None
    # In hours, that of the lags.
    time_constant: Value
    # The regimes just before the record, and just before the first window that `remembers`, or -1.
    before_record: Value
    before_memory: Value

    def shared(self) -> "Tables":
        return jax.tree.map(lambda table: Shared(np.asarray(table)), self)

    def arrays(self) -> "Tables":
        return jax.tree.map(lambda x: x.array, self, is_leaf=lambda x: isinstance(x, Shared))


def room_for(rows: int) -> int:
    return min(size * 2 ** int(np.ceil(np.log2(max(rows / size, 1)))) for size in _SIZES)


def padded(table: Tree, rows: int) -> Tree:
    """Each array goes on with copies of its last row."""
    return jax.tree.map(lambda x: x[np.minimum(np.arange(rows), len(x) - 1)], table)
