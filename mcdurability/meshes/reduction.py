"""A few modes of residual stress and a few points, which stand for a whole mesh.

The residual stress is Φa. The modes Φ are orthonormal in complementary energy, so da/dt = -ΦᵀWċ,
where W holds the points' volumes. Each mode is in equilibrium, and so is the stress at any rank.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize, sparse, spatial

from mcdurability.meshes.averaging import Averaging
from mcdurability.meshes.elasticity import Elasticity
from mcdurability.meshes.points import Points

# Snapshots are in float32, so a mode with less than this share of the first one's size tells
# little. So many of their columns are in float64 at once.
_LEAST_MODE, _COLUMNS_AT_ONCE = 1e-4, 4096
# Random mixtures of the integrands stand for them all, if there are so many for each point.
_MIXTURES_FOR_A_POINT, _MIXTURES_AT_ONCE = 2, 64
# The share of the points that follow the places of failure. The rest integrate.
_WATCHED = 0.3
# A reduced model's rates are out by about this share. A mean must not magnify that.
_NOISE = 3e-3


class Snapshots(NamedTuple):
    """States of full solves. The first two are by state, component and point."""

    # Each over the size of its whole stress.
    residual: np.ndarray
    # The deviator of the creep rate.
    creep: np.ndarray
    # By state and point: the local rates that are averaged, such as that of damage.
    rates: np.ndarray
    # By solve and point: how much of its nearest limit each has used at the end.
    usage: np.ndarray
    # The point of the highest stress in each state.
    peaks: np.ndarray


class Reduced(NamedTuple):
    """The `chosen` points, in their order. One that is only watched has no volume."""

    chosen: np.ndarray
    # By component, chosen point and mode.
    modes: np.ndarray
    volumes: np.ndarray
    # For each region, from the local rates at its chosen points to their means.
    means: list[np.ndarray] | None


def _leading(rows: np.ndarray, count: int) -> np.ndarray:
    """Orthonormal rows that span the most of these."""
    pieces = np.split(rows, range(_COLUMNS_AT_ONCE, rows.shape[1], _COLUMNS_AT_ONCE), axis=1)
    energies, mixes = linalg.eigh(sum(x.astype(float) @ x.T.astype(float) for x in pieces))
    kept = np.flatnonzero(energies > _LEAST_MODE**2 * energies[-1])[::-1][:count]
    mixes = (mixes[:, kept] / np.sqrt(energies[kept])).T
    return np.concatenate([mixes @ piece for piece in pieces], axis=1)


def _of_unit_size(rows: np.ndarray) -> np.ndarray:
    sizes = np.linalg.norm(rows, axis=1, keepdims=True)
    return rows / np.where(sizes > 0, sizes, 1)


def _modes(residual: np.ndarray, body: Elasticity, rank: int) -> np.ndarray:
    """A slight mode is partly rounding, and would carry a load. So each is put in equilibrium."""
    scale = np.sqrt(body.at.points.volumes / body.stiffness)
    rough = _leading((residual * scale.astype(residual.dtype)).reshape(len(residual), -1), rank)
    balanced = body.residual_stress(rough.T / (scale * body.stiffness).reshape(-1, 1))
    rows = _leading(balanced.T * scale.ravel(), rank)
    return rows.reshape(len(rows), *scale.shape) / scale


def _volumes(
    modes: np.ndarray, creep: np.ndarray, points: Points, count: int, also: list[np.ndarray]
) -> np.ndarray:
    """Up to so many positive ones, which give the work of each mode in each creep rate."""
    random = np.random.default_rng(0)
    roots = np.sqrt(points.volumes).astype(creep.dtype)
    weighted = _of_unit_size((creep * roots).reshape(len(creep), -1))
    tests = _of_unit_size(
        (np.array([*modes, *also])[:, 1:] * roots).reshape(-1, weighted.shape[1])
    ).astype(weighted.dtype)
    mixtures = []
    for _ in range(0, _MIXTURES_FOR_A_POINT * count, _MIXTURES_AT_ONCE):
        one, other = (
            random.standard_normal((_MIXTURES_AT_ONCE, len(x)), x.dtype) @ x
            for x in (tests, weighted)
        )
        mixtures.append((one * other).reshape(_MIXTURES_AT_ONCE, *creep.shape[1:]).sum(1))
    basis = _leading(np.concatenate(mixtures, dtype=float), count - 1)
    basis = np.r_[basis, _of_unit_size(points.volumes[None])]
    sizes = np.linalg.norm(basis, axis=0)
    shares = optimize.nnls(basis / sizes, basis.sum(1), maxiter=100 * count)[0] / sizes
    return shares * points.volumes


def _watched(snapshots: Snapshots, means: np.ndarray, region: np.ndarray, count: int) -> np.ndarray:
    """The worst points of each solve and of each region, the usual peaks of what can be shown, and
    then the next worst of each solve in turn. `means` are those of the snapshots' rates."""
    usage, regions = snapshots.usage, np.unique(region)
    counts = np.bincount(np.r_[snapshots.peaks, means.argmax(1)])
    peaks = np.argsort(-counts, kind="stable")[: min(np.count_nonzero(counts), count // 4)]
    ranked = np.argsort(-usage, axis=1, kind="stable")[:, :count]
    worst = [np.where(region == each, usage, -np.inf).argmax(1) for each in regions]
    in_turn = np.concatenate(
        [[each[0] for each in worst], ranked[:, 0], peaks, *worst, ranked.T.ravel()]
    )
    return in_turn[np.sort(np.unique(in_turn, return_index=True)[1])][:count]


def _means(
    rates: np.ndarray,
    averaged: np.ndarray,
    averaging: Averaging,
    points: Points,
    chosen: np.ndarray,
) -> list[np.ndarray]:
    """Each point of the mesh takes the rate of the nearest that is chosen, and a fit corrects that.

    A fit alone would lean on points that happen to go along with the mean in these snapshots.
    """
    found = []
    for region in np.unique(points.region):
        own = chosen[points.region[chosen] == region]
        every = np.flatnonzero(points.region == region)
        nearest = spatial.KDTree(points.places[own]).query(points.places[every])[1]
        takes = sparse.csr_array(
            (np.ones(len(every)), (every, nearest)), (rates.shape[1], len(own))
        )
        rough = (averaging.spread[own] @ (averaging.gather @ takes)).toarray()
        peaks = averaged[:, own].max(1, keepdims=True)
        local, wanted = (x[:, own] / np.where(peaks > 0, peaks, 1) for x in (rates, averaged))
        damping = _NOISE * np.sqrt(len(local)) * np.eye(len(own))
        misfit = np.r_[wanted - local @ rough.T, 0 * damping]
        found.append(rough + linalg.lstsq(np.r_[local, damping], misfit)[0].T)
    return found


def reduced(
    snapshots: Snapshots,
    points: Points,
    elasticity: Elasticity | None,
    averaging: Averaging | None,
    gauges: list[np.ndarray],
    rank: int,
    count: int,
) -> Reduced:
    """Of about `count` points. The volumes also integrate each of the `gauges` with the creep.

    With no `elasticity`, no stress is redistributed.
    """
    rates = np.r_[snapshots.rates, np.ones((1, len(points.volumes)))]
    # A row at a time, since in a solid the grid between has many more nodes than there are points.
    averaged = rates if averaging is None else np.array([averaging(row) for row in rates])
    watched = _watched(snapshots, averaged, points.region, int(_WATCHED * count))
    volumes, modes = np.zeros(len(points.volumes)), np.zeros((0, *snapshots.residual.shape[1:]))
    if elasticity is not None and snapshots.residual.any():
        modes = _modes(snapshots.residual, elasticity, rank)
        volumes = _volumes(modes, snapshots.creep, points, count - len(watched), gauges)
    elif averaging is not None:
        spanning = _leading(_of_unit_size(rates), count - len(watched))
        watched = np.r_[watched, linalg.qr(spanning, pivoting=True, mode="r")[1][: len(spanning)]]
    if count >= len(volumes):
        watched, volumes = np.arange(len(volumes)), points.volumes
    chosen = np.union1d(watched, np.flatnonzero(volumes))
    means = None if averaging is None else _means(rates, averaged, averaging, points, chosen)
    return Reduced(chosen, np.moveaxis(modes[..., chosen], 0, -1), volumes[chosen], means)
