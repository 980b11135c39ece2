"""Strain rates of groups of similar bends, and whether groups may be pooled."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtr, stdtrit

_SIGNIFICANCE = 0.05


class GroupRate(NamedTuple):
    bends: int
    mean: float
    variance: float

    @classmethod
    def of(cls, rates: list[float]) -> "GroupRate | None":
        return (
            cls(len(rates), float(np.mean(rates)), float(np.var(rates, ddof=1)))
            if len(rates) > 1
            else None
        )

    def _spread(self, one_bend: bool) -> float:
        """The doubt in the group's mean rate. One bend scatters about that mean as well."""
        return math.sqrt(self.variance * (one_bend + 1 / self.bends))

    def bound(self, gamma: float, one_bend: bool) -> float:
        return self.mean + float(stdtrit(self.bends - 1, gamma / 100)) * self._spread(one_bend)

    def exceeds(self, rate: float, one_bend: bool) -> float:
        return float(
            stdtr(self.bends - 1, (self.mean - rate) / max(self._spread(one_bend), 1e-100))
        )


def pooling_test(groups: list[list[float]]) -> dict[str, Any]:
    """Analysis of variance for the means and Bartlett's test for the variances, each at 5 %."""
    from scipy import stats

    if len(groups) < 2 or min(len(set(rates)) for rates in groups) < 2:
        return {"p_means": None, "p_variances": None, "pooled": False}
    means, variances = float(stats.f_oneway(*groups).pvalue), float(stats.bartlett(*groups).pvalue)
    return {
        "p_means": means,
        "p_variances": variances,
        "pooled": min(means, variances) > _SIGNIFICANCE,
    }
