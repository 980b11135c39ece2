"""What each method of sampling gives: values of g, with weights."""

from typing import NamedTuple

import numpy as np

from mcdurability.estimates.rare.limit_state import may_fail


class Weighted(NamedTuple):
    """Samples in independent `units`. The weights at or below a level estimate its probability."""

    g: np.ndarray
    weights: np.ndarray
    unit: np.ndarray
    units: int

    @property
    def is_plain(self) -> bool:
        return bool(np.all(self.weights == 1))

    def estimates(self, level: float, unsolved_fail: bool = False) -> np.ndarray:
        failed = may_fail(self.g, level) if unsolved_fail else self.g <= level
        return np.bincount(self.unit[failed], self.weights[failed], self.units)

    def mean_and_error(self, level: float, unsolved_fail: bool = False) -> tuple[float, float]:
        each = self.estimates(level, unsolved_fail)
        return float(each.mean()), float(each.std(ddof=1) / self.units**0.5)

    def level_at(self, probability: float) -> float | None:
        order = np.argsort(self.g)
        rank = np.searchsorted(np.cumsum(self.weights[order]), probability * self.units)
        return float(self.g[order[rank]]) if rank < np.sum(self.g < np.inf) else None

    def plus(self, other: "Weighted") -> "Weighted":
        return Weighted(
            np.r_[self.g, other.g],
            np.r_[self.weights, other.weights],
            np.r_[self.unit, other.unit + self.units],
            self.units + other.units,
        )


def independent(g: np.ndarray, weights: np.ndarray | None = None) -> Weighted:
    return Weighted(g, np.ones(len(g)) if weights is None else weights, np.arange(len(g)), len(g))
