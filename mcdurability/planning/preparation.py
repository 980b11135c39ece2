"""From a user's model to a plan at a given resolution."""

import dataclasses
import math
from typing import TypeVar

import jax
import numpy as np

from mcdurability.compiler.backends import XLA
from mcdurability.components.abruptness import Abruptness
from mcdurability.components.model import AbstractModel, Model, PartSettings, all_conditions
from mcdurability.components.own_code import own_code_hash
from mcdurability.condensing.course import Course
from mcdurability.core.arithmetic import in_float64
from mcdurability.core.dotted import Entry, entries, numbers_of, rebuild
from mcdurability.core.errors import InputError
from mcdurability.core.notices import Notice, at_time, warning
from mcdurability.core.parameters import Value, is_concrete
from mcdurability.inputs.field import AxialField, MeshField, RandomField
from mcdurability.inputs.history import History
from mcdurability.inputs.karhunen_loeve import spectrum
from mcdurability.inputs.process import RandomProcess
from mcdurability.inputs.random import is_random
from mcdurability.inputs.segments import axial_fields, segment_count
from mcdurability.inputs.space import at_medians, component, draws_of, with_component
from mcdurability.inputs.tabulated import adopt
from mcdurability.planning.placement import Placement
from mcdurability.planning.plan import Plan
from mcdurability.planning.settings import Solver
from mcdurability.planning.traits import timed_inputs
from mcdurability.solver.spacing import Spacing

NODE_COUNTS = (5, 7, 9, 13, 17, 25, 33, 49, 65, 97, 129, 193, 257, 385, 513)
MOST_ODE_NODES = 129
# Under a field the error falls only as the square of the nodes, so levels between those are of use.
FIELD_NODE_COUNTS = tuple(sorted({*NODE_COUNTS, 41, 57, 81, 113}))
# Of the harm that a field's peak hides between two nodes, the share that shows in 1 life of 1,000.
_HIDDEN_SHARE = 0.8
# The share of the tolerance that a first guess at the nodes aims for.
_AIM = 0.7
# A field's weakest point lies between nodes, so one of over three terms needs this many at least.
_ROUGH_NODES = 33
# A finer wall has at least this many times the nodes.
_FINER = 1.28
# The first step tolerance that is tried, as a share of the tolerance in a life.
_STEPS = 0.3

_Given = TypeVar("_Given", AbstractModel, Model)


def nodes_from(nodes: float, above: int = 0) -> int:
    """The first of the `NODE_COUNTS` that is at least `nodes`, or one some levels above it."""
    return NODE_COUNTS[min(int(np.searchsorted(NODE_COUNTS, nodes)) + above, len(NODE_COUNTS) - 1)]


def finer_than(nodes: int) -> int:
    """Enough more nodes to show the error of these. A part with no wall has none."""
    return nodes and nodes_from(_FINER * nodes)


def node_range(model: Model, solver: Solver) -> tuple[int, int]:
    """Where the search for the wall resolution starts, and where it must end."""
    if not component(model).has_wall:
        return 0, 0
    if solver.nodes:
        return int(solver.nodes), int(solver.nodes)
    details = field_details(model).values()
    needed = [at_medians(model).fewest_nodes(), *(d["nodes_needed"] for d in details)]
    if component(model).is_stepped:
        needed += [_ROUGH_NODES for d in details if d["terms"] > 3]
        fewest = max(nodes_from(max(needed)), _nodes_for_peaks(model, solver.tolerance))
        return min(fewest, MOST_ODE_NODES), MOST_ODE_NODES
    # Nodes cost a closed form little, and more of them find more of a field's negative dips.
    needed += [2 * d["terms"] for d in details]
    return min(nodes_from(max(needed)), NODE_COUNTS[-2]), NODE_COUNTS[-2]


