"""One assessment stands behind the terminal, JSON, the report, the register and Python."""

import csv
import dataclasses
import html
import io
import json
import re
import shutil
import sys
import warnings

import numpy as np
import pytest
from models import DATA
from scipy import stats
from studies import EVIDENCE, merged, saved

import mcdurability as mcd
from mcdurability.assessment import figures
from mcdurability.core import notices
from mcdurability.core.discovery import modules_of
from mcdurability.core.words import amount, from_prose, in_units
from mcdurability.estimates import checks
from mcdurability.runs.stored_notices import read_notices

pytestmark = pytest.mark.filterwarnings("ignore::mcdurability.InputWarning")

SAMPLES = 2000
LINE = {
    "component": {"kind": "pipe", "outer_diameter": 356, "wall_thickness": 30},
    "material": {"grade": "P91"},
    "report": {"survived": 120_000, "times": [130_000]},
    "sampling": {"samples": SAMPLES},
}
STEADY = merged(LINE, {"load": {"inner_pressure": 17, "temperature": 590}})
RECORDED = merged(LINE, {"load": {"history": "record.csv"}})
AHEAD = ["life", "failure_probability"]


def record(*last_row):
    rows = [(0, 17, 590), (119_990, *last_row), (120_000, *last_row)]
    lines = (",".join(map(str, row)) for row in rows)
    return {"record.csv": "\n".join(["time,inner_pressure,temperature", *lines])}


SERVICE = {"commissioned": "2009-06-01", "today": "2026-11-08", "hours": 120_000}
STOPPED_FOR_YEARS = {
    "record.csv": "date,inner_pressure,temperature\n2013-03-01,17,590\n2020-01-01,0,20\n"
    "2023-01-01,17,590\n2026-11-08,17,590\n"
}
# The study and its files, a code that it must raise, and what is then unsettled and withheld.
STUDIES = {
    "an assumption": (STEADY, {}, "material", [], []),
    "a note": (merged(STEADY, {"material": {"poissons_ratio": 0.28}}), {}, "unused-key", [], []),
    "a warning of the review": (
        merged(STEADY, {"load": {"inner_pressure": 9, "temperature": 620}}),
        *({}, "stress-range", [], []),
    ),
    "a warning of the reader": (
        merged(STEADY, {"load": {"inner_pressure": "2465 psia", "outer_pressure": "1 MPa"}}),
        *({}, "pressure-zero", [], []),
    ),
    "a warning of a reading": (
        merged(STEADY, {"inspection": [EVIDENCE["wall"]["inspection"][0] | {"value": 28}]}),
        *({}, "reading-without-effect", [], []),
    ),
    "a warning of a figure": (
        merged(STEADY, {"report": {"annual_limit": 1e-3}}),
        *({}, "inspect-now", [], []),
    ),
    "a bank": (merged(STEADY, {"report": {"bank": 400}}), {}, "bank-gamma-life", [], []),
    "a calendar": (
        merged(STEADY, {"service": SERVICE, "report": {"ahead": ["2 years"]}}),
        *({}, "hours", [], []),
    ),
    "a meter beyond the record": (
        merged(RECORDED, {"service": SERVICE | {"commissioned": "2013-03-01"}}),
        *(STOPPED_FOR_YEARS, "meter-disagrees", ["life_used", *AHEAD], []),
    ),
    "a last row that is hot": (RECORDED, record(17, 600), "unusual-future", AHEAD, []),
    "a last row that is an outage": (RECORDED, record(0, 20), "unusual-future", AHEAD, AHEAD),
}


