"""The other tables that `fit` takes: creep rates, mean strengths and tests at one stress."""

import dataclasses

import numpy as np
import pytest
from campaigns import larson_miller, table
from scipy.optimize import brentq

import mcdurability as mcd

STRESS, CELSIUS = np.reshape(np.meshgrid([50, 70, 100, 140], [500, 550, 600]), (2, -1))
LIFE = (10 ** larson_miller(STRESS, CELSIUS)).round()
RATE = (
    2.5e-17 * STRESS**5.65 * np.exp(297_000 / 8.314462618 * (1 / 823.15 - 1 / (CELSIUS + 273.15)))
)
TESTS = table(stress=STRESS, temperature=CELSIUS, life=LIFE)
ISO_STRESS = table(
    stress=[50] * 6,
    temperature=[620, 635, 650, 665, 680, 695],
    life=[7371, 3019, 1273, 552, 246, 112],
)


def _to_one_percent(material, stress=90, temperature=575):
    limit = mcd.Limit(creep_strain=0.01)
    return mcd.solve(
        mcd.Bar(material=material, stress=stress, temperature=temperature, limit=limit)
    )


def _strengths(header, unit=1.0, delimiter=","):
    def strength(hours, celsius):
        return brentq(lambda s: larson_miller(s, celsius) - np.log10(hours), 10, 500) / unit

    rows = [[c, strength(1e4, c), strength(1e5, c)] for c in range(500, 601, 20)]
    return "\n".join([header, *(delimiter.join(f"{x:.6g}" for x in row) for row in rows)])


def test_rates_in_a_file_of_their_own_give_the_same_creep(write, cli_json):
    together = table(stress=STRESS, temperature=CELSIUS, life=LIFE, creep_rate=RATE)
    rates = write(
        "rates.csv", table(**{"T (C)": CELSIUS, "Load": STRESS, "rate (%/h)": 100 * RATE})
    )
    found = cli_json(
        "fit", write("tests.csv", TESTS), "--rates", rates, "--rates-column", "stress=Load"
    )
    fit = mcd.fit(write("together.csv", together))
    assert found["constants"] == pytest.approx(fit.constants, rel=1e-6, abs=0)
    assert found["assumed"] == {} and found["warnings"] == []
    solved = _to_one_percent(fit.material)
    assert solved.life == pytest.approx(1012, rel=1e-3) and solved.warnings == ()


@pytest.mark.parametrize("law", ["larson-miller", "power-law"])
def test_rates_at_one_temperature_follow_rupture_and_say_so(write, law):
    cool = CELSIUS == 500
    # A furnace is never exactly at its set point.
    celsius = CELSIUS[cool] + [0, 0.1, 0, -0.1]
    rates = write(
        "rates.csv", table(stress=STRESS[cool], temperature=celsius, creep_rate=RATE[cool])
    )
    fit = mcd.fit(write("tests.csv", TESTS), law, rates=rates)
    assert any("all at 500 °C" in text for text in fit.warnings)
    assert fit.material.assumed == ("activation_energy",)
    assert "assumed material.activation_energy" in _to_one_percent(fit.material).warnings[-1]
    # As release 0.1.0 wrote it.
    blind = dataclasses.replace(fit.material, activation_energy=None, assumed=None)
    assert "the same at every temperature" in _to_one_percent(blind).warnings[-1]
    faster = (
        _to_one_percent(fit.material, 85, 500).life / _to_one_percent(fit.material, 85, 510).life
    )
    assert faster == pytest.approx(fit.rupture_time(85, 500) / fit.rupture_time(85, 510), rel=5e-3)


@pytest.mark.parametrize("law", ["larson-miller", "power-law"])
def test_with_no_rates_creep_is_by_an_assumed_monkman_grant(write, law):
    fit = mcd.fit(write("tests.csv", TESTS), law)
    assert fit.to_dict()["assumed"] == {"monkman_grant": 0.06}
    assert "monkman_grant = 0.06  # assumed" in fit.to_toml() and "\nB =" not in fit.to_toml()
    limit = mcd.Limit(creep_strain=6e-5)
    life = mcd.life(mcd.Bar(material=fit.material, stress=90, temperature=575, limit=limit))
    assert life == pytest.approx(fit.rupture_time(90, 575) / 1000, rel=2e-3)
    assert mcd.fit(write("tests.csv", TESTS), law, monkman_grant=0.1).material.assumed is None
    measured = dataclasses.replace(fit.material, B=1e-17, n=5.0)
    assert (measured.monkman_grant, measured.assumed) == (None, None)


