"""exp, log and powers from products and shifts, since no processor has them for vectors."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from mcdurability.compiler.functions import exp_bound
from mcdurability.compiler.graph import Node
from mcdurability.core.arithmetic import smallest

# The degree of each series, by the bytes of a float. The full ones reach the last bits. The short
# ones are for rates: e^x to 4e-6 or 1e-10, and ln x to 2e-7 or 1e-11.
_FULL_EXP, _SHORT_EXP = {4: 7, 8: 13}, {4: 4, 8: 7}
_FULL_LOG, _SHORT_LOG = {4: 4, 8: 10}, {4: 2, 8: 4}
# The largest s² for s = (m - 1)/(m + 1), with a mantissa m between √½ and √2.
_LOG_REACH = 0.0295
# ln 2 in two parts. The first has so few bits that its product with any exponent is exact.
_LN2_HEAD = 0.693359375
_LN2_TAIL = -2.121944400546905827679e-4


def polynomial(coefficients: list[Any], x: Node) -> Node:
    """The constant term is the first."""
    return functools.reduce(lambda total, next_one: total * x + next_one, coefficients[::-1])


def _fitted(function: Callable[..., Any], degree: int, low: float, high: float) -> list[Any]:
    fit = Chebyshev.interpolate(function, degree, domain=[low, high])
    return fit.convert(kind=Polynomial).coef.tolist()


@functools.cache
def _short_exp_series(degree: int) -> list[float]:
    return _fitted(np.exp, degree, -math.log(2) / 2, math.log(2) / 2)


@functools.cache
def _short_log_series(degree: int) -> list[float]:
    return _fitted(lambda z: 2 * np.arctanh(z**0.5) / z**0.5, degree, 0, _LOG_REACH)


def _bias(x: Node) -> int:
    return np.finfo(x.dtype).maxexp - 1


def _two_to(whole: Node) -> Node:
    return _from_low_bits(whole + _rounding_offset(whole))


def _rounding_offset(x: Node) -> float:
    """Adding it rounds a number, and leaves that as a biased exponent in the low bits."""
    return 2.0 ** np.finfo(x.dtype).nmant + _bias(x)


def _from_low_bits(offset_whole: Node) -> Node:
    return (offset_whole.bits_as("u") << np.finfo(offset_whole.dtype).nmant).bits_as("f")


def _split(x: Node) -> tuple[Node, Node]:
    """e and s, where x = 2^e (1 + s)/(1 - s), for a normal positive x."""
    bits, integer = np.finfo(x.dtype).nmant, f"i{x.dtype.itemsize}"
    one, root_half, large = np.array([1, 0.5**0.5, 2.0**bits], x.dtype).view(integer)
    if x.dtype == np.float32:
        moved = x.bits_as("i") - root_half
        exponent = (moved >> bits).cast(x.dtype)
    else:
        # AVX2 cannot convert 64-bit integers, so they are read as the low bits of a power of 2.
        moved = x.bits_as("u") + (one - root_half)
        exponent = ((moved >> bits) | large).bits_as("f") - _rounding_offset(x)
    mantissa = ((moved & (2**bits - 1)) + root_half).bits_as("f")
    return exponent, (mantissa - 1) / (mantissa + 1)


def bounded_exp(x: Node) -> Node:
    most, offset = exp_bound(x.dtype), _rounding_offset(x)
    x = x.at_least(-most).at_most(most)
    offset_whole = x * math.log2(math.e) + offset
    rest = x - (offset_whole - offset) * math.log(2)
    series = _short_exp_series(_SHORT_EXP[x.dtype.itemsize])
    return _from_low_bits(offset_whole) * polynomial(series, rest)


def floored_log(x: Node) -> Node:
    exponent, s = _split(x.at_least(smallest(x.dtype)))
    series = _short_log_series(_SHORT_LOG[x.dtype.itemsize])
    return (x < math.inf).choose(exponent * math.log(2) + s * polynomial(series, s * s), x)


def exp(x: Node) -> Node:
    # Further out the result is zero or infinite anyway.
    reach = (_bias(x) + 4) * math.log(2)
    x = x.at_least(-reach).at_most(reach)
    whole = (x * math.log2(math.e)).apply("roundeven")
    rest = x - whole * _LN2_HEAD - whole * _LN2_TAIL
    series = [1 / math.factorial(k) for k in range(_FULL_EXP[x.dtype.itemsize] + 1)]
    # In two factors, since the whole power of 2 may be out of range.
    half = (whole * 0.5).apply("floor")
    return polynomial(series, rest) * _two_to(half) * _two_to(whole - half)


def log(x: Node) -> Node:
    exponent, s = _split(x)
    series = [2 / (2 * k + 1) for k in range(_FULL_LOG[x.dtype.itemsize] + 1)]
    usual = exponent * math.log(2) + s * polynomial(series, s * s)
    # As in XLA, a subnormal number counts as zero.
    tiny = np.finfo(x.dtype).tiny
    small = (x > -tiny).choose(x.like(-math.inf), math.nan)
    return (x < tiny).choose(small, (x < math.inf).choose(usual, x))


def log1p(x: Node) -> Node:
    """The quotient makes good what rounding takes from x in the sum."""
    total = x + 1
    is_plain = total.equals(1) | total.equals(math.inf)
    return is_plain.choose(x, log(total) * (x / (total - 1)))


def power(base: Node, exponent: Node) -> Node:
    """The logarithm's rounding grows with the exponent, so it is always taken in float64."""
    x, y = base.cast(np.float64), exponent.cast(np.float64)
    size = x.apply("fabs")
    result = (size.equals(1) | y.equals(0)).choose(1, exp(y * log(size)))
    is_whole = y.apply("floor").equals(y)
    is_odd = is_whole & (y * 0.5).apply("floor").differs(y * 0.5)
    has_no_root = (x < 0) & (x > -math.inf) & ~is_whole
    signed = is_odd.choose(result.apply("copysign", x), result)
    return has_no_root.choose(math.nan, signed).cast(base.dtype)


def integer_power(x: Node, exponent: int) -> Node:
    if exponent < 0:
        return 1 / integer_power(x, -exponent)
    if exponent < 2:
        return x if exponent else x.like(1)
    half = integer_power(x, exponent // 2)
    return half * half * x if exponent % 2 else half * half
