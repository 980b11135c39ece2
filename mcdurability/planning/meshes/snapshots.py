"""A full solve that keeps its state at some moments of the life. It is compiled."""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from mcdurability.components.meshed.structure import BodyStructure
from mcdurability.components.model import all_conditions, each_holds
from mcdurability.components.part_problem import PartProblem, PartState
from mcdurability.core.arithmetic import cast
from mcdurability.core.parameters import Value
from mcdurability.inputs.space import realise
from mcdurability.planning.one_sample import Common, Recipe, Sample
from mcdurability.solver.outcome import Outcome, Status
from mcdurability.solver.tuned import RUNNING, Marching, Place, attempt, begin, conclude

# Stress relaxes early in the life, so the moments are evenly spaced in this root of the life used.
MOMENTS, _ROOT = 12, 3


class Moments(NamedTuple):
    """Each array but the last two is by moment. One that was passed over has a `time` of NaN."""

    time: Value
    # As `meshes.reduction.Snapshots` has them.
    residual: Value
    creep: Value
    rates: Value
    equivalent_stress: Value
    usage: Value
    outcome: Outcome


def _usage(whole: PartProblem, t: Array, y: PartState) -> Array:
    """How much of its nearest limit each point has used."""
    pairs = zip(whole.margins(t, y), whole.margins(t, whole.initial_state()), strict=True)
    return 1 - functools.reduce(jnp.minimum, (margin / full for margin, full in pairs))


def _described(whole: PartProblem, place: Place) -> tuple[Array, Array, Array, Array]:
    problem = whole.segment(place.t).problem
    assert isinstance(problem, PartProblem)
    structure, rates = problem.local_rates(*place)
    assert isinstance(structure, BodyStructure)
    return cast(structure.described(place.y.structure, rates), jnp.float32)


def moments(recipe: Recipe, common: Common, sample: Sample) -> Moments:
    model, _ = realise(recipe.skeleton.fill(sample.numbers, common.tables), sample.normals)
    is_valid = jnp.all(jnp.array(each_holds(all_conditions(model))))
    control = common.control._replace(max_steps=jnp.where(is_valid, common.control.max_steps, 0))
    problem = model.problem(0)

    def moment_of(now: Marching) -> Array:
        used = _usage(problem, now.t, now.y).max()
        return jnp.ceil((MOMENTS - 1) * jnp.clip(used, 0, 1) ** (1 / _ROOT)).astype(int)

    def keeping(kept: Place, place: Place, moment: Array) -> Place:
        return jax.tree.map(lambda all, one: all.at[moment].set(one, mode="drop"), kept, place)

    def step(carried: tuple[Marching, Place]) -> tuple[Marching, Place]:
        # A moment is the start of a step that does harm, and so is never within a shutdown.
        before, kept = carried
        after = attempt(problem, recipe.stepper, control, before)  # type: ignore[arg-type]
        moment = jnp.where(moment_of(after) > moment_of(before), moment_of(before), MOMENTS)
        return after, keeping(kept, Place(before.t, before.y), moment)

    first = begin(problem, recipe.stepper, control)  # type: ignore[arg-type]
    none = jax.tree.map(lambda x: jnp.full((MOMENTS, *x.shape), jnp.nan), Place(first.t, first.y))
    end, kept = jax.lax.while_loop(lambda x: x[0].status == RUNNING, step, (first, none))
    kept = keeping(kept, Place(end.t, end.y), jnp.asarray(MOMENTS - 1))
    outcome = conclude(problem, end)
    outcome = outcome._replace(status=jnp.where(is_valid, outcome.status, Status.INVALID.value))
    described = jax.vmap(functools.partial(_described, problem))(
        kept._replace(t=jnp.nan_to_num(kept.t))
    )
    return Moments(kept.t, *described, _usage(problem, end.t, end.y), outcome)
