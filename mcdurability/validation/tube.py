"""The published tube: its power-law fit, and five distributions of life."""

from collections.abc import Iterator
from typing import Any

from mcdurability.analytic.choice import analytic_life
from mcdurability.analytic.power_law import fit_power_law
from mcdurability.components.custom.function import LifeFunction
from mcdurability.components.tube.part import Tube
from mcdurability.inputs.space import at_medians
from mcdurability.results.solution import solve
from mcdurability.study.reading import read_study
from mcdurability.validation.check import Check, example, sampled

# The example, whether its life is the published power law, and the mean, t_90, t_95, t_99, F(1e5).
ROWS = (
    ("tube-one-pressure", True, (458_017, 44_878, 36_971, 31_701, 0.30186)),
    ("tube-triangular", True, (483_694, 46_502, 32_500, 20_337, 0.25905)),
    ("tube-one-pressure", False, (456_213, 44_362, 35_052, 28_995, 0.28591)),
    ("tube-triangular", False, (479_679, 46_284, 29_901, 16_960, 0.24307)),
    ("tube-two-pressures", False, (502_639, 42_324, 29_384, 18_283, 0.28592)),
)
_PUBLISHED = {
    "tube-one-pressure": {"mean": 458_017, "t_95": 36_971},
    "tube-triangular": {"mean": 483_696, "t_95": 32_500},
}


def _published_life(pressure: Any) -> Any:
    return 226_433 * (pressure / 30) ** -21.0301


def checks(samples: int) -> Iterator[Check]:
    nominal = at_medians(read_study("tube-one-pressure").model)
    yield Check("tube", "life at 30 MPa", 238_872.3, analytic=solve(nominal).life)
    fit = fit_power_law(nominal, {"load.inner_pressure": range(27, 34)})
    yield Check("tube, power-law fit", "m", 21.057, analytic=fit.m[0], published=21.0301)
    yield Check(
        "tube, power-law fit", "life at 30 MPa", 227_222, analytic=fit.life(30.0), published=226_433
    )
    for name, by_power_law, references in ROWS:
        model = read_study(name).model
        if by_power_law:
            model = LifeFunction(_published_life, {"pressure": example(name, Tube).inner_pressure})
        exact, lives = analytic_life(model), sampled(model, samples)
        figures = {
            "mean": (exact.mean_life(), lives.mean_life()),
            **{
                f"t_{gamma}": (exact.gamma_life(gamma), lives.gamma_life(gamma))
                for gamma in (90, 95, 99)
            },
            "F(1e5 h)": (exact.failure_probability(1e5), lives.failure_probability(1e5)),
        }
        case, published = (
            (f"{name}, power law", _PUBLISHED[name]) if by_power_law else (f"{name}, ODE", {})
        )
        for (figure, both), reference in zip(figures.items(), references, strict=True):
            yield Check(case, figure, reference, 2e-4, *both, published.get(figure))
