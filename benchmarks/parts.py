"""A pipe against the same tube, and a scaled tube from a cold start."""

import dataclasses
import tempfile
from typing import Any

import numpy as np

import mcdurability as mcd
from benchmarks import plant_records
from benchmarks.common import measured, report, size, timed
from mcdurability.inputs.space import component
from mcdurability.report.hand_check import as_pipe

# The first turn compiles.
_REPEATS = size(5, 2)


def lives_a_second(*runs: tuple[Any, int]) -> np.ndarray:
    """Of each model, from the gap between a short run and one of its samples, so that the pilot
    does not count. They take turns, since the machine's speed drifts."""
    counts = np.array([[samples // 10, samples] for _, samples in runs])
    seconds = np.full(counts.shape, np.inf)
    for _ in range(_REPEATS):
        for place in np.ndindex(counts.shape):
            taken = timed(mcd.simulate, runs[place[0]][0], int(counts[place]))[1]
            seconds[place] = min(seconds[place], taken)
    return (np.diff(counts) / np.diff(seconds))[:, 0]


def main() -> None:
    grade = mcd.read_study("grade-tube").model
    thinning = mcd.LogNormal(median=1e-5, log_sd=0.4)
    tubes = {
        "grade-tube": (grade, 1_000_000),
        "tube-scatter": (component(mcd.read_study("tube-scatter").model), 1_000_000),
        "grade-tube, corroding": (dataclasses.replace(grade, thinning_rate=thinning), 500_000),
        "scaled-superheater": (mcd.read_study("scaled-superheater").model, 200_000),
        "a year of hourly rows": (plant_records.tube(plant_records.load_following()), 40_000),
    }
    rows = []
    for name, (tube, samples) in list(tubes.items())[: size(None, 1)]:
        pipe, samples = as_pipe(tube, "mean-diameter"), size(samples, 10_000)
        # With more samples for the pipe, the two runs take about as long.
        rates = lives_a_second((tube, samples), (pipe, 5 * samples))
        rows.append([name, *rates, rates[1] / rates[0]])
    report("pipe", "Lives a second, on every core", ("study", "tube", "pipe", "ratio"), rows)

    command = ["-m", "mcdurability", "run", "scaled-superheater", "--samples", size(100_000, 1000)]
    with tempfile.TemporaryDirectory() as cache:
        starts = [[name, *measured(command, cache)[:2]] for name in ("cold", "warm")]
    report("scaled", " ".join(map(str, command[2:])), ("start", "seconds", "peak MB"), starts)


if __name__ == "__main__":
    main()
