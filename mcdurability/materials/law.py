"""What every creep-damage law shares: elasticity, temperature, and the stress that damages."""

import abc
import dataclasses
from collections.abc import Callable, Iterator
from typing import Any, ClassVar, NamedTuple

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array

from mcdurability.compiler.functions import floored_log
from mcdurability.core.arithmetic import cast
from mcdurability.core.errors import InputError, require_choice
from mcdurability.core.parameters import (
    AbstractDeclared,
    Condition,
    Value,
    is_concrete,
    parameter,
    text,
)
from mcdurability.materials.stress import Stress

GAS_CONSTANT = 8.314462618
ZERO_CELSIUS = 273.15
# In °C. Boiler steels are tested at 450 to 750 °C, which is from 720 K or 840 °F. Only alloys for
# furnaces and turbines work above this.
HOTTEST_USUAL = 760
# What the constants of a `grade` are.
SCREENING = "screening values, not those of a design code"
# In float32 no rate is below 1e-38 an hour. Times a larger factor than this, that could matter.
_LARGEST_SINGLE_FACTOR = 1e15
FIT_WARNINGS = ("rupture_warnings", "creep_warnings")
# The least creep rate times the life. Steels have 0.02 to 0.17: a tenth of the one is less than the
# most brittle alloy has, and three times the other is more than the whole strain at rupture.
PLAUSIBLE_MONKMAN_GRANT = 0.002, 0.5
_DOUBTS = ("rupture_doubt", "creep_doubt")


class Rates(NamedTuple):
    """`fluidity` is the equivalent creep rate over the equivalent stress.

    `decay` is how fast integrity falls. Integrity runs from 1 (new) to 0 (ruptured).
    """

    fluidity: Array
    decay: Array


# Takes the stress, the logarithm of the damage stress, and the integrity.
RateFunction = Callable[[Stress, Array, Array], Rates]


class FromLogs(eqx.Module):
    """Rates from constants that are logarithms or exponents, so that float32 has the range."""

    function: Callable[..., Rates] = eqx.field(static=True)
    constants: tuple[Any, ...]

    def __call__(self, stress: Stress, log_damage_stress: Array, integrity: Array) -> Rates:
        return self.function(*self.constants, stress, log_damage_stress, integrity)


class _InFloat64(eqx.Module):
    """Any other rates. A constant such as 1e-45, or a high power of stress, needs float64."""

    function: RateFunction = eqx.field(static=True)

    def __call__(self, stress: Stress, log_damage_stress: Array, integrity: Array) -> Rates:
        return self.function(*cast((stress, log_damage_stress, integrity), jnp.result_type(float)))


