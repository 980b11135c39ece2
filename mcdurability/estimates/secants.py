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
from mcdurability.estimates.band import Band, jackknife_rows
from mcdurability.estimates.derivatives import UNSUPPORTED, Derivatives
from mcdurability.planning.plan import Plan
from mcdurability.runs.designs import REPLICATES
from mcdurability.runs.workers import solve_all
from mcdurability.solver.outcome import Status

# A number moves by at most this share of itself, and so as to move a usual life by this share.
_MOVE = 0.05
# A smaller share of itself would be lost in rounding.
_LEAST_STEP = 1e-8
_STEP_SAMPLES, _MOST_TRIES, _MOST_GROWTH = 256, 6, 4
# Secants over the whole step and over half of it agree to this share if every life is smooth.
_SMOOTH = 0.02
# The step is halved, so many times at most, while that surely changes a slope by over this share.
_BENT, _SURE, _MOST_HALVINGS = 0.05, 0.995, 5
# The slope of a γ-life is withheld if one jump is over this share of its move.
_LARGEST_JUMP = 1 / 3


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
        # Zero has no scale, so only the move of the lives bounds its step.
        step, longest = _MOVE * (abs(self.number) or 1), _MOVE * abs(self.number) or np.inf
        for _ in range(_MOST_TRIES):
            move = self._move(step)
            if move <= 1.5 * _MOVE and (move >= _MOVE / 2 or step == longest or not move):
                break
            # A move near its largest, which is 2, says only that the step is far too long.
            growth = min(_MOVE / move, _MOST_GROWTH) if move < 1 else _MOVE**2
            step = float(np.clip(step * growth, _LEAST_STEP * abs(self.number), longest))
        return step

    def _move(self, step: float) -> float:
        """The mean change in a life, as a share of it."""
        side = next(filter(None, reversed(self.sides(step))), 0)
        before, after = _finite(self.at(0, _STEP_SAMPLES), self.at(side * step, _STEP_SAMPLES))
        shares = 2 * np.abs(after - before) / np.maximum(np.abs(after) + np.abs(before), 1e-300)
        return float(shares.mean()) if side and len(shares) else 2.0


def marked(life: np.ndarray, status: np.ndarray) -> np.ndarray:
    return np.where(status == Status.UNSOLVED, np.inf, life)


def _finite(*rows: np.ndarray) -> np.ndarray:
    table = np.array(rows)
    return table[:, np.isfinite(table).all(0)]


def _mean_shift(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    def means(lives: np.ndarray) -> np.ndarray:
        chosen = jackknife_rows(len(lives)) & ~np.isnan(lives)
        return chosen @ np.nan_to_num(lives) / np.maximum(chosen.sum(1), 1)

    return means(after) - means(before)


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

    def slopes(self, whole: np.ndarray, half: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """From a figure's shifts: its slopes, and the bends, which are the error of a secant."""
        whole, half = whole / self.length, 2 * half / self.length
        bends = (whole - half) * 2**self.order / (2**self.order - 1)
        return whole - bends if self.is_smooth else whole, bends


def _jackknifed(rows: np.ndarray, confidence: float, more: float = 0.0) -> Estimate:
    """From a figure for each row of the jackknife. The interval is wider by `more` each way."""
    if not np.isfinite([*rows, more]).all():
        return UNSUPPORTED
    deviations = (REPLICATES - 1) * (rows[1:].mean() - rows[1:])
    down, up = intervals.mean_bounds(deviations, np.ones(REPLICATES), confidence)
    return Estimate(rows[0], rows[0] + down - more, rows[0] + up + more).map(float)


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
    step = moved.first_step()
    if not any(sides := moved.sides(step)):
        fixed = Estimate(None, note="the number cannot move either way")
        return Derivatives(fixed, fixed)
    # The solver's own error moves with the number too. This is its slope for each hour of life.
    drift = plan.error / max(abs(moved.number), step / _MOVE)
    noise = drift * np.abs(_finite(lives)).mean()
    for _ in range(_MOST_HALVINGS + 1):
        pairs = _Pairs.of(moved, step, sides)
        slopes, bends = pairs.slopes(_mean_shift(*pairs.whole), _mean_shift(*pairs.half))
        allowed = _BENT * abs(slopes[0]) + noise
        if 0 in _jackknifed(bends, _SURE, allowed):
            break
        step /= 2
    else:
        sharp = Estimate(None, note="the life jumps at this very value, so it has no slope")
        return Derivatives(sharp, sharp)
    of_mean = _jackknifed(slopes, confidence, abs(bends[0]) + noise)
    if (band := Band.around(share, lives, life)) is None:
        return Derivatives(UNSUPPORTED, of_mean, step)
    of_life = _of_quantile(band, pairs, bool(plan.jumps), drift * abs(float(life)), confidence)
    return Derivatives(of_life, of_mean, step)


def _of_quantile(
    band: Band, pairs: _Pairs, has_record: bool, noise: float, confidence: float
) -> Estimate:
    """Over shutdowns a γ-life climbs in stairs, and this is the slope of their trend."""
    before, after, half_before, half_after = map(band.lives, (*pairs.whole, *pairs.half))
    slopes, bends = pairs.slopes(band.level(after - before), band.level(half_after - half_before))
    jump = band.jump(before[0], after[0], has_record and not pairs.is_smooth)
    # A number with little effect moves the life less, but its slope is a mean over the band too.
    usual_move = min(2 * _MOVE * np.abs(before[0]).mean(), np.ptp(before[0]))
    jump *= abs(slopes[0]) / max(abs(slopes[0]) * pairs.length, usual_move, 1e-300)
    if jump > _LARGEST_JUMP * abs(slopes[0]) + noise:
        note = (
            "the γ-life is near a jump, such as a long shutdown, so its slope depends on how far "
            "the input moves. Use sweep"
        )
        return Estimate(None, note=note)
    misplaced = band.misplaced(after[0] - before[0]) / pairs.length
    return _jackknifed(slopes, confidence, max(abs(bends[0]), misplaced, jump) + noise)
