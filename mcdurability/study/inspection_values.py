"""Which columns of a table of inspections hold its readings."""

import contextlib
import math
import re
from collections.abc import Collection, Sequence

import numpy as np

from mcdurability.core.errors import InputError
from mcdurability.estimates.updating.inspection import LIFE_USED, OXIDE, STRAIN, WALL
from mcdurability.files.quantities.units import suits
from mcdurability.files.tables.looks import is_in, words_of
from mcdurability.files.tables.numbers import cell_quantity, decimal_mark
from mcdurability.files.tables.sheet import Sheet
from mcdurability.files.tables.titles import Column, key
from mcdurability.study.inspection_entry import READING_KEYS

# A survey of one kind may say what was read in the title of its values.
_KINDS = {key(kind): kind for kind in (WALL, OXIDE, STRAIN, LIFE_USED)}
_KINDS |= {"wall": WALL, "oxide": OXIDE, "strain": STRAIN}
# The titles that are looked for first, and then the others in turn.
VALUE_TITLES: list[Collection[str]] = [["value"], _KINDS, ["thickness"], ["reading"]]
# What a numbered title may begin with, in order of preference. T1 may also be a temperature.
_STEMS = ("reading", "rdg", "value", "measurement", *_KINDS, "thickness", "thk", "ut")
_STEMS += ("point", "pt", "position", "pos", "t", "r", "p")
# Four digits are a year, and T0 is the wall when it was new.
_NUMBER = r"_?(?:no\.?|#)?_?0?[1-9]\d?(?:_in)?"
_NUMBERED = re.compile(rf"({'|'.join(_STEMS)}){_NUMBER}")
_NUMBERED_TIME = re.compile(rf"(?:date|time|hours|year){_NUMBER}")
_OF_THE_DESIGN = {"nominal", "nom", "design", "original", "initial", "required", "req", "tmin"}
_OF_THE_DESIGN |= {
    "treq",
    "tnom",
    "mawt",
    "allowable",
    "allowed",
    "allowance",
    "retirement",
    "alert",
}
EARLIER = {"previous", "prev", "prior", "earlier"}
LEAST = {"min", "minimum", "lowest", "least"}
# Walls on one part differ by less than this factor. Numbers further apart are of different things.
_ALIKE = 2
# A mean that is given to two figures may be this share off.
_ROUNDING = 0.01


def is_reading(role: str) -> bool:
    return role.partition(" ")[0] in READING_KEYS


def as_values(columns: Sequence[Column]) -> dict[str, Column]:
    return {f"value {index + 1}" if index else "value": x for index, x in enumerate(columns)}


def is_numbered(name: str) -> bool:
    return bool(_NUMBERED.fullmatch(name))


def _stem(column: Column) -> str:
    found = _NUMBERED.fullmatch(column.name)
    return found[1] if found else column.name.removesuffix("_in")


def kind_in_title(column: Column) -> str | None:
    return _KINDS.get(_stem(column))


def is_of_the_design(column: Column) -> bool:
    """A nominal wall or a required minimum, which nobody measured."""
    words = words_of(column.title)
    return bool(words & _OF_THE_DESIGN) or words >= {"t", "min"}


def in_inches(titles: Collection[str]) -> list[str]:
    """At the end of other tables' titles "in" is a word, but in `thickness_in` it is the unit."""
    return [f"{title}_in" for title in titles]


def with_its_unit(column: Column) -> Column:
    """What follows the name in "Wall (min)" or "Value (UT)" may be no unit."""
    if column.name.endswith("_in") and not column.unit:
        return column.in_unit("in")
    is_settled = column.origin != "title" or suits(column.unit, "mm") or suits(column.unit, "")
    return column if is_settled else column._replace(origin="whole title")


def free(sheet: Sheet, titles: Collection[str]) -> list[Column]:
    """The columns with these titles, less those that the study names for something else."""
    places = {column.place for column in sheet.ledger.unused()}
    return [column for column in sheet.matching(titles) if column.place in places]


