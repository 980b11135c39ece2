"""What calamine does not tell of an .xlsx sheet: formats, errors, and formulas with no result."""

import io
import posixpath
import re
import zipfile
from xml.etree import ElementTree
from xml.parsers import expat

from mcdurability.core import size_limits
from mcdurability.files.grids.workbooks.page import TIMES_100, Area, Marks, unit_of_format

_BUILT_IN_PERCENTAGES = ("9", "10")
_FORMULA_OR_ERROR = re.compile(rb"""[<:]f[ >/]|t=["']e["']""")
_CELL_LETTERS = re.compile(rb' r="([A-Z]+)')
_ROW_NUMBER = re.compile(rb'row r="(\d+)"')
_MERGED = re.compile(rb"""mergeCell ref=["']([A-Z]+\d+):([A-Z]+\d+)""")
# A sheet is searched in pieces, so that its matches are never all held at once.
_SEARCHED_BYTES = 2**22


def _position(reference: str) -> tuple[int, int]:
    letters = reference.rstrip("0123456789")
    column = 0
    for letter in letters:
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(reference[len(letters) :]) - 1, column - 1


def _with_powers(shared_text: ElementTree.Element) -> str:
    pieces = []
    for run in shared_text.iterfind("{*}r"):
        text = run.findtext("{*}t", "")
        is_raised = run.find("{*}rPr/{*}vertAlign[@val='superscript']") is not None
        pieces.append(f"^{text}" if is_raised and re.match(r"[-−]?\d", text) else text)
    return "".join(pieces)


class XlsxMarks:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive = archive
        # Some writers spell the names of the parts in another case, or with backslashes.
        self.parts = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
        book = self._tree("xl/workbook.xml")
        targets = {
            x.get("Id"): x.get("Target", "") for x in self._tree("xl/_rels/workbook.xml.rels")
        }
        self.paths = {
            sheet.get("name"): posixpath.normpath(posixpath.join("/xl", targets[value]))[1:]
            for sheet in book.iterfind("{*}sheets/{*}sheet")
            for name, value in sheet.attrib.items()
            if name.endswith("}id") and value in targets
        }
        # A program that cannot calculate asks for it to be done on opening, and may store 0.
        settings = book.find("{*}calcPr")
        self.is_stale = settings is not None and settings.get("fullCalcOnLoad") in ("1", "true")
        self.units, self.raised = self._units_by_style(), self._raised_texts()

    def _read(self, part: str) -> bytes:
        return self.archive.read(self.parts[part.lower()])

    def _tree(self, part: str) -> ElementTree.Element:
        return ElementTree.fromstring(self._read(part))

    def _units_by_style(self) -> dict[str, str]:
        if "xl/styles.xml" not in self.parts:
            return {}
        styles = self._tree("xl/styles.xml")
        by_format = dict.fromkeys(_BUILT_IN_PERCENTAGES, TIMES_100)
        for each in styles.iterfind("{*}numFmts/{*}numFmt"):
            by_format[each.get("numFmtId", "")] = unit_of_format(each.get("formatCode", ""))
        formats = [each.get("numFmtId", "") for each in styles.iterfind("{*}cellXfs/{*}xf")]
        return {str(i): by_format[x] for i, x in enumerate(formats) if by_format.get(x)}

    def _raised_texts(self) -> dict[str, str]:
        """By their numbers, the shared texts with raised digits. Calamine reads 10⁵ as 105."""
        part = "xl/sharedstrings.xml"
        if part not in self.parts or b"superscript" not in self._read(part):
            return {}
        texts = enumerate(map(_with_powers, self._tree(part)))
        return {str(number): text for number, text in texts if "^" in text}

    def __call__(self, sheet: str) -> Marks:
        xml = self._read(self.paths[sheet])
        marks = Marks()
        for first, last in _MERGED.findall(xml):
            marks.merged.append(Area(*_position(first.decode()), *_position(last.decode())))
        height, width = _outline(xml)
        is_small = 0 < height * width <= size_limits.TABLE_CELLS
        # Going through the cells in Python takes several times as long as calamine's reading.
        if is_small and not (self.units or self.raised or _FORMULA_OR_ERROR.search(xml)):
            marks.height, marks.width = height, width
        else:
            _Scan(marks, self).read(xml)
        return marks


def _outline(xml: bytes) -> tuple[int, int]:
    """The rows and columns that have any cell, even an empty one. Both are 0 without addresses."""
    letters: set[bytes] = set()
    height = 0
    for start in range(0, len(xml), _SEARCHED_BYTES):
        stop = start + _SEARCHED_BYTES + len('row r="1048576"')
        letters.update(_CELL_LETTERS.findall(xml, start, stop))
        height = max(height, *map(int, _ROW_NUMBER.findall(xml, start, stop)), 0)
    return height, max((_position(f"{each.decode()}1")[1] + 1 for each in letters), default=0)


class _Scan:
    def __init__(self, marks: Marks, book: XlsxMarks) -> None:
        self.marks, self.book = marks, book
        self.row = self.column = -1
        self.cell: dict[str, str] = {}
        self.children: set[str] = set()
        self.tag = self.value = ""

    def read(self, xml: bytes) -> None:
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._characters
        parser.ParseFile(io.BytesIO(xml))

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self.tag = tag.rpartition(":")[2]
        if self.tag == "c":
            self.cell, self.children, self.value = attributes, set(), ""
            self.column = _position(attributes["r"])[1] if "r" in attributes else self.column + 1
        elif self.tag == "row":
            self.row = int(attributes["r"]) - 1 if "r" in attributes else self.row + 1
            self.column = -1
        else:
            self.children.add(self.tag)

    def _characters(self, text: str) -> None:
        if self.tag == "v":
            self.value += text.strip()

    def _end(self, tag: str) -> None:
        if tag.rpartition(":")[2] != "c" or not self.children:
            return
        self.marks.reach(self.row, self.column)
        if "f" in self.children and not self._has_result():
            self.marks.note_formula(self.row, self.column)
        elif self.cell.get("t") == "e":
            self.marks.texts[self.row][self.column] = self.value
        elif self.cell.get("t") == "s" and self.value in self.book.raised:
            self.marks.texts[self.row][self.column] = self.book.raised[self.value]
        elif unit := self.book.units.get(self.cell.get("s", "0")):
            self.marks.units[self.row][self.column] = unit

    def _has_result(self) -> bool:
        if self.book.is_stale and self.value in ("", "0"):
            return "is" in self.children
        gave_empty_text = self.cell.get("t") == "str" and "v" in self.children
        return bool(self.value) or gave_empty_text or "is" in self.children
