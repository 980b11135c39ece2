"""Arithmetic shaped for XLA's CPU back end, where the solver spends nearly all its time."""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from numpy.polynomial import Chebyshev, Polynomial

from mcdurability.core.arithmetic import smallest

Tree = TypeVar("Tree")


def stored(tree: Tree) -> Tree:
    """Compute these arrays once, in a loop of their own. Short loops also pipeline better."""
    return jax.tree.map(
        lambda leaf: lax.optimization_barrier(leaf) if isinstance(leaf, Array) else leaf, tree
    )


class _Format(NamedTuple):
    real: Any
    integer: Any
    mantissa_bits: int
    bias: int
    power_series: list[float]
    log_series: list[float]

    def bits(self, value: float) -> Any:
        return self.real(value).view(self.integer)


@functools.cache
def _format(dtype: np.dtype) -> _Format:
    def series(function: Any, degree: int, low: float, high: float) -> list[Any]:
        fit = Chebyshev.interpolate(function, degree, domain=[low, high])
        return fit.convert(kind=Polynomial).coef.tolist()

    double = dtype == np.float64
    power = series(np.exp2, 7 if double else 5, -0.5, 0.5)
    log = series(lambda z: 2 * np.arctanh(z**0.5) / z**0.5, 4 if double else 2, 0, 0.0295)
    real, integer, bits, bias = (
        (np.float64, np.uint64, 52, 1023) if double else (np.float32, np.uint32, 23, 127)
    )
    return _Format(real, integer, bits, bias, power, log)


def _polynomial(coefficients: list[Any], x: Array) -> Array:
    """Estrin's scheme, whose chain of dependent operations is short."""
    while len(coefficients) > 1:
        pairs = [coefficients[i : i + 2] for i in range(0, len(coefficients), 2)]
        coefficients, x = [p[0] + p[1] * x if len(p) == 2 else p[0] for p in pairs], x * x
    return coefficients[0]


@jax.custom_jvp
@jax.jit
def floored_log(x: Array) -> Array:
    """ln x to 1e-11, with x raised to a tiny floor so that zero stress gives no rate."""
    form = _format(x.dtype)
    root_half, shift = form.bits(math.sqrt(0.5)), form.integer(form.mantissa_bits)
    floored = jnp.where(x < smallest(x), smallest(x), x)
    bits = lax.bitcast_convert_type(floored, form.integer) + (form.bits(1) - root_half)
    # AVX2 cannot convert 64-bit integers, so the exponent is read as the low bits of a power of 2.
    offset = 2.0**form.mantissa_bits
    exponent = lax.bitcast_convert_type((bits >> shift) | form.bits(offset), x.dtype)
    mantissa = lax.bitcast_convert_type((bits & form.integer(offset - 1)) + root_half, x.dtype)
    s = (mantissa - 1) / (mantissa + 1)
    log = (exponent - (offset + form.bias)) * math.log(2) + s * _polynomial(form.log_series, s * s)
    return stored(jnp.where(x < jnp.inf, log, x))


@floored_log.defjvp
def _log_slope(primals: tuple[Array], tangents: tuple[Array]) -> tuple[Array, Array]:
    (x,), (tangent,) = primals, tangents
    above = x > smallest(x)
    return floored_log(x), tangent * stored(jnp.where(above, 1 / jnp.where(above, x, 1), 0))


@jax.custom_jvp
@jax.jit
def bounded_exp(x: Array) -> Array:
    """e^x to 1e-10, held within the range of normal numbers."""
    form = _format(x.dtype)
    power, most = x * math.log2(math.e), form.bias - 2
    power = jnp.where(power < -most, -most, jnp.where(power > most, most, power))
    whole = lax.round(power, lax.RoundingMethod.TO_NEAREST_EVEN)
    biased = lax.bitcast_convert_type(whole + (2.0**form.mantissa_bits + form.bias), form.integer)
    scale = lax.bitcast_convert_type(biased << form.integer(form.mantissa_bits), x.dtype)
    return stored(scale * _polynomial(form.power_series, power - whole))


bounded_exp.defjvps(lambda tangent, result, _: tangent * result)


def solve_small(matrix: list[list[Any]]) -> Callable[[list[Any]], list[Any]]:
    """Factor a tiny matrix whose entries are arrays of samples. It does not pivot."""
    size = len(matrix)
    rows = [list(row) for row in matrix]
    for k in range(size):
        rows[k][k] = 1 / rows[k][k]
        for i in range(k + 1, size):
            rows[i][k] = rows[i][k] * rows[k][k]
            for j in range(k + 1, size):
                rows[i][j] = rows[i][j] - rows[i][k] * rows[k][j]
    rows = stored(rows)

    def solve(right: list[Any]) -> list[Any]:
        x = list(right)
        for i in range(size):
            x[i] = x[i] - sum(rows[i][j] * x[j] for j in range(i))
        for i in reversed(range(size)):
            x[i] = (x[i] - sum(rows[i][j] * x[j] for j in range(i + 1, size))) * rows[i][i]
        return x

    return solve
