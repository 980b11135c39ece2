import base64
import csv
import io
import json
import re
import shutil
import subprocess
import sys

import pandas as pd
import pytest
from matplotlib.axes import Axes
from models import LOGNORMAL, example, kinetic_bar

import mcdurability as mcd
from mcdurability.examples import catalogue

MARKUP = "<script>document.title='run'</script> $x^$"


def test_help_loads_no_heavy_library():
    code = (
        "import sys; from mcdurability.cli.main import exit_code; "
        "exit_code(['--help']); print(sorted(sys.modules))"
    )
    output = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert "forecast" in output and not re.search("'(jax|numpy|pandas|scipy)'", output)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    from mcdurability.cli.main import exit_code

    place = tmp_path_factory.mktemp("report")
    (place / "study.toml").write_text(
        example("tube-one-pressure").replace("Tube with one random pressure", MARKUP),
        encoding="utf-8",
    )
    assert (
        exit_code(
            [
                "run",
                str(place / "study.toml"),
                "--samples",
                "3000",
                "--seed",
                "4",
                "--out",
                str(place / "run"),
            ]
        )
        == 0
    )
    return place / "run"


def test_a_run_writes_its_summary_samples_and_study(folder, cli_json):
    summary, samples = (
        json.loads((folder / "summary.json").read_text()),
        pd.read_parquet(folder / "samples"),
    )
    assert summary["samples"] == {
        "total": 3000,
        "failed": 3000,
        "survived": 0,
        "invalid": 0,
        "unsolved": 0,
    }
    assert summary["nominal_life"] == pytest.approx(238_872.3, rel=1e-4)
    assert summary["gamma_life"][1]["value"] == samples["life"].nsmallest(150).max()
    assert summary["failure_probability"][1]["value"] == (samples["life"] <= 1e5).mean()
    assert list(samples) == ["index", "load.inner_pressure", "life", "status", "limit", "radius"]
    assert cli_json("run", folder / "study.toml") == summary


def test_the_report_is_one_page_with_the_answer_first(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    order = [
        "95 % survive",
        "years",
        "Inputs",
        "MPa",
        "Density",
        "How it fails",
        "Hoop stress",
        "Convergence",
        "To repeat",
    ]
    assert sorted(order, key=page.index) == order and "one-variable transform" in page
    assert "<script" not in page and "http" not in re.sub(r"base64,[^\"]+|http-equiv", "", page)
    assert all(
        base64.b64decode(x).startswith(b"\x89PNG") for x in re.findall(r'base64,([^"]+)', page)
    )


def test_the_report_loads_in_a_browser(folder, tmp_path):
    browser = (
        shutil.which("chromium")
        or shutil.which("chromium-browser")
        or shutil.which("google-chrome")
    )
    if browser is None:
        pytest.skip("Chromium is not installed")
    probe = tmp_path / "probe.html"
    probe.write_text(
        f"""<iframe src="{(folder / "report.html").as_uri()}" width="1100" onload="
        const page = this.contentDocument, images = [...page.images];
        document.body.textContent = JSON.stringify([
            page.querySelector('h1').innerText.length, page.title.length, images.length,
            images.filter(image => image.naturalWidth > 0).length,
            page.body.scrollWidth <= 1100])"></iframe>"""
    )
    flags = [
        "--headless",
        "--no-sandbox",
        "--disable-gpu",
        "--disable-background-networking",
        "--allow-file-access-from-files",
    ]
    dom = subprocess.run(
        [browser, *flags, f"--user-data-dir={tmp_path}", "--dump-dom", probe.as_uri()],
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert json.loads(re.search(r"<body>(\[.*\])", dom.stdout)[1]) == [
        len(MARKUP),
        len(MARKUP),
        11,
        11,
        True,
    ]


@pytest.mark.parametrize(
    "change", ["[sampling]\nhorizon = 1\nsamples = 100\n", "[sampling]\nsamples = 1\n"]
)
def test_a_run_with_nothing_to_show_still_reports(cli_json, write, tmp_path, change):
    summary = cli_json(
        "run", write("study.toml", example("feedwater-bend") + change), "--out", tmp_path / "run"
    )
    assert summary["gamma_life"][1]["value"] is None and summary["warnings"]
    assert "There is no γ-life" in (tmp_path / "run" / "report.html").read_text(encoding="utf-8")


def test_life_gives_its_four_results_and_a_trajectory(cli_json, tmp_path):
    result = cli_json("life", "kinetic-bar", "--trajectory", tmp_path / "states.csv")
    assert result == {
        "life": pytest.approx(64.877, rel=1e-4),
        "status": "failed",
        "limit": "damage",
        "radius": None,
        "warnings": [],
        "notices": [],
    }
    assert pd.read_csv(tmp_path / "states.csv")["creep_strain"].iloc[-1] == pytest.approx(
        0.07857, rel=1e-3
    )


def test_cases_keep_empty_cells_and_write_no_formula(cli, write):
    cases = write("cases.csv", "case,load.stress,material.m\n=1+1,49.05,\n@x,,\n-5,0,\n")
    rows = list(csv.DictReader(io.StringIO(cli("life", "kinetic-bar", "--cases", cases)[1])))
    assert [row["case"] for row in rows] == ["'=1+1", "'@x", "-5"]
    assert [float(row["life"]) for row in rows[:2]] == pytest.approx([32.282, 64.877], rel=1e-4)
    assert (rows[2]["life"], rows[2]["status"]) == ("", "survived")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("load.stres\n5\n", "row 2: load.stres: is not a known key"),
        ("load.stress\n5\n-5\n", "row 3: load.stress: must be at least 0"),
        ("material.m,stress\n1,5\n", "Name it load.stress"),
    ],
)
def test_a_bad_case_names_its_row(cli, write, text, message):
    code, _, err = cli("life", "kinetic-bar", "--cases", write("cases.csv", text))
    assert code == 2 and message in err


