"""Sampled figures against each analytic result: the error's rate of fall, and coverage."""

import dataclasses
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import mcdurability as mcd
from benchmarks.common import panels, report, size
from mcdurability.estimates.family import Family
from mcdurability.estimates.run import Run
from mcdurability.planning.settings import Sampling

COUNTS = size([512, 2048, 8192], [128, 256])
SEEDS = size(40, 2)
DESIGNS = ("random", "latin-hypercube", "sobol")
Case = tuple[str, Any, float, Callable[[Run], mcd.Estimate]]


def _series(order: int) -> tuple[Any, float]:
    """The bore's rate by the series, as a function of the field's normals, and its mean square."""
    steady = mcd.read_study("steady-tube-field").model
    field = mcd.RandomField(steady.material.B.marginal, mcd.SquaredExponential(1.0), terms=8)
    steady = dataclasses.replace(steady, material=mcd.Norton(B=field, n=7.1))
    series = mcd.SmallParameter(steady, order)
    radii, weights = series._weights("displacement_rate", 14)
    modes = field.at_depths(radii[:-1] - 14)._modes.array
    polynomial = series._series("displacement_rate", 14, order, weights["v"])
    mean, variance = series._mean_and_variance("displacement_rate", 14, order)

    def squared_departure(z: list[Any]) -> Any:
        import jax.numpy as jnp

        values = modes @ jnp.asarray(z)
        sums = {power: weights["w"][:-1] @ values**power for power in (1, 2, 3)}
        rate = sum(
            x * jnp.prod(jnp.asarray([1.0, *(sums[p] for _, p in m)]))
            for m, x in polynomial.items()
        )
        return (rate - mean) ** 2

    return mcd.LifeFunction(squared_departure, {"z": [mcd.Normal(0, 1)] * 8}), variance


def _cases() -> Iterator[Case]:
    for title, name in size(
        [("transform, t_95", "tube-triangular"), ("integral, t_95", "tube-two-pressures")], []
    ):
        model = mcd.read_study(name).model
        yield (
            title,
            model,
            mcd.analytic_life(model).gamma_life(95),
            lambda lives: lives.gamma_life(95),
        )
    for order in size((1, 2, 3), (3,)):
        yield f"small parameter, D{order}", *_series(order), Run.mean_life
    bar = mcd.read_study("kinetic-bar").model
    yield "kinetic bar, mean", bar, mcd.analytic_life(bar).mean_life(), Run.mean_life
    bend = mcd.read_study("feedwater-bend").model
    yield (
        "load-capacity, t_95",
        bend,
        mcd.analytic_life(bend).gamma_life(95),
        lambda lives: lives.gamma_life(95),
    )


def main() -> None:
    rows, curves = [], {}
    for title, model, truth, figure in _cases():
        # A family keeps one plan for all its runs.
        family = Family(model, [{}], Sampling(), mcd.Report(), mcd.Solver())
        for design in DESIGNS:
            errors, hits = [], []
            for count in COUNTS:
                estimates = []
                for seed in range(SEEDS):
                    family.sampling = Sampling(samples=count, seed=seed, design=design)
                    estimates.append(figure(family.lives({})))
                errors.append(np.sqrt(np.mean([(x.value / truth - 1) ** 2 for x in estimates])))
                hits += [truth in estimate for estimate in estimates]
            curves[title, design] = errors
            rows.append(
                (
                    title,
                    design,
                    errors[-1],
                    np.polyfit(np.log(COUNTS), np.log(errors), 1)[0],
                    np.mean(hits),
                )
            )
    columns = ("figure", "design", f"RMS error at {COUNTS[-1]}", "rate", "coverage")
    report("convergence", f"Over {SEEDS} seeds at each of {COUNTS} samples", columns, rows)

    def draw(ax: Any, title: str) -> None:
        for design in DESIGNS:
            ax.plot(COUNTS, curves[title, design], "o-", label=design)
        ax.set(xlabel="samples", ylabel="relative RMS error")

    panels("convergence", list(dict.fromkeys(title for title, _ in curves)), draw)


if __name__ == "__main__":
    main()
