"""The settings that settle a file which can be read in two ways."""

import dataclasses

from mcdurability.core.errors import InputError, require_choice
from mcdurability.files.quantities import dates, numerals, zones


@dataclasses.dataclass(frozen=True, kw_only=True)
class TableFormat:
    """What settles an ambiguous file. Anything left out is worked out from the file."""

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
