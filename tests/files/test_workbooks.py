"""Cells whose value is not where a reader would look. LibreOffice saved the plant.* files."""

import re

import numpy as np
import pytest
import saved
from saved import FILES, history

import mcdurability as mcd

KINDS = ["xlsx", "ods", "xls"]
FORMULA = [["time", "temperature"], [0, 555], [1000, "=B2+35"]]


@pytest.mark.parametrize("kind", KINDS)
def test_merged_names_percentages_and_formulas(write, kind):
    plain = "A,100000,0.3,3\nA,135000,0.36,\nB,100000,0.2,1\nB,135000,0.27,\n"
    right = mcd.forecast(write("bends.csv", "bend,hours,strain,grade\n" + plain))
    assert mcd.forecast(FILES / f"plant.{kind}").to_dict() == right.to_dict()


@pytest.mark.parametrize("kind", KINDS)
def test_dates_times_and_a_unit_that_only_the_format_shows(kind):
    path, form = FILES / f"plant.{kind}", mcd.TableFormat(sheet="log")
    found = history(path, {"time": mcd.Channel("time")}, format=form)
    assert found["inner_pressure"] == ([0, 36], pytest.approx([30, 32]))
    with pytest.raises(mcd.InputError, match="row 3, column spare: '#DIV/0!' is not a number"):
        history(path, {"stress": mcd.Channel("spare")}, format=form)
    periods = mcd.read_history(path, format=mcd.TableFormat(sheet="periods", decimal=","))["stress"]
    np.testing.assert_allclose([*periods.rows[0], periods.end], [0, 36, 42.5])
    assert periods.rows[1].tolist() == [30, 31.125]


def _with_result(result):
    return saved.edited(saved.xlsx(FORMULA), lambda xml: re.sub("<v ?/>|<v></v>", result, xml))


@pytest.mark.parametrize(
    "data",
    [
        (FILES / "formulas.xlsx").read_bytes(),
        saved.ods(FORMULA),
        saved.xls(FORMULA),
        _with_result("<v>0</v>"),
    ],
    ids=["xlsx", "ods", "xls", "a stand-in zero"],
)
def test_a_formula_with_no_result_names_its_cell(write, data):
    with pytest.raises(mcd.InputError, match="row 3, column temperature: cell B3 is a formula"):
        history(write("record.dat", data))


def test_a_formula_with_a_result_is_that_result(write):
    assert history(write("record.xlsx", _with_result("<v>590</v>"))) == history(
        FILES / "numbers.xlsx"
    )


def test_a_last_row_of_formulas_alone_is_not_lost(write):
    with pytest.raises(mcd.InputError, match="cell A3"):
        history(write("record.xlsx", saved.xlsx([*FORMULA[:2], ["=A2+1", "=B2"]])))


def test_a_formula_in_a_column_that_is_not_used_does_no_harm(write):
    path = write("record.xlsx", saved.xlsx([["time", "stress", "twice"], [0, 30, "=2*B2"]]))
    assert history(path, {"stress": mcd.Channel("stress")}) == {"stress": ([0], [30])}


def test_merged_cells_in_a_header_and_in_a_column_of_values(write):
    def merge(sheet):
        for area in ("A1:D1", "A2:A3", "B2:C2", "D5:D6"):
            sheet.merge_cells(area)

    rows = [["time"], ["time", "stress", None, "temperature"], [None, "ksi", None, "K"]]
    rows += [[0, 1, None, 763.15], [5, 1, None, 773.15], [9, 2], [12, 2, None, 783.15]]
    found = history(path := write("record.xlsx", saved.xlsx(rows, merge)))
    assert mcd.read_empirical(path, "temperature").values.array.tolist() == pytest.approx(
        [490, 500, 500, 510]
    )
    assert found["temperature"] == ([0, 5, 12], pytest.approx([490, 500, 510]))
    assert found["stress"][1] == pytest.approx([6.894757, 13.789515])


