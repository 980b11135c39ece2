"""A few rows that stand for a whole window.

Probes differ in their exponents and offsets, but smoothly. So the rates of a few of them span those
of all, and rows that give these few their exact totals serve every sample.
"""

from typing import NamedTuple

import numpy as np

from mcdurability.condensing.survey import Survey, evenly_by, harm
from mcdurability.inputs.clock import Clock

# Every step works out the rates in each state of its window, so their number is bounded.
MOST_STATES = 16
# Rows are sought first among this many for each rate, and among more only if those cannot match.
_CANDIDATES = (8, 64, 4096)
# A window whose mean rates are missed by less than this needs no more candidates.
_MATCHED = 1e-6
_TURNS = 8
# A row this much slower than its window's mean would need an absurd share to count.
_SLOWEST_ROW = 1e-3


class RateBasis(NamedTuple):
    """Rates under every row, in order of need. The first is the harm to the nominal part.

    `missed[k]` is the relative error with which the first k + 1 of them give any probe's rate.
    """

    rates: np.ndarray
    missed: np.ndarray


def basis_of(survey: Survey) -> RateBasis:
    probes, joint, nominal = survey.probes, survey.joint, harm(survey.rates)
    # Half of the sampled rows fall evenly in time, and half evenly in harm.
    hours = joint.weights
    density = 1 / hours.sum() + nominal[:-1] / (nominal[:-1] @ hours or 1)
    rows = evenly_by(density * hours)
    loads = {name: values[rows] for name, values in joint.values.items()}
    sampled = probes.rates(np.arange(probes.count), loads, survey.usual)
    first = survey.nominal + (0 if survey.rates.damage.any() else probes.count)
    order, missed = _most_telling(np.r_[sampled.damage, sampled.creep] / density[rows], first)
    is_creep, chosen = np.divmod(order, probes.count)
    every_row = survey.every_row
    rates = np.empty((len(chosen), len(joint.hours) + 1))
    # A probe has several rates under each row, and only one is kept. So few are found at a time.
    for some in np.array_split(np.arange(len(chosen)), _TURNS):
        found = probes.rates(chosen[some], every_row, survey.usual, then_future=True)
        rates[some] = np.where(is_creep[some, None], found.creep, found.damage)
    return RateBasis(rates, missed)


def _most_telling(rates: np.ndarray, first: int) -> tuple[np.ndarray, np.ndarray]:
    """Gram-Schmidt, which takes next the rate that is worst explained. LAPACK's pivoted QR would
    choose the first as well."""
    rates = rates / np.maximum(rates.max(1, keepdims=True), np.finfo(float).tiny)
    rest = rates / np.maximum(np.linalg.norm(rates, axis=1, keepdims=True), 1)
    order, missed = [first], []
    for _ in range(MOST_STATES):
        unit = rest[order[-1]] / (np.linalg.norm(rest[order[-1]]) or 1)
        rest = rest - np.outer(rest @ unit, unit)
        sizes = np.linalg.norm(rest, axis=1)
        order.append(int(sizes.argmax()))
        missed.append(sizes.max())
    return np.array(order[:-1]), np.array(missed)


def weigh(clock: Clock, rates: np.ndarray, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each window, as many rows as there are `rates`, and their shares of its time.

    The clock's first hands are the totals of those rates. The most harmful row comes first.
    """
    joint, count = clock.joint, len(rates)
    totals = clock.read(edges)[:count]
    # What is lost in the rounding of a running total need not be matched.
    scales = np.diff(totals) + 1e-9 * totals[:, 1:] + np.finfo(float).tiny
    firsts, stops = joint.row_at(edges[:-1]), joint.row_at(edges[1:]) + 1
    rows, shares = np.zeros((2, count, len(firsts)))

    def candidates(windows: np.ndarray, each: int) -> np.ndarray:
        """Rows spread evenly in each rate's total, so that none that matters is passed over."""
        spread = (np.arange(each * count).reshape(each, count).T + 0.5) / (each * count)
        wanted = totals[:, windows, None] + np.diff(totals)[:, windows, None] * spread[:, None]
        times = np.hstack([clock.when(wanted[hand], hand) for hand in range(count)])
        return joint.row_at(np.clip(times, edges[windows, None], edges[windows + 1, None]))

    pending = np.arange(len(firsts))
    for each in _CANDIDATES:
        misses = np.zeros(len(pending))
        for index, (w, drawn) in enumerate(zip(pending, candidates(pending, each), strict=True)):
            is_few = stops[w] - firsts[w] <= len(drawn)
            pool = np.arange(firsts[w], stops[w]) if is_few else drawn
            pool = np.unique(joint.first_like(pool[joint.start_of(pool) < edges[w + 1]]))
            # A window that does no harm draws only its end, and SciPy crashes on an empty matrix.
            pool = pool if len(pool) else joint.first_like(firsts[w : w + 1])
            matrix = rates[:, pool] * ((edges[w + 1] - edges[w]) / scales[:, w, None])
            best, weights, misses[index] = _matching(
                matrix, np.diff(totals[:, w : w + 2])[:, 0] / scales[:, w]
            )
            rows[:, w], shares[:, w] = np.resize(pool[best], count), 0.0
            shares[: len(best), w] = weights
            misses[index] *= not is_few
        pending = pending[misses > _MATCHED]
        if not len(pending):
            break
    return rows.astype(int), shares


def _matching(matrix: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """Columns that add up to `wanted`, their weights, and the miss. Least squares with no negative
    weight never needs more columns than there are rows."""
    from scipy.optimize import nnls

    matrix = matrix * (matrix.max(0) > _SLOWEST_ROW)
    weights, miss = nnls(matrix, wanted, maxiter=100 * matrix.size)
    best = np.lexsort((weights, weights * matrix[0]))[::-1][: len(wanted)]
    return best, weights[best], miss
