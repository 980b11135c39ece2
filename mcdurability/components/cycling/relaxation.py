"""The creep that follows a start: a residual stress relaxes, and does damage as it goes."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from mcdurability.core.parameters import Value
from mcdurability.materials.law import AbstractCreepLaw
from mcdurability.materials.point import FLUIDITY, INTEGRITY
from mcdurability.materials.stress import Stress

# In MPa. A smaller residual stress is as good as none, and this keeps its logarithm finite.
_LEAST_RESIDUAL = 1e-6
# A residual stress that has fallen by this many powers of e is gone.
_GONE = 10.0
# In MPa an hour. A steel that does not creep relaxes so slowly, which keeps quotients finite.
_SLOWEST = 1e-40
# From its first guess, Newton's method settles one kind of start in so many steps.
_NEWTON_STEPS = 3
# That guess looks at a fall of this much. Under linear creep the pace does not slow at all.
_SOME_FALL, _LEAST_SLOWING = 0.3, 1e-3
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(6)
_POINTS, _WEIGHTS = (_POINTS + 1) / 2, _WEIGHTS / 2


class Pace(NamedTuple):
    """Those of sound metal, for an hour."""

    creep: Array
    damage: Array


class Relaxed(NamedTuple):
    """The `floor` is the residual stress just before a start. `damage` is of each kind's start."""

    floor: Array
    damage: Array


class Relaxation(NamedTuple):
    """In steady service at this `stress`, to whose hoop stress a residual one adds."""

    law: AbstractCreepLaw
    stress: Stress
    temperature: Value
    follow_up: Value

    def pace(self, residual: Array) -> Pace:
        raised = self.stress + Stress(0 * residual, residual, -residual / 2)
        rates = self.law.at_its_least_rate.rates_when_new(raised, self.temperature)
        return Pace(rates[FLUIDITY] * raised.equivalent, -rates[INTEGRITY])

    def excess(self, residual: Array) -> Pace:
        """How fast this residual stress falls, and how much faster it makes the damage."""
        raised, steady = self.pace(residual), self.pace(jnp.zeros(()))
        stiffness = self.law.youngs_modulus / self.follow_up
        falling = jnp.maximum(stiffness * (raised.creep - steady.creep), _SLOWEST)
        return Pace(falling, raised.damage - steady.damage)

    def between_starts(self, resets: Array, frequencies: Array) -> Relaxed:
        """Each kind resets the residual stress so many times an hour. Kinds are the one axis.

        Every start relaxes to one floor, at which their hours add up to all the hours. That is
        exact for one kind, and for several it is their most harmful order.
        """
        resets = jnp.maximum(resets, _LEAST_RESIDUAL)
        frequencies = jnp.maximum(frequencies, _SLOWEST)
        # A fall is in powers of e, and `fall` counts from the highest reset.
        top = resets.max()
        below_top = jnp.log(top / resets)
        fall = jnp.minimum((below_top + self._guessed_fall(resets, 1 / frequencies)).min(), _GONE)
        for _ in range(_NEWTON_STEPS + len(resets) - 1):
            hours, _ = self._passage(resets, jnp.maximum(fall - below_top, 0))
            floor, at_work = top * jnp.exp(-fall), jnp.where(fall >= below_top, frequencies, 0)
            slope = at_work.sum() * floor / self.excess(floor).creep
            fall = jnp.clip(fall - (frequencies @ hours - 1) / slope, 0, _GONE)
        hours, damage = self._passage(resets, jnp.maximum(fall - below_top, 0))
        floor, has_reset = jnp.where(fall < _GONE, top * jnp.exp(-fall), 0), fall >= below_top
        # What the steps leave over is spent at the floor. That is all of it, if nothing relaxes.
        left = (1 - frequencies @ hours) / jnp.where(has_reset, frequencies, 0).sum()
        return Relaxed(floor, damage + jnp.where(has_reset, left * self.excess(floor).damage, 0))

    def _guessed_fall(self, resets: Array, hours: Array) -> Array:
        """It is exact if the relative pace of the fall slows exponentially with the fall itself."""
        first, later = (self.excess(x).creep / x for x in (resets, resets * np.exp(-_SOME_FALL)))
        slowing = jnp.maximum(jnp.log(first / later) / _SOME_FALL, _LEAST_SLOWING)
        return jnp.log1p(slowing * first * hours) / slowing

    def _passage(self, resets: Array, falls: Array) -> tuple[Array, Array]:
        """The hours in which each reset falls so far, and the extra damage meanwhile."""
        residuals = resets[:, None] * jnp.exp(-falls[:, None] * _POINTS)
        excess = self.excess(residuals)
        hours = falls[:, None] * _WEIGHTS * residuals / excess.creep
        return hours.sum(1), (hours * excess.damage).sum(1)
