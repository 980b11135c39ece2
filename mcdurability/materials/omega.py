"""The Omega law, in which creep speeds up in proportion to its own rate."""

import math
from collections.abc import Iterator
from typing import ClassVar, NamedTuple

import jax.numpy as jnp
from jax import Array

from mcdurability.compiler.functions import bounded_exp, floored_log
from mcdurability.core.errors import InputError
from mcdurability.core.parameters import Condition, Value, parameter
from mcdurability.materials.cubic import falling_range, polynomial
from mcdurability.materials.kinetics import FromLogs, RateFunction, Rates
from mcdurability.materials.larson_miller import MPA_PER_KSI
from mcdurability.materials.law import AbstractLaw
from mcdurability.materials.stress import Stress

_LN_10 = math.log(10)
_LOG10_KSI = math.log10(MPA_PER_KSI)
_COEFFICIENTS = 5
# The coefficients are for °F + 460, which is a third of a degree off the Rankine scale.
_RANKINE_OFFSET = 460
# These two belong to the method: the floor of Ω - n, and the weight of the triaxiality in δ.
_LEAST_OMEGA = 3.0
_TRIAXIAL_WEIGHT = 0.33
# Ω is some tens to some thousands in service. Only in the cold does its cubic pass this power of
# ten, where nothing creeps, and where a power of it would overflow float32.
_MOST_LOG10_OMEGA = 12.0
# (σ1 + σ2 + σ3)/σ_e is at most 2 while any principal stress is not tensile. It has no bound where
# σ_e passes through zero, and a point that does not creep would then rupture at once.
_MOST_TRIAXIALITY = 3.0
# In MPa. It keeps that ratio and its derivative finite at an unloaded point.
_LEAST_STRESS = 1e-3
_BUILT_IN = {
    "activation_energy": "temperature",
    "damage_activation_energy": "temperature",
    "reference_temperature": "temperature",
    "alpha": "the state of stress",
    "beta": "the state of stress",
}


class _Isotherm(NamedTuple):
    """log10 ε̇0, n and log10 Ω at one temperature, as polynomials in S. They hold between two S."""

    rate: tuple[Value, ...]
    exponent: tuple[Value, ...]
    omega: tuple[Value, ...]
    lowest: Value
    highest: Value

    def at(self, log_stress: Array) -> tuple[Array, Array]:
        """The nearest S at which the polynomials hold, and ln ε̇0 at the stress itself."""
        s = log_stress / _LN_10 - _LOG10_KSI
        held = jnp.clip(s, self.lowest, self.highest)
        return held, _LN_10 * (polynomial(self.rate, held) + (s - held))


class Omega(AbstractLaw):
    """The Omega law, with the creep rate ε̇0 / (1 - D) and the damage rate ε̇0 Ω_m.

    Its coefficients are for ksi and °F + 460. Where the exponent n would be 0 or less, and below
    1 MPa, ε̇0 goes on in proportion to the stress, and n and Ω keep their last values.

    Example:
        >>> law = mcd.Omega(
        ...     strain_rate=[-20, 50_000, -6000, 0, 0], omega=[-1.5, 5000, -500, 0, 0],
        ...     geometry_factor=2,
        ... )
    """

    needs_temperature: ClassVar[bool] = True
    needs_every_stress: ClassVar[bool] = True

    strain_rate: tuple[Value, ...] = parameter(
        "A0 to A4 of the initial creep rate, for ksi, °F + 460 and hours", many=True
    )
    omega: tuple[Value, ...] = parameter("B0 to B4 of Ω, for ksi and °F + 460", many=True)
    geometry_factor: Value = parameter(
        "α: 2 for a tube or pipe, and 1 for a bar. A study that leaves it out takes its part's",
        at_least=0,
    )
    strain_rate_shift: Value = parameter(
        "Δsr, added to A0: from -0.5 (weak) to 0.5 (strong)", default=0.0
    )
    ductility_shift: Value = parameter(
        "Δcd, added to B0: from -0.3 (ductile) to 0.3 (brittle)", default=0.0
    )

    def __check_init__(self) -> None:
        for name, letter in (("strain_rate", "A"), ("omega", "B")):
            given = getattr(self, name)
            if not isinstance(given, tuple) or len(given) != _COEFFICIENTS:
                raise InputError(
                    f"{name}: must be the five coefficients [{letter}0, …, {letter}4]. "
                    "Give 0 for any that the steel does not have"
                )
        for name, effect in _BUILT_IN.items():
            if getattr(self, name) is not None:
                raise InputError(f"{name}: remove it; the Omega law already depends on {effect}")

    def conditions(self) -> Iterator[Condition]:
        yield from super().conditions()
        lowest, highest = self._range()
        requirement = "must give a rate that rises with stress. Check the signs of A2 to A4"
        yield Condition("material.strain_rate", requirement, lowest < highest)

    def _range(self) -> tuple[Array, Array]:
        _, _, a2, a3, a4 = self.strain_rate
        return falling_range(a2, a3, a4, self.tested_stress, MPA_PER_KSI)

    def rate_function(self, temperature: Value) -> RateFunction:
        rankine = 1.8 * temperature + 32 + _RANKINE_OFFSET
        (a0, *a), (b0, *b) = self.strain_rate, self.omega
        rate, omega = [-term / rankine for term in a], [term / rankine for term in b]
        isotherm = _Isotherm(
            (rate[0] - a0 - self.strain_rate_shift, *rate[1:]),
            (rate[1], 2 * rate[2], 3 * rate[3]),
            (omega[0] + b0 + self.ductility_shift, *omega[1:]),
            *self._range(),
        )
        return FromLogs(_rates, (isotherm, self.geometry_factor))


def _multiaxial_omega(isotherm: _Isotherm, geometry: Array, s: Array, stress: Stress) -> Array:
    n = jnp.maximum(polynomial(isotherm.exponent, s), 0)
    omega = bounded_exp(_LN_10 * jnp.minimum(polynomial(isotherm.omega, s), _MOST_LOG10_OMEGA))
    triaxiality = stress.trace / jnp.sqrt(jnp.maximum(stress.equivalent_squared, _LEAST_STRESS**2))
    delta = _TRIAXIAL_WEIGHT * (jnp.minimum(triaxiality, _MOST_TRIAXIALITY) - 1)
    uniaxial = jnp.maximum(omega - n, _LEAST_OMEGA)
    return bounded_exp((delta + 1) * floored_log(uniaxial)) + geometry * n


def _rates(
    isotherm: _Isotherm, geometry: Array, stress: Stress, log_damage_stress: Array, integrity: Array
) -> Rates:
    # As in the other laws, a weld's factor raises the stress that damages, not that which creeps.
    _, log_creep = isotherm.at(stress.log_equivalent)
    s, log_rate = isotherm.at(log_damage_stress)
    return Rates(
        bounded_exp(log_creep - stress.log_equivalent - floored_log(integrity)),
        bounded_exp(log_rate + floored_log(_multiaxial_omega(isotherm, geometry, s, stress))),
    )
