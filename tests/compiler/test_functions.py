import jax
import jax.numpy as jnp
import numpy as np
import pytest

from mcdurability.compiler.functions import bounded_exp, floored_log
from mcdurability.components.tube.lobatto import lobatto


@pytest.fixture(autouse=True)
def float64():
    with jax.enable_x64(True):
        yield


def test_log_and_exp_match_numpy_over_their_range():
    x = np.r_[np.geomspace(1e-290, 1e300, 20_001), 1, np.sqrt(0.5), np.sqrt(2)]
    np.testing.assert_allclose(floored_log(x), np.log(x), rtol=0, atol=2e-11)
    np.testing.assert_allclose(bounded_exp(np.log(x)), x, rtol=2e-10)


def test_edges_give_finite_values_or_keep_nan():
    assert np.all(floored_log(jnp.array([0.0, -1.0, 5e-324])) == pytest.approx(np.log(1e-300)))
    assert np.isnan(floored_log(jnp.array(np.nan))) and np.isnan(bounded_exp(jnp.array(np.nan)))
    low, high = bounded_exp(jnp.array([-np.inf, np.inf]))
    assert 0 < low < 1e-300 and 1e300 < high < np.inf


def test_derivatives_follow_the_closed_forms():
    assert jax.grad(floored_log)(4.0) == 0.25
    assert jax.grad(floored_log)(0.0) == 0
    assert jax.grad(bounded_exp)(2.0) == pytest.approx(np.exp(2), rel=1e-9)


@pytest.mark.parametrize("nodes", [13, 25, 26])
def test_the_grid_integrates_and_differentiates(nodes):
    grid = lobatto(nodes)
    np.testing.assert_allclose(
        grid.running_integral(np.exp(grid.points)), np.expm1(grid.points), atol=1e-13
    )
    np.testing.assert_allclose(
        grid.derivative(np.sin(grid.points)), np.cos(grid.points), atol=1e-11
    )
