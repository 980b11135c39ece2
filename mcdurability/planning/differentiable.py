"""The life of one part, as a function that JAX can transform."""

import dataclasses
import functools
import math
from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from mcdurability.components.model import AbstractModel, Model
from mcdurability.core.errors import InputError
from mcdurability.core.fixed_array import MOST_SEPARATE_NUMBERS
from mcdurability.core.parameters import Shared, is_concrete
from mcdurability.inputs.space import at_medians, component
from mcdurability.planning import one_sample
from mcdurability.planning.forcing import with_short_steps
from mcdurability.planning.native_batches import native_when_mapped
from mcdurability.planning.plan import Plan
from mcdurability.planning.preparation import checked, nodes_from, prepare
from mcdurability.planning.settings import HORIZON, Solver
from mcdurability.planning.single import solve_one
from mcdurability.solver.outcome import Status
from mcdurability.solver.problem import Control

# From the traced inputs, as one vector, to the life or to its slopes.
Function = Callable[[Array], Array]

# A difference moves an input by this share of itself, in solves that are this exact.
_MOVE, _FOR_DIFFERENCES = 1e-3, 1e-10
# It is NaN unless one of twice that length agrees to this share of the largest of its kind.
_AGREEMENT = 0.01


def life(model: Model, *, solver: Solver | None = None, horizon: float = HORIZON) -> float | Array:
    """The life with every input at its median: infinite for a survivor, NaN if there is none.

    It works under `jax.grad`, `jax.hessian`, `jax.jit` and `jax.vmap`, which need float64 switched
    on. There it cannot refine the wall, so it gives NaN if two resolutions disagree: then set
    `solver.nodes`.

    Arguments:
        model: The part, or a model of your own.
        solver: The accuracy of each life.
        horizon: The hours at which a survivor is censored.

    Example:
        >>> import jax
        >>> law = mcd.KachanovRabotnov(B=1e-16, n=5, A=1e-14, k=4)
        >>> with jax.enable_x64(True):
        ...     slope = jax.grad(lambda x: mcd.life(mcd.Bar(material=law, stress=x)))(100.0)
        >>> round(float(slope), -1)
        -8000.0
    """
    solver = solver or Solver()
    if not any(map(_is_traced, jax.tree.leaves(model))):
        with jax.core.eval_context():
            outcome = solve_one(at_medians(checked(model)), solver, horizon)
        return math.inf if outcome.status == Status.SURVIVED else float(outcome.life)
    if component(model).has_mesh:
        raise InputError(
            "life: a part on a mesh cannot be under a JAX transform. Use sensitivity for its "
            "derivatives, and evaluate for many lives"
        )
    if jnp.result_type(float) != jnp.float64:
        raise InputError(
            "life: creep constants and their gradients overflow float32. Under a JAX transform, "
            'call jax.config.update("jax_enable_x64", True) first, or use `with jax.enable_x64():`'
        )
    part = at_medians(checked(model))
    plans = [prepare(part, solver, nodes, horizon) for nodes in _nodes(part, solver)]
    leaves = jax.tree.leaves(part)
    traced = jnp.concatenate([jnp.ravel(x).astype(float) for x in leaves if _is_traced(x)])
    solve = functools.partial(_solved, [with_short_steps(plan) for plan in plans])
    if not part.is_stepped:
        # Forward mode can pass a user's loop, but costs a solve for each input.
        is_few = len(traced) <= MOST_SEPARATE_NUMBERS
        return (_with_slopes(solve, jax.jacfwd(solve)) if is_few else solve)(traced)
    exact = functools.partial(solve, tolerance=_FOR_DIFFERENCES)
    if plans[0].abruptness.switches:
        # A jump in a rate moves the life in a way that no derivative of a step can see.
        slopes = curved = _differences(exact)
    else:
        slopes, curved = jax.jacfwd(solve), jax.jacfwd(exact)
    # An event's time is only right to first order, so the second is a difference of the first.
    gradient = _with_slopes(slopes, _with_slopes(_differences(curved), _refuse_third))
    return _with_slopes(native_when_mapped(solve, part, plans[-1]), gradient)(traced)


