"""How finely to condense a record, by measuring the error against finer solves and every row."""

import dataclasses
from typing import NamedTuple

import numpy as np

from mcdurability.components.model import Model
from mcdurability.condensing.course import Condenser, Detail
from mcdurability.condensing.states import MOST_STATES
from mcdurability.condensing.survey import Survey
from mcdurability.condensing.thinning import thinned
from mcdurability.core import size_limits
from mcdurability.core.activity import announce
from mcdurability.inputs.history import History
from mcdurability.inputs.space import component
from mcdurability.planning.batch import Batch
from mcdurability.planning.pilot import (
    CARRIED_ACROSS,
    Pilot,
    Variants,
    first_of,
    guessed_seconds,
    relative_gaps,
    rms,
    solve_pilots,
    strictness,
    tightened,
)
from mcdurability.planning.plan import Plan
from mcdurability.planning.preparation import abruptness, finer_than, prepare
from mcdurability.planning.refinement import Levels, Tried, refined, with_first_arithmetic
from mcdurability.planning.settings import Solver
from mcdurability.planning.traits import timed_inputs
from mcdurability.solver.outcome import Outcome

# Each window costs a step or two, as each row does. With fewer rows than this in a life, following
# them all is as quick.
_FEWEST_ROWS = 500
# The levels of windows. A level is tested against the one that is `_FINER` above it.
_WINDOWS = 64 * 2 ** np.arange(8)
_FINER = 2
# Shares of the tolerance: for the rates of the worst probe, for windows and steps together, and
# for the gap to every row, which holds the errors of averaging, of the states and of the wall.
_STATES, _WINDOWS_AND_STEPS, _AVERAGING = 0.4, 0.5, 0.7
# So many samples are followed row by row, over about so many rows.
_CHECKED_SAMPLES, _CHECKED_ROWS, _MOST_CHECKED_ROWS = 8, 20_000, 200_000
# The step tolerance of a reference solve, as a share of the tolerance. Under changing loads each
# step's error is held to its own change, so a life is then out by far less than this.
_REFERENCE_STEPS = 0.04
# More nodes and states are tried only while they bring the error below this share of the last.
_PROGRESS = 0.7
# A record that is hardly longer than the check is followed whole, since thinning would save little.
_THINNED_FROM = 1.5 * _CHECKED_ROWS


class Condensation(NamedTuple):
    """A plan, and its outcome for the first pilot sample. It `holds` if it meets the tolerance."""

    plan: Plan
    nominal: Outcome
    holds: bool


def is_worth_condensing(model: Model, survey: Survey, solver: Solver, horizon: float) -> bool:
    only_records = all(isinstance(signal, History) for signal in timed_inputs(model).values())
    is_long = survey.rows_until(min(survey.old, horizon)) > _FEWEST_ROWS
    # A window's rows are mixed, which would blur a change that comes at a set time or state.
    is_smooth = not any(abruptness(model))
    return solver.condense and only_records and is_long and is_smooth


def must_follow(model: Model, survey: Survey, horizon: float) -> bool:
    """For a record whose condensing has missed the tolerance.

    It is still condensed if the longest lives would otherwise be censored for their number of rows,
    unless the order of the loads matters. Then nothing bounds the error.
    """
    if component(model).depends_on_order:
        return True
    return survey.rows_until(min(survey.old, horizon)) <= size_limits.REPEATED_STEPS


@dataclasses.dataclass
class _Search:
    model: Model
    solver: Solver
    horizon: float
    condenser: Condenser
    # The same three for the record that is followed row by row, which may be a thinned one.
    checked_model: Model
    checked_horizon: float
    checked_condenser: Condenser

    def plan(self, nodes: int, detail: Detail) -> Plan:
        course = self.condenser.course(detail)
        return prepare(self.model, self.solver, nodes, self.horizon, course=course)

    def every_row(self, nodes: int) -> Plan:
        plan = prepare(self.checked_model, self.solver, finer_than(nodes), self.checked_horizon)
        return dataclasses.replace(_as_reference(plan), few=True)

    def averaged(self, nodes: int, detail: Detail) -> Plan:
        course = self.checked_condenser.course(detail)
        plan = prepare(self.checked_model, self.solver, nodes, self.checked_horizon, course=course)
        return _as_reference(plan)


def _as_reference(plan: Plan) -> Plan:
    return tightened(plan, _REFERENCE_STEPS * plan.solver.tolerance)


def condense(
    model: Model,
    survey: Survey,
    solver: Solver,
    horizon: float,
    nodes: tuple[int, int],
    spread: float,
    variants: Variants,
) -> Condensation:
    """`nodes` are where the search for the wall's resolution starts, and where it must end."""
    announce("Condensing the record", seconds=guessed_seconds(0, compiles=False))
    search, tolerance = _search(model, survey, solver, horizon, variants), solver.tolerance
    (first, most), states = nodes, search.condenser.states_for(_STATES * tolerance)
    found = _measured(search, first, states, spread, variants)
    while not found.holds and (first < most or states < MOST_STATES):
        first, states = min(finer_than(first), most), min(states + 2, MOST_STATES)
        before, found = found, _measured(search, first, states, spread, variants)
        # What nodes and states do not lessen is the error of averaging itself.
        if not found.holds and found.plan.error > _PROGRESS * before.plan.error:
            break
    return found


