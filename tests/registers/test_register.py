"""A register: its rows against separate runs, and its order against a pipe's closed form."""

import csv
import json
import math
import signal
import subprocess
import sys

import filelock
import openpyxl
import pytest
from scipy.stats import norm

import mcdurability as mcd
from mcdurability.compiler import kernel
from mcdurability.core.activity import listening
from mcdurability.registers import solving

YEAR, SAMPLES = 8766, 4000
STUDY = """{top}
[component]
kind = "pipe"
outer_diameter = 300
wall_thickness = {wall}

[material]
law = "larson-miller"
youngs_modulus = 160000
poissons_ratio = 0.3
a0 = 20300
a1 = 4500
a2 = -2420
C = {{ distribution = "normal", mean = 19.6, sd = 0.2 }}

[load]
inner_pressure = 10
temperature = {temperature}

[sampling]
samples = 4000

[report]
survived = {survived}
{more}
"""
HEADER = "location,load.temperature,report.survived"
PLANT = f"{HEADER}\nwarm,545,50000\nhot,560,80000\ncool,535,20000\n"
RANDOM_WALL = '{ distribution = "normal", mean = 20, sd = 1 }'
READINGS = "location,time,measured,value,sd\n"


def study(temperature=550, survived=0, wall=20, top="", more=""):
    return STUDY.format(temperature=temperature, survived=survived, wall=wall, top=top, more=more)


def failed_by(hours, temperature):
    """log10 of the life is normal, about that of the mean-diameter stress."""
    x = math.log10(10 * (300 - 20) / (2 * 20))
    median = (20300 + 4500 * x - 2420 * x**2) / (temperature + 273.15) - 19.6
    return norm.cdf(math.log10(hours), median, 0.2)


def next_year(temperature, survived):
    before = failed_by(survived, temperature)
    return (failed_by(survived + YEAR, temperature) - before) / (1 - before)


def order(result):
    ranked = [case for case in result["cases"] if case["rank"]]
    return [case["location"] for case in sorted(ranked, key=lambda case: case["rank"])]


@pytest.fixture
def command(write):
    def words(table=PLANT, **keys):
        return "run", write("study.toml", study(**keys)), "--cases", write("plant.csv", table)

    return words


@pytest.fixture
def solves(monkeypatch):
    """The hours served of each row that is solved."""
    seen, solve = [], solving._answer

    def counted(task):
        seen.append(task.study.report.survived)
        return solve(task)

    monkeypatch.setattr(solving, "_answer", counted)
    return seen


@pytest.fixture
def inspections(monkeypatch):
    """The readings that each row is solved with."""
    seen, solve = [], solving._answer

    def noted(task):
        seen.append([(each.time, *each.value, each.sd) for each in task.study.inspections])
        return solve(task)

    monkeypatch.setattr(solving, "_answer", noted)
    return seen


def test_each_row_is_a_separate_run_of_its_study(command, cli_json, write):
    flags = "--seed", 3, "--samples", 3000, "--design", "sobol", "--tolerance", 5e-4
    result = cli_json(*command(), *flags)
    assert [case["location"] for case in result["cases"]] == ["warm", "hot", "cool"]
    assert result["warnings"] == []
    for case in result["cases"]:
        text = study(case["load.temperature"], case["report.survived"])
        alone = cli_json("run", write("study.toml", text), *flags)
        assert {name: case[name] for name in alone} == alone


def test_the_order_is_that_of_the_closed_form_even_where_no_sample_fails(command, cli_json):
    temperatures = [538, 562, 526, 550, 532, 556, 544, 529, 535]
    rows = "".join(f"{t},{t},40000\n" for t in temperatures)
    result = cli_json(*command(f"{HEADER}\n{rows}"))
    assert order(result) == [str(t) for t in sorted(temperatures, reverse=True)]
    chances = [case["next_year_failure_probability"] for case in result["cases"]]
    assert sum(chance["value"] == 0 for chance in chances) >= 3
    assert max(chance["value"] for chance in chances) > 0.02
    for temperature, chance in zip(temperatures, chances, strict=True):
        truth = next_year(temperature, 40000)
        assert abs(chance["value"] - truth) < 4 * math.sqrt(truth / SAMPLES) + 1 / SAMPLES
    assert "next year" in result["ranking"]


