"""Sequential Monte Carlo: a cloud of particles, led to the evidence and then to early lives.

The cloud only shapes a proposal. Figures come from fresh, independent samples of that proposal, so
a cloud that has mixed badly widens their intervals and does not bias them. BlackJAX would need a
likelihood that JAX can trace, and ours is a native kernel with retries.
"""

import dataclasses
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mcdurability.core.activity import announce
from mcdurability.core.errors import InputError
from mcdurability.estimates.sampling.clusters import fitted
from mcdurability.estimates.sampling.moves import Tuning, nudged
from mcdurability.estimates.sampling.proposal import Gaussian, Proposal
from mcdurability.estimates.sampling.weights import effective_count, evenly_chosen, normalised
from mcdurability.estimates.updating.evidence import LOG_LIKELIHOOD, Evidence
from mcdurability.planning.pieces import solve_all
from mcdurability.planning.plan import Plan
from mcdurability.solver.outcome import Status

# A cloud has this share of a run's samples, within these counts.
_SHARE_OF_SAMPLES, _FEWEST, _MOST = 1 / 16, 1024, 2048
# The prior serves as the proposal while this share of its samples is effective.
_ENOUGH = 0.2
# Each stage keeps this share of the cloud. On the way to early lives, which is long, it keeps less.
_KEPT, _KEPT_EARLY = 0.3, 0.15
# A stage moves the cloud about one standard deviation. Evidence beyond these has no meaning.
_MOST_STAGES = 60
# The cloud is stirred until only this share has not moved, or for so many rounds.
_UNMOVED, _MOST_ROUNDS = 0.3, 4
# A stage has few rounds, so the length of a local move must adapt quickly.
_TUNING, _FIRST_STRIDE = Tuning(accepted=0.3, gain=3), 0.5
# The powers of the likelihood that a stage may add, as shares of what is left to add.
_STEPS = np.geomspace(1, 1e-30, 241)


class _Points(NamedTuple):
    """A survivor's life is infinite, and that of an invalid or unsolved sample is NaN."""

    normals: np.ndarray
    life: np.ndarray
    log_likelihood: np.ndarray


class _Target(NamedTuple):
    """The prior, times a power of the likelihood, for lives `after` one time and `by` another."""

    power: float = 0.0
    after: float = -np.inf
    by: float = np.inf

    def log_density(self, points: _Points) -> np.ndarray:
        tempered = self.power * points.log_likelihood if self.power else 0.0
        return np.where((points.life > self.after) & (points.life <= self.by), tempered, -np.inf)


