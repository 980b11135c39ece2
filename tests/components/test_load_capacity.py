import numpy as np
import pytest
from scipy import stats

import mcdurability as mcd

YEAR = 8766
POINTS = {"times": [10 * YEAR, 20 * YEAR, 30 * YEAR, 40 * YEAR], "values": [0.95, 0.85, 0.7, 0.5]}
BUNDLE = {"initial_margin": 3.3, "measured_margin": 2.7, "measured_time": 30 * YEAR, "bundles": 100}


def _model(ageing, capacity=None):
    return mcd.LoadCapacity(
        capacity=capacity or mcd.Normal(180, 18), stress=mcd.Normal(100, 10), ageing=ageing
    )


@pytest.mark.parametrize(
    ("ageing", "left"),
    [
        (mcd.LinearAgeing(8e-7), 1 - 8e-7 * 30 * YEAR),
        (mcd.ExponentialAgeing(1e-6), np.exp(-30e-6 * YEAR)),
        (mcd.PolynomialAgeing(**POINTS), 0.7),
        (
            mcd.ThicknessAgeing(times=[0, 15 * YEAR], thicknesses=[21.6, 20.4], exponent=2),
            (19.2 / 21.6) ** 2,
        ),
        (mcd.BundleAgeing(**BUNDLE), 2.7 / 3.3),
    ],
)
def test_sampling_agrees_with_the_closed_form(ageing, left):
    model, margin = _model(ageing), 1.8 * left
    exact = mcd.analytic_life(model)
    chance = stats.norm.sf((margin - 1) / np.hypot(0.1 * margin, 0.1))
    assert exact.failure_probability(30 * YEAR) == pytest.approx(chance, rel=1e-2)
    lives = mcd.simulate(model, 200_000, report=mcd.Report(confidence=0.999))
    assert exact.failure_probability(30 * YEAR) in lives.failure_probability(30 * YEAR)
    assert exact.gamma_life(95) in lives.gamma_life(95)


def test_a_load_above_the_new_capacity_fails_at_once():
    lives = mcd.simulate(_model(mcd.LinearAgeing(0), mcd.Normal(110, 10)), 20_000)
    assert stats.norm.sf(0.5**0.5) in lives.with_report(confidence=0.999).failure_probability(0)
    assert list(lives.atoms()) == [0] and lives.gamma_life(95).value == 0
    assert lives.counts["failed"] + lives.counts["survived"] == 20_000


def test_a_new_reading_updates_the_ageing():
    ageing = mcd.ThicknessAgeing(times=[0, 30 * YEAR], thicknesses=[21.6, 19.2])
    assert float(ageing.time_to(18 / 21.6)) == pytest.approx(45 * YEAR, rel=1e-5)
    assert ageing.with_reading(35 * YEAR, 18.0).time_to(18 / 21.6) < 40 * YEAR
    with pytest.raises(mcd.InputError, match="grows"):
        ageing.with_reading(60 * YEAR, 25)


def test_the_bundle_approaches_daniels_limit():
    limit = 5**-0.2 * np.exp(-0.2)
    bundles = [mcd.BundleAgeing(**BUNDLE | {"volumes": n, "bundles": 40}) for n in (30, 300, 3000)]
    gaps = [bundle.strength / limit - 1 for bundle in bundles]
    assert gaps[0] > gaps[1] > gaps[2] and abs(gaps[2]) < 0.01
    # Daniels' asymptotic scatter, within four standard errors of an SD from 40 bundles.
    assert bundles[2].scatter == pytest.approx((np.expm1(0.2) / 3000) ** 0.5, rel=4 / 78**0.5)


def test_overload_tests_age_the_bundle_faster():
    left = [
        mcd.BundleAgeing(**BUNDLE, overloads=[load], periods=[YEAR]).remaining(30.0 * YEAR)
        for load in (1, 1.5, 1.7)
    ]
    assert left[0] == pytest.approx(2.7 / 3.3, rel=2e-3) and left[0] > left[1] > left[2]


@pytest.mark.parametrize(
    ("values", "flag"), [([0.8, 0.7, 0.75], "rises"), ([0.9, 0.6, 0.1], "goes negative")]
)
def test_a_polynomial_that_misbehaves_within_the_forecast_is_flagged(values, flag):
    ageing = mcd.PolynomialAgeing(times=[1e5, 2e5, 3e5], values=values, degree=2)
    summary = mcd.simulate(_model(ageing), 1000, report=mcd.Report(times=[4e5])).to_dict()
    assert any(flag in warning for warning in summary["warnings"])
    assert summary["failure_probability"][0]["value"] == (None if flag == "rises" else 1)
