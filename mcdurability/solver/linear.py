"""Small linear systems in plain array operations, which a native kernel can hold."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import Array

# Elimination is written out column by column. A larger matrix goes to LAPACK, and so to XLA.
_MOST_WRITTEN_OUT = 16


def solve_small(matrix: list[list[Array]]) -> Callable[[list[Array]], list[Array]]:
    """Factor a tiny matrix whose entries may be arrays, one for each node. It does not pivot."""
    size = len(matrix)
    rows = [list(row) for row in matrix]
    for k in range(size):
        rows[k][k] = 1 / rows[k][k]
        for i in range(k + 1, size):
            rows[i][k] = rows[i][k] * rows[k][k]
            for j in range(k + 1, size):
                rows[i][j] = rows[i][j] - rows[i][k] * rows[k][j]

    def solve(right: list[Array]) -> list[Array]:
        x = list(right)
        for i in range(size):
            for j in range(i):
                x[i] = x[i] - rows[i][j] * x[j]
        for i in reversed(range(size)):
            for j in range(i + 1, size):
                x[i] = x[i] - rows[i][j] * x[j]
            x[i] = x[i] * rows[i][i]
        return x

    return solve


def pivoted_solver(matrix: Array) -> Callable[[Array], Array]:
    size = len(matrix)
    if size > _MOST_WRITTEN_OUT:
        factors = jax.scipy.linalg.lu_factor(matrix)
        return lambda right: jax.scipy.linalg.lu_solve(factors, right)

    # Gauss-Jordan elimination turns the identity beside the matrix into its inverse.
    both, rows = jnp.hstack([matrix, jnp.eye(size, dtype=matrix.dtype)]), jnp.arange(size)
    for column in range(size):
        largest = jnp.argmax(jnp.where(rows >= column, jnp.abs(both[:, column]), -1))
        pivot = both[largest] / both[largest, column]
        both = jnp.where((rows == largest)[:, None], both[column], both)
        both = jnp.where((rows == column)[:, None], pivot, both - both[:, column, None] * pivot)
    return lambda right: both[:, size:] @ right
