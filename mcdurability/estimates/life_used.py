"""The share of its life that a part has spent, among those that have survived."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mcdurability.core.activity import announce
from mcdurability.core.threads import completed
from mcdurability.estimates.empirical import AbstractEmpirical
from mcdurability.planning.pieces import default_chunk_size
from mcdurability.planning.plan import Plan

CENTRAL_SHARES = {"median": 0.5, "low": 0.05, "high": 0.95}
UNKNOWN: dict[str, Any] = dict.fromkeys(CENTRAL_SHARES) | {"basis": "damage"}
# Survivors are taken at even ranks of life, which the damage follows closely. So this many of them
# give its quantiles nearly as well as all would.
_SOLVED = 1024
# With fewer survivors than this, the central 90 % has no sample beyond either end.
_FEWEST = 20


def by_damage(
    plan: Plan, typical: Callable[[int], np.ndarray | None], survived: float
) -> dict[str, Any]:
    """The share of the life that a limit on creep ends, from survivors that are solved again.

    `typical` gives the normals of up to so many survivors, at even ranks of life.
    """
    drawn = typical(_SOLVED if plan.dimension else _FEWEST)
    if drawn is None or (count := drawn.shape[1]) < _FEWEST:
        return UNKNOWN
    size = default_chunk_size(plan, count)
    found: list[float] = []
    announce("Finding the life used", 0, count, "samples")
    pieces = (drawn[:, start : start + size] for start in range(0, count, size))
    for _, shares in completed(lambda piece: plan.life_used_at(survived, piece), pieces):
        found.extend(shares)
        announce("Finding the life used", len(found), count, "samples")
    # Each of these was solved past this time before. One that is not now counts as spent.
    used = np.clip(np.nan_to_num(found, nan=1.0), 0, 1)
    figures = np.quantile(used, list(CENTRAL_SHARES.values()), method="hazen").tolist()
    return dict(zip(CENTRAL_SHARES, figures, strict=True)) | {"basis": "damage"}


def by_time(empirical: AbstractEmpirical, survived: float, confidence: float) -> dict[str, Any]:
    """For a part that gathers no damage: the hours served over its life."""
    lives = {
        name: empirical.quantile(1 - share, survived, confidence, "").value
        for name, share in CENTRAL_SHARES.items()
    }
    return {name: life and survived / life for name, life in lives.items()} | {"basis": "time"}
