"""The Karhunen-Loève expansion of a stationary field on an interval, by Nyström's method."""

import functools
from typing import NamedTuple

import numpy as np

from mcdurability.core import size_limits
from mcdurability.inputs.covariances import Kernel, correlation_length, require_positive_definite

VARIANCE_WANTED = 0.999


class Spectrum(NamedTuple):
    kernel: Kernel
    points: np.ndarray
    eigenvalues: np.ndarray
    eigenvectors: np.ndarray

    def kept(self, terms: int) -> float:
        """The share of the variance in the first terms."""
        return min(float(self.eigenvalues[:terms].sum()) / len(self.points), 1.0)

    def terms_for(self, share: float) -> int:
        needed = np.searchsorted(np.cumsum(self.eigenvalues), share * len(self.points)) + 1
        return min(int(needed), len(self.eigenvalues), size_limits.FIELD_TERMS)

    def modes(self, places: np.ndarray, terms: int) -> np.ndarray:
        """The matrix from normals to the field. Each row is scaled to unit variance, since
        the mean of any nonlinear response depends on the variance at each point."""
        terms_held = min(terms, len(self.eigenvalues))
        weights = self.eigenvectors[:, :terms_held] / np.sqrt(self.eigenvalues[:terms_held])
        modes = self.kernel(np.abs(places[:, None] - self.points)) @ weights
        norms = np.linalg.norm(modes, axis=1, keepdims=True)
        return np.pad(modes / np.maximum(norms, 1e-300), ((0, 0), (0, terms - terms_held)))


def spectrum(kernel: Kernel, length: float) -> Spectrum:
    # A user's function may have changed since it was last seen, so its values are part of the key.
    return _spectrum(kernel, length, kernel(length * np.geomspace(1e-4, 1, 64)).tobytes())


@functools.lru_cache(maxsize=16)
def _spectrum(kernel: Kernel, length: float, _values: bytes) -> Spectrum:
    count = int(np.clip(16 * length / correlation_length(kernel), 128, 2048))
    while True:
        points = (np.arange(count) + 0.5) * length / count
        steps = np.arange(count)
        matrix = kernel(points - points[0])[np.abs(steps[:, None] - steps)]
        eigenvalues, vectors = np.linalg.eigh(matrix)
        require_positive_definite(eigenvalues)
        useful = np.flatnonzero(eigenvalues > 1e-12 * count)[::-1]
        # A fixed sign gives the same samples with any linear algebra library.
        vectors = vectors[:, useful] * np.where(vectors[0, useful] < 0, -1, 1)
        found = Spectrum(kernel, points, eigenvalues[useful], vectors)
        if 4 * found.terms_for(VARIANCE_WANTED) <= count or count >= 2048:
            return found
        count = min(2 * count, 2048)
