"""The function g(u) that is negative where a sample fails by a given time."""

import contextlib
from collections.abc import Iterator

import numpy as np

from mcdurability.components.model import AbstractClosedForm
from mcdurability.planning.pieces import in_pieces, solve_all
from mcdurability.planning.plan import Plan
from mcdurability.solver.outcome import Status

# Lives above about one part in so many of the time are on a log scale, and the rest a linear one.
_LOG_RANGE = 1e3
# One in so many of each call's samples count as near the limit, and so many of those are kept.
_NEAR_ONE_IN, _NEAR_KEPT = 8, 128


class OutOfEvaluations(Exception):
    """A stage has asked for more evaluations than are left to it."""


def may_fail(g: np.ndarray, level: float = 0.0) -> np.ndarray:
    """An unsolved sample may be a failure, so every search follows it as one."""
    return ~(g > level)


class LimitState:
    """g is NaN for an unsolved sample and infinite for an invalid one."""

    def __init__(self, plan: Plan, time: float, by_margin: bool, budget: int) -> None:
        self.plan, self.time, self._allowed = plan, time, budget
        self.evaluations, self.has_failed = 0, False
        self._near = np.zeros((plan.dimension, 0))
        # At -1 the samples that survive are those below zero, for a probability above a half.
        self.sign = 1
        has_margin = getattr(type(plan.component), "margin", AbstractClosedForm.margin)
        self.by_margin = by_margin and has_margin is not AbstractClosedForm.margin

    @property
    def left(self) -> int:
        return self._allowed - self.evaluations

    @property
    def error(self) -> float:
        """How far the error of a solve can move g near zero."""
        return self.plan.error if self.time > 0 else 0.0

    @contextlib.contextmanager
    def within(self, share: float) -> Iterator[None]:
        """A stage that may use this share of the evaluations that are left."""
        before, self._allowed = self._allowed, self.evaluations + int(share * self.left)
        try:
            yield
        finally:
            self._allowed = before

    def _spend(self, count: int) -> None:
        if count > self.left:
            raise OutOfEvaluations
        self.evaluations += count

    def of_life(self, life: np.ndarray | float) -> np.ndarray:
        """Nearly ln(life / time), but defined too for a user's function that goes negative."""
        if self.time <= 0:
            return np.asarray(life) - self.time
        return np.arcsinh(_LOG_RANGE * (np.asarray(life) / self.time)) - np.arcsinh(_LOG_RANGE)

    def to_life(self, g: float) -> float:
        return (
            g + self.time
            if self.time <= 0
            else np.sinh(g + np.arcsinh(_LOG_RANGE)) * self.time / _LOG_RANGE
        )

    def __call__(self, normals: np.ndarray) -> np.ndarray:
        if not normals.shape[1]:
            return np.zeros(0)
        self._spend(normals.shape[1])
        if self.by_margin:
            g = self.plan.slopes(normals, time=self.time)[0]
            is_invalid = np.isnan(g)
        else:
            outcome = solve_all(self.plan, normals).outcome
            g, is_invalid = self.of_life(outcome.life), outcome.status == Status.INVALID
            # The horizon is no survivor's life, so it must not count as within error of the time.
            g = np.where(outcome.status == Status.SURVIVED, np.maximum(g, 2 * self.error), g)
        # Only a reduced model is checked at them.
        if self.plan.meshing is not None:
            nearest = np.argsort(np.abs(g))[: max(len(g) // _NEAR_ONE_IN, 1)]
            self._near = np.c_[normals[:, nearest], self._near][:, :_NEAR_KEPT]
        self.has_failed |= bool(np.any(g <= 0))
        return np.where(is_invalid, np.inf, self.sign * g)

    def near_the_limit(self, random: np.random.Generator, count: int) -> np.ndarray:
        """The normals of some of the latest samples that came nearest to g = 0."""
        return random.permutation(self._near, axis=1)[:, :count]

    def gradients(self, points: np.ndarray) -> np.ndarray:
        """Each derivative is one pass of the solver, and counts as one evaluation."""
        size, count = points.shape
        self._spend(size * count)
        normals, along = np.repeat(points, size, axis=1), np.tile(np.eye(size), count)
        time = self.time if self.by_margin else None

        def piece(take: slice) -> np.ndarray:
            return np.array(
                self.plan.slopes(normals[:, take], 0.0, along[:, take], time, rough=True)
            )

        life, slope = np.concatenate(in_pieces(self.plan, piece, size * count), axis=1)
        if not self.by_margin and self.time > 0:
            slope = slope / np.hypot(life, self.time / _LOG_RANGE)
        return self.sign * slope.reshape(count, size).T
