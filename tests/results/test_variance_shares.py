"""Shapley effects, second-order indices and indices of a state, against closed forms."""

import itertools
import math

import jax.numpy as jnp
import numpy as np
import pytest

import mcdurability as mcd

pytestmark = pytest.mark.filterwarnings("ignore::mcdurability.InputWarning")

PLAIN = {"log": False, "derivatives": False, "confidence": 0.999}


def assert_covers(estimate, right, width=0.06):
    assert estimate.low <= right <= estimate.high < estimate.low + width


def test_ishigamis_second_order_index():
    def ishigami(x, y, z):
        return 20 + jnp.sin(x) + 7 * jnp.sin(y) ** 2 + 0.1 * z**4 * jnp.sin(x)

    model = mcd.LifeFunction(ishigami, dict.fromkeys("xyz", mcd.Uniform(-np.pi, np.pi)))
    found = mcd.sensitivity(model, 32_768, second_order=True, **PLAIN)
    variance = 49 / 8 + 0.1 * np.pi**4 / 5 + 0.01 * np.pi**8 / 18 + 0.5
    right = {("x", "z"): 0.01 * np.pi**8 * 8 / 225 / variance, ("x", "y"): 0, ("y", "z"): 0}
    for pair, share in right.items():
        assert_covers(found.second_order[pair], share)
    assert "x × z" in repr(found) and found.to_dict()["second_order"][0]["inputs"] == ["x", "z"]


def shapley_of_a_linear_model(slopes, covariance):
    def left_given(known):
        known, across = list(known), covariance @ slopes
        explained = across[known] @ np.linalg.solve(covariance[np.ix_(known, known)], across[known])
        return slopes @ across - explained

    effects = np.zeros(len(slopes))
    for order in itertools.permutations(range(len(slopes))):
        for turn, which in enumerate(order):
            effects[which] += left_given(order[:turn]) - left_given(order[: turn + 1])
    return effects / math.factorial(len(slopes)) / left_given(())


def test_the_shapley_effects_of_a_correlated_linear_model():
    slopes = np.array([1.0, 0, 2, 1])
    covariance = np.array([[1, 0.8, -0.3, 0], [0.8, 1, 0, 0], [-0.3, 0, 1, 0], [0, 0, 0, 1]])
    linear = mcd.LifeFunction(
        lambda a, b, c, d: 100 + a + 2 * c + d, dict.fromkeys("abcd", mcd.Normal(0, 1))
    )
    model = mcd.Correlated(linear, {("a", "b"): 0.8, ("c", "a"): -0.3})
    found = mcd.sensitivity(model, 65_536, shapley=True, **PLAIN).shapley
    for name, right in zip("abcd", shapley_of_a_linear_model(slopes, covariance), strict=True):
        assert_covers(found[name], right)
    assert sum(x.value for x in found.values()) == pytest.approx(1, abs=0.01)


def bar():
    a, b = mcd.LogNormal(median=1e-17, log_sd=0.5), mcd.LogNormal(median=1e-17, log_sd=0.3)
    law = mcd.KachanovRabotnov(A=a, k=5, B=b, n=5)
    return mcd.Bar(material=law, stress=mcd.LogNormal(median=100, log_sd=0.08))


@pytest.mark.parametrize("survived", [0, pytest.param(500, marks=pytest.mark.slow)])
def test_the_indices_of_a_strain(survived):
    """So early, its logarithm is that of B and five times that of the stress."""
    settings = {"output": "creep_strain", "time": 1000, "confidence": 0.999, "survived": survived}
    found = mcd.sensitivity(bar(), 4096, **settings)
    for name, right in {"material.B": 0.36, "load.stress": 0.64}.items():
        assert_covers(found.first_order[name], right, width=0.12)
    assert abs(found.first_order["material.A"].value) < 0.01 and not found.values
    assert "log creep strain at 1,000 h" in repr(found) and not found.warnings


def test_parts_that_fail_before_the_time_are_warned_of():
    found = mcd.sensitivity(bar(), 512, output="damage", time=1e6)
    assert any("has failed by that time" in text for text in found.warnings)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"output": "creep_strain"}, "time: is missing"),
        ({"time": 1000}, "name that state"),
        ({"output": "strain", "time": 1000}, "creep_strain"),
        ({"shapley": True, "survived": 100}, "for a new part"),
    ],
)
def test_a_slip_is_named(settings, words):
    with pytest.raises(mcd.InputError, match=words):
        mcd.sensitivity(bar(), 512, **settings)
