"""A material constant that varies at random through the wall, along a pipe or over a mesh."""

import dataclasses
import math
from collections.abc import Hashable

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array

from mcdurability.core import size_limits
from mcdurability.core.errors import InputError
from mcdurability.core.parameters import Shared, Value, parameter, part, require_input
from mcdurability.inputs.covariances import (
    Kernel,
    check_kernel,
    correlation_length,
    require_positive_definite,
)
from mcdurability.inputs.karhunen_loeve import VARIANCE_WANTED, spectrum
from mcdurability.inputs.random import AbstractRandom
from mcdurability.inputs.tabulated import adopt
from mcdurability.inputs.univariate import AbstractDistribution

# So many segments in a correlation length miss little of a smooth field's weakest place.
_SEGMENTS_IN_A_LENGTH = 8
# A line's modes keep all but this share of the variance. Its life rests on their finest detail.
_LEFT_OUT = 1e-6
# A body averages its damage, so the finest detail of a field counts for less.
_LEFT_OUT_OF_A_MESH = 1e-2


class AbstractTranslation(AbstractRandom):
    """A Gaussian function with the kernel's correlation, mapped point by point to a marginal."""

    marginal: AbstractDistribution = part("", kw_only=False, converter=adopt)
    kernel: Kernel = eqx.field(static=True)  # type: ignore[misc]

    def __check_init__(self) -> None:
        require_input("marginal", self.marginal)
        if not isinstance(self.marginal, AbstractDistribution):
            raise InputError(f"marginal: must be a distribution, not {self.marginal!r}")
        check_kernel(self.kernel)

    def central(self) -> Value:
        return self.marginal.central()


class AbstractField(AbstractTranslation):  # type: ignore[misc]
    """A function of place. Once expanded, it has a mode for each normal at each of its places."""

    _modes: Shared | None = eqx.field(default=None, kw_only=True, repr=False)

    @property
    def size(self) -> int:
        assert self._modes is not None
        return self._modes.array.shape[1]

    def realise(self, normals: Array) -> Array:
        assert self._modes is not None
        return self.marginal.from_normal(jnp.matmul(self._modes.array, normals))


def _require_few(key: str, count: int | None) -> None:
    if count is not None:
        size_limits.require_count(key, count, 1, size_limits.FIELD_TERMS)


class RandomField(AbstractField):  # type: ignore[misc]
    """A distribution at every radius, correlated through the wall by a kernel.

    Arguments:
        marginal: The distribution at any one radius.
        kernel: The correlation of two radii, by their distance in mm. It may be any NumPy function.

    Example:
        >>> damage = mcd.RandomField(mcd.LogNormal(median=1e-14, log_sd=0.3), mcd.Matern(length=1))
        >>> law = mcd.KachanovRabotnov(B=1e-16, n=5, A=damage, k=4)
    """

    terms: int | None = parameter(
        "Terms of the expansion; enough for 99.9 % of the variance if left out",
        default=None,
        static=True,
    )

    def __check_init__(self) -> None:
        _require_few("terms", self.terms)

    @property
    def form(self) -> Hashable:
        """Fields of one form take their normals alike, and so can be correlated."""
        return "radius", self.kernel, self.terms

    def terms_in(self, thickness: float) -> int:
        return int(self.terms or spectrum(self.kernel, thickness).terms_for(VARIANCE_WANTED))

    def at_depths(self, depths: np.ndarray) -> "RandomField":
        """The field expanded at these distances from the bore. The last is the outer surface."""
        modes = Shared(self.modes(depths, depths[-1]))
        return RandomField(self.marginal, self.kernel, terms=self.terms, _modes=modes)

    def modes(self, depths: np.ndarray, thickness: float) -> np.ndarray:
        """The Gaussian field that each normal adds: a row for each depth."""
        thickness = float(np.round(thickness, 12))
        return spectrum(self.kernel, thickness).modes(depths, self.terms_in(thickness))


