"""What drives the life: Sobol' indices, and derivatives."""

import dataclasses
import functools
import math
from collections.abc import Iterator, Sequence
from typing import TypeVar

import numpy as np

from mcdurability.assessment.assessment import assess
from mcdurability.components.model import Model
from mcdurability.core.errors import InputError
from mcdurability.core.estimate import Estimate
from mcdurability.core.notices import Notice, warning
from mcdurability.core.size_limits import UPDATED_SAMPLES, require_count
from mcdurability.estimates import intervals
from mcdurability.estimates.derivatives.band import Band
from mcdurability.estimates.derivatives.choice import adjustable, every_derivative
from mcdurability.estimates.derivatives.secants import by_secants
from mcdurability.estimates.reviewed_samples import review_run
from mcdurability.estimates.run import Run
from mcdurability.estimates.simulation import Job
from mcdurability.estimates.states import plan_reading
from mcdurability.estimates.tally import Tally
from mcdurability.estimates.updating.changes import can_change
from mcdurability.estimates.updating.drivers import first_order
from mcdurability.estimates.updating.inspection import Inspection
from mcdurability.estimates.variance_shares import TwoSets, shapley_terms, with_each_swapped
from mcdurability.inputs.space import groups
from mcdurability.planning.batch import Batch
from mcdurability.planning.outputs import Outputs, resolved
from mcdurability.planning.pieces import solve_all
from mcdurability.planning.pilot import Pilot
from mcdurability.planning.preparation import lean
from mcdurability.planning.resolution import make_plan
from mcdurability.planning.settings import Report, Sampling, Solver
from mcdurability.results.sensitivity_result import Sensitivity, with_derivatives
from mcdurability.runs.designs import REPLICATES, normals
from mcdurability.runs.record import Record
from mcdurability.solver.outcome import Status

Key = TypeVar("Key")

# A life that varies by less than this share of itself is a constant with rounding in it.
_ROUNDING = 1e-10
# In service, samples are chosen by weight from so many times as many. They count as independent
# while each stands for at least so many effective ones.
_OVERSAMPLING, _EFFECTIVE_FOR_EACH = 8, 4
# The jackknife leaves out one replicate at a time, and each needs a few rows.
_FEWEST_SAMPLES = 4 * REPLICATES
# The parts that have failed are those with the extreme states. With a quarter of the rows left out,
# an index of 0.2 came out as 0.32.
_MOST_LEFT_OUT = 0.02


def _varies(lives: np.ndarray, error: float) -> bool:
    """Whether they differ by more than rounding, and than the error of a solve."""
    return bool(np.ptp(lives) > max(_ROUNDING, 2 * error) * np.abs(lives).max())


@dataclasses.dataclass(frozen=True)
class _Measure:
    """What the indices are of: the life, or else one output at one time."""

    asked: Outputs
    log: bool

    @classmethod
    def of(cls, model: Model, output: str, time: float | None, log: bool) -> "_Measure":
        if output == "life" and time is not None:
            raise InputError("time: is when a state is read, so name that state as the output")
        if output != "life" and time is None:
            raise InputError(f"time: is missing. Give the hours at which to read {output}")
        if time is None:
            return cls(Outputs(), log)
        hours = intervals.require_between("time", time, 0, math.inf)
        return cls(Outputs.of(model, [output], [hours]), log)

    @property
    def name(self) -> str:
        if not self.asked.names:
            return "life"
        return f"{self.asked.names[0].replace('_', ' ')} at {self.asked.times[0]:,.7g} h"

    @property
    def fewest_usable(self) -> float:
        return 1 - _MOST_LEFT_OUT if self.asked.names else 0

    def values(self, batch: Batch) -> np.ndarray:
        states = [x[:, 0] for x in self.asked.values(batch).values()]
        return states[0] if states else batch.outcome.life

    def scaled(self, batch: Batch) -> np.ndarray:
        with np.errstate(all="ignore"):
            return np.log(self.values(batch)) if self.log else self.values(batch)


