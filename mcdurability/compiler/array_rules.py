"""A rule for each primitive that moves or combines the elements of arrays."""

import functools
import itertools
import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from jax.typing import DTypeLike

from mcdurability.compiler import arrays
from mcdurability.compiler.arrays import View, assembled, filled, iota, pointwise, reduced
from mcdurability.compiler.graph import Node, NoRule, Stage
from mcdurability.compiler.pointwise_rules import convert

# A running total is found afresh for each element, so its cost grows as the square of its length.
_LONGEST_RUNNING_TOTAL = 256


def _at(axis: int, index: Any) -> tuple[Any, ...]:
    return (*[slice(None)] * axis, index)


def _reshape(x: View, new_sizes: Sequence[int], dimensions: Any = None, **_: Any) -> View:
    return (x if dimensions is None else x.transposed(dimensions)).reshaped(new_sizes)


def _slice(x: View, start_indices: Any, limit_indices: Any, strides: Any) -> View:
    return x[tuple(map(slice, start_indices, limit_indices, strides or [1] * len(x.shape)))]


def _split(x: View, sizes: Sequence[int], axis: int) -> list[View]:
    edges = itertools.pairwise([0, *np.cumsum(sizes)])
    return [x[_at(axis, slice(start, stop))] for start, stop in edges]


def concatenate(*pieces: View, dimension: int) -> View:
    edges = [0, *itertools.accumulate(piece.shape[dimension] for piece in pieces)]
    shape = list(pieces[0].shape)
    shape[dimension] = edges[-1]
    spans = [_at(dimension, slice(start, stop)) for start, stop in itertools.pairwise(edges)]
    return assembled(shape, list(zip(spans, pieces, strict=True)))


def stack(*pieces: View, axis: int) -> View:
    return concatenate(*(piece[_at(axis, None)] for piece in pieces), dimension=axis)


def _tile(x: View, reps: Sequence[int]) -> View:
    paired = [length for pair in zip(reps, x.shape, strict=True) for length in pair]
    repeated = x.broadcast(paired, range(1, len(paired), 2))
    return repeated.reshaped(np.multiply(reps, x.shape).tolist())


def _pad(x: View, value: View, padding_config: Sequence[tuple[int, int, int]]) -> View:
    """Padding that is negative cuts the result."""
    shape, inside, kept = [], [], []
    for length, (low, high, between) in zip(x.shape, padding_config, strict=True):
        start, span = max(low, 0), length + between * max(length - 1, 0)
        shape.append(start + span + max(high, 0))
        inside.append(slice(start, start + span, between + 1))
        kept.append(slice(max(-low, 0), shape[-1] - max(-high, 0)))
    return assembled(shape, [(..., value.broadcast(shape)), ((*inside, ...), x)])[tuple(kept)]


def _reduce(op: str, x: View, axes: Sequence[int], **_: Any) -> View:
    if x.dtype.kind != "b" and op in ("and", "or"):
        raise NoRule(f"reduce_{op} of integers")
    return reduced(op, x, axes)


def _place_of(op: str, x: View, axes: Sequence[int], index_dtype: Any) -> View:
    """The first place of the extreme value. NaN counts as more extreme than any number."""
    (axis,) = axes
    extreme = reduced(op, x, axes)[_at(axis, None)]

    def candidate(value: Node, extreme: Node, place: Node) -> Node:
        return (value.equals(extreme) | value.differs(value)).choose(place, x.shape[axis])

    first = reduced("min", pointwise(candidate, x, extreme, iota(x.graph, x.shape, axis)), axes)
    return pointwise(lambda place: convert(place, index_dtype), first)


def _running(op: str, x: View, axis: int, reverse: bool) -> View:
    length, last = x.shape[axis], len(x.shape)
    if length > _LONGEST_RUNNING_TOTAL:
        raise NoRule(f"a running total of over {_LONGEST_RUNNING_TOTAL} values")
    shape = (*x.shape, length)
    terms = x.broadcast(shape, [last if each == axis else each for each in range(last)])

    def counted(term: Node, place: Node, end: Node) -> Node:
        return (place >= end if reverse else place <= end).choose(term, arrays.neutral(op, x.dtype))

    places = iota(x.graph, shape, last), iota(x.graph, shape, axis)
    return reduced(op, pointwise(counted, terms, *places), [last])


