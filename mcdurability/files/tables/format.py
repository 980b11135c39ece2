"""The settings that settle a file which can be read in two ways."""

import dataclasses

from mcdurability.core.errors import InputError, require_choice
from mcdurability.files.quantities import dates, numerals, zones


@dataclasses.dataclass(frozen=True, kw_only=True)
class TableFormat:
    """What settles an ambiguous file. Anything left out is worked out from the file.

    Arguments:
        encoding: Such as "cp1252".
        decimal: The decimal mark, which is "." or ",".
        date_order: "day-first", "month-first" or "year-first".
        sheet: The name of a workbook's sheet.
        time_zone: That of dates which have none, such as "Europe/Berlin".

    Example:
        >>> form = mcd.TableFormat(decimal=",", date_order="day-first")
    """

    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    sheet: str | None = None
    time_zone: str | None = None

    def __post_init__(self) -> None:
        for name, value in dataclasses.asdict(self).items():
            if not isinstance(value, str | None):
                raise InputError(f"{name}: must be text in quotation marks, not {value!r}")
        if self.decimal is not None:
            require_choice("decimal", self.decimal, numerals.MARKS)
        if self.date_order is not None:
            require_choice("date_order", self.date_order, dates.ORDERS)
        if self.time_zone is not None:
            zones.zone(self.time_zone)
