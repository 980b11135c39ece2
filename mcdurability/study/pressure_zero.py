"""Pressures are counted as a gauge counts them. One whose unit says "absolute" is converted."""

from collections.abc import Iterator
from typing import Any

from mcdurability.core.errors import warn
from mcdurability.core.parameters import is_number
from mcdurability.files.quantities.quantity import Quantity, split_quantity
from mcdurability.files.quantities.unit_names import zero_of
from mcdurability.files.quantities.units import ATMOSPHERE
from mcdurability.study.document import Document


def _zeros(raw: Any) -> Iterator[str | None]:
    """What each unit within a study's value says of its zero."""
    if isinstance(raw, dict | list):
        for item in raw.values() if isinstance(raw, dict) else raw:
            yield from _zeros(item)
    elif isinstance(raw, Quantity):
        yield zero_of(raw.unit)
    elif isinstance(raw, str):
        parts = split_quantity(raw)
        yield zero_of(parts.unit if parts else raw)


def from_the_same_zero(
    load: Document, given: Document, recorded: dict[str, str | None]
) -> Document:
    """Beside an absolute inner pressure, an outer one that names no zero is absolute too.

    `recorded` has the zeros that a history's columns name. An outer pressure of 0 is the open air.
    """
    inner, outer = (
        {recorded[name]} if name in recorded else set(_zeros(load.get(name)))
        for name in ("inner_pressure", "outer_pressure")
    )
    value = given.get("outer_pressure", 0.0)
    if "absolute" not in inner or any(outer) or (is_number(value) and value == 0):
        return {}
    doubt = "The inner pressure is absolute, and the outer one does not say. It is taken as"
    advice = "Give it a unit such as psia or psig, bar(a) or bar(g)."
    warn(f"{doubt} {'absolute too' if is_number(value) else 'a gauge pressure'}. {advice}")
    return {"outer_pressure": value - ATMOSPHERE} if is_number(value) else {}
