"""A unit that the study gives, beside one that the export states."""

import pytest

import mcdurability as mcd

ROWS = "Tag,time (h),Value,UOM\nP,0,430,psia\nP,10,430,{}\n"


def test_a_unit_that_changes_is_refused_whatever_the_study_gives(write):
    channels = {"inner_pressure": mcd.Channel("Value", "psia", where={"Tag": "P"})}
    assert mcd.read_history(write("log.csv", ROWS.format("psia")), channels)
    with pytest.raises(mcd.InputError, match="both"):
        mcd.read_history(write("log.csv", ROWS.format("bar")), channels)


@pytest.mark.parametrize(
    ("text", "channel"),
    [
        (ROWS.format("psia"), mcd.Channel("Value", "psig", where={"Tag": "P"})),
        ("time (h),P (psia)\n0,430\n10,430\n", mcd.Channel("P (psia)", "psig")),
    ],
)
def test_a_unit_that_differs_from_the_files_is_warned_of(write, text, channel):
    with pytest.warns(mcd.InputWarning, match="read in psig, as you gave it, but .* says psia"):
        mcd.read_history(write("log.csv", text), {"inner_pressure": channel})
