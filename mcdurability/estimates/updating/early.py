"""Importance sampling of the earliest lives, among parts that fit the evidence."""

import functools
import math

import numpy as np

from mcdurability.core.activity import announce
from mcdurability.core.notices import say
from mcdurability.estimates.sampling.proposal import Proposal
from mcdurability.estimates.sampling.rounds import most_in_a_draw
from mcdurability.estimates.updating.evidence import Evidence
from mcdurability.estimates.updating.particles import Particles
from mcdurability.estimates.updating.reweighted import Reweighted
from mcdurability.estimates.updating.sampler import log_weights, weighed
from mcdurability.planning.batch import Batch, joined
from mcdurability.planning.pieces import solve_all
from mcdurability.planning.plan import Plan
from mcdurability.planning.settings import Sampling

# The shares of the samples. The posterior's set the scale of every probability. The wide ones look
# for a cause of failure that is too rare for any particle to meet, and the prior bounds a weight.
_PRIOR, _POSTERIOR, _WIDE, _EARLY = 0.03, 0.27, 0.15, 0.55
# The wide samples lie about this many standard deviations out, but are no more times as wide.
_REACH, _WIDEST = 4.0, 2.5
# Its random numbers are apart from those of the run's samples and of its proposal.
_STREAM = (0, 3)


class EarlyLives:
    """It aims at failures by a `time`, and at later ones. Any rarer than `rarest` get a bound.

    Finding where to sample may take half of the `budget` of evaluations.
    """

    def __init__(
        self,
        plan: Plan,
        evidence: Evidence,
        sampling: Sampling,
        time: float,
        rarest: float,
        budget: float = math.inf,
    ) -> None:
        self.plan, self._evidence = evidence.plan_from(plan), evidence
        self._random = np.random.default_rng([sampling.seed, *_STREAM])
        self._batches: list[Batch] = []
        self._particles = particles = Particles(
            self.plan, evidence, sampling.samples, self._random, budget / 2
        )
        self._proposal = Proposal()
        if plan.dimension and not (posterior := particles.to_posterior()).is_prior:
            wide = particles.widened(min(math.hypot(1, _REACH / plan.dimension**0.5), _WIDEST))
            levels = list(particles.to_early_lives(time, rarest))
            parts = [(_PRIOR, Proposal()), (_POSTERIOR, posterior), (_WIDE, wide)]
            # The question is about the last few levels, so the shares rise towards them.
            rising = np.arange(1, len(levels) + 1) ** 2
            shares = _EARLY * rising / max(rising.sum(), 1)
            self._proposal = Proposal.blend([*parts, *zip(shares, levels, strict=True)])
        draw = functools.partial(self._proposal.drawn, self._random, plan.dimension)
        self.plan = evidence.plan_from(self.plan.refined_at(draw))
        for notice in (x for x in self.plan.notices if x not in plan.notices):
            say(notice)

    @property
    def samples(self) -> int:
        return sum(len(batch.outcome.life) for batch in self._batches)

    @property
    def evaluations(self) -> int:
        return self._particles.evaluations + self.samples

    def with_more(self, count: int) -> Reweighted:
        """All the samples so far, once so many more are solved."""
        wanted, dimension = self.samples + count, self.plan.dimension
        while left := wanted - self.samples:
            announce("Sampling the early failures", self.samples, wanted, "samples")
            size = min(left, most_in_a_draw(dimension))
            points = self._proposal.drawn(self._random, dimension, size)
            batch = solve_all(self.plan, points)._replace(inputs={})
            self._batches.append(weighed(batch, points, self._proposal, self._evidence))
        batch = joined(self._batches)
        return Reweighted(batch.outcome, log_weights(batch), self.plan.horizon, self.plan.error)
