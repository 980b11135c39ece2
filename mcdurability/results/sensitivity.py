"""What drives the life: Sobol' indices, and derivatives."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from mcdurability.assessment.assessment import assess
from mcdurability.components.model import Model
from mcdurability.core.errors import InputError
from mcdurability.core.estimate import Estimate
from mcdurability.core.notices import warning
from mcdurability.core.size_limits import UPDATED_SAMPLES, require_count
from mcdurability.estimates import intervals
from mcdurability.estimates.derivatives.band import Band
from mcdurability.estimates.derivatives.choice import adjustable, every_derivative
from mcdurability.estimates.derivatives.secants import by_secants
from mcdurability.estimates.reviewed_samples import review_run
from mcdurability.estimates.run import Run
from mcdurability.estimates.simulation import Job
from mcdurability.estimates.tally import Tally
from mcdurability.estimates.updating.changes import can_change
from mcdurability.estimates.updating.drivers import first_order
from mcdurability.estimates.updating.inspection import Inspection
from mcdurability.inputs.space import groups
from mcdurability.planning.preparation import lean
from mcdurability.planning.resolution import make_plan
from mcdurability.planning.settings import Report, Sampling, Solver
from mcdurability.results.sensitivity_result import Sensitivity, with_derivatives
from mcdurability.runs.designs import REPLICATES, normals
from mcdurability.runs.record import Record
from mcdurability.runs.workers import solve_all
from mcdurability.solver.outcome import Status

# A life that varies by less than this share of itself is a constant with rounding in it.
_ROUNDING = 1e-10
# In service, samples are chosen by weight from so many times as many. They count as independent
# while each stands for at least so many effective ones.
_OVERSAMPLING, _EFFECTIVE_FOR_EACH = 8, 4
# The jackknife leaves out one replicate at a time, and each needs a few rows.
_FEWEST_SAMPLES = 4 * REPLICATES


def _indices(
    a: np.ndarray, b: np.ndarray, mixed: np.ndarray, usable: np.ndarray, confidence: float
) -> list[Estimate]:
    """Saltelli's first-order index and Jansen's total, with a jackknife over the replicates."""
    a, b, mixed = (x[usable] - a[usable].mean() for x in (a, b, mixed))
    terms = np.ones_like(a), (a + b) / 2, (a**2 + b**2) / 2, b * (mixed - a), (mixed - a) ** 2 / 2
    sums = np.array(
        [np.bincount(np.flatnonzero(usable) % REPLICATES, x, REPLICATES) for x in terms]
    )

    def ratios(sums: np.ndarray) -> np.ndarray:
        means = sums[1:] / sums[0]
        return means[2:] / (means[1] - means[0] ** 2)

    errors = np.sqrt((REPLICATES - 1) * ratios(sums.sum(1, keepdims=True) - sums).var(1))
    halves = intervals.student_quantile(confidence, REPLICATES) * errors
    return [
        Estimate(x, x - h, x + h)
        for x, h in zip(ratios(sums.sum(1)).tolist(), halves.tolist(), strict=True)
    ]


def _varies(lives: np.ndarray, error: float) -> bool:
    """Whether they differ by more than rounding, and than the error of a solve."""
    return bool(np.ptp(lives) > max(_ROUNDING, 2 * error) * np.abs(lives).max())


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
) -> Sensitivity:
    """Sobol' indices of the log life (or without `log` the life), and derivatives of its figures.

    The indices cost `samples` solves for each group of inputs, and twice that once. A part that has
    `survived` or has `inspections` gets first-order indices, and derivatives by its loads from now.
    """
    intervals.require_gamma(gamma)
    report = Report(gamma=(gamma,), confidence=confidence)
    samples = require_count("samples", samples, _FEWEST_SAMPLES, 2**20)
    sampling = Sampling(samples=samples, seed=seed, design="sobol").but(horizon=horizon)
    model = lean(model)
    if survived or inspections:
        many = sampling.but(samples=min(_OVERSAMPLING * samples, UPDATED_SAMPLES))
        settings = many, solver or Solver(), report.but(survived=survived)
        return _in_service(
            Job(model, *settings, inspections=inspections), samples, log, derivatives
        )
    plan, nominal = make_plan(model, solver, sampling.horizon)
    require_count("samples times the random numbers in each", samples * plan.dimension, 0, 2**27)
    one, other = np.split(normals(sampling, 2 * plan.dimension, 0, samples), 2)
    first, tally = solve_all(plan, one), Tally(REPLICATES, len(plan.component.limit_names))
    tally.add(range(samples), first)
    cautions = review_run(model, plan, tally, sampling, report, lambda chosen: one[:, chosen])
    record = dataclasses.replace(Record.of(plan, nominal, sampling.horizon), cautions=cautions)
    run = Run(tally, record, sampling, report, [])
    notices = list(assess(run).notices)
    outputs = [first.outcome.life, solve_all(plan, other).outcome.life]
    for rows in groups(plan.model).values():
        mixed = one.copy()
        mixed[rows] = other[rows]
        outputs.append(solve_all(plan, mixed).outcome.life)
    with np.errstate(all="ignore"):
        a, b, *rest = table = np.log(outputs) if log else np.array(outputs)
    usable = np.asarray(np.isfinite(table).all(0))
    if not usable.all():
        notices.append(
            warning(
                "indices",
                f"{np.sum(~usable):,} of {samples:,} rows hold a sample that is invalid, unsolved "
                "or of no positive life. They are left out, which biases the indices.",
            )
        )
    failing = np.any(first.outcome.status == Status.FAILED)
    if varies := usable.sum() >= _FEWEST_SAMPLES and _varies(
        outputs[0][usable], min(plan.error, plan.solver.tolerance)
    ):
        if run.counts["survived"]:
            notices.append(
                warning(
                    "indices",
                    "Survivors count as failing at the horizon in the indices and the mean.",
                )
            )
    else:
        cause = "the life does not vary beyond its numerical error"
        cause = cause if usable.all() else "too few rows are left"
        notices.append(
            warning("indices", f"There are no indices: {cause if failing else 'no sample fails'}.")
        )
    found = {
        name: _indices(a, b, mixed, usable, confidence) if varies else [Estimate(None)] * 2
        for name, mixed in zip(groups(plan.model), rest, strict=True)
    }
    found = dict(sorted(found.items(), key=lambda item: -(item[1][1].value or 0)))
    slopes = {}
    if derivatives and failing:
        slopes = every_derivative(plan, one, first.outcome, run.gamma_life(gamma), report)
    first_orders, totals = ({name: pair[i] for name, pair in found.items()} for i in (0, 1))
    return with_derivatives(first_orders, totals, log, run, adjustable(plan), slopes, notices)


def _in_service(job: Job, samples: int, log: bool, derivatives: bool) -> Sensitivity:
    run, (gamma,), confidence = job.run(None, None, None), job.report.gamma, job.report.confidence
    count, plan = min(samples, run.effective_samples // _EFFECTIVE_FOR_EACH), run.plan
    if count < _FEWEST_SAMPLES or (points := run.typical(count)) is None or plan is None:
        raise InputError(
            f"samples: only {run.effective_samples:,} fit the service so far, which is too few. "
            "Use more, and see what `run` says of the evidence"
        )
    points = np.random.default_rng(job.sampling.seed).permutation(points, axis=1)
    batch, notices = solve_all(plan, points), list(assess(run).notices)
    life, indices = batch.outcome.life, dict.fromkeys(groups(plan.model), Estimate(None))
    if _varies(life[~np.isnan(life)], min(plan.error, plan.solver.tolerance)):
        indices = first_order(plan, points, batch, np.log(life) if log else life, confidence)
    else:
        notices.append(
            warning(
                "indices",
                "There are no indices: the life does not vary beyond its numerical error.",
            )
        )
    indices = dict(sorted(indices.items(), key=lambda item: -(item[1].value or 0)))
    loads = {name: x for name, x in adjustable(plan).items() if can_change(job.model, name)}
    slopes = {}
    if derivatives and loads and np.any(batch.outcome.status == Status.FAILED):
        changing = job.evidence.plan_from(plan).changed_at(job.evidence.now)
        band = Band.around(1 - gamma / 100, life, run.gamma_life(gamma))
        slopes = {name: by_secants(changing, points, name, band, confidence) for name in loads}
    totals = dict.fromkeys(indices, Estimate(None, note="Evidence makes the inputs dependent."))
    found = with_derivatives(indices, totals, log, run, loads, slopes, notices)
    return dataclasses.replace(found, _given=job.evidence.note(from_now=False))
