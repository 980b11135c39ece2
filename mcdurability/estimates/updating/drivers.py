"""What drives the life that is left, once the evidence is known.

Evidence ties the inputs to each other, so they cannot be swapped between samples as Sobol's method
would. A first-order index is still the share of the variance that one input explains.
"""

import itertools

import numpy as np

from mcdurability.core.estimate import Estimate
from mcdurability.estimates import intervals
from mcdurability.inputs.space import draws_of, groups
from mcdurability.planning.batch import Batch
from mcdurability.planning.plan import Plan
from mcdurability.runs.designs import REPLICATES

# The degree of the trend in one input's rank. Up to so many normals also get their products.
_DEGREE, _MOST_PAIRED = 8, 6
# A trend has at most one term for so many samples.
_SAMPLES_PER_TERM = 20


def first_order(
    plan: Plan, points: np.ndarray, batch: Batch, outputs: np.ndarray, confidence: float
) -> dict[str, Estimate]:
    """The `points` count alike, and are in no order. `batch` holds them as they were solved."""
    usable, draws, found = np.isfinite(outputs), draws_of(plan.model), {}
    for name, rows in groups(plan.model).items():
        normals = points[rows]
        if name in draws:
            # Its normal only counts the rows, which are in no order.
            normals = np.array([_standard(batch.inputs[each]) for each in draws[name].names])
        terms = _terms(normals, batch.inputs.get(name))
        found[name] = _explained(terms[usable], outputs[usable], confidence)
    return found


def _standard(values: np.ndarray) -> np.ndarray:
    """A constant that spans powers of ten acts through its logarithm."""
    values = np.log(values) if np.all(values > 0) else values
    return (values - values.mean()) / (values.std() or 1)


def _terms(normals: np.ndarray, values: np.ndarray | None) -> np.ndarray:
    """`values` are those of an input that is one number."""
    count = normals.shape[1]
    if values is not None:
        ranks = 2 * np.searchsorted(np.sort(values), values) / count - 1
        standard = (values - values.mean()) / (values.std() or 1)
        return np.c_[np.polynomial.legendre.legvander(ranks, _DEGREE), standard]
    pairs = itertools.combinations(normals[:_MOST_PAIRED], 2)
    terms = [np.ones(count), *normals, *normals**2, *(one * other for one, other in pairs)]
    return np.array(terms[: max(count // _SAMPLES_PER_TERM, 2)]).T


def _explained(terms: np.ndarray, outputs: np.ndarray, confidence: float) -> Estimate:
    """The adjusted R², with a jackknife over the replicates."""
    table = np.c_[terms, outputs - outputs.mean()]
    products = np.array([x.T @ x for x in (table[i::REPLICATES] for i in range(REPLICATES))])

    def share(sums: np.ndarray) -> float:
        coefficients, _, rank, _ = np.linalg.lstsq(sums[:-1, :-1], sums[:-1, -1])
        count = sums[0, 0]
        left = (sums[-1, -1] - coefficients @ sums[:-1, -1]) / (count - rank)
        return float(1 - left * (count - 1) / (sums[-1, -1] - sums[0, -1] ** 2 / count))

    whole = products.sum(0)
    error = np.sqrt((REPLICATES - 1) * np.var([share(whole - each) for each in products]))
    value, half = share(whole), float(intervals.student_quantile(confidence, REPLICATES) * error)
    return Estimate(value, value - half, value + half)