def _dot(x: View, y: View, dimension_numbers: Any, preferred_element_type: Any, **_: Any) -> View:
    summed, batched = dimension_numbers
    dtype = preferred_element_type or x.dtype
    x, y = (pointwise(lambda value: convert(value, dtype), each) for each in (x, y))
    if dtype.kind == "b":
        raise NoRule("dot_general of truth values")
    for matrix, vector, axes in ((x, y, summed[0]), (y, x, summed[1])):
        is_matrix = len(matrix.shape) == 2 and min(matrix.shape) > 1
        if is_matrix and matrix.node.stage == Stage.SHARED and len(vector.shape) == len(axes) == 1:
            return arrays.matrix_times_vector(matrix.transposed([1 - axes[0], axes[0]]), vector)

    def in_order(view: View, side: int) -> tuple[View, int]:
        """The axes are those of the batch, its own, and those that are summed."""
        own = [a for a in range(len(view.shape)) if a not in (*batched[side], *summed[side])]
        return view.transposed([*batched[side], *own, *summed[side]]), len(own)

    (x, own_x), (y, own_y), batch = in_order(x, 0), in_order(y, 1), len(batched[0])
    x = x[(*[slice(None)] * (batch + own_x), *[None] * own_y)]
    y = y[(*[slice(None)] * batch, *[None] * own_x)]
    terms = pointwise(operator.mul, x, y)
    return reduced("add", terms, range(batch + own_x + own_y, len(terms.shape)))


def _unchanged(*values: View, **_: Any) -> list[View]:
    return list(values)


def _reversed(x: View, dimensions: Sequence[int]) -> View:
    return x[tuple(slice(None, None, -1 if a in dimensions else 1) for a in range(len(x.shape)))]


def _squeezed(x: View, dimensions: Sequence[int]) -> View:
    return x[tuple(0 if axis in dimensions else slice(None) for axis in range(len(x.shape)))]


def _broadcast(x: View, shape: Sequence[int], broadcast_dimensions: Any, **_: Any) -> View:
    return x.broadcast(shape, broadcast_dimensions)


def counting(graph: Any, dtype: DTypeLike, shape: Sequence[int], dimension: int, **_: Any) -> View:
    """The rule for `iota`, which has no operand to find the graph by."""
    if not all(shape):
        return filled(graph, 0, dtype, shape)
    return pointwise(lambda place: convert(place, dtype), iota(graph, shape, dimension))


_REDUCTIONS = {"sum": "add", "prod": "mul", "max": "max", "min": "min"}

ARRAY_RULES: dict[str, Callable[..., View | list[View]]] = {
    **dict.fromkeys(("copy", "name", "optimization_barrier", "stop_gradient"), _unchanged),
    **{f"reduce_{name}": functools.partial(_reduce, op) for name, op in _REDUCTIONS.items()},
    **{f"cum{name}": functools.partial(_running, op) for name, op in _REDUCTIONS.items()},
    "argmax": functools.partial(_place_of, "max"),
    "argmin": functools.partial(_place_of, "min"),
    "broadcast_in_dim": _broadcast,
    "concatenate": concatenate,
    "dot_general": _dot,
    "pad": _pad,
    "reduce_and": functools.partial(_reduce, "and"),
    "reduce_or": functools.partial(_reduce, "or"),
    "reshape": _reshape,
    "rev": _reversed,
    "slice": _slice,
    "split": _split,
    "squeeze": _squeezed,
    "stack": stack,
    "tile": _tile,
    "transpose": lambda x, permutation: x.transposed(permutation),
    "unstack": lambda x, axis: [x[_at(axis, index)] for index in range(x.shape[axis])],
}
