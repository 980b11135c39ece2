"""The samples of an updated run. Each follows from the seed and its index, as in any run."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from mcdurability.estimates.sampling.proposal import Proposal
from mcdurability.estimates.updating.evidence import LOG_LIKELIHOOD, Evidence
from mcdurability.estimates.updating.particles import Particles
from mcdurability.inputs.space import descriptions, units_of
from mcdurability.planning.batch import Batch
from mcdurability.planning.in_service import ServicePlan
from mcdurability.planning.plan import Plan
from mcdurability.planning.settings import Sampling
from mcdurability.runs import workers
from mcdurability.runs.designs import normals, normals_at
from mcdurability.runs.record import Record

LOG_PRIOR_WEIGHT = "log_prior_weight"
# Beside a fitted proposal, these shares of the samples come from the prior, and from a Gaussian
# that is so many times as wide as the posterior. The first gives the figures without the evidence.
# Both bound the weight of a sample that the fit has missed.
_FROM_PRIOR, _FROM_WIDE, _WIDE = 0.25, 0.05, 2.0
# The stream of random numbers that finds the proposal, apart from those of the samples.
_STREAM = (0, 2)


def weighed(batch: Batch, points: np.ndarray, proposal: Proposal, evidence: Evidence) -> Batch:
    columns = {LOG_PRIOR_WEIGHT: -proposal.log_ratio(points)} | evidence.columns(batch)
    return batch._replace(gauges={}, evidence=columns)


def log_weights(batch: Batch) -> np.ndarray:
    return batch.evidence[LOG_PRIOR_WEIGHT] + batch.evidence[LOG_LIKELIHOOD]


@dataclasses.dataclass(frozen=True)
class Updater:
    plan: ServicePlan
    evidence: Evidence
    proposal: Proposal

    @classmethod
    def found_for(cls, plan: Plan, evidence: Evidence, sampling: Sampling) -> "Updater":
        """It draws from the prior if weights will suffice, and else from a fit to the posterior."""
        plan, random = evidence.plan_from(plan), np.random.default_rng([sampling.seed, *_STREAM])
        particles = Particles(plan, evidence, sampling.samples, random)
        if particles.prior_suffices or (posterior := particles.to_posterior()).is_prior:
            return cls(plan, evidence, Proposal())
        guards = [(_FROM_PRIOR, Proposal()), (_FROM_WIDE, particles.widened(_WIDE))]
        fitted = 1 - _FROM_PRIOR - _FROM_WIDE, posterior
        return cls(plan, evidence, Proposal.blend([*guards, fitted]))

    @classmethod
    def from_stored(cls, plan: Plan, stored: dict[str, Any]) -> "Updater":
        evidence = Evidence.from_stored(stored["readings"], survived=0)
        return cls(evidence.plan_from(plan), evidence, Proposal.from_stored(stored["proposal"]))

    def refined(self, plan: Plan) -> Plan:
        """That plan, if it is as exact where the readings lead as it is elsewhere."""
        random = np.random.default_rng(_STREAM)
        return plan.refined_at(functools.partial(self.proposal.drawn, random, plan.dimension))

    def stored(self) -> dict[str, Any]:
        """With what the random inputs are, since a folder that is loaded has no model."""
        return {
            "readings": self.evidence.stored(),
            "proposal": self.proposal.stored(),
            "units": units_of(self.plan.model),
            "descriptions": descriptions(self.plan.model),
        }

    @property
    def _normals_needed(self) -> int:
        return self.proposal.normals_needed(self.plan.dimension)

    def points_at(self, sampling: Sampling, indices: np.ndarray) -> np.ndarray:
        """The model's normals for these samples, in any order and with any repeats."""
        distinct, places = np.unique(indices, return_inverse=True)
        drawn = normals_at(sampling, self._normals_needed, distinct)
        return self.proposal.from_standard(drawn)[:, places]

    def solve_range(self, sampling: Sampling, indices: range) -> Batch:
        drawn = normals(sampling, self._normals_needed, indices.start, indices.stop)
        points = self.proposal.from_standard(drawn)
        return weighed(self.plan.solve(points), points, self.proposal, self.evidence)


def range_solver(plan: Plan, record: Record, sampling: Sampling) -> Callable[[range], Batch]:
    """What gives the samples of this run that have some indices, with weights or without."""
    if record.evidence is None:
        return functools.partial(workers.solve_range, plan, sampling)
    return functools.partial(Updater.from_stored(plan, record.evidence).solve_range, sampling)
