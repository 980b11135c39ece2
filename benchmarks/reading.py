"""Two columns from a wide export, against release 0.1.0, and files that are past a limit."""

import statistics
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import openpyxl
import pandas as pd

from benchmarks.common import TINY, measured, report, size
from benchmarks.release import CHECKOUT, ROUNDS, extract_release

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


def _row(path: Path, source: Path, rounds: int) -> tuple[Any, ...]:
    runs = [measured(["-c", _READ, path], str(path.parent), source=source) for _ in range(rounds)]
    seconds, megabytes, outcomes = zip(*runs, strict=True)
    code = "now" if source == CHECKOUT else "0.1.0"
    figures = statistics.median(seconds), max(megabytes)
    return path.name, path.stat().st_size / 1e6, code, outcomes[0].strip(), *figures


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        # A child's peak of memory starts from its parent's, so the parent must stay small.
        with ProcessPoolExecutor(1) as pool:
            pool.submit(_write_files, folder).result()
        names = ("year.csv", "year.parquet", "fortnight.xlsx", "wide.csv", "long.csv", "stray.xlsx")
        rows = [_row(folder / name, CHECKOUT, ROUNDS) for name in names]
        if not TINY and extract_release(folder):
            rows += [_row(folder / name, folder, 1) for name in ("year.csv", "fortnight.xlsx")]
    columns = ("file", "MB", "code", "outcome", "seconds", "peak MB")
    report("reading", "A new process that reads two columns, imports included", columns, rows)


if __name__ == "__main__":
    main()
