"""A mixture of Gaussians over the normals, from which the samples that matter are drawn often."""

import dataclasses
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr

# A cloud of some thousand points fixes a covariance in about this many directions. In any others
# the normals are drawn as they always are, which costs precision and never truth.
_MOST_DIRECTIONS = 16
# Those are sought among this many normals. A variance is no noise if it is so many times from 1.
_MOST_SEARCHED, _OUTLYING = 128, 2.5
# The normals that have changed most are directions themselves, since a reading bends along them.
_PLAIN_DIRECTIONS = 4
# It keeps a covariance invertible when every point is the same.
_LEAST_VARIANCE = 1e-12


class Gaussian(NamedTuple):
    """Along orthonormal `directions`, one in each row, with a Cholesky `factor`. Across them the
    normals stay standard."""

    directions: np.ndarray
    mean: np.ndarray
    factor: np.ndarray

    @classmethod
    def around(cls, points: np.ndarray) -> "Gaussian":
        directions = _telling_directions(points)
        along = directions @ points
        covariance = np.atleast_2d(np.cov(along)) + _LEAST_VARIANCE * np.eye(len(along))
        return cls(directions, along.mean(1), np.linalg.cholesky(covariance))

    @classmethod
    def shifted_to(cls, centre: np.ndarray) -> "Gaussian":
        distance = np.linalg.norm(centre)
        return cls(centre[None] / (distance or 1), np.array([distance]), np.eye(1))

    def widened(self, times: float) -> "Gaussian":
        return self._replace(factor=times * self.factor)

    def loosened(self, times: float) -> "Gaussian":
        """Wider by up to this factor, but only where it is narrower than the prior."""
        axes, spreads, _ = np.linalg.svd(self.factor)
        wider = np.maximum(spreads, np.minimum(times * spreads, 1))
        return self._replace(factor=np.linalg.cholesky((axes * wider**2) @ axes.T))

    def whitened(self, along: np.ndarray) -> np.ndarray:
        return np.linalg.inv(self.factor) @ (along - self.mean[:, None])

    def from_standard(self, normals: np.ndarray) -> np.ndarray:
        along = self.directions @ normals
        return normals + self.directions.T @ (self.mean[:, None] + self.factor @ along - along)

    def to_standard(self, points: np.ndarray) -> np.ndarray:
        along = self.directions @ points
        return points + self.directions.T @ (self.whitened(along) - along)

    def log_ratio(self, points: np.ndarray) -> np.ndarray:
        """The logarithm of its density over that of standard normals."""
        along = self.directions @ points
        squares = along**2 - self.whitened(along) ** 2
        return 0.5 * squares.sum(0) - np.log(np.diag(self.factor)).sum()


class Wide(NamedTuple):
    """Every normal so many times as wide, which is cheap in any number of them."""

    spread: float

    def from_standard(self, normals: np.ndarray) -> np.ndarray:
        return self.spread * normals

    def log_ratio(self, points: np.ndarray) -> np.ndarray:
        return 0.5 * (points**2).sum(0) * (1 - self.spread**-2) - len(points) * np.log(self.spread)


def _telling_directions(points: np.ndarray) -> np.ndarray:
    """Those in which a cloud is furthest from standard."""
    if (dimension := len(points)) <= _MOST_DIRECTIONS:
        return np.eye(dimension)
    departures = points.mean(1) ** 2 + (points.var(1) - 1) ** 2 / 2
    rows = np.argsort(-departures)[:_MOST_SEARCHED]
    variances, axes = np.linalg.eigh(np.cov(points[rows]))
    outlying = np.abs(np.log(np.maximum(variances, _LEAST_VARIANCE)))
    order = np.argsort(-outlying)[: _MOST_DIRECTIONS - _PLAIN_DIRECTIONS - 1]
    unusual = axes[:, order[outlying[order] > np.log(_OUTLYING)]]
    found = np.c_[unusual, points[rows].mean(1), np.eye(len(rows), _PLAIN_DIRECTIONS)]
    directions = np.zeros((found.shape[1], dimension))
    directions[:, rows] = np.linalg.qr(found).Q.T
    return directions


@dataclasses.dataclass(frozen=True)
class Proposal:
    """A part that is None is the standard normals, which are the prior."""

    parts: tuple[Gaussian | Wide | None, ...] = (None,)
    shares: tuple[float, ...] = (1.0,)

    @classmethod
    def blend(cls, mixtures: Iterable[tuple[float, "Proposal"]]) -> "Proposal":
        """Each mixture in proportion to the number before it."""
        each = [
            (part, amount * share)
            for amount, mixture in mixtures
            for part, share in zip(mixture.parts, mixture.shares, strict=True)
        ]
        total = sum(share for _, share in each)
        return cls(tuple(part for part, _ in each), tuple(float(x / total) for _, x in each))

    @classmethod
    def from_stored(cls, stored: list[dict[str, Any]]) -> "Proposal":
        def part(each: dict[str, Any]) -> Gaussian | None:
            arrays = (np.array(each[name], float) for name in Gaussian._fields)
            return Gaussian(*arrays) if "mean" in each else None

        return cls(tuple(map(part, stored)), tuple(each["share"] for each in stored))

    def stored(self) -> list[dict[str, Any]]:
        def plain(part: Gaussian | Wide | None) -> dict[str, Any]:
            assert not isinstance(part, Wide), "only a rare event has one, and is never stored"
            return {} if part is None else {name: x.tolist() for name, x in part._asdict().items()}

        pairs = zip(self.parts, self.shares, strict=True)
        return [{"share": share} | plain(part) for part, share in pairs]

    def map(self, change: Callable[[Gaussian], Gaussian]) -> "Proposal":
        parts = tuple(change(x) if isinstance(x, Gaussian) else x for x in self.parts)
        return Proposal(parts, self.shares)

    @property
    def is_prior(self) -> bool:
        return not any(self.parts)

    def normals_needed(self, dimension: int) -> int:
        """One more than the model's, to choose a Gaussian with."""
        return dimension + (not self.is_prior)

    def from_standard(self, normals: np.ndarray) -> np.ndarray:
        if self.is_prior:
            return normals
        chosen = np.searchsorted(np.cumsum(self.shares)[:-1], ndtr(normals[-1]))
        return self.from_parts(normals[:-1], chosen)

    def from_parts(self, normals: np.ndarray, chosen: np.ndarray) -> np.ndarray:
        """Each column becomes a sample of the part that is `chosen` for it."""
        points = normals.copy()
        for place, part in enumerate(self.parts):
            if part is not None:
                own = np.flatnonzero(chosen == place)
                points[:, own] = part.from_standard(points[:, own])
        return points

    def drawn(self, random: np.random.Generator, dimension: int, count: int) -> np.ndarray:
        return self.from_standard(random.standard_normal((self.normals_needed(dimension), count)))

    def log_ratio(self, points: np.ndarray) -> np.ndarray:
        zeros = np.zeros(points.shape[1])
        logs = np.array([zeros if x is None else x.log_ratio(points) for x in self.parts])
        largest = logs.max(0)
        return largest + np.log(np.array(self.shares) @ np.exp(logs - largest))
