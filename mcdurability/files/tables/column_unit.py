"""The unit of a column's numbers. Nothing in a title that could change them passes unseen."""

import re

from mcdurability.core.errors import InputError, warn
from mcdurability.files.quantities.characters import plain
from mcdurability.files.quantities.unit_names import is_unit
from mcdurability.files.quantities.units import suits
from mcdurability.files.tables.titles import Column

_FACTOR = re.compile(r"(?:(?<![^\W_])[xх]|[×*])\s*10|(?<![^\W_])(?:10\^|1[eE][-+]?\d\b)")
_SIGNS_OF_A_UNIT = re.compile(r"[°%]|/\w+\^?2|\b10-\d+\s*/|(?i:\bdeg\b)")
# Like a single letter, these are as likely to be a side, a line or a statistic.
_ALSO_WORDS = ("in", "min")


def _is_surely_a_unit(text: str) -> bool:
    return len(text) > 1 and text.lower() not in _ALSO_WORDS and is_unit(text)


def _units_among_words(text: str) -> list[str]:
    return list(filter(_is_surely_a_unit, re.findall(r"°?[^\W\d_]+", plain(text))))


def unit_of(column: Column, target: str) -> str:
    if column.origin == "given":
        return column.unit
    if _FACTOR.search(plain(column.title.replace(column.unit, ""))):
        raise InputError(
            "has a factor apart from its unit. Write them together, as in (1e-6/h) or (1000 h)"
        )
    unit = _if_it_is_one(column, target) if column.origin == "whole title" else column.unit
    # A title of times says its unit in many ways, which its reader knows.
    if not unit and target != "h":
        for word in _units_among_words(column.title):
            if suits(word, target) and word.lower() != target.lower():
                warn(
                    f"The column {column.title!r} is read in {target or 'plain numbers'}, and "
                    f"{word} is taken for part of its name. Give its unit to be sure."
                )
    return unit


def _if_it_is_one(column: Column, target: str) -> str:
    """The remark in "Steam (outlet)" or "Steam (TE-101)" is no unit. "(bar, mean)" may be one."""
    remark = column.unit
    if remark.lower() == "r":
        warn(
            f"The R of the column {column.title!r} is taken for part of its name, and not for "
            "Rankine. Give its unit to be sure."
        )
        return ""
    if suits(remark, target) or _is_surely_a_unit(remark):
        return remark
    if _units_among_words(remark) or _SIGNS_OF_A_UNIT.search(plain(remark)):
        raise InputError(f"{remark!r} is not a unit that converts to {target}. Give its unit")
    return ""
