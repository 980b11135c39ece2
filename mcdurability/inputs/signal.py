"""Loads that vary in time."""

import abc
import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from mcdurability.core.parameters import AbstractDeclared, Value

# A time within this share of a jump counts as after it, so that rounding cannot stall a solve.
NUDGE = 1e-13


class Held(NamedTuple):
    """What holds between two jumps. It may still be a signal, if it varies smoothly."""

    value: Value
    since: Any
    until: Any


class AbstractSignal(AbstractDeclared):
    @abc.abstractmethod
    def hold(self, t: Array) -> Held: ...

    @property
    @abc.abstractmethod
    def jumps(self) -> int:
        """How many steps the solver must stop at."""

    @property
    def covered(self) -> float:
        """The hours for which the signal is defined."""
        return math.inf

    @abc.abstractmethod
    def extremes(self) -> Array:
        """The lowest and highest value, along the first axis."""

    def at(self, t: Array) -> Value:
        return self.hold(t).value


def is_signal(node: object) -> bool:
    return isinstance(node, AbstractSignal)


def signals(tree: Any) -> list[AbstractSignal]:
    return [node for node in jax.tree.leaves(tree, is_leaf=is_signal) if is_signal(node)]


def hold_all(tree: Any, t: Array) -> Held:
    """The tree as it is between the jumps on either side of `t`."""
    leaves, structure = jax.tree.flatten(tree, is_leaf=is_signal)
    since, until = jnp.zeros_like(t), jnp.full_like(t, jnp.inf)
    for i, leaf in enumerate(leaves):
        if is_signal(leaf):
            leaves[i], start, end = leaf.hold(t)
            since, until = jnp.maximum(since, start), jnp.minimum(until, end)
    return Held(jax.tree.unflatten(structure, leaves), since, until)


def values_at(tree: Any, t: Array) -> Any:
    return jax.tree.map(
        lambda node: node.at(t) if is_signal(node) else node, tree, is_leaf=is_signal
    )
