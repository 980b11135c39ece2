"""Members that shared inputs link, and the cases of those inputs that fit all their evidence.

A Gaussian is led to the evidence by expectation propagation. It only says where the cases are
drawn: their weights are exact, so a poor fit widens the intervals and does not bias them.
"""

import dataclasses
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from mcdurability.estimates.fleet.member import Member, SharedInput
from mcdurability.estimates.fleet.nested import Told
from mcdurability.estimates.fleet.points import REPLICATES, even_normals, power_of_two
from mcdurability.estimates.fleet.sampler import Cases, Sampler
from mcdurability.estimates.sampling.weights import effective_count, normalised

# There is a case for so many of a run's samples, or for the next if the members are many.
_SAMPLES_TO_A_CASE, _SAMPLES_IF_MANY, _MANY_MEMBERS = 64, 512, 16
_FEWEST_CASES, _MOST_CASES = 256, 8192
# The cases of a round of learning: the fewest, and those for each normal of the widest cell.
_IN_A_ROUND, _FOR_A_NORMAL = 64, 16
# A round moves the fit by about one SD, so evidence beyond these has no meaning.
_MOST_ROUNDS = 16
# A cell with more normals than this, as a shared field has, is not fitted.
_MOST_FITTED = 64
# A round takes as much of the evidence as keeps this share of its effective cases.
_KEPT, _POWERS = 0.25, np.geomspace(1, 1e-9, 61)
# Cells that have an input in common would together overshoot.
_DAMPING = 0.8
# The fit is good once this share of the cases would stay effective in each cell, or once a round
# changes it by less than the next, as a divergence for each normal.
_FITS, _SETTLED = 0.6, 0.02
# A precision that is this much above the prior's is within the noise of a round.
_NOISE = 0.05
# If one direction alone matters, it is drawn so much wider. Several share that, by this power.
_WIDENING, _SHARED_OUT = 0.8, 0.75
_STREAM = (0, 5)

# What the members make of some cases, added up `by_cell`.
Teller = Callable[[Cases], list[Told]]


class Posterior(NamedTuple):
    """The `weights` of each replicate's cases add up to its share of 1.

    `expected` is the number of failures by now that each case gives the `tubes` of the `members`.
    """

    cases: Cases
    weights: np.ndarray
    expected: np.ndarray
    members: int
    tubes: int
    failures: int
    # How many the family shares.
    inputs: int

    def of_member(self, member: Member) -> "Posterior":
        """With no more than that member needs."""
        return self._replace(cases=self.cases.only(member.shared))


class _Gaussian(NamedTuple):
    mean: np.ndarray
    covariance: np.ndarray

    @classmethod
    def of(cls, points: np.ndarray, weights: np.ndarray) -> "_Gaussian":
        mean = points @ weights
        away = points - mean[:, None]
        return cls(mean, (away * weights) @ away.T + 1e-14 * np.eye(len(mean)))

    def within(self, rows: np.ndarray) -> "_Gaussian":
        return _Gaussian(self.mean[rows], self.covariance[np.ix_(rows, rows)])

    def log_density(self, points: np.ndarray) -> np.ndarray:
        """Up to a constant."""
        away = points - self.mean[:, None]
        return -0.5 * np.sum(away * np.linalg.solve(self.covariance, away), axis=0)

    def divergence_from(self, other: "_Gaussian") -> float:
        ratio = np.linalg.solve(other.covariance, self.covariance)
        moved = -2 * other.log_density(self.mean[:, None])[0]
        return float(np.trace(ratio) - len(ratio) - np.linalg.slogdet(ratio)[1] + moved) / 2


@dataclasses.dataclass
class _Cell:
    """Members that share the same `rows` of normals, and a Gaussian factor for their evidence."""

    rows: np.ndarray
    precision: np.ndarray
    pull: np.ndarray

    def learn(self, points: np.ndarray, base: np.ndarray, told: np.ndarray, step: float) -> float:
        """The share of the cases that the whole evidence would have kept.

        `base` are the log weights that make the `points` stand for the fit so far.
        """
        misfit = told - self.pull @ points + np.sum(points * (self.precision @ points), 0) / 2
        before = normalised(base)

        def kept(power: float) -> float:
            return effective_count(normalised(base + power * misfit)) / effective_count(before)

        power = next((x for x in _POWERS if kept(x) >= _KEPT), 0.0)
        old = _Gaussian.of(points, before)
        new = _Gaussian.of(points, normalised(base + power * misfit))
        sharper, duller = (np.linalg.inv(x.covariance) for x in (new, old))
        precision = self.precision + step * (sharper - duller)
        # Evidence is taken only to narrow, so that the fit without any one cell is still proper.
        sizes, axes = np.linalg.eigh(precision)
        self.precision = (axes * np.where(sizes > _NOISE, sizes, 0)) @ axes.T
        self.pull = self.pull + step * (sharper @ new.mean - duller @ old.mean)
        self.pull += (self.precision - precision) @ new.mean
        return kept(1.0)


