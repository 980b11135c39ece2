"""Each kind of table, saved again as people save them."""

import codecs
import csv
import datetime as dt
import io
import re

import numpy as np
import openpyxl
import pytest
import saved
from models import example

import mcdurability as mcd
from mcdurability.core import size_limits
from mcdurability.study.case_lives import solve_cases


def _rows(text):
    return [row for row in csv.reader(io.StringIO(text)) if not row[0].startswith("#")]


def _csv(rows, delimiter=",", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, **{"lineterminator": "\n"} | options).writerows(rows)
    return text.getvalue()


def _commas(rows):
    return [rows[0], *([cell.replace(".", ",") for cell in row] for row in rows[1:])]


def _workbook(rows, sheets=("data",)):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes, on a sheet of their own"])
    for name in sheets:
        sheet = book.create_sheet(name)
        for row in [["Title"], [], *rows]:
            sheet.append(
                [float(x) if re.fullmatch(r"[\d.e-]+", str(x)) else x or None for x in row]
            )
    book.save(data)
    return data.getvalue()


FORMS = {
    "byte-order mark": lambda rows: codecs.BOM_UTF8 + _csv(rows).encode(),
    "UTF-16 with tabs": lambda rows: _csv(rows, "\t").encode("utf-16"),
    "UTF-16 with no mark": lambda rows: _csv(rows).encode("utf-16-le"),
    "Windows-1251": lambda rows: _csv([["Журнал измерений"], *_commas(rows)], ";").encode("cp1251"),
    "Windows-1252": lambda rows: _csv([["Prüfung bei 550 °C"], *rows]).encode("cp1252"),
    "semicolons": lambda rows: "sep=;\r\n" + _csv(_commas(rows), ";", lineterminator="\r\n"),
    "quoted decimal commas": lambda rows: _csv(_commas(rows), quoting=csv.QUOTE_ALL),
    "titles and empty rows": lambda rows: _csv(
        [["Unit 3", "2024"], [], rows[0], [""] * 3, *rows[1:], [], [""] * 3]
    ),
    "case and spaces": lambda rows: _csv(
        [[f" {x.upper()} " for x in rows[0]], *([f" {x} " for x in row] for row in rows[1:])]
    ),
    "columns reversed": lambda rows: _csv(row[::-1] for row in rows),
    "workbook": _workbook,
    "old workbook": lambda rows: saved.xls([["Title"], [], *saved.typed(rows)]),
    "OpenDocument": lambda rows: saved.ods([["Title"], [], *saved.typed(rows)]),
    "Parquet": lambda rows: saved.parquet(saved.typed(rows)),
    "old Macintosh line ends": lambda rows: _csv(rows, lineterminator="\r"),
    "a delimiter after each row": lambda rows: _csv([rows[0], *([*row, ""] for row in rows[1:])]),
    "thousands of empty columns": lambda rows: _csv([*row, *[""] * 6000] for row in rows),
}


def _history(path, **options):
    found = mcd.read_history(path, **options)
    return {name: (list(x._times.array[:-1]), list(x._values.array)) for name, x in found.items()}


def _cases(path):
    return [row[-4] for row in solve_cases(mcd.read_study("feedwater-bend"), path).rows]


