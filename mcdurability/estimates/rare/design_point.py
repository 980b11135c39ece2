"""The likeliest failures (FORM), and importance sampling around them."""

import numpy as np
from scipy.special import log_ndtr, logsumexp

from mcdurability.estimates.rare.limit_state import LimitState, Weighted, independent

_ITERATIONS = 40
_STEP_SHARES = np.array([1, 0.5, 0.2, 0.05])
# A failure this far out has a probability below 1e-88.
_FURTHEST = 20.0
_ROUNDS, _PROBES = 4, 1024


def _distinct(points: np.ndarray, apart: float) -> np.ndarray:
    """Which columns are not near an earlier one."""
    near = np.linalg.norm(points[:, :, None] - points[:, None], axis=0) < apart
    return ~np.triu(near, 1).any(0)


def _descend(state: LimitState, starts: np.ndarray) -> np.ndarray:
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
        found.append((u + step)[:, arrived])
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


def all_design_points(
    state: LimitState, starts: np.ndarray, random: np.random.Generator
) -> tuple[np.ndarray, bool]:
    """The design points that matter, nearest first, and whether they explain every failure seen.

    A missed region would give a wrong answer with a narrow interval. So a sphere just beyond the
    nearest point is probed, as are the points' mirror images, and a failure far from all of them
    starts a new search.
    """
    points = np.zeros((len(starts), 0))
    for _ in range(_ROUNDS):
        points = np.c_[points, _descend(state, starts)]
        if not points.shape[1]:
            break
        points = points[:, np.argsort(np.linalg.norm(points, axis=0))]
        squared = (points**2).sum(0)
        points = points[:, _distinct(points, 0.5) & (squared < squared[0] + 16)]
        flips = 1 - 2 * np.c_[np.eye(len(points)), np.ones(len(points))]
        mirrors = (points[:, :8, None] * flips[:, None]).reshape(len(points), -1)
        probes = np.c_[
            mirrors, random.standard_normal((len(points), min(_PROBES, 8 ** len(points))))
        ]
        probes *= np.sqrt(squared[0] + 10) / np.maximum(np.linalg.norm(probes, axis=0), 1e-300)
        indices = np.maximum(np.linalg.norm(points, axis=0), 1e-300)[:, None]
        probes = probes[:, np.max(points.T @ probes / indices - indices, axis=0) < -1]
        starts = probes[:, state(probes) <= 0] if probes.shape[1] else probes
        if not starts.shape[1]:
            return points, True
        starts = starts[:, _distinct(starts, 2.0)][:, :8]
    return points, False


def sample_around(
    state: LimitState, points: np.ndarray, random: np.random.Generator, count: int
) -> Weighted:
    """Unit normals centred on the points, each used mostly in proportion to its probability."""
    log_shares = log_ndtr(-np.linalg.norm(points, axis=0))
    shares = 0.8 * np.exp(log_shares - logsumexp(log_shares)) + 0.2 / len(log_shares)
    u = points[:, random.choice(len(shares), count, p=shares)]
    u = u + random.standard_normal(u.shape)
    ratios = points.T @ u - 0.5 * (points**2).sum(0)[:, None]
    return independent(state(u), np.exp(-logsumexp(ratios, axis=0, b=shares[:, None])))
