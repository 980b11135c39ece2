"""The inspections of each row: from its own cells, its own file, or one table for the plant."""

from pathlib import Path
from typing import Any

from mcdurability.core.errors import InputError, located, recorded_warnings, suggestion
from mcdurability.estimates.updating.inspection import Inspection
from mcdurability.files.tables.sheet import Sheet
from mcdurability.files.tables.titles import key
from mcdurability.registers.columns import INSPECTIONS, LOCATIONS, location_column
from mcdurability.study import inspections as tables
from mcdurability.study.cases import Base
from mcdurability.study.document import Document, as_table, full_path, overridden, without
from mcdurability.study.inspections import inspections_of
from mcdurability.study.values import listed

Readings = dict[str | None, tuple[Inspection, ...]]
_ENTRY = "inspection"
_NAMES_SHOWN = 10


class Evidence:
    """Each file is read once, however many rows it serves."""

    def __init__(self, base: Base, sheet: Sheet, folder: Path) -> None:
        self._folder, self._is_named = folder, location_column(sheet) is not None
        self._read: dict[str, Readings | InputError] = {}
        entries = listed(base.inspections.get(_ENTRY, []))
        has_cells = any(column.name.startswith(f"{_ENTRY}.") for column in sheet.columns)
        raw = base.inspections.get(INSPECTIONS, {})
        with located(base.path), recorded_warnings() as self._notes:
            is_template = has_cells and len(entries) == 1
            self._template = as_table(entries[0], _ENTRY) if is_template else {}
            self._of_all = () if is_template else inspections_of({_ENTRY: entries})
            table = {"file": raw} if isinstance(raw, str) else as_table(raw, INSPECTIONS)
            self._table: Document = {key(name): value for name, value in table.items()}
            self._plant: Readings = {}
            if INSPECTIONS in base.inspections:
                self._plant = self._readings(self._table.get("file"), base.path.parent)
        if len(self._plant) > 1 and not self._is_named and "location" not in self._table:
            raise InputError(
                "the study's inspections are of several locations, and the register does not say "
                f"which is whose. Give it a column with one of the titles {', '.join(LOCATIONS)}"
            )

    @property
    def files(self) -> set[str]:
        return set(self._read)

    def _readings(self, name: Any, folder: Path) -> Readings:
        path = full_path(name, folder, INSPECTIONS, "readings.csv")
        if path not in self._read:
            try:
                table = without(self._table, "location") | {"file": path}
                self._read[path] = tables.located_inspections(table)
            except InputError as error:
                self._read[path] = error
        if isinstance(found := self._read[path], InputError):
            raise InputError(str(found))
        return found

    def _at(self, location: str, readings: Readings) -> tuple[Inspection, ...]:
        """Those of a table with no locations are for whoever names it."""
        if not self._is_named:
            if "location" not in self._table and len(readings) == 1:
                return next(iter(readings.values()))
            location = str(self._table.get("location", ""))
        own = (x for name, x in readings.items() if name is None or key(name) == key(location))
        return sum(own, ())

    def of_row(self, location: str, values: dict[str, Any]) -> tuple[Inspection, ...]:
        """A row's own file takes the place of the study's. Its own cells add one reading."""
        if INSPECTIONS in values:
            readings = self._readings(values[INSPECTIONS], self._folder)
            if not (found := self._at(location, readings)):
                raise InputError(
                    f"{INSPECTIONS}: {values[INSPECTIONS]} has no reading at the location "
                    f"{location!r}. {suggestion(location, filter(None, readings))}"
                )
        else:
            found = self._at(location, self._plant)
        if cells := {k: x for k, x in values.items() if k.startswith(f"{_ENTRY}.")}:
            found += self._of_cells(cells)
        return self._of_all + found

    def _of_cells(self, cells: dict[str, Any]) -> tuple[Inspection, ...]:
        # The two kinds of error exclude each other, so a row's takes the place of the study's.
        has_error = cells.keys() & {f"{_ENTRY}.sd", f"{_ENTRY}.log_sd"}
        template = without(self._template, "sd", "log_sd") if has_error else self._template
        try:
            return inspections_of(overridden({_ENTRY: template}, cells))
        except InputError as error:
            raise InputError(str(error).replace(f"{_ENTRY}[1]", _ENTRY)) from None

    def warnings(self, locations: list[str]) -> list[str]:
        known = set(map(key, locations))
        strays = [name for name in self._plant if name is not None and key(name) not in known]
        if not (strays and self._is_named):
            return self._notes
        names = ", ".join(strays[:_NAMES_SHOWN]) + ", ..." * (len(strays) > _NAMES_SHOWN)
        return [
            *self._notes,
            f"The inspections of these locations match no row, so they are not used: {names}. "
            "Check the spelling in both tables.",
        ]