KINDS = {
    "history": (example("superheater-history"), _history),
    "tests": (example("superheater-tests"), lambda path: mcd.fit(path).constants),
    "inspections": (
        example("bend-inspections"),
        lambda path: mcd.forecast(path).to_pandas().to_csv(),
    ),
    "cases": (
        "case,load.stress.mean (MPa),component.capacity.mean\na,100.5,\nb,90.25,180\n",
        _cases,
    ),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", KINDS)
def test_an_ordinary_file_gives_the_result_of_the_clean_one(write, kind, form):
    text, read = KINDS[kind]
    assert read(write("saved.dat", FORMS[form](_rows(text)))) == read(write("clean.csv", text))


@pytest.mark.parametrize(
    "text",
    [
        "Время, сут;Давление, бар;Температура, °С\n0;300;500\n1,5;320;520\n",
        "time,inner_pressure,temperature\nmin,kPa,K\n0,30 000,773.15\n2160,32 000,793.15\n",
        "time_h,inner pressure [MPa],Temperature °F\n36,32,968\n0,30,932\n",
        (
            "date,time,inner_pressure,temperature\n31.01.2024,00:00,30,500\n01.02.2024,12:00,32 "
            "MPa,520\n"
        ),
        (
            "timestamp,inner_pressure,temperature\n1/31/2024 "
            "12:00 AM,30,500\n2/1/2024 12:00 PM,32,520\n"
        ),
        "timestamp,inner_pressure,temperature\n2024-01-31T00:00:00Z,30,500\n2024-02-01T15:00:00+03:00,32,520\n",
        _workbook(
            [
                ["date", "inner_pressure", "temperature"],
                [dt.datetime(2024, 1, 31), 30, 500],
                [dt.datetime(2024, 2, 1, 12), 32, 520],
            ]
        ),
    ],
    ids=range(7),
)
def test_units_and_dates_in_a_history(write, text):
    found = _history(write("history.csv", text))
    np.testing.assert_allclose(
        [found["inner_pressure"], found["temperature"]],
        [[[0, 36], [30, 32]], [[0, 36], [500, 520]]],
    )


@pytest.mark.parametrize(
    "text",
    [
        "2024-03-05",
        "2024/3/5",
        "05.03.24",
        "5 March 2024",
        "Mar 5, 2024",
        "05-Mar-24",
        "5 марта 2024 г.",
        "5 березня 2024",
    ],
)
def test_date_spellings(write, text):
    path = write("history.csv", f"date;stress\n2024-03-01;1\n{text};2\n")
    assert _history(path)["stress"][0] == [0, 96]


@pytest.mark.parametrize(
    ("text", "setting", "value", "time"),
    [
        ('time,stress\n0,1\n"1,234",2\n', "decimal", ",", 1.234),
        ("time;stress\n0;1\n1,234;2\n", "decimal", ".", 1234),
        ("time;stress\n0;1,5\n1.234;2\n", "decimal", ",", 1234),
        ("time;stress\n0;1.5e0\n1.234;2\n", "decimal", ".", 1.234),
        ("date,stress\n01/02/2024,1\n01/03/2024,2\n", "date_order", "month-first", 24),
        ("à\ntime,stress\n0,1\n5,2\n".encode("cp1252"), "encoding", "cp1252", 5),
        (_workbook([["time", "stress"], ["0", 1], [5, 2]], ("one", "two")), "sheet", "two", 5),
    ],
    ids=range(7),
)
def test_an_ambiguous_file_names_the_setting_that_settles_it(write, text, setting, value, time):
    path = write("history.csv", text)
    with pytest.raises(mcd.InputError, match=setting):
        mcd.read_history(path)
    assert _history(path, format=mcd.TableFormat(**{setting: value}))["stress"][0] == [0, time]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,stress\n0,30,5\n", "row 2: has 3 cells"),
        ("time,stress\n0,30\n5,Hot\n", "row 3, column stress: 'Hot' is not a number"),
        ("time,stress\n0,30\n5,inf\n", "row 3"),
        ("time,stress\n0,30\n0,31\n", "rows 2 and 3"),
        ("time,stress\n5,30\n", "starts at 5 h"),
        ("time,stress (mm)\n0,30\n", "does not suit"),
        ("time,stress,temprature\n0,30,500\n", "Did you mean temperature"),
        ("time,stress,Stress\n0,30,31\n", "mean the same"),
        ('time,stress\n0,"30\n5,31\n9,32\n', "row 2"),
        ("time (год),stress\n0,30\n", "a year in Russian and an hour in Ukrainian"),
        ("time,stress\n", "no rows"),
        ("", "no header"),
        (b"PK\x03\x04broken", "not a readable Excel"),
    ],
)
def test_a_bad_file_gets_its_cause(write, text, message):
    with pytest.raises(mcd.InputError, match=message):
        mcd.read_history(write("history.csv", text))


def test_a_row_of_totals_is_left_out_with_a_warning(write):
    clean = example("superheater-tests")
    result = mcd.fit(write("tests.csv", clean + "Total,38000,5640,2000000,,1e-3\n"))
    assert result.constants == mcd.fit(write("clean.csv", clean)).constants
    assert "taken for a summary" in result.warnings[0]


def test_the_rules_for_gaps_and_repeats(write):
    path = write("history.csv", "time,stress\n0,30\n1,31\n2,\n3,32\n100,33\n")
    assert _history(path)["stress"] == ([0, 1, 3, 100], [30, 31, 32, 33])
    assert _history(path, gaps="shutdown", max_gap=10)["stress"] == (
        [0, 1, 3, 4, 100],
        [30, 31, 32, 0, 33],
    )
    with pytest.raises(mcd.InputError, match="row 5: stress has a gap of 97 h"):
        mcd.read_history(path, gaps="refuse", max_gap=10)
    with pytest.warns(mcd.InputWarning, match="The last value holds"):
        assert mcd.read_history(path, max_gap=10, repeat=True)["stress"].period == 101


@pytest.mark.parametrize("limit", ["TABLE_ROWS", "TABLE_BYTES", "TABLE_COLUMNS"])
def test_a_table_past_a_limit_is_refused(write, monkeypatch, limit):
    monkeypatch.setattr(size_limits, limit, 1)
    with pytest.raises(mcd.InputError, match=r"limit of 1|from 1 to 1"):
        mcd.read_history(write("history.csv", "time,stress\n0,30\n5,31\n"))


def test_a_column_that_stops_early_is_never_held_in_silence(write):
    rows = "".join(f"2024-03-{day:02},50,{'' if day > 5 else 560 + day}\n" for day in range(1, 29))
    path, text = write("dead.csv", "date,stress,temperature\n" + rows), "after row 6, .* last 552 h"
    for rule in ({}, {"gaps": "shutdown", "max_gap": 48}):
        with pytest.warns(mcd.InputWarning, match=text):
            assert mcd.read_history(path, **rule)["temperature"].rows[1][-1] == 565
    with pytest.raises(mcd.InputError, match=text):
        mcd.read_history(path, gaps="refuse", max_gap=48)


def test_a_historians_mark_for_a_bad_pressure_is_named(write):
    with pytest.warns(mcd.InputWarning, match="row 3 .* below a vacuum"):
        mcd.read_history(write("marked.csv", "time,inner_pressure\n0,17\n1,-9999\n2,17\n"))
