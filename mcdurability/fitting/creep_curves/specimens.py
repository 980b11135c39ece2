"""New specimens of a fitted steel, with its scatter and its doubt, under one steady load."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.stats import norm, qmc

from mcdurability.compiler.kernel import kernel_for
from mcdurability.components.bar.part import Bar
from mcdurability.core.arithmetic import in_float64
from mcdurability.core.packing import Skeleton, pack
from mcdurability.inputs.correlated import Correlated
from mcdurability.inputs.space import at_medians, dimension, realise
from mcdurability.materials.law import AbstractCreepLaw

# So many put a 95 % figure within a hundredth of the scatter.
_SPECIMENS = 4096
# The shares of the life at which each one's strain is found. They crowd at both ends.
USED = np.unique(
    np.r_[
        np.geomspace(1e-7, 0.1, 60), np.linspace(0.1, 0.9, 33), 1 - np.geomspace(1e-4, 0.1, 20), 1
    ]
)


def _curve(skeleton: Skeleton, shared: Any, normals: Array) -> tuple[Array, Array]:
    bar, _ = realise(skeleton.fill(*shared), normals[1:])
    return bar.material.creep_curve(bar.stress, bar.temperature, jnp.asarray(USED))


class Specimens(NamedTuple):
    """The life of each, and its strain at each of the shares `USED`, along a first axis."""

    lives: np.ndarray
    strains: np.ndarray

    @classmethod
    @in_float64
    def of(
        cls,
        material: AbstractCreepLaw,
        correlations: Mapping[tuple[str, str], float] | None,
        stress: float,
        temperature: float,
    ) -> "Specimens":
        """With no `correlations`, not even an empty mapping, it is the median specimen alone."""
        bar = Bar(material=material, stress=stress, temperature=temperature)
        model = (
            at_medians(bar)
            if correlations is None
            else Correlated(bar, correlations)
            if correlations
            else bar
        )
        # The first row only gives a model with no random input a sample.
        count = 1 if correlations is None else _SPECIMENS
        normals = norm.ppf(qmc.Sobol(1 + dimension(model), seed=0).random(count)).T.copy()
        packed = pack(model)
        shared = list(np.array(packed.numbers, float)), packed.tables
        return cls(*kernel_for(_curve, packed.skeleton, shared, normals)(shared, normals))

    def strains_at(self, hours: np.ndarray) -> np.ndarray:
        """A row for each time. One that has broken has an infinite strain."""
        used = np.asarray(hours, float)[:, None] / self.lives
        row = np.clip(np.searchsorted(USED, used), 1, len(USED) - 1)
        before, after = (np.take_along_axis(self.strains, x, 0) for x in (row - 1, row))
        share = np.maximum((used - USED[row - 1]) / (USED[row] - USED[row - 1]), 0)
        return np.where(used > 1, np.inf, before + share * (after - before))

    def hours_to(self, strain: float) -> np.ndarray:
        """Or to its rupture, if that is sooner."""
        return self.lives * np.array([np.interp(strain, own, USED) for own in self.strains.T])
