"""Inspections in a study, as entries and as a table. Nothing here is solved."""

import hashlib
import re
import time

import pandas as pd
import pytest

from mcdurability.core import size_limits
from mcdurability.core.errors import InputError, InputWarning
from mcdurability.estimates.updating.inspection import LIFE_USED, OXIDE, STRAIN, WALL, Inspection
from mcdurability.examples import locate
from mcdurability.inputs.calendar import NO_SERVICE
from mcdurability.study.cases import read_base
from mcdurability.study.inspection_entry import placed
from mcdurability.study.inspections import located_inspections, location_key
from mcdurability.study.reading import load_study, read_study
from mcdurability.study.study import as_run

# These tests read the warnings from the study.
pytestmark = pytest.mark.filterwarnings("ignore::mcdurability.InputWarning")

BASE = locate("tube-one-pressure", ".toml").read_text(encoding="utf-8")
HEAD = "time,measured,value,sd\n"
ROW = "150000,wall-thickness,3.9,0.1\n"
ENTRY = 'time = 150000\nmeasured = "wall-thickness"\nvalue = 3.9\nsd = 0.1\n'
READING = Inspection(time=150_000, measured=WALL, value=3.9, sd=0.1)
PLANT = f"Tag,{HEAD}SH-1,{ROW}RH-2,9000,oxide-thickness,300,20\n sh-1 ,{ROW}"


@pytest.fixture
def study(tmp_path):
    def read(end="", top="", reader=read_study):
        (tmp_path / "study.toml").write_text(f"{top}\n{BASE}\n{end}", encoding="utf-8")
        return reader(tmp_path / "study.toml")

    return read


@pytest.fixture
def table(tmp_path, study):
    def read(text, keys="", reader=read_study):
        (tmp_path / "ut.csv").write_text(text, encoding="utf-8")
        return study(f'[inspections]\nfile = "ut.csv"\n{keys}', reader=reader)

    return read


def refused(*words):
    return pytest.raises(InputError, match=".*".join(map(re.escape, words)))


def test_rows_add_to_entries_and_the_stored_study_runs_from_anywhere(tmp_path, study):
    file = tmp_path / "ut.csv"
    file.write_text(HEAD + ROW)
    read = study(f"[[inspection]]\n{ENTRY}", top='inspections = "ut.csv"')
    assert read.inspections == (READING, READING)
    assert read.files == {str(file): hashlib.sha256(file.read_bytes()).hexdigest()}
    (tmp_path / "run").mkdir()
    (tmp_path / "run" / "study.toml").write_text(as_run(read, read.sampling), encoding="utf-8")
    assert read_study(tmp_path / "run" / "study.toml").inspections == read.inspections


@pytest.mark.parametrize("head", ["[[inspections]]", "[inspection]", "[Inspections]"])
def test_an_entry_may_be_headed_in_other_ways(study, head):
    assert study(f"{head}\n{ENTRY}").inspections == (READING,)


@pytest.mark.parametrize("last", ["", "[solver]", f"[[inspection]]\n{ENTRY}"])
def test_a_line_at_the_end_is_sent_to_the_top(study, last):
    with refused("inspections: is inside [", "above the first table"):
        study(f'{last}\ninspections = "ut.csv"')