def _is_traced(leaf: object) -> bool:
    return isinstance(leaf, jax.core.Tracer)


def _nodes(part: AbstractModel, solver: Solver) -> list[int]:
    """One count, or a second that checks it."""
    if solver.nodes or not part.has_wall:
        return [int(solver.nodes or 0)]
    return [nodes_from(part.fewest_nodes(), above) for above in (1, 2)]


def _solved(plans: list[Plan], traced: Array, tolerance: float | None = None) -> Array:
    lives = [_life_by(plan, traced, tolerance) for plan in plans]
    if len(lives) == 1:
        return lives[0]
    coarse, fine = jax.lax.stop_gradient(lives)
    agree = (coarse == fine) | (jnp.abs(fine / coarse - 1) <= plans[0].solver.tolerance)
    # A product, so that the gradient of a life that is not resolved is NaN too.
    return lives[-1] * jnp.where(agree, 1, jnp.nan)


def _life_by(plan: Plan, traced: Array, tolerance: float | None) -> Array:
    leaves, structure = jax.tree.flatten(plan.model)
    ends = np.cumsum([np.size(x) for x in leaves if _is_traced(x)])
    pieces = iter(jnp.split(traced, ends[:-1]))
    leaves = [next(pieces).reshape(x.shape) if _is_traced(x) else x for x in leaves]
    packed = dataclasses.replace(plan, model=jax.tree.unflatten(structure, leaves)).packed
    recipe, control = plan.for_gradients(tolerance) if tolerance else plan.for_gradients()
    numbers = tuple(np.float64(x) if is_concrete(x) else x for x in packed.numbers)
    return _life(recipe, numbers, packed.tables, control)


@functools.partial(jax.jit, static_argnums=0)
def _life(
    recipe: one_sample.Recipe,
    numbers: tuple[Array, ...],
    tables: tuple[Shared, ...],
    control: Control,
) -> Array:
    sample = one_sample.Sample(numbers, jnp.zeros(0))
    outcome = one_sample.lives(recipe, one_sample.Common(tables, control), sample).outcome
    return jnp.where(outcome.status == Status.SURVIVED.value, jnp.inf, outcome.life)


def _with_slopes(function: Function, slopes: Function) -> Function:
    """A loop of unknown length has no reverse mode, so all the slopes are found at once."""
    ruled = jax.custom_jvp(lambda x: function(x))

    @ruled.defjvp
    def with_its_change(given: tuple[Array], along: tuple[Array]) -> tuple[Array, Array]:
        # A part that has no life must not pass for an optimum.
        value = ruled(*given)
        return value, jnp.where(jnp.isnan(value)[..., None], jnp.nan, slopes(*given)) @ along[0]

    return ruled


def _differences(function: Function) -> Function:
    """Central ones, with the input that is moved on the last axis."""

    def slopes(x: Array) -> Array:
        sizes = jnp.where(x == 0, 1, jnp.abs(x))
        moves = jnp.array([1, -1, 2, -2])[:, None, None] * jnp.diag(_MOVE * sizes)
        up, down, far_up, far_down = jax.vmap(jax.vmap(function, out_axes=-1))(x + moves)
        near, far = (up - down) / (2 * _MOVE), (far_up - far_down) / (4 * _MOVE)
        is_sound = jnp.abs(near - far) <= _AGREEMENT * jnp.nanmax(jnp.abs(near), -1, keepdims=True)
        # Richardson's rule takes out the error that the two have in proportion.
        return jnp.where(is_sound, (4 * near - far) / 3, jnp.nan) / sizes

    return slopes


def _refuse_third(_: Array) -> Array:
    raise InputError("life: has derivatives of the first and second order only")
