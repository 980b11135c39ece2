"""Slips in a table of tests, and how a fit's warnings reach the studies that use it."""

import re

import numpy as np
import pytest
from campaigns import campaign, larson_miller, table
from scipy import stats

import mcdurability as mcd
from mcdurability.fitting.outliers import suspect

STRESS, CELSIUS = np.reshape(np.meshgrid([60, 75, 90, 110, 140], [550, 575, 600, 625]), (2, -1))
NOISE = np.random.default_rng(1).normal(size=(2, 20))
LIFE = (10 ** (larson_miller(STRESS, CELSIUS) + 0.1 * NOISE[0])).round(1)
RATE = 0.05 / 10 ** (larson_miller(STRESS, CELSIUS) + 0.1 * NOISE[1])
COLUMNS = {"stress": STRESS, "temperature": CELSIUS, "life": LIFE}
IS_RUNNING = LIFE > 30_000
STRENGTHS = "500,174,129\n520,145,105\n540,119,84\n560,97,65\n580,78,49"
TITLES = "temperature,10000 h,100000 h"
KSI = 6.894757


@pytest.fixture
def fitted(write):
    def fit(columns=None, **options):
        return mcd.fit(write("tests.csv", table(**COLUMNS | (columns or {}))), **options)

    return fit


@pytest.fixture
def study(write):
    def path(fit, keys="", load="stress = 90\ntemperature = 590"):
        write("steel.toml", fit.to_toml())
        text = f'[component]\nkind = "bar"\n[material]\nfile = "steel.toml"\n{keys}\n[load]\n{load}'
        return write("study.toml", text)

    return path


def mistyped(values, place, factor):
    return np.where(np.arange(len(values)) == place, values * factor, values)


def having(words, warnings):
    return [text for text in warnings if words in text]


@pytest.mark.parametrize(
    ("caption", "size"),
    [
        ("Rupture strength (ksi),,", KSI),
        ("Stress to rupture in ksi", KSI),
        ("Rupture strength, ksi\n,,\nTable 4,,", KSI),
        ('"Предел длительной прочности, кгс/мм2",,', 9.80665),
        ("Rupture strength of bar (MPa),,", 1),
    ],
)
def test_a_strength_table_takes_the_unit_of_its_caption(write, caption, size):
    fit = mcd.fit(write("table.csv", f"{caption}\n{TITLES}\n{STRENGTHS}"), scatter=0.3)
    assert fit.material.tested_stress == pytest.approx((49 * size, 174 * size))
    assert fit.warnings == []


@pytest.mark.parametrize("caption", ["Forgings and bar", "Yield 60 ksi", "In MPa (not ksi)"])
def test_a_caption_that_may_mean_something_else_is_only_questioned(write, caption):
    fit = mcd.fit(write("table.csv", f"{caption},,\n{TITLES}\n{STRENGTHS}"), scatter=0.3)
    assert fit.material.tested_stress == (49, 174)
    assert having("is not taken for its unit", fit.warnings)


@pytest.mark.parametrize(
    ("caption", "count"),
    [("Stress in ksi,,", 1), ("# Temperatures (F)", 1), ("Tests of the last 2 years, in MPa", 0)],
)
def test_a_unit_in_the_caption_of_tests_is_questioned(write, caption, count):
    fit = mcd.fit(write("tests.csv", f"{caption}\n{table(**COLUMNS)}"))
    assert len(fit.warnings) == len(having("is not taken for its unit", fit.warnings)) == count


@pytest.mark.parametrize("titles", ["Time (h),500 C,520 C,540 C", ",500,520,540"])
def test_temperatures_across_the_top_must_be_transposed(write, titles):
    with pytest.raises(mcd.InputError, match="Transpose"):
        mcd.fit(write("table.csv", f"{titles}\n10000,174,145,119\n100000,129,105,84"), scatter=0.3)


