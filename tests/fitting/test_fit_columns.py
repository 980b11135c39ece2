"""The codes for which specimens broke, and the columns that a fit does not use."""

import numpy as np
import pytest
from campaigns import table
from scipy import optimize, stats

import mcdurability as mcd

STRESS, CELSIUS = np.tile([70, 85, 100, 120, 145], 3), np.repeat([550, 575, 600], 5)
LIFE = [10464, 6286, 7067, 4362, 4726, 5876, 8013, 5926, 2352, 794, 5157, 2970, 1766, 390, 205]
IS_WHOLE = np.isin(range(15), [0, 1, 2, 3, 5])
MARKED = [f">{life}" if is_whole else life for life, is_whole in zip(LIFE, IS_WHOLE, strict=True)]


@pytest.fixture
def fitted(write):
    def run(columns, life=LIFE, **options):
        text = table(stress=STRESS, temperature=CELSIUS, time=life, **columns)
        return mcd.fit(write("tests.csv", text), degree=1, **options)

    return run


def statuses(broken, whole):
    return np.where(IS_WHOLE, whole, broken)


def test_failed_and_suspended_give_the_censored_likelihoods_strength(fitted):
    x, cold = np.log10(STRESS / 100), 823.15 / (CELSIUS + 273.15)
    design, logs = np.c_[np.ones(15), 10 * (cold - 1), x * cold], np.log10(LIFE)

    def cost(p):
        law = stats.norm(design @ p[:3], np.exp(p[3]))
        return -np.where(IS_WHOLE, law.logsf(logs), law.logpdf(logs)).sum()

    level, _, slope, _ = optimize.minimize(cost, [4, 3, -5, -2]).x
    fit = fitted({"State": statuses("F", "S")})
    strength = fit.to_dict()["long_term"]["strength"][0]["fitted"]
    assert strength == pytest.approx(100 * 10 ** ((5 - level) / slope), rel=1e-4)
    assert strength == pytest.approx(74.77, abs=0.005)
    assert "'F' as ruptured (10), 'S' as unbroken (5)" in fit.notices[0].text


@pytest.mark.parametrize(
    ("title", "broken", "whole"),
    [
        ("Status", "F", "C"),
        ("Result", "R", "U"),
        ("Test outcome", "b", "u"),
        ("Censoring", "Failed", "Suspended"),
        ("State", "", "RO"),
        ("Event", "1", "0"),
        ("F/S", "F", "S"),
        ("Failed", "T", "F"),
        ("Censored", "F", "T"),
        ("Status (1 = run-out)", "0", "1"),
        ("State (R = running)", "F", "R"),
    ],
)
def test_usual_codes_are_read_and_a_note_says_how(fitted, title, broken, whole):
    fit = fitted({title: statuses(broken, whole)})
    assert fit.constants == fitted({}, MARKED).constants
    assert [(x.code, x.kind, x.keys) for x in fit.notices] == [("status-codes", "note", (title,))]


@pytest.mark.parametrize(
    ("title", "broken", "whole", "cause"),
    [
        ("State", "F", "R", "ruptured or running"),
        ("State", "R", "S", "ruptured or running"),
        ("Status", "R", "C", "censored or complete"),
        ("Censoring", "0", "1", "runout=Censoring"),
        ("Result", "1", "0", "ruptured=Result"),
        ("Status", "F", "T", "true or terminated"),
        ("Outcome", "F", "", "does not say"),
    ],
)
def test_codes_with_two_meanings_are_refused(fitted, title, broken, whole, cause):
    with pytest.raises(mcd.InputError, match=cause):
        fitted({title: statuses(broken, whole)})


@pytest.mark.parametrize(
    ("title", "cells"),
    [
        ("End", statuses("F", "S")),
        ("Remark", statuses("", "*")),
        ("State", statuses("aged", "as received")),
        ("True stress", STRESS + 1),
        ("Actual temperature", CELSIUS + 1),
        ("Rate", 1 / STRESS),
        ("Material", statuses("Grade 91", "Grade 92")),
    ],
)
def test_a_column_that_may_matter_gets_a_warning(fitted, title, cells):
    notice = fitted({title: cells}, MARKED).notices[0]
    assert (notice.code, notice.keys) == ("unused-column", (title,))


@pytest.mark.parametrize("cells", [[""] * 15, ["", *statuses("F", "S")[1:]]])
def test_a_status_that_is_missing_gets_a_warning(fitted, cells):
    assert "status-missing" in [notice.code for notice in fitted({"State": cells}).notices]


def test_harmless_columns_share_one_note(fitted):
    harmless = {"Specimen": range(15), "Elongation (%)": STRESS / 5, "Reduction of area": STRESS}
    harmless |= {"Laboratory": statuses("A", "B"), "Heat": statuses("A", "")}
    (notice,) = fitted(harmless, MARKED, pool=True).notices
    assert (notice.kind, notice.keys) == ("note", tuple(harmless))


def test_a_warning_has_a_code_and_amounts_and_is_plain_in_the_material(fitted):
    fit = fitted({}, [*MARKED[:11], 29, *MARKED[12:]])
    (notice,) = (x for x in fit.notices if x.code in ("outlying-life", "misfit-of-one-row"))
    assert "row 13 (12.33 ksi, 1,112 °F)" in notice.text_in("us") and notice.keys == ("life",)
    assert notice.text in fit.material.rupture_warnings
