"""A table of mean strengths: a row for each temperature, and a column for each life."""

import re

import numpy as np

from mcdurability.core.errors import InputError
from mcdurability.files.quantities.characters import plain
from mcdurability.files.quantities.unit_names import is_unit
from mcdurability.files.quantities.units import suits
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
    for title in (_HOURS.sub(" ", plain(column.title)), column.above):
        units = [word for word in _WORDS.findall(title) if len(word) > 2 and is_unit(word)]
        for unit in (unit for unit in units if suits(unit, "MPa")):
            return column.in_unit(unit)
    remark = re.search(r"[(\[]\s*(\S+)\s*[)\]]", _HOURS.sub(" ", plain(column.title)))
    return column._replace(unit=remark[1] if remark else "", origin="given")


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
