"""Samples that are solved at several resolutions, to measure the error of each."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from mcdurability.components.model import Model
from mcdurability.condensing.survey import Survey
from mcdurability.core.activity import announce
from mcdurability.core.dotted import require_numbers
from mcdurability.core.threads import completed, local_workers
from mcdurability.inputs.clock import Clock
from mcdurability.inputs.doubt import is_doubt
from mcdurability.inputs.space import sources
from mcdurability.planning.batch import Batch, joined
from mcdurability.planning.plan import Plan
from mcdurability.planning.settings import Solver
from mcdurability.planning.traits import timed_inputs
from mcdurability.solver.outcome import Outcome, Status

Variants = Sequence[Mapping[str, float]]

# Under steady loads a life is cheap, and this many samples show the error of all but one in 1,000.
# Fewer must do under changing loads, and fewer still under a long record or on the plain route.
_SAMPLES, _UNDER_CHANGING_LOADS, _COSTLY_SAMPLES = 1024, 256, 128
# The most points of a sweep that add to a pilot's size, and the fewest samples worth a core.
_MOST_VARIANTS, _SMALLEST_PIECE = 256, 64
# With more normals than this, a widened spread would make every sample unlike any that is drawn.
_MOST_WIDENED = 30
# For a first guess at the time left: a usual compilation, and a usual call's cost for one row.
_COMPILE_SECONDS, _ROW_SECONDS = 2, 5e-5
# The share of lives that an error may carry across a shutdown, and so out of the tolerance.
CARRIED_ACROSS = 0.005
# Tight steps, as a share of the tolerance. Across a jump in a user's rate, the estimate of a step's
# error can be fifty times too small.
_TIGHT, _TIGHT_FOR_JUMPS = 1e-2, 1e-4
# Rounding would keep a step from meeting a tighter tolerance, in float64 and in float32.
_TIGHTEST, _TIGHTEST_SINGLE = 1e-9, 1e-4
# The factors that `strictness` chooses from, each about a quarter above the last.
_STRICTNESS = np.geomspace(1, 50, 18)
# Each life stands for these multiples of it, which end at other points of the record's cycles.
_NEARBY = np.linspace(0.95, 1.05, 37)
# An error of this share of the tolerance is within it, beyond any rounding, under a steady load.
_JUST_WITHIN = 0.99


def with_tight_steps(plan: Plan) -> Plan:
    """A few solves are cheap, so they are made well inside the tolerance."""
    share = _TIGHT_FOR_JUMPS if plan.may_change_briefly else _TIGHT
    steps = max(share * plan.solver.tolerance, _TIGHTEST)
    is_single = plan.solver.arithmetic == "single" and not plan.may_change_briefly
    return dataclasses.replace(plan, step_tolerance=_TIGHTEST_SINGLE if is_single else steps)


def tightened(plan: Plan, step_tolerance: float | None = None) -> Plan:
    """As a reference: on the tuned route, in float64, and with short steps."""
    usual = Solver(tolerance=plan.solver.tolerance)
    on = plan.placement.off_device
    tight = with_tight_steps(dataclasses.replace(plan, solver=usual, single=False, placement=on))
    return dataclasses.replace(tight, step_tolerance=step_tolerance or tight.step_tolerance)


def pilot_size(model: Model, solver: Solver) -> int:
    """At most. Under a long record it is smaller."""
    if solver.route == "plain":
        return _COSTLY_SAMPLES
    return _UNDER_CHANGING_LOADS if timed_inputs(model) else _SAMPLES


class Pilot(NamedTuple):
    """Normals, with the median sample first, and perhaps each sample's own numbers."""

    normals: np.ndarray
    numbers: np.ndarray | None

    @classmethod
    def of(cls, plan: Plan, spread: float, variants: Variants) -> "Pilot":
        """A widened `spread` stands in for the tails. Samples take the `variants` in turn."""
        is_costly = plan.course or plan.has_many_jumps
        count = _COSTLY_SAMPLES if is_costly else pilot_size(plan.model, plan.solver)
        count = count if plan.dimension else min(count, len(variants) or 1)
        count = max(count, min(len(variants), _MOST_VARIANTS))
        normals = np.random.default_rng(0).standard_normal((plan.dimension, count))
        normals[:, 0] = 0
        normals *= spread if plan.dimension <= _MOST_WIDENED else 1
        if not variants:
            return cls(normals, None)
        chosen = np.random.default_rng(0).permutation(len(variants))[:count]
        own = dict(zip(plan.packed.names, plan.packed.numbers, strict=True))
        require_numbers(plan.model, variants[0])
        columns = [[*(own | dict(variants[index])).values()] for index in chosen]
        return cls(normals, np.array(columns, float)[np.arange(count) % len(columns)].T)

    @property
    def size(self) -> int:
        return self.normals.shape[1]

    def only(self, chosen: np.ndarray | slice) -> "Pilot":
        numbers = None if self.numbers is None else self.numbers[:, chosen]
        return Pilot(self.normals[:, chosen], numbers)

    def first(self, count: int) -> "Pilot":
        return self.only(np.arange(min(count, self.size)))

    def rough_lives(self, plan: Plan, survey: Survey) -> np.ndarray:
        # A probe takes a field or a process for one number.
        inputs = [
            row
            for _, random, rows in sources(plan.model)
            for row in (rows if is_doubt(random) else rows[:1])
        ]
        return survey.rough_lives(self.normals[inputs], self.numbers)

    def solved(self, plan: Plan) -> Batch:
        return plan.solve(self.normals, self.numbers)

    def pieces(self) -> list["Pilot"]:
        """One for each core, as long as each fills the lanes several times over."""
        count = int(np.clip(self.size // _SMALLEST_PIECE, 1, local_workers()))
        return [self.only(chosen) for chosen in np.array_split(np.arange(self.size), count)]


def solve_pilots(stage: str, tasks: Sequence[tuple[Pilot, Plan]], seconds: float) -> list[Batch]:
    """Each pilot under its plan, side by side. `seconds` is a guess at how long they will take."""
    pieces = [pilot.pieces() for pilot, _ in tasks]
    # The first piece of every task comes first, so that their kernels are compiled together.
    order = sorted((piece, task) for task, own in enumerate(pieces) for piece in range(len(own)))

    def solve(which: tuple[int, int]) -> Batch:
        piece, task = which
        return pieces[task][piece].solved(tasks[task][1])

    announce(stage, 0, len(order), "solves", seconds)
    done = {}
    for which, batch in completed(solve, order):
        done[which] = batch
        announce(stage, len(done), len(order), "solves")
    return [
        joined([done[piece, task] for piece in range(len(own))]) for task, own in enumerate(pieces)
    ]


def guessed_seconds(rows: int, compiles: bool) -> float:
    return _COMPILE_SECONDS * compiles + _ROW_SECONDS * rows + 1


def first_of(outcome: Outcome) -> Outcome:
    return Outcome(*(values[0] for values in outcome))


def relative_gaps(one: Outcome, other: Outcome, clock: Clock | None) -> np.ndarray:
    """How far apart two solves put each life that both solved.

    The least error can carry a life across a shutdown. So under a record, a gap is also measured by
    the life that is used within it, and the smaller measure counts.
    """
    solved = (one.status <= Status.SURVIVED) & (other.status <= Status.SURVIVED) & (other.life != 0)
    lives = np.array([one.life[solved], other.life[solved]])
    gaps = np.abs(lives[0] / lives[1] - 1)
    if clock is None:
        return gaps
    used = clock.read(lives, np.maximum(one.limit, other.limit)[solved].clip(0))
    # Once the record is over, loads are steady and the calendar is the true measure.
    is_recorded = (lives.min(0) < clock.joint.end) & (used[1] > 0)
    in_use = np.abs(used[0] / np.where(is_recorded, used[1], 1) - 1)
    return np.where(is_recorded, np.minimum(gaps, in_use), gaps)


def strictness(
    outcome: Outcome, clock: Clock | None, tolerance: float, carried: float = CARRIED_ACROSS
) -> float:
    """How many times smaller than the tolerance a usual error in the life used must be, for only
    the share `carried` of lives to be out by the tolerance on the calendar."""
    failed = (outcome.status == Status.FAILED) & (outcome.life > 0)
    if clock is None or not failed.any():
        return 1.0
    nearby, beyond = _NEARBY[:, None], np.zeros(len(_STRICTNESS))
    for limit in np.unique(outcome.limit[failed]):
        used = (nearby * clock.read(outcome.life[failed & (outcome.limit == limit)], limit)).ravel()
        moved = clock.when(used * (1 + _JUST_WITHIN * tolerance / _STRICTNESS[:, None]), limit)
        beyond += np.sum(moved > clock.when(used, limit) * (1 + tolerance), axis=1)
    too_many = beyond > carried * len(nearby) * failed.sum()
    return float(_STRICTNESS[min(too_many.sum(), len(_STRICTNESS) - 1)])


def rms(gaps: np.ndarray) -> float:
    return float(np.sqrt(np.mean(gaps**2))) if len(gaps) else 0.0
