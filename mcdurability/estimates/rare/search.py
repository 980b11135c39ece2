"""The choice of a method for a small probability, and the rule that stops it."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import ndtr

from mcdurability.core.errors import InputError, require_choice
from mcdurability.core.estimate import Estimate
from mcdurability.core.limits import require_count
from mcdurability.estimates import intervals
from mcdurability.estimates.rare import subset
from mcdurability.estimates.rare.design_point import all_design_points, sample_around
from mcdurability.estimates.rare.limit_state import LimitState, Weighted, independent
from mcdurability.estimates.rare.result import RareEvent
from mcdurability.sampling.plan import Plan
from mcdurability.sampling.preparation import checked, without_idle_corrosion
from mcdurability.sampling.resolution import make_plan
from mcdurability.sampling.settings import Report, Sampling, Solver

METHODS = ("auto", "monte-carlo", "form", "importance", "subset")
_FIRST_SAMPLES = 1000
_MOST_GRADIENT_INPUTS = 150
_MOST_DESIGN_POINTS = 8
# Past this cost, importance sampling does not suit the problem, and the default moves on.
_IMPORTANCE_PATIENCE = 60_000


def rare(
    model: Any,
    time: float | None = None,
    *,
    gamma: float | None = None,
    method: str = "auto",
    cov: float | None = None,
    max_evaluations: int | None = None,
    seed: int = 0,
    confidence: float = 0.95,
    horizon: float | None = None,
    solver: Solver | None = None,
) -> RareEvent:
    """The probability of failure by a `time`, or the life that `gamma` percent survive.

    Sampling stops when the probability's coefficient of variation falls to `cov` (0.05), or at
    `max_evaluations` (2,000,000).
    """
    require_choice("method", method, METHODS)
    if (time is None) == (gamma is None):
        raise InputError("give either a time or a gamma")
    unused = {"gamma": gamma, "cov": cov, "max_evaluations": max_evaluations}
    for name in (name for name, value in unused.items() if value is not None and method == "form"):
        raise InputError(f"{name}: the method form does not use it. Leave it out, or sample")
    sampling, report = Sampling(seed=seed).but(horizon=horizon), Report(confidence=confidence)
    target = None if gamma is None else intervals.require_gamma(gamma)
    cov = intervals.require_between("cov", 0.05 if cov is None else cov, 0, 1)
    budget = require_count(
        "max_evaluations", 2e6 if max_evaluations is None else max_evaluations, 2000, 10**8
    )
    if time is not None:
        intervals.require_between("time", time, -math.inf, math.inf)
    plan, _ = make_plan(
        without_idle_corrosion(checked(model)), solver, sampling.horizon, spread=2.0
    )
    if time is not None and time >= plan.horizon:
        raise InputError(f"time: must be before the horizon, which is {plan.horizon:,.6g} h")
    search = _Search(
        plan, time, target, cov, budget, np.random.default_rng(sampling.seed), report.confidence
    )
    estimate, used, reason = search.run(method)
    warnings = [*plan.notes, *search.warnings, *filter(None, [estimate.note])]
    if search.state.unsolved:
        warnings.append(f"{search.state.unsolved:,} samples are unsolved, and may be failures.")
    points = [
        {
            "index": float(np.linalg.norm(u)),
            "inputs": {k: float(x[0]) for k, x in plan.solve(u[:, None]).inputs.items()},
        }
        for u in search.points.T
    ]
    return RareEvent(
        time,
        gamma,
        estimate,
        used,
        reason,
        search.reached,
        search.state.evaluations,
        points,
        warnings,
    )


class _Search:
    def __init__(
        self,
        plan: Plan,
        time: float | None,
        target: float | None,
        cov: float,
        budget: int,
        random: np.random.Generator,
        confidence: float,
    ) -> None:
        self.state = LimitState(plan, time or 0.0, by_margin=target is None)
        self.target, self.cov, self.budget = target, cov, budget
        self.random, self.confidence = random, confidence
        self.points, self.valid = np.zeros((plan.dimension, 0)), 1.0
        self.reached: float | None = None
        self.warnings: list[str] = []

    def run(self, method: str) -> tuple[Estimate, str, str]:
        state, reason = self.state, "as asked"
        if not state.plan.dimension:
            g = float(state(np.zeros((0, 1)))[0])
            value = float(g <= 0) if self.target is None else state.to_life(g)
            figures = [None if math.isnan(g) else value] * 3
            return (
                Estimate(*figures, "No input is random, so the outcome is certain."),
                "none",
                "one solve",
            )  # type: ignore[arg-type,call-arg]
        if self.target is not None and (obstacle := self._aim()):
            return Estimate(None, note=obstacle), "subset", "the search for the time"
        u = self.random.standard_normal((state.plan.dimension, _FIRST_SAMPLES))
        first = state(u)
        self._note_invalid(first)
        if method == "monte-carlo" or (method == "auto" and np.sum(first <= 0) >= 20):
            samples = self._until_precise(self._plain, _FIRST_SAMPLES, 1)
            return (
                self._conclude(samples),
                "monte-carlo",
                reason if method != "auto" else "failure is not rare",
            )
        if method != "subset":
            obstacle = self._find_points(u, first, method)
            if obstacle and method != "auto":
                return (
                    Estimate(
                        None,
                        note=f"The method {method} cannot be trusted here: {obstacle}. Use subset.",
                    ),
                    method,
                    reason,
                )
            if method == "form":
                note = "FORM takes the boundary as flat, so its error is not known. Sample to check it."
                return (
                    Estimate(float(ndtr(-np.linalg.norm(self.points, axis=0)).sum()), note=note),
                    method,
                    reason,
                )
            if not obstacle:
                draw = functools.partial(sample_around, state, self.points, self.random)
                patience = _IMPORTANCE_PATIENCE if method == "auto" else None
                samples = self._until_precise(draw, _FIRST_SAMPLES, 1, patience)
                if (
                    method != "auto"
                    or (self.reached or 1) <= max(self.cov, 0.05)
                    or state.evaluations >= self.budget
                ):
                    found = f"design points found: {self.points.shape[1]}"
                    return (
                        self._conclude(samples),
                        "importance",
                        found if method == "auto" else reason,
                    )
            reason = obstacle or "importance sampling converged too slowly"
        return self._subset(), "subset", reason

    def _aim(self) -> str:
        """Move the limit state to a first guess of the γ-life."""
        assert self.target is not None
        descent = subset.descend(self.state, self.random, self.target)
        guess = np.sort(descent.g)[
            int(len(descent.g) * min(self.target / descent.probability, 0.999))
        ]
        if not guess < self.state.plan.horizon:
            return "The γ-life is withheld: too few samples fail before the horizon."
        self.state.time = float(guess)
        return ""

    def _note_invalid(self, first: np.ndarray) -> None:
        self.valid = float(np.mean(first != np.inf))
        if self.valid < 1:
            self.warnings.append(
                f"About {100 * (1 - self.valid):.2g} % of the samples are invalid. The figure is "
                "for the valid ones. Use lognormal or truncated inputs."
            )
        if not self.valid:
            raise InputError("no sample is valid. Narrow or truncate the distributions")

    def _plain(self, count: int) -> Weighted:
        u = self.random.standard_normal((self.state.plan.dimension, count))
        return independent(self.state(u), np.ones(count))

    def _find_points(self, u: np.ndarray, first: np.ndarray, method: str) -> str:
        """Look for design points, and say what is wrong if they cannot be used."""
        size = len(u)
        if method == "auto" and size > _MOST_GRADIENT_INPUTS:
            return "there are many inputs"
        if not self.state(np.zeros((size, 1)))[0] > 0:
            return "the median sample fails"
        worst = u[:, np.argsort(first)[: 4 if size <= 10 else 2]]
        starts = np.c_[np.zeros(size), worst * np.minimum(1, 4 / np.linalg.norm(worst, axis=0))]
        self.points, complete = all_design_points(self.state, starts, self.random)
        if not self.points.shape[1]:
            return "the gradients lead to no design point"
        if not complete:
            return "some failures lie far from every design point"
        count = self.points.shape[1]
        if count > _MOST_DESIGN_POINTS:
            return "there are many failure regions"
        if count > 1:
            self.warnings.append(
                f"There are {count} failure regions. The method subset would show any others."
            )
        return ""

    def _subset(self) -> Estimate:
        descent = subset.descend(self.state, self.random)
        if not descent.arrived:
            # The levels are themselves estimates, so the bound is set one level back.
            bound = min(10 * descent.probability, 1) if descent.levels else 1
            bound *= intervals.clopper_pearson(
                0, 100 if descent.levels else len(descent.g), self.confidence
            )[1]
            note = f"No failure was found, and it may be impossible. The probability is below {bound:.2g}."
            return (
                Estimate(0.0, 0.0, bound, note)
                if self.target is None
                else Estimate(None, note="The γ-life is withheld: no failure was found.")
            )
        draw = functools.partial(subset.runs, self.state, descent.levels, self.random)
        return self._conclude(self._until_precise(draw, 20, subset.run_cost(descent.levels)))

    def _level(self, samples: Weighted) -> float | None:
        return 0.0 if self.target is None else samples.level_at(self.target * self.valid)

    def _until_precise(
        self, draw: Callable[[int], Weighted], first: int, cost: int, patience: int | None = None
    ) -> Weighted:
        """Each unit drawn costs about `cost` evaluations."""
        # One draw's normals stay within about 130 MB.
        most = max(2**24 // (self.state.plan.dimension * min(cost, 500)), 2)
        samples = draw(
            int(np.clip((self.budget - self.state.evaluations) // cost, 2, min(first, most)))
        )
        while True:
            each = samples.estimates(self._level(samples) or 0.0)
            self.reached = (
                float(each.std(ddof=1) / each.mean() / len(each) ** 0.5) if each.any() else None
            )
            growth = 4 if self.reached is None else min(1.1 * (self.reached / self.cov) ** 2, 4)
            left = (self.budget - self.state.evaluations) // cost
            precise = self.reached is not None and self.reached <= self.cov and len(each) >= first
            slow = patience is not None and len(each) >= patience and (self.reached or 1) > 0.05
            if precise or slow or left < 1:
                return samples
            count = max(int((growth - 1) * len(each)), first // 4)
            samples = samples.plus(draw(min(count, left, most)))

    def _bounds(self, samples: Weighted, level: float, unsolved_fail: bool) -> np.ndarray:
        each = samples.estimates(level, unsolved_fail)
        if np.all(samples.weights == 1):
            return (
                np.array(intervals.clopper_pearson(each.sum(), len(each), self.confidence))
                / self.valid
            )
        if not each.any():
            return np.array([0.0, 1.0])
        spread = intervals.mean_bounds(each - each.mean(), np.ones(len(each)), self.confidence)
        # The valid share is itself an estimate.
        doubt = (
            intervals.normal_quantile(self.confidence)
            * ((1 - self.valid) / self.valid / _FIRST_SAMPLES) ** 0.5
        )
        return (each.mean() + np.array(spread)) / self.valid * np.array([1 - doubt, 1 + doubt])

    def _conclude(self, samples: Weighted) -> Estimate:
        level, error = self._level(samples), self.state.plan.error
        if self.reached is not None and self.reached > self.cov:
            self.warnings.append(
                f"It stopped at max_evaluations with a coefficient of variation of {self.reached:.2g}, "
                "so its interval cannot be trusted fully. Allow more."
            )
        if level is None or (self.target is not None and self.reached is None):
            return Estimate(None, note="The γ-life is withheld: too few samples fail.")
        value = float(samples.estimates(level).mean()) / self.valid
        low = max(self._bounds(samples, level - error, False)[0], 0)
        high = min(self._bounds(samples, level + error, True)[1], 1)
        if self.target is None:
            note = (
                f"No failure was found. The probability is below {high:.2g}." if not value else ""
            )
            return Estimate(
                min(value, 1), low, high, "Every sample failed." if value >= 1 else note
            )
        wanted = self.target * self.valid * value
        levels = (
            level,
            samples.level_at(wanted / high),
            samples.level_at(wanted / low) if low else None,
        )
        return Estimate(*(None if g is None else float(self.state.to_life(g)) for g in levels))  # type: ignore[arg-type]
