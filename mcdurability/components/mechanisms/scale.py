"""The scale on a bore, and the temperatures of the wall that follow from it and the heat path."""

from typing import ClassVar

import jax.numpy as jnp
from jax import Array

from mcdurability.compiler.functions import bounded_exp, floored_log
from mcdurability.components.corrosion import Consumed
from mcdurability.components.heating import Heating, HeatPath, Temperatures
from mcdurability.components.mechanisms.mechanism import AbstractMechanism
from mcdurability.components.oxide import FIRST_FILM, MM_PER_MICRON, AbstractOxide
from mcdurability.components.structure import AbstractStructure, Loading
from mcdurability.core.parameters import Value
from mcdurability.inputs.condensed import first_state, mean_of, mixed_as, states_of
from mcdurability.inputs.signal import signals, values_at
from mcdurability.materials.point import Variable, Variables

# The thickness to the law's power, which grows about evenly.
_SCALE = "scale"
# In µm. An error in a scale that is thinner than this changes nothing that matters.
_THIN = 50.0


def consumed_by(oxide: AbstractOxide, thickness: Value, rate: Value, t: Value) -> Consumed:
    per_micron = oxide.metal_loss * MM_PER_MICRON
    return Consumed(per_micron * thickness, per_micron * rate, t)


class Scale(AbstractMechanism):
    """It is one number for the whole part, and does not feel creep. A heat path may have none."""

    changes_loading: ClassVar[bool] = True

    heating: Heating
    oxide: AbstractOxide | None

    @property
    def variables(self) -> tuple[Variable, ...]:
        if self.oxide is None:
            return ()
        first, thin = FIRST_FILM**self.oxide.power, _THIN**self.oxide.power
        return (Variable(_SCALE, initial=first, typical=thin, floor=thin),)

    @property
    def depends_on_order(self) -> bool:
        return False

    def initial(self, zeros: Array) -> Variables:
        return super().initial(jnp.zeros((), zeros.dtype))

    def _thickness(self, y: Variables) -> Array | None:
        if self.oxide is None:
            return None
        # A trial stage may undershoot.
        scale = jnp.maximum(y[_SCALE].astype(float), FIRST_FILM**self.oxide.power)
        return bounded_exp(floored_log(scale) / self.oxide.power)

    def loading(self, t: Array, loading: Loading, y: Variables) -> Loading:
        section, oxide, thickness = loading.section, self.oxide, self._thickness(y)
        assert section is not None
        if oxide is not None:
            section = section.less(consumed_by(oxide, thickness, 0.0, t))
        loads = values_at(self.heating, t)
        found = type(loads)(*map(states_of, loads)).through(*section.surfaces(t), thickness)
        found = Temperatures(*(None if x is None else mixed_as(x, *loads) for x in found))
        if oxide is not None:
            rate = _growth_rate(oxide, thickness, found)
            section = section.less(consumed_by(oxide, thickness, rate, t))
        return Loading(loading.forces, found, section)

    def whole_rates(
        self, structure: AbstractStructure, y: Variables, so_far: Variables
    ) -> Variables:
        if (oxide := self.oxide) is None or (thickness := self._thickness(y)) is None:
            return {}
        rate = _growth_rate(oxide, thickness, structure.loading.temperatures)
        return {_SCALE: oxide.power * thickness ** (oxide.power - 1) * rate}

    def gauges(self, structure: AbstractStructure, y: Variables) -> Variables:
        shown = self.history(structure, y)
        # Under changing loads the temperature of one moment, such as an outage, would say nothing.
        if isinstance(self.heating, HeatPath) and not signals(self.heating):
            return shown
        return {name: x for name, x in shown.items() if name == "oxide_thickness"}

    def history(self, structure: AbstractStructure, y: Variables) -> Variables:
        bore, outer, _ = map(first_state, structure.loading.temperatures)
        shown = {
            "oxide_thickness": self._thickness(y),
            "bore_temperature": bore,
            "outer_temperature": outer,
        }
        return {name: value for name, value in shown.items() if value is not None}


def _growth_rate(oxide: AbstractOxide, thickness: Value, temperatures: Temperatures) -> Value:
    return mean_of(oxide.growth_rate(thickness, states_of(temperatures.scale)), temperatures.scale)
