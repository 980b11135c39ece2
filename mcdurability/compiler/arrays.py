"""Arrays of one sample, as views of nodes. Slicing, turning and broadcasting them costs nothing."""

import dataclasses
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from jax.typing import DTypeLike

from mcdurability.compiler.graph import INT32, Graph, Node, Shape, Stage, Walk

_ORIGIN = np.zeros((), np.intp)


def compact(shape: Sequence[int]) -> Shape:
    return tuple(int(length) for length in shape if length != 1)


def _spread(shape: Shape, varying: Shape) -> np.ndarray:
    """The places of an array that is held along its `varying` axes, and repeats along the rest."""
    held = [length if axis in varying else 1 for axis, length in enumerate(shape)]
    return np.broadcast_to(np.arange(math.prod(held)).reshape(held), shape)


def places_in(shape: Sequence[int]) -> np.ndarray:
    return _spread(tuple(shape), tuple(range(len(shape))))


def walk_of(places: np.ndarray, axes: Sequence[int]) -> Walk:
    return Walk(int(places.flat[0]), tuple(places.strides[a] // places.itemsize for a in axes))


def _long_axes(shape: Sequence[int]) -> Shape:
    return tuple(axis for axis, length in enumerate(shape) if length != 1)


@dataclasses.dataclass(frozen=True, eq=False)
class View:
    """`places` says which element of the node each element is. It is a strided view of a range, so
    NumPy keeps the account of offsets and strides."""

    node: Node
    places: np.ndarray = dataclasses.field(default_factory=lambda: _ORIGIN)

    @classmethod
    def whole(cls, node: Node, shape: Sequence[int]) -> "View":
        return cls(node, places_in(shape))

    @property
    def shape(self) -> Shape:
        return self.places.shape

    @property
    def dtype(self) -> np.dtype:
        return self.node.dtype

    @property
    def graph(self) -> Graph:
        return self.node.graph

    @property
    def varying(self) -> Shape:
        return tuple(axis for axis in _long_axes(self.shape) if self.places.strides[axis])

    def __getitem__(self, index: Any) -> "View":
        # The ellipsis keeps NumPy from turning one element into a scalar.
        index = index if isinstance(index, tuple) else (index,)
        return View(self.node, self.places[index if ... in index else (*index, ...)])

    def transposed(self, order: Sequence[int]) -> "View":
        return View(self.node, self.places.transpose(order))

    def broadcast(self, shape: Sequence[int], axes: Sequence[int] | None = None) -> "View":
        """Its own axes become these `axes`, or the last ones."""
        places = self.places
        if axes is not None:
            places = places.transpose(np.argsort(axes))
            places = np.expand_dims(places, [a for a in range(len(shape)) if a not in axes])
        return View(self.node, np.broadcast_to(places, shape))

    def reshaped(self, shape: Sequence[int]) -> "View":
        places = self.places.reshape(shape)
        if not places.size or np.may_share_memory(places, self.places):
            return View(self.node, places)
        return View.whole(self.dense(), self.shape).reshaped(shape)

    def along(self, axes: Shape) -> Node:
        """As an operand in a loop over these axes, which include those that it varies along."""
        node, shape = self.node, tuple(self.shape[axis] for axis in axes)
        if not node.shape:
            return node
        walk = walk_of(self.places, axes)
        if not any(walk.strides):
            shape, walk = (), Walk(walk.offset, ())
        if shape == node.shape and walk == Walk.over(shape):
            return node
        return self.graph.node("view", node.dtype, shape, [in_memory(node)], walk)

    def dense(self) -> Node:
        """A node with every element, in order."""
        node, shape = self.along(_long_axes(self.shape)), compact(self.shape)
        return node if node.shape == shape else self.graph.node("copy", node.dtype, shape, [node])


def in_memory(node: Node) -> Node:
    return node.apply("copy") if node.op in ("constant", "view", "ramp") else node


def filled(graph: Graph, value: Any, dtype: DTypeLike, shape: Sequence[int] = ()) -> View:
    return View(graph.constant(value, dtype)).broadcast(shape)


def pointwise(function: Callable[..., Node], *views: View) -> View:
    """It is computed only along the axes on which some operand varies."""
    if not any(view.shape for view in views):
        return View(function(*(view.along(()) for view in views)))
    shape = np.broadcast_shapes(*(view.shape for view in views))
    views = tuple(view if view.shape == shape else view.broadcast(shape) for view in views)
    if 0 in shape:
        return View(function(*(view.node.like(0) for view in views)), places_in(shape))
    axes = tuple(sorted({axis for view in views for axis in view.varying}))
    node = function(*(view.along(axes) for view in views))
    return View(node, _spread(shape, axes if node.shape else ()))


def numbered(graph: Graph, places: np.ndarray) -> View:
    """The places themselves, as integers."""
    axes = View(graph.constant(0, INT32), places).varying
    if not axes or not places.size:
        return filled(graph, places.flat[0] if places.size else 0, INT32, places.shape)
    shape = tuple(places.shape[axis] for axis in axes)
    ramp = graph.node("ramp", INT32, shape, detail=walk_of(places, axes))
    return View(ramp, _spread(places.shape, axes))


def iota(graph: Graph, shape: Sequence[int], axis: int) -> View:
    return numbered(graph, _spread(tuple(shape), (axis,)))


def neutral(op: str, dtype: np.dtype) -> Any:
    """Where a reduction starts."""
    if op in ("add", "or", "mul", "and"):
        return op in ("mul", "and")
    if dtype.kind == "b":
        return op == "min"
    low, high = (-np.inf, np.inf) if dtype.kind == "f" else integer_range(dtype)
    return high if op == "min" else low


def integer_range(dtype: np.dtype) -> tuple[int, int]:
    return np.iinfo(dtype).min, np.iinfo(dtype).max


def reduced(op: str, view: View, axes: Sequence[int]) -> View:
    kept = [axis for axis in range(len(view.shape)) if axis not in axes]
    shape = [view.shape[axis] for axis in kept]
    if not view.places.size:
        return filled(view.graph, neutral(op, view.dtype), view.dtype, shape)
    if all(view.shape[axis] == 1 for axis in axes):
        return view.reshaped(shape)
    into = walk_of(_spread(view.shape, tuple(kept)), _long_axes(view.shape))
    node = view.graph.node("reduce", view.dtype, compact(shape), [view.dense()], (op, into))
    return View.whole(node, shape)


def matrix_times_vector(matrix: View, vector: View) -> View:
    """For a matrix that all samples share, of more than one row and column."""
    assert matrix.node.stage == Stage.SHARED
    operands = in_memory(matrix.dense()), in_memory(vector.dense())
    shape = matrix.shape[:1]
    return View.whole(matrix.graph.node("product", matrix.dtype, shape, operands), shape)


def taken(source: View, shift: View) -> View:
    """Each element from `shift` places further on in the node, which must be within it."""
    node = source.node
    if not node.shape or not source.places.size:
        return source
    if shift.node.op == "constant" and shift.node.value == 0:
        return source

    def take(place: Node, shift: Node) -> Node:
        index = place + shift
        return node.graph.node("take", node.dtype, index.shape, [in_memory(node), index])

    return pointwise(take, numbered(node.graph, source.places), shift)


def assembled(shape: Sequence[int], pieces: Sequence[tuple[Any, View]]) -> View:
    """A new array, from pieces that are written in turn, each at its index."""
    everywhere, first = places_in(shape), pieces[0][1]
    pieces = [(index, piece) for index, piece in pieces if piece.places.size]
    if not pieces:
        return filled(first.graph, 0, first.dtype, shape)
    if pieces[-1][1].places.size == everywhere.size:
        return pieces[-1][1].reshaped(shape)
    nodes, writes = [], []
    for index, piece in pieces:
        axes = _long_axes(piece.shape)
        nodes.append(piece.along(axes))
        writes.append((compact(piece.shape), walk_of(everywhere[index], axes)))
    node = first.graph.node("assemble", first.dtype, compact(shape), nodes, tuple(writes))
    return View.whole(node, shape)
