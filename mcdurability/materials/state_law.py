"""A law with variables of its own, such as a hardening or several kinds of damage."""

import abc
from collections.abc import Mapping
from typing import ClassVar

import jax.numpy as jnp
from jax import Array

from mcdurability.core.errors import InputError
from mcdurability.core.parameters import Value
from mcdurability.materials.law import AbstractCreepLaw
from mcdurability.materials.point import (
    FLUIDITY,
    INTEGRITY,
    Local,
    Variable,
    Variables,
    slips_explained,
)

CREEP, DAMAGE = "creep", "damage"
_TAKEN = (CREEP, FLUIDITY, INTEGRITY, "time")
# Damage is held as 1 less the integrity, which has few digits left below this.
_LEAST_DAMAGE = 1e-12
# A law sees no earlier hour, since one with a power of the time may start infinitely fast.
_FIRST_INSTANT = 1e-40


class AbstractStateLaw(AbstractCreepLaw):
    """A creep law whose rates depend on named variables, and perhaps on time.

    A subclass declares its constants with `parameter`, lists its `variables`, and writes `rates`
    for one point. If one variable is named "damage", the point ruptures when that reaches
    `damage_at_rupture`. Otherwise the part needs a limit on strain.

    Example:
        >>> class Ductile(mcd.AbstractStateLaw):
        ...     B: float = mcd.parameter("Creep coefficient", above=0)
        ...     variables = (mcd.Variable("damage"),)
        ...
        ...     def rates(self, at, y):
        ...         creep = self.B * at.stress.equivalent**5
        ...         return {"creep": creep, "damage": creep / 0.1}
        >>> round(mcd.solve(mcd.Bar(material=Ductile(B=1e-16), stress=100)).life, -2)
        100000.0
    """

    depends_on_order: ClassVar[bool] = True
    wears_evenly: ClassVar[bool] = False

    @property
    def variables(self) -> tuple[Variable, ...]:
        """They may depend on a `choice`, but on no number."""
        return ()

    @abc.abstractmethod
    def rates(self, at: Local, y: Mapping[str, Array]) -> Mapping[str, Value]:
        """For an hour: the equivalent creep strain as "creep", and the change of each variable."""

    @property
    def damage_at_rupture(self) -> Value:
        """A subclass may make it a class attribute or a `parameter`."""
        return 1.0

    def __check_init__(self) -> None:
        if not isinstance(self.variables, tuple | list) or not all(
            isinstance(variable, Variable) for variable in self.variables
        ):
            raise InputError('variables: must be a tuple such as (Variable("hardening"),)')
        names = [variable.name for variable in self.variables]
        for variable in self.variables:
            if variable.name in _TAKEN or names.count(variable.name) > 1:
                raise InputError(f"variables: the name {variable.name!r} is taken. Choose another")
            if not variable.least_size > 0:
                raise InputError(f"variables: {variable.name} needs a floor above 0")
            if variable.name == DAMAGE and variable.initial:
                raise InputError(f"variables: {DAMAGE} must start at 0")

    @property
    def has_damage(self) -> bool:
        return any(variable.name == DAMAGE for variable in self.variables)

    @property
    def point_variables(self) -> tuple[Variable, ...]:
        return (*super().point_variables, *(x for x in self.variables if x.name != DAMAGE))

    @property
    def least_damage(self) -> float | None:
        """A user's damage may feed on itself, so that its first traces set the life."""
        for variable in self.variables:
            if variable.name == DAMAGE and not self.is_built_in:
                return variable.floor or _LEAST_DAMAGE
        return None

    def integrity(self, damage: Value) -> Value:
        """A limit of 1 is the default, and means rupture wherever that lies."""
        return jnp.where(damage < 1, jnp.maximum(1 - damage / self.damage_at_rupture, 0), 0)

    def damage(self, integrity: Value) -> Value:
        return (1 - integrity) * self.damage_at_rupture

    def rates_at_point(self, at: Local, log_damage_stress: Array, y: Variables) -> Variables:
        named = {name: value for name, value in y.items() if name != INTEGRITY}
        if self.has_damage:
            named[DAMAGE] = self.damage(y[INTEGRITY])
        with slips_explained(f"{type(self).__name__}.rates", at, named):
            given = self.rates(at._replace(t=at.t + _FIRST_INSTANT), named)
        wanted = {CREEP, *named}
        if not isinstance(given, Mapping) or given.keys() != wanted:
            found = sorted(given) if isinstance(given, Mapping) else type(given).__name__
            raise InputError(
                f"{type(self).__name__}.rates: must return a dict of {sorted(wanted)}, not {found}"
            )
        rates = dict(given)
        rates[FLUIDITY] = rates.pop(CREEP) / at.stress.equivalent
        if self.has_damage:
            rates[INTEGRITY] = -rates.pop(DAMAGE) / self.damage_at_rupture
        return rates
