"""Workbooks of Excel 2003 and before. Calamine hides their formats and errors, so xlrd reads."""

import datetime as dt
import io
from typing import Any

import xlrd

from mcdurability.files.grids.workbooks.page import Area, Contents, Marks, unit_of_format


class XlsBook:
    def __init__(self, data: bytes) -> None:
        self.book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, on_demand=True, logfile=io.StringIO()
        )
        self.names: list[str] = self.book.sheet_names()
        # A program that cannot calculate stores an empty text as each formula's result. Unlike a
        # spreadsheet, it writes no summary.
        self.is_calculated = "SummaryInformation".encode("utf-16-le") in data

    def _moment(self, days: float, code: str) -> Any:
        if code.lower().startswith(("[h", "[m", "[s")):
            return dt.timedelta(days=days)
        moment = xlrd.xldate_as_datetime(days, self.book.datemode)
        if 0 <= days < 1:
            return moment.time()
        return moment if days % 1 else moment.date()

    def _value(self, cell: Any, code: str) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return self._moment(cell.value, code)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#VALUE!")
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def _format(self, cell: Any) -> str:
        found = self.book.format_map.get(self.book.xf_list[cell.xf_index].format_key)
        return (found.format_str or "") if found else ""

    def contents(self, name: str) -> Contents:
        sheet = self.book.sheet_by_name(name)
        marks = Marks(height=sheet.nrows, width=sheet.ncols)
        for top, below, left, beyond in sheet.merged_cells:
            marks.merged.append(Area(top, left, below - 1, beyond - 1))
        rows = []
        for row, cells in enumerate(sheet.get_rows()):
            codes = [self._format(cell) for cell in cells]
            rows.append([self._value(*each) for each in zip(cells, codes, strict=True)])
            for column, (cell, code) in enumerate(zip(cells, codes, strict=True)):
                if cell.ctype == xlrd.XL_CELL_NUMBER and (unit := unit_of_format(code)):
                    marks.units[row][column] = unit
                elif cell.ctype == xlrd.XL_CELL_TEXT and not (cell.value or self.is_calculated):
                    marks.note_formula(row, column)
        return Contents(lambda: map(list, rows), marks)
