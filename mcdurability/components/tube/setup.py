"""A tube at one instant: its wall, its elastic stress and its law at temperature."""

import functools
import operator
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import Array

from mcdurability.components.corrosion import Section
from mcdurability.components.model import Limit
from mcdurability.components.tube.diffusion import Diffusion
from mcdurability.components.tube.lobatto import lobatto
from mcdurability.components.tube.wall import Strain, Wall, make_wall
from mcdurability.core.arithmetic import cast
from mcdurability.core.parameters import Value
from mcdurability.inputs.condensed import is_mixture, shares_of
from mcdurability.materials.law import AbstractLaw, Kinetics
from mcdurability.materials.stress import Stress


class TubeLoads(NamedTuple):
    inner_pressure: Value
    outer_pressure: Value
    temperature: Value
    outer_temperature: Value

    @property
    def rise(self) -> Value:
        """How much hotter the outer surface is than the bore, or None."""
        return None if self.outer_temperature is None else self.outer_temperature - self.temperature

    @property
    def by_state(self) -> "TubeLoads":
        """A mixture becomes a column, with a row for each of its states."""
        return TubeLoads(*(x.states[:, None] if is_mixture(x) else x for x in self))

    def through(self, wall: Wall) -> Value:
        """The temperature at the nodes. Steady conduction is linear in ln r, as they are."""
        if self.rise is None:
            return self.temperature
        return self.temperature + self.rise * wall.grid.points


class Instant(NamedTuple):
    wall: Wall
    elastic: Stress
    kinetics: Kinetics

    @property
    def is_mixed(self) -> bool:
        """Under a mixture of loads, the stress has an axis of states before that of the nodes."""
        return self.elastic.shear.ndim > self.wall.squared.ndim

    @property
    def leading_stress(self) -> Stress:
        return jax.tree.map(lambda x: x[0], self.elastic) if self.is_mixed else self.elastic


class TubeSetup(Section):
    ends: str = eqx.field(static=True)
    nodes: int = eqx.field(static=True)
    limit_names: tuple[str, ...] = eqx.field(static=True)
    tracks_strain: bool = eqx.field(static=True)
    loads_vary: bool = eqx.field(static=True)
    law: AbstractLaw
    diffusion: Diffusion | None
    limit: Limit
    # The precision of what is held at the nodes. Sizes, times and constants stay as given.
    dtype: Any = eqx.field(static=True, default=None)

    @property
    def has_fields(self) -> bool:
        return any(leaf.ndim for leaf in jax.tree.leaves(self.law))

    def law_at(self, t: Array) -> AbstractLaw:
        """The law at the nodes. A random field stays with the metal while the nodes move."""
        if not self.corrodes:
            return self.law
        grid, (a, b) = lobatto(self.nodes), self.surfaces(t)
        points = jnp.log(a / self.inner_radius) + grid.points * jnp.log(b / a)
        points = points / jnp.log(self.outer_radius / self.inner_radius)

        def moved(values: Array) -> Array:
            if not values.ndim:
                return values
            positive = (values > 0).all()
            smooth = jnp.where(positive, jnp.log(jnp.where(positive, values, 1)), values)
            smooth = grid.interpolate(smooth, points)
            return jnp.where(positive, jnp.exp(jnp.where(positive, smooth, 0)), smooth)

        return jax.tree.map(moved, self.law)

    def wall_at(self, t: Array) -> Wall:
        law = self.law_at(t)
        elasticity = law.youngs_modulus, law.poissons_ratio
        return make_wall(self.ends, self.nodes, *self.surfaces(t), *elasticity, self.dtype)

    def elastic(self, t: Array, wall: Wall, loads: TubeLoads) -> Stress:
        law, shares = self.law_at(t), shares_of(*loads)
        if shares is None:
            return _elastic(law, wall, loads.inner_pressure, loads.outer_pressure, loads.rise)
        stress, shape = superposed(law, wall, loads.by_state), (len(shares), self.nodes)
        return jax.tree.map(lambda x: jnp.broadcast_to(x, shape), stress)

    def kinetics(self, t: Array, wall: Wall, loads: TubeLoads) -> Kinetics:
        kinetics = self.law_at(t).kinetics(loads.by_state.through(wall))
        if (shares := shares_of(*loads)) is not None:
            kinetics = kinetics.weighted(shares[:, None])
        return kinetics.in_precision(wall.squared.dtype)

    def instant(self, t: Array, wall: Wall, loads: TubeLoads) -> Instant:
        return Instant(wall, self.elastic(t, wall, loads), self.kinetics(t, wall, loads))


def _elastic(law: AbstractLaw, wall: Wall, inner: Array, outer: Array, rise: Value) -> Stress:
    given = inner, outer, rise, law.thermal_expansion
    (inner, outer, rise, per_degree), thermal = cast(given, wall.squared.dtype), None
    if rise is not None:
        # The wall is free of stress at its mean temperature, even between fixed ends.
        warming = rise * wall.grid.points_as(rise)
        expansion = per_degree * (warming - wall.section_mean(warming))
        thermal = Strain(expansion, expansion, 3 * expansion)
    return wall.stress(thermal, wall.under_pressure(inner, outer))


def superposed(law: AbstractLaw, wall: Wall, loads: TubeLoads) -> Stress:
    """The elastic stress under many loads at once, from the stress that a unit of each causes."""
    zero, one = jnp.zeros_like(wall.log_ratio), jnp.ones_like(wall.log_ratio)
    units = [
        (loads.inner_pressure, (one, zero, None)),
        (loads.outer_pressure, (zero, one, None)),
        (loads.rise, (zero, zero, one)),
    ]
    acting = [(size.astype(zero.dtype), unit) for size, unit in units if size is not None]
    stresses = (_elastic(law, wall, *unit) * size for size, unit in acting)
    return functools.reduce(operator.add, stresses)
