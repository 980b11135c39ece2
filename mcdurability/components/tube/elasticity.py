"""The elastic stress of a tube's wall under its pressures and its temperatures."""

import functools
import operator
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from mcdurability.components.structure import Loading
from mcdurability.components.tube.wall import Strain, Wall
from mcdurability.core.arithmetic import cast
from mcdurability.core.parameters import Value
from mcdurability.inputs.condensed import is_mixture
from mcdurability.materials.stress import Stress


class Pressures(NamedTuple):
    inner: Value
    outer: Value


class Elasticity(NamedTuple):
    modulus: Value
    poisson: Value
    expansion: Value


class WallLoads(NamedTuple):
    """`rise` is how much hotter the outer surface is than the `bore`, or None."""

    inner_pressure: Value
    outer_pressure: Value
    bore: Value
    rise: Value

    @classmethod
    def of(cls, loading: Loading) -> "WallLoads":
        """A mixture becomes a column, with a row for each of its states."""
        loads = *loading.forces, *loading.temperatures[:2]
        inner, outer, bore, skin = (x.states[:, None] if is_mixture(x) else x for x in loads)
        return cls(inner, outer, bore, None if skin is None else skin - bore)


def elastic_stress(wall: Wall, expansion: Value, inner: Array, outer: Array, rise: Value) -> Stress:
    inner, outer, rise, per_degree = cast((inner, outer, rise, expansion), wall.squared.dtype)
    thermal = None
    if rise is not None:
        # The wall is free of stress at its mean temperature, even between fixed ends.
        warming = rise * wall.grid.points_as(rise)
        free = per_degree * (warming - wall.section_mean(warming))
        thermal = Strain(free, free, 3 * free)
    return wall.stress(thermal, wall.under_pressure(inner, outer))


def superposed(wall: Wall, expansion: Value, loads: WallLoads) -> Stress:
    """The elastic stress under many loads at once, from the stress that a unit of each causes."""
    zero, one = jnp.zeros_like(wall.log_ratio), jnp.ones_like(wall.log_ratio)
    units = [
        (loads.inner_pressure, (one, zero, None)),
        (loads.outer_pressure, (zero, one, None)),
        (loads.rise, (zero, zero, one)),
    ]
    acting = [(size.astype(zero.dtype), unit) for size, unit in units if size is not None]
    stresses = (elastic_stress(wall, expansion, *unit) * size for size, unit in acting)
    return functools.reduce(operator.add, stresses)