def test_a_consequence_multiplies_the_probability(command, cli_json):
    table = f"{HEADER},consequence\na,560,80000,1\nb,555,80000,50\nc,555,80000,\nd,555,80000,-2\n"
    result = cli_json(*command(table))
    a, b, c, d = result["cases"]
    assert order(result) == ["b", "a"]
    assert b["risk"]["value"] == 50 * b["next_year_failure_probability"]["value"]
    assert a["risk"]["probability"] > b["risk"]["probability"]
    assert "is empty" in c["error"] and "above 0" in d["error"]


def test_a_row_that_no_sample_outlasts_comes_first(command, cli_json):
    result = cli_json(*command(PLANT + "spent,600,200000\n"))
    assert order(result)[:2] == ["spent", "hot"]
    assert result["cases"][3]["risk"]["value"] is None
    assert any(text.startswith("Row 5: too few samples") for text in result["warnings"])


def test_a_short_horizon_does_not_make_a_sound_row_the_worst(command, cli_json):
    table = f"{HEADER},sampling.horizon\nsound,520,1000,30000\nhot,560,80000,\n"
    assert order(cli_json(*command(table))) == ["hot", "sound"]


def test_bad_rows_are_listed_and_do_not_stop_the_rest(command, cli, cli_json):
    bad = "text,hot,1\ngap,n/a,1\nearly,550,-5\ncomma,550,5,1000\n"
    result = cli_json(*command(PLANT + bad))
    assert order(result) == ["hot", "warm", "cool"]
    errors = {case["row"]: case["error"] for case in result["cases"] if case["rank"] is None}
    assert list(errors) == [5, 6, 7, 8]
    assert "load.temperature" in errors[6] and "report.survived" in errors[7]
    assert "has 4 cells" in errors[8]
    code, out, err = cli(*command(PLANT + bad))
    assert code == 0 and "Not ranked" in out and "4 of the 7 rows could not be used" in err


def test_an_error_in_solving_is_that_rows_alone(command, cli_json, monkeypatch):
    solve = solving._answer

    def fragile(task):
        return 1 / 0 if task.study.report.survived == 80000 else solve(task)

    monkeypatch.setattr(solving, "_answer", fragile)
    result = cli_json(*command())
    assert order(result) == ["warm", "cool"]
    assert "ZeroDivisionError" in result["cases"][1]["error"]


@pytest.mark.parametrize(
    ("table", "flags", "message"),
    [
        (f"{HEADER}\na,hot,1\nb,hot,2\n", (), "no row of the register can be used"),
        ("load.temperature,survived\n550,1\n", (), "Name it report.survived"),
        ("load.temperature,Hours served (h)\n550,1\n", (), "Name it report.survived"),
        ("report.survived,temperature\n1,550\n", (), "Name it load.temperature"),
        (PLANT, ("--design", "grid"), "Error: design"),
        (PLANT, ("--table", "ranking.txt"), "must end in .csv or .xlsx"),
    ],
)
def test_refusals(command, cli, table, flags, message):
    code, _, err = cli(*command(table), *flags)
    assert code == 2 and message in err


def test_a_users_column_gives_way_to_a_result(command, cli_json):
    table = "rank,error,samples,note,note,report.survived\nA,none,7,x,y,1000\n"
    (case,) = cli_json(*command(table))["cases"]
    assert (case["given_rank"], case["given_error"], case["given_samples"]) == ("A", "none", "7")
    assert (case["rank"], case["note"], case["note_5"]) == (1, "x", "y")


def test_warnings_that_differ_only_in_their_numbers_are_given_once(command, cli_json):
    rows = "".join(f"p{t},{t},1000\n" for t in range(480, 494))
    result = cli_json(*command(f"{HEADER}\nwarm,545,50000\n{rows}"))
    (warning,) = result["warnings"]
    assert warning.startswith("Rows 3, 4,") and "and 2 more" in warning
    assert len({case["warnings"][0] for case in result["cases"][1:]}) > 5


def test_a_column_that_fixes_a_random_input_is_noted(command, cli_json):
    (note,) = cli_json(*command("component.wall_thickness\n20\n", wall=RANDOM_WALL))["notes"]
    assert "name it component.wall_thickness.mean" in note


def test_a_row_with_no_hours_served_is_noted(command, cli_json):
    (note,) = cli_json(*command(f"{HEADER}\nold,550,\nnew,550,0\n"))["notes"]
    assert note.startswith("Row 2: with no hours served")


