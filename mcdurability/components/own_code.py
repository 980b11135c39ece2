"""What a user's own code computes at this moment.

A compiled kernel holds the values that a function saw when it was traced. In a notebook, a global
or a helper may have changed since, while the function is still the same object.
"""

import dataclasses
import hashlib
import itertools
from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from mcdurability.components.model import AbstractODE, Model
from mcdurability.core.arithmetic import in_float64
from mcdurability.core.errors import InputError
from mcdurability.core.packing import Skeleton, pack
from mcdurability.core.parameters import is_concrete
from mcdurability.inputs.space import dimension, realise


class Code(NamedTuple):
    """All that a kernel with no time steps depends on, apart from the shapes of arrays."""

    skeleton: Skeleton
    own_code: str


def _has_own_code(value: object) -> bool:
    if isinstance(value, eqx.Module):
        children = (getattr(value, field.name) for field in dataclasses.fields(value))
        is_ours = type(value).__module__.startswith("mcdurability.")
        return not is_ours or any(map(_has_own_code, children))
    if isinstance(value, dict | list | tuple):
        return any(map(_has_own_code, value.values() if isinstance(value, dict) else value))
    return callable(value)


@in_float64
def own_code_hash(model: Model, nodes: int) -> str:
    """A hash of one traced evaluation of an expanded model, or "" if all its code is ours."""
    if not _has_own_code(model):
        return ""
    skeleton, names, _, tables = pack(model)
    is_traced = [not is_concrete(table.array) for table in tables]

    def evaluate(numbers: list[Array], normals: Array, stand_ins: list[Array]) -> object:
        others = iter(stand_ins)
        held = (type(x)(next(others)) if t else x for x, t in zip(tables, is_traced, strict=True))
        drawn, zero = realise(skeleton.fill(numbers, tuple(held)), normals)[0], jnp.zeros(())
        if not isinstance(drawn, AbstractODE):
            return drawn.life(nodes)
        problem, _, until = drawn.problem(nodes).segment(zero)
        state = problem.initial_state()
        holds = [condition.holds for condition in drawn.conditions()]
        return problem.vector_field(zero, state), problem.margins(zero, state), holds, until

    stand_ins = [np.ones(table.array.shape) for table in itertools.compress(tables, is_traced)]
    arguments = list(np.ones(len(names))), np.ones(dimension(model)), stand_ins
    traced = jax.make_jaxpr(evaluate)(*arguments)
    if any(isinstance(value, jax.core.Tracer) for value in traced.consts):
        raise InputError(
            "the model's own code uses a value that JAX is transforming, and that is not one of "
            "its numbers. Put it in `inputs`, or declare it with `parameter`"
        )
    constants = (np.asarray(value).tobytes() for value in traced.consts if is_concrete(value))
    return hashlib.sha256(str(traced.jaxpr).encode() + b"".join(constants)).hexdigest()
