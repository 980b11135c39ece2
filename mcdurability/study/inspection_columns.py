"""Which column of a table of inspections is which."""

import re
from collections.abc import Collection, Mapping

from mcdurability.core.errors import InputError, suggestion
from mcdurability.core.notices import warn
from mcdurability.estimates.updating.inspection import REPLICA
from mcdurability.files.quantities.dates import is_clock, is_date
from mcdurability.files.quantities.unit_names import is_unit
from mcdurability.files.tables.rows import is_gap
from mcdurability.files.tables.sheet import Sheet
from mcdurability.files.tables.titles import Column, key
from mcdurability.files.tables.wanted import Wanted
from mcdurability.study.document import Document
from mcdurability.study.inspection_entry import CLASS, HOURS_FROM_NEW, READING_KEYS
from mcdurability.study.inspection_keys import (
    LOCATIONS,
    MONITORING_POINTS,
    SurveyKeys,
    location_key,
)
from mcdurability.study.inspection_values import (
    VALUE_TITLES,
    as_values,
    free,
    in_inches,
    is_numbered,
    kind_in_title,
    of_numbers,
    value_columns,
    with_its_unit,
)

_TIMES = (
    *("time", "hours", "operating hours", "service hours", "running hours", "hours in service"),
    *("hours from new", "operating time", "service time", "years in service", "years"),
)
_DATES = ("date", "inspection date", "date of inspection")
_OF_THE_CALENDAR = (*_DATES, "year")
_HOURS_IN_A_DAY = 24
# For each, the titles that are looked for first, and then the others in turn.
_NUMBERS: dict[str, list[Collection[str]]] = {
    "low": [["low"]],
    "high": [["high"]],
    "sd": [["sd"], ["standard deviation", "std dev", "stdev", "std"]],
    "log_sd": [["log_sd"]],
    "miss": [["miss"]],
}
_WORDS: dict[str, list[Collection[str]]] = {
    "measured": [["measured"]],
    "readings": [["readings"]],
    "unit": [["unit", "units"]],
    "tube": [["tube", "tube no", "tube no.", "tube number", "tube id"]],
    CLASS: [[CLASS], ["replica", "replica class", "damage class", "neubauer", "vgb"]],
}


def wanted(keys: SurveyKeys) -> Wanted:
    numbers, words = ([x for t in y.values() for g in t for x in g] for y in (_NUMBERS, _WORDS))
    numbers += [title for titles in VALUE_TITLES for title in titles]
    words += [*LOCATIONS, *MONITORING_POINTS]
    for name, mapped in keys.mapped.items():
        (words if name in (*_WORDS, "location") else numbers).extend(mapped.titles)
    titles = [*_TIMES, *_DATES, *numbers, *in_inches(numbers), *words]
    found = Wanted.named(titles, "time, measured, value and sd", words)
    return found._replace(subject="the inspections", is_in_series=is_numbered)


def _mapped(sheet: Sheet, keys: SurveyKeys) -> dict[str, Column]:
    found: dict[str, Column] = {}
    for name, (titles, unit) in keys.mapped.items():
        columns = [sheet.named(title).in_unit(unit) for title in titles]
        if name in ("value", *_NUMBERS):
            columns = list(map(with_its_unit, columns))
        for role, column in (as_values(columns) if name == "value" else {name: columns[0]}).items():
            if any(column.place == other.place for other in found.values()):
                raise InputError(f"the column {column.title!r} is named twice. Give each its own")
            found[role] = column
    sheet.ledger.use(found)
    return found


def _of_words(sheet: Sheet, titles: Collection[str]) -> Column | None:
    # "ID (mm)" is a diameter, and an empty column says nothing.
    found = [x for x in free(sheet, titles) if not is_unit(x.unit) and any(sheet.cells(x))]
    return sheet.one_of(found)


def _location(sheet: Sheet, sought: Collection[str], is_chosen: bool) -> Column | None:
    """Points such as CMLs may all be on one part, so they are locations only if one is sought."""
    names = set(map(location_key, sought))
    titles = [*LOCATIONS, *MONITORING_POINTS]
    for column in filter(None, (_of_words(sheet, [title]) for title in titles if names)):
        if names & set(map(location_key, sheet.cells(column))):
            return column
    usual = titles if is_chosen else LOCATIONS
    return next(filter(None, (_of_words(sheet, [title]) for title in usual)), None)


