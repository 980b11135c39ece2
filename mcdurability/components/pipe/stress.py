"""The one stress that stands for a pipe's section."""

import math
from typing import NamedTuple

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from mcdurability.core.arithmetic import library_for
from mcdurability.core.parameters import Value
from mcdurability.materials.stress import Stress

# From its first guess, Newton's method reaches the last digit in so many steps.
_NEWTON_STEPS = 4
# In MPa. It keeps an unloaded section's quotients finite.
_LEAST_STRESS = 1e-9
# A bending stress below this share of a compression puts under 0.4 % of the ring in tension.
_NEGLIGIBLE_MOMENT = 0.01


class PipeForces(NamedTuple):
    inner_pressure: Value
    outer_pressure: Value
    bending_moment: Value
    axial_force: Value


class Flow(NamedTuple):
    """Times the fluidity, these are the creep rates that change the pipe's girth."""

    # The hoop strain at the radius √(ab), were the pipe to keep its length. In steady creep, that
    # radius bears the reference stress whatever the stress exponent, to 1 % in strain rate.
    swelling: Value
    # None if it keeps its length.
    lengthening: Value


class Formula(eqx.Module):
    method: str = eqx.field(static=True)
    has_open_ends: bool = eqx.field(static=True)
    # Whether the law needs the axial stress too, which the mean-diameter method leaves out.
    is_biaxial: bool = eqx.field(static=True)
    is_extrados: bool = eqx.field(static=True)
    bend_radius: Value
    # That of a header's ligament, which bears the hoop stress of the metal that its holes lack.
    efficiency: Value = None

    def bend_factor(self, b: Array) -> Value:
        if self.bend_radius is None:
            return 1.0
        q, side = self.bend_radius / (2 * b), 1 if self.is_extrados else -1
        return (4 * q + side) / (4 * q + 2 * side)

    def stress(self, a: Array, b: Array, loads: PipeForces) -> Stress:
        """The radial stress is taken as zero."""
        pressure = loads.inner_pressure - loads.outer_pressure
        if self.method == "mean-diameter":
            hoop = self.bend_factor(b) * pressure * (a + b) / (2 * (b - a))
            hoop = hoop if self.efficiency is None else hoop / self.efficiency
            excess = 0 * hoop if self.is_biaxial and not self.has_open_ends else -hoop / 2
        else:
            # With half of it along the axis, its von Mises stress is (√3/2) p / ln(b/a).
            hoop = self.bend_factor(b) * pressure / library_for(a, b).log(b / a)
            excess = self._beyond_the_ends(a, b, loads) + 0 * hoop
        return Stress(0 * excess, hoop + 0 * excess, excess)

    def named_stress(self, a: Array, b: Array, loads: PipeForces) -> Array:
        """The stress that the method is named for, whichever others the law is given with it."""
        stress = self.stress(a, b, loads)
        return abs(stress.hoop) if self.method == "mean-diameter" else stress.equivalent

    def keeps_length(self, loads: PipeForces) -> bool:
        return not self.has_open_ends and loads.axial_force is None

    def flow(self, a: Array, b: Array, loads: PipeForces, stress: Stress) -> Flow:
        if self.method == "reference-stress":
            # A moment shortens one side as it lengthens the other, so the girth does not feel it.
            return Flow(0.75 * stress.shear, self._pull(a, b, loads))
        if self.has_open_ends:
            return Flow(0.75 * stress.shear, stress.axial_excess)
        if self.is_biaxial:
            return Flow(0.75 * stress.shear, None)
        # The stress is uniaxial only to be cautious, and closed ends still keep the length. A
        # uniaxial flow would credit the steel with more growth for its damage than it shows.
        return Flow(math.sqrt(0.75) * stress.shear, None)

    def _pull(self, a: Array, b: Array, loads: PipeForces) -> Value:
        """The mean axial stress that is more than that of closed ends, or None."""
        force = loads.axial_force
        if self.has_open_ends:
            pressure = loads.inner_pressure - loads.outer_pressure
            force = (0.0 if force is None else force) - math.pi * a**2 * pressure
        return None if force is None else of_force(a, b, force)

    def _beyond_the_ends(self, a: Array, b: Array, loads: PipeForces) -> Value:
        """The axial stress that is more than that of closed ends."""
        pull = self._pull(a, b, loads)
        if loads.bending_moment is None:
            return 0.0 if pull is None else pull
        bending = of_moment(a, b, loads.bending_moment)
        if pull is None:
            return bending
        # Any real moment leaves a part of the ring in tension, and that fails first.
        is_compressed = bending < -_NEGLIGIBLE_MOMENT * pull
        return jnp.where(is_compressed, -1, 1) * _together(bending, pull)


def of_moment(a: Value, b: Value, moment: Value) -> Value:
    return 3 * abs(moment) / (4 * (b**3 - a**3))


def of_force(a: Value, b: Value, force: Value) -> Value:
    return force / (math.pi * (b**2 - a**2))


def _together(bending: Value, pull: Value) -> Array:
    """The s at which a fully plastic ring bears both: bending = s cos(π pull / (2 s))."""
    s = jnp.sqrt(bending**2 + pull**2 + _LEAST_STRESS**2)
    for _ in range(_NEWTON_STEPS):
        angle = math.pi / 2 * pull / s
        cos, sin = jnp.cos(angle), jnp.sin(angle)
        s = s - (s * cos - bending) / (cos + angle * sin)
        s = jnp.maximum(s, _LEAST_STRESS)
    return s
