"""The stabilised method, on y' = λ (cos t - y) - sin t, whose solution from 1 is cos t."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from mcdurability.solver.steppers import STABILISED, STABILISED_FREELY


class Decay(NamedTuple):
    rate: float

    def fastest_rate(self, t, y):
        return jnp.asarray(self.rate)

    def field(self, t, y):
        return self.rate * (jnp.cos(t) - y) - jnp.sin(t)


def step(method, problem, t, y, h):
    t, y, h = (jnp.asarray(x, float) for x in (t, y, h))
    return method(problem, problem.field, t, y, problem.field(t, y), h)


@pytest.fixture(autouse=True)
def _in_float64():
    with jax.enable_x64(True):
        yield


@pytest.mark.parametrize("method", [STABILISED, STABILISED_FREELY])
def test_it_is_of_the_second_order_and_knows_its_error(method):
    steps = [step(method, Decay(1.0), 1.0, np.cos(1), h) for h in (0.02, 0.01)]
    errors = [float(x.y) - np.cos(1 + h) for x, h in zip(steps, (0.02, 0.01), strict=True)]
    assert errors[0] / errors[1] == pytest.approx(8, rel=0.05)
    assert 0.2 < abs(steps[1].error / errors[1]) < 5


@pytest.mark.parametrize("method", [STABILISED, STABILISED_FREELY])
def test_no_decay_up_to_the_fastest_grows_in_its_longest_step(method):
    problem, rates = Decay(1e4), jnp.linspace(1, 1e4, 500)
    h, ones = method.longest(problem, 0.0, 1.0), jnp.ones(500)
    after = method(problem, lambda _, y: -rates * y, jnp.zeros(()), ones, -rates, h).y
    assert h * problem.rate > 40 and np.abs(after).max() < 1
