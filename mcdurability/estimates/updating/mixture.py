"""A mixture of Gaussians over the normals, from which the samples that matter are drawn often."""

import dataclasses
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr

# A cloud of some thousand points fixes a covariance of about this many normals. The rest are
# drawn as they always are, which costs precision and never truth.
_MOST_ROWS = 16
# A fitted Gaussian is widened, since weights are wild where it is narrower than its target.
_WIDENING = 1.12
# A curved or many-peaked cloud tries so many Gaussians, while its log weights vary by over this.
_CLUSTERS, _GOOD_VARIANCE = (3, 8, 20), 0.35
# More Gaussians must lower the mean weight by this factor, or they have only fitted noise.
_WORTHWHILE = 0.85
_ROUNDS_OF_EM, _POINTS_PER_ROW = 20, 8
# It keeps a covariance invertible when every point is the same.
_LEAST_VARIANCE = 1e-12


class Gaussian(NamedTuple):
    """Over the normals in `rows`, with a Cholesky `factor`. The other normals stay standard."""

    rows: np.ndarray
    mean: np.ndarray
    factor: np.ndarray

    @classmethod
    def around(cls, points: np.ndarray, rows: np.ndarray, weights: Any = None) -> "Gaussian":
        chosen = points[rows]
        covariance = np.atleast_2d(np.cov(chosen, aweights=weights, ddof=0))
        factor = np.linalg.cholesky(covariance + _LEAST_VARIANCE * np.eye(len(rows)))
        return cls(rows, np.average(chosen, axis=1, weights=weights), factor)

    def widened(self, times: float) -> "Gaussian":
        return self._replace(factor=times * self.factor)

    def from_standard(self, normals: np.ndarray) -> np.ndarray:
        points = normals.copy()
        points[self.rows] = self.mean[:, None] + self.factor @ normals[self.rows]
        return points

    def to_standard(self, points: np.ndarray) -> np.ndarray:
        normals = points.copy()
        normals[self.rows] = self._whitened(points[self.rows])
        return normals

    def _whitened(self, chosen: np.ndarray) -> np.ndarray:
        return np.linalg.inv(self.factor) @ (chosen - self.mean[:, None])

    def log_ratio(self, points: np.ndarray) -> np.ndarray:
        """The logarithm of its density over that of standard normals."""
        chosen = points[self.rows]
        squares = chosen**2 - self._whitened(chosen) ** 2
        return 0.5 * squares.sum(0) - np.log(np.diag(self.factor)).sum()


_STANDARD = Gaussian(np.zeros(0, int), np.zeros(0), np.zeros((0, 0)))


@dataclasses.dataclass(frozen=True)
class Mixture:
    """With no arguments it is the standard normals themselves, which is the prior."""

    parts: tuple[Gaussian, ...] = (_STANDARD,)
    shares: tuple[float, ...] = (1.0,)

    @classmethod
    def blend(cls, mixtures: Iterable[tuple[float, "Mixture"]]) -> "Mixture":
        """Each mixture in proportion to the number before it."""
        each = [
            (part, amount * share)
            for amount, mixture in mixtures
            for part, share in zip(mixture.parts, mixture.shares, strict=True)
        ]
        total = sum(share for _, share in each)
        return cls(tuple(part for part, _ in each), tuple(float(x / total) for _, x in each))

    @classmethod
    def from_stored(cls, stored: list[dict[str, Any]]) -> "Mixture":
        def part(each: dict[str, Any]) -> Gaussian:
            rows = np.array(each["rows"], int)
            factor = np.reshape(each["factor"], (len(rows), len(rows)))
            return Gaussian(rows, np.array(each["mean"], float), factor)

        return cls(tuple(map(part, stored)), tuple(each["share"] for each in stored))

    def stored(self) -> list[dict[str, Any]]:
        return [
            {"share": share} | {name: x.tolist() for name, x in part._asdict().items()}
            for part, share in zip(self.parts, self.shares, strict=True)
        ]

    @property
    def is_prior(self) -> bool:
        return not any(len(part.rows) for part in self.parts)

    def normals_needed(self, dimension: int) -> int:
        """One more than the model's, to choose a Gaussian with."""
        return dimension + (not self.is_prior)

    def from_standard(self, normals: np.ndarray) -> np.ndarray:
        if self.is_prior:
            return normals
        chosen = np.searchsorted(np.cumsum(self.shares)[:-1], ndtr(normals[-1]))
        points = normals[:-1].copy()
        for place, part in enumerate(self.parts):
            own = np.flatnonzero(chosen == place)
            points[:, own] = part.from_standard(points[:, own])
        return points

    def drawn(self, random: np.random.Generator, dimension: int, count: int) -> np.ndarray:
        return self.from_standard(random.standard_normal((self.normals_needed(dimension), count)))

    def _by_part(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each part's term of the density, over the largest, and the logarithm of that one."""
        logs = np.array([part.log_ratio(points) for part in self.parts])
        logs += np.log(self.shares)[:, None]
        largest = logs.max(0)
        return np.exp(logs - largest), largest

    def log_ratio(self, points: np.ndarray) -> np.ndarray:
        terms, largest = self._by_part(points)
        return largest + np.log(terms.sum(0))


def telling_rows(points: np.ndarray) -> np.ndarray:
    """The normals in which a cloud is furthest from standard."""
    departures = points.mean(1) ** 2 + (points.var(1) - 1) ** 2 / 2
    return np.sort(np.argsort(-departures)[:_MOST_ROWS])


def fitted(points: np.ndarray, log_target: np.ndarray, random: np.random.Generator) -> Mixture:
    """To a cloud whose density over that of standard normals is known, up to a constant."""
    whole = Gaussian.around(points, telling_rows(points))
    best = Mixture((whole.widened(_WIDENING),))
    log_weights = log_target - best.log_ratio(points)
    for clusters in _CLUSTERS:
        if log_weights.var() < _GOOD_VARIANCE:
            break
        if (other := _clustered(points, whole, clusters, random)) is None:
            break
        # The mean weight of the target's own points is in proportion to the samples needed.
        other_weights, level = log_target - other.log_ratio(points), log_weights.max()
        gain = np.logaddexp.reduce(other_weights - level) - np.logaddexp.reduce(log_weights - level)
        if gain < np.log(_WORTHWHILE):
            best, log_weights = other, other_weights
    return best


def _clustered(
    points: np.ndarray, whole: Gaussian, clusters: int, random: np.random.Generator
) -> Mixture | None:
    """By expectation and maximisation. A cluster too small for a covariance is dropped."""
    fewest, rows = _POINTS_PER_ROW * (len(whole.rows) + 2), whole.rows
    whitened = whole.to_standard(points)[rows]
    centres = whitened[:, random.choice(points.shape[1], clusters, replace=False)]
    nearest = np.argmax(centres.T @ whitened - 0.5 * (centres**2).sum(0)[:, None], axis=0)
    belonging = (nearest == np.arange(clusters)[:, None]).astype(float)
    for _ in range(_ROUNDS_OF_EM):
        belonging = belonging[belonging.sum(1) >= fewest]
        if len(belonging) < 2:
            return None
        parts = tuple(Gaussian.around(points, rows, weights) for weights in belonging)
        mixture = Mixture(parts, tuple((belonging.sum(1) / belonging.sum()).tolist()))
        terms, _ = mixture._by_part(points)
        belonging = terms / terms.sum(0)
    return Mixture(tuple(part.widened(_WIDENING) for part in parts), mixture.shares)
