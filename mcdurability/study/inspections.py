"""The inspections of a study: its `[[inspection]]` entries, and the table that it names."""

import dataclasses
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import Any

from mcdurability.core.errors import AmbiguousInput, InputError, located, suggestion
from mcdurability.files.tables.titles import key
from mcdurability.study.document import (
    FORMAT_KEYS,
    Document,
    dotted,
    full_path,
    known_keys,
    spelling,
    without,
)
from mcdurability.study.inspection_entry import CLASS, READING_KEYS, InspectionEntry, read_entry
from mcdurability.study.inspection_keys import KEYS, chosen_location, location_key, survey_keys
from mcdurability.study.inspection_table import InspectionTable
from mcdurability.study.values import listed

__all__ = ["entries_of", "located_inspections", "location_key", "own_rows", "with_long_inspections"]

# Either name may hold entries or a table. In the long form, each has its own.
_ENTRIES, _TABLE = "inspection", "inspections"
_LOCATIONS_SHOWN = 5


def _require_at_the_top(node: Any, place: str) -> None:
    """TOML puts a line that is added at the end of a file into the last table."""
    for table in (item for item in listed(node) if isinstance(item, dict)):
        for name, item in table.items():
            if place and key(name) in (_ENTRIES, _TABLE):
                raise InputError(
                    f"{dotted(place, name)}: is inside [{place}]. The line must stand above the "
                    'first table of the study. Or write [inspections], and file = "..." beneath it'
                )
            _require_at_the_top(item, dotted(place, name))


def _names_a_file(raw: Any) -> bool:
    return isinstance(raw, str) or (isinstance(raw, dict) and spelling(raw, "file") in raw)


def _given(document: Document) -> tuple[dict[str, Any], list[Any]]:
    """The entries by their places, and whatever names a table."""
    entries, tables = {}, []
    for name, raw in document.items():
        if key(name) not in (_ENTRIES, _TABLE):
            continue
        lacks_a_reading = isinstance(raw, dict) and without(raw, *READING_KEYS, CLASS) == raw
        for index, item in enumerate(listed(raw)):
            if _names_a_file(item) or (key(name) == _TABLE and lacks_a_reading):
                tables.append(item)
            else:
                entries[f"{name}[{index + 1}]" if isinstance(raw, list) else name] = item
    return entries, tables


def with_long_inspections(document: Document, folder: Path, files: list[str]) -> Document:
    """With `inspection` a list of entries, and `inspections` a table with its file's full path.

    Each is there only if the study has it. The file is added to `files`.
    """
    _require_at_the_top(document, "")
    entries, tables = _given(document)
    document = without(document, _ENTRIES, _TABLE)
    if entries:
        document[_ENTRIES] = list(entries.values())
    if len(tables) > 1:
        raise InputError(f"{_TABLE}: names {len(tables)} files. Put their rows in one table")
    for raw in tables:
        names = ["file", *KEYS, *FORMAT_KEYS]
        table = known_keys({"file": raw} if isinstance(raw, str) else raw, names, _TABLE)
        files.append(full_path(table.get("file"), folder, _TABLE, "inspections.csv"))
        document[_TABLE] = table | {"file": files[-1]}
    return document


def entries_of(document: Document) -> tuple[InspectionEntry, ...]:
    return tuple(read_entry(raw, place) for place, raw in _given(document)[0].items())


def _opened(table: Document, sought: Collection[str]) -> InspectionTable:
    keys = survey_keys(table)
    with located(_TABLE):
        return InspectionTable(table, keys, sought)


def located_inspections(
    table: Document,
    on_error: Callable[[str | None, InputError], object] | None = None,
    sought: Collection[str] = (),
) -> dict[str | None, tuple[InspectionEntry, ...]]:
    """The readings of every location by its `location_key`, or by None if the table names none.

    `table` is the long form of `[inspections]`. Its own `location` is not used. The names that
    are `sought` tell which column has the locations, if several might.
    Given `on_error`, a location with a bad row goes to it and is left out, and the rest are read.
    """
    opened, found = _opened(table, sought), {}
    opened.tell_what_is_left_out(opened.names)
    for location in opened.names:
        try:
            with located(_TABLE):
                found[location] = opened.inspections(location)
        except InputError as error:
            if on_error is None or isinstance(error, AmbiguousInput):
                raise
            on_error(location, error)
    return found


def _as_tubes(opened: InspectionTable) -> Iterator[InspectionEntry]:
    opened.tell_what_is_left_out(opened.names)
    for location, name in opened.names.items():
        with located(_TABLE):
            for entry in opened.inspections(location):
                yield entry._replace(inspection=dataclasses.replace(entry.inspection, tube=name))


def own_rows(table: Document, is_bank: bool = False) -> tuple[InspectionEntry, ...]:
    """The readings of a single study: those of its `location`, or of the table's only one.

    For a bank, several locations are its tubes.
    """
    chosen = chosen_location(table)
    opened = _opened(table, [] if chosen is None else [chosen])
    if is_bank and chosen is None and len(opened.names) > 1 and "tube" not in opened.columns:
        return tuple(_as_tubes(opened))
    with located(f"{_TABLE}.location"):
        location = _own_location(opened, chosen)
    opened.tell_what_is_left_out([location])
    with located(_TABLE):
        return opened.inspections(location)


def _own_location(opened: InspectionTable, chosen: str | None) -> str | None:
    names, file = list(opened.names.values()), opened.path
    if chosen is None:
        if len(names) > 1:
            shown = ", ".join(names[:_LOCATIONS_SHOWN])
            if len(names) > _LOCATIONS_SHOWN:
                shown += ", ..."
            raise InputError(
                f"is missing, and {file} has {len(names):,} locations in its column "
                f"{opened.columns['location'].title}: {shown}. Under [inspections], give the file "
                f'and one such as location = "{names[0]}", or run them all with --cases. '
                "If they are places on one part, give that column another title"
            )
        return next(iter(opened.names))
    if None in opened.names:
        raise InputError(
            f"{file} names no locations. Add a column location, or remove this key"
            f'. To name its column, write location = {{ column = "TITLE", name = "{chosen}" }}'
        )
    if location_key(chosen) not in opened.names:
        # The letter case does not count, so it must not hide the nearest name either.
        advice = suggestion(chosen.upper() if names[0].isupper() else chosen, names)
        raise InputError(f"{chosen!r} is not in {file}. {advice}")
    return location_key(chosen)
