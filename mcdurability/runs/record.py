"""What is known of a run apart from its samples. It is stored as JSON."""

import dataclasses
import functools
import hashlib
import types
from typing import Any

import equinox as eqx
import numpy as np

from mcdurability.components.model import Model, PartSettings
from mcdurability.condensing.course import Condenser, Course, Detail
from mcdurability.condensing.survey import Survey
from mcdurability.core.digested import Digested
from mcdurability.core.notices import Notice, at_time, warning
from mcdurability.core.parameters import Shared
from mcdurability.inputs.process import RandomProcess
from mcdurability.planning.future import assumed_future
from mcdurability.planning.plan import Plan
from mcdurability.planning.preparation import field_details, model_notices, prepare, settings_of
from mcdurability.planning.settings import Solver
from mcdurability.planning.time_line import StoredTimeLine
from mcdurability.planning.traits import timed_inputs
from mcdurability.plausibility.material import MaterialNote, material_note
from mcdurability.solver.outcome import Outcome, Status
from mcdurability.solver.spacing import Spacing


@dataclasses.dataclass(frozen=True)
class Record:
    limit_names: list[str]
    nominal_life: float | None
    nodes: int
    step_tolerance: float
    numerical_error: float
    horizon: float
    # Of the plan and the part.
    notices: list[Notice]
    fields: dict[str, dict[str, float]]
    processes: dict[str, dict[str, float]]
    # The `Detail` of a condensed record, with its numbers of rows and of windows in use.
    condensed: dict[str, int] | None = None
    future: dict[str, Any] | None = None
    time_line: StoredTimeLine | None = None
    # The life used, and the hours survived that it is for.
    life_used: dict[str, Any] | None = None
    # "single" or "double", and what solved the latest samples. Release 0.1.0 recorded neither.
    arithmetic: str | None = None
    backend: dict[str, str] | None = None
    # The bounds on the length of a step, if there are any.
    spacing: dict[str, float] | None = None
    # What the material rests on, and the warnings from the review of the study's plausibility.
    material: MaterialNote | None = None
    cautions: list[Notice] | None = None
    # The defaults that the part took, and its state when new.
    part: PartSettings | None = None
    # The yearly probabilities and the next inspection, with the settings that they are for.
    decision: dict[str, Any] | None = None
    # For an updated run: its readings, and the proposal from which its samples are drawn.
    evidence: dict[str, Any] | None = None
    # For a part on a mesh: its sizes and errors, and the samples that trained its reduced model.
    mesh: dict[str, Any] | None = None
    # For a part with cycles: what uses the median one, and the damages by the hours survived.
    cycles: dict[str, Any] | None = None
    nominal_limit: str | None = None

    @classmethod
    def of(cls, plan: Plan, nominal: Outcome, horizon: float) -> "Record":
        timed = timed_inputs(plan.model)
        notices = [*plan.notices, *model_notices(plan.model)]
        for name, signal in timed.items():
            if signal.covered < horizon:
                advice = " Set a longer span." if hasattr(signal, "span") else ""
                text = f"{name} ends, so samples that outlive it are censored there.{advice}"
                notices.append(at_time(signal.covered, warning("load-ends", text, keys=[name])))
        return cls(
            list(plan.component.limit_names),
            float(nominal.life) if nominal.status == Status.FAILED else None,
            plan.nodes,
            plan.step_tolerance,
            plan.error,
            float(plan.horizon),
            notices,
            field_details(plan.model),
            {
                name: {"span": signal.covered, "steps": signal.jumps, "terms": signal.size}
                for name, signal in timed.items()
                if isinstance(signal, RandomProcess)
            },
            plan.course.sizes if plan.course else None,
            plan.future,
            spacing=(plan.spacing and plan.spacing.to_dict()) or None,
            material=material_note(plan.model),
            part=settings_of(plan.model),
            mesh=plan.meshing.stored() if plan.meshing else None,
            nominal_limit=(*plan.component.limit_names, None)[nominal.limit],
        ).solved_by(plan)

    def solved_by(self, plan: Plan) -> "Record":
        arithmetic = "single" if plan.is_single else "double"
        return dataclasses.replace(self, arithmetic=arithmetic, backend=plan.backend()._asdict())

    def without_figures(self) -> "Record":
        """For other samples than those that it was completed with."""
        evidence = self.evidence and self.evidence | {"life_used": None}
        return dataclasses.replace(
            self, life_used=None, decision=None, cycles=None, evidence=evidence
        )

    def course(self, survey: Survey | None, horizon: float) -> Course | None:
        if self.condensed is None or survey is None:
            return None
        detail = Detail(self.condensed["most_windows"], self.condensed["states"])
        return Condenser(survey, horizon).course(detail)

    def plan(
        self, model: Model, solver: Solver, horizon: float, reads_strain: bool = False
    ) -> Plan:
        """The plan of this run again, with no new pilot."""
        survey = Survey.of(model, reads_strain=reads_strain)
        course = self.course(survey, horizon)
        solver, meshing = solver.suited_to(model), None
        if self.mesh is not None:
            from mcdurability.planning.meshes.meshing import Meshing

            meshing = Meshing.from_stored(self.mesh, model, solver, horizon)
        solved = model if meshing is None else meshing.reduced_model
        plan = prepare(solved, solver, self.nodes, horizon, self.nominal_life, course)
        return dataclasses.replace(
            plan if meshing is None else meshing.applied(plan),
            single=plan.single if self.arithmetic is None else self.arithmetic == "single",
            step_tolerance=self.step_tolerance,
            error=self.numerical_error,
            spacing=Spacing(**self.spacing) if self.spacing else plan.spacing,
            horizon=min(plan.horizon, self.horizon),
            clock=survey.clock if survey else None,
            future=assumed_future(model, survey),
        )


