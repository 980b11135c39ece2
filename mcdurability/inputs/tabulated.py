"""Distributions as tables, which compile, differentiate and travel to a cluster."""

from typing import Any, TypeVar

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from mcdurability.core.dotted import Entry, rebuild
from mcdurability.core.errors import InputError, located
from mcdurability.core.parameters import Shared, Value
from mcdurability.inputs import from_scipy
from mcdurability.inputs.univariate import AbstractDistribution

Tree = TypeVar("Tree")


class Stepped(AbstractDistribution):
    """Each of some values, from one of the normal scores in `breaks` to the next."""

    values: Shared
    probabilities: Shared
    breaks: Shared

    @property
    def outcomes(self) -> tuple[np.ndarray, np.ndarray]:
        return np.asarray(self.values.array), np.asarray(self.probabilities.array)

    def central(self) -> Value:
        if not isinstance(self.breaks.array, np.ndarray):
            return super().central()
        return float(self.values.array[np.searchsorted(self.breaks.array, 0)])

    def from_normal(self, z: Value) -> Array:
        place = jnp.searchsorted(jnp.asarray(self.breaks.array), z)
        return jnp.asarray(self.values.array).at[place].get(mode="clip")


def stepped(values: Any, probabilities: Any) -> Stepped:
    """The values in the order given, as z rises. The probabilities are scaled to total 1."""
    from scipy.special import ndtri

    values, weights = np.asarray(values, float), np.asarray(probabilities, float)
    is_valid = values.ndim == 1 and values.shape == weights.shape and np.all(weights >= 0)
    if not (is_valid and 0 < (total := weights.sum()) < np.inf):
        raise InputError("probabilities: give one for each value, none negative and not all 0")
    below, above = np.cumsum(weights) / total, np.r_[np.cumsum(weights[:0:-1])[::-1], 0] / total
    breaks = np.maximum.accumulate(np.where(below < above, ndtri(below), -ndtri(above)))
    return Stepped(Shared(values), Shared(weights / total), Shared(breaks))


class Tabulated(AbstractDistribution):
    """A quantile function, piecewise cubic in the normal score."""

    breaks: Shared
    coefficients: Shared
    # The tables above are those by which a run folder knows a SciPy distribution, so they may not
    # change. Where they blur a rare outcome or a jump, this is drawn from in their place.
    _sharper: AbstractDistribution | None = eqx.field(default=None, compare=False, repr=False)

    @property
    def outcomes(self) -> tuple[np.ndarray, np.ndarray] | None:
        return None if self._sharper is None else self._sharper.outcomes

    def from_normal(self, z: Value) -> Array:
        if self._sharper is not None:
            return self._sharper.from_normal(z)
        breaks = jnp.asarray(self.breaks.array)
        z = jnp.clip(z, breaks[0], breaks[-1])
        piece = jnp.clip(jnp.searchsorted(breaks, z) - 1, 0, len(breaks) - 2)
        a, b, c, d = jnp.asarray(self.coefficients.array)[:, piece]
        x = z - breaks[piece]
        return ((a * x + b) * x + c) * x + d


def _curve(z: np.ndarray, values: np.ndarray, sharper: Tabulated | None = None) -> Tabulated:
    from scipy.interpolate import PchipInterpolator

    curve = PchipInterpolator(z, values)
    return Tabulated(Shared(curve.x), Shared(curve.c), sharper)


def _tabulate(given: Any) -> AbstractDistribution:
    from_scipy.require_usable(given)
    if not from_scipy.is_discrete(given):
        even = from_scipy.even_quantiles(given)
        refined = from_scipy.refined_at_jumps(given, *even)
        return _curve(*even, None if refined is None else _curve(*refined))
    exact = stepped(*from_scipy.outcomes(given))
    if (steps := from_scipy.unit_steps(given, *exact.outcomes)) is None:
        return exact
    breaks, values = steps
    return Tabulated(Shared(breaks), Shared(np.pad(values[None], ((3, 0), (0, 0)))), exact)


def adopt(tree: Tree) -> Tree:
    """The same tree with each SciPy distribution as a table."""

    def adopted(entry: Entry) -> Value:
        if not from_scipy.is_distribution(entry.value):
            return entry.value
        with located(entry.name or "marginal"), np.errstate(all="ignore"):
            return _tabulate(entry.value)

    has_any = any(map(from_scipy.is_distribution, jax.tree.leaves(tree)))
    return rebuild(tree, adopted) if has_any else tree
