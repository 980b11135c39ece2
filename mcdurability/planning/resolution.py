"""The choice of wall resolution and step size, by measuring the error on pilot samples."""

import dataclasses
import functools
from collections.abc import Iterator

import numpy as np

from mcdurability.components.model import Model
from mcdurability.condensing.survey import Survey
from mcdurability.core.notices import Notice, warning
from mcdurability.inputs.process import RandomProcess
from mcdurability.inputs.segments import segment_notices
from mcdurability.inputs.space import at_medians, component
from mcdurability.planning.condensation import condense, is_worth_condensing, must_follow
from mcdurability.planning.counting import with_counting_error
from mcdurability.planning.device_choice import placed
from mcdurability.planning.forcing import forcing_for
from mcdurability.planning.future import assumed_future
from mcdurability.planning.levels import RowByRow, Spacings, Walls
from mcdurability.planning.pilot import Pilot, Variants, first_of, relative_gaps, rms
from mcdurability.planning.plan import Plan
from mcdurability.planning.preparation import (
    FIELD_NODE_COUNTS,
    NODE_COUNTS,
    field_details,
    fields,
    fields_over_mesh,
    node_range,
    prepare,
)
from mcdurability.planning.refinement import (
    SHORTENING,
    Tried,
    refined,
    tried,
    varied,
    with_first_arithmetic,
)
from mcdurability.planning.settings import Solver
from mcdurability.planning.single import MESH_ADVICE, solve_one
from mcdurability.planning.traits import timed_inputs
from mcdurability.solver.outcome import Outcome, Status

# Under steady loads longer steps are taken, if the gap is then within this share of that allowed.
_AMPLE = 0.75
# With longer steps still, a few lives have errors so far above the rest that a pilot may miss them.
_MOST_LENGTHENINGS = 2
# The forced steps that one solve of a pilot may take in all, which is about a second's work.
_FORCED_STEPS, _FEWEST_SAMPLES = 10**7, 64
# A pilot's widened spread stands in for the tails. Under a field it is not widened: large errors
# come from where its peaks fall, and widening all its terms would double them.
_SPREAD = 1.3


def make_plan(
    model: Model,
    solver: Solver | None,
    horizon: float,
    spread: float | None = None,
    variants: Variants = (),
    reads_strain: bool = False,
    samples: int = 0,
) -> tuple[Plan, Outcome]:
    """A plan that meets the solver's tolerance, and the outcome with every input at its median.

    The model is a checked one. The pilot samples take the `variants` of its numbers in turn.
    If an inspection `reads_strain`, a condensed record keeps the strain as it does the damage.
    A GPU is considered only if many `samples` will be solved at once.
    """
    solver, details = (solver or Solver()).suited_to(model), field_details(model)
    spread = spread or (1.0 if details or fields_over_mesh(model) else _SPREAD)
    survey, nominal = Survey.of(model, variants, reads_strain), _if_processes(model, horizon)
    if component(model).has_mesh:
        from mcdurability.planning.meshes.meshing import Meshing, Setting

        setting = Setting.of(model, solver, horizon, _span(nominal))
        meshing = Meshing.found_for(setting, spread, variants)
        in_time = meshing.reduced_model, survey, meshing.solver_in_time
        plan, nominal = _resolved(*in_time, horizon, spread, variants, nominal)
        plan = meshing.applied(plan)
    else:
        plan, nominal = _resolved(model, survey, solver, horizon, spread, variants, nominal)
    plan = with_counting_error(plan, model, variants)
    notices = [*_of_resolution(plan, details), *segment_notices(model), *plan.notices]
    notices += plan.doubts_about(float(nominal.life))
    clock, future = survey.clock if survey else None, assumed_future(model, survey)
    plan = dataclasses.replace(plan, notices=tuple(notices), clock=clock, future=future)
    return placed(plan, samples, variants), nominal


