"""LLVM's text for operations on vectors, and for loops."""

import contextlib
import struct
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from mcdurability.compiler.graph import BOOL, INT32, Node

# By the kind of the operands: float, signed, and unsigned or truth value.
_BINARY = {
    "add": ("fadd contract", "add", "add"),
    "sub": ("fsub contract", "sub", "sub"),
    "mul": ("fmul contract", "mul", "mul"),
    "div": ("fdiv", "sdiv", "udiv"),
    "and": ("", "and", "and"),
    "or": ("", "or", "or"),
    "xor": ("", "xor", "xor"),
    "shift_left": ("", "shl", "shl"),
    "shift_right": ("", "ashr", "lshr"),
    "lt": ("fcmp olt", "icmp slt", "icmp ult"),
    "le": ("fcmp ole", "icmp sle", "icmp ule"),
    "eq": ("fcmp oeq", "icmp eq", "icmp eq"),
    "ne": ("fcmp une", "icmp ne", "icmp ne"),
}
_COLUMN = {"f": 0, "i": 1, "u": 2, "b": 2}


def in_storage(dtype: np.dtype) -> np.dtype:
    """A truth value is kept as a mask of 32 bits, which a processor can select by as it stands."""
    return INT32 if dtype == BOOL else dtype


def element(dtype: np.dtype) -> str:
    if dtype.kind == "f":
        return "float" if dtype.itemsize == 4 else "double"
    return "i1" if dtype == BOOL else f"i{8 * dtype.itemsize}"


def _cast_name(source: np.dtype, target: np.dtype) -> str:
    grows = source == BOOL or target.itemsize > source.itemsize
    if source.kind == target.kind == "f":
        return "fpext" if grows else "fptrunc"
    if target.kind == "f":
        return "sitofp" if source.kind == "i" else "uitofp"
    if source.kind == "f":
        return "fptosi" if target.kind == "i" else "fptoui"
    if grows:
        return "sext" if source.kind == "i" else "zext"
    return "trunc" if target.itemsize < source.itemsize else "bitcast"


