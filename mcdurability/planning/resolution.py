"""The choice of wall resolution and step size, by measuring the error on pilot samples."""

import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np

from mcdurability.components.model import AbstractODE
from mcdurability.inputs.process import RandomProcess
from mcdurability.inputs.space import at_medians
from mcdurability.planning.condensation import can_follow, condense, is_worth_condensing
from mcdurability.planning.condensing.survey import Survey
from mcdurability.planning.future import assumed_future
from mcdurability.planning.pilot import (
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
from mcdurability.planning.plan import Plan, timed_inputs
from mcdurability.planning.preparation import (
    LADDER,
    ROUGH_NODES,
    field_details,
    fields,
    node_range,
    prepare,
    rung,
)
from mcdurability.planning.settings import Solver
from mcdurability.planning.single import solve_one
from mcdurability.solver.outcome import Outcome, Status

# The shares of the tolerance allowed for the whole error, and for that in space and in time alone.
_WHOLE, _SPACE, _TIME = 0.8, 0.5, 0.3


def make_plan(
    model: Any,
    solver: Solver | None,
    horizon: float,
    spread: float = 1.3,
    variants: Variants = (),
) -> tuple[Plan, Outcome]:
    """A plan that meets the solver's tolerance, and the outcome with every input at its median.

    The model is a checked one. The pilot samples take the `variants` of its numbers in turn.
    """
    solver, details = solver or Solver(), field_details(model)
    nodes, survey = node_range(model, solver), Survey.of(model, variants)
    found, notes = None, []
    if survey and is_worth_condensing(model, survey, solver, horizon):
        found = condense(model, survey, solver, horizon, nodes, spread, variants)
        if not found.holds and can_follow(survey, horizon):
            notes.append(
                f"Condensing the record would put lives out by {found.plan.error:.2g}, so every "
                "row is followed, which is slow. A solver.tolerance of twice that would allow it."
            )
            found = None
    plan, nominal = (
        found[:2] if found else _refined(model, survey, solver, horizon, spread, variants)
    )
    notes += _notes(plan, details)
    clock, future = survey.clock if survey else None, assumed_future(model, survey)
    return dataclasses.replace(plan, notes=tuple(notes), clock=clock, future=future), nominal


def _refined(
    model: Any,
    survey: Survey | None,
    solver: Solver,
    horizon: float,
    spread: float,
    variants: Variants,
) -> tuple[Plan, Outcome]:
    """Nodes and steps are refined until the pilot agrees with a finer solve."""
    tolerance, has_fields = solver.tolerance, bool(fields(model))
    clock = survey.clock if survey else None
    has_processes = any(isinstance(x, RandomProcess) for x in timed_inputs(model).values())
    nominal = solve_one(at_medians(model), Solver(), horizon) if has_processes else None
    life = nominal.life if nominal and nominal.status == Status.FAILED else None
    nodes, most = node_range(model, solver)
    plan = prepare(model, solver, nodes, horizon, life)
    pilot = Pilot.of(plan, spread, variants)
    if not (nodes or isinstance(plan.component, AbstractODE)):
        return plan, first_of(plan.solve(pilot.normals[:, :1]).outcome)
    rows = 0
    if survey and plan.has_many_jumps and not has_processes:
        pilot, rows = _without_long_lives(pilot, plan, survey)

    def solved(stage: str, *plans: Plan) -> list[Outcome]:
        seconds = guessed_seconds(rows, compiles=len(plans) > 1)
        return solve_pilots(stage, [(pilot, each) for each in plans], seconds)

    def gap(one: Outcome, other: Outcome) -> float:
        """The largest relative gap, or under a rough field the root mean square."""
        gaps = relative_gaps(one, other, clock)
        return rms(gaps) if has_fields and plan.nodes >= ROUGH_NODES else gaps.max(initial=0)

    def excess(one: Outcome, other: Outcome) -> float:
        """The gap as a share of the tolerance, allowing for the lives that cross a shutdown."""
        usual_gap = rms(relative_gaps(one, other, clock)) * strictness(other, clock, tolerance)
        return max(gap(one, other), usual_gap * _WHOLE) / tolerance

    fine = None
    for _ in range(len(LADDER) + 6):
        if fine is None:
            more = plan.nodes and rung(plan.nodes + 2)
            finer = tightened(prepare(model, solver, more, horizon, life))
            at_nodes = f" at {plan.nodes} nodes" if nodes else ""
            usual, fine = solved(f"Compiling, and solving the pilot{at_nodes}", plan, finer)
        if excess(usual, fine) <= _WHOLE:
            break
        (same,) = solved("Pilot, to place the error", tightened(plan))
        in_space = excess(same, fine)
        if in_space > _SPACE and plan.nodes < most:
            more = min(rung(plan.nodes + 2, above=int(in_space > 10)), most)
            plan, fine = prepare(model, solver, more, horizon, life), None
        elif excess(usual, same) > _TIME and plan.step_tolerance > 0.03 * tolerance:
            plan = dataclasses.replace(plan, step_tolerance=plan.step_tolerance / 2.5)
            (usual,) = solved("Pilot, with shorter steps", plan)
        else:
            break
    assert fine is not None
    # The finer solve has an error of its own, of about its step tolerance.
    error = float(gap(usual, fine)) + 2 * finer.step_tolerance
    return dataclasses.replace(plan, error=error), nominal or first_of(fine)


def _without_long_lives(pilot: Pilot, plan: Plan, survey: Survey) -> tuple[Pilot, int]:
    """The samples that repeat the record no more than the median one, and the rows that they meet.

    The others would take most of the time, and their slower creep is easier to follow.
    """
    lives = np.minimum(pilot.rough_lives(plan, survey), plan.horizon)
    rows = np.array([survey.rows_until(life) for life in lives])
    most = max(int(rows[0]), len(survey.timeline.hours))
    return pilot.only(np.flatnonzero(rows <= most)), int(rows[rows <= most].max())


def _notes(plan: Plan, details: dict[str, dict[str, float]]) -> Iterator[str]:
    if plan.solver.arithmetic == "single" and not plan.is_single:
        yield (
            "The solve is in double precision: single applies only to a tube, and not under a "
            "very long history."
        )
    if plan.error > plan.solver.tolerance:
        advice = f" More than {plan.nodes} solver.nodes may lower it." if plan.nodes else ""
        if plan.course is not None:
            advice = " The record is condensed, and repeats too often to follow every row."
        yield (
            f"Lives differ by {plan.error:.2g} from those of a finer solve, which is more than the "
            f"tolerance of {plan.solver.tolerance:g}. Intervals include this error.{advice}"
        )
    for name, field in details.items():
        if field["variance_kept"] < 0.99:
            yield (
                f"{name}: {field['terms']} terms keep only {field['variance_kept']:.1%} of the "
                "field's variance, so it is smoother than its kernel. Allow more terms."
            )
        if field["nodes_needed"] > plan.nodes:
            yield (
                f"{name}: {plan.nodes} nodes are too coarse for this field, which needs about "
                f"{field['nodes_needed']}. Raise solver.nodes."
            )
