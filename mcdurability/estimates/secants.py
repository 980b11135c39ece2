"""Derivatives of the mean and of a γ-life, from the same samples with one number moved each way.

The derivative of a single life misses its jumps: over each shutdown, or where a user's function
switches. A difference counts them, and also any change in which samples are valid.
"""

import dataclasses
import functools
from typing import NamedTuple

import numpy as np

from mcdurability.core.errors import InputError
from mcdurability.core.estimate import Estimate
from mcdurability.core.parameters import recheck, with_numbers
from mcdurability.estimates import intervals
from mcdurability.estimates.derivatives import UNSUPPORTED, Derivatives, reach_around
from mcdurability.planning.plan import Plan
from mcdurability.runs.designs import REPLICATES
from mcdurability.runs.workers import solve_all
from mcdurability.solver.outcome import Status

# A number moves by at most this share of itself, and so as to move a usual life by this share.
_MOVE = 0.05
_STEP_SAMPLES, _MOST_TRIES = 256, 6
# Secants over the whole step and over half of it agree to this share if every life is smooth.
_SMOOTH = 0.02
# The step is halved, so many times at most, while halving it changes a slope by over this share.
_BENT, _MOST_HALVINGS = 0.05, 5
# A gap between lives is a jump if it is this many times the usual one, which chance never gives.
_JUMP = 25
# The slope of a γ-life is withheld if one jump is over this share of its move.
_LARGEST_JUMP = 1 / 3


class _Slope(NamedTuple):
    value: float
    error: float


@dataclasses.dataclass
class _Moved:
    """The lives with one number moved. An invalid one is NaN, and an unsolved one infinite."""

    plan: Plan
    normals: np.ndarray
    lives: np.ndarray
    name: str

    def __post_init__(self) -> None:
        self.row = self.plan.packed.names.index(self.name)
        self.number = float(self.plan.packed.numbers[self.row])
        self.at = functools.cache(self._at)

    def _at(self, offset: float, count: int | None = None) -> np.ndarray:
        if not offset:
            return self.lives[:count]
        moved = with_numbers(self.plan.model, {self.name: self.number + offset})
        plan = dataclasses.replace(self.plan, model=moved)
        return marked(*solve_all(plan, self.normals[:, :count]).outcome[:2])

    def sides(self, step: float) -> tuple[int, int]:
        """A number at the edge of its range moves only one way."""
        return -self._allows(-step), int(self._allows(step))

    def _allows(self, offset: float) -> bool:
        try:
            recheck(with_numbers(self.plan.model, {self.name: self.number + offset}))
        except InputError:
            return False
        lost = np.isnan(self.at(offset, _STEP_SAMPLES)) & ~np.isnan(self.at(0, _STEP_SAMPLES))
        return bool(lost.mean() < 0.5)

    def first_step(self) -> float:
        step = _MOVE * (abs(self.number) or 1)
        for _ in range(_MOST_TRIES):
            side = next(filter(None, self.sides(step)[::-1]), 0)
            before, after = _finite(self.at(0, _STEP_SAMPLES), self.at(side * step, _STEP_SAMPLES))
            shares = np.abs(after - before) / np.maximum(np.abs(after) + np.abs(before), 1e-300)
            move = 2 * shares.mean() if side and len(shares) else 2.0
            if move <= 1.5 * _MOVE:
                break
            # A move near its largest, which is 2, says only that the step is far too long.
            step *= _MOVE / move if move < 1 else _MOVE**2
        return step


def marked(life: np.ndarray, status: np.ndarray) -> np.ndarray:
    return np.where(status == Status.UNSOLVED, np.inf, life)


def _finite(*rows: np.ndarray) -> np.ndarray:
    table = np.array(rows)
    return table[:, np.isfinite(table).all(0)]


def _jackknifed(each: np.ndarray) -> _Slope:
    """From the figure of all the samples, and then that without each replicate."""
    return _Slope(float(each[0]), float(np.sqrt((REPLICATES - 1) * each[1:].var())))


def _kept(count: int) -> np.ndarray:
    return np.arange(count) % REPLICATES != np.arange(-1, REPLICATES)[:, None]