def test_rows_of_one_shape_share_their_kernels_whatever_their_grades(write, monkeypatch):
    header = "material.grade,component.wall_thickness.mean,load.temperature.mean,report.survived\n"
    # Grade 91 has a shape of its own, for its primary creep.
    mcd.register("steam-lines", write("one.csv", header + "P91,32,590,1e5\nP92,32,590,1e5\n"), 1000)
    made, make = [], kernel._made
    monkeypatch.setattr(kernel, "_made", lambda key: made.append(key) or make(key))
    rows = "P91,30,595,2e5\nP92,28,600,5e4\nP22,50,540,1e5\nP11,60,530,1e5\n"
    cases = mcd.register("steam-lines", write("more.csv", header + rows), 1000).to_dict()["cases"]
    assert [case["material"]["grade"][6:] for case in cases] == ["91", "92", "22", "11"]
    assert made == []


def test_a_folder_solves_only_what_has_changed(command, cli_json, tmp_path, solves):
    out = "--out", tmp_path / "out"
    first = cli_json(*command(), *out)
    assert cli_json(*command(), *out) == first and len(solves) == 3
    assert json.loads((tmp_path / "out" / "summary.json").read_bytes()) == first
    edited = PLANT.replace("545,50000", "545,60000").replace("cool", "renamed")
    assert cli_json(*command(edited), *out)["cases"][1] == first["cases"][1]
    assert solves[3:] == [60000]
    for stored in (tmp_path / "out" / "rows").iterdir():
        stored.write_bytes(stored.read_bytes()[:100])
    assert cli_json(*command(), *out) == first and len(solves) == 7
    cli_json(*command(), *out, "--seed", 1)
    assert len(solves) == 10


def test_a_rows_record_is_named_from_the_register_and_counts_by_its_content(
    write, cli_json, tmp_path, solves, monkeypatch
):
    (tmp_path / "plant").mkdir()
    table = write("plant/register.csv", "location,load.history,report.survived\na,a.csv,1000\n")
    words = "run", write("study.toml", study()), "--cases", table, "--out", tmp_path / "out"
    lives = []
    for hottest in (560, 560, 570):
        write("plant/a.csv", f"time (h),temperature (°C)\n0,550\n5000,{hottest}\n")
        lives.append(cli_json(*words)["cases"][0]["nominal_life"])
    assert len(solves) == 2 and lives[0] == lives[1] > lives[2]


def test_ctrl_c_keeps_what_is_done(command, cli, cli_json, tmp_path, solves):
    def interrupt(activity):
        if activity[:2] == ("Sampling the register", 2):
            raise KeyboardInterrupt

    _, path, _, table = command()
    with listening(interrupt), pytest.raises(mcd.Interrupted) as stop:
        mcd.register(path, table, out=tmp_path / "out")
    partial = stop.value.partial.to_dict()
    assert order(partial) == ["hot", "warm"] and "unfinished" in partial["warnings"][0]
    assert json.loads((tmp_path / "out" / "summary.json").read_bytes()) == partial
    assert order(cli_json(*command(), "--out", tmp_path / "out")) == ["hot", "warm", "cool"]
    assert len(solves) == 3


@pytest.mark.slow
def test_a_folder_is_of_one_kind_and_has_one_writer(command, cli, tmp_path):
    words, single, ours = command(), tmp_path / "single", tmp_path / "ours"
    assert "holds other files" in cli(*words, "--out", tmp_path)[2]
    assert cli(*words[:2], "--out", single)[0] == cli(*words, "--out", ours)[0] == 0
    assert "holds the run of one study" in cli(*words, "--out", single)[2]
    assert "holds a register" in cli(*words[:2], "--out", ours)[2]
    with filelock.FileLock(ours / ".lock"):
        assert "another run is writing" in cli(*words, "--out", ours)[2]
    (ours / "register.csv").write_text(PLANT)
    assert "is an input" in cli(*words[:3], ours / "register.csv", "--out", ours)[2]
    (ours / "register.json").write_text('{"format_version": 2}')
    assert "has format version 2" in cli(*words, "--out", ours)[2]


