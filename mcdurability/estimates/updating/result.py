"""The result of a run with inspections: lives with weights."""

import dataclasses
import functools
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from mcdurability.components.model import Model
from mcdurability.core.notices import Notice
from mcdurability.estimates.empirical import AbstractEmpirical
from mcdurability.estimates.reviewed_samples import review_run
from mcdurability.estimates.run import Run
from mcdurability.estimates.sampling.proposal import Proposal
from mcdurability.estimates.sampling.weights import effective_count, evenly_chosen, normalised
from mcdurability.estimates.tally import Tally
from mcdurability.estimates.updating import cautions
from mcdurability.estimates.updating.evidence import Evidence
from mcdurability.estimates.updating.learnt import Compared, before_and_after
from mcdurability.estimates.updating.reweighted import Reweighted
from mcdurability.estimates.updating.sampler import LOG_PRIOR_WEIGHT, Updater, log_weights
from mcdurability.planning.batch import Batch
from mcdurability.planning.plan import Plan, only
from mcdurability.planning.settings import Report, Sampling
from mcdurability.runs.record import Record
from mcdurability.solver.outcome import Status

if TYPE_CHECKING:
    import pandas as pd

# So many samples of equal weight stand for the rest when their plausibility is reviewed.
_REVIEWED = 2048
# Invalid samples that are more than this share of those drawn lie near the evidence.
_STRAY_INVALID = 0.01


class WeightedRun(Run):
    """Samples of a proposal, weighted to stand for the prior."""

    has_weights = True

    @functools.cached_property
    def _kept(self) -> tuple[np.ndarray, Batch]:
        return self.tally.kept()

    @property
    def batch(self) -> Batch:
        return self._kept[1]

    @property
    def _stored(self) -> dict[str, Any]:
        assert self.record.evidence is not None
        return self.record.evidence

    @property
    def _updater(self) -> Updater:
        assert self.plan is not None
        return Updater.from_stored(self.plan, self._stored)

    @property
    def _log_weights(self) -> np.ndarray:
        return self.batch.evidence[LOG_PRIOR_WEIGHT]

    def _weights_of(self, logs: np.ndarray) -> np.ndarray:
        """For the solved samples that outlast the hours survived."""
        outcome = self.batch.outcome
        counts = (outcome.status <= Status.SURVIVED) & (outcome.life > self.given)
        return normalised(np.where(counts, logs, -np.inf))

    @property
    def weights(self) -> np.ndarray:
        return self._weights_of(self._log_weights)

    def _weighed(self) -> Reweighted:
        outcome, record = self.batch.outcome, self.record
        return Reweighted(outcome, self._log_weights, record.horizon, record.numerical_error)

    def _estimator(self) -> AbstractEmpirical:
        return self._weighed()

    def typical_places(self, count: int) -> np.ndarray:
        """Of samples that count alike, at even ranks of life. One may come more than once."""
        order, weights = np.argsort(self.batch.outcome.life), self.weights
        if not (count := min(count, int(effective_count(weights)))):
            return np.zeros(0, int)
        return order[evenly_chosen(weights[order], count)]

    def normals_at(self, indices: np.ndarray) -> np.ndarray:
        return self._updater.points_at(self.sampling, indices)

    @property
    def samples(self) -> "pd.DataFrame":
        """One row for each sample. Any figure from them must use the column `weight`."""
        return super().samples.assign(weight=self.weights)

    def _first(self, count: int) -> Run:
        batch = self.batch
        tally, first = Tally(1, len(self.record.limit_names)), np.arange(count)
        outcome, evidence = only((batch.outcome, dict(batch.evidence)), first)
        tally.add(range(count), Batch(outcome, {}, Counter(), Counter(), evidence=evidence))
        return type(self)(tally, self.record, self.sampling, self.report, [])


class UpdatedRun(WeightedRun):
    """Lives given the inspections. `report.survived` is the time of the last one at least."""

    further_evidence = "the readings"

    def __init__(
        self,
        tally: Tally,
        record: Record,
        sampling: Sampling,
        report: Report,
        said: Sequence[Notice],
        plan: Plan | None = None,
    ) -> None:
        super().__init__(tally, record, sampling, report, said, plan)
        self._asked, self.report = report, report.but(survived=self.evidence.now)
        self._priors: dict[Report, Run] = {}

    def with_report(self, **settings: Any) -> Run:
        other = super().with_report(**settings)
        assert isinstance(other, UpdatedRun)
        other._asked = self._asked.but(**settings)
        other.report = other.report.but(survived=other.evidence.now)
        return other

    @property
    def evidence(self) -> Evidence:
        return Evidence.from_stored(self._stored["readings"], self.report.survived)

    @property
    def _log_weights(self) -> np.ndarray:
        return log_weights(self.batch)

    @property
    def prior(self) -> Run:
        if self._asked not in self._priors:
            record = dataclasses.replace(self.record, life_used=self._stored.get("life_used"))
            is_plain = Proposal.from_stored(self._stored["proposal"]).is_prior
            report = dataclasses.replace(self._asked, annual_limit=None)
            prior = self._priors[self._asked] = (Run if is_plain else WeightedRun)(
                self.tally, record, self.sampling, report, [], self.plan
            )
            prior.model = self.model
        return self._priors[self._asked]

    @property
    def prior_weights(self) -> np.ndarray:
        batch = self.batch
        is_solved = batch.outcome.status <= Status.SURVIVED
        return normalised(np.where(is_solved, batch.evidence[LOG_PRIOR_WEIGHT], -np.inf))

    def _review(self, model: Model, plan: Plan) -> list[Notice]:
        indices, batch = self._kept
        if not len(places := self.typical_places(_REVIEWED)):
            # None fits the evidence. Those that do not may show the slip that is the reason.
            places = np.arange(min(len(indices), _REVIEWED))
        updater = Updater.from_stored(plan, self._stored)
        points = updater.points_at(self.sampling, indices[places])
        tally = Tally(1, len(self.record.limit_names))
        tally.add(range(len(places)), Batch(only(batch.outcome, places), {}, Counter(), Counter()))
        found = review_run(model, plan, tally, self.sampling, self.report, lambda i: points[:, i])
        found += cautions.of_joint_rows(batch, model, self.weights)
        return [*found, *cautions.of_links(updater, batch, self.prior_weights, points.mean(1))]

    def completed_record(self) -> Record:
        stored = self._stored | {"life_used": self.prior.completed_record().life_used}
        return dataclasses.replace(super().completed_record(), evidence=stored)

    @property
    def invalid_that_count(self) -> Counter[str]:
        """A proposal reaches further than the prior, and finds invalid samples of no weight."""
        is_invalid = self.batch.outcome.status == Status.INVALID
        share = normalised(self.batch.evidence[LOG_PRIOR_WEIGHT])[is_invalid].sum()
        counts = self.tally.total * share >= 0.5 or is_invalid.mean() > _STRAY_INVALID
        return self.tally.invalid if counts else Counter()

    @property
    def descriptions(self) -> dict[str, str]:
        """Of the random inputs. Release 0.2.0 stored none."""
        return self._stored.get("descriptions", {})

    def before_and_after(self) -> Compared:
        weights = self._weights_of(self.batch.evidence[LOG_PRIOR_WEIGHT]), self.weights
        return before_and_after(self.batch, self.evidence, self._stored["units"], *weights)


def run_of(tally: Tally, record: Record, *rest: Any) -> Run:
    """The result for this kind of record. The arguments are those of `Run`."""
    return (UpdatedRun if record.evidence else Run)(tally, record, *rest)
