"""Each column of a record, a register or a table of cases is used, or is named in a notice."""

import re
import warnings

import pytest

import mcdurability as mcd
from mcdurability.core.dotted import numbers_of
from mcdurability.core.notices import collected, note
from mcdurability.examples import locate
from mcdurability.files.tables.titles import titled
from mcdurability.registers.reading import read_register
from mcdurability.study.case_lives import solve_cases
from mcdurability.study.cases import read_base
from mcdurability.study.dotted_columns import about_columns
from mcdurability.study.reading import load_study

PART = """material = "T22"
[component]
kind = "pipe"
outer_diameter = 42
wall_thickness = 5
[load]
inner_pressure = 12
"""
STEADY = f"{PART}temperature = 560\n"
RECORD = '[load.history]\nfile = "rec.csv"\nduration = "Hours"\n'
PERIOD = "Hours,temperature\n100000,555\n"


def said(notices, kind):
    return [notice.keys for notice in notices if notice.kind == kind]


@pytest.fixture
def recorded(write):
    def read(record, keys="", part=PART):
        write("rec.csv", record)
        return load_study(write("study.toml", part + RECORD + keys))

    return read


@pytest.fixture
def register(write):
    def read(table, study=STEADY):
        write("rec.csv", PERIOD)
        return read_register(read_base(write("study.toml", study)), write("plant.csv", table), None)

    return read


@pytest.fixture
def cases(write):
    def solve(table, study=STEADY):
        write("rec.csv", PERIOD)
        return solve_cases(read_base(write("study.toml", study)).study, write("cases.csv", table))

    return solve


def test_naming_one_column_does_not_hide_a_rate(recorded):
    record = "Hours,temperature,corrosion rate (mm/year)\n100000,555,0.1\n"
    named = 'temperature = { column = "temperature", offset = 0 }\n'
    (warning,) = recorded(record, named).warnings
    mended = recorded(record, named + re.search(r'thinning_rate = ".*"', warning)[0])
    assert not mended.notices and mcd.life(mended.model) == pytest.approx(176_113, rel=1e-4)


def test_a_wide_export_gives_one_short_note(recorded):
    kinds = ["Outlet temperature {}", "TE{} (°C)", "Flow rate {}", "Power {} (MW)", "V{} (mm/s)"]
    titles = [kind.format(number) for number in range(8) for kind in kinds]
    (notice,) = recorded(f"Hours,temperature,{','.join(titles)}\n9,555{',1' * 40}\n").notices
    assert (notice.kind, notice.keys) == ("note", tuple(titles)) and len(notice.text) < 250


@pytest.mark.parametrize(
    ("titles", "units", "doubted"),
    [
        ("Drum press.,Flow", ",", [("Drum press.",)]),
        ("PT101,FT101", "bar,t/h", [("PT101",)]),
        ("Status,T quality", ",", [("Status", "T quality")]),
        ("CR (mpy),Operator", ",", [("CR (mpy)",)]),
        ("Ramp rate (C/min),Steam quality (%)", ",", []),
        ("weld_factor,Shift", ",", [("weld_factor",)]),
    ],
)
def test_what_looks_like_an_input_of_a_record_warns(recorded, titles, units, doubted):
    read = recorded(f"Hours,T,{titles}\nh,degC,{units}\n9,555,1,1\n", 'temperature = "T"')
    assert said(read.notices, "warning") == doubted


def test_python_raises_only_the_warnings_and_keeps_every_notice(write):
    path = write("rec.csv", "date,hours,temperature,Status\n2024-01-01,0,555,Good\n")
    with pytest.warns(mcd.InputWarning, match="'Status'") as raised:
        found = mcd.read_history(path)
    assert len(raised) == 1 and said(found.notices, "note") == [("date",)]
    with warnings.catch_warnings(action="error"), collected() as notices:
        mcd.read_empirical(path, "temperature")
    assert [(x.kind, x.keys) for x in notices] == [("note", ("date", "hours", "Status"))]


@pytest.mark.parametrize(
    ("last", "options", "idle"),
    [
        (3, {"max_gap": 5, "gaps": "shutdown"}, ["gaps", "max_gap"]),
        (30, {"max_gap": 5, "gaps": "shutdown"}, []),
        (3, {"interpolate": True}, ["interpolate"]),
    ],
)
def test_a_rule_that_changes_nothing_is_noted(write, last, options, idle):
    path = write("rec.csv", f"time,temperature\n0,555\n1,555\n2,555\n{last},555\n")
    notices = mcd.read_history(path, **options).notices
    assert [x.keys[0] for x in notices] == [f"load.history.{name}" for name in idle]


