"""The error of one reading of strain, as the table itself shows it. Strain is in percent."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

# Strain is recorded to about the first of these, and measured to the second or better.
_USUAL_NOISE = 0.01, 0.03
# A bend whose readings stray this many times as far as most has a slip, or is not straight.
_STRAY = 5
# Allowing for few data raises a scatter by no more than this, unless to the most that is usual.
_MOST_ALLOWANCE = 1.5


class Scatter(NamedTuple):
    """A standard deviation that was estimated with so many degrees of `freedom`."""

    sd: float
    freedom: int

    def margin(self, chance: float, usual: tuple[float, float]) -> float:
        """What is exceeded with this chance, by Student's t.

        With few data that would excuse anything, so the `usual` range of the scatter bounds it.
        """
        normal, (least, most) = -float(ndtri(chance)), usual
        if not self.freedom:
            return normal * most
        student = -float(stdtrit(self.freedom, chance)) * self.sd
        return min(max(student, normal * least), normal * max(most, _MOST_ALLOWANCE * self.sd))


class Noise(Scatter):
    def error(self, chance: float) -> float:
        """The error of one reading that is exceeded with this chance."""
        return self.margin(chance, _USUAL_NOISE)


def _squares(times: np.ndarray, strains: np.ndarray) -> tuple[float, int]:
    """About a line, or about a parabola if that curves upward: speeding up is not noise."""
    distinct = len(set(times))
    if distinct < 3:
        return 0.0, 0
    curve = np.polyfit(times, strains, 2)
    if curve[0] <= 0:
        curve = np.polyfit(times, strains, 1)
    return float(np.sum((strains - np.polyval(curve, times)) ** 2)), len(times) - len(curve)


def noise_beside(records: Sequence[tuple[np.ndarray, np.ndarray]]) -> list[Noise]:
    """For each bend's times and strains, the noise that all the other bends show."""
    squares, freedom = np.reshape([_squares(*record) for record in records], (-1, 2)).T
    variances = squares / np.maximum(freedom, 1)
    counts = freedom > 0
    if counts.any():
        typical = max(np.quantile(variances[counts], 0.5, method="lower"), _USUAL_NOISE[0] ** 2)
        counts &= variances <= _STRAY**2 * typical
    squares, freedom = np.where(counts, squares, 0), np.where(counts, freedom, 0)
    others = zip(squares.sum() - squares, freedom.sum() - freedom, strict=True)
    return [Noise(float(np.sqrt(max(x, 0) / max(n, 1))), int(n)) for x, n in others]
