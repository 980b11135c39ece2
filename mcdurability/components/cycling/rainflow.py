"""The cycles of a series of stress, by the rainflow count of ASTM E1049."""

from typing import NamedTuple

import numpy as np

# A loop is closed once the stress has come back by this share of its range.
_CLOSED = 0.99
# A small cycle's chance to be kept goes as this power of its range, about as its damage does.
_POWER = 4


class Counted(NamedTuple):
    """For each cycle: the rows of its two turning points, in order, and how often it counts.

    In a series that repeats, a row beyond the end is one of the next pass.
    """

    first: np.ndarray
    second: np.ndarray
    ranges: np.ndarray
    counts: np.ndarray

    def only(self, chosen: np.ndarray) -> "Counted":
        return Counted(*(values[chosen] for values in self))

    def thinned(self, largest: int, others: int) -> "Counted":
        """The largest as they are, and some of the others, each counted for those left out."""
        if len(self.ranges) <= largest + others:
            return self
        is_small = np.argsort(np.argsort(-self.ranges, kind="stable")) >= largest
        small = np.flatnonzero(is_small)
        harm = self.ranges[small] ** _POWER
        totals = np.cumsum(self.counts[small] * harm)
        drawn = np.searchsorted(totals, (np.arange(others) + 0.5) / others * totals[-1])
        counts = np.where(is_small, 0.0, self.counts)
        np.add.at(counts, small[drawn], totals[-1] / others / harm[drawn])
        return self._replace(counts=counts).only(counts > 0)


def turning_rows(stress: np.ndarray) -> np.ndarray:
    """With the first row and the last. Of a level stretch, its first row turns."""
    moves = np.flatnonzero(np.diff(stress))
    rises = stress[moves + 1] > stress[moves]
    turns = moves[:-1][rises[1:] != rises[:-1]] + 1
    return np.r_[0, turns, moves[-1:] + 1]


def count(stress: np.ndarray, is_repeated: bool) -> Counted:
    """A series that `is_repeated` is counted from its highest peak, so that every cycle closes."""
    import rainflow

    shift = int(stress.argmax()) if is_repeated else 0
    series = np.r_[stress[shift:], stress[: shift + 1]] if is_repeated else stress
    rows = turning_rows(series)
    # The library takes a series of two points for one with no cycle, so the last is given twice.
    points = map(float, series[np.r_[rows, rows[-1]]])
    found: np.ndarray = np.fromiter(rainflow.extract_cycles(points), np.dtype((float, 5)))
    ranges, _, counts, *ends = found[found[:, 0] > 0].T
    first, second = (rows[np.minimum(x.astype(int), len(rows) - 1)] + shift for x in ends)
    return Counted(first, second, ranges, counts)


def closing_rows(stress: np.ndarray, cycles: Counted) -> np.ndarray:
    """The turning point by which each cycle has come back, or has come nearest to that."""
    rows = turning_rows(stress)
    turns, found = stress[rows], []
    for first, second in zip(cycles.first, cycles.second, strict=True):
        place, length = np.searchsorted(rows, second), 16
        while True:
            back = (turns[place : place + length] - stress[second]) / (
                stress[first] - stress[second]
            )
            if np.any(back >= _CLOSED) or place + length >= len(rows):
                break
            length *= 8
        found.append(rows[place + np.minimum(back, _CLOSED).argmax()] if len(back) else second)
    return np.array(found, int)
