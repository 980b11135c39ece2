"""Gauss-Lobatto nodes on [0, 1], and calculus on the polynomial through them."""

import dataclasses
import functools

import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.polynomial import legendre

# From this many nodes on, products take much of a step, and it pays to use their symmetry.
_FEWEST_TO_FOLD = 25


@dataclasses.dataclass(frozen=True, eq=False)
class LobattoGrid:
    points: np.ndarray
    integration: np.ndarray
    differentiation: np.ndarray
    barycentric: np.ndarray

    @property
    def weights(self) -> np.ndarray:
        return self.integration[-1]

    def running_integral(self, values: Array) -> Array:
        if len(values) < _FEWEST_TO_FOLD:
            return apply(self.integration, values)
        # The integral from the middle of the total changes sign in a mirror, as a derivative does.
        return _by_halves(self.integration - self.weights / 2, values) + self.integral(values) / 2

    def integral(self, values: Array) -> Array:
        return apply(self.weights, values)

    def derivative(self, values: Array) -> Array:
        product = apply if len(values) < _FEWEST_TO_FOLD else _by_halves
        return product(self.differentiation, values)

    def interpolate(self, values: Array, points: Array) -> Array:
        gaps = points[:, None] - self.points
        shares = self.barycentric / jnp.where(gaps == 0, 1e-100, gaps)
        return (shares * values).sum(1) / shares.sum(1)

    def points_as(self, like: Array) -> np.ndarray:
        return self.points.astype(like.dtype)


def apply(matrix: np.ndarray, values: Array) -> Array:
    return jnp.dot(matrix.astype(values.dtype), values, precision="highest")


def _by_halves(matrix: np.ndarray, values: Array) -> Array:
    """The product in half the operations, for a matrix that is minus its own mirror image.

    It takes the even part of the values to the odd part of the result, and the odd to the even.
    """
    half, pairs = (len(values) + 1) // 2, len(values) // 2
    near, far = values[:half], values[::-1][:half]
    left, right = matrix[:half, :half], matrix[:half, ::-1][:, :half]
    # A middle node is its own mirror image, so it is counted twice.
    shares = np.where(np.arange(half) < pairs, 0.5, 0.25)
    odd, even = apply((left + right) * shares, near + far), apply((left - right) / 2, near - far)
    return jnp.concatenate([even + odd, (even - odd)[:pairs][::-1]])


@functools.cache
def lobatto(nodes: int) -> LobattoGrid:
    # The inner nodes are the eigenvalues of the Jacobi matrix for the weight 1 - x^2.
    k = np.arange(1, nodes - 2)
    inner = np.linalg.eigvalsh(np.diag(np.sqrt(k * (k + 2) / ((2 * k + 1) * (2 * k + 3))), -1))
    x = np.concatenate([[-1], inner, [1]])
    polynomials = legendre.legvander(x, nodes - 1)
    to_series = np.linalg.inv(polynomials)
    integration = legendre.legvander(x, nodes) @ legendre.legint(to_series, lbnd=-1) / 2
    integration[0] = 0
    differentiation = polynomials[:, :-1] @ legendre.legder(to_series) * 2
    return LobattoGrid((x + 1) / 2, integration, differentiation, 1 / polynomials[:, -1])
