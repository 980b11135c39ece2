"""Each rule, natively and through OpenCL, against XLA, on ordinary and on awkward numbers."""

import functools
import os

import jax
import jax.ad_checkpoint
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import Phase, given, settings, strategies as st
from hypothesis.extra import numpy as arrays
from jax import lax

from mcdurability.compiler.array_rules import ARRAY_RULES
from mcdurability.compiler.functions import bounded_exp, floored_log
from mcdurability.compiler.index_rules import INDEX_RULES
from mcdurability.compiler.kernel import kernel_for
from mcdurability.compiler.pointwise_rules import POINTWISE_RULES

SAMPLES = 101
FLOATS, INTEGERS = ("float32", "float64"), ("int32", "int64", "uint32", "uint64")
NUMBERS = (*FLOATS, *INTEGERS)
AWKWARD = [np.nan, np.inf, -np.inf, 0.0, -0.0, 1.0, -1.0, 0.5, -2.5, 2.0, -3.0, 1e-30, 3e9, -1e30]
TABLE = np.arange(12.0).reshape(3, 4) ** 1.5


@pytest.fixture(autouse=True)
def float64():
    with jax.enable_x64(True):
        yield


_ON = ["native"]


@pytest.fixture(autouse=True, params=["native", pytest.param("opencl", marks=pytest.mark.slow)])
def backend(request):
    _ON[0] = request.param


def _apply(function, shared, sample):
    return function(*shared, *sample)


# The quick ones that conftest.py asks for are a rougher reference: their cube root is a power.
_EMITTERS = "xla_cpu_use_fusion_emitters"
USUAL_EMITTERS = {_EMITTERS: True} if _EMITTERS in os.environ.get("XLA_FLAGS", "") else None


def _elements(dtype):
    """Subnormal numbers are left out, since processors differ on them."""
    if dtype.kind == "f":
        floats = functools.partial(st.floats, width=8 * dtype.itemsize, allow_subnormal=False)
        return floats(-8, 8) | floats(-800, 800) | floats()
    if dtype.kind == "b":
        return st.booleans()
    return st.integers(-8 * (dtype.kind == "i"), 70) | arrays.from_dtype(dtype)


def _usual_and_awkward(dtype, shape, random):
    if dtype.kind == "b":
        return random.random(shape) < 0.5
    if dtype.kind == "f":
        usual, awkward = random.normal(0, 3, shape), np.array(AWKWARD)
    else:
        usual = random.integers(-6 * (dtype.kind == "i"), 7, shape).astype(dtype)
        awkward = np.array([np.iinfo(dtype).min, np.iinfo(dtype).max, 0, 31, 32, 64], dtype)
        awkward = np.r_[awkward, ~np.zeros(1, dtype)]
    # The share of awkward values rises from the first sample to the last.
    is_awkward = random.random(shape) < np.linspace(-0.3, 1, shape[-1])
    return np.where(is_awkward, random.choice(awkward, shape), usual).astype(dtype)


def agrees(function, *kinds, shared=(), ulps=0, floor=0.0):
    """Each kind is a type, or a type and a shape. Errors are relative to `floor` at least."""
    kinds = [(kind, ()) if isinstance(kind, str) else kind for kind in kinds]
    kinds = [(np.dtype(dtype), shape) for dtype, shape in kinds]
    mapped = jax.vmap(functools.partial(function, *map(jnp.asarray, shared)), -1, -1)
    reference = jax.jit(mapped, compiler_options=USUAL_EMITTERS if ulps else None)

    @settings(max_examples=8, deadline=None, derandomize=True, phases=[Phase.generate])
    @given(st.data(), st.integers(0, 2**32))
    def check(data, seed):
        random, samples = np.random.default_rng(seed), []
        for dtype, shape in kinds:
            samples.append(_usual_and_awkward(dtype, (*shape, SAMPLES), random))
            drawn = arrays.arrays(dtype, (*shape, 3), elements=_elements(dtype))
            samples[-1][..., -3:] = data.draw(drawn)
        kernel = kernel_for(_apply, function, shared, samples, _ON[0])
        assert kernel.backend.name == _ON[0], kernel.backend
        results = jax.tree.leaves(kernel(shared, samples)), jax.tree.leaves(reference(*samples))
        for ours, theirs in zip(*results, strict=True):
            assert (ours.shape, ours.dtype) == (theirs.shape, theirs.dtype)
            if ours.dtype.kind == "f":
                error, tiny = ulps * np.finfo(ours.dtype).eps, 4 * np.finfo(ours.dtype).tiny
                np.testing.assert_allclose(ours, theirs, rtol=error, atol=error * floor + tiny)
            else:
                np.testing.assert_array_equal(ours, theirs)

    check()


