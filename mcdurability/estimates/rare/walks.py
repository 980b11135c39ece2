"""Random walks that stay among the failures. They need no value but pass or fail."""

from typing import NamedTuple

import numpy as np

from mcdurability.estimates.rare.limit_state import LimitState, may_fail
from mcdurability.estimates.sampling.moves import Tuning, nudged

# Every third move draws some inputs afresh, which soon forgets those that do not matter.
_FRESH_EVERY = 3


class Walked(NamedTuple):
    """A column for each walk."""

    ends: np.ndarray
    means: np.ndarray


def walk(state: LimitState, u: np.ndarray, random: np.random.Generator, moves: int) -> Walked:
    """From these failures to the likeliest near each. Only the second half is averaged."""
    steps, visited = np.full(u.shape[1], 0.5), []
    for move in range(moves):
        if is_fresh := move % _FRESH_EVERY == 0:
            shares = 0.5 * float(len(u)) ** -random.random(u.shape[1])
            trial = np.where(random.random(u.shape) < shares, random.standard_normal(u.shape), u)
        else:
            trial = nudged(u, steps, random)
        accepted = may_fail(state(trial))
        u = np.where(accepted, trial, u)
        steps = steps if is_fresh else Tuning().adapted(steps, accepted)
        visited.append(u)
    return Walked(u, np.mean(visited[moves // 2 :], axis=0))
