"""What follows a record, and the life used. The steel has no creep, so each has a closed form."""

import numpy as np
import pytest
from models import rupture_hours, rupture_study
from scipy import stats

import mcdurability as mcd

SCATTER = 'C = { distribution = "normal", mean = 19.6, sd = 0.28 }'
COOLING = "time,inner_pressure,temperature\n0,17,565\n99990,12,480\n"
ON_LOAD = "time,inner_pressure,temperature\n0,17,565\n50000,17.05,565\n99990,17,565\n"
FUTURE = "[load.future]\ninner_pressure = 17\ntemperature = 565\n"
REPORT = "[report]\nsurvived = 100000\ntimes = [135000]\n"
MEDIAN = rupture_hours(17, 565, 16, 22)
LIFE = stats.lognorm(0.28 * np.log(10), scale=MEDIAN)


@pytest.fixture
def study(write):
    def make(rows, rest, constant=SCATTER):
        write("record.csv", rows)
        load = '[load.history]\nfile = "record.csv"\n'
        return write("study.toml", rupture_study(16, 22, constant) + load + rest)

    return make


def _survivors_life(share_that_fails, survived=1e5):
    return LIFE.ppf(LIFE.cdf(survived) + share_that_fails * LIFE.sf(survived))


def _other_warnings(summary):
    """A thick wall that does not creep has one of its own."""
    return [text for text in summary["warnings"] if not text.startswith("material.B is 0")]


def _covers(figure, value):
    """At 3.3 standard errors, which is 1.7 times a 95 % interval."""
    return abs(figure["value"] - value) < 1.7 * (figure["high"] - figure["low"]) / 2


def test_service_that_goes_on_after_a_cool_down(study, cli_json):
    chance = 1 - LIFE.sf(135_000) / LIFE.sf(100_000)
    remaining = _survivors_life(0.05) - 1e5
    assert (chance, remaining) == pytest.approx((0.395, 3603), rel=1e-3)
    summary = cli_json("run", study(COOLING, FUTURE + REPORT), "--samples", 20_000)
    assert _covers(summary["failure_probability"][0], chance)
    assert _covers(summary["remaining_life"]["gamma_life"][1], remaining)
    assert [load["rule"] for load in summary["future"]["loads"]] == ["given", "given"]
    assert _other_warnings(summary) == []


def test_the_life_used_is_that_of_the_survivors(study, cli_json):
    used = cli_json("run", study(COOLING, FUTURE + REPORT), "--samples", 20_000)["life_used"]
    survivors = 20_000 * LIFE.sf(1e5)
    for name, share in {"low": 0.95, "median": 0.5, "high": 0.05}.items():
        error = 3.3 * np.sqrt(share * (1 - share) / survivors)
        assert 1e5 / _survivors_life(share + error) < used[name]
        assert used[name] < 1e5 / _survivors_life(share - error)


@pytest.mark.slow
def test_the_life_used_counts_damage_and_not_hours(study, cli_json):
    rows = "time,inner_pressure,temperature\n0,17,575\n20000,0,20\n60000,17,565\n"
    summary = cli_json("run", study(rows, REPORT, "C = 19.6"), "--samples", 100)
    used = 20_000 / rupture_hours(17, 575, 16, 22) + 40_000 / MEDIAN
    assert summary["life_used"]["median"] == pytest.approx(used, rel=1e-3)


def test_an_unusual_last_row_holds_on_with_a_warning_of_its_effect(study, cli_json):
    path = study(COOLING, REPORT)
    summary, slower = cli_json("run", path, "--samples", 2000), rupture_hours(12, 480, 16, 22)
    assert summary["remaining_life"]["gamma_life"][1]["value"] > 5e6
    assert summary["future"]["pace"] == pytest.approx(MEDIAN / slower, rel=0.01)
    (warning,) = [text for text in summary["warnings"] if "[load.future]" in text]
    assert "3,500 times more slowly" in warning and "temperature 565 °C" in warning


@pytest.mark.slow
def test_a_single_life_says_what_it_assumes(study, cli):
    _, out, err = cli("life", study(COOLING, "", "C = 19.4"))
    assert "the last row holds on: 480 °C" in out and "3,500 times more slowly" in err


def test_a_usual_last_row_is_stated_and_raises_no_warning(study, cli_json):
    summary = cli_json("run", study(ON_LOAD, REPORT), "--samples", 2000)
    assert [load["rule"] for load in summary["future"]["loads"]] == ["last-row", "last-row"]
    assert _other_warnings(summary) == []


@pytest.mark.slow
def test_nothing_is_said_of_a_future_that_no_life_reaches(study, cli_json):
    summary = cli_json("run", study(COOLING.replace("99990", "9e7"), ""), "--samples", 2000)
    assert "future" not in summary and _other_warnings(summary) == []


@pytest.mark.slow
def test_the_report_and_a_loaded_folder_keep_the_future_and_the_life_used(
    study, cli_json, tmp_path
):
    summary = cli_json("run", study(COOLING, REPORT), "--samples", 2000, "--out", tmp_path / "run")
    page = (tmp_path / "run" / "report.html").read_text(encoding="utf-8")
    assert "the last row holds on" in page and "times more slowly" in page and "Life used" in page
    loaded = mcd.load(tmp_path / "run").to_dict()
    assert (loaded["future"], loaded["life_used"]) == (summary["future"], summary["life_used"])


