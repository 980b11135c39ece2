"""The units in which a reader sees a quantity. Results themselves stay in mm, MPa, °C and hours."""

from typing import Any, NamedTuple

HOURS_PER_YEAR = 8766.0
SYSTEMS = SI, US = "si", "us"

# Each is exact by definition: in mm, N, J, and °F in a kelvin.
_INCH, _POUND_FORCE, _BTU, _DEGREES_F = 25.4, 4.4482216152605, 1055.05585262, 1.8
_FREEZING_F = 32.0
_PSI, _KIP, _FOOT = _POUND_FORCE / _INCH**2, 1000 * _POUND_FORCE, 12 * _INCH
# In W, and in m.
_BTU_PER_HOUR, _FOOT_IN_METRES = _BTU / 3600, _FOOT / 1000
_BTU_FLUX = _BTU_PER_HOUR / _FOOT_IN_METRES**2


class ShownUnit(NamedTuple):
    """A unit, with its `size` in the base unit, and what it reads at the base unit's zero."""

    unit: str
    size: float = 1.0
    zero: float = 0.0

    def of(self, value: Any) -> Any:
        return None if value is None else value / self.size + self.zero

    def label(self, quantity: str) -> str:
        return f"{quantity}, {self.unit}" if self.unit else quantity


_SCALES = {
    SI: {
        "mm/h": ShownUnit("mm/year", 1 / HOURS_PER_YEAR),
        "N*mm": ShownUnit("kN·m", 1e6),
        "N": ShownUnit("kN", 1e3),
        "W/m^2": ShownUnit("kW/m²", 1e3),
    },
    US: {
        "mm": ShownUnit("in", _INCH),
        "µm": ShownUnit("mil", _INCH),
        "mm/h": ShownUnit("in/year", _INCH / HOURS_PER_YEAR),
        "mm/h^0.5": ShownUnit("in/h^0.5", _INCH),
        "MPa": ShownUnit("ksi", 1000 * _PSI),
        "°C": ShownUnit("°F", 1 / _DEGREES_F, _FREEZING_F),
        "K/min": ShownUnit("°F/min", 1 / _DEGREES_F),
        "1/K": ShownUnit("1/°F", _DEGREES_F),
        "N*mm": ShownUnit("kip·ft", _KIP * _FOOT),
        "N": ShownUnit("kip", _KIP),
        "W/m^2": ShownUnit("Btu/(h·ft²)", _BTU_FLUX),
        "W/m^2/K": ShownUnit("Btu/(h·ft²·°F)", _BTU_FLUX * _DEGREES_F),
        "W/m/K": ShownUnit("Btu/(h·ft·°F)", _BTU_PER_HOUR / _FOOT_IN_METRES * _DEGREES_F),
    },
}


def shown_unit(unit: str) -> str:
    return unit.replace("degC", "°C").replace("um", "µm")


def scale(units: str, base: str, name: str = "", difference: bool = False) -> ShownUnit:
    """For a quantity in the `base` unit. Its dotted `name` tells a pressure from a stress, and an
    offset in temperature from a temperature."""
    base = shown_unit(base)
    if units == US and base == "MPa" and "pressure" in name:
        return ShownUnit("psi", _PSI)
    found = _SCALES[units].get(base, ShownUnit(base))
    is_difference = difference or bool({"offset", "coefficients"} & set(name.split(".")))
    return found._replace(zero=0.0) if is_difference else found
