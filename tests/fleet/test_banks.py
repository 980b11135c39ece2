"""One bank that learns from its own tubes, against quadrature over what they share."""

import datetime as dt

import banks
import numpy as np
import pytest
from banks import NOW, YEAR, holds
from scipy.special import ndtr
from scipy.stats import binom

import mcdurability as mcd

END, FAILURES = 178_000, [121_000, 140_500, 149_000]
HEAT = f'times = [{END}]\nbank = 400\nshared = ["material"]\n'


@pytest.fixture
def run(cli_json, write):
    return lambda text, *flags: cli_json("run", write("bank.toml", text), *flags)


def codes(found, kind="warning"):
    return [x["code"] for x in found["notices"] if x["kind"] == kind]


@pytest.mark.parametrize(
    ("failures", "expected", "of_any"), [([], 0.22, 0.105), (FAILURES, 7.14, 0.987)]
)
def test_one_heat_meets_its_quadrature(run, failures, expected, of_any):
    constants, weights = banks.heat(400, failures)
    left, chances = 400 - len(failures), banks.chance(END, constants)
    exact = weights @ (left * chances), 1 - weights @ (1 - chances) ** left
    assert exact == pytest.approx((expected, of_any), rel=0.02)
    found = run(banks.study(f"{HEAT}failures = {failures}"))
    bank = found["bank"]
    for figure, truth in zip(("expected_failures", "failure_probability"), exact, strict=True):
        (estimate,) = bank[figure]
        assert holds(estimate, truth) and estimate["high"] - estimate["low"] < 0.1 * truth
    assert bank["in_service"] == left and found["warnings"] == []

    fourth, chances = bank["by_year"][3], banks.chance(NOW + 4 * YEAR, constants)
    counts = fourth["count"]["least"] + np.arange(len(fourth["count"]["probabilities"]))
    assert fourth["count"]["probabilities"] == pytest.approx(
        binom.pmf(counts[:, None], left, chances) @ weights, abs=0.012
    )
    apart = binom(left, weights @ chances)
    assert fourth["if_independent"]["any"] == pytest.approx(apart.sf(0), rel=0.04)
    assert abs(fourth["if_independent"]["high"] - apart.ppf(0.95)) <= 1

    (learnt,) = (x for x in bank["learnt"] if x["input"] == "material.C")
    median = constants[np.searchsorted(np.cumsum(weights), 0.5)]
    assert learnt["after"]["median"] == pytest.approx(median, abs=0.01)


def test_the_date_of_inspection_is_the_banks(run):
    found = run(banks.study(f"{HEAT}annual_limit = 0.04"))
    constants, weights = banks.heat(400, mean=552)

    def none_by(hours):
        return weights @ (1 - banks.chance(hours, constants)) ** 400

    for year in found["annual_failure_probability"][:3]:
        truth = 1 - none_by(year["to"]) / none_by(year["from"])
        assert year["value"] == pytest.approx(truth, abs=year["high"] - year["low"])
    alone = run(banks.study("bank = 30\nannual_limit = 0.01", mean=527), "--samples", 20_000)
    constants, prior = banks.grid(banks.C_MEAN, banks.C_SD)

    def yearly(start):
        alive = [prior @ (1 - banks.failed_by(x, constants, 527)) for x in (start, start + YEAR)]
        return 1 - (alive[1] / alive[0]) ** 30

    due = alone["inspect_by"]
    assert due["value"] > NOW and yearly(due["low"]) <= 0.01 <= yearly(due["high"])


def test_failures_of_tubes_that_share_nothing_only_leave_fewer(run):
    bank = run(banks.study(f"times = [{END}]\nbank = 100\nfailures = {FAILURES}"))["bank"]
    constants, prior = banks.grid(banks.C_MEAN, banks.C_SD)
    alive = [prior @ (1 - banks.failed_by(hours, constants)) for hours in (NOW, END)]
    assert holds(bank["expected_failures"][0], 97 * (1 - alive[1] / alive[0]))


