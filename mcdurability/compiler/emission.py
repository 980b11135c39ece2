"""One stage of a program as a function in LLVM's text."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from mcdurability.compiler import routines
from mcdurability.compiler.arrays import neutral
from mcdurability.compiler.graph import INT32, Node, Walk
from mcdurability.compiler.instructions import Function, in_storage
from mcdurability.compiler.schedule import STANDALONE, LoopNest, scratch_rooms

CACHE_LINE = 64


def whole_lines(size: int) -> int:
    return -(-size // CACHE_LINE) * CACHE_LINE


class Home(NamedTuple):
    """Where a node lies: `offset` bytes on from a pointer, with `pitch` bytes between elements."""

    pointer: str
    offset: int
    pitch: int
    # Whether each element is one number for all lanes.
    is_shared: bool = False


def _scratch_homes(
    blocks: Sequence[LoopNest], lanes: int, homes: Mapping[Node, Home]
) -> tuple[dict[Node, Home], int]:
    """Room for each value that outlives its block, and the bytes in all."""
    ends = [0]

    def pitch(node: Node) -> int:
        return lanes * in_storage(node.dtype).itemsize

    def size(node: Node) -> int:
        return whole_lines(pitch(node) * node.size)

    def offset(node: Node) -> int:
        ends.append(ends[-1] + size(node))
        return ends[-2]

    offsets = scratch_rooms(blocks, homes, size, offset)
    return {node: Home("%scratch", x, pitch(node)) for node, x in offsets.items()}, ends[-1]


@dataclasses.dataclass
class _Body:
    """The inside of a nest of loops, with what has been found there already."""

    code: Function
    homes: Mapping[Node, Home]
    indices: Sequence[str] = ()
    known: dict[Any, str] = dataclasses.field(default_factory=dict)

    def distance(self, strides: Sequence[int], unit: int) -> str:
        total = "0"
        for index, stride in zip(self.indices, strides, strict=False):
            if stride:
                term = self.code.let(f"mul i64 {index}, {stride * unit}")
                total = self.code.let(f"add i64 {total}, {term}")
        return total

    def address(self, node: Node, walk: Walk | None = None) -> str:
        home, (offset, strides) = self.homes[node], walk or Walk.over(node.shape)
        pointer, key = home.pointer, (home.pointer, home.pitch, strides)
        if any(strides) and self.indices:
            if key not in self.known:
                self.known[key] = self.code.moved(pointer, self.distance(strides, home.pitch))
            pointer = self.known[key]
        return self.code.moved(pointer, home.offset + offset * home.pitch)

    def start_of(self, node: Node) -> str:
        return self.address(node, Walk(0, ()))

    def load(self, node: Node, walk: Walk | None = None) -> str:
        return self.code.load(self.address(node, walk), node.dtype, self.homes[node].is_shared)

    def store(self, value: str, node: Node, walk: Walk | None = None) -> None:
        self.code.store(value, self.address(node, walk), node.dtype)

    def value(self, node: Node) -> str:
        if node not in self.known:
            is_found_here = node.op in ("constant", "ramp") or node not in self.homes
            self.known[node] = self.computed(node) if is_found_here else self.load(node)
        return self.known[node]

    def computed(self, node: Node) -> str:
        code = self.code
        if node.op == "constant":
            return code.literal(node.value, node.dtype)
        if node.op == "view":
            return self.load(node.args[0], node.detail)
        if node.op == "ramp":
            wide = code.let(
                f"add i64 {self.distance(node.detail.strides, 1)}, {node.detail.offset}"
            )
            return code.splat(code.let(f"trunc i64 {wide} to i32"), INT32)
        if node.op == "take":
            (source, index), stored = node.args, in_storage(node.dtype)
            layout = self.homes[source].pitch, self.homes[source].is_shared
            found = routines.gathered(
                code, self.start_of(source), stored, self.value(index), *layout
            )
            return code.unpacked(found, node.dtype)
        values = [self.value(arg) for arg in node.args]
        if node.op == "call":
            return routines.library_call(code, node.detail, node.dtype, values)
        return code.pointwise(node, values)


def _standalone(code: Function, homes: Mapping[Node, Home], node: Node) -> None:
    if node.op == "product":
        (matrix, vector), body = node.args, _Body(code, homes)
        pointers = [body.start_of(each) for each in (matrix, vector, node)]
        pitches = homes[vector].pitch, homes[node].pitch
        routines.matrix_product(code, matrix.shape, node.dtype, pointers, pitches)
        return
    for piece, (shape, walk) in zip(node.args, node.detail, strict=True):
        with code.loops(shape) as indices:
            body = _Body(code, homes, indices)
            body.store(body.value(piece), node, walk)


def _fused(code: Function, homes: Mapping[Node, Home], block: LoopNest) -> None:
    assert block.shape is not None
    # A total over the whole loop stays in a register. Any other is added up in its home.
    totals = {}
    for node in block.nodes:
        if node.op == "reduce":
            start = code.literal(neutral(node.detail[0], node.dtype), node.dtype)
            if node.shape:
                with code.loops(node.shape) as indices:
                    _Body(code, homes, indices).store(start, node)
            else:
                totals[node] = code.variable(code.vector(in_storage(node.dtype)), "poison")
                code.store(start, totals[node], node.dtype)

    with code.loops(block.shape) as indices:
        body = _Body(code, homes, indices)
        for node in block.nodes:
            if node.op == "reduce":
                (op, into), term = node.detail, body.value(node.args[0])
                total = totals.get(node) or body.address(node, into)
                so_far = code.load(total, node.dtype)
                code.store(code.binary(op, node.dtype, so_far, term), total, node.dtype)
            else:
                body.known[node] = body.computed(node)
                if node in homes:
                    body.store(body.known[node], node)

    for node, total in totals.items():
        _Body(code, homes).store(code.load(total, node.dtype), node)


def emit(code: Function, blocks: Sequence[LoopNest], homes: Mapping[Node, Home]) -> int:
    """Nodes with `homes` are read or written there. It returns the bytes of scratch needed."""
    scratch, size = _scratch_homes(blocks, code.lanes, homes)
    homes = {**homes, **scratch}
    for block in blocks:
        if block.nodes[0].op in STANDALONE:
            _standalone(code, homes, block.nodes[0])
        else:
            _fused(code, homes, block)
    return size