@pytest.mark.parametrize(
    ("code", "bar"), [('0 "bar"', 200), ("0 [$bar]", 200), ('0.0," GPa"', 2000)]
)
def test_a_format_gives_a_unit_unless_it_shows_thousands(write, code, bar):
    def formatted(sheet):
        sheet["B2"].number_format = code

    path = write("record.xlsx", saved.xlsx([["time", "stress"], [0, 200]], formatted))
    assert history(path)["stress"][1] == pytest.approx([bar / 10])


@pytest.mark.parametrize(
    ("shown", "value"), [("2 000,0 бар", 200), ("bar 2,000", 200), ("2.0 GPa", 2000)]
)
def test_an_opendocument_cell_shows_its_unit(write, shown, value):
    cell = '<table:table-cell office:value-type="float" office:value="2000">'
    rows = [["time", "stress"], [0, f"{cell}<text:p>{shown}</text:p></table:table-cell>"]]
    assert history(write("record.ods", saved.ods(rows)))["stress"][1] == pytest.approx([value])


def test_a_format_may_mark_a_test_that_did_not_break(write):
    text = (FILES / "t_f.csv").read_text()

    def mark(sheet):
        sheet["C2"].number_format = '">"0'

    book = saved.xlsx(saved.typed(row.split(",") for row in text.split()), mark)
    right = mcd.fit(write("tests.csv", text.replace("32890", ">32890")))
    assert mcd.fit(write("tests.xlsx", book)).constants == right.constants


def test_raised_digits_are_a_power():
    found = mcd.read_empirical(FILES / "raised.xlsx", "life")
    assert found.values.array.tolist() == [1e5]


def test_a_sheet_that_nearly_fits_too_is_named(write):
    def add(sheet):
        sheet.parent.create_sheet("other").append(["time", "stress"])

    book = saved.xlsx([["time", "stress", "temperature"], [0, 1, 2]], add)
    with pytest.warns(mcd.InputWarning, match="though other nearly fits too"):
        history(write("record.xlsx", book))


def test_an_empty_styled_cell_is_no_column(write):
    assert len(history(FILES / "styled.xlsx")["temperature"][0]) == 3000

    def colour(sheet):
        sheet["XFD1048576"].number_format = "0.0"

    assert history(write("far.xlsx", saved.xlsx(FORMULA[:2], colour)))["temperature"][1] == [555]


def test_cells_need_no_addresses_and_may_have_a_prefix(write):
    def edit(xml):
        xml = re.sub(r"<(/?)(?=\w)", r"<\1x:", re.sub(r' r="\w+"', "", xml))
        return xml.replace("xmlns=", "xmlns:x=")

    with pytest.raises(mcd.InputError, match="cell B3 is a formula"):
        history(write("record.xlsx", saved.edited(saved.xlsx(FORMULA), edit)))


def test_a_damaged_workbook_is_a_plain_error(cli, write):
    study = (FILES / "psig.toml").read_text() + f'history = "{FILES}/cut.xlsx"\n'
    code, _, err = cli("life", write("study.toml", study))
    assert code == 2 and "is not a readable Excel" in err


def test_a_sheet_that_is_cut_between_rows_is_not_read_in_part(write):
    data = saved.edited(saved.xlsx([*FORMULA[:2], [5, 560]]), lambda x: x[: x.index('<row r="3"')])
    with pytest.raises(mcd.InputError, match="is not a readable Excel"):
        history(write("record.xlsx", data))


@pytest.mark.parametrize("kind", [*KINDS, "parquet"])
def test_a_file_that_is_cut_short_is_a_plain_error(write, kind):
    whole = (
        saved.parquet(FORMULA[:2]) if kind == "parquet" else (FILES / f"plant.{kind}").read_bytes()
    )
    for share in (0.1, 0.5, 0.7):
        with pytest.raises(mcd.InputError, match="is not a readable"):
            history(write("cut.dat", whole[: int(share * len(whole))]))
