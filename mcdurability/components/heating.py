"""The temperatures of a wall and of its scale, as given or from the heat that flows through."""

from typing import NamedTuple

from jax import Array

from mcdurability.components.oxide import MM_PER_MICRON
from mcdurability.core.arithmetic import library_for
from mcdurability.core.parameters import Value

_METRES_PER_MM = 1e-3
# A trial step may fill the bore with scale, and must still find room for the steam.
_LEAST_BORE = 0.01


class Temperatures(NamedTuple):
    """`outer` is None for a wall at one temperature. `scale` is the mean of its two faces."""

    bore: Value
    outer: Value = None
    scale: Value = None


class GivenTemperatures(NamedTuple):
    """The scale then grows at the temperature of the bore, and insulates nothing."""

    bore: Value
    outer: Value

    def through(self, a: Array, b: Array, scale: Value) -> Temperatures:
        return Temperatures(self.bore, self.outer, self.bore)


class HeatPath(NamedTuple):
    """Steady conduction from the gas, or from a flux at the outer surface, to the steam."""

    steam: Value
    gas: Value
    flux: Value
    steam_coefficient: Value
    gas_coefficient: Value
    metal_conductivity: Value
    scale_conductivity: Value

    def through(self, a: Array, b: Array, scale: Value) -> Temperatures:
        """The metal lies between radii in mm, and the scale, if any, is so many µm thick."""
        wetted, of_scale, xp = a, 0.0, library_for(a, b, scale)
        if scale is not None:
            wetted = xp.maximum(a - MM_PER_MICRON * scale, _LEAST_BORE * a)
            of_scale = xp.log(a / wetted) / self.scale_conductivity
        # Resistances and the flow of heat are for one radian of one metre.
        of_film = 1 / (self.steam_coefficient * _METRES_PER_MM * wetted)
        of_metal = xp.log(b / a) / self.metal_conductivity
        if self.flux is None:
            of_gas = 1 / (self.gas_coefficient * _METRES_PER_MM * b)
            flow = (self.gas - self.steam) / (of_film + of_scale + of_metal + of_gas)
        else:
            flow = self.flux * _METRES_PER_MM * b
        bore = self.steam + flow * (of_film + of_scale)
        return Temperatures(bore, bore + flow * of_metal, bore - flow * of_scale / 2)


Heating = GivenTemperatures | HeatPath
