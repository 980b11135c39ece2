import jax.numpy as jnp
import numpy as np
import pytest
from models import LOGNORMAL, tube
from scipy import stats

import mcdurability as mcd
from mcdurability.validation import other_models, steady, verification
from mcdurability.validation.check import Check


def test_the_transform_gives_the_density_of_a_power_law():
    exact = mcd.analytic_life(
        mcd.LifeFunction(lambda p: 2e5 * (p / 30) ** -21, {"p": mcd.Uniform(27, 33)})
    )
    times = np.geomspace(3e4, 1.5e6, 9)
    pressures = 30 * (times / 2e5) ** (-1 / 21)
    np.testing.assert_allclose(exact.failure_probability(times), (33 - pressures) / 6, rtol=1e-5)
    np.testing.assert_allclose(exact.density(times), pressures / 21 / times / 6, rtol=1e-3)


def test_the_integral_over_two_correlated_inputs():
    exact, truth = (
        mcd.analytic_life(mcd.Correlated(LOGNORMAL, {("x", "y"): 0.5})),
        stats.lognorm(1.48**0.5, scale=1e4),
    )
    assert exact.gamma_life(99) == pytest.approx(truth.ppf(0.01), rel=1e-5)
    assert exact.mean_life() == pytest.approx(truth.mean(), rel=1e-5)


def test_a_life_that_is_not_monotone_is_refused():
    with pytest.raises(mcd.InputError, match="not monotone"):
        mcd.analytic_life(mcd.LifeFunction(lambda x: jnp.cosh(x), {"x": mcd.Normal(0, 1)}))


@pytest.mark.slow
def test_the_two_variable_fit_stands_in_for_the_ode():
    fit = mcd.fit_power_law(
        tube(), {"load.inner_pressure": range(27, 34), "load.outer_pressure": [9, 10, 11]}
    )
    assert fit.life(30.0, 10.0) == pytest.approx(227_222, rel=1e-4)
    model = fit.model(mcd.Uniform(27, 33), mcd.Uniform(9, 11))
    lives = mcd.simulate(model, 50_000, report=mcd.Report(confidence=0.999))
    assert mcd.analytic_life(model).gamma_life(95) in lives.gamma_life(95)


@pytest.mark.parametrize(
    "group",
    [
        steady.checks,
        other_models.bar_checks,
        other_models.capacity_checks,
        other_models.grade_checks,
    ],
)
def test_computed_values_are_reproduced(group):
    assert [check for check in group(8192) if not check.passed] == []


@pytest.mark.slow
def test_verify_passes(cli_json):
    checks = cli_json("verify")["checks"]
    assert len(checks) > 60 and all(check["passed"] for check in checks)


@pytest.mark.parametrize(
    "wrong",
    [Check("a", "b", 1.0, analytic=1.01), Check("a", "b", 1.0, sampled=mcd.Estimate(2, 1.9, 2.1))],
)
def test_verify_exits_with_1_if_a_check_fails(cli, monkeypatch, wrong):
    monkeypatch.setattr(verification, "GROUPS", [lambda samples: [wrong]])
    code, out, _ = cli("verify")
    assert code == 1 and "FAILED" in out
