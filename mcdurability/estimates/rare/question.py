"""`rare`: its arguments, and the result with its warnings."""

import functools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy.special import log_ndtr, softmax

from mcdurability.components.model import Model
from mcdurability.core.errors import InputError, require_choice
from mcdurability.core.notices import Notice, reached_by, warning
from mcdurability.core.size_limits import require_count
from mcdurability.estimates import intervals
from mcdurability.estimates.rare.discrete import with_rare_outcomes_last, with_weakest_draws_last
from mcdurability.estimates.rare.form import likeliest
from mcdurability.estimates.rare.in_service import given_evidence
from mcdurability.estimates.rare.limit_state import LimitState
from mcdurability.estimates.rare.regions import Region
from mcdurability.estimates.rare.result import RareEvent
from mcdurability.estimates.rare.sampler import USUAL_COV, Sampler
from mcdurability.estimates.rare.search import Search
from mcdurability.estimates.simulation import Job
from mcdurability.estimates.updating.changes import hours_asked, require_service
from mcdurability.estimates.updating.evidence import Evidence
from mcdurability.estimates.updating.inspection import Inspection
from mcdurability.inputs.calendar import NO_SERVICE, Calendar, When
from mcdurability.inputs.space import draws_of, groups
from mcdurability.planning.future import future_notices
from mcdurability.planning.plan import Plan
from mcdurability.planning.preparation import lean, model_notices
from mcdurability.planning.resolution import make_plan
from mcdurability.planning.settings import Report, Sampling, Solver
from mcdurability.plausibility.material import material_note, material_notices
from mcdurability.plausibility.review import SampleGroup, operation_of, review
from mcdurability.solver.outcome import Status

# Evaluations, unless the user gives a number. It ends a search that would never be precise.
_USUAL_BUDGET = 2_000_000
# Unsolved samples get a warning if they have this share of the probability of failure.
_WORTH_A_WORD = 0.01
# Among so many samples, a failure that is not rare comes a few times at least.
_PLAIN_REVIEWED = 512
# A part in service first gets a run of so many samples, which gives the warnings of its evidence.
_SERVICE_SAMPLES = 8192
# A search is made again if a reduced model had to be refined where it led, but not for ever.
_MOST_SEARCHES = 3


def rare(
    model: Model,
    time: When | None = None,
    *,
    gamma: float | None = None,
    method: str = "auto",
    cov: float | None = None,
    max_evaluations: int | None = None,
    seed: int = 0,
    confidence: float = 0.95,
    horizon: float | None = None,
    solver: Solver | None = None,
    survived: float = 0.0,
    inspections: Sequence[Inspection] = (),
    from_now: bool = False,
    calendar: Calendar | None = None,
) -> RareEvent:
    """A small probability of failure by a `time`, or the life that `gamma` percent survive.

    Arguments:
        model: The part, or a model of your own.
        time: In hours, or a date if there is a `calendar`.
        gamma: A percentage, in place of `time`.
        method: How to sample. "auto" chooses.
        cov: The probability's coefficient of variation at which sampling stops; 0.05 by default.
        max_evaluations: The most lives to solve; 2,000,000 by default.
        seed: That of the random numbers.
        confidence: That of each interval.
        horizon: The hours at which a survivor is censored.
        solver: The accuracy of each life.
        survived: The hours already served.
        inspections: Readings, which every figure then allows for.
        from_now: Whether times count from the hours served, and not from new.
        calendar: That of a `Service`. The part has then survived until today.

    Example:
        >>> margin = mcd.LifeFunction(lambda r, s: r - s, {"r": mcd.Normal(10, 1), "s": 5})
        >>> f"{mcd.rare(margin, time=0).failure_probability.value:.0e}"
        '3e-07'
    """
    calendar = calendar or NO_SERVICE
    survived = survived or calendar.now
    if time is not None:
        now = Evidence.of(model, inspections, survived).now if from_now else 0.0
        time = hours_asked("time", time, calendar, now, from_now)
    require_choice("method", method, ("auto", "monte-carlo", "form", "importance", "subset"))
    if (time is None) == (gamma is None):
        raise InputError("give either a time (--time) or a gamma (--gamma)")
    unused = {"gamma": gamma, "cov": cov, "max_evaluations": max_evaluations}
    for name in (name for name, value in unused.items() if value is not None and method == "form"):
        raise InputError(f"{name}: the method form does not use it. Leave it out, or sample")
    sampling, report = (
        Sampling(seed=seed).but(horizon=horizon),
        Report.on(calendar, confidence=confidence),
    )
    target = None if gamma is None else intervals.require_gamma(gamma)
    cov = intervals.require_between("cov", USUAL_COV if cov is None else cov, 0, 1)
    budget = _USUAL_BUDGET if max_evaluations is None else max_evaluations
    budget = require_count("max_evaluations", budget, 2000, 10**8)
    if time is not None and intervals.require_between("time", time, -math.inf, math.inf) < 0:
        raise InputError(f"time: cannot be negative, but is {time:g}")
    if survived or inspections or from_now:
        if method not in ("auto", "importance"):
            raise InputError(f"method: {method} is for a new part. One in service takes importance")
        small = sampling.but(samples=_SERVICE_SAMPLES)
        report = report.but(gamma=(), survived=survived)
        job = Job(model, small, solver or Solver(), report, inspections=inspections)
        if from_now:
            require_service(job.evidence)
        return given_evidence(job, time, gamma, cov, budget, from_now)
    if method == "form" and draws_of(model):
        raise InputError("method: form needs a smooth life, and the rows of a table give steps")
    model, unreached = with_rare_outcomes_last(lean(model))
    plan, nominal = make_plan(model, solver, sampling.horizon, spread=2.0)
    plan = with_weakest_draws_last(plan)
    if time is not None and time >= plan.horizon:
        raise InputError(f"time: must be before the horizon, which is {plan.horizon:,.6g} h")

    for searches_left in reversed(range(_MOST_SEARCHES)):
        state = LimitState(plan, time or 0.0, by_margin=target is None, budget=budget)
        sampler = Sampler(state, target, cov, report.confidence)
        random = np.random.default_rng(sampling.seed)
        search = Search(sampler, random, method, spends_all=max_evaluations is not None)
        estimate = search.run()
        if searches_left:
            plan = plan.refined_at(functools.partial(state.near_the_limit, random))
        if plan is state.plan:
            break

    reach = time if time is not None else estimate.value or 0
    timed = reached_by(reach, [*model_notices(plan.model), *future_notices(plan.future)])
    points, failures = _design_points(plan, likeliest(search.regions.found), state.sign)
    median = float(nominal.life) if nominal.status == Status.FAILED else None
    # What happens to a part after the time in question has no bearing on the answer.
    until = float(np.fmin(nominal.life, reach or plan.horizon))
    groups = failures or _plain_failures(plan, reach, random)
    cautions = review(operation_of(model, plan), median, until, groups)
    notices = [*plan.notices, *timed, *unreached, *search.notices, *_if_invalid(search), *cautions]
    if estimate.note:
        notices.append(warning("rare-estimate", estimate.note))
    material = material_note(model)
    reached = sampler.reached(search.samples) if search.samples else math.inf
    return RareEvent(
        time,
        gamma,
        estimate,
        search.method,
        search.reason,
        reached if reached < math.inf else None,
        state.evaluations,
        points,
        [*notices, *_if_unsolved(search), *material_notices(material)],
        _importance_factors(points),
        material,
        _calendar=calendar,
    )


