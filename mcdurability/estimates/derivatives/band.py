"""How far a γ-life moves between two sets of lives, from the lives of the ranks around it."""

import dataclasses

import numpy as np

from mcdurability.core.estimate import Estimate
from mcdurability.estimates.derivatives.exact import reach_around
from mcdurability.runs.designs import REPLICATES

# Without a record, a gap between lives is a jump if it is this many times the usual one.
_JUMP = 15
# A curve of this degree follows a shift that peaks within the band, between two modes of failure.
_CLOSER_DEGREE = 4


def jackknife_rows(count: int) -> np.ndarray:
    """Which samples count: a row for all of them, and then one without each replicate."""
    return np.arange(count) % REPLICATES != np.arange(-1, REPLICATES)[:, None]


@dataclasses.dataclass(frozen=True)
class Band:
    """`offsets` are the lives at the `shares`, and `doubt` is the γ-life's own half-interval.

    Both are measured from the γ-life, in widths of the band.
    """

    shares: np.ndarray
    offsets: np.ndarray
    doubt: float

    @classmethod
    def around(cls, share: float, lives: np.ndarray, life: Estimate) -> "Band | None":
        known = lives[np.isfinite(lives)]
        if life.value is None or not (reach := reach_around(share, len(known))):
            return None
        shares = share + np.arange(-reach, reach + 1) / len(known)
        near = np.quantile(known, shares)
        width = np.ptp(near) or np.inf
        doubt = max(abs(bound - life.value) for bound in life.figures if bound is not None)
        return cls(shares, (near - life.value) / width, min(doubt / width, 1))

    def lives(self, lives: np.ndarray) -> np.ndarray:
        """At each share, for each row of the jackknife."""
        order = np.argsort(lives)[: np.sum(~np.isnan(lives))]
        rows = [lives[order][kept] for kept in jackknife_rows(len(lives))[:, order]]
        return np.array([np.interp(self.shares * (len(x) - 1), np.arange(len(x)), x) for x in rows])

    def _fitted(self, shifts: np.ndarray, degree: int) -> np.ndarray:
        return np.linalg.pinv(np.vander(self.offsets, degree + 1, increasing=True)) @ shifts.T

    def level(self, shifts: np.ndarray) -> np.ndarray:
        """Each row's shift at the γ-life, by a straight line."""
        return self._fitted(shifts, 1)[0]

    def errors(self, shifts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """In each row's shift: as the γ-life is uncertain, and as the line is not straight."""
        (level, trend), closer = self._fitted(shifts, 1), self._fitted(shifts, _CLOSER_DEGREE)[0]
        return trend * self.doubt, closer - level

    def jump(self, before: np.ndarray, after: np.ndarray, has_record: bool) -> float:
        """By how many hours one jump more or fewer would change the shift."""
        level, trend = self._fitted(after - before, 1)
        # Interpolation may share one gap between two neighbours.
        gaps = np.r_[before[2:] - before[:-2], after[2:] - after[:-2]]
        if not (has_record or gaps.max() > _JUMP * np.median(gaps)):
            return 0.0
        return float(min(gaps.max(), np.ptp(after - before - level - trend * self.offsets)))
