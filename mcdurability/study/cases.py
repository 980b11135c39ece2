"""A table whose dotted columns override a study, row by row."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from mcdurability.core.errors import InputError, located
from mcdurability.examples import catalogue, locate
from mcdurability.files.grids.frame import GivenTable, TableSource, table_source
from mcdurability.files.quantities.dates import is_date
from mcdurability.files.quantities.quantity import Quantity, split_quantity
from mcdurability.files.quantities.zones import moment
from mcdurability.files.tables.format import TableFormat
from mcdurability.files.tables.header import NoHeader
from mcdurability.files.tables.moments import dates_among
from mcdurability.files.tables.numbers import cell_quantity, decimal_mark
from mcdurability.files.tables.rows import is_gap
from mcdurability.files.tables.sheet import OnError, Sheet
from mcdurability.files.tables.titles import Column
from mcdurability.files.tables.wanted import Wanted
from mcdurability.steels.overrides import CURVE, RANGES, TERMS, is_partial, lowered
from mcdurability.study.document import Document, overridden, read_document, spelling, without
from mcdurability.study.inspections import with_long_inspections
from mcdurability.study.plain_columns import PlainColumns
from mcdurability.study.reading import from_document
from mcdurability.study.study import Study

_INSPECTIONS = ("inspection", "inspections")
_KEYS_OF_TEXTS = ("history", "grade", "file", "column", "sheet", "unit", ".class", ".tube")
# One cell may hold several, with semicolons between them.
_KEYS_OF_LISTS = ("report.failures", "report.shared")


class Base(NamedTuple):
    """A study that rows override. Its `inspections` are set apart, unread, in their long form."""

    study: Study
    inspections: Document
    path: Path


def read_base(study: str | Path) -> Base:
    """Alone, a study's inspections must be complete and of one location. Here they need not be."""
    path = locate(study, ".toml")
    with located(study):
        document = with_long_inspections(read_document(path), path.parent, [])
        rest = from_document(without(document, *_INSPECTIONS), path.parent, path.stem)
    return Base(rest, {k: x for k, x in document.items() if k in _INSPECTIONS}, path)


def locate_cases(name: GivenTable) -> TableSource:
    """A table, or the example of that name. The reader says what is wrong with any other name."""
    is_example = isinstance(name, str | Path) and str(name) in catalogue()
    return locate(str(name), ".csv") if is_example else table_source(name)


def is_of_inspections(name: str) -> bool:
    return name.partition(".")[0] in _INSPECTIONS


def _override(column: Column, cell: str, decimal: str | None) -> Any:
    if column.name in _KEYS_OF_LISTS and ";" in cell:
        return [_override(column, x.strip(), decimal) for x in cell.split(";") if x.strip()]
    if column.name in _KEYS_OF_LISTS and re.search(r"\d{4},\s*\d{4}", cell):
        raise InputError(f"{cell[:80]!r} may be one number or several. Put ; between several")
    if is_gap(cell):
        raise InputError("is not a number. Leave the cell empty to keep the study's value")
    is_text = column.name.endswith(_KEYS_OF_TEXTS) or ".where." in column.name
    if split_quantity(cell) is None or is_date(cell) or is_text:
        return str(cell)
    value, unit = cell_quantity(cell, decimal)
    return Quantity(value, unit or column.unit) if unit or column.unit else value


def open_cases(path: TableSource, wanted: Wanted, form: TableFormat | None, study: Study) -> Sheet:
    """A table with no dotted column is refused, if possible with the name that one should have."""
    try:
        return Sheet(path, wanted, form)
    except NoHeader as error:
        refusal = error
    try:
        sheet = Sheet(path, wanted._replace(is_known=lambda name: name[:1].isalpha()), form)
    except InputError:
        raise refusal from None
    with sheet:
        PlainColumns(sheet, study, {}).judge()
        raise refusal


def overrides(
    sheet: Sheet, columns: Mapping[str, Column], on_error: OnError = None, only: Iterable[int] = ()
) -> list[dict[str, Any]]:
    """For each row, the dotted keys that it sets. With `on_error`, a bad cell does not stop it.

    If `only` some rows are wanted, the others are left empty.
    """
    found: list[dict[str, Any]] = [{} for _ in sheet.lines]
    for name, column in columns.items():
        cells = sheet.cells(column)
        decimal = decimal_mark(sheet, cells)
        dates = {} if column.name.endswith(_KEYS_OF_TEXTS) else dates_among(sheet, column)
        for index in only or range(len(cells)):
            if (cell := cells[index]) in ("", "-"):
                continue
            try:
                with sheet.at(index, column):
                    is_dated = index in dates
                    found[index][name] = (
                        moment(dates[index]) if is_dated else _override(column, cell, decimal)
                    )
            except InputError as error:
                if on_error is None:
                    raise
                on_error(index, error)
    return found


def case_document(study: Study, values: dict[str, Any]) -> Document:
    """The study with the dotted keys of one row set, apart from those of its inspections."""
    values = {name: value for name, value in values.items() if not is_of_inspections(name)}
    document, own = study.source.document, lowered(study.source.document.get("material", {}))
    if chosen := values.keys() & {"material.grade", "material.file"}:
        # Each row would have the study's curve, under the name of another steel.
        for name in sorted(own.keys() & {*CURVE, "a", "strain_rate"}):
            if not is_partial(own[name]):
                raise InputError(
                    f"{min(chosen)}: the study's own [material] gives the curve, or a part of it, "
                    "which would override each row's. Leave only a grade or a file there, "
                    "and keys that suit every row"
                )
        other = "grade" if "material.file" in chosen else "file"
        document = document | {"material": without(own, other)}
    elif "file" in own and values.keys() & {f"material.{term}" for term in TERMS}:
        # As in release 0.1.0, a column changes one term of a file's curve and keeps the others.
        merged = lowered(study.source.merged["material"])
        curve = {x: merged[x] for x in (*CURVE, *RANGES, "rupture_warnings") if x in merged}
        document = document | {"material": own | curve}
    # A key of the record is set last, so that a row's own record does not wipe it out.
    in_order = sorted(values, key=lambda name: name.count("."))
    of_the_record = [name for name in in_order if name.startswith("load.history.")]
    document = overridden(document, {x: values[x] for x in in_order if x not in of_the_record})
    for name in of_the_record:
        document = overridden(_with_room_for(name, document), {name: values[name]})
    return document


def _with_room_for(name: str, document: Document) -> Document:
    """A record may be only the name of its file, and its load only the title of a column."""
    node: object = document
    words = name.split(".")
    for depth, (word, short) in enumerate(zip(words[:-1], ("", "file", "column"), strict=False)):
        node = node.get(spelling(node, word)) if isinstance(node, dict) else None
        if short and isinstance(node, str):
            return overridden(document, {".".join(words[: depth + 1]): {short: node}})
    return document
