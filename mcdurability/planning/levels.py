"""The levels of a plan that follows every row: a wall's nodes, or the steps forced on an ODE."""

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from mcdurability.inputs.clock import Clock
from mcdurability.planning.batch import Batch
from mcdurability.planning.pilot import (
    Pilot,
    guessed_seconds,
    relative_gaps,
    rms,
    strictness,
    tightened,
)
from mcdurability.planning.plan import Plan
from mcdurability.planning.preparation import fields, finer_than
from mcdurability.planning.refinement import Levels
from mcdurability.solver.outcome import Outcome
from mcdurability.solver.spacing import Spacing

# The share of the tolerance allowed for the gap to a finer solve, which has an error of its own.
_ALLOWED = 0.8
# The tolerance is for all lives but this share.
_BEYOND = 0.001
# A whole pilot can afford steps of this share of the time, to show a change that few samples meet.
_REFERENCE_SHARE = 1 / 256
# With no field, the error of a wall falls geometrically, by about this factor on each level.
_GAIN_OF_A_LEVEL = 10


@dataclasses.dataclass
class RowByRow(Levels):
    pilot: Pilot
    clock: Clock | None
    # The rows of a record that the longest life of the pilot meets.
    rows: int

    def gap(self, one: Outcome, other: Outcome) -> float:
        gaps, plan = np.sort(relative_gaps(one, other, self.clock)), self.plan(0)
        if fields(plan.model) and not plan.component.is_stepped:
            # A normal field dips to nearly zero in a few samples, which no nodes resolve.
            return rms(gaps)
        return float(gaps[-1 - int(_BEYOND * len(gaps))]) if len(gaps) else 0.0

    def excess(self, one: Outcome, other: Outcome) -> float:
        """It allows for the lives that a usual error would carry across a shutdown."""
        tolerance = self.plan(0).solver.tolerance
        usual = rms(relative_gaps(one, other, self.clock))
        carried = usual * strictness(other, self.clock, tolerance)
        return max(self.gap(one, other) / _ALLOWED, carried) / tolerance

    def solved(self, purpose: str, *plans: Plan) -> list[Batch]:
        at_nodes = f" at {plans[0].nodes} nodes" if plans[0].nodes else ""
        seconds = guessed_seconds(self.rows, compiles=len(plans) > 1)
        return self.side_by_side(f"Pilot{at_nodes}, {purpose}", plans, seconds)


@dataclasses.dataclass
class Walls(RowByRow):
    """Each level is a number of nodes."""

    at_nodes: Callable[[int], Plan]
    counts: list[int]

    def __post_init__(self) -> None:
        self.top = len(self.counts) - 1

    def plan(self, level: int) -> Plan:
        return self.at_nodes(self.counts[level])

    def reference(self, level: int) -> Plan:
        return tightened(self.at_nodes(finer_than(self.counts[level])))

    def above(self, level: int, excess: float) -> int:
        if fields(self.plan(level).model):
            # A field's weakest point lies between nodes, so its error falls as their square.
            needed = self.counts[level] * math.sqrt(excess)
            return max(int(np.searchsorted(self.counts, needed)), level + 1)
        return level + 1 + (excess > _GAIN_OF_A_LEVEL)


@dataclasses.dataclass
class Spacings(RowByRow):
    """Each level forces shorter steps on a user's ODE."""

    first: Plan
    spacings: list[Spacing]

    def __post_init__(self) -> None:
        self.top = len(self.spacings) - 1

    def plan(self, level: int) -> Plan:
        return dataclasses.replace(self.first, spacing=self.spacings[level])

    def reference(self, level: int) -> Plan:
        finer = self.spacings[min(level + 1, self.top)]
        finer = finer._replace(share=min(finer.share, _REFERENCE_SHARE))
        return tightened(dataclasses.replace(self.first, spacing=finer))

    def above(self, level: int, excess: float) -> int:
        # Few samples meet this change, so the very next level could agree by luck.
        return level + 2