class Function:
    """The body of a function whose every value is a vector of `lanes`. Values are named by text.

    `helpers` holds the declarations and small functions that the whole module shares, by name.
    """

    def __init__(self, lanes: int, helpers: dict[str, str]) -> None:
        self.lanes, self.helpers = lanes, helpers
        self._entry: list[str] = []
        self._lines: list[str] = []

    def text(self, signature: str) -> str:
        body = "\n".join([*self._entry, *self._lines])
        return f"define {signature} nounwind noinline {{\n{body}\n}}"

    def do(self, instruction: str) -> None:
        self._lines.append(instruction)

    def let(self, instruction: str) -> str:
        name = f"%v{len(self._lines)}"
        self._lines.append(f"{name} = {instruction}")
        return name

    def variable(self, kind: str, first: str) -> str:
        """A pointer to a value that changes. LLVM keeps it in a register."""
        name = f"%a{len(self._entry)}"
        self._entry.append(f"{name} = alloca {kind}")
        self.do(f"store {kind} {first}, ptr {name}")
        return name

    @contextlib.contextmanager
    def loop(self, count: int) -> Iterator[str]:
        counter, label = self.variable("i64", "0"), f"loop{len(self._lines)}"
        self.do(f"br label %{label}\n{label}:")
        index = self.let(f"load i64, ptr {counter}")
        yield index
        following = self.let(f"add nuw nsw i64 {index}, 1")
        self.do(f"store i64 {following}, ptr {counter}")
        goes_on = self.let(f"icmp ne i64 {following}, {count}")
        self.do(f"br i1 {goes_on}, label %{label}, label %{label}.end\n{label}.end:")

    @contextlib.contextmanager
    def loops(self, shape: Sequence[int]) -> Iterator[list[str]]:
        with contextlib.ExitStack() as nest:
            yield [nest.enter_context(self.loop(length)) for length in shape]

    def vector(self, dtype: np.dtype) -> str:
        return f"<{self.lanes} x {element(dtype)}>"

    def literal(self, value: Any, dtype: np.dtype) -> str:
        if dtype.kind == "f":
            return f"splat ({element(dtype)} 0x{struct.pack('>d', value).hex()})"
        return f"splat ({element(dtype)} {int(value)})"

    def splat(self, scalar: str, dtype: np.dtype) -> str:
        kind = self.vector(dtype)
        first = self.let(f"insertelement {kind} poison, {element(dtype)} {scalar}, i64 0")
        everywhere = f"{self.vector(INT32)} zeroinitializer"
        return self.let(f"shufflevector {kind} {first}, {kind} poison, {everywhere}")

    def moved(self, pointer: str, by_bytes: str | int) -> str:
        return self.let(f"getelementptr i8, ptr {pointer}, i64 {by_bytes}") if by_bytes else pointer

    def load(self, pointer: str, dtype: np.dtype, is_shared: bool = False) -> str:
        stored = in_storage(dtype)
        if is_shared:
            value = self.splat(self.let(f"load {element(stored)}, ptr {pointer}"), stored)
        else:
            value = self.let(f"load {self.vector(stored)}, ptr {pointer}, align 4")
        return self.unpacked(value, dtype)

    def unpacked(self, value: str, dtype: np.dtype) -> str:
        return self.binary("lt", INT32, value, "zeroinitializer") if dtype == BOOL else value

    def store(self, value: str, pointer: str, dtype: np.dtype) -> None:
        kind = self.vector(in_storage(dtype))
        if dtype == BOOL:
            value = self.let(f"sext {self.vector(BOOL)} {value} to {kind}")
        self.do(f"store {kind} {value}, ptr {pointer}, align 4")

    def select(self, dtype: np.dtype, which: str, if_true: str, if_false: str) -> str:
        kind = self.vector(dtype)
        return self.let(f"select {self.vector(BOOL)} {which}, {kind} {if_true}, {kind} {if_false}")

    def binary(self, op: str, dtype: np.dtype, x: str, y: str) -> str:
        if op in ("max", "min"):
            return self._extreme(op, dtype, x, y)
        return self.let(f"{_BINARY[op][_COLUMN[dtype.kind]]} {self.vector(dtype)} {x}, {y}")

    def _extreme(self, op: str, dtype: np.dtype, x: str, y: str) -> str:
        """NaN in either gives NaN. The first select is one instruction, and passes on that of x."""
        y_wins = self.binary("lt", dtype, *((x, y) if op == "max" else (y, x)))
        found = self.select(dtype, y_wins, y, x)
        if dtype.kind != "f":
            return found
        # LLVM drops this test for a constant.
        is_nan = self.let(f"fcmp uno {self.vector(dtype)} {y}, {y}")
        return self.select(dtype, is_nan, y, found)

    def call(self, name: str, dtype: np.dtype, values: Sequence[str]) -> str:
        kind = self.vector(dtype)
        return self.let(f"call {kind} @{name}({', '.join(f'{kind} {x}' for x in values)})")

    def pointwise(self, node: Node, values: Sequence[str]) -> str:
        op, source, kind = node.op, node.args[0].dtype, self.vector(node.dtype)
        if op in _BINARY or op in ("max", "min"):
            return self.binary(op, source, *values)
        if op == "select":
            return self.select(node.dtype, *values)
        if op in ("copy", "store"):
            return values[0]
        if op == "neg":
            return self.let(f"fneg {kind} {values[0]}")
        if op in ("cast", "bitcast"):
            how = _cast_name(source, node.dtype) if op == "cast" else op
            return self.let(f"{how} {self.vector(source)} {values[0]} to {kind}")
        name = f"llvm.{op}.v{self.lanes}f{8 * source.itemsize}"
        self.helpers[name] = f"declare {kind} @{name}({', '.join([kind] * len(values))})"
        return self.call(name, source, values)