def _as_every_type(x):
    return [x.astype(dtype) for dtype in (*NUMBERS, "bool")]


def _with_two_uses(x):
    return jax.grad(lambda y: y * x + y)(x)


def _select(which, x, y):
    return lax.select_n(which > 0, x, y), lax.select_n(jnp.int32(which > 0) + (which > 2), x, y, -x)


# For each primitive: a function that uses it, its operands, their types, and the error allowed.
ONE, TWO = 1, 2
POINTWISE = {
    **{
        name: (getattr(lax, name), TWO, NUMBERS, 0)
        for name in ("add", "sub", "mul", "div", "rem", "max", "min")
    },
    **{
        name: (getattr(lax, name), TWO, (*NUMBERS, "bool"), 0)
        for name in ("eq", "ne", "lt", "le", "gt", "ge")
    },
    **{
        name: (getattr(lax, f"{name}_p").bind, TWO, (*FLOATS, "int32"), 0)
        for name in ("eq_to", "lt_to", "le_to")
    },
    **{
        name: (getattr(lax, f"bitwise_{name}"), TWO, (*INTEGERS, "bool"), 0)
        for name in ("and", "or", "xor")
    },
    **{
        name: (getattr(lax, name), TWO, INTEGERS, 0)
        for name in ("shift_left", "shift_right_arithmetic", "shift_right_logical")
    },
    **{
        name: (getattr(lax, name), ONE, FLOATS, 0)
        for name in ("floor", "ceil", "is_finite", "sqrt")
    },
    **{name: (getattr(lax, name), ONE, NUMBERS, 0) for name in ("neg", "sign", "square")},
    **{name: (getattr(lax, name), ONE, FLOATS, 4) for name in ("exp", "log", "logistic", "rsqrt")},
    # These come from the C library, and the gap is XLA's own error.
    **{
        name: (getattr(lax, name), ONE, FLOATS, 16)
        for name in "sin cos tan asin acos atan tanh asinh acosh cbrt erf expm1".split()  # noqa: SIM905
    },
    **{
        name: (getattr(lax, name), ONE, FLOATS, 1024)
        for name in ("sinh", "cosh", "atanh", "erfc", "log1p", "exp2")
    },
    "abs": (lax.abs, ONE, (*FLOATS, "int32", "int64"), 0),
    "add_any": (_with_two_uses, ONE, FLOATS, 0),
    "atan2": (lax.atan2, TWO, FLOATS, 4),
    "bitcast_convert_type": (lambda x: x.view(f"u{x.itemsize}").view(x.dtype), ONE, NUMBERS, 0),
    "clamp": (lax.clamp, 3, NUMBERS, 0),
    "convert_element_type": (_as_every_type, ONE, (*NUMBERS, "bool"), 0),
    "integer_pow": (lambda x: [lax.integer_pow(x, n) for n in (0, 1, 2, 5, -3)], ONE, FLOATS, 4),
    "not": (lax.bitwise_not, ONE, (*INTEGERS, "bool"), 0),
    # The rounding of the logarithm is multiplied by up to 700.
    "pow": (lambda x, y: (x**y, x**2.0, lax.pow(x, jnp.int32(3))), TWO, FLOATS, 2048),
    "round": (lambda x: (lax.round(x), jnp.round(x)), ONE, FLOATS, 0),
    "select_n": (_select, 3, NUMBERS, 0),
}


@pytest.mark.parametrize("name", POINTWISE)
def test_a_pointwise_rule(name):
    function, operands, dtypes, ulps = POINTWISE[name]

    def in_each_type(*values):
        return [function(*values[k : k + operands]) for k in range(0, len(values), operands)]

    agrees(in_each_type, *(dtype for dtype in dtypes for _ in range(operands)), ulps=ulps)


