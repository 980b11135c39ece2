"""Derivatives of the mean life and of a γ-life, from the exact derivatives of single lives."""

from typing import NamedTuple

import numpy as np

from mcdurability.core.estimate import Estimate
from mcdurability.estimates import intervals
from mcdurability.planning.pieces import in_pieces
from mcdurability.planning.plan import Plan
from mcdurability.runs.designs import REPLICATES

# A slope costs more than a life, so the mean takes only the first samples.
_MEAN_SAMPLES = 1024
# The lives on each side of a γ-life that give its slope.
_NEIGHBOURS, _FEWEST_NEIGHBOURS = 128, 8
UNSUPPORTED = Estimate(None, note="too few samples support them")


class Derivatives(NamedTuple):
    """By one number. A difference has the `step` by which the number was moved."""

    gamma_life: Estimate
    mean_life: Estimate
    step: float | None = None


def reach_around(share: float, count: int) -> int:
    """How many neighbours on each side a γ-life has, of so many lives, or 0 if too few."""
    rank = int(share * count)
    reach = min(_NEIGHBOURS, rank // 2, (count - rank) // 2)
    return reach if reach >= _FEWEST_NEIGHBOURS else 0


def life_slopes(plan: Plan, normals: np.ndarray, names: list[str]) -> np.ndarray:
    """The derivative of each sample's life (a column) by each named number (a row)."""
    count = normals.shape[1]
    rows = np.repeat([plan.packed.names.index(name) for name in names], count)
    along, tiled = np.eye(len(plan.packed.names))[:, rows], np.tile(np.arange(count), len(names))
    # Directions are scaled to the numbers, which span forty powers of ten.
    scales = np.abs(np.array(plan.packed.numbers, float))[rows]
    scales = np.where(scales > 0, scales, 1)

    def piece(take: slice) -> np.ndarray:
        return plan.slopes(normals[:, tiled[take]], along[:, take] * scales[take])[1]

    return (np.concatenate(in_pieces(plan, piece, len(rows))) / scales).reshape(len(names), count)


def _widened(value: float, down: float, up: float) -> Estimate:
    """Single derivatives are good to about 1e-3."""
    if not np.isfinite([value, down, up]).all():
        return UNSUPPORTED
    return Estimate(value, value + down - 1e-3 * abs(value), value + up + 1e-3 * abs(value))


def of_mean(
    plan: Plan, normals: np.ndarray, lives: np.ndarray, names: list[str], confidence: float
) -> list[Estimate]:
    """`normals` are the first of a replicated design."""
    usable = np.flatnonzero(np.isfinite(lives[:_MEAN_SAMPLES]))
    found = []
    for slopes in life_slopes(plan, normals[:, usable], names):
        sums = np.bincount(usable % REPLICATES, slopes - slopes.mean(), REPLICATES)
        bounds = intervals.mean_bounds(
            sums * REPLICATES / len(usable), np.ones(REPLICATES), confidence
        )
        found.append(_widened(float(slopes.mean()), *bounds))
    return found


def of_quantile(
    plan: Plan,
    normals: np.ndarray,
    lives: np.ndarray,
    names: list[str],
    share: float,
    life: Estimate,
    confidence: float,
) -> list[Estimate]:
    """The mean derivative of lives equal to the quantile, by a line through those near it."""
    order = np.argsort(lives)[: np.isfinite(lives).sum()]
    rank, reach = int(share * len(order)), reach_around(share, len(order))
    if life.value is None or not reach:
        return [UNSUPPORTED] * len(names)
    near = order[rank - reach : rank + reach]
    offsets = (lives[near] - life.value) / (np.ptp(lives[near]) or 1)
    design = np.c_[np.ones(len(near)), offsets]
    doubt = (
        ((life.high or life.value) - (life.low or life.value)) / 2 / (np.ptp(lives[near]) or np.inf)
    )
    inverse, found = np.linalg.pinv(design), []
    for slopes in life_slopes(plan, normals[:, near], names):
        value, trend = inverse @ slopes
        error = np.linalg.norm(inverse[0] * (slopes - value - trend * offsets))
        half = float(
            np.hypot(intervals.student_quantile(confidence, len(near) - 1) * error, trend * doubt)
        )
        found.append(_widened(float(value), -half, half))
    return found