def words(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", markup)).split())


@pytest.mark.parametrize(
    "case", [pytest.param(x, marks=[] if "outage" in x else pytest.mark.slow) for x in STUDIES]
)
def test_the_five_outputs_agree(case, tmp_path, write, cli, cli_json):
    document, files, code, unsettled, withheld = STUDIES[case]
    study = saved(tmp_path, document, files)
    found = mcd.assess(study, out=tmp_path / "run")
    summary = json.loads(json.dumps(found.to_dict()))
    assert code in [notice.code for notice in found.notices]
    assert (summary["unsettled"], summary["withheld"]) == (unsettled, withheld)

    assert cli_json("run", study) == summary
    assert json.loads((tmp_path / "run" / "summary.json").read_text(encoding="utf-8")) == summary

    _, out, err = cli("run", study)
    report = words((tmp_path / "run" / "report.html").read_text(encoding="utf-8"))
    for table in found.tables():
        assert table.text() in out and table.text() in repr(found)
        assert words(table.html()) in report
    for notice in found.notices:
        assert notice.text in (err if notice.kind == "warning" else out)
        assert notice.text in report and notice.text in repr(found)
    assert all(words(f"{x.topic} {x.headline} {x.detail}") in report for x in found.findings)
    assert ("Not settled" in out) == ("Not settled" in report) == bool(unsettled)

    cases = write("cases.csv", f"location,sampling.samples\nA,{SAMPLES}\n")
    (row,) = cli_json("run", study, "--cases", cases)["cases"]
    with_risk = {name: ["risk", *summary[name]] for name in ("unsettled", "withheld") if unsettled}
    assert {name: row[name] for name in summary} == summary | with_risk
    assert (row["risk"]["value"] is None) == bool(unsettled)

    for lives in (found.lives, mcd.read_study(study).simulate(), mcd.load(tmp_path / "run")):
        of_lives = json.loads(json.dumps(lives.to_dict()))
        of_bank = [x for x in summary["notices"] if x["code"].startswith(("bank", "failures"))]
        of_lives["notices"] += of_bank
        of_lives["warnings"] += [x["text"] for x in of_bank if x["kind"] == "warning"]
        assert of_lives == {name: x for name, x in summary.items() if name not in ("title", "bank")}
        assert lives.gamma_life(95).value == summary["gamma_life"][1]["value"]
        assert (
            lives.failure_probability(130_000).value == summary["failure_probability"][0]["value"]
        )


def test_a_row_whose_record_ends_in_an_outage_has_no_risk_and_comes_first(tmp_path, write, cli):
    files = {"outage.csv": record(0, 20)["record.csv"]} | record(17, 590)
    study = saved(tmp_path, RECORDED, files)
    cases = write("plant.csv", "location,load.history\nhot,record.csv\nidle,outage.csv\n")
    ranking = mcd.register(study, cases, 20_000)
    hot, idle = ranking.to_dict()["cases"]
    assert (idle["rank"], idle["risk"]["value"], hot["rank"]) == (1, None, 2)
    assert idle["next_year_failure_probability"]["value"] is None

    x = np.log10(17 * 326 / 60)
    median = 10 ** ((36011 + 3679 * x - 2692 * x**2) / 863.15 - 32.7)
    sd = mcd.steel_grades()["grade-91"].material["C"]["sd"]
    life = stats.lognorm(sd * np.log(10), scale=median)
    chance = 1 - life.sf(128_766) / life.sf(120_000)
    assert hot["risk"]["value"] == pytest.approx(chance, abs=3.3 * (chance / 15_000) ** 0.5)
    assert ranking.to_pandas()["unsettled"].iloc[0].startswith("risk")
    assert "not settled" in repr(ranking) and "what settles it" in ranking.warnings[0]


def test_no_output_gives_advice_that_rests_on_an_unusual_last_row(tmp_path, write, cli, cli_json):
    study = saved(tmp_path, merged(RECORDED, {"report": {"annual_limit": 0.1}}), record(12, 450))
    found = mcd.assess(study)
    assert "life" in found.to_dict()["unsettled"] and not found.to_dict()["withheld"]
    assert not {"long-life", "late-inspection"} & {notice.code for notice in found.notices}

    ranking = mcd.register(study, write("plant.csv", "location,sampling.seed\nA,0\n"))
    (row,) = ranking.tables()[0].rows
    assert row.count("not settled") == 4
    assert not ranking.plot().lines

    vary = "--vary", "component.wall_thickness=29,30"
    assert [point["unsettled"] for point in cli_json("sweep", study, *vary)["points"]] == [True] * 2
    assert "Not settled. Sweep" in cli("sweep", study, *vary)[1]


def test_a_register_shows_a_call_to_inspect_now_whatever_follows_the_record(tmp_path, write):
    study = saved(tmp_path, merged(RECORDED, {"report": {"annual_limit": 1e-3}}), record(17, 600))
    ranking = mcd.register(study, write("plant.csv", "location,sampling.seed\nA,0\n"))
    assert "inspect_by" in ranking.to_dict()["cases"][0]["unsettled"]
    assert "120,000 (now)" in ranking.tables()[0].rows[0]


def test_a_target_beyond_reach_names_the_outage_that_ends_the_record(tmp_path):
    model = mcd.read_study(saved(tmp_path, RECORDED, record(0, 20))).model
    with pytest.raises(mcd.InputError, match="last row"):
        mcd.target(model, "component.wall_thickness", 2e5, between=(29, 31), survived=120_000)


def test_what_lies_within_the_record_stands_whatever_follows_it(tmp_path):
    report = {"survived": 60_000, "times": [100_000, 130_000]}
    found = mcd.assess(saved(tmp_path, merged(RECORDED, {"report": report}), record(0, 20)))
    within, beyond = found.to_dict()["failure_probability"]
    assert within["value"] > 0.05 and beyond["value"] is None
    assert 60_000 < found.lives.gamma_life(95).value < 120_000
    assert found.lives.gamma_life(50).value is None and found.lives.mean_life().value is None
    assert "Not settled" not in [finding.headline for finding in found.findings]


def test_lives_that_all_end_within_the_record_need_no_future(tmp_path):
    hot = {"load": {"history": {"file": "record.csv", "temperature": {"offset": 40}}}}
    document = merged(RECORDED, hot, {"report": {"survived": 1000}})
    found = mcd.assess(saved(tmp_path, document, record(0, 20)))
    assert found.unsettled == () and found.lives.failure_probability(130_000).value == 1


def test_reading_a_study_from_python_raises_its_warning(tmp_path):
    study = saved(tmp_path, *STUDIES["a warning of the reader"][:2])
    with pytest.warns(mcd.InputWarning, match="One pressure is absolute"):
        read = mcd.read_study(study)
    assert "One pressure is absolute" in read.simulate(200).warnings[0]


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ("a warning of the review", "range of 8.992 to 31.33 ksi"),
        ("a warning of a reading", "it is 1.102 in, but every sample has 1.181 in"),
        ("a last row that is hot", "inner_pressure 2,466 psi, temperature 1,112 °F"),
    ],
)
def test_warnings_follow_the_units(case, expected, tmp_path, write, cli):
    study = saved(tmp_path, *STUDIES[case][:2])
    cases = write("cases.csv", "location,sampling.seed\nA,1\n")
    for more in ((), ("--cases", cases)):
        _, _, err = cli("run", study, "--units", "us", *more)
        assert expected in err and not re.search("MPa|°C| mm", err)
    assert expected in repr(mcd.assess(study, units="us"))


