"""Long records are read in pieces, and files past a limit are refused before they fill memory."""

import random
import subprocess
import sys

import pytest
import saved
from saved import history

import mcdurability as mcd
from mcdurability.files.grids import delimited

CHANNELS = {"stress": mcd.Channel("S"), "temperature": mcd.Channel("Т")}
ODDITIES = [
    "",
    ",,,",
    "# a remark, with, three, commas",
    "time,S,note,Т",
    '{0}.5,{0}.5,"two\nlines",-1',
    '{0}.5,{0}.5,"a, b",-1',
    '{0}.5,{0}.5, "a, b",-1',
    '{0}.5,{0}.5,5" pipe,-1',
    "{0}.5,{0}.5,,-1,,",
    '"{0}.5", {0}.5 ,"say ""no""",-1',
]


@pytest.fixture
def small_pieces(monkeypatch):
    """So that a short file has many pieces. It gives the number of those that Arrow read."""
    by_arrow, read = delimited.Delimited._by_arrow, []

    def counted(*arguments):
        read.append(by_arrow(*arguments))
        return read[-1]

    monkeypatch.setattr(delimited.Delimited, "_by_arrow", counted)
    monkeypatch.setattr(delimited, "_PIECE_CHARACTERS", 100)
    return lambda: sum(block is not None for block in read)


def _record(seed):
    draw, lines, times = random.Random(seed), ["time,S,note,Т"], []
    for hour in range(600):
        lines.append(f"{hour},{hour},ok,{hour}")
        times.append(hour)
        if draw.random() < 0.08:
            lines.append((oddity := draw.choice(ODDITIES)).format(hour))
            times += [hour + 0.5] * ("{0}" in oddity)
    return "\n".join(lines) + "\n", times


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("encoding", "end"), [("utf-8", "\n"), ("utf-16", "\r\n")])
def test_a_record_in_pieces_keeps_every_row_and_its_number(
    write, small_pieces, seed, encoding, end
):
    text, times = _record(seed)
    found = history(write("record.csv", text.replace("\n", end).encode(encoding)), CHANNELS)
    assert found["stress"] == (times, times) and found["temperature"][0] == times
    assert small_pieces() > 20
    line = text.count("\n") + 1
    for row, message in [("700,x,,2", ", column S: 'x'"), ("700,1,,2,5", ": has 5 cells")]:
        with pytest.raises(mcd.InputError, match=f"row {line}{message}"):
            history(write("bad.csv", text + f"{row}\n" * 30), CHANNELS)


def test_a_code_page_is_told_from_letters_far_into_a_file(write):
    text = "time,stress,note\n" + "".join(f"{hour},30,{'x' * 500}\n" for hour in range(3000))
    path = write("record.csv", (text + "3000,310 бар,останов\n").encode("cp1251"))
    assert history(path, {"stress": mcd.Channel("stress")})["stress"][1][-1] == pytest.approx(31)


def _far_cell(sheet):
    sheet["XFD1048576"] = 1


HEADER = ["time", "stress"]
REPEATED = (
    '<table:table-cell office:value-type="float" office:value="1" '
    'table:number-columns-repeated="999999999"/>'
)
PAST_A_LIMIT = {
    "columns": lambda: "time,stress" + ",x" * 400_000 + "\n" + "0,1\n" * 170_000,
    "columns before ours": lambda: "x," * 6000 + "time,stress\n",
    "rows": lambda: "time,stress\n" + "0,1\n" * 3_000_000,
    "cells": lambda: "time" + ",stress" * 4000 + "\n" + "0,1\n" * 400_000,
    "line": lambda: "time,stress\n" + "," * 30_000_000,
    "a stray cell": lambda: saved.xlsx([HEADER, [0, 1]], _far_cell),
    "a repeated cell": lambda: saved.ods([HEADER, [0, REPEATED]]),
}
# Address space that JAX only reserves does not count against this limit.
CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_DATA, (2**31, 2**31))
import mcdurability as mcd
try:
    print(mcd.read_history(sys.argv[1])["stress"].end)
except mcd.InputError as error:
    print(error)
"""


def _read_within_2_gb(path):
    command = [sys.executable, "-c", CAPPED, path]
    return subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout


@pytest.mark.slow
@pytest.mark.parametrize("name", PAST_A_LIMIT)
def test_a_file_past_a_limit_is_refused_within_2_gb(write, name):
    assert "the limit of" in _read_within_2_gb(write("record.dat", PAST_A_LIMIT[name]()))


@pytest.mark.slow
def test_short_rows_beneath_a_wide_header_are_not_filled_out(write):
    text = "time,stress" + "," * 4990 + "\n" + "".join(f"{hour},1\n" for hour in range(180_000))
    assert float(_read_within_2_gb(write("record.csv", text))) == 179_999
