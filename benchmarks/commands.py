"""Whole commands, as a user times them. On a machine with a GPU, they use it."""

import json
import sys
import tempfile
from typing import Any

from benchmarks.common import TINY, measured, report, size


def main() -> None:
    rows: list[tuple[Any, ...]] = []
    million = size(10**6, 1000)
    with tempfile.TemporaryDirectory() as cache:

        def run(title: str, study: Any, samples: int, *flags: Any, repeats: int = 1) -> None:
            command = ["-m", "mcdurability", "run", study, "--samples", samples, "--json", *flags]
            runs = sorted(measured(command, cache) for _ in range(repeats))
            seconds, memory, output = runs[repeats // 2]
            unsolved = json.loads(output)["samples"]["unsolved"]
            rows.append((title, samples, seconds, samples / seconds, memory, unsolved))
            print(rows[-1], file=sys.stderr)

        helps = [measured(["-m", "mcdurability", "--help"], cache)[0] for _ in range(5)]
        rows.append(("--help", None, min(helps), None, None, None))
        run("tube-scatter, cold", "tube-scatter", million)
        run("tube-scatter, again", "tube-scatter", million // 10, repeats=size(5, 1))
        run("steady-tube-field, cold", "steady-tube-field", million)
        if not TINY:
            run("tube-scatter, double, cold", "tube-scatter", million, "--arithmetic", "double")
            run("superheater, cold", "superheater", million // 10)
            run("tube-field, cold", "tube-field", million)
    columns = ("run", "samples", "seconds", "lives a second", "peak MB", "unsolved")
    report("commands", "Whole commands", columns, rows)


if __name__ == "__main__":
    main()
