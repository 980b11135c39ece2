"""Distributions that take a list of values."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from mcdurability.core.errors import InputError
from mcdurability.core.fixed_array import MOST_SEPARATE_NUMBERS, FixedArray
from mcdurability.core.parameters import SAME, Value, as_tuple, is_concrete, parameter
from mcdurability.inputs.tabulated import Stepped, stepped
from mcdurability.inputs.tails import TINY, normal_shares
from mcdurability.inputs.univariate import AbstractDistribution


def _fixed(values: Any, least: int) -> Any:
    """A list of at least so many numbers, as data. Anything else is left for the checks."""
    values = as_tuple(values)
    if not isinstance(values, tuple) or len(values) < least:
        return values
    are_numbers = all(is_concrete(x) and not getattr(x, "ndim", 0) for x in values)
    return FixedArray(np.array(values, float)) if are_numbers else values


class AbstractListed(AbstractDistribution):
    values: Any = parameter("The values that it takes", SAME, many=True, positional=True)

    def check_declared(self) -> None:
        super().check_declared()
        if not self.values:
            raise InputError("values: is empty. Give at least one")
        if any(getattr(value, "ndim", 0) for value in jax.tree.leaves(self)):
            raise InputError(
                "values: must be a flat list of numbers, such as one column of a table"
            )

    def _weights(self) -> Any:
        return np.ones(len(self.values))

    def _table(self) -> Stepped:
        values, places = np.unique(np.array(self.values, float), return_inverse=True)
        weights = np.bincount(places, np.array(self._weights(), float))
        return stepped(values[weights > 0], weights[weights > 0])

    @property
    def outcomes(self) -> tuple[np.ndarray, np.ndarray]:
        return self._table().outcomes

    def central(self) -> Value:
        is_known = all(map(is_concrete, jax.tree.leaves(self)))
        return self._table().central() if is_known else super().central()

    def from_normal(self, z: Value) -> Array:
        if not jax.tree.leaves(self):
            return self._table().from_normal(z)
        # A sweep may change the order of the values, and a sort has no native rule. So each value
        # adds up the weights of those below it, or in the upper tail of those that are not.
        values, weights = jnp.array(self.values, float), jnp.array(self._weights(), float)
        is_below, total = values[:, None] < values, weights.sum()
        below = jnp.sum(jnp.where(is_below, weights[:, None], 0), axis=0)
        rest = jnp.sum(jnp.where(is_below, 0, weights[:, None]), axis=0)
        z = jnp.asarray(z, float)[..., None]
        share, share_above = (jnp.maximum(x, TINY) * total for x in normal_shares(z))
        is_reached = jnp.where(z <= 0, share > below, share_above < rest)
        return jnp.max(jnp.where(is_reached, values, -jnp.inf), axis=-1)


class Discrete(AbstractListed):
    """A distribution that takes one of `values`, with chances in proportion to `weights`.

    Example:
        >>> pressure = mcd.Discrete([16, 17.5], weights=[9, 1])
    """

    weights: Any = parameter(
        "One for each value; equal if left out",
        at_least=0,
        default=None,
        many=True,
        positional=True,
    )

    def __post_init__(self) -> None:
        self.values = _fixed(self.values, MOST_SEPARATE_NUMBERS + 1)
        self.weights = _fixed(self.weights, MOST_SEPARATE_NUMBERS + 1)

    def check_declared(self) -> None:
        super().check_declared()
        if self.weights is None:
            return
        if len(self.weights) != len(self.values):
            raise InputError(
                f"weights: has {len(self.weights)} numbers for {len(self.values)} values. "
                "Give one for each, or leave it out"
            )
        if all(map(is_concrete, self.weights)) and not any(self.weights):
            raise InputError("weights: are all 0. Give at least one value a chance")

    def _weights(self) -> Any:
        return super()._weights() if self.weights is None else self.weights


class Empirical(AbstractListed):
    """The distribution of some measured `values`, each of which is equally likely.

    Example:
        >>> wall = mcd.Empirical([7.4, 7.5, 7.7, 7.6, 7.9])
    """

    def __post_init__(self) -> None:
        self.values = _fixed(self.values, 1)
