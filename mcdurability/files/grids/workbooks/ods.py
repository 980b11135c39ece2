"""What calamine does not tell of an .ods sheet: formats, errors, formulas and merged cells."""

import itertools
import re
import zipfile
from xml.parsers import expat

from mcdurability.files.grids.grid import Stored
from mcdurability.files.grids.workbooks.page import TIMES_100, Area, Marks
from mcdurability.files.quantities.quantity import split_quantity
from mcdurability.files.quantities.unit_names import is_unit

_CELLS = ("table:table-cell", "table:covered-table-cell")
_DURATION = re.compile(r"PT(\d+)H(\d+)M([\d.]+)S")


class OdsMarks:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        """All sheets are in one part, and calamine reads them all on opening."""
        self.sheets: dict[str, Marks] = {}
        self.marks = Marks()
        self.row = self.column = self.rows = 0
        self.cell: dict[str, str] = {}
        self.shown = ""
        self.in_comment = self.has_paragraph = False
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._characters
        with archive.open("content.xml") as file:
            parser.ParseFile(file)

    def __call__(self, sheet: str) -> Marks:
        return self.sheets[sheet]

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in _CELLS:
            self.cell, self.shown, self.has_paragraph = attributes, "", False
        elif tag == "text:p":
            self.has_paragraph |= not self.in_comment
        elif tag == "table:table-row":
            self.column, self.rows = 0, int(attributes.get("table:number-rows-repeated", 1))
        elif tag == "table:table":
            self.row, self.marks = 0, Marks()
            self.sheets[attributes.get("table:name", "")] = self.marks
        elif tag == "office:annotation":
            self.in_comment = True

    def _characters(self, text: str) -> None:
        if not self.in_comment:
            self.shown += text

    def _end(self, tag: str) -> None:
        if tag in _CELLS:
            columns = self._count("table:number-columns-repeated")
            if "office:value-type" in self.cell or "table:formula" in self.cell:
                self._note(columns)
            self.column += columns
        elif tag == "table:table-row":
            self.row += self.rows
        elif tag == "office:annotation":
            self.in_comment = False

    def _count(self, attribute: str) -> int:
        return int(self.cell.get(attribute, 1))

    def _unit(self) -> str:
        if self.cell.get("office:value-type") == "percentage":
            return TIMES_100
        is_plain = self.cell.get("office:value-type") != "float" or self.shown[-1:].isdigit()
        parts = None if is_plain else split_quantity(self.shown)
        return parts.unit if parts and is_unit(parts.unit) else ""

    def _long_duration(self) -> float | None:
        """Calamine reads a time only if it is less than a day."""
        found = _DURATION.fullmatch(self.cell.get("office:time-value", ""))
        hours = int(found[1]) + int(found[2]) / 60 + float(found[3]) / 3600 if found else 0
        return hours if hours >= 24 else None

    def _note(self, columns: int) -> None:
        self.marks.reach(self.row + self.rows - 1, self.column + columns - 1)
        down = self._count("table:number-rows-spanned") - 1
        across = self._count("table:number-columns-spanned") - 1
        if down or across:
            self.marks.merged.append(
                Area(self.row, self.column, self.row + down, self.column + across)
            )
        # A result that is an empty text has no type, but has a paragraph.
        has_no_result = "office:value-type" not in self.cell and not self.has_paragraph
        is_error, unit = self.cell.get("calcext:value-type") == "error", self._unit()
        hours = self._long_duration()
        if not (has_no_result or is_error or unit or hours):
            return
        rows = range(self.row, self.row + self.rows)
        for row, column in itertools.product(rows, range(self.column, self.column + columns)):
            if has_no_result:
                self.marks.note_formula(row, column)
            elif is_error:
                self.marks.texts[row][column] = self.shown.strip()
            elif hours:
                self.marks.texts[row][column] = Stored(f"{hours!r} h")
            else:
                self.marks.units[row][column] = unit