def test_the_files_hold_the_ranking_and_text_stays_text(command, cli_json, tmp_path):
    table = PLANT.replace("hot", "=1+<b>") + "bad,x,1\n"
    out = tmp_path / "out"
    result = cli_json(*command(table), "--out", out, "--table", tmp_path / "ranking.csv")
    text = (out / "register.csv").read_text(encoding="utf-8")
    assert (tmp_path / "ranking.csv").read_text(encoding="utf-8") == text
    rows = list(csv.DictReader(text.splitlines()))
    assert [row["location"] for row in rows] == ["'=1+<b>", "warm", "cool", "bad"]
    assert float(rows[0]["risk"]) == result["cases"][1]["risk"]["value"]
    assert rows[3]["rank"] == "" and "not a number" in rows[3]["error"]
    rank, name, temperature = openpyxl.load_workbook(out / "register.xlsx")["Register"][2][:3]
    assert (rank.value, name.value, name.data_type, temperature.value) == (1, "=1+<b>", "s", 560)
    page = (out / "report.html").read_text(encoding="utf-8")
    assert "=1+&lt;b&gt;" in page and "<b>" not in page
    assert "data:image/png" in page and "Not ranked" in page


def test_the_table_replaces_no_input(command, cli, write):
    record = write("record.csv", "not even a record")
    words = command(f"{HEADER},load.history\na,550,1,\nb,550,1,record.csv\n")
    for path in (words[3], record):
        before = path.read_bytes()
        assert "would replace" in cli(*words, "--table", path)[2]
        assert path.read_bytes() == before


def test_cells_complete_the_studys_one_inspection(command, cli_json, inspections):
    entry = '[[inspection]]\nmeasured = "wall-thickness"\nsd = "0.5 mm"'
    table = (
        "location,inspection.time,inspection.value (in),inspection.sd\n"
        "a,10000,0.75,\nb,,,\nc,20000,0.8,0.03 in\nd,30000,,\n"
    )
    result = cli_json(*command(table, wall=RANDOM_WALL, more=entry))
    expected = [[(10000, 19.05, 0.5)], [], [(20000, 20.32, 0.762)]]
    assert inspections == [[pytest.approx(x) for x in row] for row in expected]
    assert "inspection.value: is missing" in result["cases"][3]["error"]


def test_one_table_of_readings_serves_the_plant(command, cli_json, write, inspections, tmp_path):
    rows = "A,10000,wall-thickness,19.5,0.5\nC,-1,wall-thickness,20,0.5\nZ,1,wall-thickness,9,1\n"
    write("readings.csv", READINGS + rows)
    write("own.csv", "time,measured,value,sd\n30000,wall-thickness,21,0.5\n")
    table = "Tag,inspections\na,\nb,\nc,\nd,own.csv\ne,readings.csv\n"
    words = command(table, wall=RANDOM_WALL, top='inspections = "readings.csv"')
    result = cli_json(*words, "--out", tmp_path / "out")
    assert inspections == [[(10000, 19.5, 0.5)], [], [(30000, 21, 0.5)]]
    assert "before the part was new" in result["cases"][2]["error"]
    assert "has no reading at the location 'e'" in result["cases"][4]["error"]
    assert any("match no row, so they are not used: z." in x for x in result["warnings"])
    write("readings.csv", READINGS + rows + "B,5000,wall-thickness,20,0.5\n")
    cli_json(*words, "--out", tmp_path / "out")
    assert inspections[3:] == [[(5000, 20, 0.5)]]


def test_a_row_with_a_reading_and_a_limit_is_a_separate_run(command, cli_json, write):
    table = (
        "location,report.annual_limit,inspection.time,inspection.value\n"
        "unread,1e-3,,\nthin,1e-3,40000,18\nthick,1e-3,40000,22\n"
    )
    entry = '[[inspection]]\nmeasured = "wall-thickness"\nsd = 0.2'
    result = cli_json(*command(table, wall=RANDOM_WALL, survived=40000, more=entry))
    assert order(result) == ["thin", "unread", "thick"]
    more = f"annual_limit = 1e-3\n{entry}\ntime = 40000\nvalue = 18"
    text = study(wall=RANDOM_WALL, survived=40000, more=more)
    alone, thin = cli_json("run", write("study.toml", text)), result["cases"][1]
    assert {"prior", "inspect_by"} < alone.keys()
    assert {name: thin[name] for name in alone} == alone
    assert thin["risk"]["value"] == alone["annual_failure_probability"][0]["value"]


