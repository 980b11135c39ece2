"""This code against release 0.1.0, turn about, since the machine's speed drifts.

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

from benchmarks.common import TINY, measured, report, size

RELEASE = "64b48f7"
CHECKOUT = Path(__file__).parents[1]
ROUNDS = size(3, 1)

# Each has its kernels from a first call. The timed one has its own pilot and its own summary.
_WHOLE_SIMULATE = """
import sys, time
from mcdurability.cli.main import configure
configure()
import mcdurability as mcd
name, samples, arithmetic = sys.argv[1:]
solver = mcd.Solver() if arithmetic == "default" else mcd.Solver(arithmetic=arithmetic)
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
    ("tube-scatter", 300_000, "default"),
    ("tube-scatter", 300_000, "double"),
    ("tube-scatter", 300_000, "single"),
    ("superheater", 10_000, "default"),
    ("superheater", 10_000, "double"),
]
_COMMANDS = [
    "run tube-scatter --samples 1000000",
    "run superheater",
    "run tube-field --samples 100000",
    "rare tube-scatter --time 3800",
    "sensitivity tube-scatter",
    "sweep tube-scatter --vary component.outer_radius=19.5:21:16",
    "life tube-scatter --cases {cases}",
]
_SHAPES = [("tube-scatter", 5), ("tube-field", 57), ("superheater", 5), ("kinetic-bar", 0)]


def extract_release(folder: Path) -> bool:
    command = ["git", "-C", CHECKOUT, "archive", RELEASE, "mcdurability"]
    archive = subprocess.run(command, capture_output=True, check=False)
    if not archive.returncode:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
    return not archive.returncode


def _from_cold(source: Path, arguments: list[Any], cores: slice = slice(None)) -> tuple:
    with tempfile.TemporaryDirectory() as cache:
        return measured(arguments, cache, cores, source)


def _compared(seconds: Callable[[Path], float], release: Path) -> tuple[float, ...]:
    """The median seconds of each, and the median, least and most of the ratios."""
    pairs = [(seconds(release), seconds(CHECKOUT)) for _ in range(ROUNDS)]
    ratios = [old / new for old, new in pairs]
    medians = map(statistics.median, (*zip(*pairs, strict=True), ratios))
    return *medians, min(ratios), max(ratios)


def _whole_simulate(release: Path, name: str, samples: int, arithmetic: str) -> tuple[Any, ...]:
    def seconds(source: Path) -> float:
        arguments = ["-c", _WHOLE_SIMULATE, name, samples, arithmetic]
        return float(_from_cold(source, arguments, slice(1))[2])

    old, new, *ratios = _compared(seconds, release)
    return name, arithmetic, samples / old, samples / new, *ratios


def _command(release: Path, command: str) -> tuple[Any, ...]:
    cases = release / "cases.csv"
    pressures = (f"{27 + 6 * case / 1000}\n" for case in range(1000))
    cases.write_text("load.inner_pressure\n" + "".join(pressures), encoding="utf-8")
    arguments = ["-m", "mcdurability", *(word.format(cases=cases) for word in command.split())]
    compared = _compared(lambda source: _from_cold(source, arguments)[0], release)
    return command.format(cases="(1,000 rows)"), *compared


def main() -> None:
    rows: list[tuple[Any, ...]] = []
    for name, nodes in _SHAPES[: size(None, 1)]:
        runs = (_from_cold(CHECKOUT, ["-c", _FIRST_SOLVE, name, nodes]) for _ in range(ROUNDS))
        rows.append((name, nodes, statistics.median(float(run[2]) for run in runs)))
    title = "Tracing and compiling one kernel, in a new process"
    report("release-compile", title, ("model", "nodes", "seconds"), rows)

    ratios = ("times as fast", "least", "most")
    with tempfile.TemporaryDirectory() as scratch:
        if not extract_release(release := Path(scratch)):
            print(f"The commit {RELEASE} is not in this clone, so there is no baseline.")
            return
        simulated = [("feedwater-bend", 1000, "default")] if TINY else _SIMULATED
        rows = [_whole_simulate(release, *each) for each in simulated]
        columns = ("study", "arithmetic", "release, lives/s", "now, lives/s", *ratios)
        report("release-simulate", "Whole simulate, on one core", columns, rows)
        rows = [_command(release, each) for each in size(_COMMANDS, ["run feedwater-bend"])]
        columns = ("command", "release, s", "now, s", *ratios)
        report("release-commands", "Whole commands from an empty cache", columns, rows)


if __name__ == "__main__":
    main()
