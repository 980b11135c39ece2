"""Quotation marks and line breaks in delimited text."""

import pytest

import mcdurability as mcd


@pytest.mark.parametrize(
    "text",
    [
        'note,time,inner_pressure\n"two\nlines",0,10\n"and\nthree\nlines",100,12\n',
        'time,note,inner_pressure\n0,"two\nlines",10\n100,,12\n',
        'time,"inner_pressure\n(MPa)",note\n0,10,"two\r\nlines"\n100,12,\n',
    ],
)
def test_a_quoted_cell_may_hold_a_line_break_in_any_column(write, text):
    pressure = mcd.read_history(write("record.csv", text))["inner_pressure"]
    assert list(pressure.extremes()) == [10, 12]


@pytest.mark.parametrize(
    "rows",
    ['"a,0,10\nb",100,12\n', '"a\nb,0,10\nc",100,12\n', '"a\nb,0,10"\nc,100,12\n'],
)
def test_stray_marks_that_enclose_a_row_are_still_refused(write, rows):
    with pytest.raises(mcd.InputError, match="row 2: has a quotation mark that is not closed"):
        mcd.read_history(write("record.csv", f"note,time,inner_pressure\n{rows}"))
