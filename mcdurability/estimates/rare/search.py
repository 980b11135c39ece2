"""The choice of a method for a small probability."""

import functools
import math
from typing import Any

import numpy as np
from scipy.special import ndtr

from mcdurability.core.errors import InputError, require_choice
from mcdurability.core.estimate import Estimate
from mcdurability.core.size_limits import require_count
from mcdurability.estimates import intervals
from mcdurability.estimates.rare import subset
from mcdurability.estimates.rare.design_point import all_design_points, sample_around
from mcdurability.estimates.rare.limit_state import LimitState, Weighted, independent
from mcdurability.estimates.rare.result import RareEvent
from mcdurability.estimates.rare.sampler import FIRST_SAMPLES, USUAL_COV, Sampler
from mcdurability.planning.future import future_flags
from mcdurability.planning.preparation import lean
from mcdurability.planning.resolution import make_plan
from mcdurability.planning.settings import Report, Sampling, Solver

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
    require_choice("method", method, ("auto", "monte-carlo", "form", "importance", "subset"))
    if (time is None) == (gamma is None):
        raise InputError("give either a time (--time) or a gamma (--gamma)")
    unused = {"gamma": gamma, "cov": cov, "max_evaluations": max_evaluations}
    for name in (name for name, value in unused.items() if value is not None and method == "form"):
        raise InputError(f"{name}: the method form does not use it. Leave it out, or sample")
    sampling, report = Sampling(seed=seed).but(horizon=horizon), Report(confidence=confidence)
    target = None if gamma is None else intervals.require_gamma(gamma)
    cov = intervals.require_between("cov", USUAL_COV if cov is None else cov, 0, 1)
    budget = 2e6 if max_evaluations is None else max_evaluations
    budget = require_count("max_evaluations", budget, 2000, 10**8)
    if time is not None and intervals.require_between("time", time, -math.inf, math.inf) < 0:
        raise InputError(f"time: cannot be negative, but is {time:g}")
    model = lean(model)
    plan, _ = make_plan(model, solver, sampling.horizon, spread=2.0)
    if time is not None and time >= plan.horizon:
        raise InputError(f"time: must be before the horizon, which is {plan.horizon:,.6g} h")
    state = LimitState(plan, time or 0.0, by_margin=target is None)
    sampler = Sampler(state, target, cov, budget, report.confidence)
    search = _Search(sampler, np.random.default_rng(sampling.seed), method)
    estimate = search.run()
    reach = time if time is not None else estimate.value or 0
    timed = [*plan.component.flags(), *future_flags(plan.future)]
    flags = [f"At {at:,.6g} h: {text}." for at, text in timed if at <= reach]
    warnings = [*plan.notes, *flags, *search.warnings, *filter(None, [estimate.note])]
    if state.unsolved:
        warnings.append(f"{state.unsolved:,} samples are unsolved, and may be failures.")
    points = []
    for u in search.points.T:
        there = plan.solve(u[:, None])
        inputs = {name: float(values[0]) for name, values in there.inputs.items()}
        points.append({"index": float(np.linalg.norm(u)), "inputs": inputs})
        warnings += [f"At a design point, {caution}." for caution in there.cautions]
    reached = sampler.reached if sampler.reached < math.inf else None
    how = search.method, search.reason, reached, state.evaluations
    return RareEvent(time, gamma, estimate, *how, points, warnings)


