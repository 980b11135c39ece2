"""Creep and its damage, by the part's law."""

import jax.numpy as jnp
from jax import Array
from jax.typing import DTypeLike

from mcdurability.components.mechanisms.mechanism import AbstractMechanism
from mcdurability.components.structure import AbstractStructure
from mcdurability.core.arithmetic import cast
from mcdurability.core.parameters import Value
from mcdurability.materials.kinetics import Kinetics
from mcdurability.materials.law import AbstractCreepLaw
from mcdurability.materials.point import INTEGRITY, Local, Variable, Variables
from mcdurability.solver.problem import relative_error

# The limit that rupture is.
DAMAGE = "damage"
# A loss of integrity is followed only once it is so many times the rounding of 1.
_ROUNDINGS = 1000


class Creep(AbstractMechanism):
    law: AbstractCreepLaw
    damage_limit: Value
    # The law at the structure's temperature.
    kinetics: Kinetics | None = None

    @property
    def variables(self) -> tuple[Variable, ...]:
        return self.law.point_variables

    @property
    def limit_names(self) -> tuple[str, ...]:
        return (DAMAGE,) if self.law.has_damage else ()

    @property
    def depends_on_order(self) -> bool:
        return self.law.depends_on_order

    @property
    def is_known(self) -> bool:
        # A law with damage alone never sees the time.
        return self.law.is_built_in or self.law.wears_evenly

    @property
    def wears_evenly(self) -> bool:
        return self.law.wears_evenly

    @property
    def linger(self) -> Value:
        return jnp.max(self.law.linger)

    def as_written(self, at: Local, y: Variables) -> object:
        own = {variable.name: y[variable.name] for variable in self.variables}
        return self.law.rates_at_point(at, at.stress.shear, own)

    def on(self, structure: AbstractStructure) -> "Creep":
        moved = Creep(structure.at_points(self.law), self.damage_limit)
        return moved.at(structure.temperature, structure.zeros.dtype)

    def at(self, temperature: Value, dtype: DTypeLike) -> "Creep":
        kinetics = self.law.kinetics(temperature).in_precision(dtype)
        return Creep(self.law, self.damage_limit, kinetics)

    def rates(self, at: Local, y: Variables) -> dict[str, Value]:
        return (self.kinetics or self.law.kinetics(at.temperature))(at, y)

    def margins(self, y: Variables) -> Variables:
        if not self.law.has_damage:
            return {}
        least: Array = cast(self.law.integrity(self.damage_limit), y[INTEGRITY].dtype)
        return {DAMAGE: y[INTEGRITY] - least}

    def errors(
        self, before: Variables, after: Variables, error: Variables, adds_up: bool
    ) -> list[Array]:
        found = super().errors(before, after, error, adds_up)
        if (least := self.law.least_damage) is None:
            return found
        floor = max(least, _ROUNDINGS * float(jnp.finfo(error[INTEGRITY].dtype).eps))
        lost = 1 - before[INTEGRITY], 1 - after[INTEGRITY]
        return [*found, relative_error(*lost, error[INTEGRITY], floor)]

    def history(self, structure: AbstractStructure, y: Variables) -> Variables:
        shown = super().history(structure, y)
        if INTEGRITY in shown:
            shown[DAMAGE] = self.law.damage(shown.pop(INTEGRITY))
        return shown
