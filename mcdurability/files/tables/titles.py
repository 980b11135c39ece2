"""A column's title, as a name and a unit."""

import functools
import re
from typing import Literal, NamedTuple

from mcdurability.files.quantities.unit_names import is_unit
from mcdurability.files.quantities.units import suits

# Only so much of a title is searched for a unit.
_LONGEST = 200
_LAST_REMARK = re.compile(r"(.+?)\s*(?:[(\[](.*)[)\]]|,\s*(.+))")
_BRACKETS = re.compile(r"[(\[]((?:[^()\[\]]|\([^()]*\))*)[)\]]")
_SUFFIX_START = re.compile(r"(?: in)?[ _]+(?:-[ _]+)?|\s*/\s*|(?=[°%])")
# At the end of a title these are more often words: "steam in", "tube D", "header R".
_NOT_SUFFIXES = ("in", "d", "y", "r")
# Keys of a study, whose last word is no unit.
_YEARLY_KEYS = ("hours_per_year", ".per_year")
_FOR_PEOPLE = (
    "note",
    "notes",
    "comment",
    "comments",
    "remark",
    "remarks",
    "specimen",
    "specimen_id",
)

# If a column was asked for by its "whole title", what looks like a unit may be part of its name.
UnitOrigin = Literal["title", "whole title", "given"]


@functools.lru_cache(maxsize=4096)
def key(name: str) -> str:
    """A name without its letter case and spacing."""
    name = re.sub(r"\s*\.\s*", ".", name.strip(" \t\xa0\ufeff\u200b").casefold())
    return re.sub(r"[\s_-]+", "_", name)


class Column(NamedTuple):
    """`name` is the key of the title less its unit."""

    place: int
    title: str
    name: str
    unit: str
    origin: UnitOrigin = "title"
    # The cell over the title.
    above: str = ""
    # What is written above the whole table, a line for each row.
    caption: str = ""
    # Its cell in a row of units, if it is not wanted. That tells what it holds.
    beneath: str = ""

    @property
    def is_for_people(self) -> bool:
        """Nobody expects it to be used, so no warning says that it is not."""
        return not self.name or self.name in _FOR_PEOPLE

    def in_unit(self, unit: str | None) -> "Column":
        """With a unit that the user gave, if any."""
        return self._replace(unit=unit, origin="given") if unit else self


def _in_brackets(text: str) -> tuple[str, str] | None:
    """As in "Stress (ksi)", "Давление, бар" and "Steam (°F) mean"."""
    whole = _with_remark(text)
    if whole and is_unit(whole[1]):
        return whole
    groups = [group for group in _BRACKETS.finditer(text) if is_unit(group[1].strip())]
    if groups:
        # In "Steam (C) (°F)", the C is a line.
        unit = max(reversed(groups), key=lambda group: len(group[1]))
        return f"{text[: unit.start()]} {text[unit.end() :]}", unit[1].strip()
    return None


def _as_suffix(text: str) -> tuple[str, str] | None:
    """As in "time_h", "T/K" and "rate mm per year". The longest that is a unit wins."""
    for gap in _SUFFIX_START.finditer(text, 1):
        name, unit = text[: gap.start()], text[gap.end() :]
        # In "load.stress_c" or a historian's "U1.TE_K", one letter is part of the name.
        is_in_a_tag = re.search(r"\w\.\w", name) and gap[0] != " " and len(unit) < 3
        # In "PT 100 bar", the number is part of the name. In "life 1000 h" it is not.
        is_numbered = re.match(r"10+\b(?![-^*])", unit) and not suits(unit, "h")
        is_a_word = unit.lower() in _NOT_SUFFIXES or key(text).endswith(_YEARLY_KEYS)
        if is_unit(unit) and not (is_a_word or is_in_a_tag or is_numbered):
            return name, gap[0].strip() + unit if _is_reciprocal(name, gap[0]) else unit
    return None


def _is_reciprocal(name: str, gap: str) -> bool:
    """In "rate/h" the stroke is "per", where in "time/h" it only sets the unit apart."""
    return "/" in gap and key(name).endswith("rate")


def _with_remark(text: str) -> tuple[str, str] | None:
    """What stands where a unit does is taken for one, so that an odd one is never passed over."""
    last = _LAST_REMARK.fullmatch(text)
    return (last[1], (last[2] or last[3] or "").strip()) if last else None


@functools.lru_cache(maxsize=16_384)
def _name_and_unit(text: str) -> tuple[str, str]:
    name, unit = _in_brackets(text) or _as_suffix(text) or _with_remark(text) or (text, "")
    return key(name), unit


def titled(place: int, title: str) -> Column:
    title = " ".join(title.replace("（", "(").replace("）", ")").split())
    # The header itself may be a comment.
    text = title[:_LONGEST].lstrip("# " if place == 0 else "").rstrip(":*")
    return Column(place, title, *_name_and_unit(text))
