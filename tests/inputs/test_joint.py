"""Joint draws, against sums over their rows."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from robinson import codes
from scipy.stats import norm

import mcdurability as mcd

pytestmark = pytest.mark.filterwarnings("ignore::mcdurability.InputWarning")

# As in a posterior, the two constants nearly cancel. Drawn apart, they would give absurd lives.
RANDOM = np.random.default_rng(0)
K = RANDOM.normal(5, 0.5, 2000)
TABLE = pd.DataFrame(
    {"material.A": 1e-5 / 100**K * RANDOM.lognormal(0, 0.3, 2000), "material.k": K}
)
LAW = mcd.KachanovRabotnov(A=mcd.LogNormal(median=1e-15, log_sd=1), k=5, phi=0, B=1e-17, n=5)
STRESS_SD = 0.04
BAR = mcd.Bar(material=LAW, stress=mcd.LogNormal(median=100, log_sd=STRESS_SD))
LIVES = (1 / (TABLE["material.A"] * 100**K)).to_numpy()


def failed_by(time):
    """Under each row."""
    return norm.cdf(np.log(time / LIVES) / (K * STRESS_SD))


def assert_covers(estimate, right):
    assert estimate.low <= right <= estimate.high and estimate.high < 2 * estimate.low


def test_each_sample_takes_one_whole_row():
    lives = mcd.simulate(mcd.Joint(BAR, TABLE), 20_000, report=mcd.Report(confidence=0.999))
    drawn = lives.samples.merge(TABLE.reset_index(names="row"), on=list(TABLE))
    assert len(drawn) == 20_000 and drawn["row"].nunique() > 1990
    assert_covers(lives.failure_probability(60_000), failed_by(60_000).mean())
    assert lives.warnings == [] and "joint-rows" in [notice.code for notice in lives.notices]


def test_a_column_may_be_the_parameter_of_a_distribution():
    model = mcd.LifeFunction(lambda a: a, {"a": mcd.LogNormal(median=1, log_sd=0.3)})
    joint = mcd.Joint(model, {"m": [10, 40]}, columns={"a.median": "m"})
    lives = mcd.simulate(joint, 20_000, report=mcd.Report(confidence=0.999))
    assert_covers(
        lives.failure_probability(12), norm.cdf(np.log(12 / np.array([10, 40])) / 0.3).mean()
    )


@pytest.mark.slow
@pytest.mark.parametrize("survived", [0, 15_000])
def test_a_rare_failure(survived):
    found = mcd.rare(mcd.Joint(BAR, TABLE), 20_000, confidence=0.999, survived=survived)
    gone = failed_by(survived or 1).mean()
    assert_covers(found.failure_probability, (failed_by(20_000).mean() - gone) / (1 - gone))
    with pytest.raises(mcd.InputError, match="form needs a smooth life"):
        mcd.rare(mcd.Joint(BAR, TABLE), 20_000, method="form")


@pytest.mark.slow
def test_a_reading_weighs_the_rows():
    fixed, report = dataclasses.replace(BAR, stress=100), mcd.Report(confidence=0.999)

    def updated(low, high, sd):
        reading = mcd.Inspection(time=3e4, measured="life-used", low=low, high=high, sd=sd)
        return mcd.simulate(mcd.Joint(fixed, TABLE), 40_000, inspections=[reading], report=report)

    used = 3e4 / LIVES
    weights = (norm.cdf((0.5 - used) / 0.05) - norm.cdf((0.4 - used) / 0.05)) * (used < 1)
    lives = updated(0.4, 0.5, 0.05)
    assert_covers(lives.failure_probability(70_000), np.average(LIVES < 7e4, weights=weights))
    assert "few-effective-samples" not in codes(lives)
    assert any("of the 2,000 rows" in text for text in updated(0.7, 0.75, 0.01).warnings)


@pytest.mark.slow
def test_the_rows_are_one_input_to_a_sensitivity_a_bank_and_a_sweep():
    joint, name = mcd.Joint(BAR, TABLE), "material.A + material.k"
    found = mcd.sensitivity(joint, 4096, confidence=0.999)
    of_rows = np.log(LIVES).var()
    assert_covers(found.first_order[name], of_rows / (of_rows + np.mean(K**2) * STRESS_SD**2))
    assert "material.k" not in found.values
    lives = mcd.simulate(joint, 4000)
    assert mcd.Bank(joint, lives, 5, shared=["material"]).shared == [name]
    with pytest.raises(mcd.InputError, match="give both or neither"):
        mcd.Bank(joint, lives, 5, shared=["material.A"])
    with pytest.raises(mcd.InputError, match="comes from the rows"):
        mcd.sweep(joint, {"material.k": [4, 5]}, 64)


@pytest.mark.parametrize(
    ("model", "table", "words"),
    [
        (BAR, {"material.a": [1]}, "Did you mean material.A"),
        (BAR, {"material.k": [5, np.nan]}, "first is at place 1"),
        (BAR, {"material.k": [-1, 5]}, "must be above 0"),
        (BAR, {"material.k": []}, "no rows"),
        (mcd.Correlated(BAR, {("material.A", "load.stress"): 0.3}), TABLE, "are correlated"),
        (mcd.Joint(BAR, TABLE), TABLE, "already Joint"),
    ],
)
def test_a_slip_is_named(model, table, words):
    with pytest.raises(mcd.InputError, match=words):
        mcd.Joint(model, table)


STUDY = """component = { kind = "bar" }
material = { law = "kachanov-rabotnov", A = 1e-15, k = 5, phi = 0, B = 1e-17, n = 5 }
load = { stress = { distribution = "lognormal", median = 100, log_sd = 0.04 } }
"""


@pytest.mark.parametrize("is_mapped", [False, True])
def test_a_study_takes_its_draws_from_a_file(write, tmp_path, is_mapped):
    table = TABLE.set_axis(["A", "k"], axis=1).assign(sigma=1) if is_mapped else TABLE
    write("draws.csv", table.assign(chain=0).to_csv(index=False))
    columns = '\ncolumns = { material.A = "A", "material.k" = "k" }' if is_mapped else ""
    study = write("study.toml", f'{STUDY}[joint]\nfile = "draws.csv"{columns}')
    found = mcd.assess(study, 400, out=tmp_path / "run")
    expected = mcd.simulate(mcd.Joint(BAR, TABLE), 400).samples["life"]
    np.testing.assert_allclose(found.lives.samples["life"], expected, rtol=1e-9)
    assert found.warnings == [] and "from the rows of" in (tmp_path / "run/report.html").read_text(
        "utf-8"
    )
    assert (
        mcd.assess(tmp_path / "run/study.toml", 500, out=tmp_path / "run").lives.counts["total"]
        == 500
    )


def test_a_column_of_cases_that_the_draws_overrule_is_warned_of(write, cli_json):
    write("draws.csv", TABLE.to_csv(index=False))
    study = write("study.toml", f'joint = "draws.csv"\n{STUDY}')
    found = cli_json("life", study, "--cases", write("cases.csv", "material.k\n4\n6\n"))
    assert "'material.k' changes nothing" in found["warnings"][0]


def test_a_gap_in_the_file_is_refused(write):
    write("draws.csv", "material.A,material.k\n1e-15,5\n2e-15,\n")
    with pytest.raises(mcd.InputError, match=r"row 3, column material\.k"):
        mcd.read_study(write("study.toml", f'joint = "draws.csv"\n{STUDY}'))


def test_the_median_part_is_one_of_the_rows():
    law, k = mcd.KachanovRabotnov(A=2e-16, k=5, phi=5, B=1e-16, n=3), np.array([4.0, 6.0])
    ridge = {"material.k": k, "material.A": 2e-16 * 100 ** (5 - k)}
    joint = mcd.Joint(mcd.Bar(material=law, stress=100), ridge)
    assert mcd.life(joint) == pytest.approx(1 / (6 * 2e-16 * 100**5), rel=1e-6)


def test_a_row_of_decimals_is_not_taken_for_the_titles(write):
    write("draws.csv", "draw,load.stress\n1.0,90.5\n2.0,99.5\n")
    text = 'joint = "draws.csv"\ncomponent.kind = "bar"\nmaterial = "P91"\n'
    study = mcd.read_study(write("study.toml", text + "load = { stress = 90, temperature = 600 }"))
    assert set(study.simulate(64).samples["load.stress"]) == {90.5, 99.5}
