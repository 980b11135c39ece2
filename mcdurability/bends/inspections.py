"""A plant's records of its bends. Strain is in percent."""

import dataclasses
import math
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mcdurability.core.errors import InputError, located
from mcdurability.core.notices import warn
from mcdurability.files.quantities.dates import is_date
from mcdurability.files.tables import calendar
from mcdurability.files.tables.format import TableFormat
from mcdurability.files.tables.moments import moments
from mcdurability.files.tables.numbers import numbers
from mcdurability.files.tables.roles import Role, Roles
from mcdurability.files.tables.sheet import OnError, Sheet
from mcdurability.files.tables.titles import Column, key

_ROLES = {
    "bend": Role(
        ("bend", "bend id", "id", "гиб", "згин", "гин"),
        ("bend no", "bend no.", "bend number", "bend name", "elbow"),
        is_required=True,
    ),
    "group": Role(("group", "группа", "група")),
    "hours": Role(
        ("hours", "time", "operating hours", "service hours", "наработка", "напрацювання"),
        ("hours in service", "running hours", "operating time", "service time"),
        unit="h",
    ),
    "date": Role(
        ("date", "дата"), ("inspection date", "date of inspection", "timestamp"), unit="h"
    ),
    "strain": Role(
        (
            *("strain", "residual strain", "деформация", "остаточная деформация"),
            *("деформація", "залишкова деформація"),
        ),
        ("creep strain", "measured strain", "permanent strain"),
        unit="percent",
        is_required=True,
    ),
    "grade": Role(("grade", "microdamage", "microdamage grade", "балл", "бал"), unit=""),
}
# No bend in service has less strain than this, and none has more than that.
_LIKE_A_FRACTION, _IMPOSSIBLE = 0.02, 20.0
# The first few cells tell whether a column holds dates, even if one or two are empty.
_TELLING_CELLS = 5


class Reading(NamedTuple):
    row: int
    time: float
    value: float


@dataclasses.dataclass
class Bend:
    name: str
    group: str = ""
    strains: list[Reading] = dataclasses.field(default_factory=list)
    grades: list[Reading] = dataclasses.field(default_factory=list)
    messages: list[str] = dataclasses.field(default_factory=list)
    usable: bool = True
    rate: float | None = None

    def remark(self, row: int, text: str, fatal: bool = False) -> None:
        self.messages.append(
            f"Row {row}, bend {self.name}: {text}." + (" It has no forecast." if fatal else "")
        )
        self.usable &= not fatal

    def review(self, row: int, unit_is_certain: bool) -> None:
        """Put the readings in order, check them, and find the bend's own strain rate."""
        self.strains.sort(key=lambda reading: reading.time)
        self.grades.sort(key=lambda reading: reading.time)
        if (
            self.grades
            and (worst := max(self.grades, key=lambda r: r.value)).value > self.grades[-1].value
        ):
            self.remark(self.grades[-1].row, f"the grade falls from {worst.value:g}, which is kept")
            self.grades[-1] = self.grades[-1]._replace(value=worst.value)
        if not self.strains:
            return self.remark(row, "no strain was measured", fatal=True)
        last, (_, times, values) = self.strains[-1], np.array(self.strains).T
        if 0 < last.value < _LIKE_A_FRACTION and not unit_is_certain:
            advice = 'Give percent, or set strain_unit (--strain-unit) to "fraction" or "percent"'
            return self.remark(
                last.row, f"the strain {last.value:g} looks like a fraction. {advice}", fatal=True
            )
        if not np.ptp(times):
            return self.remark(
                last.row, "a single measurement gives no rate, so only its group's is used"
            )
        rate = float(np.polyfit(times - times[0], values, 1)[0]) if np.ptp(values) else 0.0
        if rate < 0:
            return self.remark(
                last.row, "the strain falls, and this negative rate is left out of its group's"
            )
        self.rate = rate if self.usable else None
        return None


def _times(sheet: Sheet, columns: dict[str, Column], on_error: OnError) -> np.ndarray:
    hours, date = columns.get("hours"), columns.get("date")
    if hours and date and "" in sheet.cells(hours) and "" not in sheet.cells(date):
        hours = None
    if hours and date and calendar.is_time_of_day(sheet, date, hours):
        clock = None if calendar.has_own_clock(sheet, date) else hours
        return moments(sheet, date, clock, on_error).hours
    time = hours or date or sheet.require(_ROLES["hours"].names)
    if time == date or any(map(is_date, sheet.cells(time)[:_TELLING_CELLS])):
        return moments(sheet, time, on_error=on_error).hours
    return numbers(sheet, time, "h", on_error=on_error)


def read_bends(
    path: str | Path, strain_unit: str | None, form: TableFormat | None, chosen: Mapping[str, str]
) -> list[Bend]:
    """A bad cell costs its bend a forecast, and leaves the other bends theirs."""
    roles, errors = Roles(_ROLES, chosen), dict[int, InputError]()
    wanted = roles.wanted("bend, hours or date, and strain")
    with located(path), Sheet(Path(path), wanted, form) as sheet:
        columns, note = roles.columns(sheet), errors.setdefault
        sheet.ledger.use(columns)
        names = sheet.cells(columns["bend"])
        groups = sheet.cells(columns["group"]) if "group" in columns else [""] * len(names)
        readings = [
            _times(sheet, columns, note),
            numbers(sheet, columns["strain"].in_unit(strain_unit), "percent", on_error=note),
        ]
        if "grade" in columns:
            # A header such as "Grade (1-7)" names a scale, and no unit.
            readings.append(numbers(sheet, columns["grade"]._replace(unit=""), "", on_error=note))
    bends: dict[str, Bend] = {}
    last_rows = {}
    for index, (row, name) in enumerate(zip(sheet.lines, names, strict=True)):
        if not name:
            warn("row-left-out", f"Row {row}: names no bend, so it is not used.")
            continue
        bend = bends.setdefault(key(name), Bend(str(name)))
        last_rows[bend.name] = row
        if index in errors:
            bend.remark(row, str(errors[index]).partition(", ")[2], fatal=True)
        else:
            _add(bend, row, str(groups[index]), *(float(values[index]) for values in readings))
    for bend in bends.values():
        bend.review(last_rows[bend.name], unit_is_certain=strain_unit is not None)
    return list(bends.values())


def _add(
    bend: Bend, row: int, group: str, time: float, strain: float, grade: float = math.nan
) -> None:
    if group and bend.group and key(group) != key(bend.group):
        bend.remark(
            row,
            f"it is in the groups {bend.group} and {group}. Give bends different names",
            fatal=True,
        )
    bend.group = bend.group or group
    if math.isnan(time) and not (math.isnan(strain) and math.isnan(grade)):
        bend.remark(row, "the reading has no hours or date", fatal=True)
    elif strain < 0 or strain > _IMPOSSIBLE:
        bend.remark(row, f"a strain of {strain:g} % cannot be right", fatal=True)
    elif not math.isnan(grade) and grade not in range(1, 8):
        bend.remark(row, f"the grade {grade:g} is not a whole number from 1 to 7", fatal=True)
    else:
        for readings, value in ((bend.strains, strain), (bend.grades, grade)):
            readings += [] if math.isnan(value) else [Reading(row, time, value)]
