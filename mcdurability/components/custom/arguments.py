"""The inputs of a user's own function."""

from collections.abc import Mapping
from typing import Any

import jax

from mcdurability.core.parameters import Shared


def as_scalars(inputs: Mapping[str, Any]) -> dict[str, Any]:
    """Arrays become lists, because each number of a model is an input of its own."""
    return jax.tree.map(
        lambda leaf: leaf.tolist() if getattr(leaf, "ndim", 0) else leaf,
        dict(inputs),
        is_leaf=lambda node: isinstance(node, Shared),
    )
