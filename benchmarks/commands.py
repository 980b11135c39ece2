"""Whole commands, as a user times them. On a machine with a GPU, they use it."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.common import TINY, report, size
from benchmarks.growth import hourly
from mcdurability.examples import catalogue


def measured(command: list[Any], cache: str, cores: int | None = None) -> tuple[float, float, str]:
    """Seconds, peak megabytes and output."""
    pinned = ["taskset", "-c", ",".join(map(str, sorted(os.sched_getaffinity(0))[:cores]))]
    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        arguments = [*pinned, sys.executable, "-m", *map(str, command)]
        process = subprocess.Popen(
            arguments,
            stdout=output,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"XDG_CACHE_HOME": cache},
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        if status:
            raise RuntimeError(f"{arguments} failed")
        output.seek(0)
        return seconds, usage.ru_maxrss / 1024, output.read()


def _ten_years(folder: Path) -> Path:
    header = "time,inner_pressure,temperature"
    np.savetxt(
        folder / "hourly.csv", np.transpose(hourly(87_600)), "%.6g", ",", header=header, comments=""
    )
    text = catalogue()["tube-scatter"].read_text(encoding="utf-8")
    text = text.replace(
        "k = 12.344", "k = 12.344\nactivation_energy = 3e5\nreference_temperature = 500"
    )
    (folder / "hourly.toml").write_text(
        text.replace("inner_pressure = {", 'history = "hourly.csv" # {'), encoding="utf-8"
    )
    return folder / "hourly.toml"


def main() -> None:
    rows, million = [], size(10**6, 1000)
    with tempfile.TemporaryDirectory() as cache:

        def run(
            title: str, study: Any, samples: int, *flags: Any, cores: int | None = None
        ) -> None:
            seconds, memory, output = measured(
                ["mcdurability", "run", study, "--samples", samples, "--json", *flags], cache, cores
            )
            rows.append(
                (
                    title,
                    samples,
                    seconds,
                    samples / seconds,
                    memory,
                    json.loads(output)["samples"]["unsolved"],
                )
            )
            print(rows[-1], file=sys.stderr)

        rows.append(
            (
                "--help",
                None,
                min(measured(["mcdurability", "--help"], cache)[0] for _ in range(5)),
                None,
                None,
                None,
            )
        )
        run("tube-scatter, cold", "tube-scatter", million)
        run("tube-scatter, again", "tube-scatter", million // 10)
        run("steady-tube-field, cold", "steady-tube-field", million)
        if not TINY:
            run("tube-scatter, again", "tube-scatter", million)
            run("tube-scatter, again, one core", "tube-scatter", million, cores=1)
            run("tube-scatter, again", "tube-scatter", 10 * million)
            run("tube-scatter, single, cold", "tube-scatter", million, "--arithmetic", "single")
            run("tube-field, cold", "tube-field", million)
            run("ten years of hourly rows, cold", _ten_years(Path(cache)), 10_000)
    report(
        "commands",
        "Whole commands",
        ("run", "samples", "seconds", "lives a second", "peak MB", "unsolved"),
        rows,
    )


if __name__ == "__main__":
    main()
