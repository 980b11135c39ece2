"""How the cost of a life grows with the nodes and with the rows of a history, on one core."""

import dataclasses

import numpy as np

import mcdurability as mcd
from benchmarks.common import report, size, timed
from mcdurability.planning.preparation import prepare


def _microseconds(model: mcd.Tube, nodes: int, samples: int, horizon: float = 1e12) -> float:
    plan = prepare(model, mcd.Solver(), nodes, horizon)
    normals = np.random.default_rng(0).standard_normal((plan.dimension, samples))
    dataclasses.replace(plan, horizon=1.0).solve(normals[:, :1])
    return 1e6 * timed(plan.solve, normals)[1] / normals.shape[1]


def _hourly(rows: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    random = np.random.default_rng(0)
    return np.arange(rows), random.normal(29, 0.3, rows), random.normal(500, 3, rows)


def _under_history(rows: int) -> mcd.Tube:
    tube, (times, pressures, temperatures) = mcd.read_study("tube-scatter").model, _hourly(rows)
    material = dataclasses.replace(tube.material, activation_energy=3e5, reference_temperature=500)
    loads = {
        "inner_pressure": mcd.History(times, pressures),
        "temperature": mcd.History(times, temperatures),
    }
    return dataclasses.replace(tube, material=material, **loads)


def main() -> None:
    rows = []
    for name, counts in size(
        {"tube-field": [17, 33, 65], "steady-tube-field": [129, 257, 513]},
        {"steady-tube-field": [33, 65]},
    ).items():
        rows.append(
            (
                f"{name}, nodes",
                counts,
                [_microseconds(mcd.read_study(name).model, n, size(4096, 64)) for n in counts],
            )
        )
    counts = size([8760, 26_280, 87_600], [2500, 5000])
    rows.append(
        (
            "hourly history, rows",
            counts,
            [_microseconds(_under_history(n), 5, 128, n) for n in counts],
        )
    )
    table = [
        (
            name,
            str(x),
            ", ".join(f"{t:,.0f}" for t in times),
            np.polyfit(np.log(x), np.log(times), 1)[0],
        )
        for name, x, times in rows
    ]
    report(
        "growth",
        "Cost against size",
        ("what grows", "sizes", "microseconds a life", "exponent"),
        table,
    )


if __name__ == "__main__":
    main()