def fingerprint(model: Model, solver: Solver) -> str:
    """A hash that leaves out settings at their defaults, so that new ones can be added."""
    # "double" was the default of release 0.1.0, so it is left out too. The record tells them apart.
    arithmetic = "auto" if solver.arithmetic == "double" else solver.arithmetic
    # Any back end may go on from any other.
    parts = model, solver.suited_to(model).but(arithmetic=arithmetic, backend="auto")
    return hashlib.sha256(repr(_plain(parts, depth=0)).encode()).hexdigest()


def _plain(value: Any, depth: int) -> Any:
    inner = functools.partial(_plain, depth=depth + 1)
    if depth > 40:
        return None
    if isinstance(value, Shared):
        # Tables are computed, and their last bits may differ between machines.
        return hashlib.sha256(np.asarray(value.array, np.float32).tobytes()).hexdigest()
    if isinstance(value, Digested):
        return value.digest
    if isinstance(value, eqx.Module):
        given = [f for f in dataclasses.fields(value) if f.compare]
        fields = [(f, inner(getattr(value, f.name))) for f in given]
        return type(value).__name__, sorted((f.name, x) for f, x in fields if x != inner(f.default))
    if isinstance(value, dict):
        return [(key, inner(item)) for key, item in sorted(value.items())]
    if isinstance(value, list | tuple):
        return [inner(item) for item in value]
    if isinstance(value, functools.partial):
        return inner((value.func, value.args, value.keywords))
    if isinstance(value, types.FunctionType):
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        used = [value.__globals__.get(name) for name in value.__code__.co_names]
        constants = [item for item in cells + used if not callable(item)]
        return inner((value.__code__, value.__defaults__, constants))
    if isinstance(value, types.CodeType):
        return value.co_code.hex(), value.co_names, inner(value.co_consts)
    if isinstance(value, int | float) or eqx.is_array(value):
        return np.asarray(value, float).tolist()
    return value if isinstance(value, str) or value is None else type(value).__name__
