"""The Larson-Miller life fraction, with creep to redistribute the stress."""

import math
from collections.abc import Iterator
from typing import Any, ClassVar, NamedTuple, Self

import jax.numpy as jnp
import numpy as np
from jax import Array

from mcdurability.compiler.functions import bounded_exp, floored_log
from mcdurability.core.dotted import with_attributes
from mcdurability.core.errors import InputError
from mcdurability.core.parameters import Condition, Value, choice, is_concrete, parameter
from mcdurability.materials.cubic import HIGHEST, falling_range, polynomial
from mcdurability.materials.kinetics import FromLogs, RateFunction, Rates
from mcdurability.materials.law import FIT_WARNINGS, ZERO_CELSIUS
from mcdurability.materials.monkman_grant import AbstractMonkmanGrant
from mcdurability.materials.stages import Stages
from mcdurability.materials.stress import Stress

MPA_PER_KSI = 6.894757293168361
RANKINE_PER_KELVIN = 1.8
_LN_10 = math.log(10)
_LABELS = ("grade", "assumed", "tested_temperature", *FIT_WARNINGS)


class _Isotherm(NamedTuple):
    """log10 t_r at one temperature: a polynomial in x = log10 σ, less C. It holds between two x."""

    terms: tuple[Value, ...]
    C: Value
    lowest: Value
    highest: Value

    def held(self, log_stress: Array) -> tuple[Array, Array]:
        """The nearest x at which the polynomial holds, and log10 t_r there."""
        x = jnp.clip(log_stress / _LN_10, self.lowest, self.highest)
        return x, polynomial(self.terms, x) - self.C

    def log10_time(self, log_stress: Array) -> Array:
        x, there = self.held(log_stress)
        return there - (log_stress / _LN_10 - x)


def _of_a_stage(description: str, **bounds: Any) -> Value:
    return parameter(description, **bounds, default=None)


