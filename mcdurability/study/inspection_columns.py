"""Which column of a table of inspections is which."""

import re
from collections.abc import Collection

from mcdurability.core.errors import InputError, suggestion
from mcdurability.core.notices import warn
from mcdurability.estimates.updating.inspection import LIFE_USED, OXIDE, STRAIN, WALL
from mcdurability.files.quantities.dates import is_clock, is_date
from mcdurability.files.quantities.unit_names import is_unit
from mcdurability.files.quantities.units import suits
from mcdurability.files.tables.rows import is_gap
from mcdurability.files.tables.sheet import Sheet
from mcdurability.files.tables.titles import Column, key
from mcdurability.files.tables.wanted import Wanted
from mcdurability.study.inspection_entry import HOURS_FROM_NEW

# A survey of one kind may say what was read in the title of its values.
_KINDS = {key(kind): kind for kind in (WALL, OXIDE, STRAIN, LIFE_USED)}
_KINDS |= {"wall": WALL, "oxide": OXIDE, "strain": STRAIN}
_TIMES = (
    *("time", "hours", "operating hours", "service hours", "running hours", "hours in service"),
    *("hours from new", "operating time", "service time", "years in service", "years"),
)
_DATES = ("date", "inspection date", "date of inspection", "year")
_HOURS_IN_A_DAY = 24
# For each, the titles that are looked for first, and then the others in turn.
_NUMBERS: dict[str, list[Collection[str]]] = {
    "value": [["value"], _KINDS, ["thickness"], ["reading"]],
    "low": [["low"]],
    "high": [["high"]],
    "sd": [["sd"], ["standard deviation", "std dev", "stdev", "std"]],
    "log_sd": [["log_sd"]],
}
_WORDS: dict[str, list[Collection[str]]] = {
    "measured": [["measured"]],
    "readings": [["readings"]],
    "unit": [["unit", "units"]],
    "location": [["location"], ["tag"], ["name"], ["id"]],
}


def _in_inches(titles: Collection[str]) -> list[str]:
    """At the end of other tables' titles "in" is a word, but in `thickness_in` it is the unit."""
    return [f"{title}_in" for title in titles]


def wanted() -> Wanted:
    numbers, words = ([x for t in y.values() for g in t for x in g] for y in (_NUMBERS, _WORDS))
    titles = [*_TIMES, *numbers, *_in_inches(numbers), *words]
    return Wanted.named(titles, "time, measured, value and sd", words)


def kind_in_title(column: Column) -> str | None:
    return _KINDS.get(column.name.removesuffix("_in"))


def _with_any_remark(column: Column) -> Column:
    """What follows the name in "Wall (min)" or "Value (UT)" may be no unit."""
    is_settled = column.origin != "title" or suits(column.unit, "mm") or suits(column.unit, "")
    return column if is_settled else column._replace(origin="whole title")


def _of_numbers(sheet: Sheet, titles: Collection[str]) -> Column | None:
    inches = [column.in_unit("in") for column in sheet.matching(_in_inches(titles))]
    found = [*map(_with_any_remark, sheet.matching(titles)), *inches]
    filled = [column for column in found if any(sheet.cells(column))]
    if len({kind_in_title(column) for column in filled}) > 1:
        raise InputError(
            f"has the columns {filled[0].title!r} and {filled[1].title!r}. Give each reading its "
            "own row, with the columns measured and value"
        )
    return sheet.one_of(found)


def _of_words(sheet: Sheet, titles: Collection[str]) -> Column | None:
    # "ID (mm)" is a diameter, and an empty column says nothing.
    found = [x for x in sheet.matching(titles) if not is_unit(x.unit) and any(sheet.cells(x))]
    return sheet.one_of(found)


def _time(sheet: Sheet) -> Column | None:
    """Beside the operating hours, `time` may hold the date or the time of day."""
    found = sheet.matching(_TIMES)
    firsts = [next(filter(None, sheet.cells(column)), "") for column in found]
    hours = [
        x for x, cell in zip(found, firsts, strict=True) if not (is_date(cell) or is_clock(cell))
    ]
    return sheet.one_of(hours or found)


def _check_beside_dates(sheet: Sheet, time: Column | None, dates: Column) -> None:
    if time is None:
        if len(set(filter(None, sheet.cells(dates)))) > 1:
            warn(
                "inspection-dates",
                f"The inspections differ in {dates.title!r}, but all take the study's one time.",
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


def find_columns(sheet: Sheet, defaults: Collection[str]) -> dict[str, Column]:
    """By the keys of an entry, and `unit` and `location`."""
    found = {"time": _time(sheet)}
    for roles, find in ((_NUMBERS, _of_numbers), (_WORDS, _of_words)):
        for name, tiers in roles.items():
            found[name] = next(filter(None, (find(sheet, titles) for titles in tiers)), None)
    columns = {name: column for name, column in found.items() if column}
    if "unit" in columns and _numbers_the_plant(sheet, columns["unit"]):
        title = columns.pop("unit").title
        warn(
            "unused-column",
            f"The inspections' column {title!r} holds no units of measure, so it is not used.",
        )
    _require_enough(sheet, columns, {*columns, *defaults})
    for dates in sheet.matching(_DATES)[:1]:
        _check_beside_dates(sheet, columns.get("time"), dates)
    return columns


def _require_enough(sheet: Sheet, columns: dict[str, Column], given: set[str]) -> None:
    titles = [column.title for column in sheet.columns if column.title]
    if not given & {"value", "low", "high"}:
        raise InputError(f"has no column value. {suggestion('value', titles)}")
    if "time" not in given and (dates := sheet.matching(_DATES)):
        raise InputError(
            f"has no column time, and {dates[0].title!r} is of the calendar. {HOURS_FROM_NEW}"
        )
    if "value" in columns and kind_in_title(columns["value"]):
        given = given | {"measured"}
    for name, *others in (("time",), ("measured",), ("sd", "log_sd")):
        if not given & {name, *others}:
            raise InputError(
                f"has no column {' or '.join([name, *others])}. Add one, or give {name} for every "
                f"row under [inspections]. Its columns are: {', '.join(titles[:40])}"
            )