def test_every_tested_temperature_has_a_long_term_strength(fitted):
    celsius = 530 + 10 * (np.arange(20) // 2)
    fit = fitted({"temperature": celsius, "life": 10 ** larson_miller(STRESS, celsius)})
    rows = fit.to_dict()["long_term"]["strength"]
    assert [row["temperature"] for row in rows] == list(range(530, 621, 10))


@pytest.mark.parametrize("degree", [None, 2])
def test_loads_that_scatter_are_still_at_one_stress(fitted, degree):
    tests = {"stress": [60.5, 59.2, 61.4, 58.1, 60], "temperature": [700, 680, 660, 640, 630]}
    fit = fitted(tests | {"life": [90, 300, 1100, 4200, 8000]}, degree=degree)
    assert fit.rupture_time(30, 660) / fit.rupture_time(60, 660) == pytest.approx(2**5)
    assert fit.material.tested_stress == (58.1, 61.4) and "a1" in fit.material.assumed


def test_a_stress_exponent_that_the_tests_do_not_show_is_flagged(fitted):
    tests = {"stress": [60, 55, 65, 57, 63, 60], "temperature": [700, 680, 660, 640, 630, 620]}
    fit = fitted(tests | {"life": [90, 300, 1100, 5200, 6000, 21_000]}, degree=1)
    assert having("do not determine", fit.warnings)
    flat = 10 ** (larson_miller(90, CELSIUS) + 0.001 * NOISE[0]) / STRESS**0.5
    [warning] = having("implausible", fitted({"life": flat}, law="power-law").warnings)
    assert float(re.search(r"it is (\S+)", warning)[1]) == pytest.approx(0.5, abs=0.1)


def test_the_outlier_test_is_that_of_the_externally_studentised_residual(fitted):
    life = mistyped(LIFE, 7, 10)
    fit = fitted({"life": life})
    x = np.log10(STRESS)
    design = np.c_[np.ones(20), 1000 * np.vander(x, 3) / (CELSIUS + 273.15)[:, None]]
    hat = design @ np.linalg.pinv(design)
    residuals = np.log10(life) - hat @ np.log10(life)
    scaled = residuals[7] ** 2 / (1 - hat[7, 7])
    t = np.sqrt(scaled * 15 / (residuals @ residuals - scaled))
    found = suspect(fit._rupture.curve)
    assert found.p_value == pytest.approx(40 * stats.t.sf(t, 15), rel=1e-5)
    assert found.ratio == pytest.approx(10 ** (residuals[7] / (1 - hat[7, 7])))
    [warning] = fit.warnings
    assert "row 9 (90 MPa, 575 °C)" in warning and "longer" in warning


@pytest.mark.parametrize(
    "slip",
    [
        {"temperature": mistyped(CELSIUS, 12, 1.1)},
        {"stress": mistyped(STRESS, 12, 0.1)},
        {"life": mistyped(LIFE, 12, 0.1)},
        {"life": mistyped(LIFE, 12, 30), "runout": 1 * (np.arange(20) == 12)},
        {"creep_rate": mistyped(RATE, 12, 100)},
    ],
)
def test_any_mistyped_cell_is_named_by_its_row(fitted, slip):
    warnings = fitted(slip).warnings
    assert having("row 14", warnings) and not having("higher degree", warnings)


def test_a_mistyped_strength_is_named(write):
    text = f"{TITLES}\n{STRENGTHS.replace('119', '191')}"
    assert having("row 4 (191 MPa, 540 °C)", mcd.fit(write("t.csv", text), scatter=0.4).warnings)


@pytest.mark.parametrize(
    ("size", "heats"),
    [
        pytest.param(8, 1, marks=pytest.mark.slow),
        pytest.param(12, 4, marks=pytest.mark.long),
        pytest.param(60, 5, marks=pytest.mark.long),
    ],
)
def test_sound_campaigns_are_seldom_flagged(write, size, heats):
    random = np.random.default_rng(0)
    fits = [mcd.fit(write("t.csv", campaign(random, size, heats))) for _ in range(150)]
    new = re.compile("outlier|stress exponent")
    assert sum(any(map(new.search, fit.warnings)) for fit in fits) <= 3


def test_temperatures_that_look_like_another_unit_are_questioned(fitted, write):
    for hot in (CELSIUS * 1.8 + 32, CELSIUS + 273):
        assert having("Give the unit", fitted({"temperature": hot}).warnings)
    text = table(**COLUMNS | {"temperature": CELSIUS + 273}).replace("ture", "ture (C)")
    assert not having("Give the unit", mcd.fit(write("hot.csv", text)).warnings)


@pytest.mark.parametrize("factor", [1, 100, 1 / 3600])
def test_rates_in_another_unit_show_in_their_product_with_the_lives(fitted, factor):
    found = having("Monkman-Grant", fitted({"creep_rate": RATE * factor}).warnings)
    constants = [float(re.search(r"constant of (\S+),", text)[1]) for text in found]
    assert constants == pytest.approx([0.05 * factor] * (factor != 1), rel=0.2)


@pytest.mark.parametrize(
    ("title", "whole", "broken"),
    [
        ("Remarks", "running", "ruptured"),
        ("Remarks", "run-out", ""),
        ("Failed?", "N", "Y"),
        ("Run-out?", "yes", "no"),
        ("Test status", "running", "ruptured"),
        ("Test status", "0", "1"),
        ("Ruptured", "нет", "да"),
    ],
)
def test_run_outs_are_found_under_other_titles(fitted, title, whole, broken):
    fit = fitted({title: np.where(IS_RUNNING, whole, broken)})
    assert IS_RUNNING.any() and fit.warnings == []
    assert fit.constants == fitted({"runout": 1 * IS_RUNNING}).constants


@pytest.mark.parametrize("title", ["Remarks", "Test status", "Log"])
def test_run_outs_in_free_text_get_a_hint(fitted, title):
    fit = fitted({title: np.where(IS_RUNNING, "still running in May", "cup and cone")})
    assert fit.to_dict()["runouts"] == 0 and having(f'={title}"', fit.warnings)
    marked = {"runout": 1 * IS_RUNNING, "Remarks": np.where(IS_RUNNING, "still running", "")}
    assert fitted(marked).warnings == []


def test_advice_on_too_few_results_fits_the_case(fitted):
    with pytest.raises(mcd.InputError, match=r"3 results are too few.*17 of the 20 tests were"):
        fitted({"censored": 1 * (np.arange(20) > 2)})
    with pytest.raises(mcd.InputError, match=r"Add tests, or fix C \(--constant 20\)$"):
        fitted({"temperature": [600] * 20, "heat": np.arange(20) % 2}, degree=1, pool=True)


def test_advice_on_the_rates_names_their_own_options(fitted, write):
    with pytest.raises(mcd.InputError, match="--rates-column creep_rate=TITLE"):
        fitted(rates=write("rates.csv", table(stress=STRESS, temperature=CELSIUS, speed=RATE)))


@pytest.mark.parametrize(
    ("keys", "kept"),
    [
        ("", ["outlier", "Monkman"]),
        ("C.mean = 20\nrupture_doubt = false", ["outlier", "Monkman"]),
        ("C = 20\na0 = 24000\na1 = -1000", ["Monkman"]),
        ("monkman_grant = 0.05", ["outlier"]),
        ("rupture_warnings = false", ["Monkman"]),
    ],
)
def test_a_study_repeats_the_warnings_of_its_fit(fitted, study, cli_json, keys, kept):
    fit = fitted({"life": mistyped(LIFE, 7, 10), "creep_rate": 100 * RATE})
    said = having("From the fit", cli_json("life", study(fit, keys))["warnings"])
    assert [word for word in ("outlier", "Monkman") if having(word, said)] == kept


@pytest.mark.slow
def test_a_run_folder_keeps_them(fitted, study, cli_json, tmp_path):
    path = study(fitted({"life": mistyped(LIFE, 7, 10)}))
    found = cli_json("run", path, "--samples", 256, "--out", tmp_path / "run")
    assert having("row 9", found["warnings"])
    assert having("row 9", cli_json("life", tmp_path / "run" / "study.toml")["warnings"])


def test_a_shift_of_the_level_moves_every_gamma_life_alike(fitted, study, cli_json):
    fit = fitted()
    plain, shifted = (
        cli_json("run", study(fit, keys), "--samples", 1024)["gamma_life"][0]["value"]
        for keys in ("", f"C.mean = {fit.constants['C'] + 0.1!r}")
    )
    assert shifted / plain == pytest.approx(10**-0.1, rel=1e-4)


def test_cases_may_name_grades_beside_a_file(fitted, study, write, cli):
    fit = fitted()
    cases = write("cases.csv", "name,material.grade\nown,\nother,F91")
    code, out, _ = cli("life", study(fit), "--cases", cases)
    grade = mcd.solve(mcd.Bar(material=mcd.steel("P91"), stress=90, temperature=590))
    lives = [float(line.split(",")[2]) for line in out.splitlines()[1:]]
    assert code == 0 and lives == pytest.approx([fit.rupture_time(90, 590), grade.life], rel=1e-4)


def test_the_open_mean_of_a_fit_is_a_note_and_no_warning(write):
    fit = mcd.fit(write("tests.csv", campaign(np.random.default_rng(0), 8)))
    bar = mcd.Bar(material=fit.material, stress=60, temperature=550)
    found = mcd.simulate(bar, 16_384).to_dict()
    assert found["warnings"] == [] and found["mean_life"]["high"] is None
    assert "mean life and its SD mean little" in found["material"]["note"]
    cut = mcd.simulate(bar, 1024, horizon=3 * found["nominal_life"]).to_dict()
    assert having("is a lower bound", cut["warnings"])
