"""Many lives under `jax.vmap`, solved by the native kernel through a callback."""

import dataclasses
import functools
from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from mcdurability.compiler.backends import ALL_NATIVE
from mcdurability.components.model import AbstractModel
from mcdurability.core.dotted import with_numbers
from mcdurability.core.notices import collected
from mcdurability.core.packing import pack
from mcdurability.core.parameters import is_concrete
from mcdurability.planning.outputs import Outputs
from mcdurability.planning.plan import Plan
from mcdurability.planning.rows import Rows
from mcdurability.planning.settings import Solver
from mcdurability.solver.outcome import Status

# A pilot costs about what XLA needs for this many lives of a pipe, and for far fewer of a tube.
_FEWEST, _FEWEST_WITH_A_WALL = 4096, 32


def native_when_mapped(
    solve: Callable[[Array], Array], part: AbstractModel, plan: Plan
) -> Callable[[Array], Array]:
    """`solve` takes the traced numbers of the `part`, which the `plan` is for."""
    packed = pack(part)
    names = [name for name, x in zip(*packed[1:3], strict=True) if not is_concrete(x)]
    # The callback can be handed numbers, but no table.
    if not all(is_concrete(table.array) for table in packed.tables):
        return solve
    shape = with_numbers(part, dict.fromkeys(names, 1.0))
    mapped = jax.custom_batching.custom_vmap(solve)

    @mapped.def_vmap
    def many(count: int, _: list[bool], rows: Array) -> tuple[Array, bool]:
        is_worth_it = count >= (_FEWEST_WITH_A_WALL if part.has_wall else _FEWEST)
        if not (is_worth_it and _is_native(dataclasses.replace(plan, model=shape))):
            return jax.vmap(solve)(rows), True
        # As bits, since the callback's thread may not have float64 switched on.
        bits = jax.pure_callback(
            functools.partial(_lives, shape, names, plan.solver, plan.horizon),
            jax.ShapeDtypeStruct((count, 2), jnp.uint32),
            jax.lax.bitcast_convert_type(rows, jnp.uint32),
            vmap_method="expand_dims",
        )
        return jax.lax.bitcast_convert_type(bits, jnp.float64), True

    return mapped


def _is_native(plan: Plan) -> bool:
    """XLA must not be called from within one of its own callbacks."""
    with jax.core.eval_context():
        return plan.backend() == ALL_NATIVE


def _lives(
    shape: AbstractModel, names: list[str], solver: Solver, horizon: float, bits: Array
) -> np.ndarray:
    values = np.ascontiguousarray(bits).view(np.float64)[..., 0]
    columns = dict(zip(names, values.reshape(-1, len(names)).T, strict=True))
    with collected():
        rows = Rows.planned(shape, columns, solver, horizon, Outputs())
        outcome = rows.all_solved().outcome
    lives = np.where(outcome.status == Status.SURVIVED, np.inf, outcome.life)
    if rows.plan.error > solver.tolerance and not solver.nodes:
        lives[:] = np.nan
    return lives.reshape(*values.shape[:-1], 1).view(np.uint32)
