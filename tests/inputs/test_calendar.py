"""[service]: dates in, dates out, and running hours kept apart from those of the calendar."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
from robinson import codes, csv, pipe, rate, said
from scipy import stats
from studies import merged, saved

import mcdurability as mcd

pytestmark = pytest.mark.filterwarnings("ignore::mcdurability.InputWarning")

NEW, TODAY, DUE = dt.date(2010, 12, 1), dt.date(2026, 12, 1), dt.date(2034, 12, 1)
# The sixteen years to today have four leap days, and the eight to come have two.
SERVICE = {"commissioned": NEW, "today": TODAY, "hours": 80_000, "hours_per_year": 4500}
LOG_SD, SCATTERED = 0.39, {"material": {"C": {"distribution": "normal", "mean": 15.7, "sd": 0.39}}}
STEADY = {"load": {"inner_pressure": 12, "temperature": 555}, **SCATTERED}
LIFE = stats.lognorm(LOG_SD * np.log(10), scale=1 / rate(12, 555))
WALL = {"measured": "wall-thickness", "value": 4.9, "sd": 0.1}
DAY = "time,inner_pressure,temperature\n0,12,555\n12,0,300"
TWO_SHIFTS = {"load": {"history": {"file": "day.csv", "repeat": True, "period": 24}}}


def read(tmp_path, *tables, service=SERVICE, **files):
    return mcd.read_study(pipe(tmp_path, STEADY, {"service": service}, *tables, **files))


def days_between(one, other):
    return abs(pd.Timestamp(one) - pd.Timestamp(other)).days


def test_dates_and_years_against_the_closed_form(tmp_path):
    report = {"times": [DUE, "24 years", 116_000], "ahead": ["8 years"], "annual_limit": 0.015}
    found = mcd.assess(read(tmp_path, {"report": report}), 40_000)
    result, exact = found.to_dict(), 1 - LIFE.sf(116_000) / LIFE.sf(80_000)
    for chance in (*result["failure_probability"], *result["failure_probability_ahead"]):
        assert (chance["time"], chance["date"]) == (pytest.approx(116_000), str(DUE))
        assert chance["value"] == pytest.approx(exact, abs=4 * (exact / 40_000) ** 0.5)
    first = result["annual_failure_probability"][0]
    assert (first["from"], first["to"], first["to_date"]) == (80_000, 84_500, "2027-12-01")
    assert {x["from_date"][4:] for x in result["annual_failure_probability"]} == {"-12-01"}
    assert first["value"] == pytest.approx(1 - LIFE.sf(84_500) / LIFE.sf(80_000), rel=0.1)
    for figure in (*result["gamma_life"], result["mean_life"]):
        days = (figure["value"] - 80_000) / 4500 * 365.25
        assert figure["date"] == str(TODAY + dt.timedelta(days=days))
    assert result["remaining_life"]["gamma_life"][0]["date"] == result["gamma_life"][0]["date"]
    assert found.lives.failure_probability(DUE) == found.lives.failure_probability(116_000)
    assert found.warnings == [] and "4,500 hours in each calendar year" in said(found, "hours")


def test_running_hours_and_a_two_shift_record_give_the_same_answers(tmp_path):
    service = {"commissioned": NEW, "today": TODAY, "hours": 70_128}
    report = {"report": {"times": [DUE], "ahead": ["4 years"], "annual_limit": 0.005}}
    running = mcd.assess(read(tmp_path, report, service=service), 8000).to_dict()
    study = pipe(tmp_path, SCATTERED, TWO_SHIFTS, report, {"service": service}, day=DAY)
    recorded = mcd.assess(study, 8000).to_dict()
    assert recorded["warnings"] == running["warnings"] == []
    assert recorded["survived"] == pytest.approx(2 * running["survived"], abs=12)
    for name in ("median", "low", "high"):
        assert recorded["life_used"][name] == pytest.approx(running["life_used"][name], rel=1e-3)
    for one, other in zip(recorded["gamma_life"], running["gamma_life"], strict=True):
        assert days_between(one["date"], other["date"]) <= 2
    for name in ("failure_probability", "failure_probability_ahead"):
        assert recorded[name][0]["date"] == running[name][0]["date"]
        assert recorded[name][0]["value"] == pytest.approx(running[name][0]["value"], rel=5e-3)
    due = [result["inspect_by"]["date"] for result in (recorded, running)]
    assert days_between(*due) <= 2 and days_between(due[0], TODAY) > 365


def test_a_meter_counts_only_the_running_hours_of_a_record(tmp_path):
    document = merged(TWO_SHIFTS, {"material": {"grade": "P91", "weld_factor": 0.8}})
    document["component"] = {"kind": "pipe", "method": "reference-stress"}
    document["component"] |= {"outer_diameter": 44.5, "wall_thickness": 5.6}
    files = {"day.csv": "time,inner_pressure (bar),temperature\n0,162,600\n12,0,300"}
    as_survived = merged(document, {"report": {"survived": 95_000}})
    confused = mcd.assess(saved(tmp_path, as_survived, files), 4000)
    assert "hold 47,504 running hours" in said(confused, "hours")
    for given in (document, as_survived):
        metered = saved(tmp_path, merged(given, {"service": {"hours": 95_000}}), files)
        used = mcd.assess(metered, 4000).lives.life_used()["median"]
        assert used == pytest.approx(0.052, rel=0.05)


@pytest.mark.slow
def test_a_short_year_has_a_smaller_risk_in_a_register(tmp_path, write):
    temperature = {"distribution": "normal", "mean": 578, "sd": 4}
    document = {
        "material": "P91",
        "component": {"kind": "pipe", "method": "reference-stress"}
        | {"outer_diameter": 406.4, "wall_thickness": 48},
        "load": {"inner_pressure": 16.2, "temperature": temperature},
        "report": {"survived": 95_000, "annual_limit": 1e-4},
    }
    rows = "location,material.weld_factor,service.hours_per_year\nalways,0.62,\nligament,0.62,4500"
    always, short = mcd.register(saved(tmp_path, document, {}), write("plant.csv", rows)).to_dict()[
        "cases"
    ]
    chances = [row["next_year_failure_probability"]["value"] for row in (always, short)]
    assert chances == pytest.approx([1.8e-4, 8.8e-5], rel=0.1)
    assert always["inspect_by"]["value"] == 95_000 < short["inspect_by"]["value"]


def test_rows_of_different_ages_share_dates_and_one_table_of_readings(tmp_path, write):
    tables = {"service": {"today": TODAY}, "report": {"times": [DUE], "ahead": ["4 years"]}}
    tables["inspections"] = {"file": "ut.csv", "sd": 0.1}
    readings = "location,date,wall\nold,13/06/2018,5\nyoung,01/12/2024,5"
    plant = (
        "location,service.commissioned,service.hours\nold,13/06/2002,120000\nyoung,01/12/2022,20000"
    )
    ranking = mcd.register(
        pipe(tmp_path, STEADY, tables, ut=readings), write("plant.csv", plant), samples=512
    )
    old, young = ranking.to_dict()["cases"]
    assert (old["service"]["commissioned"], young["service"]["commissioned"]) == (
        "2002-06-13",
        "2022-12-01",
    )
    assert (old["readings"][0]["date"], young["readings"][0]["time"]) == (
        "2018-06-13",
        pytest.approx(10_007, abs=1),
    )
    assert young["failure_probability_ahead"][0]["time"] == pytest.approx(40_000)
    columns = {
        f"failure_probability_{DUE}",
        "failure_probability_ahead_4_years",
        "remaining_life_95_date",
    }
    assert ranking.to_pandas()[sorted(columns)].notna().all(axis=None) and "P(in 4 y)" in repr(
        ranking
    )


def test_a_reading_may_have_a_date_or_an_age(tmp_path):
    entries = [WALL | {"time": x} for x in (dt.date(2018, 12, 1), "1 Dec 2018", "8 years", 40_000)]
    study = read(tmp_path, {"inspection": entries})
    assert [x.time for x in study.inspections] == pytest.approx([40_000] * 4)


def test_a_yearly_loss_of_wall_is_for_a_calendar_year(tmp_path):
    rates = {"distribution": "lognormal", "median": "0.05 mm/year", "log_sd": 0.2}
    study = read(
        tmp_path, {"component": {"thinning_rate": rates, "inner_thinning_rate": "1e-6 mm/h"}}
    )
    assert study.model.thinning_rate.median * 80_000 == pytest.approx(16 * 0.05)
    assert study.model.inner_thinning_rate == 1e-6 and "5,000 hours" in said(study, "yearly-rate")


def test_a_sweep_gives_dates_and_takes_rates_for_a_calendar_year(tmp_path, cli_json):
    tables = {"service": SERVICE, "report": {"ahead": ["4 years"]}, "sampling": {"samples": 512}}
    study = pipe(tmp_path, STEADY, tables, {"component": {"thinning_rate": "0.02 mm/year"}})
    vary = "component.thinning_rate=0.02 mm/year,0.03 mm/year"
    point, _ = cli_json("sweep", study, "--vary", vary, "--samples", 512)["points"]
    alone = cli_json("run", study)
    assert point["gamma_life_date_90"] == alone["gamma_life"][0]["date"]
    assert point["failure_probability_ahead_4"] == alone["failure_probability_ahead"][0]["value"]


def test_the_questions_take_dates(tmp_path, cli_json):
    study = pipe(tmp_path, STEADY, {"service": SERVICE})
    exact = 1 - LIFE.sf(116_000) / LIFE.sf(80_000)
    for flags in ([DUE], ["8 years", "--from-now"], [DUE, "--from-now"]):
        (chance,) = cli_json("rare", study, "--time", *flags)["failure_probability"]
        assert chance["date"] == str(DUE) and chance["value"] == pytest.approx(exact, rel=0.1)
    asked = "target", study, "--input", "load.temperature", "--samples", 1024, "--life"
    by_date, by_hours = cli_json(*asked, DUE), cli_json(*asked, 116_000)
    assert by_date["date"] == str(DUE) and by_date["value"] == pytest.approx(by_hours["value"])
    median = cli_json("life", study)
    assert days_between(median["date"], TODAY) == int((median["life"] - 80_000) / 4500 * 365.25)


def test_python_mirrors_the_study_file(tmp_path):
    days = pd.date_range("2021-12-01", "2026-11-01", freq="MS").date
    record = csv("date,temperature", days, 550 + np.arange(60) % 7)
    history = {"load": {"history": {"file": "log.csv", "before": "like-record"}}}
    report = {"times": [DUE], "ahead": ["4 years"]}
    service = SERVICE | {"hours": 140_000}
    study = read(tmp_path, history, {"report": report}, service=service, log=record)
    service = mcd.Service(**service)
    loads = mcd.read_history(tmp_path / "log.csv", before="like-record", service=service)
    sizes = {"outer_diameter": 42, "wall_thickness": 5}
    model = mcd.Pipe(material=mcd.steel("T22"), inner_pressure=12, **sizes, **loads)
    assert mcd.Report.on(service.calendar(model), **report) == study.report
    lives = mcd.simulate(model, 256, report=study.report)
    assert lives.to_dict()["gamma_life"] == study.simulate(256).to_dict()["gamma_life"]
    assert lives.date_of(lives.gamma_life(90)) == lives.to_dict()["gamma_life"][0]["date"]


DATED = "date,inner_pressure,temperature\n2010-12-01,12,555\n2015-12-01,0,20\n"
DATED += "2020-12-01,12,555\n2026-12-01,12,555"
RECORD = {"load": {"history": "log.csv"}}


@pytest.mark.parametrize(
    ("meter", "is_doubted", "unsettles"),
    [(96_000, False, False), (80_000, True, False), (120_000, True, True)],
)
def test_the_meter_is_checked_against_the_record(tmp_path, meter, is_doubted, unsettles):
    study = read(tmp_path, RECORD, service=SERVICE | {"hours": meter}, log=DATED)
    assert study.report.survived == 16 * 8766
    assert codes(study) == ["meter-disagrees"] * is_doubted
    assert any(notice.unsettles for notice in study.notices) == unsettles


@pytest.mark.parametrize(
    ("tables", "code"),
    [
        ({"inspection": [WALL | {"time": 70_000}]}, "which-hours"),
        ({"component": {"thinning_rate": "0.01 mm/year"}}, "which-hours"),
        ({"report": {"survived": dt.date(2024, 1, 1)}}, "survived-before-today"),
        ({"service": {"today": dt.date(2026, 11, 20)}}, "record-past-today"),
    ],
)
def test_hours_that_may_be_meant_otherwise_warn(tmp_path, tables, code):
    assert codes(
        read(tmp_path, RECORD, tables, service=SERVICE | {"hours": 96_000}, log=DATED)
    ) == [code]


@pytest.mark.parametrize(
    ("service", "tables", "words"),
    [
        (SERVICE | {"today": dt.date(2009, 1, 1)}, {}, "service.today: 2009-01-01 is before"),
        (SERVICE | {"hours": 150_000}, {}, "service.hours: 150,000 h .* 140,256 h of the calendar"),
        (SERVICE | {"hours_per_year": 9000}, {}, "service.hours_per_year: must be from 1"),
        (SERVICE | {"hours": -1}, {}, "service.hours: must be"),
        (SERVICE | {"today": 2026}, {}, "service.today: must be a date"),
        (SERVICE | {"today": "01/12/2026"}, {}, "service.today: .* two ways"),
        (SERVICE | {"comissioned": NEW}, {}, "Did you mean commissioned"),
        ({"commissioned": NEW, "hours": 5}, {}, "service.today: is missing"),
        ({}, {"report": {"times": [DUE]}}, r"report.times: 2034-12-01 .* \[service\]"),
        ({}, {"report": {"survived": TODAY}}, r"report.survived: .* \[service\]"),
        ({}, {"inspection": [WALL | {"time": NEW}]}, r"inspection\[1\].time: .* \[service\]"),
        ({"hours": 5}, {"load": {"future": {"temperature": 5, "start": DUE}}}, r"start: .* \[serv"),
        ({"today": TODAY}, {"inspection": [WALL | {"time": NEW}]}, "needs service.commissioned"),
        (SERVICE, {"report": {"times": ["2001-01-01"]}}, "before service.commissioned"),
        (SERVICE, {"report": {"ahead": [DUE]}}, "report.ahead: .* belongs in times"),
        (SERVICE, {"report": {"survived": 90_000}}, "report.survived: 90,000 h is more"),
        (SERVICE, {"inspection": [WALL | {"time": DUE}]}, "2034-12-01 is after today"),
        (SERVICE | {"commissioned": dt.date(2011, 1, 1)}, RECORD, "record begins on 2010-12-01"),
        ({"hours_per_year": 4500}, RECORD, "the record goes on until 2026-12-01"),
        ({"today": dt.date(2009, 1, 1)}, RECORD, "service.today: 2009-01-01 is before"),
    ],
)
def test_a_slip_in_the_calendar_names_its_key(tmp_path, service, tables, words):
    with pytest.raises(mcd.InputError, match=words):
        read(tmp_path, tables, service=service, log=DATED)


def test_a_flag_with_a_date_needs_a_service(tmp_path, cli):
    code, _, error = cli("rare", pipe(tmp_path, STEADY), "--time", DUE)
    assert code == 2 and "[service]" in error


PERIODS = {"load": {"history": {"file": "log.csv", "duration": "duration"}}}
TEN_YEARS = "duration (years),inner_pressure,temperature\n10,12,555"


@pytest.mark.parametrize(
    ("service", "tables", "log"),
    [
        ({"commissioned": NEW}, {}, ""),
        ({"commissioned": NEW}, RECORD, DATED),
        ({"today": TODAY}, PERIODS, TEN_YEARS),
    ],
    ids=["no record", "a dated record", "periods"],
)
def test_one_date_alone_does_not_make_a_part_new_in_silence(tmp_path, service, tables, log):
    def warned(**more):
        return codes(read(tmp_path, tables, service=service | more, log=log).simulate(32))

    assert "taken-as-new" in warned() and "taken-as-new" not in warned(hours=0)


def test_dates_that_were_not_given_are_said_or_left_out(tmp_path):
    lives = read(tmp_path, RECORD, service={"today": TODAY}, log=DATED).simulate(32)
    assert "new when its record began, on 2010-12-01" in said(lives, "hours")
    study = read(tmp_path, RECORD, service={"commissioned": NEW, "hours": 96_000}, log=DATED)
    assert "hours served end on 2026-12-01" in said(study.simulate(32), "hours")
    # The meter may have run for years before the record began.
    assert not read(
        tmp_path, RECORD, service={"hours": 200_000}, log=DATED
    ).report.calendar.has_dates


def test_a_meter_does_not_put_today_before_a_dated_record(tmp_path):
    tables = {"load": {"history": {"file": "log.csv", "repeat": True}}}
    log = "date,temperature\n2026-11-29,555\n2026-11-30,556"
    study = read(tmp_path, tables, service={"commissioned": NEW, "hours": 50_000}, log=log)
    assert study.report.survived == 16 * 8766 and codes(study) == ["meter-disagrees"]


def test_periods_that_outlast_the_calendar_warn(tmp_path):
    service = {"commissioned": dt.date(2020, 12, 1), "today": TODAY}
    study = read(tmp_path, PERIODS, service=service, log=TEN_YEARS)
    assert "35,076 h after today" in said(study, "record-past-today")


def test_readings_by_a_spreadsheets_day_numbers(tmp_path):
    tables = {"inspections": {"file": "ut.csv", "sd": 0.1}}
    (reading,) = read(tmp_path, tables, ut="Date,wall\n43435,4.9").inspections
    assert reading.time == pytest.approx(40_000)
    with pytest.raises(mcd.InputError, match="column Date: 2018 is not a date"):
        read(tmp_path, tables, ut="Date,wall\n2018,4.9")


def test_hours_beside_dates_are_doubted_under_a_record_with_stops(tmp_path):
    service, ut = {"commissioned": NEW, "today": TODAY}, "Date,hours,wall\n2022-12-01,61000,4.9"
    keys = {"file": "ut.csv", "sd": 0.1}
    study = read(tmp_path, RECORD, {"inspections": keys}, service=service, log=DATED, ut=ut)
    assert 'time = { column = "Date" }' in said(study, "which-hours")
    tables = {"inspections": keys | {"time": {"column": "Date"}}}
    study = read(tmp_path, RECORD, tables, service=service, log=DATED, ut=ut)
    assert study.inspections[0].time == 12 * 8766 and codes(study) == []


def test_dates_in_python_are_read_or_refused_clearly():
    calendar = mcd.Service(**SERVICE).calendar()
    assert calendar.hours_at(np.datetime64(DUE)) == calendar.hours_at(pd.Timestamp(DUE)) == 116_000
    with pytest.raises(mcd.InputError, match="hours_at gives"):
        mcd.Inspection(time=NEW, **WALL)
