"""Shares of an output's variance: Sobol' indices to the second order, and Shapley effects.

Each rests on two independent sets of normals, `one` and `other`, and on mixtures of the two. The
cost of each is a number of solves that is in proportion to the inputs.
"""

import itertools
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from mcdurability.components.model import Model
from mcdurability.core.estimate import Estimate
from mcdurability.estimates import intervals
from mcdurability.inputs.space import correlations_of, groups
from mcdurability.runs.designs import REPLICATES

# Gives the output for each column of normals.
Output = Callable[[np.ndarray], np.ndarray]


class TwoSets(NamedTuple):
    """The outputs of the two sets, and the rows in which every output is known."""

    a: np.ndarray
    b: np.ndarray
    usable: np.ndarray

    def share(self, terms: np.ndarray, confidence: float) -> Estimate:
        """The mean of these over the variance, with a jackknife over the replicates."""
        a, b = (x[self.usable] - self.a[self.usable].mean() for x in self[:2])
        each = np.ones_like(a), (a + b) / 2, (a**2 + b**2) / 2, terms[self.usable]
        replicate = np.flatnonzero(self.usable) % REPLICATES
        sums = np.array([np.bincount(replicate, x, REPLICATES) for x in each])

        def ratio(sums: np.ndarray) -> np.ndarray:
            mean, square, term = sums[1:] / sums[0]
            return term / (square - mean**2)

        error = np.sqrt((REPLICATES - 1) * ratio(sums.sum(1, keepdims=True) - sums).var())
        half = intervals.student_quantile(confidence, REPLICATES) * float(error)
        value = float(ratio(sums.sum(1)))
        return Estimate(value, value - half, value + half)

    def first_order(self, mixed: np.ndarray, confidence: float) -> Estimate:
        """Saltelli's, from the first set with one input of the second."""
        return self.share((self.b - self.a[self.usable].mean()) * (mixed - self.a), confidence)

    def total(self, mixed: np.ndarray, confidence: float) -> Estimate:
        """Jansen's."""
        return self.share((mixed - self.a) ** 2 / 2, confidence)

    def second_order(
        self, mixed: Mapping[str, np.ndarray], mirrored: Mapping[str, np.ndarray], confidence: float
    ) -> dict[tuple[str, str], Estimate]:
        """Those that are `mirrored` are the second set with one input of the first.

        A change of one input in one set and of another in the other have only their interaction
        in common.
        """

        def product(one: str, other: str) -> np.ndarray:
            return (mixed[one] - self.a) * (mirrored[other] - self.b)

        return {
            (i, j): self.share((product(i, j) + product(j, i)) / 2, confidence)
            for i, j in itertools.combinations(mixed, 2)
        }


def with_each_swapped(
    output: Output, inputs: Mapping[str, list[int]], one: np.ndarray, other: np.ndarray
) -> dict[str, np.ndarray]:
    """The outputs of `one`, with the rows of each input in turn from the `other`."""
    found, mixed = {}, one.copy()
    for name, rows in inputs.items():
        mixed[rows] = other[rows]
        found[name] = output(mixed)
        mixed[rows] = one[rows]
    return found


def shapley_terms(
    output: Output, model: Model, one: np.ndarray, other: np.ndarray, ends: TwoSets, seed: int
) -> dict[str, np.ndarray]:
    """For each input, terms whose mean is its Shapley effect on the variance.

    Each sample forgets its inputs in an order of its own. Those that are forgotten are drawn again,
    given the rest. An input is credited with the variance that its own turn adds (Goda, 2021).
    """
    inputs, count = groups(model, apart=True), one.shape[1]
    random, names = np.random.default_rng([seed, 0, 4]), list(inputs)
    turns = random.permuted(np.tile(np.arange(len(names))[:, None], count), axis=0)
    terms, before = np.zeros((len(names), count)), np.zeros(count)
    for turn in range(len(names)):
        is_kept = dict(zip(names, turns > turn, strict=True))
        is_last = turn == len(names) - 1
        changed = ends.b if is_last else output(_redrawn(model, inputs, is_kept, one, other))
        now = (changed - ends.a) ** 2 / 2
        terms[np.argmax(turns == turn, axis=0), np.arange(count)] = now - before
        before = now
    return dict(zip(names, terms, strict=True))


def _redrawn(
    model: Model,
    inputs: Mapping[str, list[int]],
    is_kept: Mapping[str, np.ndarray],
    one: np.ndarray,
    other: np.ndarray,
) -> np.ndarray:
    """The `other` normals, moved so that the inputs which are kept are those of `one`."""
    found = other.copy()
    for name, rows in inputs.items():
        found[rows] = np.where(is_kept[name], one[rows], other[rows])
    for names, factor in correlations_of(model).factors():
        # A field has a row for each of its terms, which are correlated one by one.
        places = np.array([inputs[name] for name in names])
        kept = np.array([is_kept[name] for name in names], float).T
        among_kept = kept[:, :, None] * (factor @ factor.T) * kept[:, None]
        among_kept += (1 - kept)[:, None] * np.eye(len(names))
        gaps = np.einsum("ij,jts,si->sit", factor, one[places] - other[places], kept)
        moves = np.einsum("ij,sit->jts", factor, np.linalg.solve(among_kept, gaps))
        found[places] = other[places] + moves
    return found