def test_with_a_limit_small_probabilities_count_as_they_are(command, cli_json):
    temperatures = [526, 538, 514, 532, 520, 535]
    rows = "".join(f"{t},{t},40000\n" for t in temperatures)
    result = cli_json(*command(f"{HEADER}\n{rows}", more="annual_limit = 1e-4"))
    assert order(result) == [str(t) for t in sorted(temperatures, reverse=True)]
    truth = next_year(538, 40000)
    assert truth < 1 / SAMPLES
    assert result["cases"][1]["risk"]["value"] == pytest.approx(truth, rel=0.3)


def test_life_takes_the_same_files_and_ignores_the_inspections(command, cli_json, write):
    write("readings.csv", READINGS + "warm,1,wall-thickness,9,1\nhot,1,wall-thickness,9,1\n")
    table = f"{HEADER},consequence,inspection.value\nwarm,545,50000,2,19\nhot,560,80000,3,\n"
    words = command(table, top='inspections = "readings.csv"', more="[[inspection]]\nsd = 1")
    for case in cli_json("life", *words[1:])["cases"]:
        share = failed_by(case["life"], float(case["load.temperature"]))
        assert share == pytest.approx(0.5, abs=1e-3)


@pytest.mark.slow
def test_the_example_is_sound():
    ranking = mcd.register("steam-lines", "steam-lines-register")
    assert ranking.to_dict()["warnings"] == []
    assert list(ranking.to_pandas()["rank"]) == list(range(1, 13))
    assert "ranked by risk" in repr(ranking)


@pytest.mark.slow
@pytest.mark.usefixtures("own_cache")
@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"])
def test_a_run_that_is_stopped_resumes(command, cli_json, tmp_path, solves, how, monkeypatch):
    """With two cores it is long enough for processes, which hold the pipe open until they end."""
    from loopback import wait_for

    rows = "".join(f"p{n},550,{1000 * n}\n" for n in range(1, 65))
    words = [*map(str, command(f"{HEADER}\n{rows}")), "--out", str(tmp_path / "out")]

    def has_the_first_row():
        """Another process may finish the second before it."""
        stored = (json.loads(x.read_text()) for x in tmp_path.glob("out/rows/[0-9a-f]*.json"))
        return any(each["figures"]["survived"] == 1000 for each in stored)

    # A shell's background job ignores Ctrl-C, and so would its children.
    start = (
        "import runpy, signal; signal.signal(signal.SIGINT, signal.default_int_handler); "
        "runpy.run_module('mcdurability', run_name='__main__', alter_sys=True)"
    )
    with subprocess.Popen(
        [sys.executable, "-c", start, *words],
        stdout=subprocess.PIPE,
        text=True,
    ) as process:
        wait_for(has_the_first_row, process)
        process.send_signal(getattr(signal, how))
        printed = process.communicate()[0]
    assert how == "SIGKILL" or (process.returncode == 130 and "p1" in printed)
    monkeypatch.setattr(solving, "_MOST_PROCESSES", 1)
    assert len(order(cli_json(*words))) == 64 and 0 < len(solves) < 64


@pytest.mark.slow
@pytest.mark.usefixtures("own_cache")
def test_processes_give_the_same_figures(command, cli_json, monkeypatch, solves):
    rows = "".join(f"p{n},550,{9000 * n}\n" for n in range(1, 9))
    words = command(f"{HEADER}\n{rows}c,x,1\n")
    expected, here = cli_json(*words), len(solves)
    monkeypatch.setattr(solving, "_local_processes", lambda rows: 2)
    monkeypatch.setattr(solving, "local_workers", lambda: 2)
    assert cli_json(*words) == expected and here < len(solves) < 2 * here


@pytest.mark.slow
@pytest.mark.usefixtures("own_cache")
def test_a_cluster_gives_the_same_figures_without_the_files(command, write, tmp_path):
    pytest.importorskip("distributed")
    from loopback import Loopback

    record = write("a.csv", "time (h),temperature (°C)\n0,550\n5000,560\n")
    table = f"{HEADER},load.history\na,550,9000,a.csv\nb,545,50000,\nc,x,1,\nd,560,80000,\n"
    _, path, _, cases = command(table)
    expected = mcd.register(path, cases).to_dict()

    def remove_the_record(activity):
        if activity.stage == "Sampling the register":
            record.unlink(missing_ok=True)

    with Loopback(tmp_path) as cluster, listening(remove_the_record):
        cluster.worker(threads=2)
        assert mcd.register(path, cases, client=cluster.client).to_dict() == expected
