"""The Markov move that every chain makes, and the tuning of its length."""

from typing import NamedTuple

import numpy as np

Lengths = np.ndarray | float


def nudged(u: np.ndarray, step: Lengths, random: np.random.Generator) -> np.ndarray:
    """A preconditioned Crank-Nicolson move, which keeps any number of normals standard.

    A step of 1 forgets its start.
    """
    return np.sqrt(1 - step**2) * u + step * random.standard_normal(u.shape)


class Tuning(NamedTuple):
    """The log of a step changes by `gain` times the miss in the share that is `accepted`."""

    accepted: float = 0.4
    gain: float = 1.0

    def adapted(self, step: Lengths, accepted: Lengths) -> np.ndarray:
        return np.minimum(step * np.exp(self.gain * (accepted - self.accepted)), 1.0)
