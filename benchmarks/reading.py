"""Two columns from a wide export, with and without its checks, and files that are past a limit."""

import json
import statistics
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import openpyxl
import pandas as pd

from benchmarks.common import ROUNDS, measured, report, size

ROWS, COLUMNS = size(525_600, 500), 50
WORKBOOK_ROWS = size(20_000, 100)

_READ = """
import sys
import mcdurability as mcd
channels = {"temperature": mcd.Channel("TAG1"), "inner_pressure": mcd.Channel("TAG2")}
try:
    mcd.read_history(sys.argv[1], channels)
    print("read")
except mcd.InputError:
    print("refused")
"""
# Both ways take turns in one process, so that neither has the imports or a cold disk.
_CHECKS = """
import json, sys, time
from unittest import mock
import mcdurability as mcd
from mcdurability.inputs.logs import reader
channels = {"temperature": mcd.Channel("TAG1"), "inner_pressure": mcd.Channel("TAG2")}
def seconds():
    start = time.perf_counter()
    mcd.read_history(sys.argv[1], channels)
    return time.perf_counter() - start
def unchecked():
    with mock.patch.multiple(reader, find_suspects=lambda *_: (), drop_markers=lambda _: None):
        return seconds()
seconds()
print(json.dumps([[unchecked(), seconds()] for _ in range(int(sys.argv[2]))]))
"""


def _export() -> pd.DataFrame:
    random = np.random.default_rng(0)
    tags = {f"TAG{tag}": random.normal(500, 20, ROWS).round(3) for tag in range(1, COLUMNS)}
    return pd.DataFrame(
        {"timestamp": pd.date_range("2023-01-01", periods=ROWS, freq="min"), **tags}
    )


def _write_files(folder: Path) -> None:
    export, header = _export(), "time,TAG1,TAG2"
    export.to_csv(folder / "year.csv", index=False)
    export.to_parquet(folder / "year.parquet")
    export[:WORKBOOK_ROWS].to_excel(folder / "fortnight.xlsx", index=False)
    (folder / "wide.csv").write_text(header + ",x" * 400_000 + "\n" + "0,1,1\n" * 100_000)
    (folder / "long.csv").write_text(header + "\n" + "0,1,1\n" * size(2_000_001, 3_000_000))
    book = openpyxl.Workbook()
    book.active.append(header.split(","))
    book.active["XFD1048576"] = 1
    book.save(folder / "stray.xlsx")


def _row(path: Path) -> tuple[Any, ...]:
    runs = [measured(["-c", _READ, path], str(path.parent)) for _ in range(ROUNDS)]
    seconds, megabytes, outcomes = zip(*runs, strict=True)
    figures = statistics.median(seconds), max(megabytes)
    return path.name, path.stat().st_size / 1e6, outcomes[0].strip(), *figures


def _cost_of_checks(path: Path) -> tuple[float, ...]:
    *_, printed = measured(["-c", _CHECKS, path, str(3 * ROUNDS)], str(path.parent))
    without, checked = np.median(json.loads(printed), axis=0).tolist()
    return without, checked, checked / without


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        # A child's peak of memory starts from its parent's, so the parent must stay small.
        with ProcessPoolExecutor(1) as pool:
            pool.submit(_write_files, folder).result()
        names = ("year.csv", "year.parquet", "fortnight.xlsx", "wide.csv", "long.csv", "stray.xlsx")
        rows = [_row(folder / name) for name in names]
        checks = _cost_of_checks(folder / "year.csv")
    columns = ("file", "MB", "outcome", "seconds", "peak MB")
    report("reading", "A new process that reads two columns, imports included", columns, rows)
    title = "Reading that CSV file, and checking it for markers and impossible signals"
    report("reading-checks", title, ("seconds without", "with", "ratio"), [checks])


if __name__ == "__main__":
    main()