def _nodes_for_peaks(model: Model, tolerance: float) -> int:
    """A guess that saves the pilot a round. Life is in inverse proportion to the damage coefficient
    at its peak, which nodes miss by up to its bend over the widest gap between them."""
    if (field := fields(model).get(component(model).damage_coefficient or "")) is None:
        return 0
    log_sd, nominal = field.marginal.relative_spread(), at_medians(model)
    for nodes in (count for count in FIELD_NODE_COUNTS if count < MOST_ODE_NODES):
        depths = nominal.depths(nodes)
        left, right = depths[nodes // 2 : nodes // 2 + 2]
        modes = field.modes(np.array([left, (left + right) / 2, right]), depths[-1])
        bend = np.linalg.norm(modes[1] - (modes[0] + modes[2]) / 2)
        if _HIDDEN_SHARE * log_sd * bend <= _AIM * tolerance:
            return nodes
    return MOST_ODE_NODES


def fields(model: Model) -> dict[str, RandomField]:
    found = entries(model, is_random)
    return {name: value for name, value, _ in found if isinstance(value, RandomField)}


def fields_over_mesh(model: Model) -> dict[str, MeshField]:
    return {name: x for name, x, _ in entries(model, is_random) if isinstance(x, MeshField)}


@in_float64
def checked(model: Model) -> Model:
    """The model with SciPy distributions adopted, if its inputs stand where they may."""
    model, inner = adopt(model), component(model)
    if not isinstance(inner, AbstractModel):
        given = type(inner).__name__ + (". Give its `model`" if hasattr(inner, "model") else "")
        raise InputError(f"model: must be a component such as Tube, not {given}")
    if arrays := [name for name, value in numbers_of(model).items() if np.ndim(value)]:
        raise InputError(
            f"{arrays[0]}: must be one number or a distribution, not an array. For many values, "
            "use evaluate. Your own model may also have a list of distributions"
        )
    for name in fields(model):
        if not inner.varies_in_space(name):
            raise InputError(
                f"{name}: only a material constant of a tube can vary over the radius"
                + (". In a body, let it vary over the mesh" if inner.has_mesh else "")
            )
    for name in axial_fields(model):
        if not inner.varies_along(name):
            raise InputError(f"{name}: only a material constant of a pipe can vary along it")
    inner.require_unmeshed(model.drawn_numbers)
    for name in fields_over_mesh(model):
        if not inner.varies_over_mesh(name):
            raise InputError(f"{name}: only a creep constant of a body can vary over a mesh")
    segment_count(model)
    for name, value in timed_inputs(model).items():
        if not (inner.follows_record if isinstance(value, History) else inner.varies_in_time)(name):
            raise InputError(f"{name}: cannot vary over time in this component. Make it constant")
    _require_conditions(model)
    if (ready := component(model).ready()) is component(model):
        return model
    model = with_component(model, ready)
    # Its tables may bring conditions of their own.
    _require_conditions(model)
    return model


def _require_conditions(model: Model) -> None:
    nominal = at_medians(model)
    if all(map(is_concrete, numbers_of(nominal).values())):
        with jax.core.eval_context():
            for key, requirement, holds in all_conditions(nominal):
                if not np.all(holds):
                    raise InputError(f"{key}: {requirement} (random inputs count at their median)")


def lean(model: Model) -> Model:
    """The checked model, for a solve in which none of its numbers will be varied."""
    return without_idle_inputs(checked(model))


def without_idle_inputs(model: _Given) -> _Given:
    """A rate of exactly zero is left out, so that the solver does not move the wall."""

    def drop(entry: Entry) -> Value:
        idle = component(model).is_idle_at_zero(entry.name) and is_concrete(entry.value)
        idle = idle and entry.name not in model.drawn_numbers
        return None if idle and entry.value == 0 else entry.value

    if not component(model).thins:
        return model
    without = rebuild(model, drop)
    return without if component(without).limit_names else model


def prepare(
    model: Model,
    solver: Solver,
    nodes: int,
    horizon: float,
    nominal: float | None = None,
    course: Course | None = None,
) -> Plan:
    """`nominal` is the life that sets the span of random processes, if it is finite.

    With no `course`, a record is followed row by row.
    """

    def expand(entry: Entry) -> Value:
        if isinstance(entry.value, RandomField):
            return entry.value.at_depths(at_medians(model).depths(nodes))
        if isinstance(entry.value, AxialField):
            return entry.value.in_segments(segment_count(model))
        if isinstance(entry.value, RandomProcess):
            # Two digits, so that the span is the same on every machine.
            return entry.value.over(float(f"{nominal or horizon:.2g}"), horizon)
        return entry.value

    assert component(model).is_planned, "a part on a mesh must be given its points first"
    expanded = rebuild(course.applied(model) if course else model, expand, is_random)
    ends = [signal.covered for signal in timed_inputs(expanded).values()]
    horizon = min(horizon, component(model).covered, *ends)
    own_code = own_code_hash(expanded, nodes)
    steps, single = _STEPS * solver.tolerance, solver.arithmetic == "single"
    plan = Plan(
        expanded, solver, nodes, steps, horizon, own_code, course, single=single, nominal=nominal
    )
    if solver.backend == XLA:
        plan = dataclasses.replace(plan, placement=Placement(XLA, was_asked=True))
    if own_code:
        plan = dataclasses.replace(plan, abruptness=abruptness(model))
    if plan.may_change_briefly or (solver.max_step and plan.component.is_stepped):
        return dataclasses.replace(plan, spacing=Spacing.of(solver.max_step))
    return plan


@in_float64
def abruptness(model: Model) -> Abruptness:
    return at_medians(model).abruptness()


def field_details(model: Model) -> dict[str, dict[str, float]]:
    """For each field: its terms, the variance that they keep, and the terms for 99 % of it."""
    details = {}
    for name, field in fields(model).items():
        thickness = round(float(at_medians(model).depths(3)[-1]), 12)
        found, terms = spectrum(field.kernel, thickness), field.terms_in(thickness)
        details[name] = {
            "terms": terms,
            "variance_kept": found.kept(terms),
            "nodes_needed": math.ceil(math.pi / 2 * found.terms_for(0.99)),
        }
    return details


@in_float64
def settings_of(model: Model) -> PartSettings | None:
    return at_medians(model).settings() or None


@in_float64
def model_notices(model: Model) -> list[Notice]:
    """What the part itself warns of, each from the time at which it matters."""
    flags = component(model).flags()
    found = [at_time(time, warning("model-range", f"{text}.")) for time, text in flags]
    found += component(model).notices()
    found += at_medians(model).assumptions() if component(model).has_mesh else ()
    for name, draws in draws_of(model).items():
        text = f"Each sample takes {name} from one of {draws.count:,} rows, and from no other."
        found.append(Notice("joint-rows", "assumption", (text,), draws.names))
    return found
