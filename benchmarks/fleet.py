"""A superheater whose tubes share their steel and their scale, as one whole command."""

import json
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

import mcdurability as mcd
from benchmarks.common import measured, report, size
from mcdurability.examples import catalogue
from mcdurability.files.writing import as_csv

NOW, GAUGE_SD = 150_000, 10.0
# For every 400 tubes.
READ, FAILED = 30, 3
_SHARED = '[report]\nsurvived = 150_000\nahead = ["4 years"]\nshared = ["material", "oxide"]\n'


def plant(count: int) -> list[dict[str, Any]]:
    """Its steel is such that just so many have failed. Some of the others were read."""
    random = np.random.default_rng(0)
    means = np.round(
        520 + 12 * np.sin(np.linspace(0, np.pi, count)) + random.normal(0, 2, count), 1
    )
    own = {
        "load.steam_temperature": means + random.normal(0, 4, count),
        "component.wall_thickness": random.normal(7.6, 0.15, count),
    }
    model, failed = _study_of_one_tube().model, max(FAILED * count // 400, 1)
    for constant in np.arange(15, 17, 0.01):
        shared = {"material.C": constant, "oxide.a": -7.12, "oxide.conductivity": 1.4}
        rows = own | {name: np.full(count, value) for name, value in shared.items()}
        tubes = mcd.evaluate(model, rows, times=[NOW], outputs=["oxide_thickness"])
        if (tubes["life"] <= NOW).sum() >= failed:
            break
    lives, scale = tubes["life"].values, tubes["oxide_thickness"].values.ravel()
    read = random.choice(np.flatnonzero(lives > NOW), max(READ * count // 400, 1), replace=False)
    return [
        {
            "location": f"T{place + 1}",
            "load.steam_temperature.mean": means[place],
            "report.failures": round(lives[place]) if lives[place] <= NOW else "",
            "inspection.value": round(random.normal(scale[place], GAUGE_SD))
            if place in read
            else "",
        }
        for place in range(count)
    ]


def _text_of_the_part() -> str:
    return catalogue()["superheater-fleet"].read_text(encoding="utf-8").partition("[sampling]")[0]


def _study_of_one_tube() -> Any:
    with tempfile.TemporaryDirectory() as scratch:
        (path := Path(scratch) / "tube.toml").write_text(_text_of_the_part(), encoding="utf-8")
        return mcd.read_study(path)


def written(folder: Path, rows: list[dict[str, Any]]) -> tuple[Path, Path]:
    study, cases = folder / "study.toml", folder / "tubes.csv"
    gauge = f'[[inspection]]\ntime = {NOW}\nmeasured = "oxide-thickness"\nsd = {GAUGE_SD}\n'
    study.write_text(_text_of_the_part() + _SHARED + gauge, encoding="utf-8")
    cases.write_text(as_csv([rows[0], *(row.values() for row in rows)]), encoding="utf-8")
    return study, cases


def _timed(count: int) -> tuple[Any, ...]:
    rows = plant(count)
    with tempfile.TemporaryDirectory() as scratch:
        study, cases = written(Path(scratch), rows)
        command = ["-m", "mcdurability", "run", study, "--cases", cases, "--json"]
        seconds, memory, output = measured([*command, *size([], ["--samples", 2000])], scratch)
    found = json.loads(output)
    total = found["total"]["expected_failures"][0]
    evidence = (sum(row[x] != "" for row in rows) for x in ("inspection.value", "report.failures"))
    figures = (total[name] for name in ("value", "low", "high"))
    return count, *evidence, seconds, memory, *figures, len(found["warnings"])


def main() -> None:
    columns = ("tubes", "read", "failed", "seconds", "peak MB", "in 4 years", "low", "high")
    rows = [_timed(count) for count in size([400, 4000], [6])]
    report("fleet", "A row for each tube, from a cold start", (*columns, "warnings"), rows)


if __name__ == "__main__":
    main()
