"""The operations on one sample, as a graph in which each is held once.

A node is a small array. Each of its elements becomes a vector, with a lane for each sample.
"""

import enum
import math
import operator
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from jax.typing import DTypeLike

BOOL, INT32 = np.dtype(bool), np.dtype(np.int32)
_HELD = {BOOL, *(np.dtype(f"{kind}{size}") for kind in "fiu" for size in (4, 8))}

Shape = tuple[int, ...]
# The shape and the type of an array of one sample.
Kind = tuple[Shape, np.dtype]
Operand: TypeAlias = "Node | float"
# A constant between these has an inverse that is a normal number even in float32.
_LEAST_INVERTED, _MOST_INVERTED = 1e-30, 1e30


class NoRule(Exception):
    """The native back end cannot do this. Its text names what."""


def held(dtype: DTypeLike) -> np.dtype:
    if not isinstance(dtype, np.dtype) or dtype not in _HELD:
        raise NoRule(f"the type {dtype}")
    return dtype


class Stage(enum.IntEnum):
    """When a node is computed, which is as early as its operands allow."""

    SHARED = 0  # once for all samples
    START = 1
    STEP = 2
    END = 3


class Walk(NamedTuple):
    """A way through memory: the element at the indices i is offset + strides · i."""

    offset: int
    strides: Shape

    @classmethod
    def over(cls, shape: Shape) -> "Walk":
        return cls(0, tuple(math.prod(shape[axis + 1 :]) for axis in range(len(shape))))


def _binary(op: str, swapped: bool = False) -> Any:
    def method(self: "Node", other: Operand) -> "Node":
        operands = self, self.like(other)
        return self.graph.pointwise(op, *(operands[::-1] if swapped else operands))

    return method


class Node:
    """Its shape has no axis of length 1. Operators work as in NumPy, but promote no type."""

    __slots__ = ("args", "detail", "dtype", "graph", "number", "op", "shape", "stage")
    # NumPy's scalars must leave an operation with a node to the node.
    __array_ufunc__ = None

    graph: "Graph"
    number: int
    op: str
    dtype: np.dtype
    shape: Shape
    args: tuple["Node", ...]
    detail: Any
    stage: Stage

    __add__ = __radd__ = _binary("add")
    __mul__ = __rmul__ = _binary("mul")
    __sub__, __rsub__ = _binary("sub"), _binary("sub", swapped=True)
    __truediv__, __rtruediv__ = _binary("div"), _binary("div", swapped=True)
    __and__, __or__, __xor__ = _binary("and"), _binary("or"), _binary("xor")
    __lshift__, __rshift__ = _binary("shift_left"), _binary("shift_right")
    __lt__, __gt__ = _binary("lt"), _binary("lt", swapped=True)
    __le__, __ge__ = _binary("le"), _binary("le", swapped=True)
    equals, differs = _binary("eq"), _binary("ne")
    at_least, at_most = _binary("max"), _binary("min")

    def __neg__(self) -> "Node":
        return self.apply("neg") if self.dtype.kind == "f" else 0 - self

    def __invert__(self) -> "Node":
        return self ^ ~np.zeros((), self.dtype)

    def __bool__(self) -> bool:
        raise TypeError("A node has a value in each lane. Use `choose`.")

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def value(self) -> Any:
        """The number, if it is a constant."""
        return np.frombuffer(self.detail, self.dtype)[0] if self.op == "constant" else None

    def like(self, other: Operand) -> "Node":
        return other if isinstance(other, Node) else self.graph.constant(other, self.dtype)

    def apply(self, op: str, *others: "Node") -> "Node":
        return self.graph.pointwise(op, self, *others)

    def choose(self, if_true: Operand, if_false: Operand) -> "Node":
        """One of the two must be a node, which gives the type."""
        typed = if_true if isinstance(if_true, Node) else if_false
        assert isinstance(typed, Node)
        if_true, if_false = typed.like(if_true), typed.like(if_false)
        if self.op == "constant" or if_true is if_false:
            return if_true if self.value else if_false
        return self.graph.pointwise("select", self, if_true, if_false, dtype=typed.dtype)

    def cast(self, dtype: DTypeLike) -> "Node":
        """A float must be within the range of the integer that it becomes."""
        dtype = np.dtype(dtype)
        if dtype == self.dtype:
            return self
        if self.op == "constant":
            with np.errstate(all="ignore"):
                return self.graph.constant(self.value.astype(dtype), dtype)
        return self.graph.pointwise("cast", self, dtype=dtype)

    def bits_as(self, kind: str) -> "Node":
        """The same bits as a float ("f"), or as an integer with a sign ("i") or without ("u")."""
        dtype = np.dtype(f"{kind}{self.dtype.itemsize}")
        return self if dtype == self.dtype else self.graph.pointwise("bitcast", self, dtype=dtype)


