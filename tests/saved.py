"""Rows, saved in the formats that we read."""

import io
import re
import zipfile
from pathlib import Path
from xml.sax.saxutils import escape

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import xlwt

import mcdurability as mcd

FILES = Path(__file__).parent / "data" / "files"


def history(path, *channels, **options):
    """The times and the values of each load, less the rows that change nothing."""
    found = mcd.read_history(path, *channels, **options)
    return {name: tuple(x.tolist() for x in each.rows) for name, each in found.items()}


def typed(rows):
    return [[float(x) if re.fullmatch(r"[\d.e-]+", x) else x or None for x in row] for row in rows]


def _bytes(save):
    data = io.BytesIO()
    save(data)
    return data.getvalue()


def xlsx(rows, change=lambda sheet: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book.active)
    return _bytes(book.save)


def xls(rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for i, row in enumerate(rows):
        for j, value in enumerate(row):
            sheet.write(i, j, xlwt.Formula(value[1:]) if str(value)[0] == "=" else value)
    return _bytes(book.save)


def _ods_cell(value):
    if value is None:
        return "<table:table-cell/>"
    if not isinstance(value, str):
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'
    if value.startswith("<"):
        return value
    if value.startswith("="):
        return f'<table:table-cell table:formula="of:{value}"/>'
    text = f"<text:p>{escape(value)}</text:p>"
    return f'<table:table-cell office:value-type="string">{text}</table:table-cell>'


def ods(rows):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    cells = ("".join(map(_ods_cell, row or [None])) for row in rows)
    body = "".join(f"<table:table-row>{each}</table:table-row>" for each in cells)
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="data">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        }
    )


def zipped(parts):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return data.getvalue()


def edited(workbook, edit):
    """The workbook with the XML of its first sheet changed."""
    archive, sheet = zipfile.ZipFile(io.BytesIO(workbook)), "xl/worksheets/sheet1.xml"
    parts = {name: archive.read(name) for name in archive.namelist()}
    return zipped(parts | {sheet: edit(parts[sheet].decode())})


def parquet(rows):
    table = pa.table({title: list(cells) for title, *cells in zip(*rows, strict=True)})
    return _bytes(lambda file: pq.write_table(table, file))
