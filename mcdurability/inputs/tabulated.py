"""Frozen SciPy distributions, as tables that compile, differentiate and travel to a cluster."""

from typing import Any, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from mcdurability.core.errors import InputError
from mcdurability.core.parameters import Shared, Value
from mcdurability.inputs.distributions import AbstractDistribution

Tree = TypeVar("Tree")

# Beyond this normal score (a probability of 6e-16) a table holds its last value.
_REACH = 8.0
_POINTS = 4097


class Tabulated(AbstractDistribution):
    """A quantile function, piecewise cubic in the normal score."""

    breaks: Shared
    coefficients: Shared

    def from_normal(self, z: Value) -> Array:
        breaks = jnp.asarray(self.breaks.array)
        z = jnp.clip(z, breaks[0], breaks[-1])
        piece = jnp.clip(jnp.searchsorted(breaks, z) - 1, 0, len(breaks) - 2)
        a, b, c, d = jnp.asarray(self.coefficients.array)[:, piece]
        x = z - breaks[piece]
        return ((a * x + b) * x + c) * x + d


def _tabulate(frozen: Any) -> Tabulated:
    from scipy.interpolate import PchipInterpolator
    from scipy.special import ndtr, ndtri

    if np.ndim(frozen.ppf(0.5)) or not np.isfinite(frozen.ppf(0.5)):
        raise InputError("a SciPy distribution has no median: give it valid, scalar parameters")
    if hasattr(frozen, "pmf"):
        low, high = frozen.ppf([1e-15, 1 - 1e-15])
        listed = getattr(frozen, "xk", None)
        if listed is None and not high - low < 1e6:
            raise InputError("a discrete distribution may take at most a million values")
        values = np.arange(low, high + 1) if listed is None else np.asarray(listed, float)
        steps = np.clip(ndtri(frozen.cdf(values[:-1])), -_REACH, _REACH)
        coefficients = np.pad(values[None], ((3, 0), (0, 0)))
        return Tabulated(Shared(np.r_[-_REACH, steps, _REACH]), Shared(coefficients))
    z = np.linspace(-_REACH, _REACH, _POINTS)
    values = np.r_[frozen.ppf(ndtr(z[z <= 0])), frozen.isf(ndtr(-z[z > 0]))]
    curve = PchipInterpolator(z[np.isfinite(values)], values[np.isfinite(values)])
    return Tabulated(Shared(curve.x), Shared(curve.c))


def adopt(tree: Tree) -> Tree:
    """The same tree with each frozen SciPy distribution as a table."""
    return jax.tree.map(lambda leaf: _tabulate(leaf) if hasattr(leaf, "ppf") else leaf, tree)
