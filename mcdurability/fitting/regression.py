"""Linear regression by maximum likelihood, with right-censored values and a level for each heat."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from mcdurability.core.errors import InputError


class Regression(NamedTuple):
    """The intercept is the heats' mean, weighted by their tests. Residuals are about that line."""

    intercept: float
    slopes: np.ndarray
    # Each row moves the intercept and the slopes by one standard error, apart from the other rows.
    shifts: np.ndarray
    within_sd: float
    between_sd: float | None
    # Those of the total scatter, and the number of results beyond the constants.
    degrees_of_freedom: float
    spare: int
    residuals: np.ndarray

    @property
    def total_sd(self) -> float:
        return float(np.hypot(self.within_sd, self.between_sd or 0))

    @property
    def slope_errors(self) -> np.ndarray:
        return np.linalg.norm(self.shifts[:, 1:], axis=0)


class _Scatter(NamedTuple):
    within: float
    between: float | None
    degrees_of_freedom: float


def _censored(
    design: np.ndarray, y: np.ndarray, censored: np.ndarray
) -> tuple[np.ndarray, float, np.ndarray]:
    """Coefficients, their residual SD, and their covariance over its square.

    In Olsen's variables (β/σ, 1/σ) the log-likelihood is concave, so Newton's method is safe.
    """
    coefficients = np.linalg.lstsq(design, y)[0]
    sd, exact = float(np.std(y - design @ coefficients)), np.sum(~censored)
    if not censored.any() or sd < 1e-12:
        return coefficients, sd, np.linalg.inv(design.T @ design)
    rows, x = np.c_[design, -y], np.r_[coefficients, 1] / sd

    def likelihood(x: np.ndarray) -> float:
        z = rows @ x
        return (
            exact * np.log(x[-1]) + np.where(censored, log_ndtr(z), -0.5 * z**2).sum()
            if x[-1] > 0
            else -np.inf
        )

    for _ in range(200):
        z = rows @ x
        mills = np.exp(-0.5 * z**2 - log_ndtr(z)) / np.sqrt(2 * np.pi)
        slope, curvature = (
            rows.T @ np.where(censored, mills, -z),
            (rows.T * np.where(censored, mills * (mills + z), 1)) @ rows,
        )
        slope[-1] += exact / x[-1]
        curvature[-1, -1] += exact / x[-1] ** 2
        step = np.linalg.solve(curvature, slope)
        if step @ slope < 1e-12:
            to_coefficients = np.c_[np.eye(len(x) - 1), -x[:-1] / x[-1]]
            return (
                x[:-1] / x[-1],
                1 / x[-1],
                to_coefficients @ np.linalg.solve(curvature, to_coefficients.T),
            )
        x = x + step * next(
            (h for h in 0.5 ** np.arange(40) if likelihood(x + h * step) >= likelihood(x)), 0
        )
    raise InputError("the fit does not converge. It needs more broken specimens, or fewer terms")


def regress(
    terms: np.ndarray,
    y: np.ndarray,
    censored: np.ndarray,
    heats: np.ndarray,
    intercept: float | None = None,
    remedies: Sequence[str] = (),
) -> Regression:
    """An `intercept` that is given is not fitted. `remedies` are the ways to have fewer terms."""
    _, member, sizes = np.unique(heats, return_inverse=True, return_counts=True)
    count, broken = len(sizes), int(np.sum(~censored))
    if count > 1:
        remedies = ["pool the heats (--pool)", *remedies]
    advice = ", or ".join(["Add tests", *remedies])
    if broken <= (constants := count + terms.shape[1] - (intercept is not None)):
        raise InputError(f"{broken} results are too few for {constants} constants. {advice}")
    if count > 2000:
        raise InputError("a lot-centred fit takes at most 2,000 heats. Pool them (--pool)")
    centre, scale = terms.mean(0), terms.std(0) + 1e-9 * np.abs(terms).max(0) + 1e-300
    # Levels are free, or with a given intercept are departures from it whose mean is zero.
    to_levels = np.eye(count)
    if intercept is not None:
        centre, to_levels = 0 * centre, (to_levels - sizes / sizes.sum())[:, 1:]
        scale = np.abs(terms).max(0) + 1e-300
    design, free = np.c_[to_levels[member], (terms - centre) / scale], to_levels.shape[1]
    if np.linalg.matrix_rank(design[~censored], tol=1e-6) < design.shape[1]:
        raise InputError(
            "the tests cannot separate the constants: they need more different stresses and "
            f"temperatures. {advice}"
        )
    coefficients, sd, covariance = _censored(design, y - (intercept or 0), censored)
    spare = broken - design.shape[1]
    # Maximum likelihood understates the scatter, by the constants that it fitted.
    scatter = _Scatter(float(sd * np.sqrt(broken / spare)), None, spare)
    levels, slopes = to_levels @ coefficients[:free] + (intercept or 0), coefficients[free:] / scale
    shares = sizes / sizes.sum()
    to_slopes = np.c_[np.zeros((len(scale), free)), np.diag(1 / scale)]
    to_intercept = np.r_[shares @ to_levels, -centre / scale]
    if count > 1:
        noise = to_levels @ covariance[:free, :free] @ to_levels.T
        level_noise = (np.trace(noise) - noise.sum() / count) / (count - 1)
        of_mean_heat = np.c_[np.tile(shares @ to_levels, (len(y), 1)), design[:, free:]]
        leverage = np.sum(of_mean_heat @ covariance * of_mean_heat) / len(y)
        scatter = _among_heats(scatter, levels, shares, level_noise, leverage)
    shifts = scatter.within * (np.vstack([to_intercept, to_slopes]) @ _root(covariance)).T
    # The mean of a few heats is not that of all heats.
    of_heats = np.r_[(scatter.between or 0) * np.linalg.norm(shares), 0 * slopes]
    intercept = float(shares @ levels - centre @ slopes)
    return Regression(
        intercept,
        slopes,
        _triangular(np.vstack([shifts, of_heats])),
        *scatter,
        spare,
        y - intercept - terms @ slopes,
    )


def _triangular(shifts: np.ndarray) -> np.ndarray:
    """As few rows as give the same doubt. Their signs are fixed, or each processor would choose its
    own, and one seed would give other samples."""
    rows = np.linalg.qr(shifts).R
    return rows * np.where(np.diag(rows) < 0, -1, 1)[:, None]


def _root(covariance: np.ndarray) -> np.ndarray:
    variances, axes = np.linalg.eigh(covariance)
    return axes * np.sqrt(np.maximum(variances, 0))


def _among_heats(
    alone: _Scatter, levels: np.ndarray, shares: np.ndarray, level_noise: float, leverage: float
) -> _Scatter:
    """`level_noise` and `leverage` are the variances of a heat's level and of the fit at a usual
    test, over the variance within a heat."""
    within, spare, spare_heats = alone.within**2, alone.degrees_of_freedom, len(levels) - 1
    between = levels.var(ddof=1) - level_noise * within
    if between <= 0:
        # The heats differ no more than specimens do, so their levels tell of that scatter too.
        squares = spare * within + spare_heats * levels.var(ddof=1) / level_noise
        return _Scatter(math.sqrt(squares / (spare + spare_heats)), 0.0, spare + spare_heats)
    # Satterthwaite's rule, for the two parts of the error in a life of a new heat.
    of_heats, of_specimens = between * (1 + shares @ shares), within * (1 + leverage)
    freedom = (of_heats + of_specimens) ** 2 / (of_heats**2 / spare_heats + of_specimens**2 / spare)
    return _Scatter(alone.within, math.sqrt(between), max(float(freedom), 1.0))
