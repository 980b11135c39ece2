import dataclasses
import html
import itertools
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import mcdurability as mcd
from mcdurability.assessment.assessment import assess
from mcdurability.assessment.figures.next_inspection import NextInspection
from mcdurability.display.service_plots import LoadLine, _envelope
from mcdurability.plausibility.review import operation_of
from mcdurability.report import plots, service_point
from mcdurability.report.file_names import short_names
from mcdurability.report.inputs import inputs_table
from mcdurability.report.page import _HEIGHT, _WIDTH, page
from mcdurability.report.scatter_shares import drivers
from mcdurability.report.typed import Wording
from mcdurability.study.values import Unit

PERIODS = (
    "duration (h),inner_pressure (bar),temperature (C)\n60000,160,570\n2000,0,20\n38000,160,570\n"
)
STUDY = """
[component]
kind = "pipe"
outer_diameter = "13 in"
wall_thickness = 25.4

[material]
grade = "P91"

[load.history]
file = "periods.csv"
duration = "duration"
temperature = { offset = { distribution = "normal", mean = 0, sd = "9 degF" } }

[load.future]
inner_pressure = "150 bar"
temperature = 575

[sampling]
samples = 4000

[report]
survived = 100_000
times = [150_000]
annual_limit = 0.03
bank = 10
"""


def p91_hours(stress, celsius):
    x = np.log10(stress)
    return 10 ** ((36011 + 3679 * x - 2692 * x**2) / (celsius + 273.15) - 32.7)


def words(markup):
    without_images = re.sub(r"<img[^>]*>|<style>.*</style>", "", markup, flags=re.S)
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", without_images)).split())


def drawn(plot):
    figure = Figure(figsize=(_WIDTH, _HEIGHT), layout="constrained")
    plot.draw(ax := figure.subplots())
    figure.draw_without_rendering()
    return ax


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plant")
    (folder / "periods.csv").write_text(PERIODS)
    (folder / "line.toml").write_text(STUDY)
    study = mcd.read_study(folder / "line.toml")
    found = mcd.assess(study)
    return study, found.lives, found, folder


@pytest.fixture(scope="module")
def report(run):
    _, _, found, folder = run
    found.write_report(folder / "report.html")
    return (folder / "report.html").read_text(encoding="utf-8")


def test_the_decision_leads_and_the_evidence_follows(run, report):
    text, summary = words(report), run[2].to_dict()
    order = [
        "Probability of a failure in the bank",
        "Next inspection",
        "One tube. Life used",
        "One tube. Remaining life",
        "What these figures assume",
        "screening values",
        "What drives the life",
        "rupture curve",
        "The operating record",
        "Results",
        "Inputs",
        "To repeat",
    ]
    assert sorted(order, key=text.index) == order
    for pattern, estimate in (
        (r"survive a further ([\d,]+) hours", summary["remaining_life"]["gamma_life"][1]),
        (r"Inspect by ([\d,]+) hours", summary["inspect_by"]),
    ):
        read = float(re.search(pattern, text)[1].replace(",", ""))
        assert read % 100 == 0
        assert abs(read - estimate["value"]) <= (estimate["high"] - estimate["low"]) / 8
    assert "for the inner pressure, 15 MPa; for the temperature, 575 °C" in text
    assert "bank of 10, from new, given that all survived 100,000 h" in text


@pytest.mark.parametrize(
    ("time", "headline"),
    [
        ((100_000.0, 100_000.0, 100_000.0), "Inspect now"),
        ((None, 431_234.0, None), "The yearly limit sets no date"),
        ((None, 100_000.0, None), "Not known"),
        ((None, None, None), "Not known"),
    ],
)
def test_the_next_inspection_is_never_a_bare_dash(run, time, headline):
    figure = dataclasses.replace(NextInspection.of(run[1]._run), time=mcd.Estimate(*time))
    assert figure.finding().headline == headline


def test_a_report_names_no_folder_and_its_study_runs_beside_its_files(run, report):
    study, _, _, folder = run
    assert str(folder) not in report and str(Path(mcd.__file__).parent) not in report
    (folder / "again.toml").write_text(
        html.unescape(re.search(r"<pre>(.*)</pre>", report, re.S)[1])
    )
    again = mcd.read_study(folder / "again.toml")
    assert again.files == study.files and again.report == study.report
    names = short_names(["/a/b/x.csv", "/a/c/x.csv", "/a/c/y.csv"])
    assert list(names.values()) == ["b/x.csv", "c/x.csv", "y.csv"]


def test_inputs_are_shown_as_they_were_typed():
    rows = {row.input: row[1:3] for row in inputs_table(mcd.read_study("superheater")).rows}
    thinning = "lognormal (median 0.02 mm/year, log_sd 0.3)"
    assert rows["component.thinning_rate"] == (thinning, "study")
    assert rows["component.ends"] == ("closed", "study")
    assert rows["component.inner_radius"] == ("16 mm", "study")
    assert rows["load.outer_pressure"] == ("0 MPa", "default")
    assert rows["material.n"] == ("5.6676", "file")
    rows = {row.input: row[1:3] for row in inputs_table(mcd.read_study("heater-tube")).rows}
    assert rows["load.future.inner_pressure"] == ("750 psig", "study")
    assert rows["material.conductivity"] == ("33 W/m/K", "grade-22, assumed")