class LarsonMiller(AbstractMonkmanGrant):
    """Damage rate 1/t_r, with log10 t_r = (a0 + a1 x + a2 x² + a3 x³)/T - C and x = log10 σ.

    A polynomial turns back, and would rupture an unloaded tube. So past a turning point, and
    below 1 MPa, the rupture time goes on in inverse proportion to the stress.

    With `monkman_grant`, it may have primary and tertiary creep too. Those follow the damage.

    Example:
        >>> law = mcd.LarsonMiller(C=20, a0=30_000, a1=-4000)
        >>> round(mcd.solve(mcd.Bar(material=law, stress=100, temperature=606.85)).life, -2)
        100000.0
    """

    needs_temperature: ClassVar[bool] = True
    creep_constants: ClassVar[tuple[str, ...]] = (
        *AbstractMonkmanGrant.creep_constants,
        *Stages._fields,
        "strain_factor",
    )

    B: Value = parameter("Creep coefficient; 0 keeps the stress elastic", at_least=0, default=0.0)
    n: Value = parameter("Creep exponent", at_least=1, default=1.0)
    C: Value = parameter("Larson-Miller constant")
    a0: Value = parameter("Constant term of the parameter")
    a1: Value = parameter("Coefficient of log10 σ")
    a2: Value = parameter("Coefficient of (log10 σ)²", default=0.0)
    a3: Value = parameter("Coefficient of (log10 σ)³", default=None)
    curve_units: str = choice(
        "The units of σ and T for which a0 to a3 are given; no other key follows it",
        "mpa-kelvin",
        "ksi-rankine",
        default="mpa-kelvin",
    )
    primary_strain: Value = _of_a_stage("P: the strain of primary creep at 100 MPa", at_least=0)
    primary_exponent: Value = _of_a_stage(
        "q: that strain goes as this power of the stress", at_least=0
    )
    primary_share: Value = _of_a_stage("u_p: the share of the life that gives 63 % of it", above=0)
    primary_power: Value = _of_a_stage("m: it starts as this power of the time", above=0)
    tertiary_strain: Value = _of_a_stage("K: a fifth of the strain of tertiary creep", at_least=0)
    tertiary_power: Value = _of_a_stage("j: it starts as this power of the time", at_least=1)
    strain_factor: Value = parameter(
        "Multiplies every creep strain and no damage, for their scatter", above=0, default=None
    )

    def __check_init__(self) -> None:
        if given := [name for name in Stages._fields if getattr(self, name) is not None]:
            stages = {name.partition("_")[0] for name in given} | {"primary"}
            needed = ("monkman_grant", *(x for x in Stages._fields if x.startswith(tuple(stages))))
            for name in (name for name in needed if getattr(self, name) is None):
                raise InputError(f"{name}: is missing; {given[0]} needs it. Or remove that")
        if self.damage_activation_energy is not None:
            raise InputError(
                "damage_activation_energy: remove it; "
                "the Larson-Miller parameter already depends on temperature"
            )
        if self.monkman_grant is not None and self.activation_energy is not None:
            raise InputError(
                "activation_energy: remove it, or give B and n; "
                "creep by monkman_grant takes its temperature from the Larson-Miller parameter"
            )

    def conditions(self) -> Iterator[Condition]:
        yield from super().conditions()
        # Such a cubic would be used nowhere, and the rule for its ends would give every life.
        if self.a3 is not None:
            lowest, highest = self._rupture_range(self._in_mpa_and_kelvin())
            requirement = "with a1 and a2, must give a life that falls with stress. Check the signs"
            yield Condition("material.a3", requirement, lowest < highest)

    @property
    def label_fields(self) -> tuple[str, ...]:
        # A user's subclass may compute with them.
        if type(self) is not LarsonMiller:
            return ()
        # The tested stresses choose among the stretches on which a curve falls. A parabola has one.
        is_parabola = self.a3 is None and is_concrete(self.a2) and np.all(self.a2 != 0)
        return (*_LABELS, "tested_stress") if is_parabola else _LABELS

    def damage_energy(self) -> None:
        return None

    @property
    def linger(self) -> Value:
        """Only in tertiary creep does a damaged point shed its load."""
        return 1.0 if self.tertiary_strain is None else super().linger

    @property
    def _stages(self) -> Stages | None:
        given = Stages(*(getattr(self, name) for name in Stages._fields))
        return None if given.primary_strain is None else given

    @property
    def at_its_least_rate(self) -> Self:
        return with_attributes(self, dict.fromkeys(Stages._fields))

    def _isotherms(self, temperature: Value) -> tuple[_Isotherm, _Isotherm]:
        """That of rupture, and that which creep by monkman_grant follows."""
        parameter_terms = self._in_mpa_and_kelvin()
        terms = tuple(a / (temperature + ZERO_CELSIUS) for a in parameter_terms)
        rupture = _Isotherm(terms, self.C, *self._rupture_range(parameter_terms))
        # Where t_r σ falls, the creep rate's stress exponent is at least 1.
        return rupture, _Isotherm(terms, self.C, *self._falling(terms[1] + 1, *terms[2:]))

    def _scaled(self, coefficient: Value) -> Value:
        return coefficient if self.strain_factor is None else coefficient * self.strain_factor

    def rate_function(self, temperature: Value) -> RateFunction:
        rupture, creep = self._isotherms(temperature)
        if self.monkman_grant is None:
            return FromLogs(
                _with_norton_creep, (floored_log(self._scaled(self.B)), self.n, rupture)
            )
        constants = jnp.log(self._scaled(self.monkman_grant)), creep, rupture
        if (stages := self._stages) is None:
            return FromLogs(_with_monkman_grant_creep, constants)
        return FromLogs(_with_three_stages, (self._scaled(1.0), stages, *constants))

    def creep_curve(self, stress: Value, temperature: Value, used: Array) -> tuple[Array, Array]:
        """For a steady tension and a law with stages: the life, and the strain at shares of it."""
        assert self._stages is not None
        life = 1 / _decay(self._isotherms(temperature)[0], jnp.log(stress))
        return life, self._scaled(
            self.monkman_grant * used + self._stages.strain(jnp.log(stress), used)
        )

    def _in_mpa_and_kelvin(self) -> tuple[Value, ...]:
        given = (self.a0, self.a1, self.a2, *(() if self.a3 is None else (self.a3,)))
        if self.curve_units == "mpa-kelvin":
            return given
        shift = -math.log10(MPA_PER_KSI)
        return tuple(
            sum(math.comb(j, i) * shift ** (j - i) * given[j] for j in range(i, len(given)))
            / RANKINE_PER_KELVIN
            for i in range(len(given))
        )

    def _rupture_range(self, terms: tuple[Value, ...]) -> tuple[Array, Array]:
        if len(terms) > 3:
            return self._falling(*terms[1:])
        _, a1, a2 = terms
        turning = -a1 / (2 * jnp.where(a2 == 0, 1, a2))
        return jnp.where(a2 < 0, jnp.maximum(turning, 0), 0), jnp.where(a2 > 0, turning, HIGHEST)

    def _falling(self, a1: Value, a2: Value, a3: Value = 0.0) -> tuple[Array, Array]:
        return falling_range(a1, a2, a3, self.tested_stress)


def _decay(rupture: _Isotherm, log_damage_stress: Array) -> Array:
    return bounded_exp(-_LN_10 * rupture.log10_time(log_damage_stress))


def _with_norton_creep(
    log_B: Array, n: Array, rupture: _Isotherm, stress: Stress, log_damage_stress: Array, _: Array
) -> Rates:
    fluidity = bounded_exp(log_B + (n - 1) * stress.log_equivalent)
    return Rates(fluidity, _decay(rupture, log_damage_stress))


def _with_monkman_grant_creep(
    log_M: Array,
    creep: _Isotherm,
    rupture: _Isotherm,
    stress: Stress,
    log_damage_stress: Array,
    _: Array,
) -> Rates:
    # Beyond its range the rate is in proportion to the stress, so the fluidity stays as it was.
    x, log10_time = creep.held(stress.log_equivalent)
    fluidity = bounded_exp(log_M - _LN_10 * (log10_time + x))
    return Rates(fluidity, _decay(rupture, log_damage_stress))


def _with_three_stages(
    factor: Array,
    stages: Stages,
    log_M: Array,
    creep: _Isotherm,
    rupture: _Isotherm,
    stress: Stress,
    log_damage_stress: Array,
    integrity: Array,
) -> Rates:
    steady = _with_monkman_grant_creep(log_M, creep, rupture, stress, log_damage_stress, integrity)
    # A trial step may pass rupture, or find the metal better than new.
    used, x = jnp.clip(1 - integrity, 0, 1), creep.held(stress.log_equivalent)[0]
    # They keep pace with the damage, so a weld factor hastens them and never shrinks them.
    rate = factor * stages.slope(_LN_10 * x, used) * steady.decay
    return Rates(steady.fluidity + rate * bounded_exp(-_LN_10 * x), steady.decay)