def test_a_pressure_in_a_warning_follows_the_units(recorded):
    (notice,) = recorded("Hours,temperature,inner_pressure\n9,555,-1\n", part=PART[:-20]).notices
    assert "-1 MPa" in notice.text and "-145" in notice.text_in("us")


@pytest.mark.parametrize(
    ("title", "meant"),
    [
        ("weld_factor", "material.weld_factor"),
        ("Weld factor", "material.weld_factor"),
        ("WeldFactor", "material.weld_factor"),
        ("thinning_rate (mm/year)", "component.thinning_rate"),
        ("bend_radius", "component.bend_radius"),
        ("Minimum wall (mm)", "limit.minimum_wall"),
        ("load_axial_force", "load.axial_force"),
        ("C", "material.C"),
        ("Pressure (bar)", "load.inner_pressure"),
    ],
)
def test_the_plain_name_of_a_key_is_refused(register, cases, title, meant):
    for read in (register, cases):
        with pytest.raises(mcd.InputError, match=f"Name it {meant},"):
            read(f"location,load.temperature,{title}\na,550,\nb,550,0.7\n")


def test_a_table_with_no_dotted_column_is_told_the_name(register):
    with pytest.raises(mcd.InputError, match=r"Name it material\.weld_factor"):
        register("location,weld_factor\na,0.7\n")


@pytest.mark.parametrize(
    ("title", "meant", "cell"),
    [
        ("WSRF", "material.weld_factor", 0.7),
        ("weld_facter", "material.weld_factor", 0.7),
        ("OD (mm)", "component.outer_diameter", 44),
        ("O.D. (mm)", "component.outer_diameter", 44),
        ("Temp", "load.temperature", 550),
        ("Design pressure", "load.inner_pressure", 11),
        ("Corrosion rate", "component.thinning_rate", 1e-5),
        ("t_min (mm)", "limit.minimum_wall", 2),
        ("Material", "material.grade", "P91"),
    ],
)
def test_a_near_miss_warns_unless_it_has_its_twin(register, title, meant, cell):
    (notice,) = register(f"location,report.survived,{title}\na,9,{cell}\n").notices
    assert (notice.kind, notice.keys) == ("warning", (title,)) and f" {meant}." in notice.text
    beside = register(f"location,{meant},{title}\na,{cell},{cell}\n")
    assert [(x.kind, x.keys) for x in beside.notices] == [("note", (title,))]


def test_labels_are_harmless_and_the_first_names_the_row(register):
    titles = ("unit", "system", "method", "bank", "n", "Speed", "notes")
    read = register(f"Part,load.temperature,{','.join(titles)}\nbend,550,2,HP,UT,3,1,7,x\n")
    assert read.labels == ["bend"] and [(x.kind, x.keys) for x in read.notices] == [
        ("note", titles)
    ]


def test_the_example_of_a_register_has_no_notices():
    read = read_register(read_base("steam-lines"), locate("steam-lines-register", ".csv"), None)
    assert not read.notices and not any(row.study.notices for row in read.rows)


def test_life_notes_the_columns_that_only_a_run_reads(cases):
    titles = ("report.survived", "inspection.value", "consequence")
    found = cases(f"case,load.temperature,{','.join(titles)}\na,550,9,4,2\n")
    assert titles in said(found.notices, "note") and not said(found.notices, "warning")


def test_a_column_that_the_record_overrides_warns(register, cases):
    table = "location,load.temperature (°C)\na,555\nb,600\nc,\n"
    keys = ("load.temperature (°C)", "load.temperature")
    rows = register(table, STEADY + RECORD).rows
    assert [said(row.study.notices, "warning") for row in rows] == [[keys], [keys], []]
    (notice,) = [x for x in cases(table, STEADY + RECORD).notices if x.code == "unused-column"]
    assert notice.kind == "warning" and notice.text.startswith("Rows 2, 3: The column 'load.temp")


@pytest.mark.parametrize(
    ("unused", "kind"),
    [
        ("material.B", "warning"),
        ("material.B.median", "warning"),
        ("material.B.median.x", "warning"),
        ("material.B.log_sd", "note"),
        ("material.beta", "note"),
    ],
)
def test_any_unused_key_of_a_column_warns(unused, kind):
    columns = {"material.b.median": titled(0, "material.B.median")}
    (notice,) = about_columns([note("unused-key", "Idle.", keys=[unused])], columns, columns)
    assert notice.kind == kind


RANDOM = '{ distribution = "normal", mean = 555, sd = 2 }'