def test_kinds_mix_in_one_table(table):
    read = table(
        "Operating hours,Measured,Value,Low,High,SD,log sd,Readings,Inspector\n"
        "150000,Wall thickness,3.9,,,0.1,,,Ann\n"
        "150000,OXIDE THICKNESS,300,,,,0.2,Repeats,Bo\n"
        "150000,diameter_strain,1 %,-,-,0.1 %,,,\n"
        "150000,life used,n/a,46 %,65 %,5 %,,,\n"
    )
    wall, oxide, strain, life = read.inspections
    assert wall == READING and not read.warnings
    assert (oxide.measured, oxide.value, oxide.log_sd) == (OXIDE, (300,), 0.2)
    assert oxide.readings == "repeats"
    assert (strain.measured, life.measured) == (STRAIN, LIFE_USED)
    found = (*strain.value, strain.sd, life.low, life.high, life.sd)
    assert found == pytest.approx((0.01, 0.001, 0.46, 0.65, 0.05))


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (HEAD + "10 years,wall-thickness,0.15 in,4 mil", ""),
        ('"time, years",measured,value (in),sd\n10,wall-thickness,0.15,0.004', ""),
        ("hours,measured,value (in),sd (mm)\n87660,wall-thickness,0.15,0.1016", ""),
        ("hours,measured,value (in),sd\n87660,wall-thickness,0.15 in,0.004", ""),
        ("hours,measured,value,unit,sd\n87660,wall-thickness,150,mil,4", ""),
        (HEAD + "years,,in,in\n10,wall-thickness,0.15,0.004", ""),
        ("time;measured;value;sd\n87 660;wall-thickness;3,81;0,1016", ""),
        ("Date,Time,Hours,Wall thickness (in),sd\n2024-03-05,14:30,87660,0.15,0.004", ""),
        ("hours,ID (mm),thickness_in,sd_in\n87660,30,0.15,0.004", 'measured = "wall thickness"'),
        ("years,Wall thickness (min),sd\n10,3.81,0.1016", ""),
        ("point,Wall (in)\n1,0.15", 'time = "10 years"\nsd = "4 mil"'),
        ("hours,wall,sd\n87660,0.15,0.004", 'unit = "in"\nlog_sd = 0.3'),
    ],
)
def test_units_come_from_cells_titles_and_columns(table, text, keys):
    read = table(text, keys)
    (found,) = read.inspections
    assert (found.time, *found.value, found.sd) == pytest.approx((87_660, 3.81, 0.1016))
    assert found.measured == WALL and not read.warnings


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        (HEAD + ROW + "-5,wall-thickness,3.9,0.1", "", ["row 3: time", "before the part was new"]),
        (HEAD + "5,wall-thickness,3.9,0", "", ["row 2: sd: must be above 0"]),
        (HEAD + "5,wall-thickness,3.9,", "", ["row 2: sd: is missing"]),
        (HEAD + ",wall-thickness,3.9,0.1", "", ["row 2: time: is missing"]),
        (HEAD + "5,wall,3.9,0.1", "", ["row 2: measured", "wall-thickness"]),
        (HEAD + "5,wall-thickness,3.8-3.9,0.1", "", ["row 2: column value", "range"]),
        (HEAD + "2024-03-05,wall-thickness,3.9,0.1", "", ["row 2", "calendar date", "from new"]),
        ("time (years),wall,sd\n2019,3.9,0.1", "", ["row 2", "calendar year", "from new"]),
        ("date,wall,sd\n2024-03-05,3.9,0.1", "", ["row 2", "[service]", "from new"]),
        (HEAD + "5,wall-thickness,0.154 in,0.004", "", ["row 2: sd: has no unit", '"0.004 in"']),
        (HEAD + "5,wall-thickness,3.9,2 %", "", ["row 2: sd", "log_sd"]),
        ("time,wall (in)\n5,0.154", "sd = 0.004", ["row 2: sd: has no unit"]),
        ("time,wall (in),sd\n5,3.9 mm,0.1", "", ["row 2", "'in' or 'mm'"]),
        ("time,wall,unit,sd\n5,3.9 mm,in,0.1", "", ["row 2", "'in' or 'mm'"]),
        ("time,oxide,sd\n5,300,20", 'unit = "mm"', ["row 2", "too thick"]),
        ("time,wall,sd\nMarch 2024,3.9,0.1", "", ["row 2", "from new"]),
        ("time,wall,sd\n20240305,3.9,0.1", "", ["row 2", "calendar", "from new"]),
        ("date,time,wall,sd\n2024-03-05,14,3.9,0.1", "", ["time of day", "from new"]),
        ("time,wall (mm),unit,sd\n5,3.9,in,0.1", "", ["row 2", "title says mm"]),
        ("time,wall,unit,sd\n5,3.9,MPa,0.1", "", ["row 2: unit", "does not suit"]),
        ("time,measured,value (mm),sd\n5,diameter-strain,0.01,0.001", "", ["row 2", "not suit"]),
        ("time,measured,value (mm),sd\n5,oxide-thickness,300,20", "", ["row 2", "too thick"]),
        (HEAD + "5,wall-thickness,3.9,\n5,oxide-thickness,300,", "sd = 0.1", ["row 3", "both"]),
        ("time,wall,oxide,sd\n5,3.9,300,0.1", "", ["its own row"]),
        ("time,wall,sd\n5,3.9,0.1", 'measured = "oxide-thickness"', ["row 2", "titled 'wall'"]),
        ("time,value,sd\n5,3.9,0.1", "", ["no column measured"]),
        ("time,measured,valeu,sd\n" + ROW, "", ["no column value", "valeu"]),
        (f"tag,{HEAD}A,{ROW},{ROW}", "", ["row 3, column tag: is empty"]),
        (HEAD, "", ["no rows"]),
        (HEAD + "5,wall-thickness,,0.1", "", ["no reading in any row"]),
        ("", "", []),
    ],
)
def test_an_error_names_the_file_the_row_and_the_cause(table, text, keys, words):
    with refused("ut.csv", *words):
        table(text, keys)


