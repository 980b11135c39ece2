"""The stress at a point, and the measures of it that laws need."""

import operator

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import Array

from mcdurability.compiler.functions import floored_log
from mcdurability.core.arithmetic import library_for, smallest
from mcdurability.core.parameters import Value


class Stress(eqx.Module):
    """Three normal stresses, held as the radial one and two that fix the deviator.

    They are the principal stresses, unless there are `off_diagonal` ones.
    """

    radial: Value
    shear: Value  # hoop - radial
    axial_excess: Value  # axial - (hoop + radial) / 2
    # Hoop-axial, radial-axial and radial-hoop, so each is across from one of the normal stresses.
    off_diagonal: tuple[Value, Value, Value] | None = None

    @classmethod
    def tension(cls, stress: Value) -> "Stress":
        return cls(0 * stress, 0 * stress, stress)

    def __add__(self, other: "Stress") -> "Stress":
        return jax.tree.map(operator.add, self, other)

    def __mul__(self, factor: Value) -> "Stress":
        return jax.tree.map(lambda component: component * factor, self)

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
        """The largest principal stress."""
        if self.off_diagonal is None:
            return jnp.maximum(jnp.maximum(self.radial, self.hoop), self.axial)
        mean, size = self.trace / 3, self.equivalent
        a, b, c = ((normal - mean) / size for normal in (self.radial, self.hoop, self.axial))
        p, q, r = (component / size for component in self.off_diagonal)
        determinant = a * b * c + 2 * p * q * r - a * p**2 - b * q**2 - c * r**2
        # The angle has no derivative at either end of its range.
        limit = 1 - jnp.finfo(jnp.result_type(size)).eps
        lode_angle = jnp.arccos(jnp.clip(13.5 * determinant, -limit, limit)) / 3
        return mean + 2 / 3 * size * jnp.cos(lode_angle)

    @property
    def equivalent_squared(self) -> Array:
        of_normals = 0.75 * self.shear**2 + self.axial_excess**2
        if self.off_diagonal is None:
            return of_normals
        return of_normals + 3 * sum(component**2 for component in self.off_diagonal)

    @property
    def equivalent(self) -> Array:
        """The von Mises stress."""
        squared = self.equivalent_squared
        xp = library_for(squared)
        return xp.sqrt(xp.maximum(squared, smallest(squared)))

    @property
    def log_equivalent(self) -> Array:
        return floored_log(self.equivalent_squared) / 2
