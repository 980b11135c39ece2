"""Long operating records: the time to an answer, and the error against following every row."""

import dataclasses
import json
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

import mcdurability as mcd
from benchmarks import plant_records
from benchmarks.common import measured, report, size, timed
from benchmarks.plant_records import CASES, YEAR, Record, load_following
from mcdurability.planning.pieces import solve_all
from mcdurability.planning.preparation import finer_than, lean, prepare
from mcdurability.planning.resolution import make_plan
from mcdurability.planning.settings import HORIZON
from mcdurability.runs.designs import normals

_CREEPING = """
[component]
kind = "tube"
inner_radius = 16
outer_radius = 20
ends = "closed"

[material]
law = "kachanov-rabotnov"
youngs_modulus = 1.6e5
poissons_ratio = 0.3
activation_energy = 375e3
reference_temperature = 600
B = { distribution = "lognormal", median = 5.3e-17, log_sd = 0.37 }
n = { distribution = "normal", mean = 5.67, sd = 0.1 }
A = { distribution = "lognormal", median = 3.3e-15, log_sd = 0.37 }
k = { distribution = "normal", mean = 5.1, sd = 0.1 }

[load.history]
file = "record.csv"
repeat = true
temperature = { offset = { distribution = "normal", mean = 0, sd = 5 } }
"""
_ELASTIC = """
[component]
kind = "tube"
inner_radius = 16
outer_radius = 18.8
ends = "closed"

[material]
law = "larson-miller"
youngs_modulus = 1.6e5
poissons_ratio = 0.3
C = { distribution = "normal", mean = 19.6, sd = 0.28 }
a0 = 20300
a1 = 4500
a2 = -2420

[load.history]
file = "record.csv"
repeat = true
"""
_COLD = {
    "twelve weeks at one load": (plant_records.steady_unit, _ELASTIC),
    "ten years of hourly rows": (plant_records.ten_years, _CREEPING),
    "a historian's export, with gaps": (plant_records.historian_export, _CREEPING),
}


def _from_cold(record: Record, study: str, samples: int) -> tuple[Any, ...]:
    with tempfile.TemporaryDirectory() as scratch:
        folder, header = Path(scratch), "time,inner_pressure,temperature"
        rows = np.transpose(record)
        np.savetxt(folder / "record.csv", rows, "%.9g", ",", header=header, comments="")
        (folder / "study.toml").write_text(study, encoding="utf-8")
        command = [
            "-m",
            "mcdurability",
            "run",
            folder / "study.toml",
            "--samples",
            samples,
            "--json",
        ]
        seconds, memory, output = measured(command, scratch)
    summary = json.loads(output)
    error, unsolved = summary["solver"]["numerical_error"], summary["samples"]["unsolved"]
    return len(rows), samples, seconds, memory, error, unsolved


def lives_both_ways(model: Any, samples: int) -> tuple[mcd.LifeDistribution, np.ndarray]:
    """A usual run, and the same lives from every row, with more nodes and far shorter steps."""
    usual = mcd.simulate(model, samples)
    nodes = usual.to_dict()["solver"]["nodes"] or 0
    plan = prepare(lean(model), mcd.Solver(), finer_than(nodes), HORIZON)
    plan = dataclasses.replace(plan, step_tolerance=1e-5, few=True)
    return usual, solve_all(plan, normals(usual.sampling, plan.dimension, 0, samples)).outcome.life


def _against_every_row(model: Any, samples: int) -> tuple[Any, ...]:
    usual, followed = lives_both_ways(model, samples)
    gaps = np.abs(usual.samples["life"].to_numpy() / followed - 1)
    sizes = usual.to_dict()["solver"]["condensed"]
    errors = np.median(gaps), gaps.max(), 100 * np.mean(gaps <= 1e-3)
    return sizes["windows"], sizes["states"], samples, *errors


def _solver_seconds(rows_an_hour: int, samples: int) -> tuple[Any, ...]:
    """The kernels are compiled by a first plan, so the second shows the record's own cost."""
    record = load_following(size(YEAR, 500), rows_an_hour)
    model = lean(plant_records.tube(record))
    make_plan(model, None, HORIZON)
    (plan, _), planning = timed(make_plan, model, None, HORIZON)
    drawn = np.random.default_rng(0).standard_normal((plan.dimension, samples))
    solving = min(timed(solve_all, plan, drawn)[1] for _ in range(size(3, 1)))
    return len(record.times), samples, planning, solving


def main() -> None:
    cold = [
        (name, *_from_cold(record(), study, size(10_000, 100)))
        for name, (record, study) in list(_COLD.items())[: size(None, 1)]
    ]
    columns = ("record", "rows", "samples", "seconds", "peak MB", "pilot's error", "unsolved")
    report("records-cold", "A repeated record, from a cold start", columns, cold)

    rows = [_solver_seconds(rows_an_hour, size(10_000, 100)) for rows_an_hour in (1, 60)]
    rows = [(*row, row[-1] / rows[0][-1]) for row in rows]
    columns = ("rows", "samples", "seconds to plan", "seconds to solve", "times the hourly cost")
    report("records-rows", "A year of hourly rows, and of one-minute rows", columns, rows)

    errors = [
        (name, *_against_every_row(CASES[name](load_following()), size(400, 8)))
        for name in size(list(CASES), ["a bar"])
    ]
    columns = ("case", "windows", "states", "samples", "median error", "largest", "% within 1e-3")
    report("records-error", "Condensed lives against every row", columns, errors)


if __name__ == "__main__":
    main()