@dataclasses.dataclass
class Particles:
    """It starts at the prior. `plan` must stop for the readings of the `evidence`."""

    plan: Plan
    evidence: Evidence
    samples: int
    random: np.random.Generator
    most_evaluations: float = np.inf

    def __post_init__(self) -> None:
        self.evaluations = 0
        self._size = int(np.clip(_SHARE_OF_SAMPLES * self.samples, _FEWEST, _MOST))
        self._points = self._solved(self.random.standard_normal((self.plan.dimension, self._size)))
        self._target, self._stride = _Target(), _FIRST_STRIDE
        self._posterior = _Target(1.0, self.evidence.now or -np.inf)

    def _solved(self, normals: np.ndarray) -> _Points:
        self.evaluations += normals.shape[1]
        if self.evaluations > self.most_evaluations:
            raise InputError(
                "max_evaluations: is too small for a part in service. The search for its early "
                "lives may use half of them, and needs some tens of thousands. Allow more"
            )
        batch = solve_all(self.plan, normals)
        life = np.where(batch.outcome.status == Status.SURVIVED, np.inf, batch.outcome.life)
        return _Points(normals, life, self.evidence.columns(batch)[LOG_LIKELIHOOD])

    @property
    def prior_suffices(self) -> bool:
        """Only a cloud that has not yet moved can say."""
        weights = normalised(self._posterior.log_density(self._points))
        return not self.plan.dimension or effective_count(weights) >= _ENOUGH * self._size

    def to_posterior(self) -> Proposal:
        """A fit to it, or to the nearest that was reached if the evidence is beyond the model."""
        found = Proposal()
        for stage in range(_MOST_STAGES if self.plan.dimension else 0):
            announce("Weighing the evidence", stage, None, "stages")
            if self._target == self._posterior or (target := self._next_target()) is None:
                break
            found = self._move_to(target)
        return found

    def _next_target(self) -> _Target | None:
        """Survival comes first, since a sample that has failed has no state to read."""
        now, life = self._target, self._points.life
        if self._kept_by(self._posterior) >= _KEPT:
            return self._posterior
        if now.after < self._posterior.after:
            level = min(_ranked(life, 1 - _KEPT), self._posterior.after)
            return now._replace(after=level) if np.any(life > level) else None
        if not self._kept_by(self._posterior):
            return None
        # Bisection, for the longest step that keeps enough.
        longest, shortest = 0, len(_STEPS) - 1
        while shortest - longest > 1:
            middle = (longest + shortest) // 2
            is_gentle = self._kept_by(self._tempered(_STEPS[middle])) >= _KEPT
            longest, shortest = (longest, middle) if is_gentle else (middle, shortest)
        return self._tempered(_STEPS[shortest])

    def _tempered(self, step: float) -> _Target:
        power = self._target.power
        return self._target._replace(power=power + step * (1 - power))

    def _weights_for(self, target: _Target) -> np.ndarray:
        before = self._target.log_density(self._points)
        return normalised(target.log_density(self._points) - np.nan_to_num(before, neginf=0))

    def _kept_by(self, target: _Target) -> float:
        return effective_count(self._weights_for(target)) / self._size

    def to_early_lives(self, time: float, rarest: float) -> Iterator[Proposal]:
        """Fits to ever earlier lives, until they end by this time or are as rare as `rarest`."""
        probability = 1.0
        while self._target._replace(by=np.inf) == self._posterior and probability > rarest:
            life = self._points.life
            # Many lives may end at one instant, or never. The level must still pass below them.
            earlier = life[life < life.max()]
            if not len(earlier) or life.max() <= time:
                return
            level = max(min(_ranked(life, _KEPT_EARLY), earlier.max()), time)
            probability *= float(np.mean(life <= level))
            announce("Following the early failures")
            yield self._move_to(self._target._replace(by=level))
            if level == time:
                return

    def widened(self, times: float) -> Proposal:
        """One Gaussian around the cloud, so many times as wide."""
        return Proposal((self._gaussian().widened(times),))

    def _gaussian(self) -> Gaussian:
        return Gaussian.around(self._points.normals)

    def _fitted(self) -> Proposal:
        return fitted(self._points.normals, self._target.log_density(self._points), self.random)

    def _move_to(self, target: _Target) -> Proposal:
        # A cloud that shrinks to a few points has no shape of its own to move by.
        before = self._gaussian()
        chosen = evenly_chosen(self._weights_for(target), self._size)
        self._points, self._target = _Points(*(x[..., chosen] for x in self._points)), target
        is_sparse = len(np.unique(chosen)) < _KEPT_EARLY * self._size / 2
        for _ in range(_MOST_ROUNDS if is_sparse else 0):
            self._step_nearby(before)
        unmoved, mixture = np.ones(self._size, bool), self._fitted()
        for round_ in range(_MOST_ROUNDS):
            if round_:
                unmoved &= ~self._step_nearby(self._gaussian())
            unmoved &= ~self._jump(mixture)
            if unmoved.mean() <= _UNMOVED:
                break
        return mixture if round_ == 0 else self._fitted()

    def _jump(self, mixture: Proposal) -> np.ndarray:
        return self._accepted(mixture.drawn(self.random, self.plan.dimension, self._size), mixture)

    def _step_nearby(self, around: Gaussian) -> np.ndarray:
        """A Crank-Nicolson step, which leaves that Gaussian as it is in any number of normals."""
        there = nudged(around.to_standard(self._points.normals), self._stride, self.random)
        moved = self._accepted(around.from_standard(there), around)
        self._stride = float(_TUNING.adapted(self._stride, moved.mean()))
        return moved

    def _accepted(self, normals: np.ndarray, reference: Gaussian | Proposal) -> np.ndarray:
        """Metropolis's rule, for moves that would leave the `reference` as it is."""
        old, new = self._points, self._solved(normals)
        before, after = (
            self._target.log_density(x) - reference.log_ratio(x.normals) for x in (old, new)
        )
        moved = after - before > -self.random.exponential(size=self._size)
        self._points = _Points(*(np.where(moved, x, y) for x, y in zip(new, old, strict=True)))
        return moved


def _ranked(life: np.ndarray, share: float) -> float:
    """The life that this share of the valid samples do not pass."""
    valid = np.sort(life[~np.isnan(life)])
    return float(valid[int(share * len(valid))]) if len(valid) else np.inf