@pytest.mark.parametrize("dtype", FLOATS)
def test_lgamma(dtype):
    # XLA's reflection loses digits below zero, and the function itself has zeros.
    agrees(lambda x: lax.lgamma(jnp.clip(abs(x), 0, 1e30)), dtype, ulps=64, floor=1)


@pytest.mark.parametrize(("dtype", "error"), [("float32", 1e-5), ("float64", 1e-10)])
def test_the_quick_exp_and_log(dtype, error):
    ulps = error / np.finfo(dtype).eps
    agrees(bounded_exp, dtype, ulps=ulps)
    agrees(floored_log, dtype, ulps=ulps / 10, floor=1)


@pytest.mark.parametrize("dtype", FLOATS)
def test_log1p_keeps_the_digits_of_a_small_number(dtype):
    x = np.r_[np.geomspace(1e-30, 1e30, 601), -np.geomspace(1e-30, 0.999, 300)].astype(dtype)
    found = kernel_for(_apply, lax.log1p, (), [x], _ON[0])((), [x])
    np.testing.assert_allclose(found, np.log1p(x.astype(float)), rtol=4 * np.finfo(dtype).eps)


def test_constants_are_folded_as_they_would_be_computed():
    def function(x, flag):
        nan, zero = jnp.asarray(np.nan), jnp.zeros(())
        folded = [x + zero, x * (zero + 1), x / 4, x * zero, x / zero, jnp.maximum(x, nan)]
        return *folded, jnp.minimum(nan, x), flag & True, flag & False, jnp.where(zero < 1, x, 2)

    agrees(function, "float64", "bool")


def _contract(x, y, summed, batched=((), ())):
    return lax.dot_general(x, y, (summed, batched))


def _scanned(x):
    def step(total, row):
        return jnp.maximum(total, row), total - row

    return lax.scan(step, x[0], x), lax.scan(step, x[0], x, reverse=True)


def _switched(x):
    return lax.switch(x[0, 0].astype(int), [jnp.abs, jnp.negative, jnp.floor], x)


def _wrapped(x):
    with_own_slope = jax.custom_vjp(jnp.abs)
    with_own_slope.defvjp(lambda y: (jnp.abs(y), None), lambda _, slope: (slope,))
    return jax.checkpoint(jnp.negative)(x), with_own_slope(x), jax.nn.relu(x)


EACH_AXIS = (0, 1, None)
# Each takes a matrix of 3 by 4.
EXACT = {
    "argmax": lambda x: [x.argmax(axis) for axis in EACH_AXIS],
    "argmin": lambda x: [x.argmin(axis) for axis in EACH_AXIS],
    "broadcast_in_dim": lambda x: (x[:, None] + x[None, :, :1], jnp.broadcast_to(x[0, 0], (2, 3))),
    "concatenate": lambda x: (jnp.hstack([x, x[:, :1], x[:, :0], TABLE]), jnp.vstack([x, -x[1]])),
    "cond": _switched,
    "copy": jnp.copy,
    "cummax": lambda x: lax.cummax(x, 1, reverse=True),
    "cummin": lambda x: lax.cummin(x, 0),
    "iota": lambda x: (x + jnp.arange(4), jnp.tril(x), jnp.eye(3), jnp.arange(0)),
    "name": lambda x: jax.ad_checkpoint.checkpoint_name(x, "x"),
    "optimization_barrier": lambda x: lax.optimization_barrier((x, x[0])),
    "pad": lambda x: lax.pad(x, x[0, 0], [(1, 2, 1), (-1, -2, 2)]),
    "reduce_and": lambda x: [(x > -2).all(axis) for axis in EACH_AXIS],
    "reduce_max": lambda x: [x.max(axis) for axis in EACH_AXIS] + [(x > 3).max(), x[:1].max(0)],
    "reduce_min": lambda x: [x.astype(int).min(axis) for axis in EACH_AXIS] + [x.min(1)],
    "reduce_or": lambda x: [(x > 2).any(axis) for axis in EACH_AXIS] + [(x[:0] > 0).any(0)],
    "reshape": lambda x: (x.reshape(2, 6) + 1, x.T.ravel(), lax.reshape(x, (6, 2), (1, 0))),
    "rev": lambda x: x[::-1, ::-1] - x[:, ::-1],
    "scan": _scanned,
    "slice": lambda x: (x[1:, 1::2] - x[:2, :2], x[:0] + 1),
    "split": lambda x: jnp.split(x, [1, 1, 3], axis=1),
    "squeeze": lambda x: x[1] - x[2, 3],
    "stack": lambda x: (jnp.stack([x, -x], axis=1), jnp.stack([x[0, 0] > 0, x[1, 1] > 0])),
    "stop_gradient": lax.stop_gradient,
    "tile": lambda x: jnp.tile(x, (2, 3)),
    "transpose": lambda x: x[:, :3].T - x[:, 1:],
    "unstack": lambda x: jnp.unstack(x, axis=1),
    "wrappers": _wrapped,
}
# The order of a sum changes its rounding, so these get values of one sign and of a modest size.
ROUNDED = {
    "cumprod": lambda x: jnp.cumprod(x, 0),
    "cumsum": lambda x: (jnp.cumsum(x), lax.cumsum(x, 1, reverse=True)),
    "dot_general": lambda x: (
        TABLE.astype(x.dtype) @ x[0],
        np.arange(1.0, 53).reshape(13, 4) @ x[1],
        x[:, 0] @ (TABLE + 1),
        x @ x.T,
        x[0] @ x[1],
        _contract(x, x, ((1,), (1,)), ((0,), (0,))),
        _contract(x[0], x[:, 1], ((), ())),
    ),
    "polynomial": lambda x: jnp.polyval(x[0], x),
    "reduce_prod": lambda x: [x.prod(axis) for axis in (0, 1)],
    "reduce_sum": lambda x: [x.sum(axis) for axis in EACH_AXIS] + [(0 * x[0] + x[0, 0]).sum()],
}


