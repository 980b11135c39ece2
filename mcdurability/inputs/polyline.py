"""One pass of a record as straight lines between its rows, for what depends on its ramps."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from mcdurability.inputs.history import History

# Rows closer together than this share of their usual step are one.
_SAME_ROW = 1e-6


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
    """A row that holds until the next is taken to change over the last step before that."""
    rows = history.rows[0]
    times = np.r_[start, rows[(start < rows) & (rows < end)], end]
    values = history.recorded_at(times)
    if history.interpolate or not (step := history.layout.row_hours):
        return times, values
    held = np.flatnonzero(np.diff(times) > step * (1 + _SAME_ROW))
    return np.insert(times, held + 1, times[held + 1] - step), np.insert(
        values, held + 1, values[held]
    )
