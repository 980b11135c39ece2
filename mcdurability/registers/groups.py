"""Which heat, unit or other group each row of a register belongs to."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from mcdurability.core.errors import InputError, suggestion
from mcdurability.core.notices import Notice, warning
from mcdurability.estimates.fleet.member import BANK, PLANT, SharedInput
from mcdurability.files.tables.rows import is_gap
from mcdurability.files.tables.sheet import Sheet
from mcdurability.files.tables.titles import Column
from mcdurability.registers.columns import EMPTY
from mcdurability.study.inspection_keys import location_key
from mcdurability.study.study import Study

_SHARED = "report.shared."
# Rows with such a cell are not known to have anything in common.
_NOT_KNOWN = ("unknown", "not known", "none", "?", "–", "—")


def group_levels(study: Study, dotted: Collection[str] = ()) -> list[str]:
    """Those that need a column. The `dotted` columns may add to the study's."""
    of_rows = (name.removeprefix(_SHARED) for name in dotted if name.startswith(_SHARED))
    return [x for x in dict.fromkeys([*study._fleet.levels, *of_rows]) if x not in (BANK, PLANT)]


def group_columns(sheet: Sheet, levels: Sequence[str]) -> dict[str, Column]:
    found = {}
    for level in levels:
        if (column := sheet.find([level])) is None:
            titles = (each.title for each in sheet.columns)
            raise InputError(
                f"has no column {level}, which {_SHARED}{level} needs to tell the rows that share. "
                f'For all the rows, use "{PLANT}". {suggestion(level, titles)}'
            )
        found[level] = column
    return found


class Groups:
    """A group is named as it is first written, whatever the letter case of its other cells."""

    def __init__(self, columns: Mapping[str, Column]) -> None:
        self._columns = columns
        self._names: dict[tuple[str, str], str] = {}

    def of_row(self, cells: Sequence[str], own_name: str, is_a_bank: bool) -> dict[str, str]:
        """The rows that are no bank count as the tubes of one. An empty cell is a group alone."""
        found = {BANK: own_name if is_a_bank else ""}
        for level, column in self._columns.items():
            cell = str(cells[column.place])
            is_known = not (cell in EMPTY or is_gap(cell) or cell.casefold() in _NOT_KNOWN)
            name = cell if is_known else f"of {own_name}"
            found[level] = self._names.setdefault((level, location_key(name)), name)
        return found


def mixed_steels(rows: Iterable[tuple[Study, Sequence[SharedInput]]]) -> Iterator[Notice]:
    grades: dict[str, set[str]] = {}
    for study, inputs in rows:
        grade = study.source.merged.get("material", {}).get("grade")
        for shared in (x for x in inputs if grade and x.name.startswith("material.")):
            grades.setdefault(shared.owner, set()).add(str(grade))
    for owner, own in grades.items():
        if len(own) > 1:
            yield warning(
                "shared-steels",
                f"The rows of {owner} share their material, but are of {' and '.join(sorted(own))}"
                ", so that one steel vouches for another. Give each steel a heat of its own.",
                keys=["report.shared"],
            )
