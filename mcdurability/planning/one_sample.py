"""The functions of one sample that are compiled: from its normals to its life."""

import functools
from typing import TYPE_CHECKING, Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from mcdurability.components.model import (
    CREEP_LIMITS,
    AbstractClosedForm,
    AbstractODE,
    all_conditions,
    each_holds,
)
from mcdurability.core.arithmetic import cast
from mcdurability.core.packing import Skeleton
from mcdurability.core.parameters import Condition, Shared
from mcdurability.inputs.space import realise, scalar_names
from mcdurability.solver.outcome import Outcome, Status
from mcdurability.solver.problem import AbstractProblem, Control, Scalar
from mcdurability.solver.steppers import Stepper
from mcdurability.solver.stops import Gauges, march_with_stops
from mcdurability.solver.tuned import Marching, Place, conclude, march

if TYPE_CHECKING:
    from diffrax import AbstractSolver


class Plain(NamedTuple):
    """The plain route, with a diffrax solver and its budget of steps."""

    method: "AbstractSolver"
    max_steps: int


class Recipe(NamedTuple):
    """All that a kernel depends on, apart from the shapes of arrays."""

    skeleton: Skeleton
    nodes: int
    stepper: Stepper | Plain | None
    single: bool = False
    own_code: str = ""
    # Whether the state has all that can be shown, and not only what the limits need.
    records: bool = False
    # What is read at the stops, if not the gauges of an inspection.
    outputs: tuple[str, ...] = ()


class Common(NamedTuple):
    """What all the samples of a call share."""

    tables: tuple[Shared, ...]
    control: Control


class Sample(NamedTuple):
    """The model's numbers, the normals, and for a retry perhaps the place to go on from."""

    numbers: tuple[Any, ...]
    normals: Any
    start: Place | None = None


@jax.tree_util.register_static
class Labels(tuple[str, ...]):
    """Text that leaves a compiled function."""


class Spent(NamedTuple):
    """Shares at the worst point of a part that gathers damage."""

    # 1 - integrity, which is the share of the life to rupture.
    of_rupture: Array | np.ndarray
    # Of whichever limit on creep is the most used.
    of_limits: Array | np.ndarray


class Solved(NamedTuple):
    outcome: Outcome
    inputs: tuple[Any, ...]
    # The conditions, and the place among them of the first that is broken, or -1.
    conditions: Labels
    first_broken: Array
    # Where the tuned route ended: what was spent, and under changing loads the place to go on from.
    spent: Spent | None
    reached: Place | None
    gauges: Gauges | None


def _labels(conditions: list[Condition]) -> Labels:
    return Labels(f"{condition.key} {condition.requirement}" for condition in conditions)


def _first_broken(conditions: list[Condition]) -> Array:
    first = jnp.int32(-1)
    for place, holds in reversed(list(enumerate(each_holds(conditions)))):
        first = jnp.where(holds, first, place)
    return first


def _closed_form(model: AbstractClosedForm, nodes: int, control: Control) -> Outcome:
    life, radius = model.life(nodes)
    failed, survived = life <= control.horizon, life > control.horizon
    return Outcome(
        life=jnp.where(survived, control.horizon, life),
        status=jnp.where(failed, jnp.int32(Status.FAILED), Status.SURVIVED.value),
        limit=jnp.where(failed, jnp.int32(0), -1),
        radius=jnp.where(failed, radius, jnp.nan),
        steps=jnp.int32(0),
    )


def _is_in_doubt(problem: AbstractProblem, steps: Array, control: Control) -> Array:
    """Whether the rounding of a float32 state could have added up to too much of a life.

    The limit itself and each step may lose half of the last bit of an integrity, which starts at 1.
    """
    to_spend: Scalar = 1.0
    if problem.ruptures:
        to_spend = problem.margins(jnp.zeros(()), problem.initial_state())[0].min()
    return (steps + 1) * (jnp.finfo(jnp.float32).eps / 2) > control.rounding * to_spend


def _spent(whole: AbstractProblem, limit_names: tuple[str, ...], end: Marching) -> Spent | None:
    if not whole.ruptures or (integrity := whole.integrity(end.y)) is None:
        return None
    problem = whole.segment(end.t).problem
    # A new part's margins are taken at the same time, since the nodes move through a field.
    now, new = (problem.margins(end.t, y) for y in (end.y, whole.initial_state()))
    margins = zip(limit_names, now, new, strict=True)
    left = [(margin / full).min() for name, margin, full in margins if name in CREEP_LIMITS]
    shares = cast((integrity, functools.reduce(jnp.minimum, left)), jnp.float64)
    return Spent(*(1 - share for share in shares))


def lives(recipe: Recipe, common: Common, sample: Sample) -> Solved:
    whole = recipe.skeleton.fill(sample.numbers, common.tables)
    model, drawn = realise(whole, sample.normals)
    conditions = all_conditions(model)
    first_broken = _first_broken(conditions)
    valid = first_broken < 0
    # A sample that is not physical gets no time.
    control = common.control._replace(
        horizon=jnp.where(valid, common.control.horizon, 0),
        max_steps=jnp.where(valid, common.control.max_steps, 0),
    )
    spent = reached = gauges = None
    if recipe.stepper is None:
        outcome = _closed_form(model, recipe.nodes, control)
    elif isinstance(recipe.stepper, Plain):
        from mcdurability.solver.plain import solve_plain

        method, max_steps = recipe.stepper
        outcome = solve_plain(model.problem(recipe.nodes), method, control, max_steps)
    else:
        assert isinstance(model, AbstractODE)
        problem = model.problem(
            recipe.nodes, recipe.records, jnp.float32 if recipe.single else None
        )
        if control.stops is None:
            end = march(problem, recipe.stepper, control, sample.start)
        else:
            end, gauges = march_with_stops(problem, recipe.stepper, control, recipe.outputs)
        outcome = conclude(problem, end)
        spent = _spent(problem, model.limit_names, end)
        if recipe.single:
            in_doubt = _is_in_doubt(problem, end.steps, control)
            outcome = outcome._replace(life=jnp.where(in_doubt, jnp.nan, outcome.life))
        elif problem.jumps or gauges is not None:
            reached = Place(end.t, end.y)
    status = jnp.where(jnp.isnan(outcome.life), Status.UNSOLVED.value, outcome.status)
    unusable = Outcome(jnp.nan, Status.INVALID.value, -1, jnp.nan, 0)
    outcome = jax.tree.map(
        lambda a, b: jnp.where(valid, a, b), outcome._replace(status=status), unusable
    )
    return Solved(
        cast(outcome, jnp.float64),
        tuple(drawn[name] for name in scalar_names(whole)),
        _labels(conditions),
        first_broken,
        spent,
        reached,
        gauges,
    )


def slopes(recipe: Recipe, common: Common, along: tuple[Sample, Sample]) -> tuple[Array, Array]:
    """A sample's life, and its derivative along a change of the numbers and the normals."""
    sample, change = along
    return jax.jvp(lambda x: lives(recipe, common, x).outcome.life, (sample,), (change,))


def margins(recipe: Recipe, common: Common, along: tuple[Sample, Sample]) -> tuple[Array, Array]:
    """As `slopes`, for the margin of a closed form at the horizon."""

    def margin(sample: Sample) -> Array:
        model, _ = realise(recipe.skeleton.fill(sample.numbers, common.tables), sample.normals)
        valid = _first_broken(all_conditions(model)) < 0
        return jnp.where(valid, model.margin(common.control.horizon), jnp.nan)

    sample, change = along
    return jax.jvp(margin, (sample,), (change,))
