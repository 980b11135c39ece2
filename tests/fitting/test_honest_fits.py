"""The doubt that a fitted material carries, and what a fit says of its own form."""

import dataclasses

import numpy as np
import pytest
from campaigns import (
    campaign,
    larson_miller,
    points,
    power_law,
    share_below_the_95_percent_life,
    table,
)
from scipy.stats import t as student

import mcdurability as mcd
from mcdurability.core.errors import InputWarning
from mcdurability.examples import catalogue

BAR = '[component]\nkind = "bar"\n[load]\nstress = {}\ntemperature = {}\n'


def _fitted(write, size, seed=0, law="larson-miller", **options):
    truth = power_law if law == "power-law" else larson_miller
    text = campaign(np.random.default_rng(seed), size, truth=truth, **options)
    return mcd.fit(write("tests.csv", text), law)


def _bent(write):
    """Exact lives from a curve that no power law follows."""
    stress, celsius = np.reshape(np.meshgrid([22, 45, 90, 170, 230], [550, 600, 650]), (2, -1))
    life = 10 ** larson_miller(stress, celsius)
    return write("bent.csv", table(stress=stress, temperature=celsius, life=life.round(3)))


@pytest.mark.parametrize(
    ("size", "heats", "campaigns"),
    [
        pytest.param(12, 4, 800, marks=pytest.mark.slow),
        *(
            pytest.param(*x, marks=pytest.mark.long)
            for x in [(8, 1, 1000), (8, 2, 1000), (12, 1, 800), (60, 1, 400), (60, 5, 400)]
        ),
    ],
)
def test_one_true_life_in_twenty_is_below_the_95_percent_life(tmp_path, size, heats, campaigns):
    shares, _, fitted = share_below_the_95_percent_life(
        tmp_path / "tests.csv", campaigns, size, heats=heats
    )
    assert fitted == campaigns and np.all((shares > 0.035) & (shares < 0.065))


def test_the_gamma_life_of_one_heat_is_the_textbook_prediction_limit(write):
    fit = _fitted(write, 12)
    _, stress, celsius, life, _ = np.loadtxt(
        write("same.csv", campaign(np.random.default_rng(0), 12)), delimiter=",", skiprows=1
    ).T

    def rows(stress, celsius):
        x, cold = np.log10(stress) - 2, 1000 / (celsius + 273.15)
        return np.c_[np.ones_like(x), cold, cold * x, cold * x**2]

    design, new = rows(stress, celsius), rows(np.array([45.0]), np.array([560.0]))[0]
    slopes, squares, *_ = np.linalg.lstsq(design, np.log10(life))
    spread = np.sqrt(squares[0] / 8 * (1 + new @ np.linalg.solve(design.T @ design, new)))
    right = 10 ** (new @ slopes - student.ppf(0.95, 8) * spread)
    assert fit.gamma_life(45, 560) == pytest.approx(right, rel=1e-6)


@pytest.mark.parametrize(
    ("law", "heats", "stress"), [("larson-miller", 1, 80), ("power-law", 3, 40)]
)
def test_a_study_with_the_file_has_the_fits_own_student_quantiles(write, law, heats, stress):
    fit = _fitted(write, 12, law=law, heats=heats)
    write("steel.toml", fit.to_toml())
    study = mcd.read_study(write("bar.toml", 'material = "steel.toml"\n' + BAR.format(stress, 560)))
    lives = study.simulate(40_000).with_report(confidence=0.999)
    assert lives.counts["invalid"] == 0
    for gamma in (50, 95, 99):
        sampled = lives.gamma_life(gamma)
        assert sampled.low <= fit.gamma_life(stress, 560, gamma) <= sampled.high
    by_scatter_alone = fit.rupture_time(stress, 560) / 10 ** (1.645 * fit.scatter["total"])
    assert lives.gamma_life(95).high < by_scatter_alone


@pytest.mark.slow
def test_wild_draws_of_a_poor_fit_stay_physical(write):
    rows = "60,550,9e4\n70,550,1e4\n60,600,900\n70,600,2000\n65,575,3e4\n"
    fit = mcd.fit(write("tests.csv", "stress,temperature,life\n" + rows), "power-law")
    assert fit.standard_errors["k"] > fit.constants["k"]
    cycle = mcd.History([0, 100], [60, 0], period=200)
    lives = mcd.simulate(
        mcd.Bar(material=fit.material, stress=cycle, temperature=560), 500, horizon=1e5
    )
    assert lives.counts["invalid"] == lives.counts["unsolved"] == 0


