"""What a reviewer gets of a register, and the workbook to start one from."""

import html
import re

import banks
import openpyxl
import pytest

import mcdurability as mcd
from mcdurability.examples import catalogue, is_study

ROWS = """location,load.temperature.mean,component.wall_thickness,consequence,\
inspection.time,inspection.class
north,552,7.6,1,,
thin and hot,560,6.6,3,150000,3a
south,545,7.6,1,,
"""


def test_the_page_and_the_workbook_explain_each_row_by_its_name(write, tmp_path):
    mcd.register(
        write("study.toml", banks.study()), write("plant.csv", ROWS), 4000, out=tmp_path / "out"
    )
    page = html.unescape(re.sub("<.*?>", "", (tmp_path / "out/report.html").read_text("utf-8")))
    book = openpyxl.load_workbook(tmp_path / "out/register.xlsx")
    titles, first, *_ = book["Review"].values
    review, notes = (
        dict(zip(titles, first, strict=True)),
        " ".join(x for (x,) in book["Notes"].values),
    )
    assert review["location"] == "thin and hot" and review["loading"] == "49.5 MPa at 560 °C"
    for words in ("consequence of 3", "18 % more stress", "is 8 °C hotter", "What was read takes"):
        assert words in review["why"]
    assert "component.wall_thickness = 6.6" in review["inputs"] and "class 3a" in review["readings"]
    assert all(review[name] in page for name in ("why", "inputs", "loading", "readings"))
    for text in (page, notes):
        assert "thin and hot: The replica at 150,000 h shows chains" in text
        assert not re.search(r"\bRows? \d", text)
    assert "load.inner_pressure" in [row[0] for row in book["Study"].values]


STUDIES = [name for name, path in catalogue().items() if is_study(path)]
QUICK = ["steam-lines", "heater-tube", "superheater-fleet"]


@pytest.mark.parametrize(
    "name", [pytest.param(x, marks=() if x in QUICK else pytest.mark.slow) for x in STUDIES]
)
def test_a_starting_workbook_is_read_back_as_the_study(cli_json, tmp_path, name):
    from mcdurability.core.dotted import numbers_of
    from mcdurability.registers.run import read
    from mcdurability.registers.solving import Settings

    columns = cli_json("template", name, tmp_path / "start.xlsx")["columns"]
    table, study = read(name, tmp_path / "start.xlsx", None, Settings()), mcd.read_study(name)
    (row,) = table.rows
    assert row.error is None and not [x for x in table.notices if x.kind == "warning"]
    assert numbers_of(row.study.model) == pytest.approx(numbers_of(study.model), rel=1e-8)
    assert (
        row.study.report.survived == study.report.survived and row.study.warnings == study.warnings
    )
    assert row.study.inspections == study.inspections
    assert name != "steam-lines" or "component.wall_thickness.mean (mm)" in columns


def test_a_starting_workbook_replaces_nothing(cli, write):
    code, _, error = cli("template", "steam-lines", write("mine.xlsx", "rows"))
    assert code == 2 and "may hold your rows" in error