@pytest.mark.parametrize(
    "keys", ["sd = 0", "time = -1", 'time = "03/05/2024"', 'measured = "x"', "unit = 1", "tag = 1"]
)
def test_a_bad_default_is_named_by_its_key(table, keys):
    with refused(f"inspections.{keys.split()[0]}: "):
        table(HEAD + ROW, keys)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("150000", "-5", ["time", "before the part was new"]),
        ("150000", "2024-03-05", ["time", "calendar date", "from new"]),
        ("0.1", "0", ["sd: must be above 0"]),
        ("3.9", '"0.154 in"', ["sd: has no unit", '"0.1 in"', '"0.1 mm"']),
        ("3.9", '["0.154 in", 0.15]', ["value: has no unit"]),
        ('"wall-thickness"\nvalue = 3.9', '"diameter-strain"\nvalue = "1 %"', ['"0.1 %"']),
    ],
)
def test_a_bad_entry_is_refused(study, old, new, words):
    with refused("inspection[1].", *words):
        study("[[inspection]]\n" + ENTRY.replace(old, new))


@pytest.mark.parametrize(
    ("value", "sd", "warnings"),
    [('"3.9 mm"', "0.1", 0), ('"0.154 in"', '"4 mil"', 0), ("0.154", '"0.004 in"', 1)],
)
def test_only_a_doubtful_unit_gets_a_warning(study, value, sd, warnings):
    entry = ENTRY.replace("0.1", sd).replace("3.9", value)
    assert len(study(f"[[inspection]]\n{entry}").warnings) == warnings


def test_a_row_with_no_reading_is_left_out_with_a_warning(table):
    read = table(HEAD + "5,wall-thickness,,0.1\n" + ROW)
    assert read.inspections == (READING,)
    assert read.warnings == ["In ut.csv, what has no reading is left out: row 2."]


def test_one_time_for_several_dates_gets_a_warning(table):
    read = table("date,wall,sd\n2019-03-05,4.1,0.1\n2024-03-05,3.9,0.1", "time = 150000")
    assert "differ in 'date'" in read.warnings[0]


def test_a_power_station_s_unit_is_no_unit_of_measure(table):
    read = table(f"Unit,{HEAD}2,{ROW}")
    assert read.inspections == (READING,) and "not used" in read.warnings[0]


def test_a_single_study_takes_one_location(table):
    assert table(PLANT, 'location = "Sh-1 "').inspections == (READING, READING)
    assert table(f"id,{HEAD}7,{ROW}8,bad,,1,", "location = 7").inspections == (READING,)
    with refused("inspections.location: is missing", "2 locations", "SH-1, RH-2"):
        table(PLANT)
    with refused("'rh2' is not in", "Did you mean RH-2?"):
        table(PLANT, 'location = "rh2"')
    with refused("names no locations"):
        table(HEAD + ROW, 'location = "SH-1"')