class AbstractLaw(AbstractDeclared):
    """A creep-damage law. A new one declares its constants and writes `rate_function`."""

    has_damage: ClassVar[bool] = True
    needs_temperature: ClassVar[bool] = False
    # Whether a pipe must give it the axial stress too, which a hand calculation leaves out.
    needs_every_stress: ClassVar[bool] = False
    # The constant to which the rate of damage is in proportion, if there is one.
    damage_coefficient: ClassVar[str | None] = None

    youngs_modulus: Value = parameter("Young's modulus", "MPa", above=0, default=None)
    poissons_ratio: Value = parameter("Poisson's ratio", above=-1, at_most=0.5, default=None)
    thermal_expansion: Value = parameter("Thermal expansion", "1/K", at_least=0, default=None)
    conductivity: Value = parameter("Thermal conductivity", "W/m/K", above=0, default=None)
    yield_strength: Value = parameter(
        "Proof stress in service; it serves only for a warning", "MPa", above=0, default=None
    )
    activation_energy: Value = parameter(
        "Activation energy Q of creep", "J/mol", at_least=0, default=None
    )
    damage_activation_energy: Value = parameter(
        "Activation energy of damage, if not that of creep", "J/mol", at_least=0, default=None
    )
    reference_temperature: Value = parameter(
        "Temperature at which the constants hold", "degC", above=-ZERO_CELSIUS, default=None
    )
    alpha: Value = parameter(
        "Weight of the largest principal stress in the damage stress",
        at_least=0,
        at_most=1,
        default=None,
    )
    beta: Value = parameter(
        "Weight of the sum of the stresses in the damage stress",
        at_least=0,
        at_most=1,
        default=None,
    )
    weld_factor: Value = parameter(
        "Weld strength factor; it divides the damage stress", above=0, default=None
    )
    tested_stress: tuple[float, ...] | None = parameter(
        "Lowest and highest stress of the tests", "MPa", default=None, static=True, many=True
    )
    tested_temperature: tuple[float, ...] | None = parameter(
        "Lowest and highest temperature of the tests", "degC", default=None, static=True, many=True
    )
    rupture_doubt: Value = parameter("Doubt in a fit of rupture times, from `fit`", default=None)
    creep_doubt: Value = parameter("Doubt in a fit of creep rates, from `fit`", default=None)
    rupture_warnings: tuple[str, ...] | None = text(
        "What `fit` found amiss in the rupture curve; results repeat it", many=True
    )
    creep_warnings: tuple[str, ...] | None = text(
        "What `fit` found amiss in the creep rates; results repeat it", many=True
    )
    grade: str | None = text("The steel of the library that gives the keys left out")
    assumed: tuple[str, ...] | None = text(
        "Keys whose values were assumed, and `scatter` if that was; results list them", many=True
    )

    def __check_init__(self) -> None:
        for name in self.assumed or ():
            keys = [field.name for field in dataclasses.fields(self)]
            require_choice("assumed", name, [*keys, "scatter"])
        self._check_doubts()
        energies = (self.activation_energy, self.damage_activation_energy)
        if any(q is not None for q in energies) and self.reference_temperature is None:
            raise InputError("reference_temperature: is missing; an activation energy needs it")
        for name in ("tested_stress", "tested_temperature"):
            span = getattr(self, name)
            if span is not None and (len(span) != 2 or span[0] > span[1]):
                raise InputError(f"{name}: must be [lowest, highest], not {list(span)}")

    def _check_doubts(self) -> None:
        for name in _DOUBTS:
            if (doubt := getattr(self, name)) is None:
                continue
            if not hasattr(doubt, "shifts"):
                raise InputError(f"{name}: must be the table that `fit` writes. Or remove it")
            for key in (key for key in doubt.keys if getattr(self, key, None) is None):
                raise InputError(
                    f"{name}: moves {key}, which is not given. Give it, or remove both"
                )

    @abc.abstractmethod
    def rate_function(self, temperature: Value) -> RateFunction:
        """The rates at the reference temperature.

        Work that does not depend on the state belongs out here, where it is done once.
        """

    def integrity(self, damage: Value) -> Value:
        """The variable that is integrated. It is best if it falls evenly at constant stress."""
        return 1 - damage

    def damage(self, integrity: Value) -> Value:
        return 1 - integrity

    @property
    def linger(self) -> Value:
        """How many times longer than its rate suggests a point may last, by shedding its load."""
        return 10.0

    def conditions(self) -> Iterator[Condition]:
        """Requirements that involve more than one constant."""
        if self.alpha is not None and self.beta is not None:
            holds = self.alpha + self.beta <= 1 + 1e-12
            yield Condition("material.alpha", "plus material.beta must be at most 1", holds)

    @property
    def creeps(self) -> bool:
        """False if the law is known to keep the stress elastic."""
        return True

    def creep_energy(self) -> Value:
        return self.activation_energy

    def damage_energy(self) -> Value:
        own = self.damage_activation_energy
        return self.activation_energy if own is None else own

    def kinetics(self, temperature: Value) -> "Kinetics":
        function = self.rate_function(temperature)
        return Kinetics(
            function if isinstance(function, FromLogs) else _InFloat64(function),
            self._arrhenius(self.creep_energy(), temperature),
            self._arrhenius(self.damage_energy(), temperature),
            self.alpha,
            self.beta,
            0.0 if self.weld_factor is None else jnp.log(self.weld_factor),
        )

    def _arrhenius(self, energy: Value, temperature: Value) -> Value:
        if energy is None or temperature is None:
            return 1.0
        reference = self.reference_temperature + ZERO_CELSIUS
        return jnp.exp(-energy / GAS_CONSTANT * (1 / (temperature + ZERO_CELSIUS) - 1 / reference))


def _within_single_range(factor: Value) -> Value:
    """NaN leaves a sample unsolved, so that it is tried again in float64."""
    if not isinstance(factor, Array):
        return factor
    return jnp.where(factor < _LARGEST_SINGLE_FACTOR, factor, jnp.nan)


class Kinetics(eqx.Module):
    """A law at one temperature, ready for the solver's inner loop."""

    function: RateFunction
    creep_factor: Value
    damage_factor: Value
    alpha: Value
    beta: Value
    log_weld_factor: Value

    def __call__(self, stress: Stress, integrity: Array) -> Rates:
        rates = self.function(stress, self.log_damage_stress(stress), integrity)
        scaled = rates.fluidity * self.creep_factor, rates.decay * self.damage_factor
        # A user's law may give a rate that is the same everywhere.
        *spread, like = jnp.broadcast_arrays(*scaled, stress.shear)
        return Rates(*(rate.astype(like.dtype) for rate in spread))

    def in_precision(self, dtype: Any) -> "Kinetics":
        if dtype != jnp.float32:
            return self
        return cast(self._with_factors(_within_single_range), dtype)

    def weighted(self, shares: Array) -> "Kinetics":
        """The same law, acting for only these shares of the time."""
        return self._with_factors(lambda factor: factor * shares)

    def _with_factors(self, change: Callable[[Value], Value]) -> "Kinetics":
        factors = change(self.creep_factor), change(self.damage_factor)
        return Kinetics(self.function, *factors, self.alpha, self.beta, self.log_weld_factor)

    def log_damage_stress(self, stress: Stress) -> Array:
        if self.alpha is None and self.beta is None:
            return stress.log_equivalent - self.log_weld_factor
        alpha, beta = (0.0 if weight is None else weight for weight in (self.alpha, self.beta))
        mixed = (
            alpha * stress.largest + beta * stress.trace + (1 - alpha - beta) * stress.equivalent
        )
        return floored_log(mixed) - self.log_weld_factor


class AbstractPowerCreep(AbstractLaw):
    """A law whose undamaged creep rate is B times the stress to the power n."""

    B: Value = parameter("Creep coefficient, for MPa and hours", at_least=0)
    n: Value = parameter("Creep exponent", at_least=1)

    @property
    def creeps(self) -> bool:
        return not is_zero(self.B)


def is_zero(value: Value) -> bool:
    return is_concrete(value) and not np.any(value)
