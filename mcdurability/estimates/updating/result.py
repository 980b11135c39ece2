"""The result of a run with inspections: lives with weights."""

import dataclasses
import functools
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from mcdurability.estimates import run_warnings
from mcdurability.estimates.distribution import LifeDistribution
from mcdurability.estimates.empirical import AbstractEmpirical
from mcdurability.estimates.tally import Tally
from mcdurability.estimates.updating import cautions
from mcdurability.estimates.updating.evidence import Evidence
from mcdurability.estimates.updating.learnt import before_and_after
from mcdurability.estimates.updating.mixture import Mixture
from mcdurability.estimates.updating.reweighted import Reweighted
from mcdurability.estimates.updating.sampler import LOG_PRIOR_WEIGHT, Updater, log_weights
from mcdurability.estimates.updating.weights import effective_count, evenly_chosen, normalised
from mcdurability.estimates.witnesses import review_run
from mcdurability.planning.batch import Batch
from mcdurability.planning.plan import Plan, only
from mcdurability.planning.settings import Report, Sampling
from mcdurability.runs.record import Record
from mcdurability.solver.outcome import Status

if TYPE_CHECKING:
    import pandas as pd

# So many samples of equal weight stand for the rest when their plausibility is reviewed.
_REVIEWED = 2048
_OF_PRIOR = (
    "mean_life",
    "life_sd",
    "gamma_life",
    "failure_probability",
    "survived",
    "life_used",
    "remaining_life",
)
# Invalid samples that are more than this share of those drawn lie near the evidence.
_STRAY_INVALID = 0.01


class WeightedLives(LifeDistribution):
    """Samples of a proposal, weighted to stand for the prior."""

    _has_weights = True

    @functools.cached_property
    def _kept(self) -> tuple[np.ndarray, Batch]:
        return self._tally.kept()

    @property
    def _stored(self) -> dict[str, Any]:
        assert self._record.evidence is not None
        return self._record.evidence

    @property
    def _updater(self) -> Updater:
        assert self._plan is not None
        return Updater.from_stored(self._plan, self._stored)

    @property
    def _log_weights(self) -> np.ndarray:
        return self._kept[1].evidence[LOG_PRIOR_WEIGHT]

    def _weights_of(self, logs: np.ndarray) -> np.ndarray:
        """For the solved samples that outlast the hours survived."""
        outcome = self._kept[1].outcome
        counts = (outcome.status <= Status.SURVIVED) & (outcome.life > self._given)
        return normalised(np.where(counts, logs, -np.inf))

    @property
    def _weights(self) -> np.ndarray:
        return self._weights_of(self._log_weights)

    def _weighed(self) -> Reweighted:
        outcome, record = self._kept[1].outcome, self._record
        return Reweighted(outcome, self._log_weights, record.horizon, record.numerical_error)

    def _estimator(self) -> AbstractEmpirical:
        return self._weighed()

    def _typical_places(self, count: int) -> np.ndarray:
        """Of samples that count alike, at even ranks of life. One may come more than once."""
        order, weights = np.argsort(self._kept[1].outcome.life), self._weights
        if not (count := min(count, int(effective_count(weights)))):
            return np.zeros(0, int)
        return order[evenly_chosen(weights[order], count)]

    def _typical(self, count: int) -> np.ndarray | None:
        indices = self._kept[0][self._typical_places(count)]
        return self._updater.points_at(self.sampling, indices) if len(indices) else None

    @property
    def samples(self) -> "pd.DataFrame":
        """One row for each sample. Any figure from them must use the column `weight`."""
        return super().samples.assign(weight=self._weights)

    def _first(self, count: int) -> LifeDistribution:
        batch = self._kept[1]
        tally, first = Tally(1, len(self._record.limit_names)), np.arange(count)
        outcome, evidence = only((batch.outcome, dict(batch.evidence)), first)
        tally.add(range(count), Batch(outcome, {}, Counter(), Counter(), evidence=evidence))
        return type(self)(tally, self._record, self.sampling, self.report, [])


