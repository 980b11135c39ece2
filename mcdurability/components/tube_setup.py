"""A tube at one instant: its wall, its elastic stress and its law at temperature."""

from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import Array

from mcdurability.components.corrosion import Corrosion
from mcdurability.components.diffusion import Diffusion
from mcdurability.components.model import Limit
from mcdurability.components.wall import Strain, Wall, make_wall
from mcdurability.core.grid import column, lobatto
from mcdurability.core.parameters import Value
from mcdurability.materials.law import AbstractLaw, Kinetics
from mcdurability.materials.stress import Stress

# Unless a thicker limit is given, a corroding wall counts as gone at this share of its thickness.
PERFORATED = 0.01


class TubeLoads(NamedTuple):
    inner_pressure: Value
    outer_pressure: Value
    temperature: Value
    outer_temperature: Value


class Instant(NamedTuple):
    wall: Wall
    elastic: Stress
    kinetics: Kinetics


class TubeSetup(eqx.Module):
    ends: str = eqx.field(static=True)
    nodes: int = eqx.field(static=True)
    limit_names: tuple[str, ...] = eqx.field(static=True)
    tracks_strain: bool = eqx.field(static=True)
    loads_vary: bool = eqx.field(static=True)
    inner_radius: Array
    outer_radius: Array
    corrosion: tuple[Corrosion, Corrosion]
    law: AbstractLaw
    diffusion: Diffusion | None
    limit: Limit

    @property
    def corrodes(self) -> bool:
        return any(surface.acts for surface in self.corrosion)

    @property
    def has_fields(self) -> bool:
        return any(leaf.ndim > self.inner_radius.ndim for leaf in jax.tree.leaves(self.law))

    @property
    def thickness(self) -> Array:
        return self.outer_radius - self.inner_radius

    def thickness_at(self, t: Array) -> Array:
        return self.thickness - sum(surface.loss(t) for surface in self.corrosion)

    def surfaces(self, t: Array) -> tuple[Array, Array]:
        if not self.corrodes:
            return self.inner_radius, self.outer_radius
        a = self.inner_radius + self.corrosion[0].loss(t)
        # A trial step may pass the limit, and must still find a wall.
        return a, a + jnp.maximum(self.thickness_at(t), PERFORATED / 2 * self.thickness)

    def law_at(self, t: Array) -> AbstractLaw:
        """The law at the nodes. A random field stays with the metal while the nodes move."""
        if not self.corrodes:
            return self.law
        grid, (a, b) = lobatto(self.nodes), self.surfaces(t)
        points = jnp.log(a / self.inner_radius) + column(grid.points, a) * jnp.log(b / a)
        points = points / jnp.log(self.outer_radius / self.inner_radius)

        def moved(values: Array) -> Array:
            if values.ndim == a.ndim:
                return values
            positive = (values > 0).all(0)
            smooth = jnp.where(positive, jnp.log(jnp.where(positive, values, 1)), values)
            smooth = grid.interpolate(smooth, points)
            return jnp.where(positive, jnp.exp(jnp.where(positive, smooth, 0)), smooth)

        return jax.tree.map(moved, self.law)

    def wall_at(self, t: Array) -> Wall:
        law = self.law_at(t)
        elasticity = law.youngs_modulus, law.poissons_ratio
        return make_wall(self.ends, self.nodes, *self.surfaces(t), *elasticity)

    def instant(self, t: Array, wall: Wall, loads: TubeLoads) -> Instant:
        law, temperature, thermal = self.law_at(t), loads.temperature, None
        if loads.outer_temperature is not None:
            # Steady conduction is linear in ln r, as the nodes' coordinate is.
            rise = loads.outer_temperature - temperature
            temperature = temperature + rise * column(wall.grid.points, rise)
            # The wall is free of stress at its mean temperature, even between fixed ends.
            expansion = law.thermal_expansion * (temperature - wall.section_mean(temperature))
            thermal = Strain(expansion, expansion, 3 * expansion)
        surfaces = wall.under_pressure(loads.inner_pressure, loads.outer_pressure)
        return Instant(wall, wall.stress(thermal, surfaces), law.kinetics(temperature))
