"""A plant's records of its bends. Strain is in percent."""

import dataclasses
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from mcdurability.bends.grade_column import GradeCell, read_grades
from mcdurability.bends.unused_columns import judge_unused
from mcdurability.core.errors import InputError, located
from mcdurability.core.notices import Notice, warn, warning
from mcdurability.files.grids.frame import TableSource
from mcdurability.files.quantities.dates import is_date
from mcdurability.files.tables import calendar
from mcdurability.files.tables.format import TableFormat
from mcdurability.files.tables.moments import moments
from mcdurability.files.tables.numbers import numbers
from mcdurability.files.tables.roles import Role, Roles
from mcdurability.files.tables.rows import is_gap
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


class BendReading(NamedTuple):
    row: int
    time: float
    value: float


@dataclasses.dataclass
class Bend:
    name: str
    group: str = ""
    strains: list[BendReading] = dataclasses.field(default_factory=list)
    grades: list[BendReading] = dataclasses.field(default_factory=list)
    notices: list[Notice] = dataclasses.field(default_factory=list)
    usable: bool = True
    rate: float | None = None
    # When it was last inspected, even if that gave only a grade that cannot be used.
    last_time: float = -math.inf

    def remark(self, code: str, row: int, text: str, *keys: str, fatal: bool = False) -> None:
        ending = ". It has no forecast." if fatal else "."
        self.notices.append(
            warning(code, f"Row {row}, bend {self.name}: {text}{ending}", keys=keys)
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
            text = f"the grade falls from {worst.value:g}, which is kept"
            self.remark("grade-falls", self.grades[-1].row, text, "grade")
            self.grades[-1] = self.grades[-1]._replace(value=worst.value)
        if not self.strains:
            return self.remark("no-strain", row, "no strain was measured", "strain", fatal=True)
        last, (_, times, values) = self.strains[-1], np.array(self.strains).T
        if 0 < last.value < _LIKE_A_FRACTION and not unit_is_certain:
            advice = 'Give percent, or set strain_unit (--strain-unit) to "fraction" or "percent"'
            text = f"the strain {last.value:g} looks like a fraction. {advice}"
            return self.remark("strain-unit", last.row, text, "strain", "strain_unit", fatal=True)
        if not np.ptp(times):
            text = "a single measurement gives no rate, so only its group's is used"
            return self.remark("one-reading", last.row, text, "strain")
        rate = float(np.polyfit(times - times[0], values, 1)[0]) if np.ptp(values) else 0.0
        if rate < 0:
            text = "the strain falls, and this negative rate is left out of its group's"
            return self.remark("strain-falls", last.row, text, "strain")
        self.rate = rate if self.usable else None
        return None


def _times(sheet: Sheet, columns: dict[str, Column], on_error: OnError) -> np.ndarray:
    hours, date = columns.get("hours"), columns.get("date")
    if hours and date and "" in sheet.cells(hours) and "" not in sheet.cells(date):
        sheet.ledger.doubt(hours, "It has empty cells, so all times are calendar hours, by date.")
        hours = None
    if hours and date and calendar.is_time_of_day(sheet, date, hours):
        clock = None if calendar.has_own_clock(sheet, date) else hours
        sheet.ledger.use({"date": date, "hours": clock} if clock else {"date": date})
        return moments(sheet, date, clock, on_error).hours
    time = hours or date or sheet.require(_ROLES["hours"].names)
    sheet.ledger.use({"time": time})
    if time == date or any(map(is_date, sheet.cells(time)[:_TELLING_CELLS])):
        return moments(sheet, time, on_error=on_error).hours
    return numbers(sheet, time, "h", on_error=on_error)


def read_bends(
    path: TableSource,
    strain_unit: str | None,
    form: TableFormat | None,
    chosen: Mapping[str, str],
    has_own_laws: bool,
) -> list[Bend]:
    """A bad time or strain costs its bend a forecast, and leaves the other bends theirs."""
    roles, errors = Roles(_ROLES, chosen), dict[int, InputError]()
    wanted = roles.wanted("bend, hours or date, and strain")._replace(subject="the inspections")
    with located(path), Sheet(path, wanted, form) as sheet:
        columns, note = roles.columns(sheet), errors.setdefault
        sheet.ledger.use({x: columns[x] for x in ("bend", "group", "strain") if x in columns})
        names = sheet.cells(columns["bend"])
        groups = sheet.cells(columns["group"]) if "group" in columns else [""] * len(names)
        times = _times(sheet, columns, note)
        strains = numbers(sheet, columns["strain"].in_unit(strain_unit), "percent", on_error=note)
        has_no_strain = list(map(is_gap, sheet.cells(columns["strain"])))
        grades = read_grades(sheet, columns.get("grade"), "grade" in chosen, has_own_laws)
        judge_unused(sheet, columns)
    bends: dict[str, Bend] = {}
    last_rows = {}
    for index, (row, name) in enumerate(zip(sheet.lines, names, strict=True)):
        if not name:
            warn("row-left-out", f"Row {row}: names no bend, so it is not used.", keys=["bend"])
            continue
        bend = bends.setdefault(key(name), Bend(str(name)))
        last_rows[bend.name] = row
        _join_group(bend, row, str(groups[index]))
        if index in errors:
            text = str(errors[index]).partition(", ")[2]
            title = text.removeprefix("column ").partition(": ")[0]
            bend.remark("unreadable-cell", row, text, title, fatal=not has_no_strain[index])
        else:
            _add_strain(bend, BendReading(row, float(times[index]), float(strains[index])))
        _add_grade(bend, row, float(times[index]), grades[index])
    for bend in bends.values():
        bend.review(last_rows[bend.name], unit_is_certain=strain_unit is not None)
    return list(bends.values())


def _join_group(bend: Bend, row: int, group: str) -> None:
    if group and bend.group and key(group) != key(bend.group):
        text = f"it is in the groups {bend.group} and {group}. Give bends different names"
        bend.remark("two-groups", row, text, "group", fatal=True)
    bend.group = bend.group or group


def _add_strain(bend: Bend, reading: BendReading) -> None:
    row, time, strain = reading
    if math.isnan(strain):
        return
    if math.isnan(time):
        bend.remark("no-time", row, "the reading has no hours or date", "hours", "date", fatal=True)
    elif not 0 <= strain <= _IMPOSSIBLE:
        text = f"a strain of {strain:g} % cannot be right"
        bend.remark("impossible-strain", row, text, "strain", fatal=True)
    else:
        bend.strains.append(reading)
        bend.last_time = max(bend.last_time, time)


def _add_grade(bend: Bend, row: int, time: float, grade: GradeCell) -> None:
    fault = grade.fault
    if math.isnan(time):
        if not math.isnan(grade.value):
            fault = f"the grade {grade.value:g} has no hours or date"
    elif grade.is_filled:
        bend.last_time = max(bend.last_time, time)
    if fault:
        text = f"{fault}, so it is not used, and the damage may be worse than is forecast"
        bend.remark("unusable-grade", row, text, "grade")
    elif not math.isnan(grade.value):
        bend.grades.append(BendReading(row, time, grade.value))
