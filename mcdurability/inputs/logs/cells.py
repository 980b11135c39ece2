"""The values of one column, without the cells that a historian or the user marks as bad."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mcdurability.core.errors import InputError, located
from mcdurability.core.notices import note, say
from mcdurability.files.quantities.quantity import quantity, split_quantity
from mcdurability.files.quantities.units import convert
from mcdurability.files.tables.column_unit import unit_of
from mcdurability.files.tables.numbers import numbers
from mcdurability.files.tables.sheet import Sheet
from mcdurability.files.tables.titles import Column
from mcdurability.inputs.logs.export_rows import rows_with

# In a file with no dates, which a person may have typed, only a historian's own words are statuses.
_STATUS = re.compile(
    r"(?i)\bbad|fail|time ?out|\bno (?:good|data|sample|result)|\bscan|shut|range|invalid|error"
    r"|configure|created|off.?line|connect|overflow"
)
# What a display shows in place of a number that it lacks, or any text with a word in it.
_NO_NUMBER = re.compile(r"^[?*#]+$|[^\W\d_]{2}")
# A broken formula, such as #DIV/0!, may have spoilt the other cells too.
_OF_A_FORMULA = re.compile(r"#.*[!?]")
_WORDS_SHOWN = 3


class Screen(NamedTuple):
    """What a cell must pass."""

    rows: np.ndarray
    quality: tuple[Column, list[str]] | None
    valid: Sequence[float | str] | None
    are_dates: bool

    def is_a_status(self, text: str) -> bool:
        """With a valid range, the user has said that the column has cells to leave out."""
        if split_quantity(text.lstrip("<>≤≥=~ ")):
            return False
        pattern = _NO_NUMBER if self.are_dates else _STATUS
        return self.valid is not None or bool(
            pattern.search(text) and not _OF_A_FORMULA.match(text)
        )


class Cells(NamedTuple):
    """`values` are NaN where there is none to use."""

    values: np.ndarray
    is_unused: np.ndarray


def read_cells(sheet: Sheet, column: Column, target: str, screen: Screen) -> Cells:
    texts = sheet.cells(column)
    is_bad = np.zeros(len(texts), bool)
    if screen.quality:
        is_bad = screen.rows & ~rows_with(sheet, *screen.quality)
    if not (is_read := screen.rows & ~is_bad).all():
        is_bad &= np.fromiter(map(bool, texts), bool)
        texts = [text if read else "" for text, read in zip(texts, is_read.tolist(), strict=True)]
    is_word = np.zeros(len(texts), bool)

    def unless_a_status(index: int, error: InputError) -> None:
        if not screen.is_a_status(texts[index]):
            if not screen._replace(valid=()).is_a_status(texts[index]):
                raise error
            raise InputError(f"{error}. If it marks a bad reading, give the load a valid range")
        is_word[index] = True

    values = numbers(sheet, column, target, cells=texts, on_error=unless_a_status)
    is_outside = _outside(values, column, target, screen.valid)
    values[is_outside] = np.nan
    words = Counter(texts[index] for index in np.flatnonzero(is_word).tolist())
    examples = ", ".join(repr(word) for word, _ in words.most_common(_WORDS_SHOWN))
    reasons = {
        "of bad quality": is_bad,
        f"with a status word such as {examples}": is_word,
        "outside the valid range": is_outside,
    }
    if (is_unused := is_bad | is_word | is_outside).any():
        counts = ", ".join(f"{x.sum():,} {why}" for why, x in reasons.items() if x.any())
        text = (
            f"In the history's column {column.title!r}, {is_unused.sum():,} of "
            f"{screen.rows.sum():,} cells are not used: {counts}. The last good value holds."
        )
        say(note("unused-cells", text, keys=[column.title]))
    return Cells(values, is_unused)


def _outside(
    values: np.ndarray, column: Column, target: str, valid: Sequence[float | str] | None
) -> np.ndarray:
    """A bare number in a study is in the base unit, but beside a column it may be meant in that
    column's. So it counts only where the cells leave no doubt."""
    if valid is None:
        return np.zeros(len(values), bool)
    unit = unit_of(column, target)
    with located("valid"):
        in_base, as_cells = (_beyond(values, valid, bare, target) for bare in (target, unit))
    has_value = ~np.isnan(values)
    if np.array_equal(in_base, as_cells) or as_cells[has_value].all():
        return in_base
    if in_base[has_value].all():
        return as_cells
    raise InputError(
        f"valid: has no unit, and may be in {target} or in the {unit} of column {column.title}. "
        f'Give one, as in ["{valid[0]} {unit}", "{valid[1]} {unit}"]'
    )


def _beyond(values: np.ndarray, valid: Sequence[float | str], bare: str, target: str) -> np.ndarray:
    low, high = (
        quantity(end, target) if isinstance(end, str) else convert(float(end), bare, target)
        for end in valid
    )
    if not low < high:
        raise InputError(f"must give the lowest value first, and then a higher one, not {valid}")
    # A cell that equals an end is within the range, whatever a change of unit does to its digits.
    is_inside = np.isclose(values, low, 1e-12) | np.isclose(values, high, 1e-12)
    return ((values < low) | (values > high)) & ~is_inside