def _if_invalid(search: Search) -> list[Notice]:
    sampler, samples = search.sampler, search.samples
    if invalid := round((1 - sampler.valid) * sampler.first):
        how_many = f"{invalid:,} of the first {sampler.first:,} samples are invalid"
    elif samples and samples.weights[samples.g == np.inf].sum() > samples.units * _failed(search):
        how_many = "More samples seem to be invalid than fail"
    else:
        return []
    advice = "The figure is for the valid ones. Use lognormal or truncated inputs."
    return [warning("invalid-samples", f"{how_many}. {advice}")]


def _failed(search: Search) -> float:
    assert search.samples is not None
    return search.sampler.target or float(search.samples.estimates(0.0).mean())


def _if_unsolved(search: Search) -> list[Notice]:
    if (samples := search.samples) is None:
        return []
    unsolved = float(samples.estimates(-math.inf, unsolved_fail=True).mean())
    text = (
        f"A share of about {unsolved:.2g} of all samples are unsolved, and may be failures. "
        "The interval is widened to cover them."
    )
    return [warning("unsolved-samples", text)] if unsolved > _WORTH_A_WORD * _failed(search) else []


def _design_points(
    plan: Plan, regions: list[Region], sign: int
) -> tuple[list[dict[str, Any]], list[SampleGroup]]:
    points, failures = [], []
    for region in regions:
        there = plan.solve(region.centre[:, None])
        if there.outcome.status[0] != Status.FAILED and not region.is_design_point:
            continue
        shares = {name: region.direction[rows] ** 2 for name, rows in groups(plan.model).items()}
        points.append(
            {
                "index": sign * region.index,
                "inputs": {name: float(values[0]) for name, values in there.inputs.items()},
                "importance_factors": {name: float(x.sum()) for name, x in shares.items()},
            }
        )
        if there.outcome.status[0] == Status.FAILED:
            life = there.outcome.life
            failures.append(SampleGroup("At a design point", region.centre[:, None], life))
    return points, failures


def _plain_failures(plan: Plan, time: float, random: np.random.Generator) -> Iterator[SampleGroup]:
    """Where failure is not rare there is no design point, and a few more samples will show it."""
    normals = random.standard_normal((plan.dimension, _PLAIN_REVIEWED))
    outcome = plan.solve(normals).outcome
    failed = (outcome.status == Status.FAILED) & (outcome.life <= time)
    if failed.any():
        yield SampleGroup("In the samples that fail", normals[:, failed], outcome.life[failed])


def _importance_factors(points: list[dict[str, Any]]) -> dict[str, float]:
    """Over all the points, each by its probability. The largest comes first."""
    if not points:
        return {}
    weights = softmax(log_ndtr([-abs(point["index"]) for point in points]))
    factors = {
        name: float(weights @ [point["importance_factors"][name] for point in points])
        for name in points[0]["importance_factors"]
    }
    return dict(sorted(factors.items(), key=lambda item: -item[1]))
