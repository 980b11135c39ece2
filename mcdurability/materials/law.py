"""What every creep-damage law shares: elasticity, temperature, and the stress that damages."""

import abc
import dataclasses
from collections.abc import Iterator
from typing import ClassVar, Self

import jax.numpy as jnp
import numpy as np
from jax import Array

from mcdurability.core.errors import InputError, require_choice
from mcdurability.core.parameters import (
    AbstractDeclared,
    Condition,
    Value,
    is_concrete,
    parameter,
    text,
)
from mcdurability.materials.kinetics import (
    DamageStress,
    FromLogs,
    Kinetics,
    RateFunction,
    Rates,
    ReferenceRates,
)
from mcdurability.materials.point import INTEGRITY, Local, Variable, Variables, slips_explained
from mcdurability.materials.pointwise import Pointwise
from mcdurability.materials.stress import Stress

GAS_CONSTANT = 8.314462618
ZERO_CELSIUS = 273.15
# In °C. Boiler steels are tested at 450 to 750 °C, which is from 720 K or 840 °F. Only alloys for
# furnaces and turbines work above this.
HOTTEST_USUAL = 760
# What the constants of a `grade` are.
SCREENING = "screening values, not those of a design code"
FIT_WARNINGS = ("rupture_warnings", "creep_warnings")
# The least creep rate times the life. Steels have 0.02 to 0.17: a tenth of the one is less than the
# most brittle alloy has, and three times the other is more than the whole strain at rupture.
PLAUSIBLE_MONKMAN_GRANT = 0.002, 0.5
_DOUBTS = ("rupture_doubt", "creep_doubt")
# A user's law sees this share of the integrity, since one that hardens may creep infinitely fast
# when it is quite new.
_NEARLY_NEW = 1 - 1e-10
# An error in the integrity is relative to it, however near to rupture.
_INTEGRITY = Variable(INTEGRITY, initial=1.0, typical=0.5, floor=0.0)


