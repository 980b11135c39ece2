"""The columns of a table of inspections that are not read, and which of them deserve a warning."""

from collections.abc import Collection, Mapping

from mcdurability.core.notices import warn
from mcdurability.estimates.updating.inspection import WALL
from mcdurability.files.tables import looks
from mcdurability.files.tables.rows import is_value
from mcdurability.files.tables.sheet import Sheet
from mcdurability.files.tables.titles import Column, key
from mcdurability.study.inspection_entry import is_same_unit, unit_in
from mcdurability.study.inspection_keys import MONITORING_POINTS, location_key
from mcdurability.study.inspection_values import (
    EARLIER,
    LEAST,
    is_a_summary,
    is_numbered,
    is_of_the_design,
    is_of_their_size,
    is_reading,
    kind_in_title,
    numbered_columns,
    with_its_unit,
)

_READINGS = {"reading", "value", "measured", "actual", "current", "ut", *LEAST}
_ERRORS = {"sd", "stdev", "uncertainty", "accuracy", "error"}
_HOURS = {"hours", "hrs", "age", "served", "наработка"}
# Each of these may number its points from 1.
_OWNERS = {"circuit", "line", "equipment", "asset", "vessel"}
_POINTS = set(map(key, MONITORING_POINTS))
_AS_A_READING = "If that holds readings, name it in value under [inspections]."


def judge_spare_columns(
    sheet: Sheet, columns: Mapping[str, Column], defaults: Collection[str]
) -> None:
    readings = [column for name, column in columns.items() if is_reading(name)]
    numbered = numbered_columns(sheet)
    if numbered and is_a_summary(sheet, readings[0], numbered):
        for column in numbered:
            sheet.ledger.excuse(column, f"{readings[0].title!r} is read in their place.")
    # Any column may need a look, and one pass through the file serves for all.
    sheet.hold(sheet.ledger.unjudged())
    if "unit" not in {*columns, *defaults}:
        _check_for_a_unit_beside(sheet, readings)
    for column in sheet.ledger.unjudged():
        if column.name in _POINTS:
            _judge_points(sheet, column, bool({*columns, *defaults} & {"readings", "location"}))
        elif looks.looks_like(column) not in (looks.STATUS, looks.RATE):
            _judge(sheet, column, columns, readings)


def _judge(
    sheet: Sheet, column: Column, columns: Mapping[str, Column], readings: list[Column]
) -> None:
    words, what, cells = looks.words_of(column.title), looks.looks_like(column), sheet.cells(column)
    has_numbers = any(map(is_value, set(cells))) and not words & {"date", "year"}
    may_be_read = what == looks.WALL or (what is None and bool(words & _READINGS))
    may_be_read |= what is None and (is_numbered(column.name) or bool(kind_in_title(column)))
    may_be_read |= what is None and has_numbers and _is_like_the_readings(sheet, column, readings)
    if words & _OWNERS and "location" in columns and _splits(sheet, column, columns["location"]):
        advice = (
            "Rows of one location differ in it, and are taken together. Give each its own name."
        )
        sheet.ledger.doubt(column, advice)
    elif not has_numbers or is_of_the_design(column):
        sheet.ledger.excuse(column)
    elif words & {*EARLIER, "last", "baseline"}:
        sheet.ledger.excuse(column, "An earlier reading counts in a row of its own, with its time.")
    elif "time" not in columns and (words & _HOURS or looks.is_in(column.unit, "h")):
        sheet.ledger.doubt(column, _as_the("time", column))
    elif may_be_read and not is_a_summary(sheet, column, readings):
        sheet.ledger.doubt(column, _AS_A_READING)
    elif words & _ERRORS and not columns.keys() & {"sd", "log_sd"}:
        sheet.ledger.doubt(column, _as_the("sd", column))
    else:
        sheet.ledger.excuse(column)


def _as_the(name: str, column: Column) -> str:
    return f'If it is the {name}, set {name} = {{ column = "{column.title}" }} under [inspections].'


def _is_like_the_readings(sheet: Sheet, column: Column, readings: list[Column]) -> bool:
    """Whatever its title. A row's number or a position would not follow them in every row."""
    if not readings or column.unit not in ("", *(reading.unit for reading in readings)):
        return False
    is_alike = is_of_their_size(sheet, column, readings)
    return bool(is_alike.size and is_alike.all())


def _splits(sheet: Sheet, column: Column, location: Column) -> bool:
    rows = zip(sheet.cells(location), sheet.cells(column), strict=True)
    pairs = {(location_key(name), location_key(owner)) for name, owner in rows if name and owner}
    return len(pairs) > len({name for name, _ in pairs})


def _judge_points(sheet: Sheet, column: Column, is_meant: bool) -> None:
    """It `is_meant` if another column has the locations, or `readings` speaks of places."""
    reason = (
        "Its points are taken as places on one part. To take one, set location = "
        f'{{ column = "{column.title}", name = "NAME" }} under [inspections].'
    )
    if len(set(filter(None, sheet.cells(column)))) < 2:
        sheet.ledger.excuse(column)
    elif is_meant:
        sheet.ledger.excuse(column, reason)
    else:
        sheet.ledger.doubt(column, reason)


def _check_for_a_unit_beside(sheet: Sheet, readings: list[Column]) -> None:
    """Beside Nominal_in and t_min_in, few would mean a bare reading to be in mm."""
    bare = [x for x in readings if not x.unit and not any(map(unit_in, set(sheet.cells(x))))]
    walls = [x for x in sheet.ledger.unused() if is_of_the_design(x) or x.name.startswith("min")]
    for wall in map(with_its_unit, walls if bare else []):
        if looks.is_in(wall.unit, "mm") and not is_same_unit(wall.unit, "", WALL):
            warn(
                "column-unit",
                f"The column {bare[0].title!r} has no unit, so a wall is read in mm, though "
                f'{wall.title!r} is not in mm. If both are alike, set unit = "{wall.unit}".',
                keys=[bare[0].title],
            )
            return