@pytest.mark.parametrize(
    ("name", "value", "rest"),
    [
        ("load.temperature.future", 570, f"{RECORD}[load.future]\ntemperature = 555"),
        ("load.temperature.future", 570, RECORD),
        ("load.temperature.future.mean", 570, f"{RECORD}[load.future]\ntemperature = {RANDOM}"),
        ("load.temperature.offset", 5, f"temperature = 500\n{RECORD}"),
        ("load.temperature.factor", 1.01, f'{RECORD}temperature = "temperature"'),
        ("component.thinning_rate.future", 1e-5, RECORD),
        (
            "load.temperature.offset",
            570,
            "temperature = 555\n[load.future]\nstart = 9\ntemperature = 500",
        ),
    ],
)
def test_a_column_may_have_the_name_that_results_give(register, name, value, rest):
    (row,) = register(f"location,{name}\na,{value}\n", PART + rest).rows
    assert numbers_of(row.study.model)[name] == value and not row.study.warnings


def test_life_takes_the_future_by_either_name(cases):
    study = f"{PART}{RECORD}[load.future]\ntemperature = 555"
    names = ("load.temperature.future", "load.future.temperature")
    (usual, hot), same = (cases(f"{name}\n555\n570\n", study).rows for name in names)
    assert [usual, hot] == same and usual[1] == pytest.approx(434_109, rel=1e-4) and hot[1] < 3e5


def test_a_row_s_own_record_keeps_its_offset(register):
    (row,) = register("load.temperature.offset,load.history\n5,rec.csv\n", STEADY + RECORD).rows
    assert numbers_of(row.study.model)["load.temperature.offset"] == 5


def test_a_note_spells_a_column_as_the_user_does(register):
    study = (
        f'{STEADY}[oxide]\nlaw = "parabolic"\nactivation_energy = 180000\nconductivity = 1\n'
        'A = { distribution = "lognormal", median = 1e10, log_sd = 0.2 }'
    )
    (notice,) = register("location,oxide.A (um^2/h)\na,2e10\n", study).notices
    assert notice.text.startswith("The column oxide.A fixes") and "oxide.A.median" in notice.text
    assert not register("location,oxide.A\na,\n", study).notices


def test_a_survey_s_points_match_the_rows_of_a_register(register, write):
    write("ut.csv", "CML,T1,T2\nSH\xa01,4.5,4.4\nSH 2,4.7,\n")
    keys = 'file = "ut.csv"\ntime = 9\nmeasured = "wall-thickness"\nsd = 0.1'
    read = register("CML\nSH 1\nSH  2\n", f"{STEADY}[inspections]\n{keys}")
    assert [row.study.inspections[0].value for row in read.rows] == [(4.5, 4.4), (4.7,)]
    assert not read.notices


@pytest.mark.parametrize(
    ("title", "cells", "advice"),
    [
        ("Run hours", (50_000, 150_000), 'time = { column = "Run hours" }'),
        ("Retest (mm)", (4.1, 4.4), "holds readings"),
        ("6 oclock", (4.1, 4.4), "holds readings"),
        ("Pit depth (mm)", (0.2, 0.4), None),
        ("Elevation (m)", (4, 5), None),
    ],
)
def test_a_survey_s_spare_hours_and_readings_warn(write, title, cells, advice):
    write("survey.csv", f"Thickness (mm),{title}\n4.8,{cells[0]}\n4.7,{cells[1]}\n")
    keys = 'file = "survey.csv"\ntime = 1e5\nsd = 0.2\nreadings = "spread"\n'
    keys += 'measured = "wall-thickness"'
    read = load_study(write("study.toml", f"{STEADY}[inspections]\n{keys}"))
    assert [advice in text for text in read.warnings] == [True] * bool(advice)


def test_a_column_of_what_holds_for_the_whole_run_warns(write):
    table = write("plant.csv", "location,report.units,sampling.samples,sampling.seed\nA,us,50,1\n")
    ranking = mcd.register(write("study.toml", STEADY), table, samples=100)
    doubted = [x.keys for x in ranking.notices if x.code == "unused-column"]
    assert doubted == [("report.units",), ("sampling.samples",)]


@pytest.mark.parametrize("method", ["mean-diameter", "reference-stress"])
def test_a_weight_of_the_stresses_is_named_just_where_it_cancels(write, method):
    part = STEADY.replace('material = "T22"\n', "").replace(
        "[load]", f'method = "{method}"\n[load]'
    )
    plain, weighted = (
        load_study(write("study.toml", f'{part}[material]\ngrade = "T22"\n{keys}'))
        for keys in ("", "alpha = 0.5")
    )
    cancels = mcd.life(weighted.model) == pytest.approx(mcd.life(plain.model))
    assert cancels == (method == "mean-diameter")
    assert said(weighted.notices, "note") == [("material.alpha",)] * cancels
