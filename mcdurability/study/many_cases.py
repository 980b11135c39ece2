"""A long table of cases whose columns are plain numbers, solved as `evaluate` solves its rows.

To read a row as a study takes a thousand times as long as to solve it. So only the rows with the
least and the most of each column are read so. They show that each cell sets its own number alone.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from mcdurability.components.model import AbstractModel
from mcdurability.core.dotted import entries, with_numbers
from mcdurability.core.errors import InputError
from mcdurability.core.notices import Notice, note
from mcdurability.core.packing import pack
from mcdurability.files.tables.numbers import numbers
from mcdurability.files.tables.sheet import Sheet
from mcdurability.files.tables.titles import Column
from mcdurability.inputs.space import at_medians
from mcdurability.planning.batch import SITE_COLUMNS
from mcdurability.planning.outputs import Outputs
from mcdurability.planning.rows import Columns, Rows
from mcdurability.results.evaluation import notices_of
from mcdurability.solver.outcome import STATUS_NAMES, Status
from mcdurability.study.model import exact_names
from mcdurability.study.study import Study

# Up to so many rows, each has its own warnings, and they take a few seconds in all.
_FEW = 500
_PLAIN = re.compile(r"[-+0-9eE.,]+")


class ManyCases(NamedTuple):
    """The `results` of every row, and the `examples` that are also read and reviewed singly."""

    results: list[list[float | str | None]]
    examples: list[int]
    notices: list[Notice]


def many_cases(
    sheet: Sheet, columns: Mapping[str, Column], read: Callable[[Sequence[int]], list[Study]]
) -> ManyCases | None:
    """None unless the table is of that kind. `read` gives the studies of some rows."""
    is_plain = (all(map(_PLAIN.fullmatch, sheet.cells(x))) for x in columns.values())
    if len(sheet.lines) <= _FEW or not (columns and all(is_plain)):
        return None
    (first,) = read([0])
    part = at_medians(first.model)
    if (values := _values(sheet, columns, part)) is None or any(map(part.shapes_the_mesh, values)):
        return None
    ends = {int(end(x)) for x in values.values() for end in (np.argmin, np.argmax)}
    examples = sorted({0, *ends})
    for index, study in zip(examples, read(examples), strict=True):
        expected = with_numbers(part, {name: x[index] for name, x in values.items()})
        if not _are_alike(at_medians(study.model), expected):
            return None
    rows = Rows.planned(part, values, first.solver, first.sampling.horizon, Outputs())
    batch = rows.all_solved()
    life, status, limit, radius, _ = batch.outcome
    if np.any(status == Status.INVALID):
        # Its own study says what is wrong with it.
        read([int(np.argmax(status == Status.INVALID))])
    none = np.array(None)
    results = (
        np.where(status == Status.FAILED, life, none),
        np.array(STATUS_NAMES)[status],
        np.array([*part.limit_names, None])[limit],
        np.where(np.isnan(radius), none, radius),
        *(
            np.where(status == Status.FAILED, batch.sites.get(name, none), none)
            for name in (SITE_COLUMNS if batch.sites else ())
        ),
    )
    text = (
        f"Of these {len(life):,} rows, those with the least and the most of each column were "
        "reviewed singly, and the rest together."
    )
    notices = [note("many-cases", text), *notices_of(rows, batch)]
    return ManyCases(
        [list(row) for row in zip(*(x.tolist() for x in results), strict=True)], examples, notices
    )


def _values(sheet: Sheet, columns: Mapping[str, Column], part: AbstractModel) -> Columns | None:
    units = {name: spec.unit for name, _, spec in entries(part) if spec}
    names = exact_names((column.name for column in columns.values()), part)
    if not units.keys() >= set(names):
        return None
    try:
        found = {
            name: numbers(sheet, column, units[name], name.endswith(".offset"))
            for name, column in zip(names, columns.values(), strict=True)
        }
    except InputError:
        return None
    return None if any(np.isnan(x).any() for x in found.values()) else found


def _are_alike(one: AbstractModel, other: AbstractModel) -> bool:
    first, second = pack(one), pack(other)
    if first.skeleton != second.skeleton:
        return False
    tables = zip(first.tables, second.tables, strict=True)
    have_one_record = all(np.array_equal(a.array, b.array) for a, b in tables)
    return have_one_record and np.allclose(first.numbers, second.numbers, rtol=1e-12, atol=0)
