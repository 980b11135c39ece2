"""Subset simulation. One adaptive run sets the levels; independent runs at those levels follow.

With fixed levels each run is unbiased, and their spread gives an interval that allows for the
correlation within the chains.
"""

from typing import NamedTuple

import numpy as np

from mcdurability.estimates.intervals import clopper_pearson
from mcdurability.estimates.rare.limit_state import LimitState, Weighted

_CHAIN_LENGTH = 10
_PILOT_CHAINS, _CHAINS = 100, 50
_SMALLEST = 1e-16


class Level(NamedTuple):
    g: float
    step: float


class Descent(NamedTuple):
    """The adaptive run: its levels, the probability below the last, and its samples there."""

    levels: list[Level]
    probability: float
    g: np.ndarray
    arrived: bool

    def bound(self, confidence: float) -> float:
        """On a failure that it did not reach. Its levels are estimates, so one is given back."""
        if not self.levels:
            return clopper_pearson(0, len(self.g), confidence)[1]
        return min(10 * self.probability, 1) * clopper_pearson(0, _PILOT_CHAINS, confidence)[1]


def _chains(
    state: LimitState,
    u: np.ndarray,
    g: np.ndarray,
    level: Level,
    random: np.random.Generator,
    adapt: bool,
) -> tuple[np.ndarray, np.ndarray, Level]:
    """Preconditioned Crank-Nicolson moves, which work in any number of dimensions."""
    points, values, step = [u], [g], level.step
    for _ in range(_CHAIN_LENGTH - 1):
        trial = np.sqrt(1 - step**2) * u + step * random.standard_normal(u.shape)
        value = state(trial)
        accepted = value <= level.g
        u, g = np.where(accepted, trial, u), np.where(accepted, value, g)
        points.append(u)
        values.append(g)
        if adapt:
            step = min(step * np.exp(accepted.mean() - 0.4), 1.0)
    return np.stack(points, -1), np.stack(values, -1), level._replace(step=step)


def descend(state: LimitState, random: np.random.Generator, target: float | None = None) -> Descent:
    """Go down to g = 0, or to a `target` probability, or as far as g will fall."""
    u = random.standard_normal((state.plan.dimension, _PILOT_CHAINS * _CHAIN_LENGTH))
    g, probability, step = state(u), 1.0, 0.7
    levels: list[Level] = []
    while True:
        # The last level stays well above the goal, so that the samples in it reach both sides.
        if np.mean(g <= 0) >= 0.04 if target is None else target >= 0.04 * probability:
            return Descent(levels, probability, g, True)
        top, lower = np.max(g, where=np.isfinite(g), initial=-np.inf), np.sort(g)[_PILOT_CHAINS - 1]
        if not lower < top:
            lower = np.max(g, where=g < top, initial=-np.inf)
        if lower == -np.inf or probability < _SMALLEST:
            return Descent(levels, probability, g, bool(target is None and np.any(g <= 0)))
        inside = np.flatnonzero(g <= lower)
        probability *= len(inside) / len(g)
        seeds = np.resize(random.permutation(inside), _PILOT_CHAINS)
        u, g, level = _chains(state, u[:, seeds], g[seeds], Level(lower, step), random, adapt=True)
        u, g, step = u.reshape(len(u), -1), g.ravel(), level.step
        levels.append(level)


def run_cost(levels: list[Level]) -> int:
    return _CHAINS * (_CHAIN_LENGTH + len(levels) * (_CHAIN_LENGTH - 1))


def runs(
    state: LimitState, levels: list[Level], random: np.random.Generator, count: int
) -> Weighted:
    size = _CHAINS * _CHAIN_LENGTH
    u = random.standard_normal((state.plan.dimension, count * size))
    g, weights = state(u), np.ones(count)
    for level in levels:
        inside = (g <= level.g).reshape(count, size)
        weights *= inside.mean(1)
        # A run with no sample left has no weight, and keeps any seeds.
        picks = [np.flatnonzero(row) if row.any() else np.zeros(1, int) for row in inside]
        seeds = [
            np.resize(random.permutation(pick), _CHAINS) + i * size for i, pick in enumerate(picks)
        ]
        chosen = np.concatenate(seeds)
        u, g, _ = _chains(state, u[:, chosen], g[chosen], level, random, adapt=False)
        u, g = u.reshape(len(u), -1), g.ravel()
    return Weighted(g, np.repeat(weights / size, size), np.repeat(np.arange(count), size), count)