_COMPARISONS = {"lt": operator.lt, "le": operator.le, "eq": operator.eq, "ne": operator.ne}
_FOLDED: dict[str, Any] = {
    **_COMPARISONS,
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "neg": operator.neg,
    "max": np.maximum,
    "min": np.minimum,
}
_COMMUTATIVE = {"add", "mul", "and", "or", "xor", "eq", "ne", "max", "min"}
# A second operand that changes nothing, but for the sign of a zero.
_NEUTRAL = {"add": 0, "sub": 0, "mul": 1, "div": 1, "or": 0, "xor": 0}


class Graph:
    def __init__(self) -> None:
        self._known: dict[Any, Node] = {}

    def node(
        self,
        op: str,
        dtype: np.dtype,
        shape: Shape,
        args: Sequence[Node] = (),
        detail: Any = None,
        stage: Stage = Stage.SHARED,
    ) -> Node:
        key = op, dtype, shape, tuple(args), detail
        if (node := self._known.get(key)) is None:
            node = self._known[key] = Node()
            node.graph, node.number = self, len(self._known)
            node.op, node.dtype, node.shape, node.args, node.detail = key
            node.stage = max([stage, *(arg.stage for arg in args)])
        return node

    def constant(self, value: Any, dtype: DTypeLike) -> Node:
        # As bytes, NaN equals itself and the two zeros differ.
        number = np.asarray(value, dtype)
        return self.node("constant", number.dtype, (), detail=number.tobytes())

    def given(self, stage: Stage, dtype: DTypeLike, shape: Shape) -> Node:
        """A value that the stage finds in memory."""
        return self.node("given", held(dtype), shape, detail=len(self._known), stage=stage)

    def pointwise(self, op: str, *args: Node, dtype: np.dtype | None = None) -> Node:
        """Each operand has the shape of the result, or is a scalar."""
        if dtype is None:
            dtype = BOOL if op in _COMPARISONS else args[0].dtype
        if op in _FOLDED and all(arg.op == "constant" for arg in args):
            with np.errstate(all="ignore"):
                return self.constant(_FOLDED[op](*(arg.value for arg in args)), dtype)
        if op in _COMMUTATIVE:
            args = tuple(sorted(args, key=lambda arg: (arg.op == "constant", arg.number)))
        if len(args) == 2 and args[1].op == "constant":
            simpler = _with_constant(op, args[0], args[1].value)
            if simpler is not None:
                return simpler
        return self.node(op, dtype, max(arg.shape for arg in args), args)


def _with_constant(op: str, x: Node, constant: Any) -> Node | None:
    if op in _NEUTRAL and constant == _NEUTRAL[op]:
        return x
    if op == "and" and x.dtype == BOOL:
        return x if constant else x.like(False)
    # XLA does this too. A product takes a seventh of the time of a quotient.
    if op == "div" and x.dtype.kind == "f" and _LEAST_INVERTED < abs(constant) < _MOST_INVERTED:
        return x * (1 / constant)
    return None