@pytest.mark.parametrize(
    ("header", "unit", "delimiter"),
    [
        ("temperature,10000,100000", 1, ","),
        ('T (°C),"10,000 h","100,000 h"', 1, ","),
        ("Temp;Rm 10 000 h (MPa);Rm 100 000 h (MPa)", 1, ";"),
        ("temperature,strength_1e4h,strength_1e5h", 1, ","),
        ("temperature,10^4 h (ksi),10⁵ h [ksi]", 6.894757, ","),
        ("temperature,10000 h,100000 h\n°C,ksi,ksi", 6.894757, ","),
        (",Rupture strength (ksi),\ntemperature,10kh,100kh", 6.894757, ","),
        ("Температура;10000 ч, кгс/мм2;100000 ч, кгс/мм2", 9.80665, ";"),
    ],
)
def test_a_table_of_strengths_gives_its_curve_and_the_users_scatter(write, header, unit, delimiter):
    path = write(
        "strengths.csv",
        _strengths(header, unit, delimiter).replace(*(".," if delimiter == ";" else "..")),
    )
    fit = mcd.fit(path, scatter=0.3)
    assert fit.rupture_time(80, 550) == pytest.approx(10 ** larson_miller(80, 550), rel=1e-3)
    assert fit.material.C.sd == 0.3 and fit.warnings == []
    assert fit.gamma_life(80, 550) == pytest.approx(
        fit.rupture_time(80, 550) / 10 ** (1.644854 * 0.3), rel=1e-4
    )
    with pytest.raises(mcd.InputError, match=r"mean strengths.*--scatter"):
        mcd.fit(path)


def test_a_standards_gaps_brackets_and_strain_columns(write):
    text = _strengths("temperature,Rm 10000 h,Rm 100000 h,Rp1% 100000 h") + "\n620,(48.5)*,-,20"
    fit = mcd.fit(write("strengths.csv", text), scatter=0.3)
    assert fit.to_dict()["tests"] == 13 and "'Rp1% 100000 h' of the strengths" in fit.warnings[0]


def test_means_that_are_listed_as_tests_are_noticed(write):
    _, *rows = (line.split(",") for line in _strengths("-").splitlines())
    listed = [f"{row[place]},{row[0]},{10 ** (3 + place)}" for row in rows for place in (1, 2)]
    path = write("means.csv", "\n".join(["stress,temperature,life", *listed]))
    assert "look like mean strengths" in mcd.fit(path).warnings[0]
    assert mcd.fit(path, scatter=0.3).warnings == []


@pytest.mark.parametrize("options", [{}, {"degree": 1}, {"law": "power-law"}])
def test_iso_stress_tests_give_a_line_in_reciprocal_temperature(write, options):
    fit = mcd.fit(write("iso.csv", ISO_STRESS), **options)
    life = mcd.life(mcd.Bar(material=fit.material, stress=50, temperature=570))
    _, celsius, hours = np.loadtxt(ISO_STRESS.splitlines()[1:], delimiter=",").T
    line = np.polyfit(1 / (celsius + 273.15), np.log10(hours), 1)
    assert life == pytest.approx(10 ** np.polyval(line, 1 / 843.15), rel=1e-5)
    # The curve that made the tests, before their lives were rounded to the hour.
    assert life == pytest.approx(181_637, rel=1e-3)
    assert "all at 50 MPa" in fit.warnings[0] and fit.material.assumed[0] in ("a1", "k")
    steeper = mcd.fit(write("iso.csv", ISO_STRESS), stress_exponent=8, **options)
    assert steeper.rupture_time(50, 657.5) / steeper.rupture_time(100, 657.5) == pytest.approx(256)


def test_three_iso_stress_tests_by_both_lines(write, cli_json):
    text = table(stress=[60] * 3, temperature=[680, 660, 640], life=[300, 1100, 4200])
    (row,) = cli_json("fit", write("iso.csv", text), "--temperature", "580")["iso_stress"]["life"]
    assert (row["line_in_temperature"], row["fitted"]) == pytest.approx((218_500, 350_800), abs=50)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (TESTS, {"stress_exponent": 5}, "only for tests that are all at one stress"),
        (TESTS, {"scatter": 30}, "scatter: cannot be 30"),
        (_strengths("temperature,10000 h,notes"), {"scatter": 0.3}, "every life is 10,000 h"),
        (TESTS, {"degree": 4}, "degree"),
        (ISO_STRESS, {"degree": 2}, "one stress cannot give a curve"),
        (TESTS + "\n60,,100", {}, "row 14, column temperature: has no temperature"),
        (_strengths("temperature,100000,1e5 h"), {"scatter": 0.3}, "both for 100,000 h"),
        (_strengths("temperature,10000 (mm),1e5 h"), {"scatter": 0.3}, "'mm' does not suit"),
        (_strengths("temperature,1e4,1e5") + "\n620,-4,3", {"scatter": 0.3}, "row 8, column 1e4"),
    ],
)
def test_what_cannot_be_fitted_is_refused(write, text, options, message):
    with pytest.raises(mcd.InputError, match=message):
        mcd.fit(write("tests.csv", text), **options)
