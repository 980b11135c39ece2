"""The stress at a point, and the measures of it that laws need."""

import math
import operator

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import Array

from mcdurability.compiler.functions import floored_log
from mcdurability.core.arithmetic import library_for, smallest
from mcdurability.core.parameters import Value

# From its first guess, Newton's method reaches the last digit in so many steps.
_NEWTON_STEPS = 3


def _cosine_of_a_third(cosine: Array) -> Array:
    """cos(θ/3) from cos θ. A native kernel would call the C library for each lane's arccos.

    With w = cos(θ/2), it is (1 + w y)/2, where y²(w y + 3) = 4. Newton's method finds y.
    """
    # The root has no derivative at the end of its range.
    w = jnp.sqrt(jnp.maximum((1 + cosine) / 2, jnp.finfo(jnp.result_type(cosine)).eps ** 2))
    y = 2 / math.sqrt(3) * (1 - w) + w
    for _ in range(_NEWTON_STEPS):
        y = y - (y**2 * (w * y + 3) - 4) / (3 * y * (w * y + 2))
    return (1 + w * y) / 2


class Stress(eqx.Module):
    """Three normal stresses, held as the radial one and two that fix the deviator.

    They are the principal stresses, unless there are `off_diagonal` ones.
    """

    radial: Value
    shear: Value  # hoop - radial
    axial_excess: Value  # axial - (hoop + radial) / 2
    # Hoop-axial, radial-axial and radial-hoop, so each is across from one of the normal stresses.
    # One that is known to be zero may be None.
    off_diagonal: tuple[Value, Value, Value] | None = None

    @classmethod
    def tension(cls, stress: Value) -> "Stress":
        return cls(0 * stress, 0 * stress, stress)

    def __add__(self, other: "Stress") -> "Stress":
        return jax.tree.map(operator.add, self, other)

    def __mul__(self, factor: Value) -> "Stress":
        return jax.tree.map(lambda component: component * factor, self)

    def at(self, point: int) -> "Stress":
        return jax.tree.map(lambda component: component[..., point], self)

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
        hoop_axial, radial_axial, radial_hoop = self.off_diagonal
        if hoop_axial is None and radial_hoop is None:
            centre, half = (self.radial + self.axial) / 2, (self.radial - self.axial) / 2
            radius = jnp.sqrt(half**2 + radial_axial**2 + smallest(half))
            return jnp.maximum(centre + radius, self.hoop)
        mean, size = self.trace / 3, self.equivalent
        a, b, c = ((normal - mean) / size for normal in (self.radial, self.hoop, self.axial))
        p, q, r = (component / size for component in self.off_diagonal)
        determinant = a * b * c + 2 * p * q * r - a * p**2 - b * q**2 - c * r**2
        return mean + 2 / 3 * size * _cosine_of_a_third(13.5 * determinant)

    @property
    def equivalent_squared(self) -> Array:
        of_normals = 0.75 * self.shear**2 + self.axial_excess**2
        if self.off_diagonal is None:
            return of_normals
        return of_normals + 3 * sum(x**2 for x in self.off_diagonal if x is not None)

    @property
    def equivalent(self) -> Array:
        """The von Mises stress."""
        squared = self.equivalent_squared
        xp = library_for(squared)
        return xp.sqrt(xp.maximum(squared, smallest(squared)))

    @property
    def log_equivalent(self) -> Array:
        return floored_log(self.equivalent_squared) / 2
