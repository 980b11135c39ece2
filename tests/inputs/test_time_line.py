"""What comes before a record, in its gaps, between its end and today, and after that."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
from robinson import codes, csv, life, pipe, rate, said
from scipy import stats

import mcdurability as mcd

pytestmark = pytest.mark.filterwarnings("ignore::mcdurability.InputWarning")

SCATTERED = {"material": {"C": {"distribution": "normal", "mean": 15.7, "sd": 0.39}}}
LATE = "time,temperature\n100000,570\n104380,571"


def loads(history, **others):
    return {"load": {"history": {"file": "record.csv", **history}, **others}}


def median_life(study):
    return mcd.solve(mcd.read_study(study).model).life


def test_the_constant_before_a_late_record_comes_once_and_takes_no_offset(tmp_path):
    tables = loads({"repeat": True}, inner_pressure=12, temperature=535)
    report = {"report": {"survived": 108_760, "times": [150_000]}}
    found = mcd.assess(pipe(tmp_path, tables, report, SCATTERED, record=LATE), 20_000)
    assert found.lives.nominal_life == pytest.approx(264_005, rel=1e-3)
    used = np.cumsum(
        rate(12, np.r_[np.full(100_000, 535), np.resize(np.repeat([570, 571], 4380), 50_000)])
    )
    now, then = stats.norm.sf(np.log10(used[[108_759, -1]]) / 0.39)
    chance = found.lives.failure_probability(150_000).value
    assert chance == pytest.approx(1 - then / now, abs=4 * (0.1 / 20_000) ** 0.5)
    assert found.warnings == []
    for repeat, last in ((True, np.repeat([570, 571], 4380)), (False, [571])):
        history = {"repeat": repeat, "temperature": {"offset": 8}}
        study = pipe(tmp_path, loads(history, inner_pressure=12, temperature=535), record=LATE)
        celsius = np.r_[np.full(100_000, 535), np.full(4380 * (not repeat), 578)]
        expected = life(rate(12, np.r_[celsius, np.resize(last, 300_000) + 8]))
        assert median_life(study) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("condense", [True, pytest.param(False, marks=pytest.mark.slow)])
def test_a_wall_is_lost_at_its_own_rate_before_a_late_record(tmp_path, condense):
    """The temperature starts later than the rate, so its constant lasts into the first pass."""
    record = "time,thinning_rate,temperature\n50000,2e-6,\n50010,6e-6,575\n50030,2e-6,560"
    history = {"repeat": True, "period": 48, "thinning_rate": {"factor": 2}}
    tables = loads(history | {"temperature": {"offset": 5}}, inner_pressure=12, temperature=540)
    tables |= {"component": {"thinning_rate": 1e-6}, "solver": {"condense": condense}}
    lives = mcd.read_study(pipe(tmp_path, tables, record=record)).simulate(32)
    loss = np.r_[
        np.full(50_000, 1e-6), np.resize(np.repeat([4e-6, 12e-6, 4e-6], [10, 20, 18]), 200_000)
    ]
    celsius = np.r_[np.full(50_000, 540), np.resize(np.repeat([580, 565], [30, 18]), 200_000)]
    celsius[50_000:50_010] = 540
    expected = life(rate(12, celsius, 5 - np.cumsum(loss) + loss / 2))
    assert lives.gamma_life(50).value == pytest.approx(expected, rel=1e-3)
    assert ("The record is condensed" in repr(lives)) == condense


def test_one_columns_empty_cells_are_no_shutdown(tmp_path):
    hours = np.arange(0, 48, 2)
    record = csv(
        "time,inner_pressure,temperature",
        hours,
        [12] * 24,
        np.where((hours < 14) | (hours > 34), "560", ""),
    )
    study = pipe(
        tmp_path, loads({"repeat": True, "gaps": "shutdown", "max_gap": 12}), record=record
    )
    assert median_life(study) == pytest.approx(323_255, rel=1e-5)
    assert "not taken for shutdowns" in said(mcd.read_study(study), "record-gaps")


def derated(tmp_path, history=(), future=(), report=()):
    tables = loads({"duration": "duration", **dict(history)})
    tables["load"]["future"] = {
        "inner_pressure": "660 psig",
        "temperature": "990 degF",
        **dict(future),
    }
    tables["component"] = {"outer_diameter": "5.563 in", "wall_thickness": "0.33 in"}
    tables["report"] = {"survived": "16 years", "annual_limit": 0.01, **dict(report)}
    record = "duration (years),inner_pressure (psig),temperature (degF)\n6,660,1045"
    return pipe(tmp_path, tables, SCATTERED, record=record)


def test_a_plan_is_not_taken_for_the_past(tmp_path):
    found = mcd.assess(derated(tmp_path), 8000)
    assert {"life_used", "life", "inspect_by"} <= set(found.unsettled)
    assert {x.headline for x in found.findings} == {"Not settled"}
    assert 'before = "like-record"' in said(found, "unrecorded-service")
    assert found.lives.with_report(survived="6 years").to_dict()["unsettled"] == []

    alike = mcd.assess(derated(tmp_path, {"before": "like-record"}), 8000)
    assert alike.lives.life_used()["median"] == pytest.approx(0.23, abs=0.01)
    assert not alike.unsettled and not alike.warnings
    lines = [(x["stretch"], x["to"], *x["sources"]) for x in alike.to_dict()["time_line"]]
    assert lines == [
        ("record", 6 * 8766, "record"),
        ("since the record", 16 * 8766, "like-record"),
        ("future", None, "future"),
    ]


@pytest.mark.slow
def test_the_past_is_settled_by_a_start_or_by_being_brief(tmp_path):
    stated = mcd.assess(derated(tmp_path, future={"start": "6 years"}), 2000)
    assert stated.lives.life_used()["median"] < 0.13 and not stated.unsettled
    assert not mcd.assess(derated(tmp_path, report={"survived": "6.1 years"}), 2000).unsettled
    both = mcd.read_study(derated(tmp_path, {"before": "like-record"}, {"start": "10 years"}))
    assert [x.end / 8766 for x in both.model.temperature.stretches] == [6, 10, np.inf]


@pytest.mark.parametrize(
    ("row", "dates"), [(0, ("2010-01-01", "2021-01-01")), (-1, ("2020-01-01", "2030-01-01"))]
)
def test_an_unusual_row_that_is_held_for_years_is_not_settled(tmp_path, row, dates):
    celsius = np.full(13, 560)
    celsius[row] = 540
    record = csv("date,temperature", pd.date_range("2020", periods=13, freq="MS").date, celsius)
    tables = loads({}, inner_pressure=12) | {
        "service": dict(zip(("commissioned", "today"), dates, strict=True))
    }
    found = mcd.assess(pipe(tmp_path, tables, record=record), 64)
    assert "life_used" in found.unsettled
    assert ("first row" if row == 0 else "last row") in said(found, "unrecorded-service")


def random_time_line(seed):
    """Its tables and record, the hourly rates for long enough, and the hours served."""
    random, zone = np.random.default_rng(seed), "Europe/Berlin"
    flags = (seed >> np.arange(4)) % 2
    repeat, has_future, is_like_record, shuts_down = map(bool, flags)
    # Each record meets a leap day and the change of clocks in spring, or that in autumn.
    start = pd.Timestamp(
        random.choice(["2020-02-20 07:00", "2024-02-25 00:00", "2022-10-10 13:00"])
    )
    new = (start - pd.Timedelta(days=int(random.integers(30, 4000)))).date()
    today = (start + pd.Timedelta(days=int(random.integers(70, 1500)))).date()
    step, offset = int(random.choice([1, 2, 6])), float(random.uniform(-6, 6))
    count = int(random.integers(40, 60)) * 24 // step
    pressure, celsius = random.normal(13, 1, count).round(2), random.normal(560, 8, count).round(1)
    is_logged, is_empty = np.ones(count, bool), random.random(count) < 0.1
    gap = slice(first := int(random.integers(5, count // 2)), first + 100 // step)
    is_logged[gap], is_empty[[0, gap.stop, -1]] = False, False
    stamps = pd.date_range(start.tz_localize(zone), periods=count, freq=f"{step}h").tz_localize(
        None
    )
    cells = np.where(is_empty, "", celsius.astype(str))
    record = csv(
        "time,inner_pressure,temperature", *(x[is_logged] for x in (stamps, pressure, cells))
    )

    def held(values, is_known):
        return values[np.maximum.accumulate(np.arange(count) * is_known)]

    pressure, celsius = held(pressure, is_logged), held(celsius, is_logged & ~is_empty) + offset
    one_pass = np.repeat(rate(np.where(is_logged | (not shuts_down), pressure, 0), celsius), step)
    late, now = (
        (pd.Timestamp(x) - pd.Timestamp(new)) // pd.Timedelta(hours=1) for x in (start, today)
    )
    hourly = np.full(3_000_000, one_pass[-1])
    hourly[:late] = one_pass.mean() if is_like_record else rate(11, 550)
    hourly[late : late + len(one_pass)] = one_pass
    future_start = now if repeat or is_like_record else late + len(one_pass) - step
    if repeat:
        hourly[late:] = np.resize(one_pass, len(hourly) - late)
    elif is_like_record:
        hourly[late + len(one_pass) : now] = one_pass.mean()
    history = {
        "time_zone": zone,
        "repeat": repeat,
        "temperature": {"offset": offset},
        "max_gap": 48,
    }
    history |= {"gaps": "shutdown"} if shuts_down else {}
    tables = (
        loads(history | {"before": "like-record"})
        if is_like_record
        else loads(history, inner_pressure=11, temperature=550)
    )
    tables["service"] = {"commissioned": new, "today": today}
    if has_future:
        hourly[future_start:] = rate(12.5, 563)
        tables["load"]["future"] = {"inner_pressure": 12.5, "temperature": 563}
        tables["service"]["hours_per_year"] = int(random.integers(3000, 8000))
    return tables, record, hourly, now


@pytest.mark.parametrize(
    "seed", [pytest.param(x, marks=[] if x in (6, 9) else pytest.mark.slow) for x in range(16)]
)
def test_a_random_time_line_agrees_with_an_hourly_sum(tmp_path, seed):
    tables, record, hourly, now = random_time_line(seed)
    found = mcd.assess(pipe(tmp_path, tables, record=record), 64).to_dict()
    expected, service = life(hourly), tables["service"]
    assert found["survived"] == now < expected
    assert found["life_used"]["median"] == pytest.approx(hourly[:now].sum(), rel=1e-3)
    lasts = found["gamma_life"][0]
    # A life that ends within a few hours of a shutdown may end on its other side.
    assert hourly[: round(lasts["value"])].sum() == pytest.approx(1, rel=1e-3)
    days_left = (lasts["value"] - now) / service.get("hours_per_year", 8766) * 365.25
    assert lasts["date"] == str(service["today"] + dt.timedelta(days=days_left))


def test_the_time_line_lists_a_gap_and_a_stored_run_keeps_it(tmp_path):
    tables, record, _, now = random_time_line(9)
    found = mcd.assess(pipe(tmp_path, tables, record=record), 64, out=tmp_path / "run")
    lines = found.to_dict()["time_line"]
    assert [(x["stretch"], *x["sources"]) for x in lines] == [
        ("before the record", "constant"),
        ("record", "record"),
        ("gap", "gap-shutdown"),
        ("since the record", "repeat"),
        ("future", "repeat"),
    ]
    assert lines[0]["from_date"] == str(tables["service"]["commissioned"])
    assert (lines[-1]["from"], lines[-1]["from_date"]) == (now, str(tables["service"]["today"]))
    assert mcd.load(tmp_path / "run").to_dict() == found.lives.to_dict()
    assert "The time line: where" in (tmp_path / "run" / "report.html").read_text(encoding="utf-8")


def test_a_key_that_has_nothing_to_do_is_named(tmp_path):
    study = pipe(
        tmp_path,
        loads({"before": "like-record"}, inner_pressure=12),
        record="time,temperature\n0,560\n9,561",
    )
    assert "load.history.before" in said(mcd.read_study(study), "unused-key")
    assert codes(mcd.read_study(study)) == []


def test_a_cold_last_row_that_holds_until_a_later_future_warns(tmp_path, cli_json):
    future = {"inner_pressure": 12, "temperature": 560, "start": 90_000}
    tables = loads({}, future=future) | {"report": {"survived": 50_000}}
    record = "time,inner_pressure,temperature\n0,12,560\n50000,{}"
    cold = pipe(tmp_path, tables, record=record.format("0,20"))
    assert "40,000 h until load.future.start" in said(mcd.assess(cold, 32), "unusual-future")
    assert any("load.future.start" in text for text in cli_json("life", cold)["warnings"])
    assert not mcd.assess(pipe(tmp_path, tables, record=record.format("12,560.1")), 320).warnings


def test_one_life_too_says_that_the_past_rests_on_a_plan(tmp_path, cli_json):
    (warning,) = cli_json("life", derated(tmp_path))["warnings"]
    assert 'before = "like-record"' in warning
