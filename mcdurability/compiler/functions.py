"""Two functions for rates, which stay finite. A native kernel has quick forms of them."""

import math
from collections.abc import Callable
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir
from jax.typing import DTypeLike

from mcdurability.core.arithmetic import smallest


def exp_bound(dtype: DTypeLike) -> float:
    """e to this power, and to its negative, are well within the normal numbers."""
    return (np.finfo(dtype).maxexp - 3) * math.log(2)


def _primitive(name: str, function: Callable[[Array], Array], slope: Any) -> Primitive:
    """`slope` takes the tangent, the result and the argument."""
    primitive = Primitive(name)
    primitive.def_impl(function)
    primitive.def_abstract_eval(lambda x: x)
    mlir.register_lowering(primitive, mlir.lower_fun(function, multiple_results=False))
    batching.defvectorized(primitive)
    ad.defjvp2(primitive, slope)
    return primitive


def _log(x: Array) -> Array:
    return jnp.log(jnp.maximum(x, smallest(x.dtype)))


def _log_slope(tangent: Array, _: Array, x: Array) -> Array:
    floor = lax.full_like(x, smallest(x.dtype))
    return tangent * lax.select(x > floor, 1 / lax.max(x, floor), lax.full_like(x, 0))


def _exp(x: Array) -> Array:
    most = exp_bound(x.dtype)
    return jnp.exp(jnp.clip(x, -most, most))


_FLOORED_LOG = _primitive("floored_log", _log, _log_slope)
_BOUNDED_EXP = _primitive("bounded_exp", _exp, lambda tangent, result, _: tangent * result)


def floored_log(x: Any) -> Array:
    """ln x, with x raised to a tiny floor so that zero stress gives no rate."""
    return _FLOORED_LOG.bind(_as_float(x))


def bounded_exp(x: Any) -> Array:
    """e^x, held within the range of normal numbers."""
    return _BOUNDED_EXP.bind(_as_float(x))


def _as_float(x: Any) -> Array:
    is_float = isinstance(x, Array) and x.dtype.kind == "f"
    return x if is_float else jnp.asarray(x, jnp.result_type(x, float))
