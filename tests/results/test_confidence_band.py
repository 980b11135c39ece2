"""A lognormal life with an unknown median, whose bands have closed forms."""

import numpy as np
import pytest
from scipy.stats import norm

import mcdurability as mcd

DOUBT, SCATTER, MEDIAN = 0.3, 0.5, 1e5
MODEL = mcd.LifeFunction(
    lambda median, heat: median * heat,
    {
        "median": mcd.LogNormal(median=MEDIAN, log_sd=DOUBT),
        "heat": mcd.LogNormal(median=1, log_sd=SCATTER),
    },
)


def gamma_life(gamma, confidence):
    return MEDIAN * np.exp(-DOUBT * norm.ppf(confidence) - SCATTER * norm.ppf(gamma / 100))


def test_the_life_at_a_confidence_and_the_band_of_curves():
    report = mcd.Report(times=(5e4,), confidence=0.999)
    band = mcd.confidence_band(MODEL, ["median"], confidence=0.9, report=report)
    for confidence in (0.5, 0.9, 0.97):
        found = band.gamma_life_at(confidence)
        assert found.low <= gamma_life(95, confidence) <= found.high < 1.12 * found.low
    times = np.array([3e4, 5e4, 1e5])
    curves, scores = band.curves(times), np.log(times / MEDIAN)
    right = norm.cdf((scores[:, None] + DOUBT * norm.ppf([0.1, 0.5, 0.9])) / SCATTER)
    np.testing.assert_allclose(curves.failure_probability, right, atol=0.01)
    np.testing.assert_allclose(
        curves["mean"], norm.cdf(scores / np.hypot(DOUBT, SCATTER)), atol=2e-3
    )
    assert band.to_dict()["failure_probability"][0]["at_confidence"] == pytest.approx(
        right[1, 2], abs=0.01
    )
    assert band.gamma_life_at(0.9999).value is None and not band.warnings
    assert "with a confidence of 90 %" in repr(band) and band.plot().collections


def test_survival_weighs_the_cases_as_it_does_a_plain_run():
    band = mcd.confidence_band(MODEL, "median", report=mcd.Report(survived=8e4))
    before, by = norm.cdf(np.log(np.array([8e4, 1.2e5]) / MEDIAN) / np.hypot(DOUBT, SCATTER))
    assert band.curves([1.2e5])["mean"].item() == pytest.approx(
        (by - before) / (1 - before), abs=3e-3
    )


@pytest.mark.slow
def test_its_interval_covers_at_its_rate():
    found = [
        mcd.confidence_band(MODEL, ["median"], 256, cases=256, seed=x).gamma_life
        for x in range(100)
    ]
    # 95 of them should, with a standard error of 2.2.
    assert sum(x.low <= gamma_life(95, 0.95) <= x.high for x in found) >= 88


@pytest.mark.parametrize(
    ("unknown", "settings", "words"),
    [
        (["mean"], {}, "not a random input"),
        ([], {}, "some of the random inputs"),
        (["median", "heat"], {}, "and not all"),
        (["median"], {"gamma": 99.9}, "samples: must be a whole number from 10,000"),
        (["median"], {"confidence": 95}, "below 1"),
    ],
)
def test_a_slip_is_named(unknown, settings, words):
    with pytest.raises(mcd.InputError, match=words):
        mcd.confidence_band(MODEL, unknown, **settings)
