"""A table with one inspection in each row."""

from collections.abc import Collection, Iterable
from pathlib import Path

import numpy as np

from mcdurability.core import size_limits
from mcdurability.core.errors import InputError, located
from mcdurability.core.notices import say, unused_key, warn
from mcdurability.estimates.updating.inspection import OXIDE, REPLICA, UNITS
from mcdurability.files.quantities.dates import is_date
from mcdurability.files.quantities.quantity import Quantity, split_quantity
from mcdurability.files.quantities.units import convert, suits
from mcdurability.files.tables.column_unit import unit_of
from mcdurability.files.tables.moments import dates_among
from mcdurability.files.tables.numbers import cell_quantity, decimal_mark
from mcdurability.files.tables.rows import is_gap, rows_named
from mcdurability.files.tables.sheet import Sheet
from mcdurability.inputs.calendar import Time
from mcdurability.inputs.logs import day_numbers
from mcdurability.study.document import Document, table_format, without, word
from mcdurability.study.inspection_columns import find_columns, is_titled_as_dates, wanted
from mcdurability.study.inspection_entry import (
    CLASS,
    HOURS_FROM_NEW,
    InspectionEntry,
    is_same_unit,
    read_entry,
    unit_in,
)
from mcdurability.study.inspection_keys import SurveyKeys, location_key
from mcdurability.study.inspection_spares import judge_spare_columns
from mcdurability.study.inspection_values import is_reading, kind_in_title

# In µm. A thicker scale is a number of µm that stands under a unit meant for the walls.
_THICKEST_SCALE = 5000


def _require_a_duration(cell: str) -> None:
    if is_date(cell):
        raise InputError(f"{cell[:80]!r} is not a date. Write one such as 2024-03-31")
    # As in "March 2024", "2024-03", "03/2024" and "14:30".
    if (parts := split_quantity(cell)) is None or parts.unit.startswith(("-", "/", ":")):
        raise InputError(f"{cell[:80]!r} is not a number of hours. {HOURS_FROM_NEW}")


