"""From a table of locations to a study for each row, or the reason why it has none."""

import dataclasses
import math
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from mcdurability.core import size_limits
from mcdurability.core.activity import announce
from mcdurability.core.errors import InputError, located
from mcdurability.core.notices import Notice, collected, distinct, note, warning
from mcdurability.estimates.fleet.member import SharedInput
from mcdurability.estimates.outage.settings import Outage
from mcdurability.files.grids.frame import TableSource
from mcdurability.files.tables.format import TableFormat
from mcdurability.files.tables.numbers import cell_quantity, decimal_mark
from mcdurability.files.tables.sheet import Sheet
from mcdurability.files.tables.titles import Column, key
from mcdurability.files.tables.wanted import Wanted
from mcdurability.planning.settings import Report
from mcdurability.registers import columns
from mcdurability.registers.columns import EMPTY
from mcdurability.registers.evidence import PlantReadings
from mcdurability.registers.groups import Groups, group_columns, group_levels, mixed_steels
from mcdurability.registers.outage import Orders, order_columns, read_orders, require_known_names
from mcdurability.registers.remarks import rows_named
from mcdurability.study.cases import Base, case_document, open_cases, overrides
from mcdurability.study.dotted_columns import about_columns, dotted_columns, is_override
from mcdurability.study.inspection_entry import placed
from mcdurability.study.inspection_keys import LOCATIONS, MONITORING_POINTS
from mcdurability.study.plain_columns import CONSEQUENCE, INSPECTIONS, PlainColumns
from mcdurability.study.reading import (
    from_document,
    read_after_today,
    require_a_sound_fleet,
    with_inspections,
)
from mcdurability.study.study import Study

# Rows compare by a time from new if their ages differ by less than this share of the way to it.
_ALIKE_IN_AGE = 0.1


@dataclasses.dataclass
class RegisterRow:
    """`line` is its number in the file. It has a `study` or else an `error`."""

    line: int
    cells: list[str]
    location: str
    consequence: float = 1.0
    study: Study | None = None
    error: str | None = None
    # No other row has it, and it stays the same when rows are added or moved.
    name: str = ""
    # The one that it belongs to at each level, such as its heat.
    groups: Mapping[str, str] = dataclasses.field(default_factory=dict)

    @property
    def shared(self) -> tuple[SharedInput, ...]:
        return self.study._fleet.shared_in(self.groups) if self.study else ()

    def refuse(self, error: Exception) -> None:
        """The first error stands. Whoever shows it gives the row's number."""
        text = str(error).removeprefix(f"row {self.line}, ").removeprefix(f"row {self.line}: ")
        self.study, self.error = None, self.error or text


class Register(NamedTuple):
    title: str
    titles: list[str]
    rows: list[RegisterRow]
    # What each row is called: its location, or else the first cell that is no input.
    labels: list[str]
    has_consequences: bool
    # Every file that was read or named, which no output may replace.
    files: set[str]
    notices: list[Notice]
    units: str
    base: Study
    orders: Orders

    @property
    def _studies(self) -> list[Study]:
        return [row.study for row in self.rows if row.study]

    @property
    def report(self) -> Report:
        """That of the whole. If every row has one `ahead` of its own, that is the register's."""
        own = {study.report.ahead for study in self._studies}
        return self.base.report.but(ahead=own.pop()) if len(own) == 1 else self.base.report

    @property
    def outage(self) -> Outage | None:
        return next((study._outage for study in self._studies if study._outage), None)

    @property
    def has_total(self) -> bool:
        shared = Counter(each for row in self.rows for each in row.shared)
        return bool(self.report.ahead or self.outage or max(shared.values(), default=0) > 1)


def read_register(
    base: Base, path: TableSource, form: TableFormat | None, replaced_keys: Collection[str] = ()
) -> Register:
    overfull: dict[int, InputError] = {}
    wanted = _wanted(INSPECTIONS in base.inspections, group_levels(base.study), overfull)
    with located(path), collected() as notices, open_cases(path, wanted, form, base.study) as sheet:
        rows = _rows(sheet, overfull)
        if base.study._fleet.failures and len(rows) > 1:
            raise InputError(
                "the study's report.failures would count once for every row. Move them to a "
                "column report.failures, in the rows whose tubes failed"
            )
        columns.require_no_keys_of_a_survey(sheet)
        dotted = dotted_columns(sheet, base.study)
        plain = {name: x for name in (CONSEQUENCE, INSPECTIONS) if (x := sheet.find([name]))}
        named = columns.location_column(sheet)
        columns.require_no_limits_of_the_outage(dotted)
        of_groups = group_columns(sheet, group_levels(base.study, dotted))
        of_plans = order_columns(sheet, base.study._outage)
        sheet.ledger.use(
            of_groups | of_plans | dotted | plain | ({"location": named} if named else {})
        )
        orders = read_orders(sheet, of_plans)
        label = PlainColumns(sheet, base.study, dotted | plain).judge()
        values = overrides(sheet, dotted, lambda index, error: rows[index].refuse(error))
        has_consequences = _read_consequences(sheet, rows)
        if column := plain.get(INSPECTIONS):
            for own, cell in zip(values, sheet.cells(column), strict=True):
                own |= {INSPECTIONS: str(cell)} if cell not in EMPTY else {}
        notices += columns.for_the_whole_run(dotted, replaced_keys)
        notices += columns.replaced_tables(sheet, dotted, base.study.source.whole)
    locations = [row.location for row in rows] if named else None
    evidence = PlantReadings(base, sheet, locations, path.parent)
    files = {str(path), str(base.path), *base.study.files}
    for done, (row, own) in enumerate(zip(rows, values, strict=True)):
        announce("Reading the register", done, len(rows), "rows")
        files |= {str(path.parent / x) for x in own.values() if isinstance(x, str)}
        if row.error is None:
            _read_study(row, own, dotted, base.study, evidence, path.parent)
        files.update(row.study.files if row.study else ())
    labels = _labels(label, rows)
    _name_and_group(rows, labels, Groups(of_groups))
    if len({row.study._outage.ahead for row in rows if row.study and row.study._outage}) > 1:
        raise InputError(
            "outage.ahead: is missing, and the rows differ in report.ahead. Give it in the study"
        )
    if base.study._outage:
        with located(base.path):
            require_known_names(base.study._outage.plans, labels)
    return Register(
        base.study.title,
        [column.title for column in sheet.columns],
        rows,
        labels,
        has_consequences,
        files | evidence.files,
        [
            *notices,
            *mixed_steels((row.study, row.shared) for row in rows if row.study),
            *evidence.notices([row.location for row in rows]),
            *_of_different_ages([row.study.report for row in rows if row.study]),
            *_taken_for_new(dotted.get("report.survived") or dotted.get("service.hours"), rows),
        ],
        base.study.units,
        base.study,
        orders,
    )