def _mean_shift(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    def means(lives: np.ndarray) -> np.ndarray:
        chosen = _kept(len(lives)) & ~np.isnan(lives)
        return chosen @ np.nan_to_num(lives) / np.maximum(chosen.sum(1), 1)

    return means(after) - means(before)


@dataclasses.dataclass(frozen=True)
class _Band:
    """The shares of failures near the γ-life's, at which the lives are compared."""

    shares: np.ndarray
    offsets: np.ndarray

    @classmethod
    def around(cls, share: float, lives: np.ndarray, life: float) -> "_Band | None":
        known = lives[np.isfinite(lives)]
        if not (reach := reach_around(share, len(known))):
            return None
        shares = share + np.arange(-reach, reach + 1) / len(known)
        near = np.quantile(known, shares)
        return cls(shares, (near - life) / (np.ptp(near) or 1))

    def shifts(self, before: np.ndarray, after: np.ndarray) -> np.ndarray:
        """A row for all the samples, and one without each replicate."""
        return self._lives(after) - self._lives(before)

    def _lives(self, lives: np.ndarray) -> np.ndarray:
        order = np.argsort(lives)[: np.sum(~np.isnan(lives))]
        rows = [lives[order][kept] for kept in _kept(len(lives))[:, order]]
        return np.array([np.interp(self.shares * (len(x) - 1), range(len(x)), x) for x in rows])

    def line(self, shifts: np.ndarray) -> np.ndarray:
        """The level at the γ-life, and the trend, of a straight line through each row."""
        return np.linalg.pinv(np.c_[np.ones(len(self.offsets)), self.offsets]) @ shifts.T

    def jump(self, before: np.ndarray, after: np.ndarray) -> float:
        """By how many hours one jump more or fewer changes the shift."""
        start, end = self._lives(before)[0], self._lives(after)[0]
        level, trend = self.line(end - start)
        gaps = np.diff([start, end])
        largest = gaps.max() if gaps.max() > _JUMP * np.median(gaps) else 0.0
        return float(min(largest, np.ptp(end - start - level - trend * self.offsets)))


class _Pairs(NamedTuple):
    """The lives at both ends of a step and of half that step, without any unsolved sample."""

    whole: np.ndarray
    half: np.ndarray
    length: float
    order: int

    @classmethod
    def of(cls, moved: _Moved, step: float, sides: tuple[int, int]) -> "_Pairs":
        table = np.array([moved.at(side * step * share) for share in (1, 0.5) for side in sides])
        table[:, np.isinf(table).any(0)] = np.nan
        return cls(table[:2], table[2:], step * (sides[1] - sides[0]), sides[1] - sides[0])

    @property
    def is_smooth(self) -> bool:
        if not np.array_equal(np.isnan(self.whole), np.isnan(self.half[::-1])):
            return False
        whole, half = _finite(np.diff(self.whole, axis=0)[0], 2 * np.diff(self.half, axis=0)[0])
        return bool(np.abs(whole - half).sum() <= _SMOOTH * np.abs(whole).sum())

    def slope(self, whole: np.ndarray, half: np.ndarray) -> tuple[_Slope, _Slope]:
        """From a figure's shifts: its slope, and the bend, which is the error of a secant."""
        whole, half = whole / self.length, 2 * half / self.length
        bend = (whole - half) * 2**self.order / (2**self.order - 1)
        return _jackknifed(whole - bend if self.is_smooth else whole), _jackknifed(bend)


def by_secants(
    plan: Plan,
    normals: np.ndarray,
    lives: np.ndarray,
    name: str,
    share: float,
    life: Estimate,
    confidence: float,
) -> Derivatives:
    """`normals` are a replicated design, and `lives` are theirs, `marked`."""
    moved = _Moved(plan, normals, lives, name)
    step, band = moved.first_step(), None
    if not any(sides := moved.sides(step)):
        fixed = Estimate(None, note="the number cannot move either way")
        return Derivatives(fixed, fixed, None)
    if life.value is not None:
        band = _Band.around(share, lives, life.value)
    student = intervals.student_quantile(confidence, REPLICATES)
    for halvings_left in reversed(range(_MOST_HALVINGS + 1)):
        pairs = _Pairs.of(moved, step, sides)
        of_mean = pairs.slope(_mean_shift(*pairs.whole), _mean_shift(*pairs.half))
        # The solver's own error moves with the number too.
        noise = plan.error * np.abs(_finite(lives)).mean() / max(abs(moved.number), step / _MOVE)
        slope, bend = of_mean
        is_bent = abs(bend.value) > _BENT * abs(slope.value) + 3 * bend.error + noise
        if not (is_bent and halvings_left):
            break
        step /= 2

    def widened(slope: _Slope, bend: _Slope, more: float) -> Estimate:
        half = student * slope.error + abs(bend.value) + more
        if not np.isfinite(slope.value + half):
            return UNSUPPORTED
        return Estimate(slope.value, slope.value - half, slope.value + half)

    mean = widened(*of_mean, noise)
    if band is None or life.value is None:
        return Derivatives(UNSUPPORTED, mean, step)
    level, half_level = (band.line(band.shifts(*x))[0] for x in pairs[:2])
    slope, bend = pairs.slope(level, half_level)
    noise = plan.error * abs(life.value) / max(abs(moved.number), step / _MOVE)
    jump = band.jump(*pairs.whole) / pairs.length
    if jump > _LARGEST_JUMP * abs(slope.value) + noise:
        note = (
            "the γ-life is near a jump, such as a long shutdown, so its slope depends on how far "
            "the input moves. Use sweep"
        )
        return Derivatives(Estimate(None, note=note), mean, step)
    return Derivatives(widened(slope, bend, noise + jump), mean, step)