@pytest.mark.slow
def test_a_report_in_us_units_has_them_in_its_warnings_and_names_inputs_in_words(tmp_path):
    document = merged(STUDIES["a warning of the review"][0], {"report": {"units": "us"}})
    mcd.assess(saved(tmp_path, document, {})).write_report(tmp_path / "line.html")
    text = words((tmp_path / "line.html").read_text(encoding="utf-8"))
    top = text[: text.index("What drives the life")]
    assert "31.33 ksi" in top and "rupture strength (C)" in top
    assert not re.search(r"MPa|°C|material\.C", top)


def test_assess_refuses_what_it_cannot_use(tmp_path):
    with pytest.raises(mcd.InputError, match="For a model, use simulate"):
        mcd.assess(mcd.read_study("kinetic-bar").model)
    with pytest.raises(mcd.InputError, match="must end in"):
        mcd.assess("feedwater-bend", 100).write_report(tmp_path / "study.toml")


def test_a_notice_is_stored_whole():
    pressure = amount(17, unit="MPa", name="load.inner_pressure")
    notice = notices.at_time(5.0, notices.warning("code", "It is ", pressure, keys=["a.b"]))
    notice = dataclasses.replace(notice, withholds=frozenset({"life"}))
    again = notices.from_stored(json.loads(json.dumps(notices.stored(notice))))
    assert again == notice and again.text_in("us") == "At 5 h: It is 2,466 psi"


