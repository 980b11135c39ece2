"""Derivatives of the mean and of a γ-life, from the same samples with one number moved each way.

The derivative of a single life misses its jumps: over each shutdown, or where a user's function
switches. A difference counts them, and also any change in which samples are valid.
"""

from typing import NamedTuple

import numpy as np

from mcdurability.core.estimate import Estimate
from mcdurability.estimates import intervals
from mcdurability.estimates.derivatives.band import Band, jackknife_rows
from mcdurability.estimates.derivatives.exact import UNSUPPORTED, Derivatives
from mcdurability.estimates.derivatives.moved import MOVE, Moved, finite, with_first_step
from mcdurability.planning.forcing import MAY_BE_MISSED
from mcdurability.planning.plan import Plan
from mcdurability.runs.designs import REPLICATES

# What none of n samples shows has a probability below this over n.
_UNSEEN = 3
# Secants over the whole step and over half of it agree to this share if every life is smooth.
_SMOOTH = 0.02
# The step is halved, so many times at most, while that surely changes a slope by over this share.
_BENT, _SURE, _MOST_HALVINGS = 0.05, 0.995, 5
# At the edge of its range a function is often a root, whose secant is out by this many bends.
_AT_AN_EDGE = 2
# A γ-life may move more than a usual life does. From end to end of a step, it may by this share.
_FURTHEST_MOVE = 4 * MOVE
# Its slope is withheld if one jump, or the width of the band, changes it by over this share.
_LARGEST_DOUBT = 1 / 3
_NEAR_A_JUMP = (
    "the γ-life is near a jump, such as a long shutdown, so its slope depends on how far the "
    "input moves. Use sweep"
)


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
    # The power of the step at which the error falls: 2 for both sides, and 1 for one.
    order: int

    @classmethod
    def of(cls, moved: Moved, step: float, sides: tuple[int, int]) -> "_Pairs":
        table = np.array([moved.at(side * step * share) for share in (1, 0.5) for side in sides])
        table[:, np.isinf(table).any(0)] = np.nan
        return cls(table[:2], table[2:], step * (sides[1] - sides[0]), sides[1] - sides[0])

    @property
    def is_smooth(self) -> bool:
        if not np.array_equal(np.isnan(self.whole), np.isnan(self.half[::-1])):
            return False
        whole, half = finite(np.diff(self.whole, axis=0)[0], 2 * np.diff(self.half, axis=0)[0])
        return bool(np.abs(whole - half).sum() <= _SMOOTH * np.abs(whole).sum())

    def slopes(self, whole: np.ndarray, half: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """From a figure's shifts: its slopes, and the bends, which are the error of a secant."""
        whole, half = whole / self.length, 2 * half / self.length
        bends = (whole - half) * 2**self.order / (2**self.order - 1)
        doubts = bends if self.order == 2 else _AT_AN_EDGE * bends
        return whole - bends if self.is_smooth else whole, doubts


def _jackknifed(rows: np.ndarray, confidence: float, more: float = 0.0) -> Estimate:
    """From a figure for each row of the jackknife. The interval is wider by `more` each way."""
    if not np.isfinite([*rows, more]).all():
        return UNSUPPORTED
    deviations = (REPLICATES - 1) * (rows[1:].mean() - rows[1:])
    down, up = intervals.mean_bounds(deviations, np.ones(REPLICATES), confidence)
    return Estimate(rows[0], rows[0] + down - more, rows[0] + up + more).map(float)


def by_secants(
    plan: Plan, normals: np.ndarray, name: str, band: Band | None, confidence: float
) -> Derivatives:
    """`normals` are a replicated design."""
    moved, step = with_first_step(plan, normals, name)
    lives = moved.at(0)
    if not any(sides := moved.sides(step)):
        fixed = Estimate(None, note="the number cannot move either way")
        return Derivatives(fixed, fixed)
    # The solver's own error moves with the number too. This is its slope for each hour of life.
    drift = plan.error / max(moved.scale, step / MOVE)
    if plan.may_change_briefly:
        drift += MAY_BE_MISSED * plan.solver.tolerance / (2 * step)
    if np.array_equal(moved.at(sides[0] * step), moved.at(sides[1] * step), equal_nan=True):
        # No life has moved, but one that is too rare to be among these samples might.
        drift += _UNSEEN / len(lives) / step
    noise = drift * np.abs(finite(lives)).mean()
    of_mean, of_life = None, None if band else UNSUPPORTED
    for halvings in range(_MOST_HALVINGS + 1):
        pairs = _Pairs.of(moved, step / 2**halvings, sides)
        # At the last, a slope that still bends is given with a wide interval if it can be.
        bent = _BENT if halvings < _MOST_HALVINGS else _LARGEST_DOUBT
        if of_mean is None:
            slopes, bends = pairs.slopes(_mean_shift(*pairs.whole), _mean_shift(*pairs.half))
            if _is_within(bends, bent * abs(slopes[0]) + noise):
                of_mean = _jackknifed(slopes, confidence, abs(bends[0]) + noise)
        if band and of_life is None:
            of_life = _of_quantile(band, pairs, plan, drift, bent, confidence)
        if of_mean is not None and of_life is not None:
            break
    sharp = Estimate(None, note="the life jumps at this very value, so it has no slope")
    return Derivatives(of_life or sharp, of_mean or sharp, step / 2**halvings)


def _is_within(errors: np.ndarray, allowed: float) -> bool:
    """Unless the rows of the jackknife surely show otherwise."""
    return 0 in _jackknifed(errors, _SURE, allowed)


def _of_quantile(
    band: Band, pairs: _Pairs, plan: Plan, drift: float, bent: float, confidence: float
) -> Estimate | None:
    """None if the step is too long. Over shutdowns, it is the slope of the stairs' trend."""
    before, after, half_before, half_after = map(band.lives, (*pairs.whole, *pairs.half))
    slopes, bends = pairs.slopes(band.level(after - before), band.level(half_after - half_before))
    slope, life = abs(slopes[0]), np.abs(before[0]).mean()
    jump = band.jump(before[0], after[0], bool(plan.jumps) and not pairs.is_smooth)
    # A number with little effect moves the life less, but its slope is a mean over the band too.
    usual_move = min(2 * MOVE * life, np.ptp(before[0]))
    stair, noise = jump * slope / max(slope * pairs.length, usual_move, 1e-300), drift * life
    if stair > _LARGEST_DOUBT * slope + noise:
        return Estimate(None, note=_NEAR_A_JUMP)
    is_too_far = not pairs.is_smooth and slope * pairs.length > _FURTHEST_MOVE * life
    if is_too_far or not _is_within(bends, bent * slope + noise + stair):
        return None
    misplaced, curved = (x / pairs.length for x in band.errors(after - before))
    if not _is_within(curved, _LARGEST_DOUBT * slope + noise + stair):
        return Estimate(None, note=_NEAR_A_JUMP)
    doubt = max(abs(bends[0]) + np.hypot(misplaced[0], curved[0]), stair)
    return _jackknifed(slopes, confidence, doubt + noise)
