"""The one rule by which a plan is refined.

A pilot is solved as planned and more finely. Whichever of space and time holds more of the gap is
then refined. Space is a wall's nodes, or a record's windows.
"""

import abc
import dataclasses
from typing import NamedTuple

from mcdurability.planning.batch import Batch
from mcdurability.planning.pilot import Pilot, solve_pilots
from mcdurability.planning.plan import Plan
from mcdurability.solver.outcome import Outcome

# Each refinement divides the step tolerance by this, which takes a third more steps.
SHORTENING = 2.5
# Below these shares of the gap that is allowed, refining space or time would be of little use.
_WORTH_CLIMBING, _WORTH_SHORTENING = 0.5, 0.375
# A finer level that keeps this share of its gap has met the rounding of float32.
_STALLED = 0.9
# If more than this share of the samples needs a retry in float64, float32 saves little.
_MOST_RETRIED = 0.1


class Levels(abc.ABC):
    """Levels of resolution in space, counted up to `top`."""

    top: int
    pilot: Pilot

    @abc.abstractmethod
    def plan(self, level: int) -> Plan: ...

    @abc.abstractmethod
    def reference(self, level: int) -> Plan:
        """In float64, with short steps, and finer in space than that level."""

    @abc.abstractmethod
    def excess(self, one: Outcome, other: Outcome) -> float:
        """The gap between two solves of the pilot, over the gap that is allowed."""

    @abc.abstractmethod
    def solved(self, purpose: str, *plans: Plan) -> list[Batch]:
        """The pilot under each plan."""

    def above(self, level: int, excess: float) -> int:
        """The level to try next, for this excess in space."""
        return level + 1

    def side_by_side(self, stage: str, plans: tuple[Plan, ...], seconds: float) -> list[Batch]:
        """The last plan is the costliest, so it starts first."""
        return solve_pilots(stage, [(self.pilot, plan) for plan in plans[::-1]], seconds)[::-1]


class Tried(NamedTuple):
    """A plan on a level, with the pilot under it and under that level's reference."""

    plan: Plan
    level: int
    usual: Batch
    fine: Outcome


def with_first_arithmetic(plan: Plan) -> Plan:
    """Float32 is tried first wherever the user allows it."""
    return dataclasses.replace(plan, single=plan.solver.allows_single)


def tried(levels: Levels, level: int, like: Plan) -> Tried:
    """This level, with the steps and the arithmetic of another plan."""
    settings = {"step_tolerance": like.step_tolerance, "single": like.single}
    plan = dataclasses.replace(levels.plan(level), **settings)  # type: ignore[arg-type]
    usual, fine = levels.solved("compiling and solving", plan, levels.reference(level))
    return Tried(plan, level, usual, fine.outcome)


def varied(levels: Levels, now: Tried, purpose: str, **changes: float) -> Tried:
    plan = dataclasses.replace(now.plan, **changes)  # type: ignore[arg-type]
    return now._replace(plan=plan, usual=levels.solved(purpose, plan)[0])


def refined(levels: Levels, first: Tried) -> Tried:
    """The first plan that holds, or else the best that was found."""
    if not (first.plan.is_single and first.plan.solver.arithmetic == "auto"):
        return _climbed(levels, first, until_stalled=False)

    def pays(now: Tried) -> bool:
        return now.usual.retried <= _MOST_RETRIED * levels.pilot.size

    if pays(first):
        found = _climbed(levels, first, until_stalled=True)
        if pays(found) and levels.excess(found.usual.outcome, found.fine) <= 1:
            return found
    in_double = varied(levels, first, "in double precision", single=False)
    return _climbed(levels, in_double, until_stalled=False)


def _climbed(levels: Levels, now: Tried, until_stalled: bool) -> Tried:
    shortest, level_below = levels.reference(now.level).step_tolerance, float("inf")
    exact_in_time = None
    while levels.excess(now.usual.outcome, now.fine) > 1:
        if exact_in_time is None:
            exact_in_time = varied(levels, now, "placing the error", step_tolerance=shortest).usual
        in_space = levels.excess(exact_in_time.outcome, now.fine)
        in_time = levels.excess(now.usual.outcome, exact_in_time.outcome)
        shorter = now.plan.step_tolerance / SHORTENING
        should_shorten = shorter > shortest and in_time > _WORTH_SHORTENING * max(in_space, 1)
        should_climb = now.level < levels.top and in_space > _WORTH_CLIMBING
        if should_shorten and (in_time > in_space or not should_climb):
            now = varied(levels, now, "with shorter steps", step_tolerance=shorter)
        elif should_climb and not (until_stalled and in_space > _STALLED * level_below):
            higher = min(levels.above(now.level, in_space), levels.top)
            now, level_below, exact_in_time = tried(levels, higher, now.plan), in_space, None
        else:
            break
    return now
