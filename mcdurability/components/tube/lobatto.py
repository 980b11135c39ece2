"""Gauss-Lobatto nodes on [0, 1], and calculus on the polynomial through them.

Nodes run along the first axis. Samples, if any, run along the last.
"""

import dataclasses
import functools
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.polynomial import legendre

from mcdurability.core.fast_math import stored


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
        return apply(self.integration[-1:], values)[0]

    def derivative(self, values: Array) -> Array:
        return apply(self.differentiation, values)

    def interpolate(self, values: Array, points: Array) -> Array:
        gaps = points[:, None] - column(self.points, points[0])[None]
        shares = column(self.barycentric, points[0])[None] / jnp.where(gaps == 0, 1e-100, gaps)
        return (shares * values[None]).sum(1) / shares.sum(1)


def column(values: Any, like: Any) -> Array:
    """Nodal values, shaped to broadcast against samples shaped as `like`."""
    return jnp.asarray(values, jnp.result_type(like)).reshape(-1, *[1] * jnp.ndim(like))


def apply(matrix: np.ndarray, values: Array) -> Array:
    return jnp.matmul(jnp.asarray(matrix, values.dtype), stored(values), precision="highest")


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