def sensitivity(
    model: Model,
    samples: int = 8192,
    *,
    gamma: float = 95,
    log: bool = True,
    derivatives: bool = True,
    seed: int = 0,
    confidence: float = 0.95,
    horizon: float | None = None,
    solver: Solver | None = None,
    survived: float = 0.0,
    inspections: Sequence[Inspection] = (),
    output: str = "life",
    time: float | None = None,
    second_order: bool = False,
    shapley: bool = False,
) -> Sensitivity:
    """Which inputs drive the life: their Sobol' indices, and the derivatives of its figures.

    The indices cost `samples` solves for each group of inputs, and twice that once. A part that has
    `survived` or has `inspections` gets first-order indices, and derivatives by its loads from now.

    Arguments:
        model: The part, or a model of your own.
        samples: The lives in each set of solves.
        gamma: The percentage of parts that reach the life.
        log: Whether the indices are of the logarithm of the life.
        derivatives: Whether to find those too.
        seed: That of the random numbers.
        confidence: That of each interval.
        horizon: The hours at which a survivor is censored.
        solver: The accuracy of each life.
        survived: The hours already served.
        inspections: Readings, which every figure then allows for.
        output: Any output of `evaluate` may take the place of the life, with no derivatives.
        time: The hours from new at which that output is read.
        second_order: Whether to give the indices of pairs, which cost as many solves again.
        shapley: Whether to give Shapley effects, which tell correlated inputs apart and cost as
            many.

    Example:
        >>> inputs = {"a": mcd.Normal(100, 3), "b": mcd.Normal(100, 1)}
        >>> found = mcd.sensitivity(mcd.LifeFunction(lambda a, b: a + b, inputs), log=False)
        >>> round(found.first_order["a"].value, 1)
        0.9
    """
    intervals.require_gamma(gamma)
    report = Report(gamma=(gamma,), confidence=confidence)
    samples = require_count("samples", samples, _FEWEST_SAMPLES, 2**20)
    sampling = Sampling(samples=samples, seed=seed, design="sobol").but(horizon=horizon)
    model = lean(model)
    measure = _Measure.of(model, output, time, log)
    solver, derivatives = measure.asked.suited(solver or Solver()), derivatives and time is None
    if survived or inspections:
        if second_order or shapley:
            raise InputError(
                "second_order and shapley: are for a new part, since service ties the inputs "
                "together in a way that they cannot follow"
            )
        many = sampling.but(samples=min(_OVERSAMPLING * samples, UPDATED_SAMPLES))
        job = Job(model, many, solver, report.but(survived=survived), inspections=inspections)
        return _in_service(job, samples, measure, derivatives)
    plan, nominal = make_plan(
        model, solver, sampling.horizon, reads_strain=measure.asked.need_strain, samples=samples
    )
    require_count("samples times the random numbers in each", samples * plan.dimension, 0, 2**27)
    plan, error = resolved(model, plan, measure.asked, Pilot.of(plan, 1.0, ()))
    one, other = np.split(normals(sampling, 2 * plan.dimension, 0, samples), 2)
    first, tally = solve_all(plan, one), Tally(REPLICATES, len(plan.component.limit_names))
    tally.add(range(samples), first)
    cautions = review_run(model, plan, tally, sampling, report, lambda chosen: one[:, chosen])
    record = dataclasses.replace(Record.of(plan, nominal, sampling.horizon), cautions=cautions)
    run = Run(tally, record, sampling, report, [])

    def solved(normals: np.ndarray) -> np.ndarray:
        return measure.scaled(solve_all(plan, normals))

    inputs = groups(plan.model)
    both = TwoSets(measure.scaled(first), solved(other), np.ones(samples, bool))
    mixed = with_each_swapped(solved, inputs, one, other)
    mirrored = with_each_swapped(solved, inputs, other, one) if second_order else {}
    with np.errstate(invalid="ignore"):
        effects = shapley_terms(solved, plan.model, one, other, both, seed) if shapley else {}
    every = *both[:2], *mixed.values(), *mirrored.values(), *effects.values()
    both = both._replace(usable=functools.reduce(np.logical_and, map(np.isfinite, every)))
    has_rows = both.usable.sum() >= max(_FEWEST_SAMPLES, measure.fewest_usable * samples)
    varies = has_rows and _varies(
        measure.values(first)[both.usable], min(error or plan.error, plan.solver.tolerance)
    )
    notices = [*assess(run).notices, *_of_indices(run, measure, both.usable, varies)]
    slopes = {}
    if derivatives and run.counts["failed"]:
        slopes = every_derivative(plan, one, first.outcome, run.gamma_life(gamma), report)
    if not varies:
        none = dict.fromkeys(inputs, Estimate(None))
        found = with_derivatives(none, none, log, run, adjustable(plan), slopes, notices)
        return dataclasses.replace(found, output=measure.name)
    with np.errstate(invalid="ignore"):
        totals = _ranked({name: both.total(x, confidence) for name, x in mixed.items()})
        first_orders = {name: both.first_order(mixed[name], confidence) for name in totals}
        pairs = both.second_order(mixed, mirrored, confidence) if second_order else {}
    return dataclasses.replace(
        with_derivatives(first_orders, totals, log, run, adjustable(plan), slopes, notices),
        output=measure.name,
        second_order=_ranked(pairs),
        shapley=_ranked({name: both.share(x, confidence) for name, x in effects.items()}),
    )


