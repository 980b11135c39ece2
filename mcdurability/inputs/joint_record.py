"""The records of a model, side by side as one table of steady rows."""

import dataclasses
import math
from collections.abc import Mapping

import numpy as np

from mcdurability.core import size_limits
from mcdurability.inputs.history import History, folded
from mcdurability.inputs.signal import NUDGE

# A ramp is cut into pieces over which a load moves by at most this share of its highest value.
# That is 34 K at 565 °C, or a ninefold change of rate, which three Gauss points take to 1e-4.
_PIECE_CHANGE = 0.06
_GAUSS_POINTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(3)
# A life that ends on a ramp is placed within a piece by its steady rows. That puts it out by about
# half the piece's hours times its change, which is held to this share of the part's age.
_PLACING_ERROR = 1e-5
# In hours. It is added to every age, or the first rows would be cut without end.
_YOUNGEST_AGE = 1000.0


@dataclasses.dataclass(frozen=True)
class JointRecord:
    """Rows between `edges`, which repeat until `end`. After that the loads are steady.

    The rows of the `lead_in`, which is in hours, come only once.
    """

    edges: np.ndarray
    values: dict[str, np.ndarray]
    end: float
    lead_in: float = 0.0

    @property
    def length(self) -> float:
        return float(self.edges[-1])

    @property
    def hours(self) -> np.ndarray:
        return np.diff(self.edges)

    @property
    def period(self) -> float:
        return self.length - self.lead_in

    @property
    def first_repeated(self) -> int:
        return int(np.searchsorted(self.edges, self.lead_in))

    @property
    def _repeated_rows(self) -> int:
        return len(self.edges) - 1 - self.first_repeated

    @property
    def weights(self) -> np.ndarray:
        """The hours of each row, with enough repeats to outlast the lead-in."""
        repeats = max(self.lead_in / self.period, 1)
        return self.hours * np.where(self.edges[:-1] < self.lead_in, 1, repeats)

    def fold(self, t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return folded(t, self.lead_in, self.period)

    def row_at(self, t: np.ndarray) -> np.ndarray:
        """Rows count on through the repeats."""
        repeats, local = self.fold(t)
        row = np.searchsorted(self.edges, local, "right") - 1
        return repeats.astype(np.int64) * self._repeated_rows + row

    def first_like(self, row: np.ndarray) -> np.ndarray:
        """The row of the first pass that this one repeats."""
        return folded(row, self.first_repeated, self._repeated_rows)[1]

    def start_of(self, row: np.ndarray) -> np.ndarray:
        repeats, local = folded(row, self.first_repeated, self._repeated_rows)
        return repeats * self.period + self.edges[local]


def joint_record_of(histories: Mapping[str, History]) -> JointRecord | None:
    """None if the records have no length, or do not repeat and end together."""
    changing = [history for history in histories.values() if len(history.rows[0]) > 1]
    periods = {history.period for history in changing or histories.values()}
    starts = {history.end for history in histories.values() if history.future is not None}
    if len(starts) > 1:
        return None
    lead_in = 0.0
    if periods == {None}:
        length = end = max(history.end for history in histories.values())
        if not length or starts - {end}:
            return None
    else:
        period, end = _common_period(periods, changing), min(starts, default=math.inf)
        if period is None or (starts and any(history.future is None for history in changing)):
            return None
        lead_in = max(history.layout.repeats_from for history in histories.values())
        length = lead_in + period
    changes = [_changes(history, length) for history in changing]
    edges = np.unique(np.concatenate([[0, lead_in, length], *changes]))
    moments = (edges[:-1] + edges[1:]) / 2
    if ramps := [history for history in changing if history.interpolate]:
        edges, moments = _as_steady_rows(edges, ramps)
    values = {name: history.recorded_at(moments) for name, history in histories.items()}
    return JointRecord(edges, values, end, lead_in)


def _common_period(periods: set[float | None], changing: list[History]) -> float | None:
    """The longest period, if each of the others goes into it a whole number of times."""
    if None in periods:
        return None
    longest = max(filter(None, periods))
    repeats = [longest / (history.period or longest) for history in changing]
    rows = sum(n * len(history.rows[0]) for n, history in zip(repeats, changing, strict=True))
    fits = len(periods) == 1 or rows <= size_limits.TABLE_ROWS
    return longest if fits and np.allclose(repeats, np.round(repeats), 1e-12, 0) else None


def _changes(history: History, length: float) -> np.ndarray:
    times, lead_in = history.rows[0], history.layout.repeats_from
    if history.period is None:
        return times
    passes = np.arange(math.ceil((length - lead_in) / history.period))
    repeated = (history.period * passes[:, None] + times[times >= lead_in]).ravel()
    return np.r_[times[times < lead_in], repeated[repeated < length * (1 - NUDGE)]]


def _as_steady_rows(edges: np.ndarray, ramps: list[History]) -> tuple[np.ndarray, np.ndarray]:
    """The edges of steady rows that do the harm of the ramps, and the moment that each is at."""
    hours = np.diff(edges)
    relative = [np.abs(np.diff(x.recorded_at(edges))) / np.abs(x.rows[1]).max() for x in ramps]
    change = np.max(relative, axis=0)
    misplacement = hours * change / 2 / (edges[1:] + _YOUNGEST_AGE)
    needed = np.maximum(change / _PIECE_CHANGE, np.sqrt(misplacement / _PLACING_ERROR))
    pieces = np.maximum(np.ceil(needed), 1).astype(int)
    width = np.repeat(hours / pieces, pieces)
    place = np.arange(pieces.sum()) - np.repeat(np.cumsum(pieces) - pieces, pieces)
    start = np.repeat(edges[:-1], pieces) + place * width
    before = (np.cumsum(_GAUSS_WEIGHTS) - _GAUSS_WEIGHTS) / 2
    starts = start[:, None] + width[:, None] * before
    moments = start[:, None] + width[:, None] * (_GAUSS_POINTS + 1) / 2
    return np.r_[starts.ravel(), edges[-1]], moments.ravel()
