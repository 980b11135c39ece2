"""All that is decided about a mesh before a run, and how a plan comes to have it."""

import dataclasses
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from mcdurability.components.meshed.discretisation import Discretisation
from mcdurability.components.meshed.points import Followed
from mcdurability.components.model import Model
from mcdurability.condensing.course import Condenser, Course, Detail
from mcdurability.condensing.survey import Survey
from mcdurability.core.arithmetic import in_float64
from mcdurability.core.dotted import rebuild
from mcdurability.core.notices import Notice, warning
from mcdurability.inputs.clock import Clock
from mcdurability.inputs.draws import is_draws
from mcdurability.inputs.history import History
from mcdurability.inputs.space import draws_of
from mcdurability.planning.meshes.choice import Chosen, chosen_mesh, kept_by_finer
from mcdurability.planning.meshes.full_model import (
    at_points,
    calibrated,
    following,
    for_comparing,
    meshed,
    on_whole,
    solved,
    with_own_numbers,
)
from mcdurability.planning.meshes.training import CHECKED, Reduction, Samples, joined
from mcdurability.planning.pilot import Pilot, Variants
from mcdurability.planning.plan import Plan
from mcdurability.planning.preparation import prepare
from mcdurability.planning.settings import HORIZON, Solver
from mcdurability.planning.traits import timed_inputs
from mcdurability.solver.outcome import Outcome

# The share of the tolerance that is left for the steps, and for condensing a record.
_IN_TIME = 0.25
# So many samples measure the error of the mesh: the median one, and some that are drawn.
_MEASURED = 6
# A full solve would take minutes to follow more rows than this. So the mesh and the reduced model
# are judged under this rough mixture of the rows, and the record's own error is measured apart.
_MOST_ROWS, _ROUGH = 100, Detail(windows=16, states=3)
_MEDIAN = Pilot(np.zeros((0, 1)), None)
_NOT_REDUCED = "not-reduced"


class Setting(NamedTuple):
    """What every full solve of a study has in common. `span` is that of any random process."""

    model: Model
    solver: Solver
    horizon: float
    span: float | None
    clock: Clock | None
    course: Course | None

    @classmethod
    def of(
        cls, model: Model, solver: Solver, horizon: float, span: float | None = None
    ) -> "Setting":
        survey, course = Survey.of(model), None
        # A survivor shows no error. Only a wave or a process would be costly to follow further.
        if all(isinstance(signal, History) for signal in timed_inputs(model).values()):
            horizon = max(horizon, HORIZON)
        if survey and survey.rows_until(min(survey.old, horizon)) > _MOST_ROWS:
            course = Condenser(survey, horizon).course(_ROUGH)
        return cls(
            calibrated(model, solver),
            solver,
            horizon,
            span,
            survey.clock if survey else None,
            course,
        )

    def plan_on(self, mesh: Discretisation) -> Plan:
        whole = on_whole(self.model, mesh)
        return for_comparing(prepare(whole, self.solver, 0, self.horizon, self.span, self.course))

    def chosen(self, samples: Pilot) -> Chosen:
        return chosen_mesh(meshed(self.model), self.solver.nodes, self.plan_on, samples, self.clock)

    def for_the_median(self) -> tuple[Discretisation, float]:
        """A mesh and its error, if no input is random. It is the finer, which is solved anyway."""
        nodes, error, finer = self.chosen(_MEDIAN)
        if finer is None or (nodes and self.solver.nodes):
            return meshed(self.model).discretised(nodes), error
        return finer, kept_by_finer(finer) * error


