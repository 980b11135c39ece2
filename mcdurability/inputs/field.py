"""A material constant that varies at random through the wall, or along a pipe."""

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


class RandomField(AbstractTranslation):  # type: ignore[misc]
    """A distribution at every radius, correlated through the wall by a kernel."""

    terms: int | None = parameter(
        "Terms of the expansion; enough for 99.9 % of the variance if left out",
        default=None,
        static=True,
    )
    _modes: Shared | None = eqx.field(default=None, kw_only=True, repr=False)

    def __check_init__(self) -> None:
        if self.terms is not None:
            size_limits.require_count("terms", self.terms, 1, size_limits.FIELD_TERMS)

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

    @property
    def size(self) -> int:
        assert self._modes is not None
        return self._modes.array.shape[1]

    def realise(self, normals: Array) -> Array:
        assert self._modes is not None
        return self.marginal.from_normal(jnp.matmul(self._modes.array, normals))


class AxialField(AbstractTranslation):  # type: ignore[misc]
    """A distribution at every place along a pipe of the length `span`, which fails at its weakest.

    The pipe is cut into `segments`, each of which is uniform, and has the value at its middle.

        AxialField(Normal(20.2, 0.2), SquaredExponential(2000), span=30_000)
    """

    span: float = parameter("Length of the pipe", "mm", above=0, static=True)
    segments: int | None = parameter(
        "Uniform pieces of the pipe; eight in a correlation length if left out",
        default=None,
        static=True,
    )
    _modes: Shared | None = eqx.field(default=None, kw_only=True, repr=False)

    def __check_init__(self) -> None:
        if self.segments is not None:
            size_limits.require_count("segments", self.segments, 1, size_limits.FIELD_TERMS)

    @property
    def form(self) -> Hashable:
        return "length", self.kernel, self.span, self.segments

    @property
    def segments_needed(self) -> int:
        return math.ceil(_SEGMENTS_IN_A_LENGTH * self.span / correlation_length(self.kernel))

    def places(self, segments: int) -> np.ndarray:
        return (np.arange(segments) + 0.5) * self.span / segments

    def in_segments(self, segments: int) -> "AxialField":
        modes = Shared(_segment_modes(self.kernel, self.places(segments)))
        return AxialField(
            self.marginal, self.kernel, span=self.span, segments=segments, _modes=modes
        )

    @property
    def size(self) -> int:
        assert self._modes is not None
        return self._modes.array.shape[1]

    def realise(self, normals: Array) -> Array:
        assert self._modes is not None
        return self.marginal.from_normal(jnp.matmul(self._modes.array, normals))


def _segment_modes(kernel: Kernel, places: np.ndarray) -> np.ndarray:
    """A pivoted Cholesky factor. Unlike eigenvectors, it is the same on every processor."""
    left, modes = np.ones(len(places)), np.zeros((len(places), 0))
    while left.max() > _LEFT_OUT:
        # The first of those that tie, whatever the rounding.
        pivot = int(np.argmax(left >= (1 - _LEFT_OUT) * left.max()))
        mode = (kernel(np.abs(places - places[pivot])) - modes @ modes[pivot]) / np.sqrt(
            left[pivot]
        )
        modes, left = np.c_[modes, mode], left - mode**2
    require_positive_definite(np.r_[left, len(places)])
    return modes


def is_field(node: object) -> bool:
    return isinstance(node, RandomField | AxialField)