def test_the_doubt_can_be_left_out(write):
    fit = _fitted(write, 12)
    bar = mcd.Bar(material=fit.material, stress=80, temperature=560)
    right = fit.rupture_time(80, 560) / 10 ** (1.644854 * fit.scatter["total"])
    with pytest.warns(InputWarning, match="leaves out the doubt"):
        assert mcd.analytic_life(bar).gamma_life(95) == pytest.approx(right, rel=1e-3)
    sure = dataclasses.replace(fit.material, rupture_doubt=None)
    exact = mcd.analytic_life(mcd.Bar(material=sure, stress=80, temperature=560))
    assert exact.gamma_life(95) == pytest.approx(right, rel=1e-3)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('["C", "a0", "a1", "a2"]', '["C", "a0", "a1", "a3"]', "moves a3, which is not given"),
        ('["C", "a0", "a1", "a2"]', '["C", "a0"]', "rows of 2 numbers"),
        ("shifts = [\n", "shifts = [[1],\n", "all of one length"),
        ("degrees_of_freedom = 8", "degrees_of_freedom = 0", "at least 1"),
        ("a2 = ", "creep_doubt = 3\na2 = ", "the table that `fit` writes"),
    ],
)
def test_a_damaged_doubt_is_refused(write, old, new, message):
    text = BAR.format(80, 560) + _fitted(write, 12).to_toml().replace(old, new)
    with pytest.raises(mcd.InputError, match=message):
        mcd.read_study(write("bar.toml", text))


def test_a_form_that_the_tests_do_not_follow_is_flagged_in_the_file_too(write):
    fit = mcd.fit(_bent(write), "power-law")
    (warning,), found = fit.warnings, fit.to_dict()["lack_of_fit"]
    assert "Lack of fit" in warning and f'"{warning}",' in fit.to_toml()
    worst = found["stress"], found["temperature"]
    # The freer curve is not the true one either, so the factor is good to a digit or so.
    true_ratio = fit.rupture_time(*worst) / 10 ** larson_miller(*worst)
    assert found["ratio"] == pytest.approx(true_ratio, rel=0.1) and true_ratio > 3
    assert mcd.fit(_bent(write)).warnings == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("law", "size", "heats"),
    [("larson-miller", 12, 1), ("power-law", 8, 1), ("larson-miller", 60, 5)],
)
def test_sound_campaigns_seldom_warn(write, law, size, heats):
    fits = [_fitted(write, size, seed, law, heats=heats) for seed in range(100)]
    assert sum(any("Lack of fit" in text for text in fit.warnings) for fit in fits) <= 5
    assert size < 60 or sum(bool(fit.warnings) for fit in fits) <= 5


def test_the_examples_tests_raise_no_warning():
    assert mcd.fit(catalogue()["superheater-tests"]).warnings == []


def test_the_two_forms_on_the_t23_tests(outside_data):
    found = mcd.fit(outside_data / "T23_rupture.csv", temperature=550).to_dict()
    second, (strength,) = found["long_term"]["orr_sherby_dorn"], found["long_term"]["strength"]
    assert found["constants"]["C"] == pytest.approx(24.382, abs=5e-4)
    assert second["B"] == pytest.approx(22_488, abs=0.5)
    assert (found["scatter"]["total"], second["scatter"]) == pytest.approx(
        (0.2386, 0.2426), abs=5e-5
    )
    assert (strength["fitted"], strength["orr_sherby_dorn"]) == pytest.approx(
        (146.0, 141.9), abs=0.05
    )


def test_the_second_opinion_recovers_a_curve_of_its_own_form(write):
    stress, celsius = np.reshape(np.meshgrid([50, 80, 120, 170], [550, 600, 650]), (2, -1))
    life = 10 ** power_law(stress, celsius)
    fit = mcd.fit(write("tests.csv", table(stress=stress, temperature=celsius, life=life)))
    found = fit.to_dict()["long_term"]
    assert found["orr_sherby_dorn"]["B"] == pytest.approx(19_000)
    for row in found["strength"]:
        assert power_law(row["orr_sherby_dorn"], row["temperature"]) == pytest.approx(5)
        assert fit.rupture_time(row["fitted"], row["temperature"]) == pytest.approx(1e5)


def test_the_strength_without_the_longest_tests_is_that_of_a_fit_to_the_rest(write):
    header, *rows = campaign(np.random.default_rng(0), 60).splitlines()
    rest = sorted(rows, key=lambda row: float(row.split(",")[3]))[:48]

    def strength(rows):
        fit = mcd.fit(write("tests.csv", "\n".join([header, *rows])), temperature=560)
        return fit.to_dict()["long_term"]["strength"][0]

    assert strength(rows)["without_longest"] == pytest.approx(strength(rest)["fitted"])
    assert strength(rows)["without_longest"] != pytest.approx(strength(rows)["fitted"], rel=1e-3)


def test_a_runout_does_not_widen_the_tested_range(write):
    text = campaign(np.random.default_rng(0), 12) + "\n0,30,500,500,1"
    material = mcd.fit(write("tests.csv", text), degree=1).material
    assert (material.tested_stress, material.tested_temperature) == ((60, 130), (550, 600))
    stress, celsius = points(12)
    warnings = mcd.solve(
        mcd.Bar(material=material, stress=stress[1] / 1.3, temperature=celsius)
    ).warnings
    assert any("extrapolated" in text for text in warnings)


def test_heats_that_use_up_nearly_every_result_are_flagged(write):
    assert any("--pool" in text for text in _fitted(write, 8, heats=4).warnings)
