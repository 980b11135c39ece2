"""Conversion between units. Pint sees only names that have passed a strict grammar."""

import contextlib
import contextvars
import functools
from collections.abc import Iterator
from typing import Any

from mcdurability.core.errors import InputError
from mcdurability.files.quantities.unit_names import Factor, Spelt, spelt

# In MPa. Pressures are counted from the standard atmosphere, as a gauge counts them.
_ATMOSPHERE = 0.101325
_WITH_OFFSET = ("degC", "degF")
# To Pint, a byte, a turn and π are plain numbers too, so that "3B" would be 24.
_PLAIN_NUMBERS = ("percent", "permille", "ppm", "dimensionless")
_ANGLES = ("radian", "degree", "turn")
_keeps_absolute = contextvars.ContextVar("keeps_absolute", default=False)


@contextlib.contextmanager
def absolute_pressures_kept(is_kept: bool = True) -> Iterator[None]:
    """For a study in which every pressure is absolute, so that no atmosphere comes off."""
    token = _keeps_absolute.set(is_kept)
    try:
        yield
    finally:
        _keeps_absolute.reset(token)


@functools.cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _named(factor: Factor, relative: bool, is_rate: bool) -> Any:
    name = f"delta_{factor.name}" if relative and factor.name in _WITH_OFFSET else factor.name
    try:
        unit = _registry().Unit(name)
        may_be_plain = name in _PLAIN_NUMBERS or (is_rate and str(unit) in _ANGLES)
        is_known = not unit.dimensionless or (may_be_plain and factor.power == 1)
    except Exception:  # Pint raises errors of many kinds.
        is_known = False
    if not is_known:
        raise InputError(f"{factor.name!r} is not a known unit. Write one such as MPa, mm or h")
    return unit**factor.power


@functools.lru_cache(maxsize=1024)
def _for_pint(factors: tuple[Factor, ...], difference: bool) -> Any:
    if sum(factor.name in _PLAIN_NUMBERS for factor in factors) > 1:
        raise InputError("a unit may have only one sign such as %")
    is_level = not difference and [factor.power for factor in factors] == [1]
    result = _registry().Unit("")
    for factor in factors:
        result *= _named(factor, not is_level, is_rate=factors[-1].power < 0)
    return result


def _rescaled(values: Any, source: Spelt, wanted: Spelt, difference: bool) -> Any:
    if source.scale != wanted.scale:
        values = values * (source.scale / wanted.scale)
    if source.factors == wanted.factors:
        return values
    quantity = _registry().Quantity(values, _for_pint(source.factors, difference))
    return quantity.to(_for_pint(wanted.factors, difference)).magnitude


def convert(values: Any, unit: str, target: str, difference: bool = False) -> Any:
    """For a `difference`, the zeros of temperature scales and of pressures do not apply."""
    if not unit or unit == target:
        return values
    source, wanted = spelt(unit), spelt(target)
    atmospheres = (wanted.zero == "absolute") - (source.zero == "absolute")
    try:
        values = _rescaled(values, source, wanted, difference)
        if atmospheres and not (difference or _keeps_absolute.get()):
            values = values + atmospheres * _rescaled(_ATMOSPHERE, spelt("MPa"), wanted, True)
    except (TypeError, ArithmeticError):
        needed = f"Give a unit that converts to {target}" if target else "Give a plain number"
        raise InputError(f"the unit {unit!r} does not suit it. {needed}") from None
    return values


@functools.lru_cache(maxsize=1024)
def suits(unit: str, target: str) -> bool:
    try:
        convert(1.0, unit, target)
    except InputError:
        return False
    return True
