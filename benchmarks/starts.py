"""A header under three kinds of declared start, and under a year of one-minute rows."""

import json
import re
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from benchmarks.common import ROUNDS, TINY, measured, report, size
from mcdurability.examples import catalogue

_MINUTES = 365 * 24 * 60
# For cold, warm and hot starts: how common each is, its steam at rest, and its hours at rest.
_KINDS = [(0.08, 50, 60), (0.22, 250, 20), (0.7, 430, 7)]
_RECORD = """
[load.history]
file = "year.csv"
repeat = true
temperature = { offset = { distribution = "normal", mean = 0, sd = 3 } }
"""


def year_of_minutes() -> pd.DataFrame:
    """About 250 starts, each at a ramp of its own, with noise on both gauges."""
    random, corners = np.random.default_rng(0), [(0.0, 570.0, 18.5)]
    while (now := corners[-1][0]) < _MINUTES:
        _, cool, rest = _KINDS[random.choice(len(_KINDS), p=[kind[0] for kind in _KINDS])]
        service, ramp = 60 * random.uniform(8, 30), random.uniform(12, 20)
        ends = now + np.cumsum([service, (570 - cool) / 4, 60 * rest, (570 - cool) / ramp])
        corners += zip(ends, [570, cool, cool, 570], [18.5, 0, 0, 18.5], strict=True)
    times, *loads = np.transpose(corners)
    steam, pressure = (np.interp(np.arange(_MINUTES), times, values) for values in loads)
    steam += lfilter([1], [1, -0.9], random.normal(0, 0.8, _MINUTES))
    pressure *= 1 + lfilter([1], [1, -0.99], random.normal(0, 0.002, _MINUTES))
    dates = pd.date_range("2025-12-01", periods=_MINUTES, freq="min")
    return pd.DataFrame(
        {"time": dates, "temperature": steam.round(1), "inner_pressure": pressure.round(2)}
    )


def _cold(title: str, study: Path, samples: int, with_report: bool) -> list[object]:
    runs = []
    for _ in range(ROUNDS):
        with tempfile.TemporaryDirectory() as cache:
            out = ["--out", Path(cache) / "run"] if with_report else []
            command = ["-m", "mcdurability", "run", study, "--samples", samples, "--json", *out]
            runs.append(measured(command, cache))
    seconds, memory, outputs = zip(*runs, strict=True)
    error = json.loads(outputs[0])["solver"]["numerical_error"]
    return [title, samples, "yes" if with_report else "no", np.median(seconds), max(memory), error]


def main() -> None:
    declared = catalogue()["cycling-header"]
    rows = [_cold("three kinds of start", declared, size(100_000, 256), with_report=False)]
    if not TINY:
        rows.append(_cold("three kinds of start", declared, 100_000, with_report=True))
        with tempfile.TemporaryDirectory() as scratch:
            year_of_minutes().to_csv(Path(scratch) / "year.csv", index=False)
            part = declared.read_text(encoding="utf-8").partition("[service]")[0]
            part = re.sub(r"^(inner_pressure|temperature) = .*\n", "", part, flags=re.M)
            (study := Path(scratch) / "year.toml").write_text(part + _RECORD, encoding="utf-8")
            rows += [_cold("a year of minutes", study, 10_000, x) for x in (False, True)]
    columns = ("service", "lives", "report", "seconds", "peak MB", "stated error")
    report("starts", "A header from an empty cache, on two cores", columns, rows)


if __name__ == "__main__":
    main()
