"""Time as a part feels it: the running totals of rates that follow a record."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from mcdurability.inputs.joint_record import JointRecord


@dataclasses.dataclass(frozen=True)
class Clock:
    """Several rates, each with a total at every edge of the rows and a pace `after` their end."""

    joint: JointRecord
    totals: np.ndarray
    after: np.ndarray

    @classmethod
    def of(cls, joint: JointRecord, rates: np.ndarray | Sequence[np.ndarray]) -> "Clock":
        """`rates` has a column for each row, and a last one for what follows."""
        totals, hours = np.zeros((len(rates), len(joint.edges))), joint.hours
        # One at a time, since a long record's are a run's largest arrays.
        for total, rate in zip(totals, rates, strict=True):
            np.cumsum(rate[:-1] * hours, out=total[1:])
        after = np.array([rate[-1] for rate in rates], float)
        return cls(dataclasses.replace(joint, values={}), totals, after)

    def read(self, t: np.ndarray, hand: np.ndarray | int | None = None) -> np.ndarray:
        """The total of the rate `hand` at each time, or of every rate along a new first axis."""
        t, edges, end = np.asarray(t, float), self.joint.edges, self.joint.end
        if hand is None:
            hand = np.arange(len(self.totals)).reshape(-1, *[1] * t.ndim)
        repeats, local = self.joint.fold(np.minimum(t, end))
        row = np.searchsorted(edges[:-1], local, "right") - 1
        share = (local - edges[row]) / (edges[row + 1] - edges[row])
        before = self.totals[hand, row]
        within = before + share * (self.totals[hand, row + 1] - before)
        each_repeat = self.totals[hand, -1] - self.totals[hand, self.joint.first_repeated]
        return repeats * each_repeat + within + self.after[hand] * np.maximum(t - end, 0)

    def pace(self, t: np.ndarray, hand: int) -> np.ndarray:
        """The rate `hand` at each time."""
        edges, totals = self.joint.edges, self.totals[hand]
        row = self.joint.first_like(self.joint.row_at(np.minimum(t, self.joint.end)))
        within = (totals[row + 1] - totals[row]) / (edges[row + 1] - edges[row])
        return np.where(t < self.joint.end, within, self.after[hand])

    def when(self, total: np.ndarray, hand: int) -> np.ndarray:
        """The first time at which a rate's total is reached, or infinity."""
        totals, edges, end = self.totals[hand], self.joint.edges, self.joint.end
        first = self.joint.first_repeated
        lead_in, each_repeat = totals[first], totals[-1] - totals[first]
        with np.errstate(all="ignore"):
            repeats = np.where(total > lead_in, np.ceil((total - lead_in) / each_repeat) - 1, 0)
            # Rounding may put it just outside the record, where an idle row would never reach it.
            local = np.clip(total - repeats * each_repeat, 0, totals[-1])
            row = np.clip(
                np.searchsorted(totals, local) - 1, first * (repeats > 0), len(totals) - 2
            )
            share = np.nan_to_num((local - totals[row]) / (totals[row + 1] - totals[row]))
            t = repeats * self.joint.period + edges[row] + share * (edges[row + 1] - edges[row])
            if np.isfinite(end):
                extra = total - self.read(np.asarray(end), hand)
                t = np.where(extra > 0, end + extra / self.after[hand], t)
        return np.where(total > 0, np.where(np.isnan(t), np.inf, t), 0.0)
