"""What calamine does not tell of an .ods sheet: formats, errors, formulas and merged cells."""

import contextlib
import itertools
import re
import zipfile
from collections.abc import Iterator
from xml.parsers import expat

from mcdurability.core.errors import InputError
from mcdurability.files.grids.workbooks.page import TIMES_100, Area, Marks, unit_beside
from mcdurability.files.quantities import numerals
from mcdurability.files.quantities.characters import plain

_CELLS = ("table:table-cell", "table:covered-table-cell")
_DURATION = re.compile(r"PT(\d+)H(\d+)M(\d+)[\d.]*S")
_NUMBER = re.compile(r"[-+]?\d(?:[\d.,]|\s(?=\d))*(?:[eE][-+]?\d+)?")


def _readings(digits: str) -> Iterator[float]:
    """With either decimal mark, since the sheet's language is not known."""
    for mark in numerals.MARKS:
        with contextlib.suppress(InputError):
            yield numerals.number(plain(digits), mark, "")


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
        kind, number = self.cell.get("office:value-type"), _NUMBER.search(self.shown)
        if kind == "percentage":
            return TIMES_100
        if kind != "float" or not number or number[0] == self.shown:
            return ""
        # A format may show thousands, and then its unit is not that of the stored number.
        stored = float(self.cell["office:value"])
        is_scaled = all(abs(shown - stored) > 1 + abs(stored) / 2 for shown in _readings(number[0]))
        return "" if is_scaled else unit_beside(self.shown.replace(number[0], "", 1), self.shown)

    def _long_duration(self) -> str:
        """Calamine reads a time only if it is less than a day."""
        found = _DURATION.fullmatch(self.cell.get("office:time-value", ""))
        return ":".join(found.groups()) if found and int(found[1]) >= 24 else ""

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
                self.marks.texts[row][column] = hours
            else:
                self.marks.units[row][column] = unit
