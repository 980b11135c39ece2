"""OpenTURNS driving the SciPy model of tube-scatter. It prints one JSON document."""

import itertools
import json
import math
import sys

import numpy as np
import openturns as ot

from benchmarks.peers.equations import Sample, Tube, grid
from benchmarks.peers.with_scipy import life

TUBE = Tube(
    False, *grid(18, 20, 5), 1.62e5, 0.3, 2.023, 12.344, np.zeros(1), np.ones(1), np.ones(1), 3e-6
)
CALLS = itertools.count()
# The last two inputs are the logarithms of B and A over their medians.
INPUTS = ot.JointDistribution(
    [ot.Uniform(27, 33), ot.Uniform(9, 11), ot.Normal(0, 0.3), ot.Normal(0, 0.3)]
)


def log_life(x: list[float]) -> list[float]:
    next(CALLS)
    sample = Sample(x[0], x[1], 8.859e-13 * math.exp(x[2]), 3.779e-35 * math.exp(x[3]))
    return [math.log(life(TUBE, sample, "LSODA", True, 1e-4))]


def quantile(samples: int) -> dict[str, float]:
    model = ot.PythonFunction(4, 1, log_life, n_cpus=-1)
    points = ot.LowDiscrepancyExperiment(ot.SobolSequence(), INPUTS, samples).generate()
    return {"value": math.exp(model(points).computeQuantile(0.05)[0]), "evaluations": samples}


def probability(time: float, cov: float) -> dict[str, float]:
    model = ot.PythonFunction(4, 1, log_life)
    # The default step is far below the noise of an adaptive solver.
    model.setGradient(ot.CenteredFiniteDifferenceGradient(2e-3, model.getEvaluation()))
    event = ot.ThresholdEvent(
        ot.CompositeRandomVector(model, ot.RandomVector(INPUTS)), ot.Less(), math.log(time)
    )
    search = ot.AbdoRackwitz()
    search.setStartingPoint(INPUTS.getMean())
    for name in ("Absolute", "Relative", "Residual", "Constraint"):
        getattr(search, f"setMaximum{name}Error")(1e-2)
    form = ot.FORM(search, event)
    form.run()
    sampling = ot.PostAnalyticalImportanceSampling(form.getResult())
    sampling.setMaximumOuterSampling(10**5)
    sampling.setBlockSize(20)
    sampling.setMaximumCoefficientOfVariation(cov)
    sampling.run()
    return {
        "value": sampling.getResult().getProbabilityEstimate(),
        "evaluations": next(CALLS),
    }


if __name__ == "__main__":
    question, *numbers = sys.argv[1:]
    print(
        json.dumps(
            quantile(int(numbers[0]))
            if question == "quantile"
            else probability(*map(float, numbers))
        )
    )