def _name_and_group(rows: list[RegisterRow], labels: list[str], groups: Groups) -> None:
    seen: Counter[str] = Counter()
    for row, label in zip(rows, labels, strict=True):
        seen[label] += 1
        row.name = label if seen[label] == 1 else f"{label} ({seen[label]})"
        row.groups = groups.of_row(row.cells, row.name, bool(row.study and row.study.bank))


def _wanted(has_readings: bool, levels: list[str], overfull: dict[int, InputError]) -> Wanted:
    """With a table of readings, a list of locations is enough to tell the rows apart."""
    names = (*LOCATIONS, *map(key, MONITORING_POINTS))
    plain = (CONSEQUENCE, *levels, *(names if has_readings else ()))
    return Wanted(
        lambda name: is_override(name) or name in plain,
        "a dotted column such as load.inner_pressure",
        (INSPECTIONS, *names, *levels),
        has_statistics=False,
        on_overfull=overfull.setdefault,
        subject="the register",
    )


def _rows(sheet: Sheet, overfull: dict[int, InputError]) -> list[RegisterRow]:
    size_limits.require_count("the number of rows", len(sheet.lines), 1, size_limits.CASES)
    named = columns.location_column(sheet)
    rows = [
        RegisterRow(line, cells, cells[named.place] if named else "")
        for line, cells in zip(sheet.lines, sheet.whole_rows(), strict=True)
    ]
    for row in (row for row in rows if row.line in overfull):
        row.refuse(overfull[row.line])
    return rows


def _taken_for_new(column: Column | None, rows: list[RegisterRow]) -> list[Notice]:
    """Hours that nobody filled in make an old part look safe."""
    if column is None:
        return []
    lines = [
        row.line
        for row in rows
        if row.study
        and row.cells[column.place] in EMPTY
        and not (row.study.report.survived or row.study.inspections)
    ]
    text = f"{rows_named(lines)}: with no hours served, a part counts as new."
    return [note("taken-as-new", text, keys=["report.survived"])] if lines else []


def _of_different_ages(reports: list[Report]) -> Iterator[Notice]:
    """By a time from new, a part that was replaced has the longer way to go, and looks worse."""
    times, ages = {report.times for report in reports}, [report.survived for report in reports]
    if len(times) != 1 or not reports[0].times or any(report.ahead for report in reports):
        return
    if max(ages) - min(ages) > _ALIKE_IN_AGE * (max(reports[0].times) - min(ages)) > 0:
        yield warning(
            "times-from-new",
            "report.times count from when each part was new, and the rows differ in age, so those "
            "probabilities do not compare: a younger part looks worse. Give report.ahead, such as "
            '"4 years", which counts from today.',
            keys=["report.times"],
        )


def _labels(label: Column | None, rows: list[RegisterRow]) -> list[str]:
    given = (row.cells[label.place] if label else "" for row in rows)
    return [row.location or x or f"row {row.line}" for row, x in zip(rows, given, strict=True)]


def _read_consequences(sheet: Sheet, rows: list[RegisterRow]) -> bool:
    """An empty cell is refused: beside costs in millions, a weight of 1 would hide the row."""
    column = sheet.find([CONSEQUENCE])
    if column is None or not any(cells := sheet.cells(column)):
        return False
    decimal = decimal_mark(sheet, cells)
    for index, (row, cell) in enumerate(zip(rows, cells, strict=True)):
        try:
            with sheet.at(index, column):
                row.consequence = _weight(cell, decimal)
        except InputError as error:
            row.refuse(error)
    return True


def _weight(cell: str, decimal: str | None) -> float:
    if not cell:
        raise InputError("is empty. Give every row a weight, or none of them")
    weight, unit = cell_quantity(cell, decimal)
    if unit or not 0 < weight < math.inf:
        raise InputError(f"must be a plain number above 0, not {cell!r}")
    return weight


def _read_study(
    row: RegisterRow,
    values: dict[str, Any],
    dotted: dict[str, Column],
    base: Study,
    evidence: PlantReadings,
    folder: Path,
) -> None:
    try:
        study = from_document(case_document(base, values), folder, base.title)
        with collected() as notices:
            inspections = placed(evidence.of_row(row.location, values), study.report.calendar)
        served, study = study.report.survived, with_inspections(study, inspections)
        require_a_sound_fleet(study)
    except InputError as error:
        row.refuse(error)
        return
    said = list(about_columns(study.notices + notices, dotted, values))
    if "report.survived" in values:
        said += read_after_today(served, inspections)
    row.study = dataclasses.replace(study, notices=distinct(said))