def by_location(*arguments):
    return {k: placed(x, NO_SERVICE) for k, x in located_inspections(*arguments).items()}


def test_a_register_reads_every_location(table):
    base = table(PLANT, reader=read_base)
    found = by_location(base.inspections["inspections"])
    assert base.study.inspections == () and list(found) == ["sh-1", "rh-2"]
    assert found[location_key(" SH-1")] == (READING, READING)
    assert by_location(table(HEAD + ROW).source.document["inspections"]) == {None: (READING,)}


def test_a_bad_row_costs_a_register_only_its_location(table):
    text = f"{PLANT}RH-2,-1,oxide-thickness,300,20\nRH-3,5,oxide-thickness,,\n"
    long_form, errors = table(text, reader=read_base).inspections["inspections"], {}
    with pytest.warns(InputWarning, match="row 6"):
        found = by_location(long_form, errors.setdefault)
    assert found == {"sh-1": (READING, READING), "rh-3": ()}
    assert "ut.csv: row 5: time" in str(errors["rh-2"])


def test_a_missing_file_is_named(study):
    with refused("absent.csv"):
        study(top='inspections = "absent.csv"')


@pytest.mark.parametrize("suffix", ["xlsx", "parquet"])
def test_other_formats(tmp_path, suffix):
    frame = pd.DataFrame({"id": [7], "hours": [150_000], "Wall thickness": [3.9], "sd": [0.1]})
    file = tmp_path / f"ut.{suffix}"
    (frame.to_excel if suffix == "xlsx" else frame.to_parquet)(file, index=False)
    assert by_location({"file": str(file)}) == {"7": (READING,)}


def test_a_long_survey_reads_quickly_and_has_a_limit(tmp_path, monkeypatch):
    file = tmp_path / "ut.csv"
    file.write_text("hours,wall (in),sd\n" + "".join(f"9,0.1{i:04},0.004\n" for i in range(2000)))
    start = time.process_time()
    assert len(located_inspections({"file": str(file)})[None]) == 2000
    assert time.process_time() - start < 5
    monkeypatch.setattr(size_limits, "INSPECTIONS", 1999)
    with refused("ut.csv", "number of rows"):
        located_inspections({"file": str(file)})


ONE_KIND = 'time = 100000\nmeasured = "wall-thickness"\nsd = 0.1\nreadings = "spread"\n'
SURVEY = (
    "Circuit_ID,CML,Nominal_mm,t_min_mm,{},Min_mm,Prev_mm,Prev_Date\n"
    "HS-1,001,7,3.5,6.12,5.94,,6.05,5.94,6.2,2021-05-01\n"
    "HS-1,002,7,3.5,6.3,6.4,,,6.3,6.5,2021-05-01\n"
)


def keys_of(read, kind):
    return [name for notice in read.notices if notice.kind == kind for name in notice.keys]


@pytest.mark.parametrize("title", ["Reading_{}", "T{}", "Point {} (mm)", "Thickness #{}"])
def test_numbered_readings_are_those_of_one_row(table, title):
    text = SURVEY.format(",".join(title.format(number) for number in range(1, 5)))
    read = table(text, f'{ONE_KIND}location = "001"')
    assert [x.value for x in read.inspections] == [(6.12, 5.94, 6.05)] and not read.warnings
    assert {"Nominal_mm", "t_min_mm", "Min_mm", "Prev_mm"} <= set(keys_of(read, "note"))


