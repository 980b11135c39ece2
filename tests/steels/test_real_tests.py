"""The library against laboratories' results."""

import numpy as np
import pandas as pd
import pytest

import mcdurability as mcd


def median_bar(grade):
    law = mcd.steel(grade)
    law = mcd.steel(grade, C=law.C.mean, strain_factor=1)
    return mcd.Bar(material=law, stress=100, temperature=600)


def with_log_ratios(grade, path):
    tests = pd.read_csv(path)
    loads = {"load.stress": tests.stress_MPa, "load.temperature": tests.temperature_C}
    lives = mcd.evaluate(median_bar(grade), pd.DataFrame(loads)).life
    return tests.assign(ratio=np.log10(tests.time_h / lives.to_numpy()))


def test_grade_9(outside_data):
    tests = with_log_ratios("grade-9", outside_data / "grade9_rupture.csv")
    found = tests.groupby("temperature_C").ratio.agg(["mean", "std"]).round(2)
    assert (len(tests), len(found)) == (233, 4)
    assert (found["mean"].min(), found["mean"].max()) == (-0.08, 0.03)
    assert (found["std"].min(), found["std"].max()) == (0.18, 0.24)


def test_grade_22(outside_data):
    tests = with_log_ratios("grade-22", outside_data / "grade22_rupture.csv")
    is_doubtful = tests.temperature_C == 600
    is_in_range = tests.temperature_C.between(470, 600) & tests.stress_MPa.between(35, 261)
    found = [
        tests.ratio[rows].agg(["count", "mean", "std"])
        for rows in (is_in_range & ~is_doubtful, is_doubtful)
    ]
    np.testing.assert_allclose(found, [[53, 0.09, 0.32], [28, -1.39, 0.13]], atol=0.005)


def by_the_nuclear_code(stress, kelvin, hours):
    primary = 5.45e6 * stress * np.exp(0.023 * stress - 23260 / kelvin) * hours ** (1 / 3)
    return (primary + 2.25e22 * stress**5 * np.exp(0.038 * stress - 77280 / kelvin) * hours) / 100


@pytest.fixture
def strains(outside_data):
    """Real ones from 10 h to 70 % of the library's life, and two opinions of each."""
    table, parts = pd.read_csv(outside_data / "grade91_curves.csv").query("time_h >= 10"), []
    for (celsius, stress), own in table.groupby(["temperature_C", "stress_MPa"]):
        rows, hours = {"load.stress": [stress], "load.temperature": [celsius]}, own.time_h.to_numpy()
        found = mcd.evaluate(median_bar("P91"), rows, times=hours, outputs=["creep_strain"])
        own = own.assign(library=found.creep_strain[0].to_numpy())
        own = own.assign(code=by_the_nuclear_code(stress, celsius + 273.15, hours))
        parts.append(own[hours < 0.7 * float(found.life[0])])
    return pd.concat(parts)


def test_grade_91_has_the_strains_of_real_curves_within_its_scatter(strains):
    ratios = np.log(strains.strain / strains.library)
    assert len(ratios) > 40 and ratios.abs().max() < 3 * mcd.steel("P91").strain_factor.log_sd


def test_grade_91_is_nearer_to_them_than_the_nuclear_code_is(strains):
    ours, theirs = (np.log(strains[name] / strains.strain) for name in ("library", "code"))
    assert np.mean(ours**2) < np.mean(theirs**2)
    assert 0.2 < np.exp(theirs.min()) < np.exp(theirs.max()) < 2.2
