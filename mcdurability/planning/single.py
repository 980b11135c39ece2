"""Solves of models with no random inputs, each at the resolution that it needs."""

import dataclasses
import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mcdurability.components.model import AbstractModel
from mcdurability.condensing.course import Course
from mcdurability.condensing.survey import Survey
from mcdurability.core.activity import announce
from mcdurability.core.dotted import numbers_of
from mcdurability.core.notices import say, warn
from mcdurability.core.packing import pack
from mcdurability.core.threads import in_order
from mcdurability.inputs.space import component
from mcdurability.planning.condensation import condense, is_worth_condensing, must_follow
from mcdurability.planning.forcing import forcing_for
from mcdurability.planning.pilot import Pilot, first_of, with_tight_steps
from mcdurability.planning.plan import Plan
from mcdurability.planning.preparation import (
    MOST_ODE_NODES,
    node_range,
    nodes_from,
    prepare,
    without_idle_inputs,
)
from mcdurability.planning.settings import Solver
from mcdurability.solver.outcome import Outcome, Status

# A few solves follow every row, which is exact, while that takes no more than some seconds.
_MOST_ROWS, _SAMPLES_IN_A_CALL = 200_000, 8
MESH_ADVICE = (
    "That is the error of the mesh. Where it fails, its elements should be no larger than "
    "component.averaging_length, and at a sharp corner that length must be above 0."
)


def course_for(models: Sequence[AbstractModel], solver: Solver, horizon: float) -> Course | None:
    """A condensed record for models of one shape, or None if they should follow every row."""
    model, variants = models[0], [numbers_of(each) for each in models]
    if not solver.condense or (survey := Survey.of(model, variants)) is None:
        return None
    calls = math.ceil(len(models) / _SAMPLES_IN_A_CALL)
    is_slow = calls * survey.rows_until(min(survey.old, horizon)) > _MOST_ROWS
    if not (is_slow and is_worth_condensing(model, survey, solver, horizon)):
        return None
    found = condense(model, survey, solver, horizon, node_range(model, solver), 1.0, variants)
    if not found.holds:
        if must_follow(model, survey, horizon):
            return None
        warn(
            "numerical-error",
            f"Condensing the record puts lives out by up to {found.plan.error:.2g} of their value.",
        )
    return found.plan.course


def plan_for_few(
    models: Sequence[AbstractModel],
    solver: Solver,
    nodes: int,
    horizon: float,
    course: Course | None,
) -> Plan:
    """For models of one shape, with steps well inside the tolerance."""
    plan = prepare(models[0], solver, nodes, horizon, course=course)
    plan = dataclasses.replace(with_tight_steps(plan), few=True)
    if not plan.may_change_briefly:
        return plan
    spacings, notices = forcing_for(plan, _as_pilot(models))
    for notice in notices:
        say(notice)
    return dataclasses.replace(plan, spacing=spacings[0])


def _as_pilot(models: Sequence[AbstractModel]) -> Pilot:
    numbers = np.array([pack(model).numbers for model in models], float).T
    return Pilot(np.zeros((0, len(models))), numbers)


def solve_alike(
    models: Sequence[AbstractModel], solver: Solver, horizon: float, course: Course | None
) -> tuple[Outcome, int]:
    """Models of one shape. Each gets more nodes until two levels agree."""
    cases = _as_pilot(models)

    def at(nodes: int, chosen: np.ndarray | slice = slice(None)) -> Outcome:
        plan = plan_for_few(models, solver, nodes, horizon, course)
        outcome = cases.only(chosen).solved(plan).outcome
        for doubt in plan.doubts_about(float(outcome.life.max())):
            say(doubt)
        return outcome

    announce("Solving")
    if solver.nodes or not models[0].has_wall:
        nodes = int(solver.nodes or 0) * models[0].has_wall
        return at(nodes), nodes
    nodes = nodes_from(max(13, *(model.fewest_nodes() for model in models)))
    coarse, best = in_order(at, (nodes_from(nodes, -1), nodes))
    pending, before = np.arange(len(models)), coarse.life
    while True:
        gaps = np.abs(before - best.life[pending])
        rough = ~(gaps <= solver.tolerance / 2 * best.life[pending])
        pending = pending[rough & (best.status[pending] <= Status.SURVIVED)]
        if not len(pending):
            return best, nodes
        if nodes >= MOST_ODE_NODES:
            message = (
                f"{len(pending)} lives still change by more than the tolerance at {nodes} nodes"
            )
            warn("numerical-error", message)
            return best, nodes
        nodes, before = nodes_from(nodes, 1), best.life[pending]
        for values, better in zip(best, at(nodes, pending), strict=True):
            values[pending] = better


class Ending(NamedTuple):
    """The outcome of one solve. Only a failure on a mesh has a `region` and a `place`."""

    life: float
    status: Status
    limit: str | None
    radius: float
    region: str | None = None
    place: dict[str, float] | None = None

    @classmethod
    def of(cls, part: AbstractModel, outcome: Outcome) -> "Ending":
        life, status, limit, radius, _ = outcome
        found = cls(life, Status(status), (*part.limit_names, None)[limit], radius)
        if not (site := {k: x.item() for k, x in part.sites(np.array([radius])).items()}):
            return found
        if not (region := site.pop("region")):
            return found
        place = {axis: x for axis, x in site.items() if not math.isnan(x)}
        return found._replace(radius=math.nan, region=region, place=place or None)


def solve_each(models: Sequence[AbstractModel], solver: Solver, horizon: float) -> list[Ending]:
    models = [without_idle_inputs(model) for model in models]
    alike, found = defaultdict(list), {}
    for index, packed in enumerate(map(pack, models)):
        if models[index].has_mesh:
            found[index] = _on_a_mesh(models[index], solver, horizon)
        else:
            alike[packed.skeleton, *(x.array.tobytes() for x in packed.tables)].append(index)
    for indices in alike.values():
        group = [models[index] for index in indices]
        own = solver.suited_to(group[0])
        outcome, _ = solve_alike(group, own, horizon, course_for(group, own, horizon))
        for index, row in zip(indices, zip(*outcome, strict=True), strict=True):
            found[index] = Ending.of(group[0], Outcome(*row))
    return [found[index] for index in range(len(models))]


def at_its_points(
    model: AbstractModel, solver: Solver, horizon: float
) -> tuple[AbstractModel, Solver, Outcome | None]:
    """A part on a mesh gets the points that suit one solve, which may already give its outcome."""
    solver = solver.suited_to(model)
    if model.is_planned:
        return model, solver, None
    from mcdurability.planning.meshes.meshing import for_one_solve

    part, in_time, error, outcome = for_one_solve(model, solver, horizon)
    if error > solver.tolerance:
        text = f"The life may be out by {error:.2g}, which is more than the tolerance."
        warn("numerical-error", f"{text} {MESH_ADVICE}", keys=["solver.tolerance"])
    return component(part), in_time, outcome


def _on_a_mesh(model: AbstractModel, solver: Solver, horizon: float) -> Ending:
    part, solver, outcome = at_its_points(model, solver, horizon)
    if outcome is None or outcome.status == Status.UNSOLVED:
        plan = plan_for_few([part], solver, 0, horizon, course_for([part], solver, horizon))
        outcome = first_of(plan.outcome_of(np.zeros((0, 1))))
    return Ending.of(part, outcome)


def solve_one(model: AbstractModel, solver: Solver, horizon: float) -> Ending:
    return solve_each([model], solver, horizon)[0]
