"""`rare` for a part in service, which has survived and may have been inspected."""

import math
from collections.abc import Iterator

import numpy as np

from mcdurability.core.errors import InputError
from mcdurability.core.estimate import Estimate
from mcdurability.core.notices import Notice, warning
from mcdurability.estimates.checks import notices_of
from mcdurability.estimates.rare.result import RareEvent
from mcdurability.estimates.rare.sampler import no_failure, out_of_evaluations
from mcdurability.estimates.sampling.rounds import further_samples
from mcdurability.estimates.simulation import Job
from mcdurability.estimates.updating.early import EarlyLives
from mcdurability.estimates.updating.reweighted import Reweighted

# The search for early lives goes no further than this probability.
_RAREST = 1e-15
# For a γ-life it goes this many times beyond the share that fails.
_BEYOND = 3
_FIRST_SAMPLES = 8192
_REASON = "the part is in service"


def given_evidence(
    job: Job, time: float | None, gamma: float | None, cov: float, budget: int, from_now: bool
) -> RareEvent:
    """The `job` is a small, ordinary run of the same part."""
    run = job.run(None, None, None)
    now, confidence, plan = run.report.survived, job.report.confidence, run.plan
    assert plan is not None
    origin = now * from_now
    until = now if time is None else origin + time
    if time is not None and not now < until < plan.horizon:
        raise InputError(
            f"time: must lie between the {now:,.7g} h survived and the horizon of "
            f"{plan.horizon:,.7g} h. To count it from now, use --from-now"
        )
    share = None if gamma is None else 1 - gamma / 100
    rarest = _RAREST if share is None else share / _BEYOND
    early = EarlyLives(plan, job.evidence, job.sampling, until, rarest, budget)
    more, reached = _FIRST_SAMPLES, math.inf
    while True:
        found = early.with_more(min(more, budget - early.evaluations))
        if share is None:
            estimate = found.share(now, until, now, confidence)
            reached = _variation(found, now, until)
        else:
            estimate = found.quantile(share, now, confidence, "The γ-life")
            reached = _variation(found, now, estimate.value or now)
        # With no failure, more samples of the same proposal would hardly find one.
        if not cov < reached < math.inf or early.evaluations >= budget:
            break
        more = math.ceil(further_samples(early.samples, reached, cov))
    notices = notices_of(run, estimate.value or now if time is None else until)
    return RareEvent(
        time,
        gamma,
        estimate if share is None else estimate.map(lambda life: life - origin),
        "importance",
        _REASON,
        reached if reached < math.inf else None,
        early.evaluations,
        [],
        [*notices, *_remarks(estimate, reached, cov, found)],
        {},
        run.record.material,
        job.evidence.note(from_now),
        job.report.calendar,
    )


def _variation(found: Reweighted, now: float, until: float) -> float:
    value, trials, _ = found.shares(now, until, now)
    return float(np.sqrt((1 - value) / (value * trials))) if value else math.inf


def _remarks(estimate: Estimate, reached: float, cov: float, found: Reweighted) -> Iterator[Notice]:
    if estimate.value == 0 and estimate.high is not None:
        yield warning("rare-estimate", no_failure(estimate.high))
    elif estimate.note:
        yield warning("rare-estimate", estimate.note)
    if cov < reached < math.inf:
        yield warning("rare-estimate", out_of_evaluations(reached))
    if found.unsolved:
        text = f"{found.unsolved:,} early samples are unsolved. The interval covers them."
        yield warning("unsolved-samples", text)
