"""A rule for each primitive that reads or writes at a computed index.

Every index is held within its array before it reaches memory, whatever the primitive's mode says.
Idle lanes run on stale numbers, so no promise about an index can be trusted.
"""

import functools
import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from jax import lax

from mcdurability.compiler.arrays import View, filled, iota, pointwise, taken, walk_of
from mcdurability.compiler.graph import BOOL, INT32, Node, NoRule

# Each window that is written costs a pass over the whole array, and code of its own.
_MOST_WINDOWS = 32


def _clamped(index: View, most: int) -> View:
    return pointwise(lambda value: value.at_least(0).at_most(most).cast(INT32), index)


def _all_within(x: View, indices: dict[int, View], window: Sequence[int]) -> View:
    def is_within(most: int, index: Node) -> Node:
        return (index >= 0) & (index <= most)

    inside = filled(x.graph, True, BOOL)
    for axis, index in indices.items():
        here = pointwise(functools.partial(is_within, x.shape[axis] - window[axis]), index)
        inside = pointwise(operator.and_, inside, here)
    return inside


def _shift(x: View, indices: dict[int, View], window: Sequence[int]) -> View:
    """How many places on from its corner a window of `x` lies, at these indices along some axes."""
    strides, shift = walk_of(x.places, range(len(x.shape))).strides, filled(x.graph, 0, INT32)
    for axis, index in indices.items():
        if (most := x.shape[axis] - window[axis]) and strides[axis]:
            stride = filled(x.graph, strides[axis], INT32)
            shift = pointwise(lambda a, b, c: a + b * c, shift, _clamped(index, most), stride)
    return shift


def _corner(x: View, window: Sequence[int]) -> View:
    return x[tuple(map(slice, window))]


def _dynamic_slice(x: View, *starts: View, slice_sizes: Sequence[int]) -> View:
    if not math.prod(slice_sizes):
        return _corner(x, slice_sizes)
    return taken(_corner(x, slice_sizes), _shift(x, dict(enumerate(starts)), slice_sizes))


def _gather(
    x: View,
    indices: View,
    dimension_numbers: lax.GatherDimensionNumbers,
    slice_sizes: Sequence[int],
    mode: lax.GatherScatterMode,
    fill_value: Any,
    **_: Any,
) -> View:
    numbers, batch_shape = dimension_numbers, indices.shape[:-1]
    dropped = (*numbers.collapsed_slice_dims, *numbers.operand_batching_dims)
    window_shape = [size for axis, size in enumerate(slice_sizes) if axis not in dropped]
    rank = len(batch_shape) + len(window_shape)
    batch_axes = [axis for axis in range(rank) if axis not in numbers.offset_dims]
    order = np.argsort([*batch_axes, *numbers.offset_dims])
    shape = [(*batch_shape, *window_shape)[axis] for axis in order]
    if not math.prod(shape):
        return filled(x.graph, 0, x.dtype, shape)

    starts = {axis: indices[..., k] for k, axis in enumerate(numbers.start_index_map)}
    pairs = zip(numbers.operand_batching_dims, numbers.start_indices_batching_dims, strict=True)
    starts |= {axis: iota(x.graph, batch_shape, along) for axis, along in pairs}

    def spread(view: View) -> View:
        return view.broadcast(batch_shape).broadcast(shape, batch_axes)

    corner = _corner(x, slice_sizes).reshaped(window_shape).broadcast(shape, numbers.offset_dims)
    found = taken(corner, spread(_shift(x, starts, slice_sizes)))
    if mode != lax.GatherScatterMode.FILL_OR_DROP:
        return found
    inside = spread(_all_within(x, starts, slice_sizes))
    return pointwise(lambda is_inside, value: is_inside.choose(value, fill_value), inside, found)


def _written(
    x: View, update: View, starts: dict[int, View], combine: Callable[[Node, Node], Node]
) -> View:
    """`x` with a window changed. Each element looks up whether the window covers it."""
    if not update.places.size:
        return x
    within, single = {}, [1] * len(x.shape)
    for axis, length in enumerate(x.shape):
        start = _clamped(starts.get(axis, filled(x.graph, 0, INT32)), length - update.shape[axis])
        within[axis] = pointwise(operator.sub, iota(x.graph, x.shape, axis), start)
    first = _corner(update, single).broadcast(x.shape)
    new = taken(first, _shift(update, within, single))
    covered = _all_within(update, within, single)
    return pointwise(lambda here, old, new: here.choose(combine(old, new), old), covered, x, new)


def _replace(old: Node, new: Node) -> Node:
    return new


def _dynamic_update_slice(x: View, update: View, *starts: View) -> View:
    return _written(x, update, dict(enumerate(starts)), _replace)


def _scatter(
    combine: Callable[[Node, Node], Node],
    x: View,
    indices: View,
    updates: View,
    dimension_numbers: lax.ScatterDimensionNumbers,
    mode: lax.GatherScatterMode,
    **_: Any,
) -> View:
    numbers, batch_shape = dimension_numbers, indices.shape[:-1]
    if numbers.operand_batching_dims or math.prod(batch_shape) > _MOST_WINDOWS:
        raise NoRule(f"a scatter that is batched, or has over {_MOST_WINDOWS} indices")
    batch_axes = [a for a in range(len(updates.shape)) if a not in numbers.update_window_dims]
    updates = updates.transposed([*batch_axes, *numbers.update_window_dims])
    inserted = numbers.inserted_window_dims
    widen = tuple(None if axis in inserted else slice(None) for axis in range(len(x.shape)))
    for place in np.ndindex(*batch_shape):
        update, axes = updates[place][widen], numbers.scatter_dims_to_operand_dims
        starts = {axis: indices[(*place, k)] for k, axis in enumerate(axes)}
        changed = _written(x, update, starts, combine)
        if mode != lax.GatherScatterMode.CLIP:
            changed = pointwise(Node.choose, _all_within(x, starts, update.shape), changed, x)
        x = changed
    return x


def _scatter_set(*operands: Any, update_jaxpr: Any, **parameters: Any) -> View:
    if update_jaxpr is not None:
        raise NoRule("a scatter that applies a function")
    return _scatter(_replace, *operands, **parameters)


INDEX_RULES: dict[str, Callable[..., View]] = {
    "dynamic_slice": _dynamic_slice,
    "dynamic_update_slice": _dynamic_update_slice,
    "gather": _gather,
    "scatter": _scatter_set,
    "scatter-add": functools.partial(_scatter, operator.add),
    "scatter-mul": functools.partial(_scatter, operator.mul),
}