def _time(sheet: Sheet) -> Column | None:
    """Beside the operating hours, `time` may hold the date or the time of day."""
    found = free(sheet, _TIMES)
    firsts = [next(filter(None, sheet.cells(column)), "") for column in found]
    hours = [
        x for x, cell in zip(found, firsts, strict=True) if not (is_date(cell) or is_clock(cell))
    ]
    return sheet.one_of(hours or found)


def is_titled_as_dates(column: Column) -> bool:
    return column.name in map(key, _DATES) and not column.unit


def _check_beside_dates(sheet: Sheet, time: Column | None, dates: Column) -> None:
    if time is None:
        if len(set(filter(None, sheet.cells(dates)))) > 1:
            warn(
                "inspection-dates",
                f"The inspections differ in {dates.title!r}, but all take the study's one time.",
                keys=["inspections.time", dates.title],
            )
    elif key(time.title) == "time" and not time.unit:
        cells = list(filter(None, sheet.cells(time)))
        if cells and all(cell.isdecimal() and float(cell) <= _HOURS_IN_A_DAY for cell in cells):
            raise InputError(
                f"column {time.title}: looks like the time of day of {dates.title!r}. "
                f"{HOURS_FROM_NEW}"
            )


def _numbers_the_plant(sheet: Sheet, column: Column) -> bool:
    """To a power station, "Unit" is a boiler and its turbine."""
    cells = {cell for cell in sheet.cells(column) if not is_gap(cell)}
    return bool(cells) and all(re.search(r"\d", cell) and not is_unit(cell) for cell in cells)


def _has_replicas(sheet: Sheet, found: Mapping[str, Column | None], defaults: Document) -> bool:
    """Beside readings of another kind, "Class" is that of the piping."""
    if kinds := found.get("measured"):
        return REPLICA in map(key, [*sheet.cells(kinds), defaults.get("measured", "")])
    is_numeric = any(map(found.get, READING_KEYS))
    return defaults.get("measured", None if is_numeric else REPLICA) == REPLICA


def find_columns(sheet: Sheet, keys: SurveyKeys, sought: Collection[str]) -> dict[str, Column]:
    """By the keys of an entry, and `unit` and `location`. Further readings are `value 2` and on."""
    columns, defaults = _mapped(sheet, keys), keys.defaults
    found = {} if "time" in columns else {"time": _time(sheet)}
    if not ("time" in columns or "time" in defaults or found["time"]):
        found["time"] = sheet.one_of(free(sheet, _DATES))
    if "value" not in columns:
        found |= as_values(value_columns(sheet))
    for roles, find in ((_NUMBERS, of_numbers), (_WORDS, _of_words)):
        for name in (name for name in roles if name not in columns):
            found[name] = next(filter(None, (find(sheet, titles) for titles in roles[name])), None)
    if "location" not in columns:
        found["location"] = _location(sheet, sought, keys.location is not None)
    if (unit := found.get("unit")) and _numbers_the_plant(sheet, unit):
        sheet.ledger.doubt(unit, "It holds no units of measure.")
        del found["unit"]
    if (classes := found.get(CLASS)) and not _has_replicas(sheet, {**found, **columns}, defaults):
        sheet.ledger.excuse(classes)
        del found[CLASS]
    columns |= {name: column for name, column in found.items() if column}
    _require_enough(sheet, columns, {*columns, *defaults})
    for dates in sheet.matching(_OF_THE_CALENDAR)[:1]:
        _check_beside_dates(sheet, columns.get("time"), dates)
    return columns


def _require_enough(sheet: Sheet, columns: dict[str, Column], given: set[str]) -> None:
    titles = [column.title for column in sheet.columns if column.title]
    if not given & {*READING_KEYS, CLASS}:
        raise InputError(
            'has no column value. Name the readings under [inspections], as in value = "TITLE" or '
            f'value = ["ONE", "ANOTHER"]. {suggestion("value", titles)}'
        )
    if "time" not in given and (dates := sheet.matching(_OF_THE_CALENDAR)):
        raise InputError(
            f"has no column time, and {dates[0].title!r} is of the calendar. {HOURS_FROM_NEW}"
        )
    if "value" in columns and kind_in_title(columns["value"]):
        given = given | {"measured"}
    if CLASS in columns:
        given = given | {"measured", "sd"}
    for name, *others in (("time",), ("measured",), ("sd", "log_sd")):
        if not given & {name, *others}:
            raise InputError(
                f"has no column {' or '.join([name, *others])}. Add one, or give {name} for every "
                f"row under [inspections]. Its columns are: {', '.join(titles[:40])}"
            )