class InspectionTable:
    """`names` has each location as it is first written, by its key. Rows are read on demand."""

    def __init__(self, table: Document, keys: SurveyKeys, sought: Collection[str]) -> None:
        self.path, self._defaults, form = Path(table["file"]), keys.defaults, table_format(table)
        with located(self.path), Sheet(self.path, wanted(keys), form) as sheet:
            self._sheet = sheet
            rows = len(sheet.lines)
            size_limits.require_count("the number of rows", rows, 1, size_limits.INSPECTIONS)
            self.columns = find_columns(sheet, keys, sought)
            sheet.ledger.use(self.columns)
            judge_spare_columns(sheet, self.columns, keys.defaults)
            self._readings = list(filter(is_reading, self.columns))
            self._numbers = ("time", *self._readings, "sd", "log_sd", "miss")
            self._cells = {name: sheet.cells(column) for name, column in self.columns.items()}
            self._marks = {x: decimal_mark(sheet, self._cells.get(x, [])) for x in self._numbers}
            self._dates = dates_among(sheet, self.columns["time"]) if "time" in self.columns else {}
            self._is_time_named = "time" in keys.mapped
            self._title_units: dict[tuple[str, str], str] = {}
            self.names: dict[str | None, str] = {}
            self._rows: dict[str | None, list[int]] = {}
            self._sort_by_location()

    def _has(self, name: str, index: int) -> bool:
        return name in self._cells and not is_gap(self._cells[name][index])

    def _has_a_reading(self, index: int) -> bool:
        return any(self._has(name, index) for name in (*self._readings, CLASS))

    def _sort_by_location(self) -> None:
        indices = range(len(self._sheet.lines))
        if not any(map(self._has_a_reading, indices)):
            raise InputError("has no reading in any row. Fill in value, or low and high")
        if "location" not in self._cells:
            self.names[None], self._rows[None] = "", list(indices)
        for index, name in enumerate(self._cells.get("location", [])):
            if name:
                self.names.setdefault(location_key(name), str(name))
                self._rows.setdefault(location_key(name), []).append(index)
            elif self._has_a_reading(index):
                with self._sheet.at(index, self.columns["location"]):
                    raise InputError("is empty. Name the location in every row that has a reading")

    def tell_what_is_left_out(self, locations: Iterable[str | None]) -> None:
        """The rows with no reading, and the defaults that none of the others needs."""
        rows = sorted(index for location in locations for index in self._rows[location])
        if lines := [self._sheet.lines[x] for x in rows if not self._has_a_reading(x)]:
            warn(
                "row-left-out",
                f"In {self.path.name}, what has no reading is left out: {rows_named(lines)}.",
                keys=["inspections"],
            )
        rows = list(filter(self._has_a_reading, rows))
        for name in self._defaults:
            if rows and all(self._gives_its_own(name, index) for index in rows):
                reason = f"each row of {self.path.name} gives its own"
                say(unused_key(f"inspections.{name}", reason))

    def _gives_its_own(self, name: str, index: int) -> bool:
        if name in ("sd", "log_sd"):
            return self._has("sd", index) or self._has("log_sd", index)
        if name == "unit" and not self._has(name, index):
            cells = [self._cells[x][index] for x in (*self._readings, "sd") if self._has(x, index)]
            return all(map(unit_in, cells))
        return self._has(name, index)

    def inspections(self, location: str | None) -> tuple[InspectionEntry, ...]:
        found, kinds_of_bare_sd = [], set()
        for index in filter(self._has_a_reading, self._rows[location]):
            with located(row := f"{self.path}: row {self._sheet.lines[index]}"):
                entry = self._entry(index)
                if "sd" in entry and not self._has("sd", index) and not unit_in(entry["sd"]):
                    kinds_of_bare_sd.add(entry["measured"])
                if len(kinds_of_bare_sd) > 1:
                    raise InputError(
                        "sd: is empty, and the study's has no unit, so it cannot serve both "
                        f"{' and '.join(sorted(kinds_of_bare_sd))}. Give each row its own"
                    )
                found.append(read_entry(entry, "")._replace(place=f"inspections: {row}: time"))
        return tuple(found)

    def _defaults_for(self, own: Document) -> Document:
        """The error and the unit of a gauge do not suit a replica among its readings."""
        defaults = self._defaults
        if CLASS in own and defaults.get("measured") != REPLICA:
            defaults = without(defaults, "sd", "log_sd", "unit") | {"measured": REPLICA}
        if not own.keys() & {CLASS, "low"}:
            defaults = without(defaults, "miss")
        return without(defaults, "sd", "log_sd") if own.keys() & {"sd", "log_sd"} else defaults

    def _entry(self, index: int) -> Document:
        """The row as the keys of an `[[inspection]]`, with a unit for each number that has one."""
        own: Document = {x: self._cells[x][index] for x in self._cells if self._has(x, index)}
        entry = self._defaults_for(own) | own
        measured = entry["measured"] = self._measured(entry.get("measured"))
        shared = entry.pop("unit", "")
        with located("unit"):
            convert(1.0, shared, UNITS[measured])
        if index in self._dates:
            entry["time"] = Time(self._dates[index], "date")
            del own["time"]
        for name in (name for name in self._numbers if name in own):
            with located(f"column {self.columns[name].title}"):
                if name == "time":
                    _require_a_duration(own[name])
                value, unit = cell_quantity(own[name], self._marks[name])
                if name == "time" and not unit and (day := self._as_a_day_number(value)):
                    entry[name] = day
                    continue
                if name in ("time", "log_sd", "miss"):
                    unit = unit or self._title_unit(name, "h" if name == "time" else "")
                elif not unit:
                    unit = self._implied_unit(name, value, entry, shared)
                entry[name] = Quantity(value, unit)
        values = [entry.pop(x) for x in self._readings if x in entry and x not in ("low", "high")]
        return without(entry, "location") | ({"value": values} if values else {})

    def _as_a_day_number(self, number: float) -> Time | None:
        """Under the title of a date, a bare number is hours only if the study says so."""
        if not is_titled_as_dates(self.columns["time"]):
            return None
        if day_numbers.may_be_days(days := np.array(number)):
            return Time(float(day_numbers.as_hours(days)), "date")
        if not self._is_time_named:
            raise InputError(f"{number:g} is not a date. If it is hours, title the column hours")
        return None

    def _measured(self, given: str | None) -> str:
        titled = kind_in_title(self.columns["value"]) if "value" in self.columns else None
        measured = word(given or titled, UNITS, "measured")
        if titled not in (None, measured) and measured != REPLICA:
            raise InputError(
                f"measured: is {measured}, but the readings are titled "
                f"{self.columns['value'].title!r}. Title them value"
            )
        return measured

    def _title_unit(self, name: str, target: str) -> str:
        if (name, target) not in self._title_units:
            self._title_units[name, target] = unit_of(self.columns[name], target)
        return self._title_units[name, target]

    def _implied_unit(self, name: str, value: float, entry: Document, shared: str) -> str:
        """That of a bare number: its title's, its row's, or for an sd its reading's title's."""
        measured, has_own = entry["measured"], bool(self.columns[name].unit)
        target = UNITS[measured]
        if name == "sd" and not has_own:
            return self._unit_of_readings(entry, shared) or self._title_unit(name, target)
        unit = self._title_unit(name, target) if has_own or not shared else ""
        if shared and not (unit and suits(unit, target)):
            unit = shared
        advice = "Give the cell its own unit, or move the units to a column unit"
        if not suits(unit, target):
            is_relative = name == "sd" and unit == "%"
            advice = "An error in % of the reading is a log_sd" if is_relative else advice
            raise InputError(f"the title's unit {unit!r} does not suit {measured}. {advice}")
        if shared and name != "sd" and not is_same_unit(unit, shared, measured):
            raise InputError(f"the title says {unit}, but the row's unit is {shared}. Keep one")
        if measured == OXIDE and unit and convert(value, unit, target) > _THICKEST_SCALE:
            raise InputError(f"{value:g} {unit} is too thick for a scale. Give the cell its unit")
        return unit

    def _unit_of_readings(self, entry: Document, shared: str) -> str:
        """That of their row or title. If a cell has another, a bare sd might be in either."""
        name, measured = next(x for x in self._readings if x in entry), entry["measured"]
        unit, target = entry[name].unit, UNITS[measured]
        usual = shared or (self.columns[name].unit and self._title_unit(name, target))
        if not (usual and suits(usual, target) and suits(unit, target)):
            return ""
        if not is_same_unit(usual, unit, measured):
            raise InputError(f"has no unit, which might be {usual!r} or {unit!r}. Give it one")
        return usual
