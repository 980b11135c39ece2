"""The life of the median part, for each row of a table of cases."""

import dataclasses
import functools
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from mcdurability.core import size_limits
from mcdurability.core.errors import located
from mcdurability.core.notices import Notice, collected, distinct, opened
from mcdurability.files.grids.frame import TableSource
from mcdurability.files.tables.format import TableFormat
from mcdurability.files.tables.rows import rows_named
from mcdurability.files.tables.sheet import Sheet
from mcdurability.files.tables.titles import Column
from mcdurability.files.tables.wanted import Wanted
from mcdurability.inputs.space import at_medians, component
from mcdurability.planning.batch import SITE_COLUMNS
from mcdurability.planning.settings import Solver
from mcdurability.planning.single import solve_each
from mcdurability.plausibility.material import (
    MATERIAL,
    MaterialNote,
    common_note,
    material_note,
    material_notices,
)
from mcdurability.results.solution import Solution, solution_of
from mcdurability.steels.overrides import lowered
from mcdurability.study.cases import case_document, open_cases, overrides
from mcdurability.study.document import Document
from mcdurability.study.dotted_columns import about_columns, dotted_columns, is_override
from mcdurability.study.many_cases import many_cases
from mcdurability.study.plain_columns import CONSEQUENCE, INSPECTIONS, PlainColumns
from mcdurability.study.reading import from_document
from mcdurability.study.study import Study

RESULTS = ("life", "status", "limit", "radius")
# How the names begin of the columns that only `run --cases` reads.
_ONLY_SAMPLED = (
    "outage.",
    *("report.", "inspection.", INSPECTIONS, CONSEQUENCE, "correlation."),
    *("sampling.samples", "sampling.seed", "sampling.design"),
)


@dataclasses.dataclass(frozen=True)
class Cases:
    columns: list[str]
    rows: list[list[Any]]
    notices: list[Notice]
    material: MaterialNote | None


def _columns_for_life(sheet: Sheet, study: Study) -> dict[str, Column]:
    columns = dotted_columns(sheet, study)
    sheet.ledger.use({k: x for k, x in columns.items() if not k.startswith(_ONLY_SAMPLED)})
    plain = [column for column in sheet.columns if column.name in (CONSEQUENCE, INSPECTIONS)]
    for column in (x for x in [*columns.values(), *plain] if x.name.startswith(_ONLY_SAMPLED)):
        sheet.ledger.excuse(column, "`life` solves the median part. `run --cases` reads them all.")
    PlainColumns(sheet, study, columns).judge(_ONLY_SAMPLED)
    return columns


def _for_one_life(document: Document) -> Document:
    """Of [report], only the hours served can change a life: a record may be carried on to them."""
    report, history = (lowered(document.get(name, {})) for name in ("report", "load"))
    is_carried_on = isinstance(history.get("history"), dict) and "before" in lowered(
        history["history"]
    )
    needs_hours = "survived" in report and (is_carried_on or "service" in document)
    return document | {"report": {"survived": report["survived"]} if needs_hours else {}}


def solve_cases(study: Study, path: TableSource, form: TableFormat | None = None) -> Cases:
    """The table, with each row's life, status, limit and radius added."""
    description = "a dotted column such as load.inner_pressure"
    wanted = Wanted(is_override, description, ("inspections",), has_statistics=False)
    wanted = wanted._replace(subject="the cases")
    with located(path), collected() as notes, open_cases(path, wanted, form, study) as sheet:
        size_limits.require_count("the number of rows", len(sheet.lines), 1, size_limits.CASES)
        given, columns = sheet.whole_rows(), _columns_for_life(sheet, study)
        read = functools.partial(_read_rows, study, sheet, columns, path.parent)
        many = many_cases(sheet, columns, lambda rows: [x.study for x in read(rows).values()])
        cases = read(range(len(given)) if many is None else many.examples)
    with collected() as warnings:
        solutions = _solutions({index: case.study for index, case in cases.items()})
    by_line = {}
    for index, (own, cells) in cases.items():
        of_reading = [
            x for x in about_columns(own.notices, columns, cells) if x not in study.notices
        ]
        of_solving = (x for x in solutions[index].notices if x.code != MATERIAL)
        by_line[sheet.lines[index]] = [*of_reading, *of_solving]
    names = (*RESULTS, *(SITE_COLUMNS if component(study.model).has_mesh else ()))
    results = [_cells(solutions[index], names) for index in cases]
    if many is not None:
        results, warnings = many.results, warnings + many.notices
    material = common_note(material_note(case.study.model) for case in cases.values())
    titles = [f"given_{c.title}" if c.title.lower() in names else c.title for c in sheet.columns]
    return Cases(
        [*titles, *names],
        [[*row, *result] for row, result in zip(given, results, strict=True)],
        [*notes, *warnings, *_of_rows(by_line, len(given)), *material_notices(material)],
        material,
    )


def _cells(solution: Solution, names: Sequence[str]) -> list[Any]:
    found = vars(solution) | (solution.place or {})
    return [found.get(name) for name in names]


class _Case(NamedTuple):
    study: Study
    cells: dict[str, Any]


def _read_rows(
    study: Study, sheet: Sheet, columns: Mapping[str, Column], folder: Path, rows: Sequence[int]
) -> dict[int, _Case]:
    cells, found = overrides(sheet, columns, only=rows), {}
    for index in rows:
        with located(f"row {sheet.lines[index]}"):
            # Correlation does not move a median, and a row may fix an input that has one.
            document: dict[str, Any] = case_document(study, cells[index]) | {"correlation": []}
            own = from_document(_for_one_life(document), folder, study.title)
        found[index] = _Case(own, cells[index])
    return found


def _solutions(studies: Mapping[int, Study]) -> dict[int, Solution]:
    alike: dict[tuple[Solver, float], list[int]] = {}
    for index, each in studies.items():
        alike.setdefault((each.solver, each.sampling.horizon), []).append(index)
    found: dict[int, Solution] = {}
    for settings, chosen in alike.items():
        outcomes = solve_each([at_medians(studies[i].model) for i in chosen], *settings)
        found |= {
            i: solution_of(studies[i].model, x) for i, x in zip(chosen, outcomes, strict=True)
        }
    return found


def _of_rows(notices: dict[int, list[Notice]], rows: int) -> list[Notice]:
    """What every row has, as from a slip in the study, would drown what only some have.

    Texts with other figures stay apart, since these cases have no warnings of their own.
    """
    lines: dict[Notice, list[int]] = {}
    for line, own in notices.items():
        for notice in distinct(own):
            lines.setdefault(notice, []).append(line)
    common = [notice for notice, own in lines.items() if len(own) == len(notices) > 1]
    every = "Every row: " if len(notices) == rows else "Every row that was reviewed: "
    of_columns = [x for x in lines if x.code.startswith("unused-") and x not in common]
    return [
        *(opened(every, notice) for notice in common),
        *(opened(f"{rows_named(lines[x]).capitalize()}: ", x) for x in of_columns),
        *(
            opened(f"Row {line}: ", notice)
            for line, own in notices.items()
            for notice in own
            if notice not in common and notice not in of_columns
        ),
    ]