def _if_processes(model: Model, horizon: float) -> Outcome | None:
    """The median outcome, if it is needed first to set the span of a random process."""
    if not any(isinstance(x, RandomProcess) for x in timed_inputs(model).values()):
        return None
    life, status, *_ = solve_one(at_medians(model), Solver(), horizon)
    return Outcome(life, status, -1, np.nan, 0)


def _span(nominal: Outcome | None) -> float | None:
    return nominal.life if nominal and nominal.status == Status.FAILED else None


def _resolved(
    model: Model,
    survey: Survey | None,
    solver: Solver,
    horizon: float,
    spread: float,
    variants: Variants,
    nominal: Outcome | None,
) -> tuple[Plan, Outcome]:
    """With its record condensed if that will do."""
    notices = []
    if survey and is_worth_condensing(model, survey, solver, horizon):
        found = condense(
            model, survey, solver, horizon, node_range(model, solver), spread, variants
        )
        if found.holds or not must_follow(model, survey, horizon):
            return found.plan, found.nominal
        allowing = "eight times" if component(model).has_mesh else "twice"
        notices.append(
            warning(
                "not-condensed",
                f"Condensing the record would put lives out by {found.plan.error:.2g}, so every "
                f"row is followed, which is slow. A solver.tolerance of {allowing} that would "
                "allow it.",
            )
        )
    plan, nominal = _refined(model, survey, solver, horizon, spread, variants, nominal)
    return dataclasses.replace(plan, notices=(*notices, *plan.notices)), nominal


def _refined(
    model: Model,
    survey: Survey | None,
    solver: Solver,
    horizon: float,
    spread: float,
    variants: Variants,
    nominal: Outcome | None,
) -> tuple[Plan, Outcome]:
    """Nodes and steps are refined until the pilot agrees with a finer solve."""
    has_processes, life = nominal is not None, _span(nominal)
    at_nodes = functools.cache(lambda nodes: prepare(model, solver, nodes, horizon, life))
    fewest, most = node_range(model, solver)
    plan = with_first_arithmetic(at_nodes(fewest))
    pilot, rows = Pilot.of(plan, spread, variants), 0
    if not (fewest or plan.component.is_stepped):
        return plan, first_of(plan.solve(pilot.normals[:, :1]).outcome)
    if survey and plan.has_many_jumps and not has_processes:
        pilot, rows = _without_long_lives(pilot, plan, survey)

    levels: RowByRow
    clock = survey.clock if survey else None
    if plan.may_change_briefly:
        spacings, notices = forcing_for(plan, pilot)
        affordable = _FORCED_STEPS // max(spacings[0].steps, 1)
        pilot = pilot.first(max(affordable, _FEWEST_SAMPLES))
        plan = dataclasses.replace(plan, notices=notices, spacing=spacings[0])
    if plan.may_change_briefly and not fewest:
        levels = Spacings(pilot, clock, rows, plan, spacings)
    else:

        def spaced(nodes: int) -> Plan:
            return dataclasses.replace(at_nodes(nodes), notices=plan.notices, spacing=plan.spacing)

        usual = FIELD_NODE_COUNTS if fields(model) else NODE_COUNTS
        counts = [fewest, *(nodes for nodes in usual if fewest < nodes <= most)]
        levels = Walls(pilot, clock, rows, spaced, counts)
    found = _with_longer_steps(levels, refined(levels, tried(levels, 0, plan)))
    return _with_its_error(levels, found), nominal or first_of(found.fine)


def _with_its_error(levels: RowByRow, found: Tried) -> Plan:
    plan, solves = found.plan, (found.usual.outcome, found.fine)
    # The finer solve has an error of its own, of about its step tolerance.
    own_error = 2 * levels.reference(found.level).step_tolerance
    error, tolerance = levels.gap(*solves) + own_error, plan.solver.tolerance
    if error <= tolerance or not (fields(plan.model) and plan.component.is_stepped):
        return dataclasses.replace(plan, error=error)
    # Such errors are rare and of either sign, so they hardly move a figure of the distribution.
    usual = rms(relative_gaps(*solves, levels.clock)) + own_error
    text = (
        f"A field's weakest point can lie between the {plan.nodes} nodes, so single lives are out "
        f"by up to about {error:.2g}. Intervals include the usual error, which is {usual:.2g}."
    )
    return dataclasses.replace(plan, error=usual, notices=(warning("numerical-error", text),))


