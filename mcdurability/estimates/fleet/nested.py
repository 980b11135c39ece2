"""The solved tubes of each case, and what a member's evidence makes of them."""

from typing import NamedTuple

import numpy as np

from mcdurability.estimates.fleet.member import Member, Tubes
from mcdurability.estimates.sampling.weights import quantiles
from mcdurability.estimates.updating.evidence import LOG_LIKELIHOOD, Evidence
from mcdurability.planning.batch import Batch
from mcdurability.solver.outcome import Outcome, Status

# The density of life is smoothed over this share of its scatter. In ln life that is at least the
# next, so that tubes which are all alike still have a density.
_SMOOTHING, _LEAST_SMOOTHING = 0.15, 0.005
# That scatter is taken among the early lives, between one and two SDs out, in so many cases.
_EARLY_SHARES, _CASES_FOR_THE_SCATTER = [0.02275, 0.15866], 16
# Failures this close together, as a share of the smoothing, have one density.
_ALIKE = 0.1
# Evidence that no tube of a case fits must still leave a number to compare the cases by.
_IMPOSSIBLE = -1e4


def lives_of(outcome: Outcome) -> np.ndarray:
    """An invalid sample has NaN. One that was not seen to fail has no end."""
    lives = np.where(outcome.status == Status.FAILED, outcome.life, np.inf)
    return np.where(outcome.status == Status.INVALID, np.nan, lives)


def columns_of(batch: Batch, evidence: Evidence, of_all: Evidence) -> dict[str, np.ndarray]:
    """The `columns` of one tube's evidence, from a solve that stopped for that of all."""
    stops = np.searchsorted(of_all.times, evidence.times)
    return evidence.columns(batch._replace(gauges={k: x[stops] for k, x in batch.gauges.items()}))


class Told(NamedTuple):
    """For each case: how well it fits some evidence, and the failures that it expects by now."""

    log_likelihood: np.ndarray
    expected: np.ndarray


class Nested:
    """Its arrays have a row for each case, and a column for each tube."""

    def __init__(self, member: Member, batch: Batch, weights: np.ndarray) -> None:
        self.member, self.batch = member, batch
        self.lives = lives_of(batch.outcome).reshape(weights.shape)
        self.prior = _scaled(np.where(np.isnan(self.lives), 0, weights))[0]

    def failed_by(self, time: float) -> np.ndarray:
        """The share of new tubes, in each case."""
        return np.sum(self.prior * (self.lives <= time), axis=1)

    def _log_fit(self, evidence: Evidence) -> np.ndarray:
        columns = columns_of(self.batch, evidence, self.member.evidence)
        return columns[LOG_LIKELIHOOD].reshape(self.lives.shape)

    def given(self, tubes: Tubes) -> tuple[np.ndarray, np.ndarray]:
        """The weights for one of these tubes within each case, and each case's log-likelihood."""
        alive = self.prior * (self.lives > (self.member.now or -np.inf))
        if not tubes.evidence.readings:
            return _scaled(alive)
        return _times_exp(alive, self._log_fit(tubes.evidence))

    def _smoothing(self, logs: np.ndarray) -> float:
        some = slice(None, None, max(len(logs) // _CASES_FOR_THE_SCATTER, 1))
        pairs = zip(logs[some], self.prior[some], strict=True)
        ends = np.array([quantiles(*pair, _EARLY_SHARES) for pair in pairs], float)
        scatters = np.diff(ends[np.isfinite(ends).all(1)])
        return max(_SMOOTHING * np.median(scatters) if len(scatters) else 0, _LEAST_SMOOTHING)

    def _of_the_failures(self) -> np.ndarray:
        """The logarithm of the product of their densities, up to a constant."""
        member = self.member
        logs = np.log(np.maximum(self.lives, np.finfo(float).tiny))
        width = self._smoothing(logs)
        # Only a tube with a row of its own is known to be the one that gave the readings.
        fit = self._log_fit(member.evidence) if member.size == 1 and member.read else 0.0
        times, total = np.log(member.failures), np.zeros(len(logs))
        steps = np.round(times / (_ALIKE * width))
        for step in np.unique(steps):
            alike = times[steps == step]
            squares = np.where(np.isnan(logs), np.inf, ((logs - alike.mean()) / width) ** 2)
            narrow, wide = (_times_exp(self.prior, fit - squares / x)[1] for x in (2, 4))
            # Smoothing errs as its width squared, so a second width takes that error out.
            total += len(alike) * (2 * narrow - wide)
        return total

    def told(self) -> Told:
        member = self.member
        total = self._of_the_failures() if member.failures else np.zeros(len(self.lives))
        for tubes in member.tubes:
            total += tubes.count * self.given(tubes)[1]
        return Told(total, member.size * self.failed_by(member.now or -np.inf))

    def of_any_tube(self) -> np.ndarray:
        """The weights within each case, for one that is taken at random from those in service."""
        each = (tubes.count * self.given(tubes)[0] for tubes in self.member.tubes)
        return sum(each, np.zeros(self.lives.shape)) / self.member.in_service

    def of_the_first_failure(self) -> np.ndarray:
        """The chance, within each case, that each life is the shortest of those in service."""
        order = np.argsort(self.lives, axis=1)
        log_none = np.zeros(self.lives.shape)
        for tubes in self.member.tubes:
            failed = np.cumsum(np.take_along_axis(self.given(tubes)[0], order, 1), axis=1)
            with np.errstate(divide="ignore"):
                log_none += tubes.count * np.log1p(-np.minimum(failed, 1))
        weights = np.empty(self.lives.shape)
        np.put_along_axis(weights, order, np.diff(-np.expm1(log_none), prepend=0), 1)
        # An unsolved tube could be the first.
        is_unsolved = self.batch.outcome.status.reshape(weights.shape) == Status.UNSOLVED
        if is_unsolved.any():
            weights[is_unsolved] = self.member.in_service * self.prior[is_unsolved]
        return weights


def _scaled(weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """So that each row adds up to 1 or is 0, with the logarithm of what it added up to."""
    totals = weights.sum(1)
    safe = np.where(totals > 0, totals, 1)
    return weights / safe[:, None], np.where(totals > 0, np.log(safe), _IMPOSSIBLE)


def _times_exp(weights: np.ndarray, logs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`_scaled` of the product, however small that is."""
    logs = np.where(weights > 0, logs, -np.inf)
    largest = logs.max(1)
    is_possible = largest > -np.inf
    shift = np.where(is_possible, largest, 0)
    scaled, totals = _scaled(weights * np.exp(logs - shift[:, None]))
    # A case with no tube to judge is worse than any that has one.
    worst = min(shift.min(), 0) + _IMPOSSIBLE
    return scaled, np.where(is_possible, totals + shift, worst)