class AbstractCreepLaw(AbstractDeclared):
    """Any law that a bar, a pipe and a tube take. Write an `AbstractLaw` or a state law."""

    needs_temperature: ClassVar[bool] = False
    # Whether a pipe must give it the axial stress too, which a hand calculation leaves out.
    needs_every_stress: ClassVar[bool] = False
    # The constant to which the rate of damage is in proportion, if there is one.
    damage_coefficient: ClassVar[str | None] = None
    # The constants that change the creep rate, and not the damage at a given stress.
    creep_constants: ClassVar[tuple[str, ...]] = ()
    # Whether its integrity falls evenly at constant stress, and so is the share of life left.
    wears_evenly: ClassVar[bool] = True
    # Whether the same loads in another order may give another life.
    depends_on_order: ClassVar[bool] = False
    # Whether float32 has the range for its constants and its rates.
    suits_single: ClassVar[bool] = False

    youngs_modulus: Value = parameter("Young's modulus", "MPa", above=0, default=None)
    poissons_ratio: Value = parameter("Poisson's ratio", above=-1, at_most=0.5, default=None)
    thermal_expansion: Value = parameter("Thermal expansion", "1/K", at_least=0, default=None)
    conductivity: Value = parameter("Thermal conductivity", "W/m/K", above=0, default=None)
    yield_strength: Value = parameter(
        "Proof stress in service; for fatigue, and for a warning", "MPa", above=0, default=None
    )
    cold_yield_strength: Value = parameter(
        "That at which a start yields a header's hole; the hot one if left out",
        "MPa",
        above=0,
        default=None,
    )
    heat_capacity: Value = parameter(
        "Heat capacity of a volume, for a header; 5e6 if left out", "J/m^3/K", above=0, default=None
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
            if missing := [key for key in doubt.keys if getattr(self, key, None) is None]:
                raise InputError(
                    f"{name}: moves {missing[0]}, which is not given. Give it, or remove both"
                )

    @abc.abstractmethod
    def rates_at_point(self, at: Local, log_damage_stress: Array, y: Variables) -> Variables:
        """The fluidity and the rates of the `point_variables`, before any activation energy."""

    @property
    def has_damage(self) -> bool:
        return True

    @property
    def is_built_in(self) -> bool:
        """Whether its rates are the library's own."""
        return type(self).__module__.startswith(__package__)

    @property
    def point_variables(self) -> tuple[Variable, ...]:
        """As the solver has them, with the integrity in the place of the damage."""
        return (_INTEGRITY,) if self.has_damage else ()

    @property
    def least_damage(self) -> float | None:
        """The error in its damage is relative down to this. With None, it is that in integrity."""
        return None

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

    @property
    def at_its_least_rate(self) -> Self:
        """Without any primary or tertiary creep that follows its damage."""
        return self

    def creep_energy(self) -> Value:
        return self.activation_energy

    def damage_energy(self) -> Value:
        own = self.damage_activation_energy
        return self.activation_energy if own is None else own

    def kinetics(self, temperature: Value) -> Kinetics:
        log_weld_factor = None if self.weld_factor is None else jnp.log(self.weld_factor)
        return Kinetics(
            self._reference_rates(temperature),
            DamageStress(self.alpha, self.beta, log_weld_factor),
            self._arrhenius(self.creep_energy(), temperature),
            self._arrhenius(self.damage_energy(), temperature),
        )

    def _reference_rates(self, temperature: Value) -> ReferenceRates:
        return Pointwise(self)

    def rates_when_new(self, stress: Stress, temperature: Value) -> Variables:
        y = {x.name: jnp.asarray(x.initial, float) for x in self.point_variables}
        return self.kinetics(temperature)(Local(jnp.zeros(()), stress, temperature), y)

    def _arrhenius(self, energy: Value, temperature: Value) -> Value:
        if energy is None or temperature is None:
            return 1.0
        reference = self.reference_temperature + ZERO_CELSIUS
        return jnp.exp(-energy / GAS_CONSTANT * (1 / (temperature + ZERO_CELSIUS) - 1 / reference))


class AbstractLaw(AbstractCreepLaw):
    """A creep-damage law with one variable, the integrity, which falls from 1 to 0 at rupture.

    A subclass declares its constants with `parameter`, and writes `rate_function` for one point.
    For a law with further variables, see `AbstractStateLaw`.

    Example:
        >>> class Viscous(mcd.AbstractLaw):
        ...     B: float = mcd.parameter("Creep coefficient", "1/h/MPa", above=0)
        ...
        ...     def rate_function(self, temperature):
        ...         def rates(stress, log_damage_stress, integrity):
        ...             return mcd.Rates(self.B, 10 * self.B * stress.equivalent)
        ...
        ...         return rates
        >>> round(mcd.solve(mcd.Bar(material=Viscous(B=1e-8), stress=100)).life, -2)
        100000.0
    """

    @abc.abstractmethod
    def rate_function(self, temperature: Value) -> RateFunction:
        """A function of the stress, the log of the damage stress and the integrity, to `Rates`."""

    def rates_at_point(self, at: Local, log_damage_stress: Array, y: Variables) -> Variables:
        integrity = _NEARLY_NEW * y[INTEGRITY] if self.has_damage else jnp.ones(())
        with slips_explained(f"{type(self).__name__}.rate_function", at, ()):
            rates = self.rate_function(at.temperature)(at.stress, log_damage_stress, integrity)
        return Rates(*rates).by_name(y)

    def _reference_rates(self, temperature: Value) -> ReferenceRates:
        if not self.is_built_in:
            return super()._reference_rates(temperature)
        function = self.rate_function(temperature)
        assert isinstance(function, FromLogs)
        return function

    @property
    def is_built_in(self) -> bool:
        return type(self).rate_function.__module__.startswith(__package__)


class AbstractPowerCreep(AbstractLaw):
    """A law whose undamaged creep rate is B times the stress to the power n."""

    creep_constants: ClassVar[tuple[str, ...]] = ("B", "n", "monkman_grant")

    B: Value = parameter("Creep coefficient, for MPa and hours", at_least=0)
    n: Value = parameter("Creep exponent", at_least=1)

    @property
    def creeps(self) -> bool:
        return not is_zero(self.B)


def is_zero(value: Value) -> bool:
    return is_concrete(value) and not np.any(value)
