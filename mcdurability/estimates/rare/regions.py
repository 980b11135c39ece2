"""Where the failures are. Each one that is seen must end up near the centre of a region."""

import dataclasses

import numpy as np

from mcdurability.estimates.rare.design_point import design_points
from mcdurability.estimates.rare.limit_state import LimitState, OutOfEvaluations, may_fail
from mcdurability.estimates.rare.probes import mirror_images, probes
from mcdurability.estimates.rare.walks import walk

# A failure this far short of a centre's plane is still sampled well from that centre.
_SLACK = 0.5
# These bound the cost: the regions that are placed, and the likeliest, whose mirrors are tried.
_MOST_REGIONS, _MOST_MIRRORED = 64, 8
# Past this many evaluations, failures are spread too widely for centres to be of use.
_COSTLIEST_PLACING = 16_000
# With no more inputs than this, a descent costs less than a walk.
_FEW_INPUTS = 10
# The walks of one round, and those that place one centre, each with their steps.
_WALKS, _FIRST_STEPS = 16, 30
_WALKS_FOR_A_CENTRE, _STEPS_FOR_A_CENTRE = 12, 48
# Directions with a larger cosine than this are taken to lead to the same region.
_ALIKE = 0.9
# A centre's inputs within this many standard errors of the median are put there.
_SIGNIFICANT = 2.5
# The share of what is left that one set of probes may use, of each of its two kinds.
_PROBING = 0.2
# Descents start from the worst plain samples too, but no further out than this.
_FURTHEST_START = 4.0
# So many of those samples start one. With many inputs each descent costs more, so there are fewer.
_STARTS, _COSTLY_STARTS = 4, 2


@dataclasses.dataclass(frozen=True, eq=False)
class Region:
    centre: np.ndarray
    # Otherwise it is the mean of the failures there, since no gradient leads to them.
    is_design_point: bool

    @property
    def index(self) -> float:
        return float(np.linalg.norm(self.centre))

    @property
    def direction(self) -> np.ndarray:
        return self.centre / max(self.index, 1e-300)

    def explains(self, u: np.ndarray) -> np.ndarray:
        return self.direction @ u >= self.index - _SLACK


class Regions:
    """`found` has the nearest first. If it is not `complete`, some failures are in none of them."""

    def __init__(self, state: LimitState, random: np.random.Generator, by_gradient: bool) -> None:
        self.state, self.random, self.by_gradient = state, random, by_gradient
        self.found: list[Region] = []
        self.is_complete, self.ran_out = True, False
        self._mirrored: set[Region] = set()

    def explains(self, u: np.ndarray) -> np.ndarray:
        explained = np.zeros(u.shape[1:], bool)
        for region in self.found:
            explained |= region.explains(u)
        return explained

    def _unexplained(self, u: np.ndarray) -> np.ndarray:
        return u[:, ~self.explains(u)]

    def _add(self, region: Region) -> None:
        self.found = sorted([*self.found, region], key=lambda each: each.index)

    def descend(self, u: np.ndarray, g: np.ndarray) -> None:
        """From the median and from the worst of these samples."""
        if not self.by_gradient:
            return
        worst = u[:, np.argsort(g)[: _STARTS if len(u) <= _FEW_INPUTS else _COSTLY_STARTS]]
        worst = worst * np.minimum(1, _FURTHEST_START / np.linalg.norm(worst, axis=0))
        try:
            self._descend_from(np.c_[np.zeros(len(u)), worst])
        except OutOfEvaluations:
            self.by_gradient = False

    def probe(self, count: int, seen: np.ndarray) -> None:
        """Look for failures in no known region, and place them with those already `seen`."""
        count = min(count, int(_PROBING * self.state.left))
        self.place(np.c_[seen, self._failures(probes(self.state.plan, self.random, count))])

    def _failures(self, u: np.ndarray) -> np.ndarray:
        u = self._unexplained(u)[:, : self.state.left]
        return u[:, may_fail(self.state(u))]

    def place(self, failures: np.ndarray) -> bool:
        """Add regions until they explain these failures, and say whether any was added."""
        known = len(self.found)
        try:
            self._place(failures)
        except OutOfEvaluations:
            self.is_complete, self.ran_out = False, True
            # Sampling around the failures themselves is poor, but it does not lose them.
            for failure in _unlike(self._unexplained(failures))[0].T:
                self._add(Region(failure, False))
        return len(self.found) > known

    def _place(self, failures: np.ndarray) -> None:
        costliest = self.state.evaluations + _COSTLIEST_PLACING
        while True:
            known = len(self.found)
            failures = np.c_[failures, self._mirrored_failures()]
            if self.by_gradient and len(failures) <= _FEW_INPUTS:
                self._descend_from(_unlike(self._unexplained(failures))[0])
            starts, failures = _unlike(self._unexplained(failures))
            ends, means = walk(self.state, starts, self.random, _FIRST_STEPS)
            for end, mean in zip(ends.T, means.T, strict=True):
                if self.explains(mean):
                    continue
                if len(self.found) >= _MOST_REGIONS or self.state.evaluations > costliest:
                    self.is_complete = False
                    return
                self._locate(end, mean)
            # Round a curved boundary, very many failures are far from the region that they are in.
            if len(self.found) == known:
                return

    def _mirrored_failures(self) -> np.ndarray:
        """Beyond the mirror images of the design points that have not had them tried."""
        images = [np.zeros((self.state.plan.dimension, 0))]
        for region in self.found[:_MOST_MIRRORED]:
            if region.is_design_point and region not in self._mirrored:
                self._mirrored.add(region)
                images.append(mirror_images(region.centre))
        return self._failures(np.concatenate(images, axis=1))

    def _locate(self, failure: np.ndarray, mean: np.ndarray) -> None:
        """Add the region of a walk that ended at this failure, and had this mean."""
        if self.by_gradient:
            self._descend_from(failure[:, None])
            if self.explains(mean):
                return
        starts = np.repeat(failure[:, None], _WALKS_FOR_A_CENTRE, axis=1)
        means = walk(self.state, starts, self.random, _STEPS_FOR_A_CENTRE).means
        centre, error = means.mean(1), means.std(1, ddof=1) / _WALKS_FOR_A_CENTRE**0.5
        centre = np.where(np.abs(centre) > _SIGNIFICANT * error, centre, 0)
        if not self.explains(centre):
            self._add(Region(centre, False))

    def _descend_from(self, starts: np.ndarray) -> None:
        for point in design_points(self.state, starts).T if starts.shape[1] else ():
            if all(np.linalg.norm(point - each.centre) > _SLACK for each in self.found):
                self._add(Region(point, True))


def _unlike(failures: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The nearest few that lie in different directions, and the rest."""
    lengths = np.linalg.norm(failures, axis=0)
    directions = failures / np.maximum(lengths, 1e-300)
    chosen: list[int] = []
    for column in np.argsort(lengths):
        if len(chosen) < _WALKS and np.all(directions[:, column] @ directions[:, chosen] < _ALIKE):
            chosen.append(column)
    return failures[:, chosen], np.delete(failures, chosen, axis=1)
