"""The same plan on the native back end and on XLA, on one core."""

import numpy as np

import mcdurability as mcd
from benchmarks.common import report, size, timed
from mcdurability.compiler.kernel import on_xla
from mcdurability.planning.plan import Plan
from mcdurability.planning.preparation import lean
from mcdurability.planning.resolution import make_plan

SAMPLES = size(
    {"tube-scatter": 16_384, "tube-field": 1024, "superheater": 512}, {"kinetic-bar": 64}
)


def _rate(plan: Plan, samples: int) -> float:
    normals = np.random.default_rng(0).standard_normal((plan.dimension, samples))
    plan.solve(normals[:, :1])
    return samples / min(timed(plan.solve, normals)[1] for _ in range(3))


def main() -> None:
    rows = []
    for name, samples in SAMPLES.items():
        plan, _ = make_plan(lean(mcd.read_study(name).model), None, 1e12)
        native = _rate(plan, samples)
        with on_xla("to be timed"):
            xla = _rate(plan, samples)
        rows.append((name, native, xla, native / xla))
    report("back-ends", "Lives a second", ("study", "native", "XLA", "ratio"), rows)


if __name__ == "__main__":
    main()
