"""Tables of creep-rupture tests, of creep rates and of mean strengths."""

import contextlib
import dataclasses
import re
from collections.abc import Iterator, Mapping

import numpy as np

from mcdurability.core.errors import InputError, located
from mcdurability.core.notices import collected, say
from mcdurability.files.grids.frame import TableSource
from mcdurability.files.tables.format import TableFormat
from mcdurability.files.tables.numbers import numbers
from mcdurability.files.tables.roles import Roles
from mcdurability.files.tables.sheet import Sheet
from mcdurability.files.tables.titles import Column, key
from mcdurability.fitting.columns import ROLES
from mcdurability.fitting.creep_tests import CreepTests
from mcdurability.fitting.runouts import MORE_THAN, runouts
from mcdurability.fitting.strength_table import (
    hours_in,
    refuse_transposed,
    strength_columns,
    strengths,
)
from mcdurability.fitting.temperatures import question_unit
from mcdurability.fitting.unused_columns import judge_unused
from mcdurability.materials.law import ZERO_CELSIUS

_OF_TESTS = "stress, temperature and life"


def heats(sheet: Sheet, column: Column | None) -> np.ndarray:
    names = [key(cell) for cell in sheet.cells(column)] if column else [""] * len(sheet.lines)
    if column and any(names) and "" in names:
        with sheet.at(names.index(""), column):
            raise InputError("has no heat. Name it on every row")
    return np.array(names)


def measured(
    sheet: Sheet, columns: dict[str, Column], role: str, is_required: bool = True
) -> np.ndarray:
    if role not in columns:
        return np.full(len(sheet.lines), np.nan)
    cells, unit = sheet.cells(columns[role]), ROLES[role].unit or ""
    if role == "life":
        cells = [MORE_THAN.sub("", cell) if MORE_THAN.search(cell) else cell for cell in cells]
    values = numbers(sheet, columns[role], unit, cells=cells)
    above = -ZERO_CELSIUS if role == "temperature" else 0
    is_excused = np.isnan(values) & (not (is_required and ROLES[role].is_required))
    for index in np.flatnonzero(~(values > above) & ~is_excused):
        with sheet.at(int(index), columns[role]):
            if np.isnan(values[index]):
                raise InputError(f"has no {role}. Give it on every row")
            raise InputError(f"must be a number above {above:g} {unit}")
    if role == "temperature":
        question_unit(columns[role], cells, values)
    return values


def _tests(sheet: Sheet, columns: dict[str, Column], pool: bool) -> CreepTests:
    heat = columns.get("heat") if pool else None
    columns = {role: column for role, column in columns.items() if column != heat}
    sheet.ledger.use(columns)
    tests = CreepTests(
        measured(sheet, columns, "stress"),
        measured(sheet, columns, "temperature"),
        measured(sheet, columns, "life"),
        runouts(sheet, columns) if "life" in columns else np.zeros(len(sheet.lines), bool),
        heats(sheet, columns.get("heat")),
        measured(sheet, columns, "creep_rate"),
        np.array(sheet.lines),
    )
    judge_unused(sheet, has_statuses="life" in columns, set_aside=heat)
    return tests


def _means(sheet: Sheet, lives: dict[float, Column], chosen: Mapping[str, str]) -> CreepTests:
    columns = Roles({"temperature": ROLES["temperature"]}, chosen).columns(sheet)
    sheet.ledger.use(columns | {f"stress for {hours:g} h": x for hours, x in lives.items()})
    judge_unused(sheet, has_statuses=False)
    for column in sheet.ledger.unused():
        if re.search(r"\d{3}|\d[e^]\d", column.title):
            sheet.ledger.doubt(column, "Only a rupture strength for 1,000 h or more is read.")
    stress = np.concatenate([strengths(sheet, column) for column in lives.values()])
    tests = CreepTests(
        stress,
        np.tile(measured(sheet, columns, "temperature"), len(lives)),
        np.repeat(list(lives), len(sheet.lines)),
        np.zeros(len(stress), bool),
        np.full(len(stress), ""),
        np.full(len(stress), np.nan),
        np.tile(sheet.lines, len(lives)),
    )
    if np.isnan(stress).all():
        raise InputError("has no strengths")
    return tests.where(~np.isnan(stress))


def _read_means(
    path: TableSource, form: TableFormat | None, roles: Roles, refusal: InputError
) -> CreepTests:
    """The `refusal` of the table as one of tests stands, unless it has strengths."""
    refuse_transposed(path, form or TableFormat())
    of_tests = roles.wanted(_OF_TESTS)
    wanted = of_tests._replace(
        is_known=lambda x: of_tests.is_known(x) or bool(hours_in(x)), subject="the strengths"
    )
    with Sheet(path, wanted, form) as sheet:
        if lives := strength_columns(sheet):
            return _means(sheet, lives, roles.chosen)
        raise refusal


def read_tests(
    path: TableSource, form: TableFormat | None, chosen: Mapping[str, str], pool: bool
) -> tuple[CreepTests, bool]:
    """And whether the table is one of mean strengths, with a column for each life."""
    roles, columns = Roles(ROLES, chosen), None
    wanted = roles.wanted(_OF_TESTS)._replace(subject="the tests")
    with located(path):
        try:
            with Sheet(path, wanted, form) as sheet:
                columns = roles.columns(sheet)
                return _tests(sheet, columns, pool), False
        except InputError as refusal:
            if columns is not None:
                raise
            # A test's cells may look like the titles of a strength table, so that comes second.
            return _read_means(path, form, roles, refusal), True


@contextlib.contextmanager
def naming_options_of_rates() -> Iterator[None]:
    """The reader's advice names the options of the main table, which do not reach this one."""

    def renamed(text: str) -> str:
        text = text.replace("columns (--", "rates_columns (--")
        return re.sub(r"--(column|sheet)\b", r"--rates-\1", text)

    try:
        with collected() as notes:
            yield
    except InputError as error:
        raise type(error)(renamed(str(error))) from None
    for notice in notes:
        words = (renamed(word) if isinstance(word, str) else word for word in notice.words)
        say(dataclasses.replace(notice, words=tuple(words)))


@naming_options_of_rates()
def read_rates(
    path: TableSource, form: TableFormat | None, chosen: Mapping[str, str], pool: bool
) -> CreepTests:
    """Each has the time to unit strain as its life."""
    known = {name: ROLES[name] for name in ("stress", "temperature", "heat")}
    rate = ROLES["creep_rate"]
    known["creep_rate"] = dataclasses.replace(
        rate, other_names=(*rate.other_names, "rate", "strain rate"), is_required=True
    )
    roles = Roles(known, chosen)
    wanted = roles.wanted("stress, temperature and creep rate")._replace(subject="the rates")
    with located(path), Sheet(path, wanted, form) as sheet:
        rates = _tests(sheet, roles.columns(sheet), pool).rates
        if not len(rates.life):
            raise InputError("has no creep rates")
        return rates
