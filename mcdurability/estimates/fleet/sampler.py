"""The lives of a member's tubes, for each case of what it shares."""

import dataclasses
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from mcdurability.core.activity import announce
from mcdurability.core.threads import completed
from mcdurability.estimates.fleet.member import Member, SharedInput
from mcdurability.estimates.fleet.nested import Nested, Told, columns_of, lives_of
from mcdurability.estimates.fleet.points import REPLICATES, even_normals, power_of_two
from mcdurability.estimates.sampling.weights import effective_count, normalised
from mcdurability.estimates.updating.evidence import LOG_LIKELIHOOD
from mcdurability.inputs.space import sources
from mcdurability.planning.batch import Batch, joined
from mcdurability.planning.pieces import default_chunk_size, solve_all
from mcdurability.planning.plan import Plan
from mcdurability.planning.resolution import make_plan

# A pilot from the prior shows which way life falls. One that is to judge readings needs more.
_PILOT, _PILOT_WITH_READINGS, _PILOT_FOR_A_NORMAL, _LARGEST_PILOT = 512, 2048, 8, 4096
# Along that way the tubes are drawn about this mean and so many times as wide, which reaches
# probabilities of 1e-7 with a few hundred and keeps 70 % of them effective.
_TILT, _WIDTH = -1.0, 1.8
# Effective tubes in a case: of one part, for the density of a failure, and for a reading.
_FOR_ONE, _FOR_A_FAILURE, _FOR_A_READING = 32, 512, 64
_FEWEST_TUBES, _MOST_TUBES = 64, 1024
# The first failure of a large bank lies further out, so its tubes grow as this power of its size.
_WITH_THE_BANK = 0.3
# With nothing shared the replicates are all the cases, and so have far more tubes.
_MOST_UNSHARED = 2**17
# The numbers that one piece of work may hold: its normals, and so many for each inspection.
_MOST_NUMBERS, _FOR_A_STOP = 2**22, 32
# A solve that need only reach today goes a little further, to be past any stop there.
_PAST_TODAY = 1.01
_STREAM = (0, 4)


class Cases(NamedTuple):
    """Draws of what is shared, with a column for each. Those of one replicate lie together.

    Their `log_weights` make them stand for the prior.
    """

    normals: Mapping[SharedInput, np.ndarray]
    log_weights: np.ndarray
    replicates: int

    def only(self, inputs: tuple[SharedInput, ...]) -> "Cases":
        return self._replace(normals={each: self.normals[each] for each in inputs})


class Design(NamedTuple):
    """The `shared` normals of each case, and the `own` ones of each replicate's tubes."""

    shared_rows: np.ndarray
    own_rows: np.ndarray
    shared: np.ndarray
    own: np.ndarray
    # Of each replicate's tubes, which make them stand for the prior.
    weights: np.ndarray

    @property
    def shape(self) -> tuple[int, int]:
        return self.shared.shape[1], self.own.shape[2]

    def replicate_of(self, cases: np.ndarray) -> np.ndarray:
        return cases * self.own.shape[1] // self.shape[0]

    def normals_at(self, indices: np.ndarray) -> np.ndarray:
        cases, tubes = np.divmod(indices, self.shape[1])
        normals = np.empty((len(self.shared_rows) + len(self.own_rows), len(indices)))
        normals[self.shared_rows] = self.shared[:, cases]
        normals[self.own_rows] = self.own[:, self.replicate_of(cases), tubes]
        return normals


