"""The inputs of a user's own function."""

from collections.abc import Callable, Mapping
from typing import Any

import jax
from jax import Array

from mcdurability.core.parameters import Shared


def for_each_sample(function: Callable[..., Any], like: Array) -> Callable[..., Any]:
    return jax.vmap(function, in_axes=-1, out_axes=-1) if like.ndim else function


def as_scalars(inputs: Mapping[str, Any]) -> dict[str, Any]:
    """Arrays become lists, because an array in a model stands for a batch of samples."""
    return jax.tree.map(
        lambda leaf: leaf.tolist() if getattr(leaf, "ndim", 0) else leaf,
        dict(inputs),
        is_leaf=lambda node: isinstance(node, Shared),
    )
