"""Fatigue, and the creep that follows each start. An envelope joins them with steady creep."""

import dataclasses

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from mcdurability.components.cycling.fatigue import usage
from mcdurability.components.cycling.harm import HarmInTime, HarmRates
from mcdurability.components.cycling.relaxation import Relaxation
from mcdurability.components.mechanisms.creep import DAMAGE, Creep
from mcdurability.components.mechanisms.mechanism import AbstractMechanism
from mcdurability.components.structure import AbstractStructure
from mcdurability.core.parameters import Value
from mcdurability.inputs.signal import values_at
from mcdurability.materials.point import INTEGRITY, Local, Variable, Variables

FATIGUE, _RESIDUAL = "fatigue", "residual_stress"
_OF_FATIGUE = Variable(FATIGUE, floor=1e-4)
# In MPa. An error of a hundredth of this would move the rate of damage by under a hundredth.
_OF_RESIDUAL = Variable(_RESIDUAL, typical=0.0, floor=10.0)
# In MPa. Its relaxation stops over this span, so that its rate has no jump.
_NEAR_THE_FLOOR = 0.1


class CreepFatigue(AbstractMechanism):
    """Its variables are one number each, for the worst point.

    The `harm` has the mean effect of the residual stress that each start leaves. The variable is
    what harsher service has left, and it counts only while it does more harm than that.
    """

    creep: Creep
    knee: tuple[float, ...] = eqx.field(static=True)
    # None for a part that no start leaves with a residual stress.
    follow_up: Value
    # A part gives it these only for a solve, since they take work.
    harm: HarmInTime | HarmRates | None = None
    remembered: Value = None

    @property
    def variables(self) -> tuple[Variable, ...]:
        return (_OF_FATIGUE,) if self.follow_up is None else (_OF_FATIGUE, _OF_RESIDUAL)

    @property
    def limit_names(self) -> tuple[str, ...]:
        return (DAMAGE,)

    @property
    def depends_on_order(self) -> bool:
        """Its cycles are counted in order, before any rows are mixed."""
        return False

    @property
    def at_one_point(self) -> AbstractMechanism:
        """A row alone has no cycle."""
        return AbstractMechanism()

    def with_harm(self, harm: HarmInTime, remembered: Array) -> "CreepFatigue":
        return dataclasses.replace(self, harm=harm, remembered=remembered)

    def initial(self, zeros: Array) -> Variables:
        found = super().initial(jnp.zeros((), zeros.dtype))
        return found if self.follow_up is None else found | {_RESIDUAL: self.remembered}

    def rates(self, at: Local, y: Variables) -> dict[str, Value]:
        if self.harm is None or self.follow_up is None:
            return {}
        harm: HarmRates = values_at(self.harm, at.t)
        relaxation = Relaxation(self.creep.law, at.stress, at.temperature, self.follow_up)
        own = relaxation.excess(jnp.maximum(y[_RESIDUAL], 0))
        # It stops at the floor that the starts keep up, in case they become gentler from now.
        is_free = jnp.clip((y[_RESIDUAL] - harm.floor) / _NEAR_THE_FLOOR, 0, 1)
        beyond = {_RESIDUAL: is_free * own.creep, INTEGRITY: own.damage - harm.creep}
        return {k: jnp.where(harm.remembers, -jnp.maximum(x, 0), 0) for k, x in beyond.items()}

    def whole_rates(
        self, structure: AbstractStructure, y: Variables, so_far: Variables
    ) -> Variables:
        harm: HarmRates = values_at(self.harm, structure.t)
        if self.follow_up is None:
            return {FATIGUE: harm.fatigue}
        return {FATIGUE: harm.fatigue, INTEGRITY: so_far[INTEGRITY] - harm.creep}

    def margins(self, y: Variables) -> Variables:
        """A limit on damage is one on the two together."""
        least = self.creep.law.integrity(self.creep.damage_limit)
        allowed = jnp.asarray(1 - least, y[INTEGRITY].dtype)
        return {DAMAGE: allowed - usage(y[FATIGUE], 1 - y[INTEGRITY], self.knee)}

    def gauges(self, structure: AbstractStructure, y: Variables) -> Variables:
        return {FATIGUE: y[FATIGUE]}

    def history(self, structure: AbstractStructure, y: Variables) -> Variables:
        return self.gauges(structure, y)