def test_stored_prose_follows_the_units_and_leaves_what_was_typed():
    text = 'At 90 to 1,000 MPa and 600 °C, write "160 MPa" or 0.1 mm/year.'
    assert in_units(from_prose(text)) == text
    expected = 'At 13.05 to 145 ksi and 1,112 °F, write "160 MPa" or 0.1 mm/year.'
    assert in_units(from_prose(text), "us") == expected


def test_the_warnings_of_a_folder_of_release_0_2_0_still_load(tmp_path):
    folder = shutil.copytree(DATA / "run-0.2.0-warned", tmp_path / "run")
    stored = json.loads((folder / "run.json").read_text(encoding="utf-8"))["service"]
    lives = mcd.load(folder)
    assert set(stored["cautions"]) <= set(lives.warnings) and stored["cautions"]
    assert f"At 50,000 h: {stored['future']['warning']}." in lives.warnings
    assert lives.to_dict()["withheld"] == AHEAD
    assert not any("MPa" in notice.text_in("us") for notice in lives.notices)


@pytest.mark.parametrize(
    ("limit", "expected"),
    [(None, []), ("creep_strain", ["The life used"]), ("bore_growth", ["These", "The life used"])],
)
def test_a_folder_warns_of_what_release_0_2_0_had_wrong(tmp_path, limit, expected):
    folder = shutil.copytree(DATA / "run-0.2.0-warned", tmp_path / "run")
    stored = json.loads((folder / "run.json").read_text(encoding="utf-8"))
    stored["record"]["limit_names"] += [limit] if limit else []
    said = [x.text for x in read_notices(stored).of_review if x.code == "corrected"]
    assert all(text.startswith(start) for text, start in zip(said, expected, strict=True))


def test_collecting_notices_leaves_other_warnings_alone():
    with pytest.warns(DeprecationWarning, match="theirs"), notices.collected() as found:
        warnings.warn("theirs", DeprecationWarning, stacklevel=1)
        notices.warn("code", "ours")
    assert [notice.text for notice in found] == ["ours"]


@pytest.fixture
def add_file(tmp_path, monkeypatch):
    """Puts a block of the guide for contributors into a package, as a file of its own."""
    page = (DATA.parents[1] / "CONTRIBUTING.md").read_text(encoding="utf-8")
    added = []

    def add(package, name):
        (source,) = re.findall(rf"```python\n(# \S+/{name}.py\n.*?)```", page, re.S)
        (tmp_path / name).mkdir()
        (tmp_path / name / f"{name}.py").write_text(source, encoding="utf-8")
        monkeypatch.setattr(package, "__path__", [*package.__path__, str(tmp_path / name)])
        added.append(f"{package.__name__}.{name}")
        modules_of.cache_clear()

    yield add
    modules_of.cache_clear()
    for name in added:
        sys.modules.pop(name, None)


@pytest.mark.slow
def test_a_new_figure_and_a_new_warning_are_one_file_each(add_file, tmp_path, write, cli):
    add_file(figures, "median_life")
    add_file(checks, "few_failures")
    document = merged(RECORDED, {"sampling": {"samples": 100}})
    study = saved(tmp_path, document, record(17, 590) | {"idle.csv": record(0, 20)["record.csv"]})
    _, out, err = cli("run", study, "--out", tmp_path / "run")
    summary = json.loads((tmp_path / "run" / "summary.json").read_text(encoding="utf-8"))
    report = words((tmp_path / "run" / "report.html").read_text(encoding="utf-8"))
    assert summary["median_life"] == mcd.load(tmp_path / "run").gamma_life(50).to_dict()
    assert "Median life" in out and "Half of such parts last" in report
    assert "samples failed, so" in err and "samples failed, so" in report

    cases = write("plant.csv", "location,load.history\nhot,record.csv\nidle,idle.csv\n")
    cli("run", study, "--cases", cases, "--table", tmp_path / "table.csv")
    idle, hot = csv.DictReader(io.StringIO((tmp_path / "table.csv").read_text(encoding="utf-8")))
    assert float(hot["median_life"]) == summary["median_life"]["value"]
    assert idle["median_life"] == "" and "median_life" in idle["unsettled"]
