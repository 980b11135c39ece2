"""One pass of a record as straight lines between its rows, for what depends on its ramps."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from mcdurability.inputs.history import History

# Where a log repeats, a change this many times as steep as any in it is only its seam.
_SEAM = 1.5


class Polyline(NamedTuple):
    """The recorded `values` of each load, by its dotted name, with no factor or offset."""

    times: np.ndarray
    values: dict[str, np.ndarray]

    @classmethod
    def of(cls, histories: Mapping[str, History]) -> "Polyline | None":
        """None if no load was recorded, or if they have no stretch or period in common."""
        recorded = [x for x in histories.values() if x.is_recorded and len(x.rows[0]) > 1]
        if not recorded or (span := _common_span(recorded)) is None:
            return None
        own = {name: _corners(history, *span) for name, history in histories.items()}
        times = np.unique(np.concatenate([times for times, _ in own.values()]))
        return cls(times, {name: np.interp(times, *corners) for name, corners in own.items()})

    @property
    def start(self) -> float:
        return float(self.times[0])

    @property
    def end(self) -> float:
        return float(self.times[-1])

    def at(self, times: np.ndarray) -> "Polyline":
        return Polyline(times, {k: np.interp(times, self.times, x) for k, x in self.values.items()})


def _common_span(recorded: list[History]) -> tuple[float, float] | None:
    if len({history.period for history in recorded}) > 1:
        return None
    if period := recorded[0].period:
        start = max(history.layout.repeats_from for history in recorded)
        return start, start + period
    own = [x for history in recorded for x in history.stretches if x.source == "record"]
    start, end = max((x.start for x in own), default=0.0), min((x.end for x in own), default=0.0)
    return (start, end) if start < end else None


def _corners(history: History, start: float, end: float) -> tuple[np.ndarray, np.ndarray]:
    """Straight lines join even rows that hold until the next, since no real load jumps."""
    rows = history.corners
    if gaps := sorted(history.layout.unseen):
        # The rows that fill a gap change within one step, which would pass for a thermal shock.
        begins, ends = np.transpose(gaps)
        last = np.searchsorted(begins, rows, "left") - 1
        is_filled = (last >= 0) & (rows < ends[last])
        rows = np.unique(np.r_[rows[~is_filled], begins, (begins + ends) / 2, ends])
    times = np.r_[start, rows[(start < rows) & (rows < end)], end]
    values = history.recorded_at(times)
    slopes = np.abs(np.diff(values) / np.diff(times))
    if history.period and len(slopes) > 2 and slopes[-1] > _SEAM * slopes[:-1].max():
        values[-1] = values[-2]
    return times, values
