"""A reduced model, trained on some full solves and checked against others."""

import dataclasses
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mcdurability.components.meshed.discretisation import Discretisation
from mcdurability.components.meshed.points import Followed
from mcdurability.core.activity import announce
from mcdurability.inputs.clock import Clock
from mcdurability.meshes.reduction import Snapshots
from mcdurability.planning.meshes.full_model import (
    following,
    meshed,
    outcome_of,
    solved,
)
from mcdurability.planning.pilot import Pilot, relative_gaps
from mcdurability.planning.plan import Plan
from mcdurability.solver.outcome import Status

# The modes and the points of each level. A life costs about their product.
LEVELS = (24, 240), (40, 400), (64, 700), (100, 1200)
# The share of the tolerance that the worst of the checked lives may be out by.
SHARE = 0.5
# So many samples train at first, and so many check in each round. Those that checked then train.
_TRAINED, CHECKED, _MOST_ROUNDS = 32, 32, 4
# Some training samples have their loads and factors moved by about this share, even if those are
# fixed. The model then suits derivatives, and a change of service.
_MOVED = 0.05
_MOVED_ENDINGS = ("pressure", "force", "moment", "factor")


def joined(one: Pilot, other: Pilot) -> Pilot:
    return Pilot(np.c_[one.normals, other.normals], np.c_[one.numbers, other.numbers])


def _spread_out(pool: Pilot, count: int) -> np.ndarray:
    """The places of the first sample, and then each time of that furthest from those so far."""
    assert pool.numbers is not None
    spans = np.ptp(pool.numbers, axis=1)
    varied = pool.numbers[spans > 0]
    places = np.r_[pool.normals, varied / varied.std(axis=1, keepdims=True)].T
    chosen, distances = [0], np.full(pool.size, np.inf)
    while len(chosen) < count:
        distances = np.minimum(distances, np.linalg.norm(places - places[chosen[-1]], axis=1))
        if not distances.any():
            break
        chosen.append(int(distances.argmax()))
    return np.array(chosen)


def _moved(samples: Pilot, full: Plan) -> Pilot:
    assert samples.numbers is not None
    is_moved = np.array([name.endswith(_MOVED_ENDINGS) for name in full.packed.names])
    moves = np.random.default_rng(0).standard_normal(samples.numbers.shape) * is_moved[:, None]
    return samples._replace(numbers=samples.numbers * np.exp(_MOVED * moves))


class Samples(NamedTuple):
    """Those that train at first, with the median one first, and those that check in each round."""

    training: Pilot
    checks: list[Pilot]

    @classmethod
    def among(cls, pool: Pilot, full: Plan) -> "Samples":
        """Half of those that train lie at the edge of the pool, since a model is worst beyond."""
        edge = _spread_out(pool, _TRAINED // 2)
        rest = np.setdiff1d(np.arange(pool.size), edge)
        inner = np.resize(rest if len(rest) else edge, min(_TRAINED // 2, 2 * pool.size + 2))
        training = joined(pool.only(edge), _moved(pool.only(inner), full))
        # A small pool is all that will be solved, so it does not matter that it has trained.
        unseen = rest[len(inner) :] if pool.size > _TRAINED + CHECKED else np.arange(pool.size)
        starts = range(0, min(len(unseen), _MOST_ROUNDS * CHECKED), CHECKED)
        return cls(training, [pool.only(unseen[first : first + CHECKED]) for first in starts])


@dataclasses.dataclass(frozen=True)
class Reduction:
    """`full` is a plan on the whole `mesh`. The `error` is that of the worst life in the check."""

    mesh: Discretisation
    full: Plan
    training: Pilot
    level: int = 0
    error: float = 0.0

    @property
    def holds(self) -> bool:
        return self.error <= SHARE * self.full.solver.tolerance

    def _snapshots(self) -> Snapshots:
        each = solved("Training the reduced model", self.full, self.training)
        each = [x for x in each if x.outcome.status <= Status.SURVIVED] or each[:1]
        taken = [np.isfinite(x.time) & np.isfinite(x.rates).all((1, 2)) for x in each]

        def at_moments(name: str) -> np.ndarray:
            return np.concatenate(
                [getattr(x, name)[own] for x, own in zip(each, taken, strict=True)]
            )

        rates = np.concatenate(at_moments("rates"))
        usage = np.nan_to_num([x.usage for x in each])
        peaks = at_moments("equivalent_stress").argmax(1)
        return Snapshots(at_moments("residual"), at_moments("creep"), rates, usage, peaks)

    def points(self) -> Followed:
        snapshots = self._snapshots()
        announce("Reducing the model")
        return self.mesh.reduced(meshed(self.full.model).shape, snapshots, *LEVELS[self.level])

    def error_at(self, points: Followed, samples: Pilot, clock: Clock | None) -> float:
        right = outcome_of(self.full, solved("Checking the reduced model", self.full, samples))
        found = samples.solved(following(self.full, points)).outcome
        if np.any((found.status == Status.UNSOLVED) & (right.status <= Status.SURVIVED)):
            return np.inf
        return float(relative_gaps(found, right, clock).max(initial=0))

    def checked(self, checks: Iterator[Pilot], clock: Clock | None) -> tuple["Reduction", Followed]:
        """The first that holds for samples that it has not seen, or else the last that is tried."""
        now, samples = self, next(checks)
        while True:
            points = now.points()
            now = dataclasses.replace(now, error=now.error_at(points, samples, clock))
            if now.holds or now.level == len(LEVELS) - 1:
                return now, points
            training = now.training
            if (unseen := next(checks, None)) is not None:
                training, samples = joined(training, samples), unseen
            now = dataclasses.replace(now, training=training, level=now.level + 1)
