"""The loops of one stage, as statements of C."""

import contextlib
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from mcdurability.compiler.arrays import neutral
from mcdurability.compiler.device.expressions import binary, literal, pointwise, type_name
from mcdurability.compiler.graph import Node, Shape, Walk
from mcdurability.compiler.schedule import LoopNest

# An array of up to so many numbers belongs to its thread. Its loops are written out, so that it can
# lie in registers, of which a thread has 255. A larger one lies in memory, and is looped over.
MOST_PRIVATE = 16

# For each node in memory, the text of an element, with {} for its index.
Homes = Mapping[Node, str]


class Code:
    def __init__(self) -> None:
        self.lines: list[str] = []
        self._numbers = itertools.count()

    def do(self, statement: str) -> None:
        self.lines.append(statement)

    def let(self, dtype: np.dtype, expression: str) -> str:
        name = f"v{next(self._numbers)}"
        self.do(f"{type_name(dtype)} {name} = {expression};")
        return name

    def private(self, dtype: np.dtype, size: int) -> str:
        name = f"p{next(self._numbers)}"
        self.do(f"{type_name(dtype)} {name}[{size}];")
        return f"{name}[{{}}]"

    @contextlib.contextmanager
    def loops(self, shape: Sequence[int]) -> Iterator[list[str]]:
        indices = [f"k{next(self._numbers)}" for _ in shape]
        how = "UNROLLED" if math.prod(shape) <= MOST_PRIVATE else "ROLLED"
        for index, length in zip(indices, shape, strict=True):
            self.do(f"{how} for (int {index} = 0; {index} < {length}; {index}++)")
        self.do("{")
        yield indices
        self.do("}")

    def copy(self, size: int, source: str, target: str) -> None:
        with self.loops([size]) as (index,):
            self.do(f"{target.format(index)} = {source.format(index)};")


class _Body:
    """The inside of a nest of loops, with what has been found there already."""

    def __init__(self, code: Code, homes: Homes, indices: Sequence[str]) -> None:
        self.code, self.homes, self.indices = code, homes, indices
        self.known: dict[Node, str] = {}

    def place(self, walk: Walk) -> str:
        pairs = zip(self.indices, walk.strides, strict=False)
        return " + ".join([str(walk.offset), *(f"{k} * {stride}" for k, stride in pairs if stride)])

    def element(self, node: Node, walk: Walk | None = None) -> str:
        return self.homes[node].format(self.place(walk or Walk.over(node.shape)))

    def value(self, node: Node) -> str:
        if node.op == "constant":
            return literal(node.value, node.dtype)
        if node not in self.known:
            found = self.element(node) if node in self.homes else self.computed(node)
            self.known[node] = self.code.let(node.dtype, found)
        return self.known[node]

    def computed(self, node: Node) -> str:
        if node.op == "view":
            return self.element(node.args[0], node.detail)
        if node.op == "ramp":
            return self.place(node.detail)
        if node.op == "take":
            return self.homes[node.args[0]].format(self.value(node.args[1]))
        return pointwise(node, [self.value(arg) for arg in node.args])


def _product(code: Code, homes: Homes, node: Node) -> None:
    matrix, vector = node.args
    with code.loops(node.shape) as (row,):
        total = code.let(node.dtype, "0")
        with code.loops(vector.shape) as (column,):
            body = _Body(code, homes, [row, column])
            factors = body.element(matrix), homes[vector].format(column)
            term = code.let(node.dtype, binary("mul", node.dtype, *factors))
            code.do(f"{total} = {binary('add', node.dtype, total, term)};")
        code.do(f"{homes[node].format(row)} = {total};")


def _assembled(code: Code, homes: Homes, node: Node) -> None:
    for piece, (shape, walk) in zip(node.args, node.detail, strict=True):
        with code.loops(shape) as indices:
            body = _Body(code, homes, indices)
            code.do(f"{body.element(node, walk)} = {body.value(piece)};")


def _fused(code: Code, homes: Homes, shape: Shape, nodes: Sequence[Node]) -> None:
    for node in (node for node in nodes if node.op == "reduce"):
        code.copy(node.size, literal(neutral(node.detail[0], node.dtype), node.dtype), homes[node])
    with code.loops(shape) as indices:
        body = _Body(code, homes, indices)
        for node in nodes:
            if node.op == "reduce":
                (op, into), term = node.detail, body.value(node.args[0])
                so_far = code.let(node.dtype, total := body.element(node, into))
                code.do(f"{total} = {binary(op, node.dtype, so_far, term)};")
            else:
                body.known[node] = code.let(node.dtype, body.computed(node))
                if node in homes:
                    code.do(f"{body.element(node)} = {body.known[node]};")


def emit(code: Code, blocks: Sequence[LoopNest], homes: Homes) -> None:
    for shape, nodes in blocks:
        if shape is not None:
            _fused(code, homes, shape, nodes)
        else:
            (_product if nodes[0].op == "product" else _assembled)(code, homes, nodes[0])