def test_the_parameters_of_a_field_have_their_own_units():
    over_radius = {"kernel": "exponential", "length": 0.5, "terms": 6}
    typed = {"distribution": "normal", "mean": 100, "cov": 0.1, "over_radius": over_radius}
    assert Wording("material.yield_strength", "si").of(typed, Unit("MPa")) == (
        "normal (mean 100 MPa, cov 0.1, over_radius exponential (length 0.5 mm, terms 6))"
    )


def test_us_units_change_what_is_read_and_no_json(run, cli, cli_json):
    folder = run[3]
    (path := folder / "us.toml").write_text(STUDY + 'units = "US"\n')
    study = mcd.read_study(path)
    rows = {row.input: row.value for row in inputs_table(study).rows}
    assert rows["component.outer_diameter"] == "13 in"
    assert rows["component.wall_thickness"] == "25.4 mm (1 in)"
    assert rows["load.future.inner_pressure"] == "150 bar (2,176 psi)"
    assert rows["load.history.temperature.offset"] == "normal (mean 0 °C (0 °F), sd 9 degF)"
    *_, temperature = map(drawn, plots.of_records(study, study.simulate(100)._run))
    assert temperature.get_ylabel() == "temperature, °F"
    assert [max(line.get_ydata()) for line in temperature.lines[:2]] == pytest.approx([1058, 1067])
    assert "1,067 °F" in cli("life", path)[1] and "575 °C" in cli("life", path, "--units", "si")[1]
    assert cli_json("life", path) == cli_json("life", folder / "line.toml")
    code, _, error = cli("run", path, "--units", "imperial")
    assert code == 2 and "--units" in error and "us" in error


def test_the_service_point_and_the_rupture_curve_agree_with_a_hand_calculation(run):
    study, lives, _, _ = run
    duty = operation_of(study.model, lives._run.plan)
    point = service_point.service_point(duty, lives._run)
    # The shutdown does no damage, so it counts for nothing. Survivors ran a little cooler.
    assert point.stress == pytest.approx(16 * (330.2 - 25.4) / (2 * 25.4), rel=1e-6)
    assert (point.hours, point.temperature) == (1e5, pytest.approx(570, abs=1.5))
    curve = service_point.rupture_curve(duty, point)
    tested = (curve.stresses > curve.tested_stress[0]) & (curve.stresses < curve.tested_stress[1])
    for temperature, hours in ((point.temperature, curve.median), *curve.neighbours.items()):
        assert hours[tested] == pytest.approx(p91_hours(curve.stresses[tested], temperature), 1e-6)
    sd = mcd.steel_grades()["grade-91"].material["C"]["sd"]
    # Each end of the band has a standard error of 0.047 SD.
    assert np.log10(curve.high / curve.low) == pytest.approx(3.29 * sd, abs=0.2 * sd)


@pytest.mark.slow
def test_the_drivers_are_the_shares_of_a_closed_form():
    law = mcd.KachanovRabotnov(B=0, n=1, A=mcd.LogNormal(median=1e-13, log_sd=0.3), k=4)
    bar = mcd.Bar(material=law, stress=mcd.LogNormal(median=100, log_sd=0.1))
    shares = drivers(mcd.simulate(bar, 16_000, report=mcd.Report(confidence=0.999))._run).shares
    assert list(shares) == ["load.stress", "material.A"]
    assert 0.64 in shares["load.stress"] and 0.36 in shares["material.A"]
    assert shares["load.stress"].high - shares["load.stress"].low < 0.08


def test_a_long_record_keeps_its_one_brief_excursion():
    times, values = np.arange(1e6), np.random.default_rng(0).normal(540, 1, 10**6)
    values[[123_457, 700_001]] = 620, 20
    record = LoadLine(*_envelope(times, values), None, (0, 1e6), None)
    assert len(record.times) < 4000 and (np.diff(record.times) >= 0).all()
    assert record.times[record.values.argmax()] == pytest.approx(123_457, abs=1300)
    assert (record.values.min(), record.values.max()) == (20, 620)


def test_no_stress_profile_is_taken_during_a_shutdown():
    import xarray as xr

    times = np.arange(11.0)
    pressure = np.where((times >= 4) & (times <= 5), 0.0, 16.0)
    wall = ("time", "node")
    states = {
        "radius": (wall, np.tile([16.0, 21.0], (11, 1))),
        "radial_stress": (wall, np.c_[-pressure, 0 * pressure]),
        "hoop_stress": (wall, np.c_[4 * pressure, 3 * pressure]),
    }
    ax = mcd.plot_trajectory(
        xr.Dataset(states, {"time": times}), "hoop_stress", Figure().subplots()
    )
    assert [line.get_ydata()[0] for line in ax.lines] == [64] * 5
    assert ax.lines[2].get_label() == "6.00 h"


