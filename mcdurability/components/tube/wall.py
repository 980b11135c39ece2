"""Elasticity of a tube's wall, on nodes in ln r.

With d = σ_θ - σ_r, equilibrium and compatibility come to two running integrals. In plane stress,
for a stress-free strain e:

    d = C/r² - E (e_θ - ∫ r (e_r + e_θ) dr / r²)        σ_r = -p1 + ∫ d dr/r

C follows from σ_r(b) = -p2. The other ends take E/(1 - ν²) for E, and add ν e_z to e_r and e_θ.
"""

from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import DTypeLike

from mcdurability.components.tube.lobatto import LobattoGrid, lobatto
from mcdurability.core.arithmetic import cast
from mcdurability.core.parameters import Value
from mcdurability.materials.stress import Stress


class Strain(NamedTuple):
    hoop: Value
    axial: Value
    volume: Value = 0.0

    @property
    def radial(self) -> Value:
        return self.volume - self.hoop - self.axial


class Surfaces(NamedTuple):
    """What acts on the wall. The mean axial stress counts only with closed ends."""

    inner_pressure: Value = 0.0
    outer_pressure: Value = 0.0
    axial_stress: Value = 0.0


def elastic_strain(stress: Stress, modulus: Value, poisson: Value) -> Strain:
    return Strain(
        ((1 + poisson) * stress.hoop - poisson * stress.trace) / modulus,
        ((1 + poisson) * stress.axial - poisson * stress.trace) / modulus,
        (1 - 2 * poisson) * stress.trace / modulus,
    )


def _unstacked(stacked: Array) -> Stress:
    radial, shear, axial_excess = jnp.split(stacked, 3)
    return Stress(radial, shear, axial_excess)


class Wall(eqx.Module):
    ends: str = eqx.field(static=True)
    inner_radius: Array
    log_ratio: Array
    squared: Array  # (r/a)²
    inverse: Array  # (a/r)²
    lame: Array  # d for a unit difference of the pressures
    area: Array  # weights for a mean over the section
    modulus: Array
    poisson: Array
    plane_modulus: Array
    # Turns the stress of a uniform wall into that of one whose elasticity varies.
    correction: Array | None = None

    @property
    def grid(self) -> LobattoGrid:
        return lobatto(len(self.squared))

    @property
    def radii(self) -> Array:
        return self.inner_radius * jnp.sqrt(self.squared)

    def radial_stress(self, shear: Array) -> Array:
        return self.log_ratio * self.grid.running_integral(shear)

    def section_mean(self, values: Array) -> Array:
        return self.grid.integral(self.area * values)

    def stress(self, strain: Strain | None, surfaces: Surfaces) -> Stress:
        """The stress that a stress-free strain and the surface loads cause together."""
        stress = self._uniform_stress(strain, surfaces)
        if self.correction is None:
            return stress
        stacked = jnp.concatenate(jax.tree.leaves(stress))
        return _unstacked(self.correction @ stacked)

    def _uniform_stress(self, strain: Strain | None, surfaces: Surfaces) -> Stress:
        nu = 0.0 if self.ends == "plane-stress" else self.poisson
        shear = (surfaces.inner_pressure - surfaces.outer_pressure) * self.lame
        if strain is not None:
            in_plane = strain.volume + (2 * nu - 1) * strain.axial
            swept = self.log_ratio * self.grid.running_integral(self.squared * in_plane)
            misfit = self.plane_modulus * (swept * self.inverse - strain.hoop - nu * strain.axial)
            shear = shear + misfit - self.log_ratio * self.grid.integral(misfit) * self.lame
        radial = self.radial_stress(shear) - surfaces.inner_pressure
        if self.ends == "plane-stress":
            return Stress(radial, shear, -radial - shear / 2)
        axial = nu * (2 * radial + shear) - (0.0 if strain is None else self.modulus * strain.axial)
        if self.ends == "closed":
            axial = axial - self.section_mean(axial) + surfaces.axial_stress
        return Stress(radial, shear, axial - radial - shear / 2)

    def under_pressure(self, inner: Array, outer: Array) -> Surfaces:
        ratio = self.squared[-1]
        return Surfaces(inner, outer, (inner - outer * ratio) / (ratio - 1))


def make_wall(
    ends: str,
    nodes: int,
    a: Array,
    b: Array,
    modulus: Array,
    poisson: Array,
    dtype: DTypeLike | None = None,
) -> Wall:
    """A thin wall's thickness needs every digit of the radii, so `dtype` applies only after it."""
    grid, thickness = lobatto(nodes), b - a
    if dtype is not None:
        a, thickness, modulus, poisson = cast((a, thickness, modulus, poisson), dtype)
    log_ratio = jnp.log1p(thickness / a)
    squared = jnp.exp(2 * grid.points_as(log_ratio) * log_ratio)
    inverse = 1 / squared
    mean_modulus, mean_poisson = (x.mean() if x.ndim else x for x in (modulus, poisson))
    # A corroding wall is made at every stage, so each array takes one quotient and many products.
    wall = Wall(
        ends,
        a,
        log_ratio,
        squared,
        inverse,
        inverse * (1 / (log_ratio * grid.integral(inverse))),
        squared * (1 / grid.integral(squared)),
        mean_modulus,
        mean_poisson,
        mean_modulus if ends == "plane-stress" else mean_modulus / (1 - mean_poisson**2),
    )
    if not (modulus.ndim or poisson.ndim):
        return wall
    correction = _correction(wall, modulus, poisson)
    return eqx.tree_at(lambda w: w.correction, wall, correction, is_leaf=lambda x: x is None)


def _correction(wall: Wall, modulus: Array, poisson: Array) -> Array:
    """Eshelby's equivalence: the departure from uniform elasticity acts as a stress-free strain."""

    def remainder(stacked: Array) -> Array:
        stress = _unstacked(stacked)
        true = elastic_strain(stress, modulus, poisson)
        uniform = elastic_strain(stress, wall.modulus, wall.poisson)
        caused = wall.stress(jax.tree.map(jnp.subtract, true, uniform), Surfaces())
        return stacked - jnp.concatenate(jax.tree.leaves(caused))

    basis = jnp.eye(3 * len(wall.squared), dtype=wall.squared.dtype)
    return jnp.linalg.inv(jax.vmap(remainder, out_axes=1)(basis))
