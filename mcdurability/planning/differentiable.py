"""The life of one part, as a function that JAX can transform."""

import functools
import math
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from mcdurability.components.model import Model
from mcdurability.core.dotted import numbers_of
from mcdurability.core.errors import InputError
from mcdurability.core.parameters import is_concrete
from mcdurability.inputs.space import at_medians
from mcdurability.planning import one_sample
from mcdurability.planning.forcing import with_short_steps
from mcdurability.planning.plan import Plan
from mcdurability.planning.preparation import checked, nodes_from, prepare
from mcdurability.planning.settings import HORIZON, Solver
from mcdurability.planning.single import solve_one
from mcdurability.solver.outcome import Status


def life(model: Model, *, solver: Solver | None = None, horizon: float = HORIZON) -> float | Array:
    """The life with every input at its median: infinite for a survivor, NaN if there is none.

    It works under `jax.grad`, `jax.jit` and `jax.vmap`, which need float64 switched on. There it
    cannot refine the wall, so it gives NaN if two resolutions disagree: then set `solver.nodes`.
    """
    solver = solver or Solver()
    if all(map(is_concrete, numbers_of(model).values())):
        with jax.core.eval_context():
            outcome = solve_one(at_medians(checked(model)), solver, horizon)
        return math.inf if outcome.status == Status.SURVIVED else float(outcome.life)
    if jnp.result_type(float) != jnp.float64:
        raise InputError(
            "life: creep constants and their gradients overflow float32. Under a JAX transform, "
            'call jax.config.update("jax_enable_x64", True) first, or use `with jax.enable_x64():`'
        )
    model = at_medians(checked(model))
    if solver.nodes or not model.has_wall:
        return _traced_life(prepare(model, solver, int(solver.nodes or 0), horizon))
    nodes = nodes_from(model.fewest_nodes(), above=1)
    coarse, fine = (
        _traced_life(prepare(model, solver, n, horizon)) for n in (nodes, nodes_from(nodes, 1))
    )
    coarse, ratio = jax.lax.stop_gradient((coarse, fine / coarse))
    # A product, so that the gradient of a life that is not resolved is NaN too.
    return fine * jnp.where((coarse == fine) | (jnp.abs(ratio - 1) <= solver.tolerance), 1, jnp.nan)


def _traced_life(plan: Plan) -> Array:
    numbers = plan.packed.numbers
    traced = np.array([i for i, number in enumerate(numbers) if not is_concrete(number)], int)
    recipe, control = with_short_steps(plan).for_gradients()
    fixed = np.array([number if is_concrete(number) else 0 for number in numbers], float)
    varying = jnp.array([numbers[i] for i in traced], float)
    return _life(recipe, tuple(traced.tolist()), varying, (fixed, plan.packed.tables, control))


@functools.partial(jax.jit, static_argnums=(0, 1))
def _life(
    recipe: one_sample.Recipe, traced: tuple[int, ...], varying: Array, constants: Any
) -> Array:
    def solve(varying: Array, constants: Any) -> Array:
        fixed, tables, control = constants
        numbers = list(fixed)
        for place, number in zip(traced, varying, strict=True):
            numbers[place] = number
        sample = one_sample.Sample(tuple(numbers), jnp.zeros(0))
        outcome = one_sample.lives(recipe, one_sample.Common(tables, control), sample).outcome
        return jnp.where(outcome.status == Status.SURVIVED.value, jnp.inf, outcome.life)

    def forward(primals: Any, tangents: Any) -> tuple[Array, Array]:
        """A loop of unknown length has no reverse mode, so the whole gradient is found forwards."""
        slopes, value = jax.jacfwd(lambda *x: (solve(*x),) * 2, has_aux=True)(*primals)
        return value, slopes @ tangents[0]

    function = jax.custom_jvp(solve)
    function.defjvp(forward)
    return function(varying, constants)