def used(low, high, tube):
    return (
        f'[[inspection]]\ntime = {NOW}\nmeasured = "life-used"\nlow = {low}\nhigh = {high}\n'
        f'sd = 0.05\ntube = "{tube}"\n'
    )


def test_the_readings_of_a_few_tubes_inform_the_rest(run, write):
    bands = [(0.3, 0.4), (0.35, 0.45), (0.2, 0.3), (0.45, 0.5)]
    more = HEAT + "".join(used(*band, f"T{n}") for n, band in enumerate(bands))
    found = run(banks.study(more), "--samples", 30_000)["bank"]
    (constants, weights), (heats, prior) = banks.heat(396), banks.grid(552, 6, 801)
    lives = banks.life(constants[:, None], heats)
    expected = 396 * banks.chance(END, constants)
    for low, high in bands:
        fit = (
            prior
            * (lives > NOW)
            * (ndtr((high - NOW / lives) / 0.05) - ndtr((low - NOW / lives) / 0.05))
        )
        weights = weights * fit.sum(1)
        expected += (fit * (lives <= END)).sum(1) / np.maximum(fit.sum(1), 1e-300)
    assert holds(found["expected_failures"][0], weights @ expected / weights.sum())
    assert [x["tube"] for x in found["readings"]] == ["T0", "T1", "T2", "T3"]

    rows = "".join(f"T{n},{NOW},life-used,{x},{y},0.05\n" for n, (x, y) in enumerate(bands))
    for title in ("location", "tube"):
        write("read.csv", f"{title},time,measured,low,high,sd\n{rows}")
        again = run(banks.study(HEAT, 'inspections = "read.csv"'), "--samples", 30_000)["bank"]
        assert again["expected_failures"] == found["expected_failures"]


def test_python_gives_what_the_command_does(run, write):
    text = banks.study(f"{HEAT}failures = {FAILURES}\n{used(0.4, 0.5, 'A1')}")
    found = run(text, "--samples", 4000)["bank"]
    study = mcd.read_study(write("bank.toml", text))
    read = mcd.Inspection(time=NOW, measured="life-used", low=0.4, high=0.5, sd=0.05, tube="A1")
    with pytest.warns(mcd.InputWarning, match="leave out the failures"):
        lives = study.simulate(4000)
    bank = mcd.Bank(
        study.model, lives, 400, shared=["material"], failures=FAILURES, inspections=[read]
    )
    assert bank.expected_failures(END).to_dict().items() <= found["expected_failures"][0].items()
    assert bank.by_year()["count_high"].tolist() == [x["count"]["high"] for x in found["by_year"]]
    with pytest.raises(mcd.InputError, match="are of 2 tubes"):
        mcd.simulate(
            study.model,
            100,
            inspections=[read, mcd.Inspection(time=NOW, measured="replica", class_="A")],
        )


def test_a_tube_is_one_however_its_number_is_written(run):
    more = HEAT + "".join(used(0.2, 0.4, name) for name in ("01", "1", "1.0", "10"))
    found = run(banks.study(more), "--samples", 1000)["bank"]
    assert [(x["tube"], x["count"]) for x in found["readings"]] == [("01", 3), ("10", 1)]


def test_the_years_ahead_count_from_hours_that_are_earlier_than_the_meters(run):
    calendar = "[service]\nhours = 230000\nhours_per_year = 6000\n"
    found = run(banks.study(f'ahead = ["2 years"]\n{calendar}'), "--samples", 1000)
    assert found["failure_probability_ahead"][0]["time"] == pytest.approx(NOW + 12_000)


