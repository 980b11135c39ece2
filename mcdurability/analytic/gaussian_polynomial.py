"""Polynomials in weighted sums of a Gaussian field's powers, and their exact expectations."""

import functools
import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

# The factor ("w", 2) is the sum of w U² over the points. A monomial is a sorted tuple of factors.
Monomial = tuple[tuple[str, int], ...]
Polynomial = dict[Monomial, float]


def degree(monomial: Monomial) -> int:
    return sum(power for _, power in monomial)


def product(one: Polynomial, other: Polynomial, highest: int) -> Polynomial:
    result: Polynomial = defaultdict(float)
    for (a, x), (b, y) in itertools.product(one.items(), other.items()):
        if degree(a + b) <= highest:
            result[tuple(sorted(a + b))] += x * y
    return dict(result)


def evaluate(
    polynomial: Polynomial, weights: Mapping[str, np.ndarray], field: np.ndarray
) -> np.ndarray:
    """`field` has points on its first axis."""
    sums = functools.cache(lambda name, power: weights[name] @ field**power)
    ones = np.ones(field.shape[1:])
    terms = (
        x * functools.reduce(np.multiply, [sums(*f) for f in m], ones)
        for m, x in polynomial.items()
    )
    return sum(terms, 0 * ones)


def _pairings(slots: list[int]) -> Iterator[list[tuple[int, int]]]:
    if not slots:
        yield []
    for i in range(1, len(slots)):
        for rest in _pairings(slots[1:i] + slots[i + 1 :]):
            yield [(slots[0], slots[i]), *rest]


def expectation(
    polynomial: Polynomial, weights: Mapping[str, np.ndarray], covariance: np.ndarray
) -> float:
    """By Isserlis' theorem: a sum over all pairings of the field's values. Its variance is 1."""
    total = 0.0
    for monomial, coefficient in polynomial.items():
        slots = [i for i, (_, power) in enumerate(monomial) for _ in range(power)]
        graphs = [tuple(sorted(p for p in pairing if p[0] != p[1])) for pairing in _pairings(slots)]
        for edges in set(graphs):
            operands = [x for i, (name, _) in enumerate(monomial) for x in (weights[name], [i])]
            operands += [x for edge in edges for x in (covariance, list(edge))]
            integral = np.einsum(*operands, [], optimize="greedy") if operands else 1.0
            total += coefficient * graphs.count(edges) * float(integral)
    return total