class Family:
    def __init__(self, samplers: Sequence[Sampler], seed: int) -> None:
        self._members = [sampler.member for sampler in samplers]
        self._random = np.random.default_rng([seed, *_STREAM])
        sizes: dict[SharedInput, int] = {}
        for shared, size in (pair for sampler in samplers for pair in sampler.sizes.items()):
            sizes[shared] = max(size, sizes.get(shared, 0))
        ends = np.cumsum([0, *sizes.values()])
        self._rows = {x: np.arange(ends[place], ends[place + 1]) for place, x in enumerate(sizes)}
        self._dimension = int(ends[-1])
        self._effect = np.zeros((self._dimension, self._dimension))
        cells: dict[tuple[int, ...], list[int]] = {}
        for place, sampler in enumerate(samplers):
            rows = [row for x, size in sampler.sizes.items() for row in self._rows[x][:size]]
            cells.setdefault(tuple(rows), []).append(place)
        self._alike = list(cells.values())
        self._cells: dict[int, _Cell] = {}
        for place, (own, members) in enumerate(cells.items()):
            size, slopes = len(own), np.array([samplers[place].slopes for place in members])
            self._effect[np.ix_(own, own)] += slopes.T @ slopes / len(members)
            if 0 < size <= _MOST_FITTED:
                empty = np.zeros((size, size)), np.zeros(size)
                self._cells[place] = _Cell(np.array(own), *empty)

    def by_cell(self, told: Sequence[Told]) -> list[Told]:
        """From what each member tells, in order."""
        return [Told(*np.sum([told[x] for x in members], axis=0)) for members in self._alike]

    def _fit(self) -> _Gaussian:
        precision, pull = np.eye(self._dimension), np.zeros(self._dimension)
        for cell in self._cells.values():
            precision[np.ix_(cell.rows, cell.rows)] += cell.precision
            pull[cell.rows] += cell.pull
        covariance = np.linalg.inv(precision)
        return _Gaussian(covariance @ pull, covariance)

    def _factor(self, fit: _Gaussian) -> np.ndarray:
        """From even normals to cases. The directions that matter most come first, and are wider."""
        variances, axes = np.linalg.eigh(fit.covariance)
        root = (axes * np.sqrt(np.maximum(variances, 0))) @ axes.T
        learnt = np.eye(self._dimension) - fit.covariance
        matters, axes = np.linalg.eigh(root @ self._effect @ root + learnt)
        shares = np.maximum(matters, 0) / max(matters.sum(), np.finfo(float).eps)
        return (root @ axes * (1 + _WIDENING * np.minimum(shares, 1) ** _SHARED_OUT))[:, ::-1]

    def _drawn(self, count: int, replicates: int) -> tuple[Cases, np.ndarray, _Gaussian]:
        """With all their normals as one array, and the Gaussian that they came from."""
        fit = self._fit()
        each = [
            even_normals(self._random, self._dimension, count // replicates)
            for _ in range(replicates)
        ]
        standard, factor = np.concatenate(each, axis=1), self._factor(fit)
        points = fit.mean[:, None] + factor @ standard
        log_weights = np.sum(standard**2 - points**2, axis=0) / 2
        cases = Cases({x: points[rows] for x, rows in self._rows.items()}, log_weights, replicates)
        return cases, points, _Gaussian(fit.mean, factor @ factor.T)

    def _learn_once(self, tell: Teller) -> bool:
        """Whether the fit will now do."""
        widest, fit = max(len(cell.rows) for cell in self._cells.values()), self._fit()
        count = power_of_two(_FOR_A_NORMAL * widest, _IN_A_ROUND, _MOST_CASES)
        cases, points, drawn_from = self._drawn(count, 1)
        told = tell(cases)
        step, kept = 1.0 if len(self._cells) == 1 else _DAMPING, []
        for place, cell in self._cells.items():
            own = points[cell.rows]
            wanted, drawn = (x.within(cell.rows).log_density(own) for x in (fit, drawn_from))
            kept.append(cell.learn(own, wanted - drawn, told[place].log_likelihood, step))
        change = self._fit().divergence_from(fit) / self._dimension
        return min(kept) >= _KEPT and (math.prod(kept) >= _FITS or change < _SETTLED)

    def cases(self, tell: Teller) -> Cases:
        """Those that the figures rest on, drawn where the evidence leads."""
        if not self._dimension:
            return Cases({}, np.zeros(REPLICATES), REPLICATES)
        if self._cells and any(member.now or member.inspections for member in self._members):
            for _ in range(_MOST_ROUNDS):
                if self._learn_once(tell):
                    break
        is_many = len(self._members) > _MANY_MEMBERS
        samples = max(member.sampling.samples for member in self._members)
        wanted = samples / (_SAMPLES_IF_MANY if is_many else _SAMPLES_TO_A_CASE)
        return self._drawn(power_of_two(wanted, _FEWEST_CASES, _MOST_CASES), REPLICATES)[0]

    def posterior(self, cases: Cases, told: Sequence[Told]) -> Posterior:
        log_likelihood, expected = np.sum(told, axis=0)
        # The tubes of a replicate have an error in common, which must not set its weight.
        logs = (cases.log_weights + log_likelihood).reshape(REPLICATES, -1)
        weights = np.concatenate(list(map(normalised, logs))) / REPLICATES
        tubes = sum(member.size for member in self._members)
        failures = sum(len(member.failures) for member in self._members)
        return Posterior(
            cases, weights, expected, len(self._members), tubes, failures, len(self._rows)
        )
