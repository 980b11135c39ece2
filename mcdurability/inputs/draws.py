"""Rows of values that were drawn together, of which each sample takes one."""

from collections.abc import Mapping

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array

from mcdurability.core.parameters import Shared
from mcdurability.inputs.random import AbstractRandom
from mcdurability.inputs.tails import normal_shares

# It joins the names of the inputs into the name of their draws, as of any group.
AND = " + "


class Draws(AbstractRandom):
    """`table` has a row for each of the `names`, and a column for each draw."""

    names: tuple[str, ...] = eqx.field(static=True)
    table: Shared

    @classmethod
    def of(cls, columns: Mapping[str, np.ndarray]) -> "Draws":
        return cls(tuple(columns), Shared(np.array(list(columns.values()))))

    @property
    def size(self) -> int:
        return 1

    @property
    def count(self) -> int:
        return self.table.array.shape[1]

    def central(self) -> None:
        return None

    def realise(self, normals: Array) -> dict[str, Array]:
        place = jnp.clip(normal_shares(normals[0])[0] * self.count, 0, self.count - 1)
        row = jnp.asarray(self.table.array)[:, place.astype(jnp.int32)]
        return dict(zip(self.names, row, strict=True))

    def in_order(self, order: np.ndarray) -> "Draws":
        return Draws(self.names, Shared(self.table.array[:, order]))


def is_draws(node: object) -> bool:
    return isinstance(node, Draws)