class Sampler:
    """`sizes` are the normals of each shared input, and `slopes` their effect on the life."""

    def __init__(self, member: Member, plan: Plan | None = None) -> None:
        """A `plan` of the same model saves making one."""
        self.member, evidence = member, member.evidence
        # A condensed record keeps the strain only if it was told to.
        if plan is None or (evidence.reads_strain and plan.course):
            settings = member.model, member.solver, member.sampling.horizon
            plan, _ = make_plan(*settings, reads_strain=evidence.reads_strain)
        rows = {source.name: source.rows for source in sources(plan.model)}
        self.sizes = {each: len(rows[each.name]) for each in member.shared}
        self._shared = np.array([row for x in member.shared for row in rows[x.name]], int)
        self._own = np.setdiff1d(np.arange(plan.dimension), self._shared)
        random = np.random.default_rng([member.sampling.seed, *_STREAM])
        dimension = plan.dimension
        plan = plan.refined_at(lambda count: random.standard_normal((dimension, count)))
        self.plan = evidence.plan_from(plan)
        least = _PILOT_WITH_READINGS if evidence.readings else _PILOT
        count = power_of_two(_PILOT_FOR_A_NORMAL * plan.dimension, least, _LARGEST_PILOT)
        normals = even_normals(random, plan.dimension, count)
        self.pilot = solve_all(self.plan, normals)
        slopes = _slopes(normals, lives_of(self.pilot.outcome))
        self.slopes, self._longer = slopes[self._shared], slopes[self._own]
        self._tubes = self._tubes_needed()

    def _tubes_needed(self) -> int:
        member = self.member
        is_alive = lives_of(self.pilot.outcome) > (member.now or -np.inf)
        alive = np.where(is_alive, 0, -np.inf)
        needed = [_FOR_ONE * member.size**_WITH_THE_BANK / _efficiency(alive)]
        if member.failures:
            needed.append(_FOR_A_FAILURE)
        for tubes in member.read:
            fit = columns_of(self.pilot, tubes.evidence, member.evidence)[LOG_LIKELIHOOD]
            needed.append(_FOR_A_READING / _efficiency(fit + alive))
        if not self.sizes:
            needed.append(member.sampling.samples / REPLICATES)
        most = _MOST_TUBES if self.sizes else _MOST_UNSHARED
        return power_of_two(max(needed), _FEWEST_TUBES, most) if len(self._own) else 1

    def _tilted(self, replicate: int, tubes: int) -> tuple[np.ndarray, np.ndarray]:
        """The own normals of a replicate's tubes, and their weights."""
        random = np.random.default_rng([self.member.sampling.seed, *_STREAM, replicate + 1])
        normals = even_normals(random, len(self._own), tubes)
        if not self._longer.any():
            return normals, np.ones(tubes)
        standard = normals[0].copy()
        normals[0] = _TILT + _WIDTH * standard
        weights = _WIDTH * np.exp((standard**2 - normals[0] ** 2) / 2)
        return _first_turned_to(self._longer, normals), weights

    def design(self, cases: Cases) -> Design:
        # A single replicate only finds where the evidence leads, for which half the tubes will do.
        tubes = self._tubes if cases.replicates > 1 else math.ceil(self._tubes / 2)
        own, weights = zip(*(self._tilted(x, tubes) for x in range(cases.replicates)), strict=True)
        each = [cases.normals[shared][:size] for shared, size in self.sizes.items()]
        shared = np.concatenate([np.zeros((0, len(cases.log_weights))), *each])
        return Design(self._shared, self._own, shared, np.stack(own, 1), np.array(weights))

    def told(self, cases: Cases) -> Told:
        plan, member = self.plan, self.member
        # Survival and what a gauge reads are settled by today, so the solve can end there.
        if plan.component.is_stepped and member.now and not member.failures:
            plan = dataclasses.replace(plan, horizon=min(_PAST_TODAY * member.now, plan.horizon))
        return self._solved(plan, self.design(cases), "Weighing the bank's evidence").told()

    def solved(self, design: Design) -> Nested:
        return self._solved(self.plan, design, "Sampling the bank")

    def _solved(self, plan: Plan, design: Design, stage: str) -> Nested:
        count, evidence = math.prod(design.shape), self.member.evidence
        read = {reading.gauge for reading in evidence.readings}

        def solve(indices: range) -> Batch:
            batch = plan.solve(design.normals_at(np.arange(indices.start, indices.stop)))
            stops = len(evidence.times)
            gauges = {name: x[:stops].copy() for name, x in batch.gauges.items() if name in read}
            return batch._replace(gauges=gauges)

        most = max(
            _MOST_NUMBERS // (self.plan.dimension + _FOR_A_STOP * len(evidence.times) + 1), 1
        )
        size = min(default_chunk_size(self.plan, count), most)
        pieces = [range(start, min(start + size, count)) for start in range(0, count, size)]
        batches: dict[range, Batch] = {}
        for indices, batch in completed(solve, pieces):
            batches[indices] = batch
            announce(stage, sum(map(len, batches)), count, "samples")
        weights = design.weights[design.replicate_of(np.arange(design.shape[0]))]
        return Nested(self.member, joined([batches[x] for x in pieces]), weights)


def _efficiency(log_weights: np.ndarray) -> float:
    return max(effective_count(normalised(log_weights)), 1) / len(log_weights)


def _slopes(normals: np.ndarray, lives: np.ndarray) -> np.ndarray:
    """Those of the normal scores of the lives, so that their squares are shares of the scatter."""
    normals, lives = normals[:, ~np.isnan(lives)], lives[~np.isnan(lives)]
    ordered = np.sort(lives)
    ranks = np.searchsorted(ordered, lives, "left") + np.searchsorted(ordered, lives, "right")
    scores = ndtri(ranks / max(2 * len(lives), 1))
    if _PILOT_FOR_A_NORMAL * len(normals) > 2 * len(lives):
        return normals @ scores / max(len(lives), 1)
    return np.linalg.solve(normals @ normals.T, normals @ scores)


def _first_turned_to(direction: np.ndarray, normals: np.ndarray) -> np.ndarray:
    """Householder's reflection, which takes the first axis to this direction."""
    mirror = direction / np.linalg.norm(direction)
    mirror[0] -= 1
    if (square := mirror @ mirror) < np.finfo(float).eps:
        return normals
    return normals - np.outer(mirror, 2 / square * (mirror @ normals))
