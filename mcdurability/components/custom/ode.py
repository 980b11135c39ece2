"""A user's vector field, with its limits."""

import functools
from collections.abc import Callable
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import Array

from mcdurability.components.custom.arguments import as_scalars
from mcdurability.components.model import AbstractODE
from mcdurability.core.errors import InputError
from mcdurability.core.parameters import part
from mcdurability.inputs.signal import hold_all, signals, values_at
from mcdurability.solver.problem import (
    AbstractProblem,
    Segment,
    State,
    load_diffrax,
    relative_error,
)


def _as_function(field: Any) -> Callable[..., State]:
    return field.vf if isinstance(field, load_diffrax().ODETerm) else field


def _as_pairs(limits: Any) -> tuple[tuple[str, Callable[..., Array]], ...]:
    return tuple(dict(limits).items())


class LifeODE(AbstractODE):
    """A diffrax vector field `(t, y, args)` with limits. Its `args` is the dict of `inputs`.

    `initial(args)` gives the first state. Each limit is a function `(t, y, args)` whose usage
    starts below 1. The life is the first time that any element of any usage reaches 1.
    """

    vector_field: Callable[..., State] = eqx.field(static=True, converter=_as_function)
    initial: Callable[..., State] = eqx.field(static=True, kw_only=True)
    limits: Any = eqx.field(static=True, converter=_as_pairs, kw_only=True)
    inputs: dict[str, Any] = part("", converter=as_scalars)

    def __check_init__(self) -> None:
        if not (self.limits and self.inputs and callable(self.initial)):
            raise InputError("a LifeODE needs limits, inputs, and a function for `initial`")

    def varies_in_time(self, name: str) -> bool:
        return True

    @property
    def limit_names(self) -> tuple[str, ...]:
        return tuple(name for name, _ in self.limits)

    def problem(self, nodes: int, record: bool = False, dtype: Any = None) -> AbstractProblem:
        return _CustomProblem(self)


class _CustomProblem(AbstractProblem):
    model: LifeODE

    @property
    def ruptures(self) -> bool:
        return False

    @property
    def jumps(self) -> int:
        return sum(signal.jumps for signal in signals(self.model))

    def segment(self, t: Array) -> Segment:
        return Segment(*hold_all(self, t))

    def _call(self, function: Callable[..., Any], t: Array, y: State) -> Any:
        found = function(t, y, values_at(self.model.inputs, t))
        return jax.tree.map(lambda x: jnp.asarray(x, t.dtype), found)

    def initial_state(self) -> State:
        return self._call(lambda t, y, args: self.model.initial(args), jnp.zeros(()), None)

    def vector_field(self, t: Array, y: State) -> State:
        return self._call(self.model.vector_field, t, y)

    def margins(self, t: Array, y: State) -> tuple[Array, ...]:
        return tuple(1 - self._call(f, t, y).ravel() for _, f in self.model.limits)

    def error(self, before: State, after: State, error: State) -> Array:
        sizes = jax.tree.map(
            functools.partial(relative_error, floor=1e-12, adds_up=True), before, after, error
        )
        return jnp.concatenate([x.ravel() for x in jax.tree.leaves(sizes)]).max()

    def history(self, t: Array, y: State) -> dict[str, Array]:
        return {f"y{jax.tree_util.keystr(path)}": x for path, x in jax.tree.leaves_with_path(y)}