def _is_measured_now(column: Column) -> bool:
    return not (is_of_the_design(column) or words_of(column.title) & EARLIER)


def of_numbers(sheet: Sheet, titles: Collection[str]) -> Column | None:
    matches = free(sheet, [*titles, *in_inches(titles)])
    found = [with_its_unit(column) for column in matches if _is_measured_now(column)]
    filled = [column for column in found if any(sheet.cells(column))]
    if len({kind_in_title(column) for column in filled}) > 1:
        raise InputError(
            f"has the columns {filled[0].title!r} and {filled[1].title!r}. Give each reading its "
            "own row, with the columns measured and value"
        )
    return sheet.one_of(found)


def _bare_numbers(sheet: Sheet, columns: Sequence[Column]) -> np.ndarray:
    """To compare columns, a row for each. Units are dropped, and what is no number is NaN."""
    found = np.full((len(columns), len(sheet.lines)), math.nan)
    for row, cells in zip(found, map(sheet.cells, columns), strict=True):
        mark, known = decimal_mark(sheet, cells), {}
        for cell in filter(None, set(cells)):
            with contextlib.suppress(InputError):
                known[cell] = cell_quantity(cell, mark).value
        row[:] = [known.get(cell, math.nan) for cell in cells]
    return found


def is_a_summary(sheet: Sheet, column: Column, readings: Sequence[Column]) -> bool:
    """Whether it only repeats the least, the mean or the greatest reading of each row."""
    (own,), others = _bare_numbers(sheet, [column]), _bare_numbers(sheet, readings)
    others, own = others[:, ~np.isnan(own)], own[~np.isnan(own)]
    if np.isnan(others).all(axis=0).any():
        return False
    if np.allclose(own, np.fmin.reduce(others)):
        return True
    return not words_of(column.title) & LEAST and any(
        np.allclose(own, summary, rtol=_ROUNDING)
        for summary in (np.nanmean(others, axis=0), np.fmax.reduce(others))
    )


def numbered_columns(sheet: Sheet) -> list[Column]:
    """Those of the likeliest series."""
    found = [x for x in sheet.ledger.unused() if is_numbered(x.name) and _is_measured_now(x)]
    found = [x for x in found if not (is_in(x.unit, "degC") or is_in(x.unit, "MPa"))]
    found = [with_its_unit(column) for column in found if any(sheet.cells(column))]
    best = min(map(_stem, found), key=_STEMS.index, default=None)
    return [column for column in found if _stem(column) == best]


def _is_a_nominal(sheet: Sheet, column: Column, numbered: Sequence[Column]) -> bool:
    """A plain "Thickness" beside readings of its size, of which it is no summary."""
    if column.name == "value" or is_a_summary(sheet, column, numbered):
        return False
    return bool(is_of_their_size(sheet, column, numbered).any())


def is_of_their_size(sheet: Sheet, column: Column, readings: Sequence[Column]) -> np.ndarray:
    """For each row in which it has a number."""
    (own,), most = _bare_numbers(sheet, [column]), np.fmax.reduce(_bare_numbers(sheet, readings))
    return ((own < most * _ALIKE) & (most < own * _ALIKE))[~np.isnan(own)]


def value_columns(sheet: Sheet) -> list[Column]:
    """The one with a known title, or else the numbered ones."""
    single = next(filter(None, (of_numbers(sheet, titles) for titles in VALUE_TITLES)), None)
    # Beside Date 1 and Date 2, the numbers count inspections, and not the readings of one.
    is_a_series_in_time = sum(bool(_NUMBERED_TIME.fullmatch(x.name)) for x in sheet.columns) > 1
    numbered = [] if is_a_series_in_time else numbered_columns(sheet)
    if single is None or not numbered:
        return [single] if single else numbered
    if any(sheet.cells(single)) and not _is_a_nominal(sheet, single, numbered):
        return [single]
    advice = f'It may be a nominal wall. If it is the reading, set value = "{single.title}".'
    sheet.ledger.doubt(single, advice)
    return numbered
