"""What a column seems to hold, by the words and the unit of its title."""

import re

from mcdurability.files.quantities.unit_names import is_unit
from mcdurability.files.quantities.units import convert, suits
from mcdurability.files.tables.titles import Column

STATUS, RATE, WALL = "a status", "a rate", "a wall"
PRESSURE, TEMPERATURE, STRESS = "a pressure", "a temperature", "a stress"
# In order, since "Pressure quality" is a status and "Wall temperature" is no wall.
_WORDS = {
    STATUS: {"status", "state", "quality", "flag", "valid", "validity", "outcome", "статус"}
    | {"questionable"},
    RATE: {"corrosion", "thinning", "wastage", "erosion", "коррозия", "коррозии", "корозії"},
    PRESSURE: {"pressure", "press", "pres", "давление", "тиск"},
    TEMPERATURE: {"temperature", "temp", "температура"},
    STRESS: {"stress"},
    WALL: {"wall", "thickness", "thk", "толщина", "товщина"},
}
# A plant has rates of flow, of firing and of much else. Only these are of the metal.
_OF_THE_METAL = {"creep", "strain", "loss", "metal", "wall", "oxidation", "damage", "corr"}
_OF_THE_METAL |= {"min", "minimum", "secondary", "steady"}
_PER_MINUTE = re.compile(r"(?:/|per[ _]?)\s*min", re.IGNORECASE)


def words_of(title: str) -> set[str]:
    """Those of "SteamTemp_2" are steam and temp."""
    return set(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).casefold()))


def by_words(title: str) -> str | None:
    words = words_of(_PER_MINUTE.sub("", title))
    if "%" in title:
        # The quality of steam is its dryness.
        words.discard("quality")
    found = next((what for what, own in _WORDS.items() if words & own), None)
    if "flow" in words and found == WALL:
        return None
    is_a_rate = words == {"rate"} or ("rate" in words and bool(words & _OF_THE_METAL))
    return RATE if is_a_rate and found != STATUS else found


def is_in(unit: str, target: str) -> bool:
    """Unlike `suits`, false of no unit."""
    return bool(unit) and is_unit(unit) and suits(unit, target)


def _by_unit(column: Column) -> str | None:
    unit = column.unit or column.beneath
    # A vibration in mm/s and a wind in km/h are speeds too.
    if is_in(unit, "mm/h") and convert(1.0, unit, "mm/h") <= 1:
        return RATE
    # In "Pump C" the letter is a name, and in "Steam (C)" it is a unit.
    is_sure = len(unit) > 1 or unit == column.beneath or column.title.endswith((")", "]"))
    if is_sure and is_in(unit, "degC"):
        return TEMPERATURE
    return PRESSURE if is_sure and is_in(unit, "MPa") else None


def looks_like(column: Column) -> str | None:
    said = by_words(column.title) or by_words(column.name)
    return said if said in (STATUS, STRESS) else _by_unit(column) or said
