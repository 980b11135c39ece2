"""A table of mean strengths: a row for each temperature, and a column for each life."""

import itertools
import re

import numpy as np

from mcdurability.core.errors import InputError
from mcdurability.files.grids.formats import grids
from mcdurability.files.grids.frame import TableSource
from mcdurability.files.quantities.characters import plain
from mcdurability.files.quantities.unit_names import is_unit
from mcdurability.files.quantities.units import suits
from mcdurability.files.tables.column_unit import check_the_caption, units_in_caption
from mcdurability.files.tables.format import TableFormat
from mcdurability.files.tables.numbers import numbers
from mcdurability.files.tables.sheet import Sheet
from mcdurability.files.tables.titles import Column, key

# As 100000, 100 000, 100,000, 1e5, 10^5, 2×10^5 or 100k. Titles come as written, or as keys.
_HOURS = re.compile(
    r"(?<![\d.,^])(?:"
    r"(?:(?P<times>\d(?:[.,]\d)?)[ _]?[x×*·][ _]?)?10\^(?P<power>[3-5])"
    r"|(?P<mantissa>\d(?:[.,]\d)?)e\+?0?(?P<exponent>[3-5])"
    r"|(?P<thousands>\d{1,3})(?:[ _,.']?000(?:\.0)?|[ _]?k)"
    r")[ _]?(?:hours|hrs?|h|ч)?(?![^\W_])",
    re.IGNORECASE,
)
_WORDS = re.compile(r"[^\s_,;:()\[\]]+")
# A standard lists the stress for 1 % strain beside that for rupture.
_OF_STRAIN = re.compile(r"%|(?i:\br_?[pa]|strain)")
_PRODUCT_FORM = re.compile(r"(?i)(?<=\w )bar\b|\bbar(?= \w)")
_TEMPERATURE = re.compile(r"\d{3,4}(?:\.0)?\s*(?:°|deg)?\s*[CFKС]?(?:\s*[(\[].*)?", re.IGNORECASE)


def hours_in(title: str) -> float | None:
    """The life that a title such as "Rm 100,000 h (MPa)" names."""
    found = _HOURS.search(plain(title))
    if found is None or _OF_STRAIN.search(title):
        return None
    if found["thousands"]:
        return 1000 * float(found["thousands"])
    factor = (found["times"] or found["mantissa"] or "1").replace(",", ".")
    return float(factor) * 10 ** int(found["power"] or found["exponent"])


def _with_its_unit(column: Column) -> Column:
    """The unit is in a row of units, beside the life, or in a title over the columns."""
    if column.origin == "given":
        return column
    title = _HOURS.sub(" ", plain(column.title))
    # A caption in a merged cell stands over the columns too.
    above = "" if column.above in column.caption.splitlines() else column.above
    for text in (title, _PRODUCT_FORM.sub(" ", above)):
        units = [word for word in _WORDS.findall(text) if len(word) > 2 and is_unit(word)]
        for unit in (unit for unit in units if suits(unit, "MPa")):
            return column.in_unit(unit)
    if remark := re.search(r"[(\[]\s*(\S+)\s*[)\]]", title):
        return column.in_unit(remark[1])
    # In a caption, "bar" is a form of product, and "60 ksi" is some other strength.
    units = [x for x in units_in_caption(column, "MPa", of_numbers=False) if x.lower() != "bar"]
    if len(units) == 1:
        return column.in_unit(units[0])
    check_the_caption(column, "MPa")
    return column._replace(unit="", origin="given")


def refuse_transposed(path: TableSource, form: TableFormat) -> None:
    """For a table that could not be read as tests."""
    for grid in grids(path, form.encoding, form.sheet):
        rows = [row.cells for row in grid.head() if any(row.cells)]
        for titles, first in itertools.pairwise(rows):
            across = [cell for cell in titles[1:] if cell]
            is_across = len(across) > 1 and all(map(_TEMPERATURE.fullmatch, across))
            is_header = not (hours_in(titles[0]) or titles[0][:1].isdigit())
            if is_across and is_header and hours_in(first[0]) and not any(map(hours_in, across)):
                raise InputError(
                    "has its temperatures across the top. Transpose it, so that it has a row for "
                    "each temperature, and titles such as: temperature (C), 10000 h, 100000 h"
                )


def strength_columns(sheet: Sheet) -> dict[float, Column]:
    found: dict[float, Column] = {}
    shared_above = ""
    for column in sheet.columns:
        if (hours := hours_in(column.title)) is None:
            continue
        if hours in found:
            raise InputError(
                f"the columns {found[hours].title!r} and {column.title!r} are both for "
                f"{hours:,.0f} h. Keep the one with the mean rupture strength"
            )
        # A title over several columns stands only over the first.
        shared_above = column.above if key(column.above) else shared_above
        found[hours] = _with_its_unit(column._replace(above=shared_above))
    return found


def strengths(sheet: Sheet, column: Column) -> np.ndarray:
    """In MPa, with NaN for a gap. Standards put an extrapolated value in brackets, or star it."""
    cells = [
        cell.strip("()* ") if re.search("[(*]", cell) else cell for cell in sheet.cells(column)
    ]
    values = numbers(sheet, column, "MPa", cells=cells)
    for index in np.flatnonzero(values <= 0):
        with sheet.at(int(index), column):
            raise InputError("must be a strength above 0 MPa, or empty")
    return values
