import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy import stats

import mcdurability as mcd

HEADER = "bend,group,hours,strain,grade\n"
GROUP = "".join(
    f"G{i},a,0,0,\nG{i},a,100000,{strain},\n" for i, strain in enumerate((0.2, 0.25, 0.3, 0.21))
)
LAWS = mcd.GradeLaws()


@pytest.fixture
def outlook(write):
    def run(rows="", **options):
        result = mcd.forecast(write("bends.csv", HEADER + GROUP + rows), interval=50_000, **options)
        return result, {bend["bend"]: bend for bend in result.bends}

    return run


def test_strain_figures_follow_students_distribution(outlook):
    result, bends = outlook(limit=0.6)
    rates = np.array([2, 2.5, 3, 2.1]) * 1e-6
    assert result.bends[0] is bends["G2"]
    assert bends["G2"]["expected_strain"] == pytest.approx(0.3 + 2.4e-6 * 5e4)
    assert bends["G2"]["residual_life"] == pytest.approx(0.3 / 2.4e-6)
    for kind, share in (("group", 1 / 4), ("bend", 5 / 4)):
        law = stats.t(3, rates.mean(), rates.std(ddof=1) * share**0.5)
        assert bends["G2"][f"gamma_strain_{kind}"] == pytest.approx(0.3 + law.ppf(0.95) * 5e4)
        assert bends["G2"][f"gamma_life_{kind}"] == pytest.approx(0.3 / law.ppf(0.95))
        assert bends["G2"][f"limit_probability_{kind}"] == pytest.approx(law.sf(0.3 / 5e4))


def test_each_bend_gets_the_case_that_its_data_allow(outlook):
    rows = "A,a,0,0,\nA,a,1e5,0.24,3\nB,a,0,0,2\nB,a,1e5,0.24,\n"
    rows += "C,a,0,0,\nC,a,1e5,0.24,\nC,a,125000,,2\n"
    _, bends = outlook(rows)
    assert [bends[x]["case"] for x in ("A", "B", "C", "G0")] == [
        "both-current",
        "grade-older",
        "strain-older",
        "no-grade",
    ]

    def bayes(strain, grade):
        weights = (
            LAWS.counts
            * stats.lognorm(LAWS.log_sds, scale=LAWS.medians).pdf(strain)
            * (np.arange(1, 6) >= grade)
        )
        return weights / weights.sum()

    older = sum(chance * bayes(0.36, k) for k, chance in enumerate(bayes(0.24, 2), 1))
    for name, expected in {
        "A": bayes(0.36, 3),
        "B": older,
        "C": bayes(0.42, 2),
        "G0": bayes(0.32, 1),
    }.items():
        assert bends[name]["grade_probabilities"] == pytest.approx(expected)
    assert bayes(0.24 + 2.4e-6 * bends["A"]["microdamage_life"], 3)[4] == pytest.approx(
        0.05, rel=1e-4
    )


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.floats(0, 50), st.floats(0, 5), st.integers(1, 5))
def test_grade_probabilities_sum_to_one_and_a_grade_never_falls(strain, earlier, grade):
    for chances in (LAWS.probabilities(strain, grade), LAWS.after(strain, earlier, grade)):
        assert chances.sum() == pytest.approx(1) and np.all(chances >= 0)
        assert not chances[: grade - 1].any()


@pytest.mark.parametrize(
    ("strains", "pooled"),
    [((0.22, 0.28, 0.24), True), ((0.5, 0.55, 0.6), False), ((0.24, 0.2401, 0.2402), False)],
)
def test_groups_are_pooled_only_if_they_do_not_differ(outlook, strains, pooled):
    result, bends = outlook(
        "".join(f"H{i},b,0,0,\nH{i},b,1e5,{x},\n" for i, x in enumerate(strains))
    )
    assert result.pooling["pooled"] == pooled
    rate = np.mean([0.2, 0.25, 0.3, 0.21, *(strains if pooled else ())]) / 1e5
    assert bends["G0"]["expected_strain"] == pytest.approx(0.2 + rate * 5e4)


@pytest.mark.parametrize(
    ("rows", "row", "cause"),
    [
        ("X,a,1e5,0.3,\n", 10, "single measurement"),
        ("X,a,5e4,0.3,\nX,a,1e5,0.2,\n", 11, "negative rate"),
        ("X,z,5e4,0.5,\nX,z,1e5,0.9,\n", 11, "already past its limit"),
        ("X,a,1e5,0.3,6\n", 10, "grade 6"),
        ("X,a,1e5,0.3,9\n", 10, "not a whole number from 1 to 7"),
        ("X,a,5e4,0.001,\nX,a,1e5,0.003,\n", 11, "looks like a fraction"),
        ("X,a,1e5,high,\n", 10, "is not a number"),
        ("X,a,1e5,2.5,\n", 10, "outside the calibrated"),
    ],
)
def test_a_bad_record_is_named_and_does_not_stop_the_rest(outlook, rows, row, cause):
    result, bends = outlook(rows)
    assert any(f"Row {row}, bend X" in text and cause in text for text in result.warnings), (
        result.warnings
    )
    assert bends["G0"]["expected_strain"] == pytest.approx(0.32)


def test_dates_serve_for_hours(write):
    rows = "A,01.01.2010,0.1\nA,01.01.2014,0.2\nB,01.01.2010,0.1\nB,01.01.2014,0.3\n"
    result = mcd.forecast(write("bends.csv", "bend,date,strain\n" + rows))
    assert result.bends[0]["expected_strain"] == pytest.approx(0.45)


def test_grade_laws_are_recovered_from_a_plants_records(outlook):
    random = np.random.default_rng(0)
    records = [
        (g, random.lognormal(np.log(0.1 * g + 0.1), 0.2)) for g in range(1, 6) for _ in range(100)
    ]
    result, _ = outlook(
        "".join(f"R{i},a,1e5,{x:.5f},{g}\n" for i, (g, x) in enumerate(records)), fit_grades=True
    )
    np.testing.assert_allclose(
        result.grade_laws.medians, [0.2, 0.3, 0.4, 0.5, 0.6], rtol=4 * 0.2 / 10
    )
    np.testing.assert_allclose(result.grade_laws.log_sds, 0.2, rtol=4 / 200**0.5)
