"""Subset simulation. One adaptive run sets the levels; independent runs at those levels follow.

With fixed levels each run is unbiased, and their spread gives an interval that allows for the
correlation within the chains.
"""

import functools
from typing import NamedTuple

import numpy as np

from mcdurability.estimates.rare.limit_state import LimitState, may_fail
from mcdurability.estimates.rare.sampler import Sampler
from mcdurability.estimates.rare.weighted import Weighted
from mcdurability.estimates.sampling.moves import Tuning, nudged

_CHAIN_LENGTH = 10
_PILOT_CHAINS, _CHAINS = 100, 50
_SMALLEST = 1e-16
# The last level stays well above the goal, so that the samples in it reach both sides.
_GOAL_SHARE = 0.04
# The error comes from the scatter between runs, so a budget for fewer than the fewest will not do.
_FIRST_RUNS, _FEWEST_RUNS = 20, 10
# The first runs are too few to judge, unless they fall short of a check by this factor.
_PLAINLY_SHORT = 3
# The first length of a chain's moves. It adapts to the share that is accepted.
_FIRST_STEP = 0.7


class Level(NamedTuple):
    g: float
    step: float


class Descent(NamedTuple):
    """The adaptive run: its levels, the probability below the last, and its samples there."""

    levels: list[Level]
    probability: float
    g: np.ndarray
    arrived: bool


def _chains(
    state: LimitState,
    u: np.ndarray,
    g: np.ndarray,
    level: Level,
    random: np.random.Generator,
    adapt: bool,
    unsolved_fail: bool = True,
) -> tuple[np.ndarray, np.ndarray, Level]:
    """All the samples of each chain in turn, and the level with the step that suits it."""
    points, values, step = [u], [g], level.step
    for _ in range(_CHAIN_LENGTH - 1):
        trial = nudged(u, step, random)
        value = state(trial)
        accepted = may_fail(value, level.g) if unsolved_fail else value <= level.g
        u, g = np.where(accepted, trial, u), np.where(accepted, value, g)
        points.append(u)
        values.append(g)
        if adapt:
            step = float(Tuning().adapted(step, accepted.mean()))
    every_point = np.stack(points, -1).reshape(len(u), -1)
    return every_point, np.stack(values, -1).ravel(), level._replace(step=step)


def descend(
    state: LimitState,
    random: np.random.Generator,
    target: float | None = None,
    chains: int = _PILOT_CHAINS,
) -> Descent:
    """Go down to g = 0, or to a `target` probability, or as far as g and the budget allow."""
    u = random.standard_normal((state.plan.dimension, chains * _CHAIN_LENGTH))
    g, probability, step, to_zero = state(u), 1.0, _FIRST_STEP, target is None
    levels: list[Level] = []
    while True:
        goal = np.mean(may_fail(g)) if target is None else target / probability
        if goal >= _GOAL_SHARE:
            return Descent(levels, probability, g, True)
        # On the way to a time, an unsolved sample may be a failure. It has no place among lives.
        ranked = np.where(np.isnan(g), -np.inf if to_zero else np.inf, g)
        top = np.max(ranked, where=ranked < np.inf, initial=-np.inf)
        lower = min(
            np.sort(ranked)[chains - 1], np.max(ranked, where=ranked < top, initial=-np.inf)
        )
        is_spent = state.left < chains * (_CHAIN_LENGTH - 1)
        if lower == -np.inf or probability < _SMALLEST or is_spent:
            return Descent(levels, probability, g, bool(to_zero and goal > 0))
        inside = np.flatnonzero(ranked <= lower)
        probability *= len(inside) / len(g)
        seeds = np.resize(random.permutation(inside), chains)
        u, g, level = _chains(
            state, u[:, seeds], g[seeds], Level(lower, step), random, True, to_zero
        )
        step = level.step
        levels.append(level)


def pilot_chains(evaluations: int, levels: float) -> int:
    """As many as go down so many levels within this budget."""
    return int(np.clip(evaluations / (_CHAIN_LENGTH * (levels + 1)), 2, _PILOT_CHAINS))


def _run_cost(levels: list[Level]) -> int:
    return _CHAINS * (_CHAIN_LENGTH + len(levels) * (_CHAIN_LENGTH - 1))


def _runs(
    state: LimitState, levels: list[Level], random: np.random.Generator, count: int
) -> Weighted:
    """The samples that each level leaves out are kept, so that the runs weigh every value of g."""
    size = _CHAINS * _CHAIN_LENGTH
    u = random.standard_normal((state.plan.dimension, count * size))
    g, weights, run = state(u), np.full(count, 1 / size), np.repeat(np.arange(count), size)
    kept = []
    for level in levels:
        inside = may_fail(g, level.g)
        kept.append((g[~inside], weights[run[~inside]], run[~inside]))
        weights = weights * inside.reshape(count, size).mean(1)
        seeds = []
        for first, row in zip(range(0, len(g), size), inside.reshape(count, size), strict=True):
            # A run with no sample left has no weight, and keeps any seeds.
            picks = np.flatnonzero(row) if row.any() else np.zeros(1, int)
            seeds.append(first + np.resize(random.permutation(picks), _CHAINS))
        chosen = np.concatenate(seeds)
        u, g, _ = _chains(state, u[:, chosen], g[chosen], level, random, adapt=False)
    kept.append((g, weights[run], run))
    every_g, every_weight, every_run = map(np.concatenate, zip(*kept, strict=True))
    return Weighted(every_g, every_weight, every_run, count)


def simulate(
    sampler: Sampler, random: np.random.Generator, check: Weighted | None
) -> tuple[Weighted | None, str]:
    """Runs that agree with the samples of a `check`, or else what is wrong with them."""
    state, too_costly = sampler.state, "needs a larger max_evaluations"
    if state.left < _FEWEST_RUNS * _run_cost([]):
        return None, too_costly
    with state.within(0.5):
        descent = descend(state, random)
    if state.left < _FEWEST_RUNS * (cost := _run_cost(descent.levels)):
        return None, too_costly
    if not descent.arrived:
        return None, "does not reach the failures"
    draw = functools.partial(_runs, state, descent.levels, random)
    samples = sampler.until_precise(draw, _FIRST_RUNS, cost, patience=_FIRST_RUNS)
    if not (check and sampler.falls_short(samples, check, _PLAINLY_SHORT)):
        samples = sampler.until_precise(draw, _FIRST_RUNS, cost, samples=samples)
    if check and sampler.falls_short(samples, check):
        return None, "misses failures that probes found"
    return samples, ""
