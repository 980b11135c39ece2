"""Lives gathered in memory that does not grow with their number."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from mcdurability.planning.batch import Batch, joined
from mcdurability.solver.outcome import Outcome, Status

# Up to this many samples are kept whole. Past it, lives are counted in narrow bins, unless
# they have weights.
EXACT_SAMPLES = 2**20
# A bin is the leading bits of a float: 2^-16 of a life wide, or 2^-8 for a replicate's own counts.
_FINE_BITS, _COARSE_BITS = 16, 8


class Staircase(NamedTuple):
    """Distinct lives in order, and how many samples come before each, with the total last."""

    times: np.ndarray
    before: np.ndarray

    @classmethod
    def of(cls, times: np.ndarray, counts: np.ndarray) -> "Staircase":
        order = np.argsort(times)
        return cls(times[order], np.r_[0, np.cumsum(counts[order])])

    @classmethod
    def of_lives(cls, lives: np.ndarray) -> "Staircase":
        times, counts = np.unique(lives, return_counts=True)
        return cls(times, np.r_[0, np.cumsum(counts)])

    def up_to(self, time: np.ndarray | float) -> np.ndarray:
        return self.before[np.searchsorted(self.times, time, "right")]

    def ranked(self, rank: int) -> float | None:
        """The life of this rank, from 1, or None if fewer have failed."""
        return (
            float(self.times[np.searchsorted(self.before, rank) - 1])
            if rank <= self.before[-1]
            else None
        )

    def after(self, time: float) -> tuple[np.ndarray, np.ndarray]:
        first = np.searchsorted(self.times, time, "right")
        return self.times[first:], np.diff(self.before[first:])


class _Bins:
    """The count and the sum of the lives in each bin. A bin stands at its mean, so atoms stay."""

    def __init__(self, bits: int, rows: int) -> None:
        self.bits, self.rows = bits, rows
        self.octaves: dict[int, np.ndarray] = {}

    def add(self, lives: np.ndarray, row: np.ndarray | int) -> None:
        keys = (lives.view(np.uint64) >> np.uint64(52 - self.bits)).astype(np.int64)
        octaves, cells = keys >> self.bits, (keys & (2**self.bits - 1)) + (row << self.bits)
        # Short integers sort in linear time. A mask for each octave costs as much as a quick life.
        order, counts = np.argsort(octaves.astype(np.int16), kind="stable"), np.bincount(octaves)
        cells, lives, ends = cells[order], lives[order], counts.cumsum()
        for octave in np.flatnonzero(counts).tolist():
            if octave not in self.octaves:
                self.octaves[octave] = np.zeros((2, self.rows << self.bits))
            chosen = slice(ends[octave] - counts[octave], ends[octave])
            np.add.at(self.octaves[octave][0], cells[chosen], 1.0)
            np.add.at(self.octaves[octave][1], cells[chosen], lives[chosen])

    def staircase(self, row: int) -> Staircase:
        pieces = [x.reshape(2, self.rows, -1)[:, row] for x in self.octaves.values()]
        counts, sums = np.concatenate([np.zeros((2, 0)), *(x[:, x[0] > 0] for x in pieces)], axis=1)
        return Staircase.of(sums / counts, counts.astype(np.int64))


class Tally:
    """Batches may arrive in any order."""

    def __init__(self, replicates: int, limits: int) -> None:
        self.replicates = replicates
        self.statuses = np.zeros((replicates, len(Status)), np.int64)
        self.limits = np.zeros(limits, np.int64)
        self.invalid: Counter[str] = Counter()
        self.cautions: Counter[str] = Counter()
        self._ranges: list[range] = []
        self._kept: dict[int, Batch] = {}
        self._bins: tuple[_Bins, _Bins] | None = None

    @property
    def total(self) -> int:
        return int(self.statuses.sum())

    @property
    def end(self) -> int:
        return max((indices.stop for indices in self._ranges), default=0)

    def add(self, indices: range, batch: Batch) -> None:
        status, limit = batch.outcome.status, batch.outcome.limit
        is_many = self.total + len(indices) > EXACT_SAMPLES
        if self._bins is None and is_many and not batch.evidence:
            self._bins = _Bins(_FINE_BITS, 1), _Bins(_COARSE_BITS, self.replicates)
            for start, kept in self._kept.items():
                self._bin(start, kept.outcome)
        if self._bins is not None:
            self._bin(indices.start, batch.outcome)
        if self._bins is None or not self._kept:
            self._kept[indices.start] = batch
        cells = self._replicate(indices.start, status) * len(Status) + status
        self.statuses += np.bincount(cells, minlength=self.statuses.size).reshape(-1, len(Status))
        self.limits += np.bincount(limit[limit >= 0], minlength=len(self.limits))
        self.invalid += batch.invalid
        self.cautions += batch.cautions
        self._ranges.append(indices)

    def _replicate(self, start: int, values: np.ndarray) -> np.ndarray:
        turns = (start + np.arange(self.replicates)) % self.replicates
        return np.tile(turns, -(-len(values) // self.replicates))[: len(values)]

    def _bin(self, start: int, outcome: Outcome) -> None:
        assert self._bins is not None
        failed = outcome.status == Status.FAILED
        self._bins[0].add(outcome.life[failed], 0)
        self._bins[1].add(outcome.life[failed], self._replicate(start, failed)[failed])

    def gaps(self, samples: int) -> list[range]:
        """The indices below `samples` that are still to be solved."""
        done = sorted(self._ranges, key=lambda indices: indices.start)
        starts, stops = [0, *(r.stop for r in done)], [*(r.start for r in done), samples]
        return [range(a, b) for a, b in zip(starts, stops, strict=True) if a < b]

    def first(self) -> tuple[int, Batch]:
        """The earliest batch that is held whole, and the index at which it starts."""
        return min(self._kept.items(), key=lambda item: item[0])

    def kept(self) -> tuple[np.ndarray, Batch]:
        """The indices and the samples that are held whole."""
        starts = sorted(self._kept)
        indices = [start + np.arange(len(self._kept[start].outcome.life)) for start in starts]
        return np.concatenate(indices), joined([self._kept[start] for start in starts])

    def earliest(self, survived: float, count: int) -> tuple[np.ndarray, ...]:
        """The index and life of the first solved samples that last so long, and which failed."""
        found = [(np.zeros(0, int), np.zeros(0), np.zeros(0, bool))]
        for start in sorted(self._kept):
            life, status = self._kept[start].outcome[:2]
            chosen = np.flatnonzero((status <= Status.SURVIVED) & (life >= survived))[:count]
            found.append((start + chosen, life[chosen], status[chosen] == Status.FAILED))
            if not (count := count - len(chosen)):
                break
        return tuple(map(np.concatenate, zip(*found, strict=True)))

    def staircases(self) -> tuple[Staircase, list[Staircase]]:
        """The failures of the whole run, and of each replicate."""
        rows = range(self.replicates)
        if self._bins is not None:
            pooled = self._bins[0].staircase(0)
            each = [self._bins[1].staircase(row) for row in rows] if len(rows) > 1 else [pooled]
            return pooled, each
        outcomes = {start: batch.outcome for start, batch in self._kept.items()}
        failed = {start: outcome.status == Status.FAILED for start, outcome in outcomes.items()}
        lives = np.concatenate([outcomes[start].life[chosen] for start, chosen in failed.items()])
        pooled = Staircase.of_lives(lives)
        if len(rows) == 1:
            return pooled, [pooled]
        replicate = np.concatenate([self._replicate(start, x)[x] for start, x in failed.items()])
        return pooled, [Staircase.of_lives(lives[replicate == row]) for row in rows]
