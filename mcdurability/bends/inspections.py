"""A plant's records of its bends. Strain is in percent."""

import dataclasses
import math
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mcdurability.core.errors import AmbiguousInput, InputError, located, warn
from mcdurability.files.dates import is_date
from mcdurability.files.sheet import Column, Sheet, TableFormat, key

_COLUMNS = {
    "bend": ("bend", "bend id", "id", "гиб", "згин", "гин"),
    "group": ("group", "группа", "група"),
    "hours": ("hours", "time", "operating hours", "service hours", "наработка", "напрацювання"),
    "date": ("date", "дата"),
    "strain": (
        "strain",
        "residual strain",
        "деформация",
        "остаточная деформация",
        "деформація",
        "залишкова деформація",
    ),
    "grade": ("grade", "microdamage", "microdamage grade", "балл", "бал"),
}
# No bend in service has less strain than this, and none has more than that.
_LIKE_A_FRACTION, _IMPOSSIBLE = 0.02, 20.0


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


def read_bends(path: str | Path, strain_unit: str | None, form: TableFormat | None) -> list[Bend]:
    known = {key(name) for names in _COLUMNS.values() for name in names}
    with located(path):
        sheet = Sheet(Path(path), known.__contains__, "bend, hours or date, and strain", form)
        name, strain = sheet.require(_COLUMNS["bend"]), sheet.require(_COLUMNS["strain"])
        group, grade = sheet.find(_COLUMNS["group"]), sheet.find(_COLUMNS["grade"])
        hours, date = sheet.find(_COLUMNS["hours"]), sheet.find(_COLUMNS["date"])
        if hours and date and "" in sheet.cells(hours) and "" not in sheet.cells(date):
            hours = None
        time = hours or date or sheet.require(_COLUMNS["hours"])
        stamped = time == date or any(map(is_date, sheet.cells(time)[:5]))
        readers: dict[Column, Callable[[str], float]] = {
            time: sheet.date_reader(sheet.cells(time)) if stamped else sheet.reader(time, "h"),
            strain: sheet.reader(strain._replace(unit=strain_unit or strain.unit), "percent"),
        }
        if grade:
            readers[grade] = sheet.reader(grade._replace(unit=""), "")
        bends: dict[str, Bend] = {}
        last_rows = {}
        for index, (row, cells) in enumerate(zip(sheet.lines, sheet.rows, strict=True)):
            if not cells[name.place]:
                warn(f"Row {row}: names no bend, so it is not used.")
                continue
            bend = bends.setdefault(key(cells[name.place]), Bend(cells[name.place]))
            last_rows[bend.name] = row
            try:
                values = []
                for column, reader in readers.items():
                    with sheet.at(index, column):
                        values.append(reader(cells[column.place]))
            except AmbiguousInput:
                raise
            except InputError as error:
                bend.remark(row, str(error).partition(", ")[2], fatal=True)
                continue
            _add(bend, row, cells[group.place] if group else "", *values)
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
