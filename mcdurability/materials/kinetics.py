"""A law at one temperature, ready for the solver's inner loop."""

import dataclasses
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol, Self

import equinox as eqx
import jax.numpy as jnp
from jax import Array
from jax.typing import DTypeLike

from mcdurability.compiler.functions import floored_log
from mcdurability.core.arithmetic import cast
from mcdurability.core.parameters import Value
from mcdurability.materials.point import FLUIDITY, INTEGRITY, Local, Variables
from mcdurability.materials.stress import Stress

# In float32 no rate is below 1e-38 an hour. Times a larger factor than this, that could matter.
_LARGEST_SINGLE_FACTOR = 1e15


class Rates(NamedTuple):
    """What the `rate_function` of an `AbstractLaw` gives for one point.

    Arguments:
        fluidity: The equivalent creep rate over the equivalent stress, in 1/(MPa h).
        decay: How fast integrity falls, in 1/h. It runs from 1 when new to 0 at rupture.

    Example:
        >>> mcd.Rates(fluidity=1e-9, decay=1e-5).decay
        1e-05
    """

    fluidity: Array
    decay: Array

    def by_name(self, y: Variables) -> Variables:
        return {FLUIDITY: self.fluidity} | ({INTEGRITY: -self.decay} if INTEGRITY in y else {})


# Takes the stress, the logarithm of the damage stress, and the integrity.
RateFunction = Callable[[Stress, Array, Array], Rates]


class DamageStress(NamedTuple):
    """How the stress that damages differs from the von Mises stress. Any of these may be None."""

    alpha: Value
    beta: Value
    log_weld_factor: Value

    def log_of(self, stress: Stress) -> Array:
        of_weld = 0.0 if self.log_weld_factor is None else self.log_weld_factor
        if self.alpha is None and self.beta is None:
            return stress.log_equivalent - of_weld
        alpha, beta = (0.0 if weight is None else weight for weight in (self.alpha, self.beta))
        mixed = (
            alpha * stress.largest + beta * stress.trace + (1 - alpha - beta) * stress.equivalent
        )
        return floored_log(mixed) - of_weld


class ReferenceRates(Protocol):
    """A law's rates before any activation energy."""

    def of(self, at: Local, damage_stress: DamageStress, y: Variables) -> Variables: ...

    def in_single(self) -> Self: ...


class FromLogs(eqx.Module):
    """Rates from constants that are logarithms or exponents, so that float32 has the range.

    They take all the points of a part at once.
    """

    function: Callable[..., Rates] = eqx.field(static=True)
    constants: tuple[Any, ...]

    def __call__(self, stress: Stress, log_damage_stress: Array, integrity: Array) -> Rates:
        return self.function(*self.constants, stress, log_damage_stress, integrity)

    def of(self, at: Local, damage_stress: DamageStress, y: Variables) -> Variables:
        integrity = y.get(INTEGRITY, jnp.ones_like(at.stress.shear))
        return self(at.stress, damage_stress.log_of(at.stress), integrity).by_name(y)

    def in_single(self) -> Self:
        return cast(self, jnp.float32)


class Kinetics(eqx.Module):
    """`damage_factor` speeds up the loss of integrity, and `creep_factor` every other rate."""

    reference: ReferenceRates
    damage_stress: DamageStress
    creep_factor: Value
    damage_factor: Value

    def __call__(self, at: Local, y: Variables) -> Variables:
        """The fluidity, and the rate of each of the law's variables."""
        return {
            name: rate * (self.damage_factor if name == INTEGRITY else self.creep_factor)
            for name, rate in self.reference.of(at, self.damage_stress, y).items()
        }

    def in_precision(self, dtype: DTypeLike) -> "Kinetics":
        if dtype != jnp.float32:
            return self
        return dataclasses.replace(
            self,
            reference=self.reference.in_single(),
            damage_stress=cast(self.damage_stress, dtype),
            creep_factor=_in_single(self.creep_factor),
            damage_factor=_in_single(self.damage_factor),
        )


def _in_single(factor: Value) -> Value:
    """NaN leaves a sample unsolved, so that it is tried again in float64."""
    if not isinstance(factor, Array):
        return factor
    return jnp.where(factor < _LARGEST_SINGLE_FACTOR, factor, jnp.nan).astype(jnp.float32)