@dataclasses.dataclass(frozen=True)
class Meshing:
    """A plan follows the `points` of its reduced model, unless that does not hold."""

    setting: Setting
    nodes: int
    mesh_error: float
    reduction: Reduction
    points: Followed

    @classmethod
    @in_float64
    def found_for(cls, setting: Setting, spread: float, variants: Variants) -> "Meshing":
        part = meshed(setting.model)
        part.require_unmeshed(variants[0] if variants else ())
        first = setting.plan_on(part.discretised(part.meshes(setting.solver.nodes)[0]))
        pool = with_own_numbers(Pilot.of(first, spread, variants), first)
        nodes, error, finer = setting.chosen(pool.first(_MEASURED))
        if finer is not None:
            finer.forget()
        mesh, samples = part.discretised(nodes), Samples.among(pool, first)
        untried = Reduction(mesh, setting.plan_on(mesh), samples.training)
        return cls(setting, nodes, error, *untried.checked(iter(samples.checks), setting.clock))

    @classmethod
    @in_float64
    def from_stored(
        cls, stored: dict[str, Any], model: Model, solver: Solver, horizon: float
    ) -> "Meshing":
        """The same full solves give the same reduced model."""
        setting = Setting.of(model, solver, horizon, stored["span"])
        mesh = meshed(setting.model).discretised(stored["nodes"] or 0)
        normals, numbers = (np.array(stored["training"][x], float) for x in Pilot._fields)
        training = Pilot(normals.reshape(-1, numbers.shape[1]), numbers)
        error = stored["reduced_error"]
        settings = training, stored["level"], np.inf if error is None else error
        reduction = Reduction(mesh, setting.plan_on(mesh), *settings)
        return cls(
            setting, stored["nodes"] or 0, stored["mesh_error"], reduction, reduction.points()
        )

    def stored(self) -> dict[str, Any]:
        reduction, mesh, relaxation = self.reduction, self.reduction.mesh, self.points.relaxation
        return {
            "nodes": self.nodes or None,
            "regions": list(self.points.regions),
            "unknowns": mesh.elasticity and mesh.elasticity.unknowns,
            "points": len(mesh.points.volumes),
            "mesh_error": self.mesh_error,
            "is_reduced": reduction.holds,
            "modes": 0 if relaxation is None else relaxation.size,
            "reduced_points": self.points.count,
            "reduced_error": reduction.error if reduction.error < np.inf else None,
            "full_solves": reduction.training.size,
            "span": self.setting.span,
            "level": reduction.level,
            "training": {name: x.tolist() for name, x in reduction.training._asdict().items()},
        }

    @property
    def reduced_model(self) -> Model:
        """Steps and windows are chosen with it, even if the full model is then used."""
        return at_points(self.setting.model, self.points)

    @property
    def solver_in_time(self) -> Solver:
        solver = self.setting.solver
        return solver.but(tolerance=max(_IN_TIME * solver.tolerance, 1e-8))

    @property
    def error(self) -> float:
        return self.mesh_error + (self.reduction.error if self.reduction.holds else 0.0)

    def unreduced(self, plan: Plan) -> Plan:
        return following(plan, meshed(self.reduction.full.model).followed)

    def applied(self, plan: Plan) -> Plan:
        """To a plan of the same model, which may have had another meshing."""
        reduction, error = self.reduction, plan.error - (plan.meshing.error if plan.meshing else 0)
        kept = (notice for notice in plan.notices if notice.code != _NOT_REDUCED)
        return dataclasses.replace(
            following(plan, self.points) if reduction.holds else self.unreduced(plan),
            solver=self.setting.solver,
            meshing=self,
            error=error + self.error,
            notices=(*kept, *self._notices()),
        )

    @in_float64
    def refined(self, plan: Plan, draw: Callable[[int], np.ndarray]) -> Plan:
        """See `Plan.refined_at`."""

        def checks() -> Iterator[Pilot]:
            while True:
                yield with_own_numbers(Pilot(draw(CHECKED // 2), None), plan)

        # `rare` puts the rows of a joint table in another order.
        full, rows = self.reduction.full, draws_of(plan.model)
        model = rebuild(full.model, lambda entry: rows.get(entry.name, entry.value), is_draws)
        reduction = dataclasses.replace(self.reduction, full=dataclasses.replace(full, model=model))
        clock, points, samples = self.setting.clock, self.points, next(rounds := checks())
        if (error := reduction.error_at(points, samples, clock)) <= reduction.error:
            return plan
        reduction = dataclasses.replace(reduction, error=error)
        if not reduction.holds:
            wider = dataclasses.replace(reduction, training=joined(reduction.training, samples))
            reduction, points = wider.checked(rounds, clock)
        return dataclasses.replace(self, reduction=reduction, points=points).applied(plan)

    def _notices(self) -> Iterator[Notice]:
        if not self.reduction.holds:
            error = self.reduction.error
            fault = f"put lives out by {error:.2g}" if error < np.inf else "left lives unsolved"
            yield warning(
                _NOT_REDUCED,
                f"The best reduced model {fault}, so every sample is solved on the whole mesh, "
                "which is hundreds of times as slow. Use fewer samples, or a looser "
                "solver.tolerance.",
                keys=["solver.tolerance"],
            )


class OneSolve(NamedTuple):
    """A model at its points, the solver for it, its error in space, and its outcome if known."""

    model: Model
    solver: Solver
    error: float
    outcome: Outcome | None


@in_float64
def for_one_solve(model: Model, solver: Solver, horizon: float) -> OneSolve:
    """For a model with no random input."""
    setting = Setting.of(meshed(model).ready(), solver, horizon)
    if setting.course is not None:
        meshing = Meshing.found_for(setting, 1.0, ())
        if meshing.reduction.holds:
            return OneSolve(meshing.reduced_model, meshing.solver_in_time, meshing.error, None)
    (mesh, error), outcome = setting.for_the_median(), None
    if setting.course is None and solver.route == "tuned":
        outcome = solved("Solving", setting.plan_on(mesh), _MEDIAN)[0].outcome
        outcome = outcome if outcome.life < horizon else None
    return OneSolve(on_whole(setting.model, mesh), solver, error, outcome)