def _ranked(shares: dict[Key, Estimate]) -> dict[Key, Estimate]:
    return dict(sorted(shares.items(), key=lambda item: -(item[1].value or 0)))


def _of_indices(run: Run, measure: _Measure, usable: np.ndarray, varies: bool) -> Iterator[Notice]:
    is_life = not measure.asked.names
    if not usable.all():
        lack = "of no positive life"
        if not is_life:
            lack = "has failed by that time" + (", or has no positive value" if measure.log else "")
        yield warning(
            "indices",
            f"{np.sum(~usable):,} of {len(usable):,} rows hold a sample that is invalid, unsolved "
            f"or {lack}. They are left out, which biases the indices.",
        )
    if not varies:
        cause = f"the {measure.name} does not vary beyond its numerical error"
        if is_life and not run.counts["failed"]:
            cause = "no sample fails"
        elif not usable.all():
            cause = "too few rows are left"
            if not is_life:
                cause += ". Choose an earlier time, or for a negative output turn `log` off"
        yield warning("indices", f"There are no indices: {cause}.")
    elif is_life and run.counts["survived"]:
        text = "Survivors count as failing at the horizon in the indices and the mean."
        yield warning("indices", text)


def _in_service(job: Job, samples: int, measure: _Measure, derivatives: bool) -> Sensitivity:
    run, (gamma,), confidence = job.run(None, None, None), job.report.gamma, job.report.confidence
    count, plan = min(samples, run.effective_samples // _EFFECTIVE_FOR_EACH), run.plan
    if count < _FEWEST_SAMPLES or (points := run.typical(count)) is None or plan is None:
        raise InputError(
            f"samples: only {run.effective_samples:,} fit the service so far, which is too few. "
            "Use more, and see what `run` says of the evidence"
        )
    points = np.random.default_rng(job.sampling.seed).permutation(points, axis=1)
    if measure.asked.names:
        plan, _ = plan_reading(run, measure.asked)
    batch, indices = solve_all(plan, points), dict.fromkeys(groups(plan.model), Estimate(None))
    life, usable = batch.outcome.life, np.isfinite(measure.scaled(batch))
    varies = usable.sum() >= _FEWEST_SAMPLES // 2 and _varies(
        measure.values(batch)[usable], min(plan.error, plan.solver.tolerance)
    )
    if varies:
        indices = _ranked(first_order(plan, points, batch, measure.scaled(batch), confidence))
    notices = [*assess(run).notices, *_of_indices(run, measure, usable, varies)]
    loads = {name: x for name, x in adjustable(plan).items() if can_change(job.model, name)}
    slopes = {}
    if derivatives and loads and np.any(batch.outcome.status == Status.FAILED):
        changing = job.evidence.plan_from(plan).changed_at(job.evidence.now)
        band = Band.around(1 - gamma / 100, life, run.gamma_life(gamma))
        slopes = {name: by_secants(changing, points, name, band, confidence) for name in loads}
    totals = dict.fromkeys(indices, Estimate(None, note="Evidence makes the inputs dependent."))
    found = with_derivatives(indices, totals, measure.log, run, loads, slopes, notices)
    return dataclasses.replace(found, output=measure.name, _given=job.evidence.note(from_now=False))
