"""From which zero a study counts its pressures: the open air, or one that both share."""

from collections.abc import Iterator
from typing import Any

from mcdurability.files.quantities.quantity import Quantity, split_quantity
from mcdurability.files.quantities.unit_names import zero_of
from mcdurability.inputs.history_file import Histories
from mcdurability.study.document import Document, spelling


def _zeros_within(raw: Any) -> Iterator[str | None]:
    if isinstance(raw, dict | list):
        for item in raw.values() if isinstance(raw, dict) else raw:
            yield from _zeros_within(item)
    elif isinstance(raw, Quantity):
        yield zero_of(raw.unit)
    elif isinstance(raw, str):
        parts = split_quantity(raw)
        yield zero_of(parts.unit if parts else raw)


def zeros(name: str, load: Document, recorded: Histories) -> set[str | None]:
    """Whether the units of this pressure say "gauge" or "absolute"."""
    future = load.get(spelling(load, "future"))
    places = [load, future] if isinstance(future, dict) else [load]
    typed = _zeros_within([table.get(spelling(table, name)) for table in places])
    return {*typed, recorded.zeros.get(name)} - {None}


def _is_nil(raw: Any) -> bool:
    if isinstance(raw, str) and (parts := split_quantity(raw)):
        return not parts.digits.strip("0.,+-")
    return raw.value == 0 if isinstance(raw, Quantity) else raw in (None, 0)


def shares_a_zero(load: Document, recorded: Histories) -> bool:
    """It does if it has an outer pressure, and no unit says "gauge". A bare 0 is the open air."""
    inner, outer = (zeros(name, load, recorded) for name in ("inner_pressure", "outer_pressure"))
    if "gauge" in inner | outer:
        return False
    if "outer_pressure" in recorded:
        return bool(outer or recorded["outer_pressure"].rows[1].any())
    return bool(outer) or not _is_nil(load.get(spelling(load, "outer_pressure")))
