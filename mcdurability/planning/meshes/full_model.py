"""Solves on a whole mesh. They are slow, so the latest are remembered."""

import dataclasses
import functools
import hashlib
import threading
from collections import OrderedDict
from collections.abc import Hashable, Mapping, Sequence

import jax
import numpy as np

from mcdurability.components.meshed.discretisation import Discretisation
from mcdurability.components.meshed.part import AbstractMeshed
from mcdurability.components.meshed.points import Followed
from mcdurability.components.model import Model
from mcdurability.components.own_code import own_code_hash
from mcdurability.core.activity import announce
from mcdurability.core.arithmetic import in_float64
from mcdurability.core.threads import completed
from mcdurability.inputs.space import at_medians, component, with_component
from mcdurability.planning.meshes.snapshots import Moments, moments
from mcdurability.planning.one_sample import Sample
from mcdurability.planning.pilot import Pilot
from mcdurability.planning.plan import Plan, only
from mcdurability.planning.preparation import prepare
from mcdurability.planning.settings import HORIZON, Solver
from mcdurability.solver.outcome import Outcome

# The step tolerance of a full solve, and of a reduced one that is compared with it, as a share of
# the tolerance in a life.
_STEPS = 0.05
# A sweep, a bank and a report ask again for solves that a plan has made.
_BYTES_KEPT = 2**29
_solved: OrderedDict[Hashable, Moments] = OrderedDict()
_lock = threading.Lock()


def meshed(model: Model) -> AbstractMeshed:
    part = component(model)
    assert isinstance(part, AbstractMeshed)
    return part


def at_points(model: Model, points: Followed) -> Model:
    return with_component(model, meshed(model).following(points))


def following(plan: Plan, points: Followed) -> Plan:
    """The same plan at other points."""
    model = at_points(plan.model, points)
    return dataclasses.replace(plan, model=model, own_code=own_code_hash(model, 0))


def on_whole(model: Model, mesh: Discretisation) -> Model:
    return at_points(model, mesh.whole(meshed(model).shape))


def for_comparing(plan: Plan) -> Plan:
    tolerance = plan.solver.tolerance
    solver = Solver(tolerance=tolerance, max_step=plan.solver.max_step)
    # A reduced model is checked in the precision that a run tries first, which saves a compilation.
    settings = {"step_tolerance": _STEPS * tolerance, "single": plan.solver.allows_single}
    return dataclasses.replace(plan, solver=solver, few=True, **settings)  # type: ignore[arg-type]


def with_own_numbers(samples: Pilot, plan: Plan) -> Pilot:
    if samples.numbers is not None:
        return samples
    return samples._replace(numbers=np.tile(np.c_[plan.packed.numbers], samples.size).astype(float))


def _remember(key: Hashable, found: Moments) -> None:
    with _lock:
        _solved[key] = found
        each = sum(values.nbytes for values in jax.tree.leaves(found))
        while len(_solved) > max(_BYTES_KEPT // each, 1):
            _solved.popitem(last=False)


def _identity(plan: Plan) -> Hashable:
    """All that a solve depends on, apart from its sample."""
    tables = hashlib.sha256(b"".join(np.asarray(x.array).tobytes() for x in plan.packed.tables))
    settings = plan.own_code, plan.horizon, plan.step_tolerance, plan.spacing
    return plan.packed.skeleton, tables.digest(), settings


@in_float64
def _moments_of(plan: Plan, identity: Hashable, inputs: np.ndarray) -> Moments:
    """`inputs` has one sample's numbers, and then its normals."""
    key = identity, inputs.tobytes()
    if (found := _solved.get(key)) is None:
        numbers, normals = np.split(inputs[:, None], [len(plan.packed.numbers)])
        how = next(plan.passes())
        found = only(plan.call(moments, how, Sample(tuple(numbers), normals)), np.array(0))
        _remember(key, found)
    return found


def solved(stage: str, plan: Plan, samples: Pilot) -> list[Moments]:
    """Each sample, side by side on the cores."""
    inputs = np.r_[with_own_numbers(samples, plan).numbers, samples.normals].T
    solve, done = functools.partial(_moments_of, plan, _identity(plan)), {}
    announce(stage, 0, len(inputs), "solves")
    for index, found in completed(lambda i: solve(inputs[i]), range(len(inputs))):
        done[index] = found
        announce(stage, len(done), len(inputs), "solves")
    return [done[index] for index in range(len(inputs))]


def outcome_of(plan: Plan, each: Sequence[Moments]) -> Outcome:
    """On the calendar."""
    outcome = Outcome(*map(np.array, zip(*(found.outcome for found in each), strict=True)))
    return plan.course.placed(outcome, plan.horizon) if plan.course else outcome


@in_float64
def calibrated(model: Model, solver: Solver) -> Model:
    def lives(part: AbstractMeshed, columns: Mapping[str, np.ndarray]) -> np.ndarray:
        whole = on_whole(part.ready(), part.discretised(part.meshes(None)[0]))
        plan = for_comparing(prepare(whole, solver, 0, HORIZON))
        own = zip(plan.packed.names, plan.packed.numbers, strict=True)
        numbers = np.array(np.broadcast_arrays(*(columns.get(*pair) for pair in own)), float)
        samples = Pilot(np.zeros((0, numbers.shape[1])), numbers)
        return outcome_of(plan, solved("Solving specimens across the weld", plan, samples)).life

    return with_component(model, meshed(model).calibrated(meshed(at_medians(model)), lives))
