"""Limit states of the reliability literature, numbered as in the otbenchmark collection.

Each fails below zero. Its inputs are standard normal unless they are given.
"""

import jax.numpy as jnp

import mcdurability as mcd

ROOT_2 = 2**0.5


def limit_state(g, inputs):
    inputs = [mcd.Normal(0, 1)] * inputs if isinstance(inputs, int) else inputs
    return mcd.LifeFunction(lambda x: g(jnp.asarray(x)), {"x": inputs})


def _least(*margins):
    return jnp.min(jnp.asarray(margins))


def _most(*margins):
    return jnp.max(jnp.asarray(margins))


def _four_branches(x):
    apart, along = x[0] - x[1], x.sum() / ROOT_2
    return _least(3 + 0.1 * apart**2 - jnp.abs(along), 7 / ROOT_2 - jnp.abs(apart))


def _shaft(x):
    return x[0] - 32 / (jnp.pi * x[1] ** 3) * jnp.sqrt(x[2] ** 2 * x[3] ** 2 / 16 + x[4] ** 2)


def _rp57(x):
    corner = _most(3 - x[0] ** 2 + x[1] ** 3, 2 - x[0] - 8 * x[1])
    return _least(corner, (x[0] + 3) ** 2 + (x[1] + 3) ** 2 - 4)


def _rp110(x):
    first = jnp.where(x[0] <= 3.5, 0.85 - 0.1 * x[0], 4 - x[0])
    return _least(first, jnp.where(x[1] <= 2, 2.3 - x[1], 0.5 - 0.1 * x[1]))


_FRAME = [mcd.LogNormal(mean=m, sd=s) for m, s in [(120, 12)] * 4 + [(50, 10), (40, 8)]]
_SHAFT = [
    mcd.Uniform(70, 80),
    mcd.Normal(39, 0.1),
    mcd.Gumbel(1500, 350),
    mcd.Normal(400, 0.1),
    mcd.Normal(250_000, 35_000),
]
MODELS = {
    "RP8": limit_state(lambda x: x @ jnp.array([1.0, 2, 2, 1, -5, -5]), _FRAME),
    "RP14": limit_state(_shaft, _SHAFT),
    "RP22": limit_state(lambda x: 2.5 - x.sum() / ROOT_2 + 0.1 * (x[0] - x[1]) ** 2, 2),
    "RP24": limit_state(
        lambda x: 2.5 - 0.2357 * (x[0] - x[1]) + 0.00463 * (x.sum() - 20) ** 4,
        [mcd.Normal(10, 3)] * 2,
    ),
    "RP25": limit_state(lambda x: _most(x[0] ** 2 - 8 * x[1] + 16, x[1] - 16 * x[0] + 32), 2),
    "RP28": limit_state(
        lambda x: x[0] * x[1] - 146.14, [mcd.Normal(78_064, 11_710), mcd.Normal(0.0104, 0.00156)]
    ),
    "RP31": limit_state(lambda x: 2 - x[1] + 256 * x[0] ** 4, 2),
    "RP33": limit_state(lambda x: _least(3 * 3**0.5 - x.sum(), 3 - x[2]), 3),
    "RP35": limit_state(
        lambda x: _least(
            2 - x[1] + jnp.exp(-0.1 * x[0] ** 2) + (0.2 * x[0]) ** 4, 4.5 - x[0] * x[1]
        ),
        2,
    ),
    "RP53": limit_state(
        lambda x: jnp.sin(2.5 * x[0]) + 2 - (x[0] ** 2 + 4) * (x[1] - 1) / 20,
        [mcd.Normal(1.5, 1), mcd.Normal(2.5, 1)],
    ),
    "RP54": limit_state(lambda x: x.sum() - 8.951, [mcd.Weibull(1, 1)] * 20),
    "RP57": limit_state(_rp57, 2),
    "RP63": limit_state(lambda x: 0.1 * (x[1:] ** 2).sum() - 4.5 - x[0], 100),
    "RP75": limit_state(lambda x: 3 - x[0] * x[1], 2),
    "RP77": limit_state(
        lambda x: jnp.where(x[2] <= 5, x[0] - x[1] - x[2], x[2] - x[1]),
        [mcd.Normal(10, 0.5), mcd.Normal(0, 1), mcd.Normal(4, 1)],
    ),
    "RP89": limit_state(lambda x: _least(8 - x[0] ** 2 - x[1], 6 - x[0] / 5 - x[1]), 2),
    "RP107": limit_state(lambda x: 5 * 10**0.5 - x.sum(), 10),
    "RP110": limit_state(_rp110, 2),
    "RP111": limit_state(lambda x: 12.5 - jnp.abs(x[0] * x[1]), 2),
    "four branches": limit_state(_four_branches, 2),
    "a plane of 100 inputs": limit_state(lambda x: 40 - x.sum(), 100),
    "a plane of 300 inputs": limit_state(lambda x: 60 - x.sum(), 300),
    "a sphere of 10 inputs": limit_state(lambda x: 40 - (x**2).sum(), 10),
}
