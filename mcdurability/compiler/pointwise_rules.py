"""A rule for each primitive that works on one element at a time. Each does as XLA does."""

import functools
import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from jax import lax

from mcdurability.compiler import elementary
from mcdurability.compiler.arrays import integer_range
from mcdurability.compiler.graph import BOOL, Node, NoRule, held
from mcdurability.compiler.machine import has_symbol

Rule = Callable[..., Node]


def convert(x: Node, new_dtype: Any, **_: Any) -> Node:
    dtype = held(new_dtype)
    if dtype == BOOL:
        return x.differs(0)
    if x.dtype.kind != "f" or dtype.kind == "f":
        return x.cast(dtype)
    # A float beyond the range gives the nearer end, and NaN gives 0.
    low, high = integer_range(dtype)
    is_over = x >= float(high + 1)
    within = (is_over | x.differs(x)).choose(0, x.at_least(low))
    return is_over.choose(high, within.cast(dtype))


def _bitcast(x: Node, new_dtype: Any) -> Node:
    if held(new_dtype).itemsize != x.dtype.itemsize:
        raise NoRule("bitcast_convert_type between sizes")
    return x.bits_as(new_dtype.kind)


def _safe_divisor(x: Node, y: Node) -> Node:
    """A processor traps on a zero, and on the one quotient of integers that overflows."""
    if y.op == "constant" and y.value > 0:
        return y
    traps = y.equals(0)
    if x.dtype.kind == "i":
        traps = traps | (x.equals(integer_range(x.dtype)[0]) & y.equals(-1))
    return traps.choose(1, y)


def _divide(x: Node, y: Node) -> Node:
    if x.dtype.kind == "f":
        return x / y
    return y.equals(0).choose(~x.like(0), x / _safe_divisor(x, y))


def _remainder(x: Node, y: Node) -> Node:
    if x.dtype.kind == "f":
        return _from_library("fmod", x, y)
    divisor = _safe_divisor(x, y)
    return y.equals(0).choose(x, x - x / divisor * divisor)


def _absolute(x: Node) -> Node:
    return x.apply("fabs") if x.dtype.kind == "f" else x.at_least(-x)


def _sign(x: Node) -> Node:
    return (x > 0).choose(1, (x < 0).choose(~x.like(0) if x.dtype.kind == "u" else -1, x))


def _round(x: Node, rounding_method: lax.RoundingMethod) -> Node:
    to_even = rounding_method == lax.RoundingMethod.TO_NEAREST_EVEN
    return x.apply("roundeven" if to_even else "round")


def _shift(shift: Callable[[Node, Node], Node], x: Node, count: Node) -> Node:
    """By the whole width or more, nothing is left."""
    bits, count = x.bits_as("u"), count.bits_as("u")
    return (count < 8 * x.dtype.itemsize).choose(shift(bits, count), 0).bits_as(x.dtype.kind)


def _shift_with_sign(x: Node, count: Node) -> Node:
    count = count.bits_as("u").at_most(8 * x.dtype.itemsize - 1)
    return (x.bits_as("i") >> count.bits_as("i")).bits_as(x.dtype.kind)


def _select(which: Node, *cases: Node) -> Node:
    if which.dtype == BOOL:
        return which.choose(cases[-1], cases[0])
    chosen = cases[0]
    for number, case in enumerate(cases[1:], 1):
        chosen = (which >= number).choose(case, chosen)
    return chosen


def _in_total_order(compare: Callable[[Node, Node], Node], x: Node, y: Node) -> Node:
    def key(value: Node) -> Node:
        if value.dtype.kind != "f":
            return value
        bits = value.bits_as("i")
        return (bits < 0).choose(bits ^ integer_range(bits.dtype)[1], bits)

    return compare(key(x), key(y))


def _from_library(name: str, *operands: Node, **_: Any) -> Node:
    """The C library that Python itself uses has the rest, for one lane at a time."""
    first = operands[0]
    symbol = f"{name}f" if first.dtype == np.float32 else name
    if not has_symbol(symbol):
        raise NoRule(name)
    return first.graph.node("call", first.dtype, max(x.shape for x in operands), operands, symbol)


def _plainly(function: Rule) -> Rule:
    """For a primitive whose parameters do not change its value."""
    return lambda *operands, **_: function(*operands)


def _multiply(x: Node, y: Node, out_dtype: Any = None) -> Node:
    return x * y if out_dtype is None else convert(x, out_dtype) * convert(y, out_dtype)


_PLAIN: dict[str, Rule] = {
    "abs": _absolute,
    "add": operator.add,
    "add_any": operator.add,
    "and": operator.and_,
    "bounded_exp": elementary.bounded_exp,
    "ceil": lambda x: x.apply("ceil"),
    "clamp": lambda low, x, high: x.at_least(low).at_most(high),
    "div": _divide,
    "eq": Node.equals,
    "eq_to": functools.partial(_in_total_order, Node.equals),
    "exp": elementary.exp,
    "exp2": lambda x: elementary.exp(x * math.log(2)),
    "floor": lambda x: x.apply("floor"),
    "floored_log": elementary.floored_log,
    "ge": operator.ge,
    "gt": operator.gt,
    "is_finite": lambda x: _absolute(x) < math.inf,
    "le": operator.le,
    "le_to": functools.partial(_in_total_order, operator.le),
    "log": elementary.log,
    "log1p": elementary.log1p,
    "logistic": lambda x: 1 / (1 + elementary.exp(-x)),
    "lt": operator.lt,
    "lt_to": functools.partial(_in_total_order, operator.lt),
    "max": Node.at_least,
    "min": Node.at_most,
    "ne": Node.differs,
    "neg": operator.neg,
    "not": operator.invert,
    "or": operator.or_,
    "polynomial": lambda x, *coefficients: elementary.polynomial(list(coefficients), x),
    "pow": elementary.power,
    "rem": _remainder,
    "rsqrt": lambda x: 1 / x.apply("sqrt"),
    "select_n": _select,
    "shift_left": functools.partial(_shift, operator.lshift),
    "shift_right_arithmetic": _shift_with_sign,
    "shift_right_logical": functools.partial(_shift, operator.rshift),
    "sign": _sign,
    "sqrt": lambda x: x.apply("sqrt"),
    "square": lambda x: x * x,
    "sub": operator.sub,
    "xor": operator.xor,
}
_TRIGONOMETRIC = ("sin", "cos", "tan", "asin", "acos", "atan")
_IN_LIBRARY = (
    *_TRIGONOMETRIC,
    *(f"{name}h" for name in _TRIGONOMETRIC),
    *("atan2", "cbrt", "erf", "erfc", "expm1", "lgamma"),
)

POINTWISE_RULES: dict[str, Rule] = {
    **{name: _plainly(rule) for name, rule in _PLAIN.items()},
    **{name: functools.partial(_from_library, name) for name in _IN_LIBRARY},
    "bitcast_convert_type": _bitcast,
    "convert_element_type": convert,
    "integer_pow": lambda x, y: elementary.integer_power(x, y),
    "mul": _multiply,
    "round": _round,
}