def test_failures_may_be_dates(run):
    calendar = "[service]\ncommissioned = 2000-01-01\ntoday = 2020-01-01\nhours = 150000\n"
    text = banks.study(f'bank = 400\nshared = ["material"]\nfailures = [2018-01-01]\n{calendar}')
    bank = run(text.replace(f"survived = {NOW}", ""), "--samples", 2000)["bank"]
    share = (dt.date(2018, 1, 1) - dt.date(2000, 1, 1)) / (
        dt.date(2020, 1, 1) - dt.date(2000, 1, 1)
    )
    assert bank["failures"] == pytest.approx([share * NOW])
    assert bank["by_year"][0]["date"] == "2021-01-01"


@pytest.mark.parametrize(
    ("more", "mean", "words"),
    [
        ("bank = 400", 552, "0 of the bank's 400 tubes have failed"),
        ("bank = 20\nfailures = [1000]", 552, "1,000 h contradicts the model"),
        (f"{HEAT}failures = [3000]", 552, "1 of the bank's 400 tubes have failed"),
        (f"{HEAT}failures = {FAILURES}", 495, "moves material.C of the bank by"),
        (f"bank = 400\nfailures = {FAILURES}", 510, "3 of the bank's 400 tubes have failed"),
        ('bank = 400\nshared = ["material.strain_factor"]', 552, "0 of the bank's 400 tubes"),
    ],
)
def test_failures_that_contradict_the_model_are_warned_of(run, more, mean, words):
    found = run(banks.study(more, mean=mean), "--samples", 4000)
    assert "failures-contradict" in codes(found) and words in " ".join(found["warnings"])


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (
            f"bank = 2\nfailures = {FAILURES}",
            "report.failures: has 3 times, but the bank has only 2",
        ),
        (f"bank = 3\nfailures = {FAILURES}", "leave no tube of the bank in service"),
        ("bank = 9\nfailures = [160_000]", "160,000 h, which is after today"),
        ("bank = 9\nfailures = [0]", "above 0"),
        ("bank = 9\nfailures = [2020-01-01]", "report.failures: 2020-01-01 is a calendar date"),
        ("failures = [1000]", "report.failures: needs report.bank"),
        ('bank = 9\nshared = { heat = ["material"], unit = ["material.C"] }', "both heat and unit"),
        (
            f"bank = 2\nfailures = [1e5]\n{used(0.1, 0.2, 'a')}{used(0.1, 0.2, 'b')}",
            "only 1 in service",
        ),
    ],
)
def test_a_slip_is_named(cli, write, more, words):
    code, _, error = cli("run", write("bank.toml", banks.study(more)))
    assert code == 2 and words in error


def test_other_commands_say_that_they_leave_the_failures_out(cli_json, write):
    study = write("bank.toml", banks.study(f"{HEAT}failures = {FAILURES}"))
    assert "leave out the failures" in cli_json("rare", study, "--time", 1e5)["warnings"][0]


def test_the_report_leads_with_the_bank(write):
    found = mcd.assess(write("bank.toml", banks.study(f"{HEAT}annual_limit = 0.01")), 4000)
    assert [x.topic for x in found.findings] == [
        "Probability of a failure in the bank",
        "Next inspection",
    ]
    titles = [table.title for table in found.tables()]
    assert titles[0].startswith("First failure in a bank of 400")
    assert all(x.startswith("One tube alone") for x in titles if "Failure probability" in x)


@pytest.mark.slow
@pytest.mark.parametrize("failures", [[], FAILURES, list(range(120_000, 150_000, 1000))])
def test_the_intervals_cover(write, failures):
    study = mcd.read_study(write("bank.toml", banks.study(HEAT)))
    constants, weights = banks.heat(400, failures)
    truth, covered = (400 - len(failures)) * weights @ banks.chance(END, constants), 0
    for seed in range(60):
        lives = study.simulate(2000, seed=seed)
        bank = mcd.Bank(study.model, lives, 400, shared=["material"], failures=failures)
        covered += truth in bank.expected_failures(END)
    assert covered >= binom.ppf(0.005, 60, 0.95)