class UpdatedLives(WeightedLives):
    """Lives given the inspections. `report.survived` is the time of the last one at least."""

    def __init__(
        self,
        tally: Tally,
        record: Record,
        sampling: Sampling,
        report: Report,
        notes: list[str],
        plan: Plan | None = None,
    ) -> None:
        super().__init__(tally, record, sampling, report, notes, plan)
        self._asked, self.report = report, report.but(survived=self._evidence.now)
        self._priors: dict[Report, LifeDistribution] = {}

    def with_report(self, **settings: Any) -> LifeDistribution:
        other = super().with_report(**settings)
        assert isinstance(other, UpdatedLives)
        other._asked = self._asked.but(**settings)
        other.report = other.report.but(survived=other._evidence.now)
        return other

    @property
    def _evidence(self) -> Evidence:
        return Evidence.from_stored(self._stored["readings"], self.report.survived)

    @property
    def _log_weights(self) -> np.ndarray:
        return log_weights(self._kept[1])

    @property
    def prior(self) -> LifeDistribution:
        if self._asked not in self._priors:
            record = dataclasses.replace(self._record, life_used=self._stored.get("life_used"))
            is_plain = Mixture.from_stored(self._stored["proposal"]).is_prior
            report = dataclasses.replace(self._asked, annual_limit=None)
            self._priors[self._asked] = (LifeDistribution if is_plain else WeightedLives)(
                self._tally, record, self.sampling, report, [], self._plan
            )
        return self._priors[self._asked]

    @property
    def _prior_weights(self) -> np.ndarray:
        batch = self._kept[1]
        is_solved = batch.outcome.status <= Status.SURVIVED
        return normalised(np.where(is_solved, batch.evidence[LOG_PRIOR_WEIGHT], -np.inf))

    def _review(self, model: Any, plan: Plan) -> list[str]:
        indices, batch = self._kept
        if not len(places := self._typical_places(_REVIEWED)):
            # None fits the evidence. Those that do not may show the slip that is the reason.
            places = np.arange(min(len(indices), _REVIEWED))
        updater = Updater.from_stored(plan, self._stored)
        points = updater.points_at(self.sampling, indices[places])
        tally = Tally(1, len(self._record.limit_names))
        tally.add(range(len(places)), Batch(only(batch.outcome, places), {}, Counter(), Counter()))
        found = review_run(model, plan, tally, self.sampling, self.report, lambda i: points[:, i])
        return [*found, *cautions.of_links(updater, batch, self._prior_weights, points.mean(1))]

    def _completed_record(self) -> Record:
        stored = self._stored | {"life_used": self.prior._completed_record().life_used}
        return dataclasses.replace(super()._completed_record(), evidence=stored)

    def _contradictions(self) -> Iterator[str]:
        survived = self.report.survived
        yield from run_warnings.contradiction(survived, self.prior._empirical.failed_by(survived))
        weights = self._prior_weights, self._weights
        yield from cautions.of_samples(self._kept[1], self._evidence, *weights)

    def _left_out(self) -> Iterator[str]:
        """A proposal reaches further than the prior, and finds invalid samples of no weight."""
        batch, total = self._kept[1], self._tally.total
        is_invalid = batch.outcome.status == Status.INVALID
        expected = total * normalised(batch.evidence[LOG_PRIOR_WEIGHT])[is_invalid].sum()
        counts = expected >= 0.5 or is_invalid.mean() > _STRAY_INVALID
        yield from run_warnings.invalid(self._tally, self._record) if counts else ()
        yield from run_warnings.unsolved(self._tally, self._empirical.unsolved)

    def to_dict(self) -> dict[str, Any]:
        prior, now = self.prior._figures(), self.report.survived
        if now:
            prior["remaining_life"] = self.prior._remaining(now)
        # Survival alone lengthens the life, and the readings must not get the credit for that.
        alive = self.prior.with_report(survived=now)
        lives = [{"gamma": x, **alive.gamma_life(x).to_dict()} for x in self.report.gamma]
        weights = self._weights_of(self._kept[1].evidence[LOG_PRIOR_WEIGHT]), self._weights
        return super().to_dict() | {
            "prior": {name: prior[name] for name in _OF_PRIOR if name in prior},
            "survival_alone": {"mean_life": alive.mean_life().to_dict(), "gamma_life": lives},
            "effective_samples": self.effective_samples,
            **before_and_after(self._kept[1], self._evidence, self._stored["units"], *weights),
        }


def lives_of(tally: Tally, record: Record, *rest: Any) -> LifeDistribution:
    """The result for this kind of record. The arguments are those of `LifeDistribution`."""
    return (UpdatedLives if record.evidence else LifeDistribution)(tally, record, *rest)
