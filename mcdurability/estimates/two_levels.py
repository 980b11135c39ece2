"""Sampling at two levels: what is unknown outside, and what varies from part to part inside."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from mcdurability.core.activity import announce
from mcdurability.core.estimate import Estimate
from mcdurability.core.threads import completed
from mcdurability.estimates import intervals
from mcdurability.estimates.sampling.weights import effective_count
from mcdurability.planning.pieces import samples_in_a_task
from mcdurability.planning.plan import Plan
from mcdurability.planning.settings import Sampling
from mcdurability.runs.designs import REPLICATES, normals
from mcdurability.solver.outcome import Status

# The parts have a seed of their own. The cases of one replicate all take the same parts.
_STREAM_OF_PARTS = 2**32


@dataclasses.dataclass(frozen=True)
class TwoLevels:
    """Each row of `lives` is one case of what is unknown, with its parts' lives in order.

    A survivor's life is infinite. One that is invalid, unsolved or over already is NaN, and last.
    A case's weight is its chance of having survived until now.
    """

    lives: np.ndarray
    weights: np.ndarray
    # How many samples have each `Status`.
    statuses: np.ndarray

    @classmethod
    def sampled(
        cls, plan: Plan, unknown: Sequence[int], cases: int, parts: int, seed: int, now: float
    ) -> "TwoLevels":
        """`unknown` are rows of the normals. Both levels take Sobol' points."""
        varying = np.setdiff1d(np.arange(plan.dimension), unknown)
        outer = normals(Sampling(seed=seed, design="sobol"), len(unknown), 0, cases)
        apart = Sampling(seed=(seed + _STREAM_OF_PARTS) % 2**63, design="sobol")
        inner = normals(apart, len(varying), 0, parts * REPLICATES)

        def solved(chosen: range) -> tuple[np.ndarray, np.ndarray]:
            drawn = np.empty((plan.dimension, len(chosen), parts))
            drawn[unknown] = outer[:, chosen, None]
            for place, case in enumerate(chosen):
                drawn[varying, place] = inner[:, case % REPLICATES :: REPLICATES]
            life, status, *_ = plan.solve(drawn.reshape(plan.dimension, -1)).outcome
            life = np.where(status == Status.SURVIVED, np.inf, life)
            return life.reshape(-1, parts), np.bincount(status, minlength=len(Status))

        step = max(samples_in_a_task(plan) // parts, 1)
        lives, statuses, done = np.empty((cases, parts)), np.zeros(len(Status), int), 0
        tasks = (range(start, min(start + step, cases)) for start in range(0, cases, step))
        for chosen, (life, counts) in completed(solved, tasks):
            lives[chosen], statuses, done = life, statuses + counts, done + len(chosen)
            announce("Sampling each case", done, cases, "cases")
        known = np.sum(~np.isnan(lives), axis=1)
        lives[lives <= (now or -np.inf)] = np.nan
        weights = np.sum(~np.isnan(lives), axis=1) / np.maximum(known, 1)
        return cls(np.sort(lives, axis=1), weights, statuses)

    @property
    def counts(self) -> np.ndarray:
        return np.sum(~np.isnan(self.lives), axis=1)

    @property
    def effective_cases(self) -> float:
        return effective_count(self.weights)

    def lives_at(self, share: float) -> np.ndarray:
        """For each case, the life by which this share has failed."""
        rank = np.clip(share * self.counts - 0.5, 0, np.maximum(self.counts - 1, 0))
        sides = np.take_along_axis(self.lives, np.c_[np.floor(rank), np.ceil(rank)].astype(int), 1)
        with np.errstate(invalid="ignore"):
            between = sides[:, 0] + (rank % 1) * (sides[:, 1] - sides[:, 0])
        return np.where(np.isinf(sides[:, 1]), np.inf, between)

    def failed_by(self, times: np.ndarray) -> np.ndarray:
        """A row for each case, and a column for each time."""
        failures = np.array([np.searchsorted(row, times, "right") for row in self.lives])
        return failures / np.maximum(self.counts, 1)[:, None]

    def percentile(self, values: np.ndarray, share: float) -> float:
        """Of one figure of each case."""
        return _quantile(values, self.weights, share)

    def estimate(self, values: np.ndarray, share: float, confidence: float) -> Estimate:
        """That percentile, by Woodruff's method with the scatter between the replicates."""
        value, replicate = self.percentile(values, share), np.arange(len(values)) % REPLICATES
        below, whole = (
            np.bincount(replicate, x) for x in (self.weights * (values <= value), self.weights)
        )
        spread = np.std(below - below.sum() / whole.sum() * whole, ddof=1) / whole.mean()
        half = intervals.student_quantile(confidence, REPLICATES) * spread / REPLICATES**0.5
        # Replicates that all agree still know no finer share than that of one case.
        half = max(half, 1 / self.effective_cases)
        low, high = (self.percentile(values, share + x) for x in (-half, half))
        return Estimate(value, low, high)


def _quantile(values: np.ndarray, weights: np.ndarray, share: float) -> float:
    order = np.argsort(values)[: np.sum(~np.isnan(values))]
    totals = np.cumsum(weights[order])
    return float(values[order[min(np.searchsorted(totals, share * totals[-1]), len(order) - 1)]])