def _search(
    model: Model, survey: Survey, solver: Solver, horizon: float, variants: Variants
) -> _Search:
    condenser = checked = Condenser(survey, horizon)
    checked_model = model
    if survey.rows_until(min(survey.young, horizon)) > _THINNED_FROM:
        checked_model = thinned(model, survey, _CHECKED_ROWS, horizon)
        fewer = Survey.of(checked_model, variants, survey.probes.reads_strain)
        assert fewer is not None
        checked = Condenser(fewer, horizon)
    joint = checked.survey.joint
    furthest = float(joint.start_of(np.asarray(_MOST_CHECKED_ROWS)))
    reach = horizon if furthest >= joint.end else min(furthest, horizon)
    return _Search(model, solver, horizon, condenser, checked_model, reach, checked)


@dataclasses.dataclass
class _Windows(Levels):
    """Each level is a number of windows."""

    search: _Search
    nodes: int
    states: int
    pilot: Pilot
    # How many times smaller than the tolerance a usual gap must be, because of shutdowns.
    strict: float = 1.0
    top: int = len(_WINDOWS) - 1 - _FINER

    def plan(self, level: int) -> Plan:
        return self.search.plan(self.nodes, Detail(int(_WINDOWS[level]), self.states))

    def reference(self, level: int) -> Plan:
        return _as_reference(self.plan(level + _FINER))

    def gaps(self, one: Outcome, other: Outcome) -> np.ndarray:
        return relative_gaps(one, other, self.search.condenser.survey.clock)

    def excess(self, one: Outcome, other: Outcome) -> float:
        gaps, tolerance = self.gaps(one, other), self.search.solver.tolerance
        return max(gaps.max(initial=0) / _WINDOWS_AND_STEPS, rms(gaps) * self.strict) / tolerance

    def solved(self, purpose: str, *plans: Plan) -> list[Batch]:
        seconds = guessed_seconds(plans[-1].work // max(self.nodes, 1), compiles=False)
        return self.side_by_side(f"Pilot of the windows, {purpose}", plans, seconds)


def _measured(
    search: _Search, nodes: int, states: int, spread: float, variants: Variants
) -> Condensation:
    """The fewest windows and longest steps that will do, and their error against every row."""
    survey, tolerance = search.condenser.survey, search.solver.tolerance
    plan = with_first_arithmetic(search.plan(nodes, Detail(int(_WINDOWS[0]), states)))
    pilot, rows = Pilot.of(plan, spread, variants), search.every_row(nodes)
    windows = _Windows(search, nodes, states, pilot)
    # The weakest samples creep fastest, so averaging suits them least. They also meet fewest rows.
    weakest = pilot.only(np.argsort(pilot.rough_lives(plan, survey))[:_CHECKED_SAMPLES])
    tasks = [(weakest, rows), (pilot, plan), (pilot, windows.reference(0))]
    stage = "Compiling, and checking against every row"
    followed, usual, fine = solve_pilots(stage, tasks, guessed_seconds(_CHECKED_ROWS, True))
    found = Tried(plan, 0, usual, fine.outcome)
    # Averaging carries lives across shutdowns too, and no refinement lessens that. It gets half.
    windows.strict = strictness(found.fine, survey.clock, tolerance, CARRIED_ACROSS / 2)

    def gap_to_finer() -> float:
        return float(windows.gaps(found.usual.outcome, found.fine).max(initial=0))

    def gap_to_rows(level: int) -> float:
        averaged = weakest.solved(search.averaged(nodes, Detail(int(_WINDOWS[level]), states)))
        clock = search.checked_condenser.survey.clock
        return float(relative_gaps(averaged.outcome, followed.outcome, clock).max(initial=0))

    # Finer windows take ever longer, and are of no use if averaging is itself too far out.
    is_rough = windows.excess(usual.outcome, found.fine) > 1
    if not (is_rough and gap_to_rows(_FINER) > tolerance + gap_to_finer()):
        found = refined(windows, found)
    elif plan.solver.arithmetic == "auto":
        found = found._replace(plan=dataclasses.replace(plan, single=False))

    to_rows = gap_to_rows(found.level)
    # Both gaps hold the error of the windows, so their sum would count it twice.
    error = float(np.hypot(to_rows, gap_to_finer())) + rows.step_tolerance
    holds = to_rows <= _AVERAGING * tolerance and error <= tolerance
    return Condensation(dataclasses.replace(found.plan, error=error), first_of(found.fine), holds)