class AxialField(AbstractField):  # type: ignore[misc]
    """A distribution at every place along a pipe of the length `span`, which fails at its weakest.

    The pipe is cut into `segments`, each of which is uniform, and has the value at its middle.

    Arguments:
        marginal: The distribution at any one place.
        kernel: The correlation of two places, by their distance in mm.

    Example:
        >>> weld = mcd.AxialField(mcd.Normal(0.9, 0.02), mcd.SquaredExponential(2000), span=30_000)
        >>> steel = mcd.steel("P91", weld_factor=weld)
    """

    span: float = parameter("Length of the pipe", "mm", above=0, static=True)
    segments: int | None = parameter(
        "Uniform pieces of the pipe; eight in a correlation length if left out",
        default=None,
        static=True,
    )

    def __check_init__(self) -> None:
        _require_few("segments", self.segments)

    @property
    def form(self) -> Hashable:
        return "length", self.kernel, self.span, self.segments

    @property
    def segments_needed(self) -> int:
        return math.ceil(_SEGMENTS_IN_A_LENGTH * self.span / correlation_length(self.kernel))

    def places(self, segments: int) -> np.ndarray:
        return (np.arange(segments) + 0.5) * self.span / segments

    def in_segments(self, segments: int) -> "AxialField":
        places = self.places(segments)[:, None]
        modes = Shared(_pivoted(self.kernel, places, _LEFT_OUT, segments)[0])
        return AxialField(
            self.marginal, self.kernel, span=self.span, segments=segments, _modes=modes
        )


class MeshField(AbstractField):  # type: ignore[misc]
    """A distribution at every point of a body's mesh, correlated by a kernel of their distance.

    It is the same all round an axisymmetric body, and is mirrored in a plane of symmetry.

    Arguments:
        marginal: The distribution at any one point.
        kernel: The correlation of two points, by their distance in mm.

    Example:
        >>> weld = mcd.MeshField(mcd.Normal(0.9, 0.02), mcd.SquaredExponential(20))
        >>> steel = mcd.steel("P91", weld_factor=weld)
    """

    terms: int | None = parameter(
        "Terms of the expansion; enough for 99 % of the variance at every point if left out",
        default=None,
        static=True,
    )
    # The places whose values fix it. With them it is the same field on a mesh of any fineness.
    _anchors: Shared | None = eqx.field(default=None, kw_only=True, repr=False)

    def __check_init__(self) -> None:
        _require_few("terms", self.terms)

    @property
    def form(self) -> Hashable:
        return "mesh", self.kernel, self.terms

    def anchored_among(self, places: np.ndarray) -> "MeshField":
        left_out = _LEFT_OUT if self.terms else _LEFT_OUT_OF_A_MESH
        _, pivots = _pivoted(self.kernel, places, left_out, self.terms or size_limits.FIELD_TERMS)
        return dataclasses.replace(self, _anchors=Shared(places[pivots]))

    def modes(self, places: np.ndarray) -> np.ndarray:
        """The Gaussian field that each normal adds: a row for each place."""
        assert self._anchors is not None
        anchors = self._anchors.array
        among, between = (self.kernel(_distances(anchors, x)) for x in (anchors, places))
        return np.linalg.solve(np.linalg.cholesky(among), between).T

    @property
    def variance_kept(self) -> float:
        """On average over the places at which it is expanded."""
        assert self._modes is not None
        return float(np.mean(np.sum(self._modes.array**2, axis=1)))

    def at_places(self, places: np.ndarray) -> "MeshField":
        return dataclasses.replace(self, _modes=Shared(self.modes(places)))


def _distances(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    squares = (np.subtract.outer(a, b) ** 2 for a, b in zip(one.T, other.T, strict=True))
    return np.sqrt(sum(squares))


def _pivoted(
    kernel: Kernel, places: np.ndarray, left_out: float, most: int
) -> tuple[np.ndarray, list[int]]:
    """A Cholesky factor and its pivots. Unlike eigenvectors, it is the same on every processor."""
    left, modes, pivots = np.ones(len(places)), np.zeros((len(places), 0)), list[int]()
    while left.max() > left_out and len(pivots) < most:
        # The first of those that tie, whatever the rounding.
        pivots.append(pivot := int(np.argmax(left >= (1 - _LEFT_OUT) * left.max())))
        covariances = kernel(_distances(places[pivot, None], places)[0])
        mode = (covariances - modes @ modes[pivot]) / np.sqrt(left[pivot])
        modes, left = np.c_[modes, mode], left - mode**2
    require_positive_definite(np.r_[left, len(places)])
    return modes, pivots


def is_field(node: object) -> bool:
    return isinstance(node, AbstractField)
