"""The published steady tube with a random field."""

import math
from collections.abc import Iterator

import numpy as np

from mcdurability.analytic.small_parameter import SmallParameter
from mcdurability.components.tube.steady import SteadyTube
from mcdurability.core.estimate import Estimate
from mcdurability.estimates.intervals import normal_quantile
from mcdurability.validation.check import CONFIDENCE, Check, example, sampled


def _mean_of(values: np.ndarray) -> Estimate:
    half = normal_quantile(CONFIDENCE) * values.std() / len(values) ** 0.5
    return Estimate(values.mean(), values.mean() - half, values.mean() + half)


def checks(samples: int) -> Iterator[Check]:
    model, case = example("steady-tube-field", SteadyTube), "steady-tube-field"
    series = SmallParameter(model)
    moments, uniform = (
        series.moments(),
        series.realisation(np.zeros_like, "displacement_rate", 14, 0),
    )
    yield Check(case, "bore rate T/a, mm/h", 3.69648e-5, 1e-4, uniform)
    yield Check(case, "mean, third order", 3.5124e-5, 1e-4, moments.mean, published=3.52e-5)
    # From nested adaptive quadrature of the kernel.
    yield Check(case, "SD, first order", 1.92362e-6, 1e-4, moments.D1**0.5, published=1.946e-6)
    yield Check(case, "SD, third order", 2.083e-6, 3e-3, moments.D3**0.5, published=2.796e-6)
    yield Check(
        case, "RMS about T/a", 2.779e-6, 3e-3, math.hypot(moments.D3**0.5, moments.mean - uniform)
    )
    lives = sampled(model, samples)
    rates = model.limit.bore_growth / lives.samples["life"].dropna().to_numpy()
    yield Check(case, "mean, exact", 3.488e-5, 1e-2, sampled=_mean_of(rates))
    yield Check(
        case,
        "SD, exact",
        2.16e-6,
        1e-2,
        sampled=_mean_of((rates - rates.mean()) ** 2).map(math.sqrt),
    )
    yield Check(case, "t_95, exact", 26_050, 3e-3, sampled=lives.gamma_life(95), published=25_143)
    yield Check(
        case, "t_95, normal approximation", analytic=series.gamma_life(95), published=25_143
    )