class _Search:
    """After `run`, its `method` is the one that gave the estimate, and its `reason` says why."""

    def __init__(self, sampler: Sampler, random: np.random.Generator, method: str) -> None:
        self.sampler, self.state, self.random = sampler, sampler.state, random
        self.method, self.reason, self.chooses = method, "as asked", method == "auto"
        self.points = np.zeros((self.state.plan.dimension, 0))
        self.warnings: list[str] = []

    def _choose(self, method: str, reason: str) -> None:
        if self.chooses:
            self.method, self.reason = method, reason

    def run(self) -> Estimate:
        if not self.state.plan.dimension:
            return self._certain()
        if self.sampler.target is not None and not self._aim(self.sampler.target):
            self._choose("subset", "the search for the time")
            return Estimate(None, note="The γ-life is withheld: too few fail before the horizon.")
        u = self.random.standard_normal((self.state.plan.dimension, FIRST_SAMPLES))
        first = self.state(u)
        self._note_invalid(first)
        if np.sum(first <= 0) >= 20:
            self._choose("monte-carlo", "failure is not rare")
        if self.method == "monte-carlo":
            return self.sampler.conclude(self.sampler.until_precise(self._plain, FIRST_SAMPLES))
        if self.method == "subset":
            return self._subset()
        if obstacle := self._find_points(u, first):
            self._choose("subset", obstacle)
            note = f"The method {self.method} cannot be trusted here: {obstacle}. Use subset."
            return self._subset() if self.chooses else Estimate(None, note=note)
        if self.method == "form":
            note = "FORM takes the boundary as flat, so its error is not known. Sample to check it."
            return Estimate(float(ndtr(-np.linalg.norm(self.points, axis=0)).sum()), note=note)
        return self._importance()

    def _certain(self) -> Estimate:
        self._choose("monte-carlo", "one solve")
        g = float(self.state(np.zeros((0, 1)))[0])
        value = float(g <= 0) if self.sampler.target is None else self.state.to_life(g)
        if math.isnan(g) or value >= self.state.plan.horizon > 1:
            return Estimate(None, note="No input is random, and the one sample has no known life.")
        return Estimate(value, value, value, "No input is random, so the outcome is certain.")

    def _aim(self, target: float) -> bool:
        """Move the limit state to a first guess of the γ-life, if there is one."""
        descent = subset.descend(self.state, self.random, target)
        guess = np.sort(descent.g)[int(len(descent.g) * min(target / descent.probability, 0.999))]
        self.state.time = float(guess)
        return bool(guess < self.state.plan.horizon)

    def _note_invalid(self, first: np.ndarray) -> None:
        self.sampler.valid = valid = float(np.mean(first != np.inf))
        if not valid:
            raise InputError("no sample is valid. Narrow or truncate the distributions")
        if valid < 1:
            self.warnings.append(
                f"About {100 * (1 - valid):.2g} % of the samples are invalid. The figure is "
                "for the valid ones. Use lognormal or truncated inputs."
            )

    def _plain(self, count: int) -> Weighted:
        u = self.random.standard_normal((self.state.plan.dimension, count))
        return independent(self.state(u), np.ones(count))

    def _find_points(self, u: np.ndarray, first: np.ndarray) -> str:
        """Look for design points, and say what is wrong if they cannot be used."""
        size = len(u)
        if self.chooses and size > _MOST_GRADIENT_INPUTS:
            return "there are many inputs"
        if not self.state(np.zeros((size, 1)))[0] > 0:
            return "the median sample fails"
        worst = u[:, np.argsort(first)[: 4 if size <= 10 else 2]]
        starts = np.c_[np.zeros(size), worst * np.minimum(1, 4 / np.linalg.norm(worst, axis=0))]
        self.points, complete = all_design_points(self.state, starts, self.random)
        count = self.points.shape[1]
        if not count:
            return "the gradients lead to no design point"
        if not complete:
            return "some failures lie far from every design point"
        if count > _MOST_DESIGN_POINTS:
            return "there are many failure regions"
        if count > 1:
            self.warnings.append(f"There are {count} failure regions. Check for more with subset.")
        return ""

    def _importance(self) -> Estimate:
        sampler = self.sampler
        self._choose("importance", f"design points found: {self.points.shape[1]}")
        draw = functools.partial(sample_around, self.state, self.points, self.random)
        patience = _IMPORTANCE_PATIENCE if self.chooses else math.inf
        samples = sampler.until_precise(draw, FIRST_SAMPLES, patience=patience)
        if sampler.reached <= sampler.cov or self.state.evaluations >= sampler.budget:
            return sampler.conclude(samples)
        self._choose("subset", "importance sampling converged too slowly")
        return self._subset()

    def _subset(self) -> Estimate:
        descent, sampler = subset.descend(self.state, self.random), self.sampler
        if descent.arrived:
            draw = functools.partial(subset.runs, self.state, descent.levels, self.random)
            samples = sampler.until_precise(draw, 20, subset.run_cost(descent.levels))
            return sampler.conclude(samples)
        if sampler.target is not None:
            return Estimate(None, note="The γ-life is withheld: no failure was found.")
        bound = descent.bound(sampler.confidence)
        note = (
            f"No failure was found, and it may be impossible. The probability is below {bound:.2g}."
        )
        return Estimate(0.0, 0.0, bound, note)