def assert_labels_stand_apart(ax):
    for axis in (ax.xaxis, ax.yaxis):
        labels = [x.label1 for x in axis._update_ticks() if x.label1.get_text()]
        boxes = [label.get_window_extent() for label in labels]
        assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


def test_the_labels_of_the_sampled_plots_stand_apart(run):
    for plot in (*plots.of_convergence(run[1]._run), *plots.of_distribution(run[1]._run, None)):
        assert_labels_stand_apart(drawn(plot))


@pytest.mark.slow
def test_the_report_prints_on_a4_with_nothing_cut_off(report, tmp_path):
    if (browser := shutil.which("chromium") or shutil.which("google-chrome")) is None:
        pytest.skip("Chromium is not installed")
    flags = "--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking"

    def opened(markup, *more):
        (tmp_path / "page.html").write_text(markup, encoding="utf-8")
        command = browser, *flags, f"--user-data-dir={tmp_path / 'profile'}", *more, "page.html"
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)

    opened(report, "--print-to-pdf=page.pdf")
    boxes = re.findall(
        rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", (tmp_path / "page.pdf").read_bytes()
    )
    assert 3 <= len(boxes) <= 8
    assert np.array(boxes).astype(float) == pytest.approx(
        np.tile([595, 842], (len(boxes), 1)), abs=1
    )
    # The print styles, in the 180 mm between the margins.
    probe = report.replace("@media print", "@media all").replace("Content-Security-Policy", "none")
    script = "document.body.textContent = document.body.scrollWidth"
    probe = probe.replace("<body>", f'<body style="width: 680px" onload="{script}">')
    assert ">680<" in opened(probe, "--dump-dom").stdout


def test_the_service_point_of_an_open_ended_tube_has_no_axial_stress():
    study = mcd.read_study("tube-scatter")
    tube = operation_of(study.model, study.simulate(100)._run.plan).nominal
    radial, hoop = -20, 20 / np.log(20 / 18) - 20
    expected = np.sqrt(hoop**2 + radial**2 - hoop * radial)
    assert tube.duty(0.0).section_stress == pytest.approx(expected, rel=1e-6)


def test_survived_may_be_the_length_of_the_record(run):
    path, text = run[3] / "so-far.toml", STUDY.replace("survived = 100_000", 'survived = "Record"')
    path.write_text(text)
    assert mcd.read_study(path).report.survived == 60_000 + 2000 + 38_000
    without_future = re.sub(r"\[load.future].*?575\n", "", text, flags=re.S)
    steady = "[load]\ninner_pressure = 16\ntemperature = 570\n[sampling]"
    for changed, cause in (
        (text.replace("[load.future]", "[load.future]\nstart = 2e5"), "load.future.start"),
        (without_future.replace("[load.history]", "[load.history]\nrepeat = true"), "no end"),
        (re.sub(r"\[load.history].*\[sampling]", steady, text, flags=re.S), "no load.history"),
    ):
        path.write_text(changed)
        with pytest.raises(mcd.InputError, match=f"report.survived: .*{cause}"):
            mcd.read_study(path)


def test_a_date_beyond_the_remaining_life_comes_with_a_caution(run):
    lives = run[1]
    for limit, is_late in ((0.5, True), (4e-4, False)):
        other = lives.with_report(annual_limit=limit)
        summary = other.to_dict()
        caution = "Yearly risks add up: 5 % of such parts fail by"
        assert (caution in summary["decision"]["note"]) == is_late
        assert (caution in NextInspection.of(other._run).finding().detail) == is_late


def test_no_box_promises_a_life_from_a_last_row_that_is_a_shutdown(run):
    folder = run[3]
    (folder / "idle.csv").write_text(PERIODS + "100,0,20\n")
    text = re.sub(r"\[load.future].*?575\n", "", STUDY.replace("periods", "idle"), flags=re.S)
    (folder / "idle.toml").write_text(text.replace("annual_limit", "#"))
    of_the_bank, used, *ahead = mcd.assess(folder / "idle.toml", 500).findings
    assert used.headline.endswith(" %") and of_the_bank.headline == "Not settled"
    assert [x.headline for x in ahead] == ["Not settled", "Not asked for", "Not settled"]
    (folder / "idle.csv").write_text(PERIODS + "100,160,620\n")
    (folder / "idle.toml").write_text(text.replace("bank", "#"))
    overdue = mcd.assess(folder / "idle.toml", 500).findings
    assert [x.headline for x in overdue][1:] == ["Not settled", "Inspect now", "Not settled"]


def test_a_part_that_should_have_failed_is_said_to(run):
    study, lives, _, _ = run
    late = lives.with_report(survived=1e11, annual_limit=0.1)
    text = words(page(study, late._run, assess(late._run), False))
    assert "There is no γ-life By this study the part should have failed already" in text


def test_a_short_record_is_listed(report):
    assert "0 16 570 60,000 0 20 62,000 16 570" in words(report)
