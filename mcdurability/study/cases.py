"""A table whose dotted columns override a study, row by row."""

import dataclasses
from pathlib import Path
from typing import Any

from mcdurability.core import size_limits
from mcdurability.core.errors import InputError, located, recorded_warnings
from mcdurability.core.parameters import entries
from mcdurability.files import numerals
from mcdurability.files.sheet import Column, Sheet, TableFormat, is_gap, key
from mcdurability.files.units import split_quantity
from mcdurability.inputs.space import at_medians
from mcdurability.planning.single import solve_each
from mcdurability.planning.solution import Solution
from mcdurability.study.document import overridden
from mcdurability.study.study import Study, from_document

RESULTS = ("life", "status", "limit", "radius")
_TABLES = ("component.", "material.", "load.", "limit.", "diffusion.", "solver.", "sampling.")


@dataclasses.dataclass(frozen=True)
class Cases:
    columns: list[str]
    rows: list[list[Any]]
    warnings: list[str]


def _override(column: Column, cell: str, decimal: str | None) -> Any:
    parts = split_quantity(cell)
    if parts is None or column.name.endswith(("history", "file", "column", "sheet")):
        return cell
    value = numerals.number(parts[0], decimal, numerals.SET_DECIMAL)
    unit = parts[1] or column.unit
    return f"{value!r} {unit}" if unit else value


def solve_cases(study: Study, path: Path, form: TableFormat | None = None) -> Cases:
    """The table, with each row's life, status, limit and radius added."""
    with located(path), recorded_warnings() as notes:
        sheet = Sheet(
            path,
            lambda name: name.startswith(_TABLES),
            "a dotted column such as load.inner_pressure",
            form,
        )
        size_limits.require_count("the number of rows", len(sheet.rows), 1, size_limits.CASES)
        dotted = {
            column: sheet.decimal(column)
            for column in sheet.columns
            if "." in column.name.rstrip(".")
        }
        inputs = {
            key(name.split(".")[1]): name
            for name, _, _ in entries(at_medians(study.model))
            if "." in name
        }
        for column in sheet.columns:
            if column.name in inputs and len(column.name) > 1:
                raise InputError(
                    f"column {column.title}: would change nothing. Name it {inputs[column.name]}"
                )
            if column in dotted:
                sheet.find([column.name])
        studies = []
        for index, row in enumerate(sheet.rows):
            values = {}
            for column, decimal in dotted.items():
                with sheet.at(index, column):
                    if is_gap(row[column.place]) and row[column.place] not in ("", "-"):
                        raise InputError(
                            "is not a number. Leave the cell empty to keep the study's value"
                        )
                    if not is_gap(row[column.place]):
                        values[column.name] = _override(column, row[column.place], decimal)
            with located(f"row {sheet.lines[index]}"):
                # Correlation does not move a median, and a row may fix an input that has one.
                document: dict[str, Any] = overridden(study._document, values) | {"correlation": []}
                studies.append(from_document(document | {"report": {}}, path.parent, study.title))
    models, solutions = [at_medians(each.model) for each in studies], {}
    with recorded_warnings() as warnings:
        for settings in dict.fromkeys((each.solver, each.sampling.horizon) for each in studies):
            chosen = [
                i
                for i, each in enumerate(studies)
                if (each.solver, each.sampling.horizon) == settings
            ]
            for i, outcome in zip(
                chosen, solve_each([models[i] for i in chosen], *settings), strict=True
            ):
                solutions[i] = Solution._of(models[i], outcome)
    rows = []
    for index, (line, row) in enumerate(zip(sheet.lines, sheet.rows, strict=True)):
        rows.append([*row, *(getattr(solutions[index], name) for name in RESULTS)])
        warnings += [f"Row {line}: {text}" for text in solutions[index].warnings]
    titles = [f"given_{c.title}" if c.title.lower() in RESULTS else c.title for c in sheet.columns]
    return Cases([*titles, *RESULTS], rows, notes + warnings)
