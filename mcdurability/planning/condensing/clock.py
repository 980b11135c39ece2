"""Time as a part feels it: the running totals of rates that follow a record."""

import dataclasses

import numpy as np

from mcdurability.inputs.timeline import Timeline


@dataclasses.dataclass(frozen=True)
class Clock:
    """Several rates, each with a total at every edge of the timeline and a pace `after` its end."""

    timeline: Timeline
    totals: np.ndarray
    after: np.ndarray

    @classmethod
    def of(cls, timeline: Timeline, rates: np.ndarray) -> "Clock":
        """`rates` has a column for each row of the timeline, and a last one for what follows."""
        totals = np.zeros(rates.shape)
        np.cumsum(rates[:, :-1] * timeline.hours, axis=1, out=totals[:, 1:])
        return cls(dataclasses.replace(timeline, values={}), totals, rates[:, -1].copy())

    def read(self, t: np.ndarray, hand: np.ndarray | int | None = None) -> np.ndarray:
        """The total of the rate `hand` at each time, or of every rate along a new first axis."""
        t, edges, end = np.asarray(t, float), self.timeline.edges, self.timeline.end
        if hand is None:
            hand = np.arange(len(self.totals)).reshape(-1, *[1] * t.ndim)
        repeats, local = np.divmod(np.minimum(t, end), self.timeline.length)
        row = np.searchsorted(edges[:-1], local, "right") - 1
        share = (local - edges[row]) / (edges[row + 1] - edges[row])
        before = self.totals[hand, row]
        within = before + share * (self.totals[hand, row + 1] - before)
        return repeats * self.totals[hand, -1] + within + self.after[hand] * np.maximum(t - end, 0)

    def pace(self, t: np.ndarray, hand: int) -> np.ndarray:
        """The rate `hand` at each time."""
        edges, totals = self.timeline.edges, self.totals[hand]
        row = self.timeline.row_at(np.minimum(t, self.timeline.end) % self.timeline.length)
        within = (totals[row + 1] - totals[row]) / (edges[row + 1] - edges[row])
        return np.where(t < self.timeline.end, within, self.after[hand])

    def when(self, total: np.ndarray, hand: int) -> np.ndarray:
        """The first time at which a rate's total is reached, or infinity."""
        totals, edges, end = self.totals[hand], self.timeline.edges, self.timeline.end
        with np.errstate(all="ignore"):
            repeats = np.maximum(np.ceil(total / totals[-1]) - 1, 0)
            # Rounding may put it just outside the record, where an idle row would never reach it.
            local = np.clip(total - repeats * totals[-1], 0, totals[-1])
            row = np.clip(np.searchsorted(totals, local) - 1, 0, len(totals) - 2)
            share = np.nan_to_num((local - totals[row]) / (totals[row + 1] - totals[row]))
            t = repeats * edges[-1] + edges[row] + share * (edges[row + 1] - edges[row])
            if np.isfinite(end):
                extra = total - self.read(np.asarray(end), hand)
                t = np.where(extra > 0, end + extra / self.after[hand], t)
        return np.where(total > 0, np.where(np.isnan(t), np.inf, t), 0.0)