@pytest.mark.parametrize(
    ("text", "values", "doubted"),
    [
        ("T1,T2,Min\n6.1,6.2,6.08", (6.1, 6.2), ["Min"]),
        ("Wall (nominal),T1,T2\n7,6.1,6.2", (6.1, 6.2), []),
        ("Thickness,T1,T2,T3\n7,6.5,7.1,6.6", (6.5, 7.1, 6.6), ["Thickness"]),
        ("Thickness,T1,T2\n6.15,6.1,6.2", (6.15,), []),
        ("Thickness,T1 (°C),T2 (°C)\n6.1,540,545", (6.1,), []),
        ("Row,Tube,Thickness\nR1,T1,6.1", (6.1,), []),
        ("value,Status\n6.1,rejected", (6.1,), ["Status"]),
        ("value,Accuracy\n6.1,0.3", (6.1,), ["Accuracy"]),
        ("Nominal_in,Reading_1\n0.28,0.25", (0.25,), ["Reading_1"]),
        ("Reading_1_in,Reading_2_in\n0.25,0.5", (6.35, 12.7), []),
    ],
)
def test_which_columns_are_readings(table, text, values, doubted):
    read = table(text, ONE_KIND.replace("0.1", '"0.1 mm"'), load_study)
    assert read.inspections[0].value == pytest.approx(values)
    assert keys_of(read, "warning") == doubted


@pytest.mark.parametrize(
    "text",
    [
        "CML,Wall (nominal),t_min\n1,7,3.5",
        "CML,Date 1,Reading 1,Date 2,Reading 2\n1,2019-05-01,6.4,2024-05-01,6.1",
    ],
)
def test_what_is_no_reading_of_now_is_not_taken_for_one(table, text):
    with refused("has no column value", 'value = "TITLE"'):
        table(text, ONE_KIND)


@pytest.mark.parametrize(
    ("value", "walls"),
    [
        ('"North"', (0.25,)),
        ('["North", "Low"]', (0.25, 0.5)),
        ('{ column = "North", unit = "in" }', (6.35,)),
        ('{ columns = ["North", "Low"], unit = "in" }', (6.35, 12.7)),
    ],
)
def test_the_study_names_the_columns(table, value, walls):
    keys = (
        f'value = {value}\ntime = {{ column = "Age", unit = "days" }}\n'
        'sd = { column = "Gauge", unit = "mm", default = "0.2 mm" }\n'
        'measured = { column = "What" }\nlocation = { column = "Spot", name = "b" }'
    )
    low = "Low" if len(walls) > 1 else "Other"
    rows = "a,10,wall-thickness,1,1,1\nb,1000,wall-thickness,0.25,0.5,\n"
    (read,) = table(f"Spot,Age,What,North,{low},Gauge\n{rows}", keys).inspections
    assert (read.time, read.sd, *read.value) == pytest.approx((24_000, 0.2, *walls))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("value = 3.9", "inspections.value: must be a column's title"),
        ("value = []", "inspections.value: must be a column's title"),
        ('value = "Wal"', "has no column Wal"),
        ('value = ["value", "value"]', "is named twice"),
        ('time = { unit = "years" }', "inspections.time: must name its column"),
    ],
)
def test_a_bad_choice_of_column_is_refused(table, keys, words):
    with refused(words):
        table(HEAD + ROW, keys)


def test_points_that_nobody_chooses_among_are_on_one_part(table):
    read = table(f"CML,{HEAD}1,{ROW}2,{ROW}", reader=load_study)
    assert read.inspections == (READING, READING) and keys_of(read, "warning") == ["CML"]


def test_one_point_s_name_in_two_circuits_gets_a_warning(table):
    read = table(f"Circuit,TML,{HEAD}a,1,{ROW}b,1,{ROW}", "location = 1", load_study)
    assert keys_of(read, "warning") == ["Circuit"]


@pytest.mark.parametrize("space", ["\xa0", "  ", "\u202f", " \u200b", "\t"])
def test_odd_spaces_in_a_location_do_not_count(table, space):
    read = table(f"location,{HEAD}SH{space}1,{ROW}SH 1,{ROW}SH 2,{ROW}", 'location = "SH 1"')
    assert read.inspections == (READING, READING)


def test_a_default_that_no_row_needs_is_noted(table):
    read = table(f"{HEAD}{ROW}150000,wall-thickness,3.9,\n", "time = 5\nsd = 0.1")
    assert read.inspections == (READING, READING)
    assert [(x.code, x.kind, x.keys) for x in read.notices] == [
        ("unused-key", "note", ("inspections.time",)),
        ("unused-key", "note", ("material.poissons_ratio",)),
    ]
