"""Precision, without touching the global settings of JAX."""

import functools
from collections.abc import Callable
from types import ModuleType
from typing import Any, ParamSpec, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import DTypeLike

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def in_float64(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Run a function with float64 on, whatever the caller's JAX settings."""

    @functools.wraps(function)
    def wrapped(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        with jax.enable_x64(True):
            return function(*args, **kwargs)

    return wrapped


def library_for(*values: object) -> ModuleType:
    """NumPy for plain numbers, since JAX would compile each operation on them."""
    return jnp if any(isinstance(x, Array) for x in jax.tree.leaves(values)) else np


def smallest(like: Any) -> float:
    """A positive number that is negligible, yet safe to divide by."""
    return 1e-300 if jnp.result_type(like) == jnp.float64 else 1e-36


def cast(tree: Result, dtype: DTypeLike) -> Result:
    """The same tree with its floating-point arrays in another precision."""
    return jax.tree.map(
        lambda leaf: leaf.astype(dtype) if _is_float_array(leaf) else leaf,
        tree,
    )


def _is_float_array(leaf: Any) -> bool:
    return isinstance(leaf, Array | np.ndarray) and jnp.issubdtype(leaf.dtype, jnp.floating)
