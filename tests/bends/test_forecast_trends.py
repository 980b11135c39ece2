"""Bends that leave their group, grades that cannot be used, and columns that are not."""

import numpy as np
import pytest
from fleets import flagged

import mcdurability as mcd
from mcdurability.examples import catalogue

STEP = 35_000
SOUND = {
    "B1": (0.21, 0.27, 0.33, 0.39),
    "B2": (0.18, 0.25, 0.30, 0.36),
    "B3": (0.25, 0.30, 0.37, 0.42),
    "B4": (0.20, 0.24, 0.31, 0.35),
    "B5": (0.22, 0.27, 0.34, 0.41),
}
FAST = (0.22, 0.31, 0.48, 0.82)


@pytest.fixture
def forecast(write):
    def run(bends, rows="", title="grade", cell="", **options):
        text = f"bend,hours,strain,{title}\n" + "".join(
            f"{name},{STEP * (i + 1)},{strain},{cell}\n"
            for name, strains in bends.items()
            for i, strain in enumerate(strains)
        )
        return mcd.forecast(write("bends.csv", text + rows), interval=STEP, limit=1.0, **options)

    return run


def trends(result):
    return {bend["bend"]: bend["trend"] for bend in result.bends if bend["trend"]}


def codes(result, kind="warning"):
    return [notice.code for notice in result.notices if notice.kind == kind]


def test_a_bend_that_speeds_up_gets_its_own_trend_beside_its_groups(forecast):
    result = forecast(SOUND | {"B6": FAST})
    first, slopes = result.bends[0], np.polyfit(range(4), np.c_[*SOUND.values(), FAST], 1)[0]
    assert trends(result) == {"B6": "speeds-up"} and codes(result) == ["speeds-up"]
    assert first["expected_strain"] == pytest.approx(0.82 + slopes.mean())
    assert (first["own_trend_strain"], first["recent_trend_strain"]) == pytest.approx((1.017, 1.16))
    assert first["own_trend_life"] == pytest.approx(0.18 / 0.34 * STEP)
    assert first["messages"] == result.warnings and "1.02 to 1.16" in repr(result).splitlines()[3]
    assert result.to_pandas().trend[0] == "speeds-up"
    assert "by its own trend" in result.plot().get_legend_handles_labels()[1]


@pytest.mark.parametrize(
    ("others", "odd", "trend"),
    [
        (5, {"X": FAST, "Y": (0.2, 0.28, 0.45, 0.8)}, "speeds-up"),
        (5, {"X": (0.1, 0.3, 0.5, 0.7), "Y": (0.1, 0.31, 0.52, 0.73)}, "outruns-group"),
        (2, {"X": (0.1, 0.3, 0.5, 0.7)}, "outruns-group"),
        (1, {"X": FAST}, "speeds-up"),
        (0, {"X": FAST}, "speeds-up"),
        (0, {"X": FAST, "Y": FAST, "Z": FAST}, "speeds-up"),
        (5, {"X": (0.1, 0.3)}, "outruns-group"),
        # Its mean rate is its group's, and its strain the least.
        (5, {"X": (0.05, 0.06, 0.08, 0.25)}, "speeds-up"),
    ],
)
def test_such_bends_come_first_and_do_not_hide_each_other(forecast, others, odd, trend):
    result = forecast(dict(list(SOUND.items())[:others]) | odd)
    assert trends(result) == dict.fromkeys(odd, trend)
    assert {bend["bend"] for bend in result.bends[: len(odd)]} == set(odd)


def test_a_slip_in_another_bend_does_not_hide_one(forecast):
    assert "X" in trends(forecast(SOUND | {"S": (0.2, 2.6, 0.32, 0.38), "X": FAST}))


def test_uneven_intervals_are_no_trend(forecast):
    late = "L,35000,0.2,\nL,40000,0.21,\nL,140000,0.38,\n"
    again = "B1,140500,0.41,\nN,139000,0.3,\nN,140000,0.32,\n"
    assert trends(forecast(SOUND, late + again)) == {}
    first = forecast(SOUND | {"X": FAST}, "X,140010,0.82,\n").bends[0]
    assert first["recent_trend_strain"] == pytest.approx(1.16, abs=1e-3)


def test_a_spent_bend_stays_above_a_suspect_one(forecast):
    spent = {"P": (0.86, 0.92, 0.98, 1.04), "G": (0.1, 0.16, 0.22)}
    result = forecast(SOUND | spent | {"X": FAST}, "G,140000,0.28,5\n")
    assert [bend["bend"] for bend in result.bends[:3]] == ["P", "G", "X"]


@pytest.mark.parametrize("kind", [(3, 3, 0.03, 0.2), (6, 2, 0.02, 0.2), (12, 4, 0.02, 0.2)])
def test_a_sound_table_is_seldom_flagged(kind):
    assert sum(map(bool, flagged(150, *kind))) <= 4


def test_the_example_has_no_warning_and_says_whose_grades_they_are():
    result = mcd.forecast(catalogue()["bend-inspections"])
    (notice,) = result.notices
    assert (notice.code, notice.kind) == ("grade-laws", "assumption") and "15Kh1M1F" in notice.text


@pytest.mark.parametrize("grade", ["3a", "3-4", "IV", "9", "0", "2.5", "?", '"1,000"'])
def test_a_grade_that_cannot_be_used_costs_no_strain(forecast, grade):
    rows = "X,35000,0.2,2\nX,70000,0.26,{0}\nX,105000,,{0}\n"
    result, plain = forecast(SOUND, rows.format(grade)), forecast(SOUND, rows.format(2))
    strains = ({b["bend"]: b["expected_strain"] for b in x.bends} for x in (result, plain))
    assert next(strains) == next(strains) and "unusable-grade" in codes(result)
    assert ("grade-scale" in codes(result)) == (grade in ("3a", "IV", "0"))


@pytest.mark.parametrize("title", ["Grade (Neubauer)", "Microdamage (VGB)", "Neubauer class"])
def test_a_class_of_another_scale_is_no_grade(forecast, title):
    result = forecast(SOUND, title=title, cell=2)
    assert {bend["case"] for bend in result.bends} == {"no-grade"}
    assert codes(result) == ["unused-column"]
    assert codes(forecast(SOUND, title=title, cell=2, columns={"grade": title})) == ["grade-scale"]


@pytest.mark.parametrize(
    ("title", "cell", "kind"),
    [
        ("Inspector", "AB", "note"),
        ("date", "2020-01-01", "note"),
        ("Hoop strain", 0.3, "warning"),
        ("Temperature", 545, "warning"),
        ("Replaced", "no", "warning"),
        ("Grade", "P22", "warning"),
    ],
)
def test_a_column_that_is_not_used_is_named(forecast, title, cell, kind):
    notice, _ = forecast(SOUND, title=title, cell=cell).notices
    assert (notice.kind, notice.keys) == (kind, (title,))
