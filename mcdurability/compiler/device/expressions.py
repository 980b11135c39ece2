"""The C text of one operation. Each does what its twin in `instructions.py` does."""

import math
from collections.abc import Sequence

import numpy as np

from mcdurability.compiler.graph import BOOL, Node

_SIGNS = {
    "add": "+",
    "sub": "-",
    "mul": "*",
    "div": "/",
    "and": "&",
    "or": "|",
    "xor": "^",
    "shift_left": "<<",
    "shift_right": ">>",
    "lt": "<",
    "le": "<=",
    "eq": "==",
    "ne": "!=",
}
# In C these are undefined where an integer with a sign overflows. In JAX they wrap round.
_WRAPPING = ("add", "sub", "mul", "shift_left")
_NAMES_IN_C = {"roundeven": "rint"}


def type_name(dtype: np.dtype) -> str:
    return "bool" if dtype == BOOL else f"{dtype.kind}{8 * dtype.itemsize}"


def literal(value: float, dtype: np.dtype) -> str:
    if dtype == BOOL:
        return "true" if value else "false"
    if dtype.kind == "f" and math.isfinite(value):
        return f"({float(value)!r}{'f' * (dtype.itemsize == 4)})"
    unsigned = np.dtype(f"u{dtype.itemsize}")
    bits = f"({type_name(unsigned)}){np.asarray(value, dtype).view(unsigned):#x}U"
    return f"BITS({type_name(dtype)}, {bits})"


def binary(op: str, dtype: np.dtype, x: str, y: str) -> str:
    if op in ("max", "min"):
        y_wins = f"{x} < {y}" if op == "max" else f"{y} < {x}"
        # NaN in either gives NaN, which C's own fmax does not.
        return f"({y_wins}) | ({y} != {y}) ? {y} : {x}"
    if dtype.kind == "i" and op in _WRAPPING:
        unsigned = f"u{8 * dtype.itemsize}"
        return f"BITS({type_name(dtype)}, ({unsigned}){x} {_SIGNS[op]} ({unsigned}){y})"
    return f"{x} {_SIGNS[op]} {y}"


def pointwise(node: Node, values: Sequence[str]) -> str:
    op, kind = node.op, type_name(node.dtype)
    if op in _SIGNS or op in ("max", "min"):
        return binary(op, node.args[0].dtype, *values)
    forms = {
        "select": "{} ? {} : {}",
        "copy": "{}",
        "store": "{}",
        "neg": "-{}",
        "cast": f"({kind}){{}}",
        "bitcast": f"BITS({kind}, {{}})",
    }
    if op in forms:
        return forms[op].format(*values)
    if op == "call":
        # Both languages tell a function's float32 form by its operands, and not by a last "f".
        op = node.detail[:-1] if node.dtype.itemsize == 4 else node.detail
    return f"{_NAMES_IN_C.get(op, op)}({', '.join(values)})"
