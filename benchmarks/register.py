"""A register of pipes from a cold start, as one whole command."""

import json
import resource
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.common import measured, report, size
from mcdurability.examples import catalogue
from mcdurability.files.writing import as_csv

# The outer diameter and wall in mm, the pressure in MPa, and the temperature in °C.
LINES = {"P91": (356, 32, 16.8, 580), "P92": (356, 28, 16.8, 588), "P22": (610, 26, 4.1, 555)}


def locations(count: int) -> list[dict[str, Any]]:
    """Synthetic locations, no two of which are alike."""
    random, rows = np.random.default_rng(0), []
    for index in range(count):
        grade = list(LINES)[index % len(LINES)]
        diameter, wall, pressure, temperature = LINES[grade]
        rows.append(
            {
                "location": f"L{index + 1}",
                "material.grade": grade,
                "component.outer_diameter": diameter,
                "component.wall_thickness.mean": round(wall * random.uniform(0.95, 1.1), 1),
                "load.inner_pressure": pressure,
                "load.temperature.mean": round(temperature + random.uniform(-10, 8), 1),
                "report.survived": int(random.integers(50_000, 200_000)),
            }
        )
    return rows


def _with_readings(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    errors = np.random.default_rng(1).normal(1, 0.03, len(rows))
    return [
        row
        | {
            "inspection.time": row["report.survived"],
            "inspection.measured": "wall-thickness",
            "inspection.value": round(float(row["component.wall_thickness.mean"] * error), 1),
            "inspection.sd": 0.2,
        }
        for row, error in zip(rows, errors, strict=True)
    ]


def _processor_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def written(folder: Path, rows: list[dict[str, Any]]) -> tuple[Path, Path]:
    """The study, and the table of its rows."""
    study, cases = folder / "study.toml", folder / "register.csv"
    text = catalogue()["steam-lines"].read_text(encoding="utf-8")
    study.write_text(text.partition("[report]")[0], encoding="utf-8")
    cases.write_text(as_csv([rows[0], *(row.values() for row in rows)]), encoding="utf-8")
    return study, cases


def _timed(rows: list[dict[str, Any]], samples: int) -> tuple[float, float, float, int]:
    with tempfile.TemporaryDirectory() as scratch:
        study, cases = written(Path(scratch), rows)
        command = ["-m", "mcdurability", "run", study, "--cases", cases, "--samples", samples]
        before = _processor_seconds()
        seconds, memory, output = measured([*command, "--json"], scratch, slice(2))
    ranked = sum(case["rank"] is not None for case in json.loads(output)["cases"])
    return seconds, _processor_seconds() - before, memory, ranked


def main() -> None:
    rows, samples = locations(size(300, 3)), size(20_000, 2000)
    variants = {
        "plain": rows,
        "annual_limit = 1e-4": [row | {"report.annual_limit": 1e-4} for row in rows],
        "a wall reading in each row": _with_readings(rows),
    }
    variants["both"] = _with_readings(variants["annual_limit = 1e-4"])
    report(
        "register",
        f"{len(rows)} pipes with {samples:,} samples each, from a cold start on two cores",
        ("register", "seconds", "processor seconds", "peak MB", "rows ranked"),
        [(name, *_timed(table, samples)) for name, table in variants.items()],
    )


if __name__ == "__main__":
    main()
