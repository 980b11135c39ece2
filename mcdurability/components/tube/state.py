"""The slow state of a tube's wall.

It is the residual stress that creep has built up, not the creep strain. Steady creep adds strain
without end but no stress, so this state stays small, and its error is the one that matters.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from mcdurability.core.arithmetic import smallest
from mcdurability.core.parameters import Value
from mcdurability.materials.stress import Stress


class WallState(NamedTuple):
    """Values at the nodes. What a study does not need is None, and costs nothing."""

    shear: Value
    axial_excess: Value
    hoop_strain: Value
    axial_strain: Value

    def residual(self, radial: Array) -> Stress:
        """Equilibrium gives the `radial` stress, and open ends the axial one."""
        excess = -radial - self.shear / 2 if self.axial_excess is None else self.axial_excess
        return Stress(radial, self.shear, excess)

    @property
    def equivalent_strain_squared(self) -> Array:
        hoop, axial = self.hoop_strain, self.axial_strain
        return 4 / 3 * (hoop**2 + hoop * axial + axial**2)

    @property
    def equivalent_strain(self) -> Array:
        """It is never quite 0, so that it always has a derivative."""
        return jnp.sqrt(self.equivalent_strain_squared + smallest(self.hoop_strain))
