"""A pipe against the same tube, and a scaled tube from a cold start."""

import dataclasses
import tempfile
from typing import Any

import mcdurability as mcd
from benchmarks import plant_records
from benchmarks.common import measured, report, size, timed
from mcdurability.inputs.space import component
from mcdurability.report.hand_check import as_pipe

_REPEATS = size(3, 1)


def _lives_a_second(model: Any, samples: int) -> float:
    """From the gap between two runs, so that the pilot and the summary do not count."""
    mcd.simulate(model, 1000)
    short, long = (
        min(timed(mcd.simulate, model, count)[1] for _ in range(_REPEATS))
        for count in (samples // 10, samples)
    )
    return (samples - samples // 10) / max(long - short, 1e-9)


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
        rates = _lives_a_second(tube, samples), _lives_a_second(pipe, 5 * samples)
        rows.append([name, *rates, rates[1] / rates[0]])
    report("pipe", "Lives a second, on every core", ("study", "tube", "pipe", "ratio"), rows)

    command = ["-m", "mcdurability", "run", "scaled-superheater", "--samples", size(100_000, 1000)]
    with tempfile.TemporaryDirectory() as cache:
        starts = [[name, *measured(command, cache)[:2]] for name in ("cold", "warm")]
    report("scaled", " ".join(map(str, command[2:])), ("start", "seconds", "peak MB"), starts)


if __name__ == "__main__":
    main()
