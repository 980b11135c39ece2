"""Sizes, clocks and output."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from mcdurability.core.table import Table

TINY = "BENCHMARKS_TINY" in os.environ
RESULTS = Path(__file__).parent / "results"
Value = TypeVar("Value")


def size(full: Value, tiny: Value) -> Value:
    return tiny if TINY else full


# So many runs give a median, and show its spread.
ROUNDS = size(3, 1)


def timed(function: Callable[..., Value], *arguments: Any) -> tuple[Value, float]:
    start = time.perf_counter()
    return function(*arguments), time.perf_counter() - start


def measured(
    command: list[Any], cache: str, cores: slice = slice(None), source: Path | None = None
) -> tuple[float, float, str]:
    """Seconds, peak megabytes and output of Python on these cores, with the package in `source`."""
    pinned = ["taskset", "-c", ",".join(map(str, sorted(os.sched_getaffinity(0))[cores]))]
    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        arguments = [*pinned, sys.executable, *map(str, command)]
        process = subprocess.Popen(
            arguments,
            cwd=source,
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


def report(name: str, title: str, columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    text = Table(title, columns, rows).text() + "\n"
    print(text, flush=True)
    RESULTS.mkdir(exist_ok=True)
    (RESULTS / f"{name}.txt").write_text(text, encoding="utf-8")


def panels(name: str, titles: Sequence[str], draw: Callable[[Any, str], None]) -> None:
    from matplotlib.figure import Figure

    rows = -(-len(titles) // 2)
    figure = Figure(figsize=(11, 3.8 * rows), layout="constrained")
    for index, title in enumerate(titles, 1):
        ax = figure.add_subplot(rows, 2, index, title=title, xscale="log", yscale="log")
        draw(ax, title)
        ax.grid(alpha=0.3)
        ax.legend(fontsize="x-small")
    figure.savefig(RESULTS / f"{name}.png", dpi=80)
