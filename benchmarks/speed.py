"""Lives per second at equal accuracy, on one core. Every peer works in float64."""

import dataclasses
import functools
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

import mcdurability as mcd
from benchmarks.common import TINY, panels, report, size, timed
from benchmarks.peers import with_diffrax, with_heyoka, with_numba, with_scipy
from benchmarks.peers.equations import Sample
from benchmarks.workloads import Workload, workloads
from mcdurability.planning.preparation import prepare
from mcdurability.planning.resolution import make_plan

TARGET = 1e-3
CHECKED = size(8192, 128)
SECONDS = size(1.0, 0.0)


class Point(NamedTuple):
    workload: str
    tool: str
    settings: str
    tolerance: float
    samples: int
    error: float
    rate: float
    first_call: float


def _error(lives: np.ndarray, exact: np.ndarray) -> float:
    count = min(len(lives), len(exact))
    return float(
        np.quantile(
            np.nan_to_num(np.abs(lives[:count] / exact[:count] - 1), nan=1, posinf=1), 0.999
        )
    )


def _curve(
    solve: Callable[[int, float], np.ndarray],
    least: int,
    most: int,
    tolerances: Any,
    exact: np.ndarray,
) -> Iterator[tuple]:
    """Tighter and tighter, until the target is met. Each point runs for about a second."""
    first_call = timed(solve, least, tolerances[0])[1]
    for tolerance in tolerances:
        count, (lives, seconds) = least, timed(solve, least, tolerance)
        if (repeats := min(int(SECONDS / seconds), most // least)) > 1:
            count, (lives, seconds) = least * repeats, timed(solve, least * repeats, tolerance)
        yield tolerance, count, _error(lives, exact), count / seconds, first_call
        if _error(lives, exact) <= TARGET or seconds > 15:
            return


def _ours(workload: Workload, normals: np.ndarray, exact: np.ndarray) -> Iterator[tuple]:
    """The settings that the pilot chooses, and no others."""
    for arithmetic in size(("double", "auto"), ("double",)):
        solver = mcd.Solver(arithmetic=arithmetic)
        (plan, _), first_call = timed(make_plan, workload.model, solver, 1e12)
        batch, seconds = min((timed(plan.solve, normals) for _ in range(3)), key=lambda x: x[1])
        tool, count = "tuned, float32" if plan.is_single else "tuned, float64", normals.shape[1]
        figures = _error(batch.outcome.life, exact), count / seconds, first_call
        yield tool, f"{plan.nodes} nodes", plan.step_tolerance, count, *figures


def _heyoka(workload: Workload, normals: np.ndarray, exact: np.ndarray) -> Iterator[tuple]:
    tube, samples = workload.for_peers(normals)
    if not with_heyoka.suits(tube):
        return
    lives = with_heyoka.solver(tube)

    def solve(count: int, tolerance: float) -> np.ndarray:
        return lives(Sample(*(x[:count] for x in samples)), tolerance)

    for tolerance in with_heyoka.TOLERANCES:
        # Each tolerance is compiled anew, so each is a curve of its own.
        (point,) = _curve(solve, 16 * with_heyoka.BATCH, normals.shape[1], [tolerance], exact)
        yield "heyoka", "Taylor series, on a clock of damage", *point
        if Point("", "", "", *point).error <= TARGET:
            return


def _peers(workload: Workload, normals: np.ndarray, exact: np.ndarray) -> Iterator[tuple]:
    tube, samples = workload.for_peers(normals)
    # A loose tolerance can leave one sample stuck, and its whole chunk waits for it.
    budget = 30_000 if workload.stiff else 1000
    tools = {
        "diffrax": (
            functools.partial(with_diffrax.solver, max_steps=budget),
            ["Tsit5", *["Kvaerno5"] * workload.stiff],
            with_diffrax.CHUNK,
        ),
        "Numba": (
            lambda *x: functools.partial(with_numba.lives, *x),
            ["Rosenbrock" if workload.stiff else "RK45"],
            64,
        ),
        "SciPy": (
            lambda *x: functools.partial(with_scipy.lives, *x),
            ["LSODA", *["RK45"] * (not workload.stiff)],
            size(8, 2),
        ),
    }
    for tool, (make, methods, least) in tools.items():
        # On a thin wall, the first method is also run on ω itself, as the equations are written.
        for method, integrity in [
            *((method, True) for method in methods),
            *[(methods[0], False)] * (not TINY and workload.peer_nodes < 25 and not workload.stiff),
        ]:
            lives = make(tube, method, integrity)

            def solve(count: int, tolerance: float, lives: Any = lives) -> np.ndarray:
                return lives(Sample(*(x[:count] for x in samples)), tolerance)

            tolerances = size([1e-3, 3e-4, 1e-4, 3e-5, 1e-5, 1e-6], [1e-4])
            for point in _curve(solve, least, normals.shape[1], tolerances, exact):
                yield tool, f"{method} on {'(1 - ω)^(k+1)' if integrity else 'ω'}", *point


def main() -> None:
    points, best, chosen = [], [], dict(list(workloads().items())[: size(4, 1)])
    for name, workload in chosen.items():
        reference = dataclasses.replace(
            prepare(workload.model, mcd.Solver(), workload.reference_nodes, 1e12),
            step_tolerance=3e-6,
        )
        normals = np.random.default_rng(1).standard_normal((reference.dimension, size(32_768, 512)))
        exact = reference.solve(normals[:, :CHECKED]).outcome.life
        here = [
            Point(name, *point)
            for source in (_ours, _heyoka, _peers)
            for point in source(workload, normals, exact)
        ]
        points += here
        rank = sorted(here, key=lambda point: (max(point.error, TARGET), -point.rate))
        winners = [
            next(point for point in rank if point.tool == tool)
            for tool in dict.fromkeys(p.tool for p in here)
        ]
        best += [(*point, winners[0].rate / point.rate) for point in winners]
        report("speed-all", "Every setting tried", Point._fields, points)
    title = (
        "The fastest setting with 99.9 % of lives within 1e-3, or failing that the most accurate. "
        "Rates are lives a second; the first call compiles"
    )
    report("speed", title, (*Point._fields, "tuned in float64 is faster by"), best)

    def draw(ax: Any, name: str) -> None:
        for label in dict.fromkeys((p.tool, p.settings) for p in points if p.workload == name):
            curve = [(p.error, p.rate) for p in points if p[:3] == (name, *label)]
            ax.plot(
                *zip(*curve, strict=True),
                "o-" if "tuned" in label[0] else ".--",
                label=", ".join(label),
            )
        ax.axvline(TARGET, color="0.5")
        ax.set(xlabel="error of 99.9 % of lives", ylabel="lives per second")

    panels("speed", list(chosen), draw)


if __name__ == "__main__":
    main()
