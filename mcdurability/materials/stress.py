"""The stress at a point, and the measures of it that laws need."""

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from mcdurability.compiler.functions import floored_log
from mcdurability.core.arithmetic import smallest
from mcdurability.core.parameters import Value


class Stress(eqx.Module):
    """Three principal stresses, held as the radial one and two that fix the deviator."""

    radial: Value
    shear: Value  # hoop - radial
    axial_excess: Value  # axial - (hoop + radial) / 2

    def __add__(self, other: "Stress") -> "Stress":
        return Stress(
            self.radial + other.radial,
            self.shear + other.shear,
            self.axial_excess + other.axial_excess,
        )

    def __mul__(self, factor: Value) -> "Stress":
        return Stress(self.radial * factor, self.shear * factor, self.axial_excess * factor)

    @property
    def hoop(self) -> Array:
        return self.radial + self.shear

    @property
    def axial(self) -> Array:
        return self.axial_excess + self.radial + self.shear / 2

    @property
    def hoop_flow(self) -> Array:
        """3/2 of the deviator along the hoop. Times the fluidity, it is the creep rate there."""
        return 0.75 * self.shear - 0.5 * self.axial_excess

    @property
    def trace(self) -> Array:
        return self.radial + self.hoop + self.axial

    @property
    def largest(self) -> Array:
        return jnp.maximum(jnp.maximum(self.radial, self.hoop), self.axial)

    @property
    def equivalent_squared(self) -> Array:
        return 0.75 * self.shear**2 + self.axial_excess**2

    @property
    def equivalent(self) -> Array:
        """The von Mises stress."""
        squared = self.equivalent_squared
        return jnp.sqrt(jnp.maximum(squared, smallest(squared)))

    @property
    def log_equivalent(self) -> Array:
        return floored_log(self.equivalent_squared) / 2
