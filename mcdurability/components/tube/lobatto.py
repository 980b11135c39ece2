"""Gauss-Lobatto nodes on [0, 1], and calculus on the polynomial through them."""

import dataclasses
import functools

import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.polynomial import legendre


@dataclasses.dataclass(frozen=True, eq=False)
class Grid:
    points: np.ndarray
    integration: np.ndarray
    differentiation: np.ndarray
    barycentric: np.ndarray

    @property
    def weights(self) -> np.ndarray:
        return self.integration[-1]

    def running_integral(self, values: Array) -> Array:
        return apply(self.integration, values)

    def integral(self, values: Array) -> Array:
        return apply(self.weights, values)

    def derivative(self, values: Array) -> Array:
        return apply(self.differentiation, values)

    def interpolate(self, values: Array, points: Array) -> Array:
        gaps = points[:, None] - self.points
        shares = self.barycentric / jnp.where(gaps == 0, 1e-100, gaps)
        return (shares * values).sum(1) / shares.sum(1)

    def points_as(self, like: Array) -> np.ndarray:
        return self.points.astype(like.dtype)


def apply(matrix: np.ndarray, values: Array) -> Array:
    return jnp.dot(matrix.astype(values.dtype), values, precision="highest")


@functools.cache
def lobatto(nodes: int) -> Grid:
    # The inner nodes are the eigenvalues of the Jacobi matrix for the weight 1 - x^2.
    k = np.arange(1, nodes - 2)
    inner = np.linalg.eigvalsh(np.diag(np.sqrt(k * (k + 2) / ((2 * k + 1) * (2 * k + 3))), -1))
    x = np.concatenate([[-1], inner, [1]])
    polynomials = legendre.legvander(x, nodes - 1)
    to_series = np.linalg.inv(polynomials)
    integration = legendre.legvander(x, nodes) @ legendre.legint(to_series, lbnd=-1) / 2
    integration[0] = 0
    differentiation = polynomials[:, :-1] @ legendre.legder(to_series) * 2
    return Grid((x + 1) / 2, integration, differentiation, 1 / polynomials[:, -1])
