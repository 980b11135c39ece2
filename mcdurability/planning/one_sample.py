"""The compiled functions from normals to lives. Every array has samples on its last axis."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from mcdurability.components.model import (
    AbstractClosedForm,
    AbstractODE,
    all_conditions,
    all_hold,
    per_sample,
)
from mcdurability.core.arithmetic import cast
from mcdurability.core.parameters import Condition, Shared
from mcdurability.inputs.space import realise, scalar_names
from mcdurability.planning.packing import Skeleton
from mcdurability.solver.outcome import Outcome, Status
from mcdurability.solver.problem import Control
from mcdurability.solver.steppers import Stepper
from mcdurability.solver.tuned import Place, conclude, march


class Plain(NamedTuple):
    """The plain route, with a diffrax solver and its budget of steps."""

    method: Any
    max_steps: int


class Kernel(NamedTuple):
    """All that a compilation depends on, apart from the shapes of arrays."""

    skeleton: Skeleton
    nodes: int
    stepper: Stepper | Plain | None
    single: bool = False
    own_code: str = ""


@jax.tree_util.register_static
class Labels(tuple[str, ...]):
    """Text that leaves a compiled function."""


class Checks(NamedTuple):
    labels: Labels
    broken: Array


class Solved(NamedTuple):
    outcome: Outcome
    inputs: Array
    conditions: Checks
    cautions: Checks
    # Where the tuned route ended: the integrity, and under changing loads the place to go on from.
    integrity: Array | None
    reached: Place | None


def _checks(conditions: list[Condition], like: Array) -> Checks:
    labels = Labels(f"{condition.key} {condition.requirement}" for condition in conditions)
    holds = jnp.asarray([condition.holds for condition in conditions], bool)
    return Checks(labels, ~holds.reshape(len(labels), *like.shape))


def _closed_form(model: AbstractClosedForm, nodes: int, control: Control, like: Array) -> Outcome:
    life, radius = model.life(nodes, like)
    failed, survived = life <= control.horizon, life > control.horizon
    status = jnp.select([failed, survived], [0, Status.SURVIVED.value], Status.UNSOLVED.value)
    life = jnp.where(survived, control.horizon, life)
    return Outcome(
        life, status, jnp.where(failed, 0, -1), jnp.where(failed, radius, jnp.nan), 0 * status
    )


def _plain(
    kernel: Kernel, route: Plain, numbers: Array, tables: Any, normals: Array, control: Control
) -> Outcome:
    from mcdurability.solver.plain import solve_plain

    def one(numbers: Array, normals: Array, horizon: Array) -> Outcome:
        model, _ = realise(kernel.skeleton.fill(numbers, tables), normals)
        problem = model.problem(kernel.nodes, horizon)
        return solve_plain(
            problem, route.method, control._replace(horizon=horizon), route.max_steps
        )

    return jax.vmap(one)(numbers.T, normals.T, control.horizon)


def lives(
    kernel: Kernel,
    numbers: Array,
    tables: tuple[Shared, ...],
    normals: Array,
    control: Control,
    start: Place | None = None,
) -> Solved:
    whole, like = kernel.skeleton.fill(numbers, tables), jnp.zeros(normals.shape[1:])
    model, drawn = realise(whole, normals)
    conditions = per_sample(all_conditions(model), like)
    valid = all_hold(conditions)
    # A sample that is not physical gets no time, so that it cannot hold up the others.
    control = control._replace(
        horizon=jnp.where(valid, control.horizon + like, 0),
        max_steps=jnp.where(valid, control.max_steps, 0),
    )
    integrity = reached = None
    if kernel.stepper is None:
        outcome = _closed_form(model, kernel.nodes, control, like)
    elif isinstance(kernel.stepper, Plain):
        outcome = _plain(kernel, kernel.stepper, numbers, tables, normals, control)
    else:
        assert isinstance(model, AbstractODE)
        problem = model.problem(kernel.nodes, like)
        problem = problem.in_precision(jnp.float32) if kernel.single else problem
        end = march(problem, kernel.stepper, control, like, start)
        outcome = conclude(problem, end)
        integrity = problem.integrity(end.y) if problem.ruptures else None
        reached = Place(end.t, cast(end.y, like.dtype)) if problem.jumps else None
    status = jnp.where(jnp.isnan(outcome.life), Status.UNSOLVED.value, outcome.status)
    unusable = Outcome(jnp.nan, Status.INVALID.value, -1, jnp.nan, 0)
    return Solved(
        jax.tree.map(
            lambda a, b: jnp.where(valid, a, b), outcome._replace(status=status), unusable
        ),
        jnp.asarray([drawn[name] for name in scalar_names(whole)]).reshape(-1, *like.shape),
        _checks(conditions, like),
        _checks(per_sample(list(model.cautions()), like), like),
        integrity,
        reached,
    )


def slopes(
    kernel: Kernel, numbers: Array, tables: Any, normals: Array, control: Control, *tangents: Array
) -> tuple[Array, Array]:
    """Each sample's life, and its derivative along a change of the numbers and the normals."""
    return jax.jvp(
        lambda x, u: lives(kernel, x, tables, u, control).outcome.life, (numbers, normals), tangents
    )


def margins(
    kernel: Kernel, numbers: Array, tables: Any, normals: Array, time: Array, *tangents: Array
) -> tuple[Array, Array]:
    """As `slopes`, for the margin of a closed form at a time."""

    def margin(numbers: Array, normals: Array) -> Array:
        model, _ = realise(kernel.skeleton.fill(numbers, tables), normals)
        return jnp.where(
            all_hold(per_sample(all_conditions(model), normals[0])), model.margin(time), jnp.nan
        )

    return jax.jvp(margin, (numbers, normals), tangents)
