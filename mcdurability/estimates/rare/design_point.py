"""The likeliest failures, found along exact gradients."""

import numpy as np

from mcdurability.estimates.rare.limit_state import LimitState

_ITERATIONS = 40
_STEP_SHARES = np.array([1, 0.5, 0.2, 0.05])
# A failure this far out has a probability below 1e-88.
_FURTHEST = 20.0
# A boundary through the origin keeps a point this far along its normal, so that it has a direction.
_NEAREST = 1e-9


def _distinct(points: np.ndarray, apart: float) -> np.ndarray:
    """Which columns are not near an earlier one."""
    near = np.linalg.norm(points[:, :, None] - points[:, None], axis=0) < apart
    return ~np.triu(near, 1).any(0)


def design_points(state: LimitState, starts: np.ndarray) -> np.ndarray:
    """The points on g = 0 that are locally nearest the origin.

    Every start follows the Hasofer-Lind-Rackwitz-Fiessler step, with a line search on a merit.
    """
    u, g, found = starts, state(starts), [np.zeros((len(starts), 0))]
    for _ in range(_ITERATIONS):
        slope = state.gradients(u)
        steepness = np.linalg.norm(slope, axis=0)
        usable = np.isfinite(g) & (steepness > 1e-12 * np.abs(g)) & np.isfinite(steepness)
        usable &= (np.linalg.norm(u, axis=0) < _FURTHEST) & _distinct(u, 0.05) & (steepness > 0)
        u, g, slope, steepness = u[:, usable], g[usable], slope[:, usable], steepness[usable]
        step = slope * ((slope * u).sum(0) - g) / steepness**2 - u
        length = np.linalg.norm(step, axis=0)
        arrived = (length < 0.03) & (np.abs(g) < 2e-3 * steepness)
        at_origin = np.linalg.norm(u + step, axis=0) < _NEAREST
        found.append(np.where(at_origin, -_NEAREST * slope / steepness, u + step)[:, arrived])
        if arrived.all():
            break
        u, steepness = u[:, ~arrived], steepness[~arrived]
        step = (step * np.minimum(1, 3 / np.maximum(length, 1e-300)))[:, ~arrived]
        trials = u[:, :, None] + step[:, :, None] * _STEP_SHARES
        values = state(trials.reshape(len(u), -1)).reshape(trials.shape[1:])
        penalty = 2 * (np.linalg.norm(u, axis=0) + np.linalg.norm(step, axis=0)) / steepness
        merit = 0.5 * (trials**2).sum(0) + penalty[:, None] * np.abs(values)
        best = np.arange(len(values)), np.nan_to_num(merit, nan=np.inf).argmin(1)
        u, g = trials[:, *best], values[best]
    return np.concatenate(found, axis=1)