@pytest.mark.slow
def test_each_sample_draws_its_own_future(study):
    random = 'temperature = { distribution = "uniform", low = 550, high = 580 }'
    path = study(COOLING, FUTURE.replace("temperature = 565", random), "C = 19.4")
    samples = mcd.read_study(path).simulate(200).samples
    before, later = (
        10**0.2 * rupture_hours(17, temperature, 16, 22)
        for temperature in (565, samples["load.temperature.future"])
    )
    np.testing.assert_allclose(samples["life"], 99_990 + (1 - 99_990 / before) * later, rtol=1e-3)


def test_hours_survived_that_most_samples_do_not_reach_contradict_the_model(study, cli_json):
    path = study(ON_LOAD, "[report]\nsurvived = 300000\n")
    warnings = cli_json("run", path, "--samples", 20_000)["warnings"]
    (text,) = [text for text in warnings if "contradicts the model" in text]
    assert float(text.split()[0]) == pytest.approx(100 * LIFE.cdf(3e5), abs=0.4)


@pytest.mark.parametrize(
    ("rest", "cause"),
    [
        ("[load.future]\n", "names no load"),
        ("[load.future]\ntemperture = 565\n", "Did you mean temperature"),
        (FUTURE + "start = 500\n", "cannot be before the record's end"),
        ("repeat = true\n" + FUTURE, "start: is missing"),
        ("repeat = true\n[load.future]\nstart = 1e6\ntemperature = 565\n", "give every load"),
        ("[load.future]\nouter_temperature = 565\n", "has no past"),
    ],
)
def test_a_future_that_cannot_be_followed_is_refused(study, cli, rest, cause):
    code, _, err = cli("life", study(COOLING, rest))
    assert code == 2 and cause in err


# At 100 MPa it ruptures after 100,000 hours, and its strain speeds up as it nears that.
TERTIARY = mcd.KachanovRabotnov(B=1e-17, n=5, A=1e-15 / 7, k=5, phi=6)
SOFTENING = mcd.LiuMurakami(B=1e-17, n=5, D=1e-15, p=5, q=4)


def _used(part, survived, samples=100):
    return mcd.simulate(part, samples, report=mcd.Report(survived=survived)).life_used()


@pytest.mark.parametrize(
    ("law", "limit", "life"),
    [
        (TERTIARY, {"damage": 0.1}, 1e5 * (1 - 0.9**7)),
        (SOFTENING, {"damage": 0.1}, 1e5 * np.expm1(-0.4) / np.expm1(-4)),
        # The strain is 0.035 (1 - (1 - t/100,000)^(2/7)).
        (TERTIARY, {"creep_strain": 0.01}, 1e5 * (1 - (1 - 1 / 3.5) ** 3.5)),
        (TERTIARY, {"creep_strain": 0.01, "damage": 0.1}, 1e5 * (1 - 0.9**7)),
        (TERTIARY, {"creep_strain": 0.05}, 1e5),
    ],
)
def test_the_life_used_is_a_share_of_the_life_that_the_limits_allow(law, limit, life):
    bar = mcd.Bar(material=law, stress=100, limit=mcd.Limit(**limit))
    assert _used(bar, 3e4)["median"] == pytest.approx(3e4 / life, rel=2e-3)


def test_the_life_used_of_a_pipe_with_a_limit_on_its_bore():
    sizes = {"outer_diameter": 330, "wall_thickness": 30, "inner_pressure": 20}
    pipe = mcd.Pipe(material=TERTIARY, limit=mcd.Limit(bore_growth=0.5), **sizes)
    life = 1e5 * (1 - (1 - 0.5 / 165 / 0.75**0.5 / 0.035) ** 3.5)
    assert _used(pipe, 2e4)["median"] == pytest.approx(2e4 / life, rel=2e-3)


def test_each_part_has_used_a_share_of_its_own_random_limit():
    bar = mcd.Bar(material=TERTIARY, stress=100, limit=mcd.Limit(damage=mcd.Uniform(0.1, 0.3)))
    limits = {"low": 0.29, "median": 0.2, "high": 0.11}
    right = {name: 0.3 / (1 - (1 - limit) ** 7) for name, limit in limits.items()}
    used = _used(bar, 3e4, 4000)
    assert {name: used[name] for name in right} == pytest.approx(right, rel=0.02)


def test_a_replica_sees_the_share_of_the_life_to_rupture_whatever_the_limit():
    bar = mcd.Bar(material=TERTIARY, stress=100, limit=mcd.Limit(damage=0.1))
    replica = mcd.Inspection(time=3e4, measured="life-used", low=0.2, high=0.4, sd=0.05)
    summary = mcd.simulate(bar, 100, inspections=[replica]).to_dict()
    assert summary["readings"][0]["after"]["median"] == pytest.approx(0.3, rel=1e-4)
    assert summary["life_used"]["median"] == pytest.approx(0.3 / (1 - 0.9**7), rel=1e-4)
