"""The inputs of a user's own function: as a model holds them, and as the function gets them."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from mcdurability.components.model import Model
from mcdurability.core.dotted import Entry, rebuild
from mcdurability.core.errors import InputError
from mcdurability.core.fixed_array import MOST_SEPARATE_NUMBERS, FixedArray
from mcdurability.core.parameters import Shared, Value, require_input


@jax.tree_util.register_pytree_with_keys_class
class Elements(list[Any]):
    """An array as a list, so that each element is a number of the model, with a dotted name."""

    def __init__(self, rows: Iterable[Any] = (), is_integer: bool = False) -> None:
        super().__init__(rows)
        self.is_integer = is_integer

    def tree_flatten_with_keys(self) -> tuple[Any, bool]:
        return [(jax.tree_util.SequenceKey(i), row) for i, row in enumerate(self)], self.is_integer

    @classmethod
    def tree_unflatten(cls, is_integer: bool, rows: Any) -> Self:
        return cls(rows, is_integer)


class _Traced(Shared):
    """A long array that JAX is transforming. It stays whole, since each number costs a trace."""


def _rows(array: Any) -> Any:
    return [_rows(row) for row in array] if array.ndim else array


def _held_leaf(leaf: Any) -> Any:
    if not getattr(leaf, "ndim", 0):
        return leaf
    if isinstance(leaf, jax.core.Tracer):
        return Elements(_rows(leaf)) if leaf.size <= MOST_SEPARATE_NUMBERS else _Traced(leaf)
    array = np.asarray(leaf)
    kind, is_short = array.dtype.kind, 0 < array.size <= MOST_SEPARATE_NUMBERS
    if kind == "b" or (kind in "iuf" and not is_short):
        return FixedArray(array)
    return Elements(array.tolist(), kind in "iu")


def _held(name: str, node: Any) -> Any:
    """Plain containers are walked here, since JAX would lose the order of a dict's keys."""
    if type(node) is dict:
        return {key: _held(f"{name}.{key}", item) for key, item in node.items()}
    if type(node) in (list, tuple):
        return type(node)(_held(f"{name}.{place}", item) for place, item in enumerate(node))
    require_input(name, node)
    return jax.tree.map(_held_leaf, node, is_leaf=lambda inner: isinstance(inner, Shared))


def as_scalars(inputs: Mapping[str, Any]) -> dict[str, Any]:
    """Each number of a model is an input of its own, so a short array is taken apart."""
    try:
        named = dict(inputs)
    except (TypeError, ValueError):
        raise InputError(
            'inputs: must be a dict of names and values, such as {"x": Normal(10, 1), "y": 2}'
        ) from None
    return {name: _held(name, value) for name, value in named.items()}


def with_elements(model: Model, names: Iterable[str]) -> Model:
    """The model with each long array taken apart, if one of these dotted names is within it."""
    wanted = list(names)

    def apart(entry: Entry) -> Value:
        is_long_input = isinstance(entry.value, FixedArray) and entry.spec is None
        if is_long_input and any(name.startswith(f"{entry.name}.") for name in wanted):
            return Elements(entry.value.array.tolist(), _is_integer(entry.value))
        return entry.value

    return rebuild(model, apart, lambda node: isinstance(node, FixedArray))


def _is_array(node: object) -> bool:
    return isinstance(node, Elements | FixedArray | _Traced)


def _is_integer(node: object) -> bool:
    if isinstance(node, FixedArray):
        return node.array.dtype.kind in "iu"
    return isinstance(node, Elements) and node.is_integer


def _as_array(node: Elements | FixedArray | _Traced, as_integers: bool) -> Array:
    if isinstance(node, _Traced):
        return node.array
    if isinstance(node, FixedArray):
        is_mask = node.array.dtype == bool
        return jnp.asarray(node.array, bool if is_mask else int if as_integers else float)
    array = jnp.array(list(node), float)
    return jnp.round(array).astype(int) if as_integers else array


def as_given(
    inputs: dict[str, Any], use: Callable[[dict[str, Any]], Any] | None = None
) -> dict[str, Any]:
    """The inputs of one sample, with each array whole again.

    An array of integers may be indices, or weights that a sweep or a derivative moves between whole
    numbers. So it comes as floats wherever the function that will `use` it can take them.
    """
    nodes, structure = jax.tree.flatten(inputs, is_leaf=_is_array)

    def given(integers: set[int]) -> dict[str, Any]:
        whole = (_as_array(x, i in integers) if _is_array(x) else x for i, x in enumerate(nodes))
        return jax.tree.unflatten(structure, whole)

    def works(integers: set[int]) -> bool:
        try:
            jax.eval_shape(lambda: use and use(given(integers)))
        except (TypeError, IndexError, ValueError):
            return False
        return True

    integers = {place for place, node in enumerate(nodes) if _is_integer(node)}
    if use is None or not integers:
        return given(integers)
    if works(set()):
        return given(set())
    return given({place for place in integers if not works(integers - {place})})
