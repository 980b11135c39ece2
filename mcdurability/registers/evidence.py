"""The inspections of each row: from its own cells, its own file, or one table for the plant."""

from collections import Counter
from pathlib import Path
from typing import Any

from mcdurability.core.errors import InputError, located, suggestion
from mcdurability.core.notices import Notice, collected, unused_key, warning
from mcdurability.estimates.updating.inspection import REPLICA
from mcdurability.files.tables.sheet import Sheet
from mcdurability.files.tables.titles import key
from mcdurability.study.cases import Base
from mcdurability.study.document import Document, as_table, full_path, overridden, without
from mcdurability.study.inspection_entry import CLASS, InspectionEntry, read_entry
from mcdurability.study.inspection_keys import LOCATIONS, chosen_location
from mcdurability.study.inspections import entries_of, located_inspections, location_key
from mcdurability.study.plain_columns import INSPECTIONS

# By location, or by None in a table that names none. One with a bad reading has the error.
Readings = dict[str | None, tuple[InspectionEntry, ...] | InputError]
_ENTRY = "inspection"
_NAMES_SHOWN = 10


class PlantReadings:
    """Each file is read once, however many rows it serves. Rows may have no `locations`."""

    def __init__(self, base: Base, sheet: Sheet, locations: list[str] | None, folder: Path) -> None:
        self._folder, self._is_named = folder, locations is not None
        self._table: Document = base.inspections.get(INSPECTIONS, {})
        self._read: dict[str, Readings] = {}
        entries = base.inspections.get(_ENTRY, [])
        has_cells = any(column.name.startswith(f"{_ENTRY}.") for column in sheet.columns)
        is_template = has_cells and len(entries) == 1
        with located(base.path), collected() as self._notes:
            self._chosen = chosen_location(self._table)
            self._sought = locations or list(filter(None, [self._chosen]))
            if self._is_named and self._chosen is not None:
                reason = "each row of the register has its own location"
                self._notes.append(unused_key(f"{INSPECTIONS}.location", reason))
            self._template = as_table(entries[0], _ENTRY) if is_template else {}
            self._of_all = () if is_template else entries_of({_ENTRY: entries})
            self._plant = self._readings(self._table["file"]) if self._table else {}
        if len(self._plant) > 1 and not self._is_named and self._chosen is None:
            raise InputError(
                "the study's inspections are of several locations, and the register does not say "
                f"which is whose. Give it a column with one of the titles {', '.join(LOCATIONS)}"
            )

    @property
    def files(self) -> set[str]:
        return set(self._read)

    def _readings(self, path: str) -> Readings:
        if path not in self._read:
            errors: Readings = {}
            table = self._table | {"file": path}
            found = located_inspections(table, errors.setdefault, self._sought)
            self._read[path] = errors | found
        return self._read[path]

    def _at(self, location: str, readings: Readings) -> tuple[InspectionEntry, ...]:
        """Those of a table with no locations are for every row that it serves."""
        name = location_key(location if self._is_named else self._chosen or "")
        is_for_all = None in readings or not (self._is_named or name or len(readings) != 1)
        found = next(iter(readings.values())) if is_for_all else readings.get(name, ())
        if isinstance(found, InputError):
            raise InputError(str(found))
        return found

    def of_row(self, location: str, values: dict[str, Any]) -> tuple[InspectionEntry, ...]:
        """A row's own file takes the place of the study's. Its own cells add one reading."""
        if name := values.get(INSPECTIONS):
            readings = self._readings(full_path(name, self._folder, INSPECTIONS, "readings.csv"))
            if not (found := self._at(location, readings)):
                raise InputError(
                    f"{INSPECTIONS}: {name} has no reading at the location {location!r}. "
                    + suggestion(location_key(location), filter(None, readings))
                )
        else:
            found = self._at(location, self._plant)
        if cells := {k: x for k, x in values.items() if k.startswith(f"{_ENTRY}.")}:
            found += (self._of_cells(cells),)
        return self._of_all + found

    def _of_cells(self, cells: dict[str, Any]) -> InspectionEntry:
        # The two kinds of error exclude each other, so a row's takes the place of the study's.
        has_error = cells.keys() & {f"{_ENTRY}.sd", f"{_ENTRY}.log_sd"}
        template = without(self._template, "sd", "log_sd") if has_error else self._template
        if f"{_ENTRY}.{CLASS}" in cells and key(str(template.get("measured"))) != REPLICA:
            template = without(template, "measured", "value", "sd", "log_sd")
        return read_entry(overridden({_ENTRY: template}, cells)[_ENTRY], _ENTRY)

    def notices(self, locations: list[str]) -> list[Notice]:
        if None in self._plant and len(locations) > 1:
            return [
                *self._notes,
                warning(
                    "readings-for-all",
                    "The study's table of inspections names no locations, so every row is given "
                    "its readings. If they are of one part, give that table a column location.",
                    keys=[INSPECTIONS],
                ),
            ]
        known = Counter(map(location_key, locations))
        strays = [name for name in self._plant if name is not None and name not in known]
        twice = [name for name, rows in known.items() if rows > 1 and name in self._plant]
        findings = {
            "match no row, so they are not used": strays,
            "match several rows, and each of those is given them all": twice,
        }
        return self._notes + [
            warning(
                "location-mismatch",
                f"The inspections of these locations {finding}: {_listed(names)}. "
                "Check the spelling in both tables.",
                keys=[INSPECTIONS],
            )
            for finding, names in findings.items()
            if names and self._is_named
        ]


def _listed(names: list[str]) -> str:
    listed = ", ".join(names[:_NAMES_SHOWN])
    return f"{listed}, ..." if len(names) > _NAMES_SHOWN else listed
