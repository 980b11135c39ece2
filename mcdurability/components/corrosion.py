"""Uniform loss of the surfaces of a tube or a pipe."""

import dataclasses
from typing import NamedTuple, Self

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from mcdurability.core.parameters import Value
from mcdurability.inputs.recorded import AbstractRecorded, Integral

# Unless a thicker limit is given, a corroding wall counts as gone at this share of its thickness.
PERFORATED = 0.01
# A loss that grows as √t has no one rate, so it is taken at a usual age, in hours.
USUAL_AGE = 1e5


class Consumed(NamedTuple):
    """The metal that scale has taken by the `time`, and how fast it is taking more."""

    depth: Value
    speed: Value
    time: Value


class Corrosion(NamedTuple):
    """A loss of `linear` t + `parabolic` √t, and what is `consumed`. Any may be absent.

    A linear rate that follows a record is held as its `Integral`.
    """

    linear: Value
    parabolic: Value
    consumed: Consumed | None = None

    @classmethod
    def of(cls, rate: Value, parabolic: Value) -> "Corrosion":
        return cls(Integral(rate) if isinstance(rate, AbstractRecorded) else rate, parabolic)

    @property
    def acts(self) -> bool:
        return any(part is not None for part in self)

    def loss(self, t: Array) -> Array:
        loss = jnp.zeros_like(t)
        if isinstance(self.linear, Integral):
            loss = loss + self.linear.at(t)
        elif self.linear is not None:
            loss = loss + self.linear * t
        if self.parabolic is not None:
            # The offset keeps the speed finite at the start.
            loss = loss + self.parabolic * jnp.sqrt(t + 1e-12)
        if self.consumed is not None:
            loss = loss + self.consumed.depth + self.consumed.speed * (t - self.consumed.time)
        return loss


class Section(eqx.Module):
    """The radii when new, and how the bore and the outer surface corrode."""

    inner_radius: Array
    outer_radius: Array
    corrosion: tuple[Corrosion, Corrosion]
    minimum_wall: Value

    @property
    def corrodes(self) -> bool:
        return any(surface.acts for surface in self.corrosion)

    @property
    def thickness(self) -> Array:
        return self.outer_radius - self.inner_radius

    def with_corrosion(self, corrosion: tuple[Corrosion, Corrosion]) -> Self:
        return dataclasses.replace(self, corrosion=corrosion)

    def less(self, consumed: Consumed) -> Self:
        bore, outside = self.corrosion
        return self.with_corrosion((bore._replace(consumed=consumed), outside))

    @property
    def thinnest(self) -> Array:
        """The wall at which a corroding part counts as failed."""
        gone = PERFORATED * self.thickness
        return gone if self.minimum_wall is None else jnp.maximum(gone, self.minimum_wall)

    def thickness_at(self, t: Array) -> Array:
        return self.thickness - sum(surface.loss(t) for surface in self.corrosion)

    def margin(self, t: Array) -> Array:
        return (self.thickness_at(t) - self.thinnest) / self.thickness

    def usage(self, loss_rate: Value) -> Value:
        """The share of the spare wall that an hour takes."""
        return loss_rate / jnp.abs(self.thickness - self.thinnest)

    def surfaces(self, t: Array) -> tuple[Array, Array]:
        if not self.corrodes:
            return self.inner_radius, self.outer_radius
        a = self.inner_radius + self.corrosion[0].loss(t)
        # A trial step may pass the limit, and must still find a wall.
        return a, a + jnp.maximum(self.thickness_at(t), PERFORATED / 2 * self.thickness)
