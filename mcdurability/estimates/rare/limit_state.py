"""The function g(u) that is negative where a sample fails by a given time."""

from typing import NamedTuple

import numpy as np

from mcdurability.components.model import AbstractClosedForm
from mcdurability.planning.plan import Plan
from mcdurability.runs.workers import in_pieces, solve_all
from mcdurability.solver.outcome import Status


class LimitState:
    """g is NaN for an unsolved sample and infinite for an invalid one."""

    def __init__(self, plan: Plan, time: float, by_margin: bool) -> None:
        self.plan, self.time = plan, time
        self.evaluations = self.unsolved = 0
        has_margin = getattr(type(plan.component), "margin", AbstractClosedForm.margin)
        self.by_margin = by_margin and has_margin is not AbstractClosedForm.margin

    def of_life(self, life: np.ndarray | float) -> np.ndarray:
        """Nearly ln(life / time), but defined too for a user's function that goes negative."""
        if self.time <= 0:
            return np.asarray(life) - self.time
        return np.arcsinh(1e3 * np.asarray(life) / self.time) - np.arcsinh(1e3)

    def to_life(self, g: float) -> float:
        return g + self.time if self.time <= 0 else np.sinh(g + np.arcsinh(1e3)) * self.time / 1e3

    def __call__(self, normals: np.ndarray) -> np.ndarray:
        self.evaluations += normals.shape[1]
        if self.by_margin:
            return np.nan_to_num(self.plan.slopes(normals, time=self.time)[0], nan=np.inf)
        outcome = solve_all(self.plan, normals).outcome
        self.unsolved += int(np.sum(outcome.status == Status.UNSOLVED))
        return np.where(outcome.status == Status.INVALID, np.inf, self.of_life(outcome.life))

    def gradients(self, points: np.ndarray) -> np.ndarray:
        """Each derivative is one pass of the solver, and counts as one evaluation."""
        size, count = points.shape
        normals, along = np.repeat(points, size, axis=1), np.tile(np.eye(size), count)
        self.evaluations += size * count
        time = self.time if self.by_margin else None

        def piece(take: slice) -> np.ndarray:
            return np.array(
                self.plan.slopes(normals[:, take], 0.0, along[:, take], time, rough=True)
            )

        life, slope = np.concatenate(in_pieces(self.plan, piece, size * count), axis=1)
        if not self.by_margin and self.time > 0:
            slope = slope / np.hypot(life, self.time / 1e3)
        return slope.reshape(count, size).T


class Weighted(NamedTuple):
    """Samples in independent `units`. The weights at or below a level estimate its probability."""

    g: np.ndarray
    weights: np.ndarray
    unit: np.ndarray
    units: int

    def estimates(self, level: float, unsolved_fail: bool = False) -> np.ndarray:
        failed = (self.g <= level) | (unsolved_fail & np.isnan(self.g))
        return np.bincount(self.unit[failed], self.weights[failed], self.units)

    def level_at(self, probability: float) -> float | None:
        order = np.argsort(self.g)
        rank = np.searchsorted(np.cumsum(self.weights[order]), probability * self.units)
        return float(self.g[order[rank]]) if rank < np.isfinite(self.g).sum() else None

    def plus(self, other: "Weighted") -> "Weighted":
        return Weighted(
            np.r_[self.g, other.g],
            np.r_[self.weights, other.weights],
            np.r_[self.unit, other.unit + self.units],
            self.units + other.units,
        )


def independent(g: np.ndarray, weights: np.ndarray) -> Weighted:
    return Weighted(g, weights, np.arange(len(g)), len(g))
