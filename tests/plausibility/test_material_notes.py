"""Every result says what its material rests on."""

import csv
import io
import json

import pytest
from marks import slow_if_in

import mcdurability as mcd

STUDY = """[component]
kind = "bar"

[material]
law = "larson-miller"
C = { distribution = "normal", mean = 15.7, sd = 0.39 }
a0 = 19454
a1 = 784
a2 = -1133
monkman_grant = 0.1
yield_strength = 180
LABELS
[load]
stress = 70
temperature = 550

[report]
bank = 5
"""
LABELS = 'grade = "grade-22"\nassumed = ["monkman_grant", "yield_strength", "C", "scatter"]\n'
NOTE = (
    "The constants of grade-22 are screening values, not those of a design code. "
    "Assumed, not measured: monkman_grant = 0.1, yield_strength = 180 MPa, C, the scatter."
)
MATERIAL = {
    "grade": "grade-22",
    "assumed": [
        {"key": "monkman_grant", "value": 0.1, "unit": ""},
        {"key": "yield_strength", "value": 180, "unit": "MPa"},
        {"key": "C", "value": None, "unit": None},
        {"key": "scatter", "value": None, "unit": None},
    ],
    "note": NOTE,
}
COMMANDS = [
    "life",
    "run --samples 4000",
    "rare --time 5000",
    "sensitivity --samples 512 --no-derivatives",
    "sweep --vary load.stress=70,80",
    "target --input load.stress --life 50000 --samples 512",
]


@pytest.fixture
def study(write):
    return write("study.toml", STUDY.replace("LABELS", LABELS))


@pytest.mark.parametrize("command", slow_if_in(COMMANDS[2:], COMMANDS))
def test_a_command_has_the_note_only_if_there_is_something_to_say(
    command, study, write, cli, cli_json
):
    name, *flags = command.split()
    found = cli_json(name, study, *flags)
    assert found["material"] == MATERIAL and found["warnings"] == []
    assert cli(name, study, *flags)[1].count(f"Note: {NOTE}") == 1
    plain = cli_json(name, write("plain.toml", STUDY.replace("LABELS", "")), *flags)
    assert set(found) - set(plain) == {"material"}


def test_assumed_keys_alone_are_no_screening_values(write):
    study = write("fitted.toml", STUDY.replace("LABELS", 'assumed = ["a1"]\n'))
    material = mcd.solve(mcd.read_study(study).model).to_dict()["material"]
    assert material["grade"] is None and material["note"] == "Assumed, not measured: a1 = 784."


@pytest.mark.slow
def test_a_folder_keeps_the_note_for_its_report_and_for_loading(study, cli, tmp_path):
    assert cli("run", study, "--samples", 500, "--out", tmp_path / "run")[0] == 0
    assert NOTE in (tmp_path / "run" / "report.html").read_text(encoding="utf-8")
    assert mcd.load(tmp_path / "run").to_dict()["material"] == MATERIAL
    # Release 0.1.0 refuses a record with keys that it does not know.
    stored = json.loads((tmp_path / "run" / "run.json").read_text(encoding="utf-8"))
    assert not {"material", "cautions"} & set(stored["record"])


def test_a_notebook_shows_the_note(study):
    model = mcd.read_study(study).model
    lives = mcd.simulate(model, 1000)
    for result in (mcd.solve(model), lives, mcd.Bank(model, lives, 5, shared=["material.C"])):
        assert NOTE in repr(result) and NOTE in result._repr_html_()


def test_a_figure_that_is_varied_is_given_no_value(study):
    swept = mcd.sweep(mcd.read_study(study).model, {"material.monkman_grant": [0.02, 0.2]}, 512)
    assert swept.attrs["material"] == NOTE.replace(" = 0.1", "")


def test_a_table_of_cases_has_the_note_once_and_stays_a_csv_file(study, write, cli, cli_json):
    cases = write("cases.csv", "load.stress,material.yield_strength (MPa)\n70,150\n80,160\n")
    note = NOTE.replace(" = 180 MPa", "")
    _, out, err = cli("life", study, "--cases", cases)
    assert len(list(csv.reader(io.StringIO(out)))) == 3
    assert err.endswith(f"Note: {note}\n") and err.count("screening") == 1
    assert cli_json("life", study, "--cases", cases)["material"]["note"] == note


def test_cases_of_several_grades_say_what_is_assumed_of_each(write, cli_json):
    cases = write("cases.csv", "material.grade\nP91\nP92\nT91\n")
    note = cli_json("life", "grade-tube", "--cases", cases)["material"]["note"]
    of_p91, of_p92 = note.split("grade-92")
    assert of_p91.count("grade-91") == 1 and "scatter" not in of_p91 and "scatter" in of_p92


def test_an_analytic_life_has_the_note():
    found = mcd.analytic_life(mcd.Bar(material=mcd.steel("P91"), stress=90, temperature=600))
    assert found.to_dict()["material"]["grade"] == "grade-91" and "screening" in repr(found)


def test_what_every_case_warns_of_is_said_once(write, cli_json):
    study = write("limit.toml", STUDY.replace("LABELS", LABELS) + "[limit]\ncreep_strain = 0.01\n")
    cases = write("cases.csv", "load.stress\n70\n80\n200\n")
    every, one = cli_json("life", study, "--cases", cases)["warnings"]
    assert every.startswith("Every row: limit.creep_strain rests on an assumed")
    assert one.startswith("Row 4: ") and "yield strength" in one
