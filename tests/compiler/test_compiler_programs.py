"""Random programs against XLA. They mix rules, which tests the loops and the use of memory."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax import lax
from marks import slow_if_in

from mcdurability.compiler.kernel import kernel_for

SHAPES = [(), (5,), (7,), (5, 7), (7, 5), (1,), (5, 1)]


def _fitted(x, shape):
    """The values in another shape, by whatever is needed of broadcasting, tiling and slicing."""
    try:
        return jnp.broadcast_to(x, shape)
    except ValueError:
        size = int(np.prod(shape))
        return jnp.tile(x.ravel(), -(-size // x.size))[:size].reshape(shape)


def _operation(random, x, y):
    y, flat = _fitted(y, x.shape), x.ravel()
    axis = random.integers(x.ndim) if x.ndim else None
    index = y.ravel()[0].astype(int)
    choices = [
        lambda: x + y,
        lambda: x * y,
        lambda: x - y.max(),
        lambda: jnp.where(x > y, x, 2 - y),
        lambda: jnp.where((x > 3).any(), x, y),
        lambda: jnp.minimum(x, y),
        lambda: x.sum(axis),
        lambda: x.min(axis),
        lambda: x.argmax(axis).astype(float),
        lambda: x.T,
        lambda: jnp.flip(x) + x,
        lambda: jnp.roll(flat, 2) - flat,
        lambda: flat[:7, None] * y.ravel()[None, -5:],
        lambda: random.integers(-2, 3, (random.integers(1, 9), flat.size)).astype(float) @ flat,
        lambda: flat[index],
        lambda: flat[y.ravel().astype(int)],
        lambda: flat.at[index].add(3.0),
        lambda: jnp.concatenate([flat[::2], y.ravel()[:1]]),
        lambda: jnp.cumsum(flat),
        lambda: x.astype(jnp.float32).astype(float) + (y > 0),
    ]
    # Small whole numbers make every result exact, in any order of operations.
    return jnp.clip(choices[random.integers(len(choices))](), -9, 9)


def _grown(random, values, count):
    values = list(values)
    for _ in range(count):
        x, y = (values[-1 - random.integers(min(len(values), reach))] for reach in (4, 99))
        values.append(_operation(random, x, y))
    return values


def _program(seed, shared, sample):
    random = np.random.default_rng(seed)
    before = _grown(random, [*sample, *map(jnp.asarray, shared)], 12)

    def step(carried):
        state, count = carried
        within = _grown(np.random.default_rng(seed + 1), [*before, *state], 25)
        pairs = zip(within[::-2], state, strict=False)
        return [_fitted(new, old.shape) for new, old in pairs], count - 1

    start = before[-4:], sample[0] % 4
    state, _ = lax.while_loop(lambda carried: carried[1] > 0, step, start)
    return state, _grown(random, [*before, *state], 8)[-8:]


@pytest.mark.parametrize("seed", slow_if_in(range(4, 12), range(12)))
@pytest.mark.parametrize("on", ["native", pytest.param("opencl", marks=pytest.mark.slow)])
def test_a_random_program_agrees_with_xla(seed, on):
    random = np.random.default_rng(seed)
    shared = [random.integers(-4, 5, shape).astype(float) for shape in SHAPES[:4]]
    samples = [random.integers(-4, 5, (*shape, 37)).astype(float) for shape in SHAPES]
    with jax.enable_x64(True):
        kernel = kernel_for(_program, seed, shared, samples, on)
        expected = jax.jit(jax.vmap(lambda sample: _program(seed, shared, sample), -1, -1))(samples)
    assert kernel.backend == (on, "every operation has a rule")
    jax.tree.map(np.testing.assert_array_equal, kernel(shared, samples), expected)
