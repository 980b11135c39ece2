"""Samples far out in the tails, which find failures where no gradient or level leads."""

import numpy as np

from mcdurability.inputs.space import sources
from mcdurability.inputs.univariate import AbstractDistribution
from mcdurability.planning.plan import Plan

# With more normals than this, gradients cost too much, and a field's or process's are left alone.
MANY_INPUTS = 150
# Normal scores for one input alone, the most telling first. 8 has a probability of 6e-16.
_SCORES = (8.0, 5.5, 3.5)
# A spread of s meets a flat boundary at β once in 1 / Φ(-β / s) probes, in any number of inputs.
_SPREADS = (1.5, 4.0)
# A probe widens this many inputs at least. Widening all of many would mostly give invalid samples.
_FEWEST_WIDENED = 3
# A mirror image is moved out to the square root of β² and this, where a region has 1 % of β's mass.
_BEYOND = 10


def probes(plan: Plan, random: np.random.Generator, count: int) -> np.ndarray:
    """Up to `count` that move one input alone, and `count` with a wide spread."""
    rows = np.arange(plan.dimension)
    if plan.dimension > MANY_INPUTS:
        scalars = [s for s in sources(plan.model) if isinstance(s.random, AbstractDistribution)]
        rows = np.array([source.rows.start for source in scalars], int)
    if not len(rows):
        return np.zeros((plan.dimension, 0))
    moves = [(row, side * score) for score in _SCORES for row in rows for side in (-1, 1)][:count]
    alone = np.zeros((plan.dimension, len(moves)))
    for column, (row, score) in enumerate(moves):
        alone[row, column] = score
    wide = random.standard_normal((plan.dimension, count))
    shares = min(_FEWEST_WIDENED / len(rows), 1) ** random.random(count)
    is_widened = random.random((len(rows), count)) < shares
    wide[rows] *= np.where(is_widened, random.uniform(*_SPREADS, count), 1)
    return np.c_[alone, wide]


def mirror_images(point: np.ndarray) -> np.ndarray:
    """Beyond the point with each input, and then all of them, on the other side of the median."""
    index = np.linalg.norm(point)
    flips = 1 - 2 * np.c_[np.eye(len(point)), np.ones(len(point))]
    return point[:, None] * flips * np.sqrt(index**2 + _BEYOND) / index
