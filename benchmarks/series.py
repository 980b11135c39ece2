"""For which α each order of the small-parameter series can be trusted."""

import dataclasses

import numpy as np

import mcdurability as mcd
from benchmarks.common import report, size

REALISATIONS = size(20_000, 200)


def main() -> None:
    tube, rows = mcd.read_study("steady-tube-field").model, []
    field, bore = tube.material.B, tube.inner_radius

    def gaussian(radii: np.ndarray) -> np.ndarray:
        """The same realisations each time, from the whole covariance with no expansion."""
        values, vectors = np.linalg.eigh(field.kernel(np.abs(radii[:, None] - radii)))
        normals = np.random.default_rng(0).standard_normal((len(radii), REALISATIONS))
        return vectors * np.sqrt(np.maximum(values, 0)) @ normals

    for alpha in size((0.05, 0.1, 0.2, 0.3, 0.4), (0.2,)):
        marginal = mcd.Normal(field.marginal.mean, alpha * field.marginal.mean)
        material = dataclasses.replace(tube.material, B=mcd.RandomField(marginal, field.kernel))
        series = mcd.SmallParameter(dataclasses.replace(tube, material=material))
        exact, *orders = (
            series.realisation(gaussian, "displacement_rate", bore, order)
            for order in (None, 1, 2, 3)
        )
        valid = np.isfinite(exact)
        errors = [
            100 * (moment(rates[valid]) / moment(exact[valid]) - 1)
            for rates in orders
            for moment in (np.mean, np.std)
        ]
        rows.append((alpha, 100 * np.mean(~valid), *np.round(errors, 2)))
    columns = [f"{moment}, order {order}" for order in (1, 2, 3) for moment in ("mean", "SD")]
    title = f"Errors in % of the bore's rate, over the valid ones of {REALISATIONS:,} realisations"
    report("series", title, ("α", "invalid, %", *columns), rows)


if __name__ == "__main__":
    main()
