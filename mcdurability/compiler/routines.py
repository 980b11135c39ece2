"""Small functions that a module holds once, however often its stages call them."""

from collections.abc import Sequence

import numpy as np

from mcdurability.compiler.graph import INT32
from mcdurability.compiler.instructions import Function, element

# Rows of a product that are added up side by side. Each takes two of AVX2's sixteen registers.
_ROWS_AT_ONCE = 6


def library_call(caller: Function, symbol: str, dtype: np.dtype, values: Sequence[str]) -> str:
    """A function of the C library, for one lane after another."""
    name, count = f"each.{symbol}.{caller.lanes}", len(values)
    if name not in caller.helpers:
        code, kind, scalar = (
            Function(caller.lanes, caller.helpers),
            caller.vector(dtype),
            element(dtype),
        )
        result = code.variable(kind, "zeroinitializer")
        copies = [code.variable(kind, f"%x{k}") for k in range(count)]
        with code.loop(code.lanes) as lane:
            *sources, target = (
                code.let(f"getelementptr {scalar}, ptr {each}, i64 {lane}")
                for each in (*copies, result)
            )
            operands = [f"{scalar} {code.let(f'load {scalar}, ptr {x}')}" for x in sources]
            value = code.let(f"call {scalar} @{symbol}({', '.join(operands)})")
            code.do(f"store {scalar} {value}, ptr {target}")
        code.do(f"ret {kind} {code.let(f'load {kind}, ptr {result}')}")
        parameters = ", ".join(f"{kind} %x{k}" for k in range(count))
        code.helpers[symbol] = f"declare {scalar} @{symbol}({', '.join([scalar] * count)})"
        code.helpers[name] = code.text(f"internal {kind} @{name}({parameters})")
    return caller.call(name, dtype, values)


def gathered(
    caller: Function, source: str, dtype: np.dtype, index: str, pitch: int, is_shared: bool
) -> str:
    """For each lane, the element at its own index. Elements lie `pitch` bytes apart."""
    kind, indices, scalar = caller.vector(dtype), caller.vector(INT32), element(dtype)
    name = f"gather.{scalar}.{caller.lanes}.{pitch}.{is_shared}"
    if name not in caller.helpers:
        code, result = Function(caller.lanes, caller.helpers), "poison"
        for lane in range(code.lanes):
            narrow = code.let(f"extractelement {indices} %index, i64 {lane}")
            distance = code.let(f"mul i64 {code.let(f'zext i32 {narrow} to i64')}, {pitch}")
            own = code.moved("%source", 0 if is_shared else lane * dtype.itemsize)
            value = code.let(f"load {scalar}, ptr {code.moved(own, distance)}")
            result = code.let(f"insertelement {kind} {result}, {scalar} {value}, i64 {lane}")
        code.do(f"ret {kind} {result}")
        code.helpers[name] = code.text(f"internal {kind} @{name}(ptr %source, {indices} %index)")
    return caller.let(f"call {kind} @{name}(ptr {source}, {indices} {index})")


def matrix_product(
    caller: Function,
    shape: Sequence[int],
    dtype: np.dtype,
    pointers: Sequence[str],
    pitches: Sequence[int],
) -> None:
    """`pointers` are to a shared matrix, a vector and the result. The last two have `pitches`."""
    name = ".".join(map(str, ["product", element(dtype), caller.lanes, *shape, *pitches]))
    if name not in caller.helpers:
        code = Function(caller.lanes, caller.helpers)
        groups, spare = divmod(shape[0], _ROWS_AT_ONCE)
        if groups:
            with code.loop(groups) as group:
                first = code.let(f"mul i64 {group}, {_ROWS_AT_ONCE}")
                _some_rows(code, first, _ROWS_AT_ONCE, shape[1], dtype, pitches)
        if spare:
            _some_rows(code, str(groups * _ROWS_AT_ONCE), spare, shape[1], dtype, pitches)
        code.do("ret void")
        code.helpers[name] = code.text(f"internal void @{name}(ptr %matrix, ptr %x, ptr %y)")
    caller.do(f"call void @{name}({', '.join(f'ptr {pointer}' for pointer in pointers)})")


def _some_rows(
    code: Function, first: str, rows: int, columns: int, dtype: np.dtype, pitches: Sequence[int]
) -> None:
    def at(pointer: str, index: str, pitch: int) -> str:
        return code.moved(pointer, code.let(f"mul i64 {index}, {pitch}"))

    kind, row_bytes = code.vector(dtype), columns * dtype.itemsize
    totals = [code.variable(kind, "zeroinitializer") for _ in range(rows)]
    matrix, result = at("%matrix", first, row_bytes), at("%y", first, pitches[1])
    with code.loop(columns) as column:
        x, top = code.load(at("%x", column, pitches[0]), dtype), at(matrix, column, dtype.itemsize)
        for row, total in enumerate(totals):
            weight = code.load(code.moved(top, row * row_bytes), dtype, is_shared=True)
            term = code.binary("mul", dtype, weight, x)
            code.store(code.binary("add", dtype, code.load(total, dtype), term), total, dtype)
    for row, total in enumerate(totals):
        code.store(code.load(total, dtype), code.moved(result, row * pitches[1]), dtype)
