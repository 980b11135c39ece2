import numpy as np
import pytest
from models import example

import mcdurability as mcd
from mcdurability.examples import catalogue


@pytest.mark.parametrize(
    ("name", "options", "constants", "error"),
    [
        ("pycreep_quadratic", {}, {"C": 16.24671, "a0": 27000, "a1": -2300, "a2": -900}, None),
        (
            "pycreep_quadratic",
            {"pool": True},
            {"C": 16.05194, "a0": 36456.683, "a1": -11545.853, "a2": 1308.027},
            None,
        ),
        ("T23_rupture", {"degree": 1}, {"C": 23.5399}, 0.3479),
        ("T23_rupture", {}, {"C": 24.3825}, 0.2386),
    ],
)
def test_reference_fits(outside_data, name, options, constants, error):
    result = mcd.fit(outside_data / f"{name}.csv", **options)
    assert {key: result.constants[key] for key in constants} == pytest.approx(constants, rel=3e-6)
    assert error is None or result.scatter["total"] == pytest.approx(error, abs=5e-5)


def _table(**columns):
    rows = (",".join(map(str, row)) for row in zip(*columns.values(), strict=True))
    return "\n".join([",".join(columns), *rows])


def _conditions(count):
    random = np.random.default_rng(0)
    return random, random.uniform(60, 200, count).round(1), random.choice([550, 600, 650], count)


def test_runouts_as_censored_data_recover_what_ignoring_them_does_not(write):
    random, stress, celsius = _conditions(1500)
    life = 10 ** (
        (32_000 - 5000 * np.log10(stress)) / (celsius + 273.15) - 20 + random.normal(0, 0.3, 1500)
    )
    end = np.quantile(life, 0.7)
    tests = {"stress": stress, "temperature": celsius, "life": np.minimum(life, end)}
    right = mcd.fit(write("tests.csv", _table(**tests, runout=1 * (life > end))), degree=1)
    assert right.scatter["total"] == pytest.approx(0.3, rel=4 / 2100**0.5)
    as_broken = mcd.fit(write("broken.csv", _table(**tests)), degree=1)
    dropped = mcd.fit(
        write("dropped.csv", _table(**{k: x[life < end] for k, x in tests.items()})), degree=1
    )
    for name, truth in {"a0": 32_000, "a1": -5000}.items():
        assert abs(right.constants[name] - truth) < 3 * right.standard_errors[name]
    for wrong in (as_broken, dropped):
        assert abs(wrong.constants["a0"] - 32_000) > 3 * right.standard_errors["a0"]
    fixed = mcd.fit(
        write("tests.csv", _table(**tests, runout=1 * (life > end))), degree=1, constant=20
    )
    assert (
        fixed.constants["C"] == 20
        and abs(fixed.constants["a0"] - 32_000) < 3 * fixed.standard_errors["a0"]
    )


def test_the_power_law_separates_heats_and_finds_the_correlation(write):
    random, stress, celsius = _conditions(2000)
    heat = np.arange(2000) % 200
    weak = random.normal(0, 0.4, 200)[heat]
    cold = (1 / (celsius + 273.15) - 1 / 873.15) / 8.314462618
    life = np.exp(3e5 * cold - weak + random.normal(0, 0.3, 2000)) / (6 * 1e-15 * stress**5)
    rate = 1e-18 * stress**6 * np.exp(-3.5e5 * cold + weak + random.normal(0, 0.3, 2000))
    tests = write(
        "tests.csv",
        _table(heat=heat, stress=stress, temperature=celsius, life=life, creep_rate=rate),
    )
    result = mcd.fit(tests, "power-law")
    for name, truth in {
        "k": 5,
        "n": 6,
        "damage_activation_energy": 3e5,
        "activation_energy": 3.5e5,
    }.items():
        assert abs(result.constants[name] - truth) < 4 * result.standard_errors[name]
    assert result.scatter["within_heat"] * np.log(10) == pytest.approx(0.3, rel=4 / 3600**0.5)
    assert result.scatter["heat_to_heat"] * np.log(10) == pytest.approx(0.4, rel=4 / 400**0.5)
    assert result.correlations["material.A", "material.B"] == pytest.approx(0.16 / 0.25, abs=0.1)


@pytest.mark.parametrize("law", ["larson-miller", "power-law"])
def test_a_study_reads_the_fitted_table_as_it_is(write, law):
    result = mcd.fit(catalogue()["superheater-tests"], law)
    bar = '[component]\nkind = "bar"\n[load]\nstress = 80\ntemperature = 590\n'
    study = mcd.read_study(write("bar.toml", bar + result.to_toml()))
    assert mcd.life(study.model) == pytest.approx(result.rupture_time(80, 590), rel=1e-4)


def test_the_examples_steel_is_the_fit_to_its_tests():
    import tomllib

    stored = tomllib.loads(example("superheater-steel"))["material"]
    fitted = mcd.fit(catalogue()["superheater-tests"], "power-law").constants
    assert (stored["k"], stored["A"]["median"]) == pytest.approx(
        (fitted["k"], fitted["A"]), rel=1e-6, abs=0
    )


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("100,600,1000\n120,600,500\n", "too few"),
        ("".join(f"{s},600,{1e5 / s}\n" for s in range(100, 200, 10)), "cannot separate"),
        ("100,600,1000\n120,600,-5\n", "row 3, column life: must be a number above 0"),
        ("100,600,1000\n,600,5\n", "row 3, column stress"),
    ],
)
def test_tests_that_cannot_be_fitted_are_refused(write, rows, message):
    with pytest.raises(mcd.InputError, match=message):
        mcd.fit(write("tests.csv", "stress,temperature,life\n" + rows))
