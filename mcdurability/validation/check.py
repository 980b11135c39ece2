"""One figure, found in several ways."""

import dataclasses

from mcdurability.components.model import Model
from mcdurability.core.estimate import Estimate
from mcdurability.inputs.correlated import Component
from mcdurability.planning.settings import Report
from mcdurability.results.distribution import LifeDistribution
from mcdurability.results.simulation import simulate
from mcdurability.study.reading import read_study

# Dozens of intervals are checked at once, so each must miss far less often than 1 in 20.
CONFIDENCE = 0.999


def example(name: str, kind: type[Component]) -> Component:
    model = read_study(name).model
    assert isinstance(model, kind)
    return model


def sampled(model: Model, samples: int) -> LifeDistribution:
    return simulate(model, samples, design="sobol", report=Report(confidence=CONFIDENCE))


@dataclasses.dataclass(frozen=True)
class Check:
    """`reference` is from an independent solver. A `published` figure is shown, and not tested."""

    case: str
    figure: str
    reference: float | None = None
    tolerance: float = 1e-3
    analytic: float | None = None
    sampled: Estimate | None = None
    published: float | None = None

    @property
    def passed(self) -> bool:
        both = self.analytic is not None and self.reference is not None
        if both and not abs(self.analytic / self.reference - 1) <= self.tolerance:  # type: ignore[operator]
            return False
        if self.sampled is None:
            return True
        truth = self.reference if self.analytic is None else self.analytic
        assert truth is not None
        # An analytic figure has a small error of its own, and a reference has its tolerance.
        slack = abs(truth) * (self.tolerance if self.analytic is None else 1e-4)
        low, high = self.sampled.low, self.sampled.high
        return low is not None and high is not None and bool(low - slack <= truth <= high + slack)
