"""The numbers of a SciPy distribution, of the classic kind (`ppf`) or the newer (`icdf`)."""

from typing import Any

import numpy as np

from mcdurability.core.errors import InputError

Pair = tuple[np.ndarray, np.ndarray]

# Beyond this normal score (a probability of 6e-16) a table of quantiles holds its last value.
_REACH = 8.0
_POINTS = 4097
# A cell that rises this many times more than a neighbour may hold a jump. It does if it keeps this
# share of its rise when it is halved so many times; then the halving goes on to the last.
_SUSPECT_RISE, _JUMP_SHARE, _TELLING_HALVINGS, _HALVINGS = 10, 0.05, 8, 30
# Beyond this score, rounding in SciPy's own quantiles looks like jumps.
_JUMP_REACH = 6.0
# A discrete distribution is held as a table, and this bounds its size.
_MOST_VALUES = 10**6
# A family's outcomes are kept down to this probability, which no estimate could tell from none.
_RAREST = 1e-22
# The most that may lie beyond the values of a family whose tail is long.
_LOST_TAIL = 1e-14
# SciPy's `pmf` and `cdf` agree to this, even for a count in the hundreds of millions.
_AGREEMENT = 1e-6


def is_distribution(value: object) -> bool:
    return hasattr(value, "ppf") or hasattr(value, "iccdf")


def _is_classic(given: Any) -> bool:
    return hasattr(given, "ppf")


def _median(given: Any) -> Any:
    return given.ppf(0.5) if _is_classic(given) else given.median()


def require_usable(given: Any) -> None:
    if isinstance(given, type):
        raise InputError(f"is SciPy's class {given.__name__}. Call it with its parameters")
    if getattr(given, "numargs", 0):
        raise InputError(
            f"is SciPy's whole family {given.name}. Give its shapes, as in "
            f"{given.name}({', '.join(f'{x.strip()}=…' for x in given.shapes.split(','))})"
        )
    if np.ndim(median := _median(given)) or not np.isfinite(median):
        raise InputError("a SciPy distribution has no median: give it valid, scalar parameters")


def is_discrete(given: Any) -> bool:
    if _is_classic(given):
        return hasattr(given, "pmf")
    # Every one of the newer kind has a `pmf`, which may not even run. Their base class is private.
    return any(base.__name__ == "DiscreteDistribution" for base in type(given).__mro__)


def _quantiles(given: Any, z: np.ndarray) -> np.ndarray:
    from scipy.special import ndtr

    lower, upper = (given.ppf, given.isf) if _is_classic(given) else (given.icdf, given.iccdf)
    values = np.empty(len(z))
    for side, function in ((z <= 0, lower), (z > 0, upper)):
        if side.any():
            values[side] = function(ndtr(-np.abs(z[side])))
    return values


def even_quantiles(given: Any) -> Pair:
    """Evenly spaced normal scores, and the values at them."""
    z = np.linspace(-_REACH, _REACH, _POINTS)
    values = _quantiles(given, z)
    return z[np.isfinite(values)], values[np.isfinite(values)]


def refined_at_jumps(given: Any, z: np.ndarray, values: np.ndarray) -> Pair | None:
    """With more points where the density has a gap, as at an empty bin. None if it has none."""
    rises = np.diff(values)
    rounding = 1e-9 * np.abs(values[1:-2])
    is_steep = rises[1:-1] > _SUSPECT_RISE * np.minimum(rises[:-2], rises[2:]) + rounding
    cells = 1 + np.flatnonzero(is_steep & (np.abs(z[1:-2]) < _JUMP_REACH))
    # For each cell, the score and the value at its start and at its end.
    points = np.array([z, values])
    start, end, added = points[:, cells], points[:, cells + 1], np.empty((0, 2, len(cells)))
    for halving in range(_HALVINGS):
        if halving == _TELLING_HALVINGS:
            jumps = end[1] - start[1] > _JUMP_SHARE * rises[cells]
            start, end, added = start[:, jumps], end[:, jumps], added[..., jumps]
        if not start.size:
            return None
        score = (start[0] + end[0]) / 2
        middle = np.array([score, _quantiles(given, score)])
        is_early = middle[1] - start[1] > end[1] - middle[1]
        start, end = np.where(is_early, start, middle), np.where(is_early, middle, end)
        added = np.concatenate([added, middle[None]])
    points = np.concatenate([points, *added], axis=1)
    points = points[:, np.isfinite(points[1])]
    z, values = points[:, np.argsort(points[0])]
    return z, values


def outcomes(given: Any) -> Pair:
    """Its values in order, and their probabilities."""
    family, shift = getattr(given, "dist", given), 0.0
    if family is not given:
        # SciPy finds no probability at a value that rounding moves off its lattice, so the shift
        # is taken off first.
        shapes, named = given.args[: family.numargs], dict(given.kwds)
        shift = named.pop("loc", sum(given.args[family.numargs :]))
        given = family if hasattr(family, "xk") else family(*shapes, **named)
    values, probabilities = (given.xk, given.pk) if hasattr(given, "xk") else _on_lattice(given)
    return np.asarray(values, float)[probabilities > 0] + shift, probabilities[probabilities > 0]


def _on_lattice(given: Any) -> Pair:
    """By the `pmf` alone, since many families find their upper tail as 1 less the lower."""
    (lowest, highest), median = map(float, given.support()), float(_median(given))
    # Most families are narrow, so short reaches are tried first.
    for reach in (_MOST_VALUES // 1000, _MOST_VALUES // 30, _MOST_VALUES):
        values = np.arange(max(lowest, median - reach), min(highest, median + reach) + 1)
        found = given.pmf(values)
        beyond = reach * (found[0] * (values[0] > lowest) + found[-1] * (values[-1] < highest))
        allowed = _LOST_TAIL if reach == _MOST_VALUES else _RAREST
        if beyond <= allowed and found.sum() > 1 - 10 * _AGREEMENT:
            return values[found >= _RAREST], found[found >= _RAREST]
    raise InputError("a discrete distribution may take at most a million values")


def unit_steps(given: Any, values: np.ndarray, probabilities: np.ndarray) -> Pair | None:
    """The scores and values that stand for these outcomes in a run folder's fingerprint.

    They are those of release 0.1.0, which took a frozen distribution to rise in steps of 1. Where
    that is false there are none, so that samples which it drew wrongly are not extended.
    """
    from scipy.special import ndtri

    if not _is_classic(given):
        return None
    if (steps := getattr(given, "xk", None)) is None:
        low, high = given.ppf([1e-15, 1 - 1e-15])
        if not high - low < _MOST_VALUES:
            return None
        steps = np.arange(low, high + 1)
    steps = np.asarray(steps, float)
    reached = np.r_[0, given.cdf(steps[:-1]), 1]
    truth, rounding = np.r_[0, np.cumsum(probabilities)], 1e-12 * np.abs(steps)
    before = truth[np.searchsorted(values, steps - rounding, "left")]
    after = truth[np.searchsorted(values, steps + rounding, "right")]
    if not np.allclose([before, after], [reached[:-1], reached[1:]], rtol=0, atol=_AGREEMENT):
        return None
    return np.r_[-_REACH, np.clip(ndtri(reached[1:-1]), -_REACH, _REACH), _REACH], steps
