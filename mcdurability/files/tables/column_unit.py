"""The unit of a column's numbers. Nothing in a title that could change them passes unseen."""

import re

from mcdurability.core.errors import InputError
from mcdurability.core.notices import warn
from mcdurability.files.quantities.characters import plain
from mcdurability.files.quantities.unit_names import is_unit
from mcdurability.files.quantities.units import convert, suits
from mcdurability.files.tables.titles import Column, titled

_FACTOR = re.compile(r"(?:(?<![^\W_])[xх]|[×*])\s*10|(?<![^\W_])(?:10\^|1[eE][-+]?\d\b)")
_SIGNS_OF_A_UNIT = re.compile(r"[°%]|/\w+\^?2|\b10-\d+\s*/|(?i:\bdeg\b)")
# Like a single letter, these are as likely to be a side, a line or a statistic.
_ALSO_WORDS = ("in", "min")
_USUAL_REMARKS = {*_ALSO_WORDS, "out", "inlet", "outlet", "left", "right", "max", "mean", "avg"}
_USUAL_REMARKS |= {"average", "north", "south", "east", "west", "metal", "steam", "main"}
# A title such as "Days in service" gives its unit. "Year" and "Day" may be places in a calendar.
_TIME_WORDS = ("hours", "seconds", "minutes", "days", "weeks", "months", "years")
# A word, with the number before it if it has one.
_IN_A_CAPTION = re.compile(r"(\b\d[\d.]* *)?([^\s\d_,;:=()\[\]][^\s_,;:=()\[\]]*)")
_ONE_LETTER = re.compile(r"(?:[(\[]|\bin |\bdeg\w* )([A-Za-z%])(?=[)\],.]|$)")
# Only so much of a caption is searched for a unit.
_LONGEST_CAPTION = 2000


def _is_surely_a_unit(text: str) -> bool:
    return len(text) > 1 and text.lower() not in _ALSO_WORDS and is_unit(text)


def _units_among_words(text: str) -> list[str]:
    return list(filter(_is_surely_a_unit, re.findall(r"°?[^\W\d_]+", plain(text))))


def has_a_factor(column: Column) -> bool:
    """Apart from its unit, as in "P ×10³ (Pa)"."""
    return bool(_FACTOR.search(plain(column.title.replace(column.unit, ""))))


def unit_of(column: Column, target: str) -> str:
    if column.origin == "given":
        return column.unit
    if has_a_factor(column):
        raise InputError(
            "has a factor apart from its unit. Write them together, as in (1e-6/h) or (1000 h)"
        )
    unit = _if_it_is_one(column, target) if column.origin == "whole title" else column.unit
    if target == "h":
        words = re.findall("[a-z]+", column.title.lower())
        unit = unit or next((word for word in _TIME_WORDS if word in words), "")
    if not unit:
        _check_for_a_unit_nearby(column, target)
    return unit


def _doubt(column: Column, target: str, text: str) -> None:
    warn(
        "column-unit",
        f"The column {column.title!r} is read in {target or 'plain numbers'}, and {text} is not "
        "taken for its unit. Give its unit to be sure.",
        keys=[column.title],
    )


def _check_for_a_unit_nearby(column: Column, target: str) -> None:
    """As in "Steam degF mean", or in a row over the titles."""
    above = column.above.strip("()[]")
    above = above if is_unit(above) else titled(1, column.above).unit
    for text in [*_units_among_words(column.title), *filter(is_unit, [above])]:
        if suits(text, target) and convert(1.0, text, target) != 1:
            _doubt(column, target, text)
    if not (is_unit(above) and suits(above, target)):
        check_the_caption(column, target)


def units_in_caption(column: Column, target: str, of_numbers: bool) -> list[str]:
    """Those that convert to the target. With `of_numbers`, also that of "at 170 bar"."""
    found = []
    for line in plain(column.caption[:_LONGEST_CAPTION].replace("\n", " ; ")).split(";"):
        pairs = _IN_A_CAPTION.findall(line)
        words = (word.rstrip(".") for number, word in pairs if of_numbers or not number)
        found += [*filter(_is_surely_a_unit, words), *_ONE_LETTER.findall(line.strip())]
    return [unit for unit in dict.fromkeys(found) if is_unit(unit) and suits(unit, target)]


def check_the_caption(column: Column, target: str) -> None:
    # "The last 2 years" says nothing of a column's unit, where "Design: 170 bar" may.
    for unit in units_in_caption(column, target, of_numbers=target != "h"):
        if convert(1.0, unit, target) != 1:
            _doubt(column, target, unit)


def _if_it_is_one(column: Column, target: str) -> str:
    """The remark in "Steam (outlet)" or "Steam (TE-101)" is no unit. "(bar, mean)" may be one."""
    remark = column.unit
    # It may be the right-hand side, or Rankine.
    if remark.lower() == "r":
        _doubt(column, target, remark)
        return ""
    if suits(remark, target) or _is_surely_a_unit(remark):
        return remark
    if _units_among_words(remark) or _SIGNS_OF_A_UNIT.search(plain(remark)):
        raise InputError(f"{remark!r} is not a unit that converts to {target}. Give its unit")
    is_one_word = bool(re.fullmatch(r"[^\W\d_]{2}\w*", remark)) and not remark[-1].isdigit()
    if is_one_word and remark.lower() not in _USUAL_REMARKS:
        _doubt(column, target, remark)
    return ""