def test_the_other_commands_print_json_and_write_their_files(cli_json, tmp_path):
    exact = mcd.analytic_life(mcd.read_study("feedwater-bend").model)
    (chance,) = cli_json("rare", "feedwater-bend", "--time", "5 years")["failure_probability"]
    assert chance["value"] == pytest.approx(exact.failure_probability(5 * 8766), rel=4 * 0.05)
    indices = cli_json(
        "sensitivity", "feedwater-bend", "--samples", 512, "--plot", tmp_path / "a.png"
    )["indices"]
    assert {index["input"] for index in indices} == {"component.capacity", "load.stress"}
    points = cli_json(
        "sweep",
        "feedwater-bend",
        "--vary",
        "load.stress.mean=900 bar:110:3",
        "--vary",
        "load.stress.sd=5,10",
        "--out",
        tmp_path,
    )["points"]
    assert [point["load.stress.mean"] for point in points] == pytest.approx(
        [90, 90, 100, 100, 110, 110]
    )
    assert list(pd.read_csv(tmp_path / "sweep.csv")["gamma_life_95"]) == pytest.approx(
        [x["gamma_life_95"] for x in points]
    )
    found = cli_json(
        "target", "feedwater-bend", "--input", "load.stress.mean", "--life", exact.gamma_life(95)
    )
    assert found["value"] == pytest.approx(100, abs=found["high"] - found["low"])
    fitted = cli_json(
        "fit", "superheater-tests", "--plot", tmp_path / "b.png", "--out", tmp_path / "steel.toml"
    )
    assert fitted["toml"] == (tmp_path / "steel.toml").read_text() and fitted["runouts"] == 9
    assert (
        len(cli_json("forecast", "bend-inspections", "--plot", tmp_path / "c.png")["bends"]) == 12
    )
    assert len(list(tmp_path.glob("*.png"))) == 4
    assert "tube-scatter" in [each["name"] for each in cli_json("examples")["examples"]]


@pytest.mark.parametrize(
    "command",
    [
        ("life", "kinetic-bar", "--trajectory"),
        ("sensitivity", "kinetic-bar", "--plot"),
        ("forecast", "bend-inspections", "--out"),
    ],
)
def test_a_slip_in_an_output_name_replaces_no_study(cli, write, command):
    study = write("mine.toml", "mine")
    code, out, err = cli(*command, study)
    assert (code, out, study.read_text()) == (2, "", "mine") and "must end in" in err


def test_single_precision_says_where_it_does_not_apply(cli_json):
    summary = cli_json("run", "feedwater-bend", "--samples", 1000, "--arithmetic", "single")
    assert "The solve is in double precision" in summary["warnings"][0]


def test_a_bends_name_stays_text(cli, write, tmp_path):
    path = write("bends.csv", example("bend-inspections").replace("B01", "=$x^$<b>"))
    assert (
        cli("forecast", path, "--out", tmp_path / "out.csv", "--plot", tmp_path / "out.png")[0] == 0
    )
    assert (
        "'=$x^$<b>" in (tmp_path / "out.csv").read_text()
        and "<b>" not in mcd.forecast(path)._repr_html_()
    )


def test_results_print_as_tables_convert_to_pandas_and_draw_on_given_axes():
    from matplotlib.figure import Figure

    results = [
        mcd.simulate(LOGNORMAL, 1000),
        mcd.sensitivity(LOGNORMAL, 256, derivatives=False),
        mcd.analytic_life(kinetic_bar()),
        mcd.fit(catalogue()["superheater-tests"]),
        mcd.fit(catalogue()["superheater-tests"], pool=True),
        mcd.forecast(catalogue()["bend-inspections"]),
    ]
    for result in results:
        ax = Figure().subplots()
        assert result.plot(ax) is ax and ax.has_data() and isinstance(result.plot(), Axes)
        assert (
            "-----" in repr(result)
            and "None" not in repr(result)
            and "<table>" in result._repr_html_()
            and len(result.to_pandas()) > 1
        )