def _with_longer_steps(levels: RowByRow, found: Tried) -> Tried:
    """Only for a uniform, stiff part under steady loads. Its error varies smoothly by sample."""
    plan = found.plan
    is_smooth = plan.component.is_stiff and not (plan.traits.signals or fields(plan.model))
    is_unrefined = plan.step_tolerance == levels.plan(0).step_tolerance
    # Survivors have no error, so they say nothing of those that fail.
    is_measured = np.mean(found.fine.status == Status.FAILED) > 0.5
    if not (is_smooth and is_unrefined and is_measured and plan.solver.route == "tuned"):
        return found
    for _ in range(_MOST_LENGTHENINGS):
        steps = SHORTENING * found.plan.step_tolerance
        longer = varied(levels, found, "with longer steps", step_tolerance=steps)
        if levels.excess(longer.usual.outcome, found.fine) > _AMPLE:
            break
        found = longer
    return found


def _without_long_lives(pilot: Pilot, plan: Plan, survey: Survey) -> tuple[Pilot, int]:
    """The samples that repeat the record no more than the median one, and the rows that they meet.

    The others would take most of the time, and their slower creep is easier to follow.
    """
    lives = np.minimum(pilot.rough_lives(plan, survey), plan.horizon)
    rows = np.array([survey.rows_until(life) for life in lives])
    most = max(int(rows[0]), len(survey.joint.hours))
    return pilot.only(np.flatnonzero(rows <= most)), int(rows[rows <= most].max())


def _if_smoothed(name: str, terms: float, variance_kept: float) -> Iterator[Notice]:
    if variance_kept < 0.99:
        yield warning(
            "coarse-field",
            f"{name}: {terms} terms keep only {variance_kept:.1%} of the field's variance, so it "
            "is smoother than its kernel. Allow more terms.",
            keys=[name],
        )


def _of_resolution(plan: Plan, details: dict[str, dict[str, float]]) -> Iterator[Notice]:
    if plan.solver.arithmetic == "single" and not plan.is_single:
        yield warning(
            "unused-key",
            "The solve is in double precision: single applies only to a tube or a reduced model, "
            "and not under a very long history.",
            keys=["solver.arithmetic"],
        )
    if plan.error > plan.solver.tolerance:
        advice = f" More than {plan.nodes} solver.nodes may lower it." if plan.nodes else ""
        if plan.is_users_ode:
            advice = " If the ODE or a limit jumps, declare the times."
        if plan.course is not None:
            advice = " The record is condensed, and repeats too often to follow every row."
        if plan.component.has_cycles and plan.traits.signals:
            advice = " A record's cycles are counted once, for the median part, and then spread."
        if plan.meshing and plan.meshing.mesh_error > plan.error / 2:
            advice = f" {MESH_ADVICE}"
        yield warning(
            "numerical-error",
            f"Lives differ by {plan.error:.2g} from those of a finer solve, which is more than the "
            f"tolerance of {plan.solver.tolerance:g}. Intervals include this error.{advice}",
            keys=["solver.tolerance"],
        )
    for name, over_mesh in fields_over_mesh(plan.model).items():
        yield from _if_smoothed(name, over_mesh.size, over_mesh.variance_kept)
    for name, field in details.items():
        yield from _if_smoothed(name, field["terms"], field["variance_kept"])
        if field["nodes_needed"] > plan.nodes:
            yield warning(
                "coarse-field",
                f"{name}: {plan.nodes} nodes are too coarse for this field, which needs about "
                f"{field['nodes_needed']}. Raise solver.nodes.",
                keys=[name],
            )
