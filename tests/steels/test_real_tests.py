"""The library against laboratories' results."""

import numpy as np

import mcdurability as mcd
from benchmarks.curves import real_lives, real_strains


def test_grade_9(outside_data):
    tests = real_lives("grade-9", outside_data)
    found = tests.groupby("temperature_C").ratio.agg(["mean", "std"]).round(2)
    assert (len(tests), len(found)) == (233, 4)
    assert (found["mean"].min(), found["mean"].max()) == (-0.08, 0.03)
    assert (found["std"].min(), found["std"].max()) == (0.18, 0.24)


def test_grade_22(outside_data):
    tests = real_lives("grade-22", outside_data)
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


def test_grade_91_has_the_strains_of_real_curves_within_its_scatter(outside_data):
    strains = real_strains(outside_data)
    ratios = np.log(strains.strain / strains.library)
    assert len(ratios) > 40 and ratios.abs().max() < 3 * mcd.steel("P91").strain_factor.log_sd


def test_grade_91_is_nearer_to_them_than_the_nuclear_code_is(outside_data):
    real = real_strains(outside_data)
    code = by_the_nuclear_code(real.stress_MPa, real.temperature_C + 273.15, real.time_h)
    ours, theirs = np.log(real.library / real.strain), np.log(code / real.strain)
    assert np.mean(ours**2) < np.mean(theirs**2)
    assert 0.2 < np.exp(theirs.min()) < np.exp(theirs.max()) < 2.2