@pytest.mark.parametrize("name", EXACT)
def test_an_array_rule(name):
    agrees(lambda *each: list(map(EXACT[name], each)), *((dtype, (3, 4)) for dtype in FLOATS))


@pytest.mark.parametrize("name", ROUNDED)
def test_a_rule_that_adds_up(name):
    def modest(x):
        return jnp.where(jnp.isfinite(x) & (x != 0), jnp.clip(abs(x), 1e-3, 1e3), abs(x))

    def function(*each):
        return [ROUNDED[name](modest(x)) for x in each]

    agrees(function, *((dtype, (3, 4)) for dtype in FLOATS), ulps=8)


def _gathers(x, i, j):
    return [
        *(x.at[index].get(mode=mode) for mode in ("clip", "fill") for index in (j, (i, j))),
        x.T[:, j],
        x[::-1, 1:][j[:, None], j],
        (x > 1)[j],
        jnp.take_along_axis(x, j[:, None], axis=1),
        x[np.array([2, 0])],
    ]


# Each takes a matrix of 3 by 4, an index, and three more.
INDEXED = {
    "dynamic_slice": lambda x, i, j: (lax.dynamic_slice(x, (i, j[0]), (2, 2)), x[i], x.T[i, ::-1]),
    "dynamic_update_slice": lambda x, i, j: lax.dynamic_update_slice(x, -x[:2, 1:], (i, j[0])),
    "gather": _gathers,
    "scatter": lambda x, i, j: (
        x.at[i].set(-x[0]),
        x.at[1:, i].set(7, mode="clip"),
        x.at[np.array([2, 0]), 1].set(x[0, 2:]),
    ),
    "scatter-add": lambda x, i, j: (x.at[j, i].add(1.0), x.at[:, i].add(x[:, 0])),
    "scatter-mul": lambda x, i, j: x.at[j].multiply(2.0),
    "searchsorted": lambda x, i, j: [
        jnp.searchsorted(TABLE.ravel(), x, side) for side in ("left", "right")
    ],
}


@pytest.mark.parametrize("index", ["int32", "int64"])
@pytest.mark.parametrize("name", INDEXED)
def test_an_index_rule_with_indices_out_of_range(name, index):
    def function(table, x, i, j):
        return INDEXED[name](x, i, j), INDEXED[name](table, i, j)

    agrees(function, ("float64", (3, 4)), index, (index, (3,)), shared=(TABLE,))


def test_every_rule_has_a_test():
    tested = {*POINTWISE, *EXACT, *ROUNDED, *INDEXED, "lgamma", "bounded_exp", "floored_log"}
    assert {*POINTWISE_RULES, *ARRAY_RULES, *INDEX_RULES} <= tested
