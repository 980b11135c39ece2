"""The creep and the fatigue that sampled parts have gathered by some time."""

from typing import Any, NamedTuple

import numpy as np

from mcdurability.components.cycling.breakdown import Breakdown, breakdown_of
from mcdurability.components.cycling.part import AbstractCycled
from mcdurability.components.mechanisms.fatigue import FATIGUE
from mcdurability.components.model import Model
from mcdurability.estimates.life_used import CENTRAL_SHARES
from mcdurability.inputs.space import at_medians
from mcdurability.planning.in_service import ServicePlan
from mcdurability.planning.plan import Plan

# So many parts, at even ranks of life, are solved again.
PARTS = 512
# With fewer, the central 90 % has no sample beyond either end.
_FEWEST = 20


class Damages(NamedTuple):
    """Of the parts that have no crack yet."""

    creep: np.ndarray
    fatigue: np.ndarray

    @classmethod
    def at(cls, time: float, plan: Plan, normals: np.ndarray) -> "Damages":
        gauges = ServicePlan.of(plan, [time], reads_strain=False).solve(normals).gauges
        creep, fatigue = gauges["life_used"][0], gauges[FATIGUE][0]
        return cls(creep[np.isfinite(creep)], fatigue[np.isfinite(creep)])

    def spread(self) -> dict[str, Any] | None:
        if len(self.creep) < _FEWEST:
            return None
        shares = list(CENTRAL_SHARES.values())
        found = {k: np.quantile(x, shares, method="hazen") for k, x in self._asdict().items()}
        return {k: dict(zip(CENTRAL_SHARES, x.tolist(), strict=True)) for k, x in found.items()}


def of_the_median_part(model: Model, life: float | None, limit: str | None) -> Breakdown | None:
    """Its `life` is ended by that `limit`. None for a part that has no cycles."""
    part = at_medians(model)
    if not (isinstance(part, AbstractCycled) and part.has_cycles):
        return None
    return breakdown_of(part, life if limit == "damage" else None)
