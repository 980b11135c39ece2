"""Sentences with quantities in them, which a reader may see in either system of units."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from mcdurability.core.table import shown
from mcdurability.core.units import SI, scale, shown_unit

NUMBER = r"-?\d[\d,]*(?:\.\d+)?(?:e[-+]?\d+)?"
_IN_PROSE = re.compile(rf"(?<![\w.\"])({NUMBER})(?: to ({NUMBER}))? (MPa|°C|mm|µm)(?![\w/\"])")


class Amount(NamedTuple):
    """A value or a range in a base `unit`, and how it is `written` in that unit.

    The dotted `name` of an input tells a pressure from a stress.
    """

    written: str
    values: tuple[float, ...]
    unit: str
    name: str = ""

    def in_units(self, units: str) -> str:
        to = scale(units, self.unit, self.name)
        if units == SI or to.unit == shown_unit(self.unit):
            return self.written
        return f"{_range(shown(to.of(value)) for value in self.values)} {to.unit}"


Words = tuple[str | Amount, ...]


def _range(ends: Iterable[str]) -> str:
    return " to ".join(dict.fromkeys(ends))


def amount(*values: float, unit: str, form: str | None = None, name: str = "") -> Amount:
    """`form` is a format such as "g". With none, a number has the digits that a table shows."""
    numbers = tuple(map(float, values))
    ends = (shown(x) if form is None else format(x, form) for x in numbers)
    return Amount(f"{_range(ends)} {shown_unit(unit)}".rstrip(), numbers, unit, name)


def in_units(words: Words, units: str = SI) -> str:
    return "".join(word if isinstance(word, str) else word.in_units(units) for word in words)


def joined(separator: str, phrases: Iterable[Words]) -> Words:
    return tuple(word for phrase in phrases for word in (separator, *phrase))[1:]


def from_prose(text: str) -> Words:
    """For a sentence that was stored as plain text, in a material file or an old run folder."""

    def pieces() -> Iterator[str | Amount]:
        start = 0
        for found in _IN_PROSE.finditer(text):
            values = tuple(float(end.replace(",", "")) for end in found.group(1, 2) if end)
            before = text[start : found.start()]
            name = before.rstrip().rpartition(" ")[2]
            yield from (before, Amount(found[0], values, found[3], name))
            start = found.end()
        yield text[start:]

    return tuple(pieces())
