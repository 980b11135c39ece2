"""This code against release 0.2.0, turn about, since the machine's speed drifts.

The release comes from the git history, and runs on the libraries that are installed.
"""

import io
import statistics
import subprocess
import tarfile
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import register
from benchmarks.common import ROUNDS, TINY, measured, report, size

RELEASE = "84a80e1"
CHECKOUT = Path(__file__).parents[1]

# Each has its kernels from a first call. The timed one has its own pilot and its own summary.
_WHOLE_SIMULATE = """
import sys, time
from mcdurability.cli.main import configure
configure()
import mcdurability as mcd
name, samples, arithmetic = sys.argv[1:]
solver = mcd.Solver(arithmetic=arithmetic)
model = mcd.read_study(name).model
mcd.simulate(model, 100, solver=solver)
start = time.perf_counter()
mcd.simulate(model, int(samples), solver=solver).to_dict()
print(time.perf_counter() - start)
"""
_FIRST_SOLVE = """
import sys, time, numpy
from mcdurability.core.environment import configure
configure()
import mcdurability as mcd
from mcdurability.planning.preparation import lean, prepare
model = lean(mcd.read_study(sys.argv[1]).model)
plan = prepare(model, mcd.Solver(arithmetic="single"), int(sys.argv[2]), 1e12, 2e5)
start = time.perf_counter()
plan.solve(numpy.zeros((plan.dimension, 1)))
print(time.perf_counter() - start)
"""
_SIMULATED = [
    ("tube-scatter", 1_000_000, "auto"),
    ("tube-scatter", 1_000_000, "double"),
    ("superheater", 50_000, "auto"),
]
_COMMANDS = [
    "run tube-scatter --samples 1000000",
    "run superheater",
    "run tube-field --samples 100000",
    "rare tube-scatter --time 3800",
    "sensitivity tube-scatter",
    "sweep tube-scatter --vary component.outer_radius=19.5:21:16",
    "run inspected-superheater --out {out}",
    "run {study} --cases {cases} --samples 20000",
]
_SHAPES = [("tube-scatter", 5), ("tube-field", 57), ("superheater", 5), ("kinetic-bar", 0)]


def _extract_release(folder: Path) -> bool:
    command = ["git", "-C", CHECKOUT, "archive", RELEASE, "mcdurability"]
    archive = subprocess.run(command, capture_output=True, check=False)
    if not archive.returncode:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
    return not archive.returncode


def _from_cold(source: Path, arguments: list[Any], cores: slice = slice(None)) -> tuple:
    with tempfile.TemporaryDirectory() as cache:
        return measured(arguments, cache, cores, source)


def _compared(measure: Callable[[Path], tuple[float, float]], release: Path) -> tuple[float, ...]:
    """The median seconds of each, the median, least and most ratio, and the peak MB of each."""
    pairs = np.array([(measure(release), measure(CHECKOUT)) for _ in range(ROUNDS)])
    seconds, megabytes = pairs[..., 0], pairs[..., 1]
    ratios = seconds[:, 0] / seconds[:, 1]
    return *np.median(seconds, 0), np.median(ratios), min(ratios), max(ratios), *megabytes.max(0)


def _whole_simulate(release: Path, name: str, samples: int, arithmetic: str) -> tuple[Any, ...]:
    def measure(source: Path) -> tuple[float, float]:
        arguments = ["-c", _WHOLE_SIMULATE, name, samples, arithmetic]
        _, megabytes, seconds = _from_cold(source, arguments, slice(1))
        return float(seconds), megabytes

    old, new, *others = _compared(measure, release)
    return name, arithmetic, samples / old, samples / new, *others


def _command(release: Path, command: str) -> tuple[Any, ...]:
    study, cases = register.written(release, register.locations(size(300, 3)))

    def measure(source: Path) -> tuple[float, float]:
        with tempfile.TemporaryDirectory() as out:
            words = (word.format(study=study, cases=cases, out=out) for word in command.split())
            return _from_cold(source, ["-m", "mcdurability", *words])[:2]

    shown = command.format(study="(a line)", cases="(300 pipes)", out="(a folder)")
    return shown, *_compared(measure, release)


def main() -> None:
    rows: list[tuple[Any, ...]] = []
    for name, nodes in _SHAPES[: size(None, 1)]:
        runs = (_from_cold(CHECKOUT, ["-c", _FIRST_SOLVE, name, nodes]) for _ in range(ROUNDS))
        rows.append((name, nodes, statistics.median(float(run[2]) for run in runs)))
    title = "Tracing and compiling one kernel, in a new process"
    report("release-compile", title, ("model", "nodes", "seconds"), rows)

    ratios = ("times as fast", "least", "most", "release, MB", "now, MB")
    with tempfile.TemporaryDirectory() as scratch:
        if not _extract_release(release := Path(scratch)):
            print(f"The commit {RELEASE} is not in this clone, so there is no baseline.")
            return
        simulated = [("feedwater-bend", 1000, "auto")] if TINY else _SIMULATED
        rows = [_whole_simulate(release, *each) for each in simulated]
        columns = ("study", "arithmetic", "release, lives/s", "now, lives/s", *ratios)
        report("release-simulate", "Whole simulate, on one core", columns, rows)
        rows = [_command(release, each) for each in size(_COMMANDS, ["run feedwater-bend"])]
        columns = ("command", "release, s", "now, s", *ratios)
        report("release-commands", "Whole commands from an empty cache", columns, rows)


if __name__ == "__main__":
    main()
