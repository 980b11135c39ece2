"""The columns of a register or a table of cases that have no dotted title, and so set nothing."""

import re
from collections.abc import Mapping

from mcdurability.core.errors import InputError
from mcdurability.files.quantities.quantity import split_quantity
from mcdurability.files.quantities.unit_names import is_unit
from mcdurability.files.tables import looks
from mcdurability.files.tables.sheet import Sheet
from mcdurability.files.tables.titles import Column
from mcdurability.steels.names import find_grade
from mcdurability.study.inspection_keys import LOCATIONS, MONITORING_POINTS
from mcdurability.study.plain_titles import Titles, key_of_a_fleet
from mcdurability.study.study import Study

CONSEQUENCE, INSPECTIONS = "consequence", "inspections"
_STEELS = ("grade", "material", "steel", "material_grade", "steel_grade", "alloy")
_FILES = {"history": "load.history", "record": "load.history", "inspection": INSPECTIONS}
_FILE_NAME = re.compile(r"(?i)\.(?:csv|tsv|txt|xlsx?|ods|parquet)$")
# A register that is made from the results of another has this title, and is still read.
_ALSO_RESULTS = ("sampling.samples",)
# A dotted column with such a name does the work of a plain one that seems to mean its like.
_FAMILIES = ("temperature", "pressure", "thinning", "(?:outer|inner)_(?:diameter|radius)")


def location_columns(sheet: Sheet) -> list[list[Column]]:
    """Those of each title that names a row. "ID (mm)" is a diameter."""
    matches = (sheet.matching([title]) for title in (*LOCATIONS, *MONITORING_POINTS))
    found = ([x for x in columns if not looks.is_in(x.unit, "mm")] for columns in matches)
    return list(filter(None, found))


def _holds_numbers(cells: list[str]) -> bool:
    """A name such as 3rd or 12-A is none."""
    found = filter(None, map(split_quantity, set(cells)))
    return any(not parts.unit or is_unit(parts.unit) for parts in found)


def _counts_the_rows(cells: list[str]) -> bool:
    return cells == [str(number + 1) for number in range(len(cells))]


def _refusal(column: Column, meant: str) -> InputError:
    return InputError(
        f"column {column.title}: would change nothing. Name it {meant}, "
        "or give it another title if it is only a label"
    )


def _has_another_steel(cells: list[str], grade: str | None) -> bool:
    names = set(filter(None, cells))
    try:
        return bool({find_grade(name).name for name in names} - {grade})
    except InputError:
        return len(names) > 1


class PlainColumns:
    """One rule for `run --cases` and `life --cases`. `dotted` are the columns by their keys."""

    def __init__(self, sheet: Sheet, study: Study, dotted: Mapping[str, Column]) -> None:
        self._sheet, self._dotted = sheet, dotted
        self._titles = Titles(study.source.whole)
        self._grade: str | None = study.source.merged.get("material", {}).get("grade")

    def judge(self, unread: tuple[str, ...] = ()) -> Column | None:
        """And give the column that labels the rows. The command reads no key that is `unread`."""
        named = [columns[0] for columns in location_columns(self._sheet)]
        harmless = [x for x in self._sheet.ledger.unjudged() if self._is_harmless(x, unread)]
        for column in harmless:
            self._sheet.ledger.excuse(column)
        label = next(iter(named or harmless), None)
        self._sheet.ledger.use({"label": label} if label else {})
        return label

    def _twins(self, meant: str) -> list[Column]:
        """The dotted columns that give this key, or its centre."""
        names = (f"{meant.lower()}{ending}" for ending in ("", ".mean", ".median", ".file"))
        return [self._dotted[name] for name in names if name in self._dotted]

    def _has_kin(self, meant: str) -> bool:
        families = [x for x in _FAMILIES if re.search(x, meant)]
        levels = [name for name in self._dotted if not name.endswith(("sd", ".cov"))]
        return any(re.search(x, name) for x in families for name in levels)

    def _is_harmless(self, column: Column, unread: tuple[str, ...]) -> bool:
        """Otherwise it is refused, or doubted, or left for the ledger to warn of."""
        cells = self._sheet.cells(column)
        if not any(cells):
            return True
        if column.name in _STEELS:
            return self._is_harmless_steel(column, cells)
        if of_a_fleet := key_of_a_fleet(column, cells):
            return self._is_harmless_like(column, of_a_fleet, unread)
        has_numbers, named = _holds_numbers(cells), self._titles.key_named(column)
        if column.name in _FILES and any(map(_FILE_NAME.search, cells)):
            meant = _FILES[column.name]
        elif not has_numbers or (len(column.name) == 1 and _counts_the_rows(cells)):
            return self._is_harmless_like(column, self._titles.choice_named(column, cells), unread)
        elif named in _ALSO_RESULTS:
            return self._is_harmless_like(column, named, unread)
        elif not (meant := named or self._titles.synonym(column) or ""):
            return self._is_harmless_like(column, self._titles.likely_key(column), unread)
        if twins := self._twins(meant):
            return self._is_covered(column, twins)
        if named or not meant.startswith(unread):
            raise _refusal(column, meant)
        return True

    def _is_covered(self, column: Column, twins: list[Column]) -> bool:
        """Whether the dotted columns have a cell wherever this one has."""
        rows = zip(*map(self._sheet.cells, [column, *twins]), strict=True)
        if all(any(dotted) for plain, *dotted in rows if plain):
            return True
        advice = f"Where {twins[0].title} is empty, a row has the study's value."
        self._sheet.ledger.doubt(column, advice)
        return False

    def _is_harmless_like(self, column: Column, meant: str | None, unread: tuple[str, ...]) -> bool:
        if looks.looks_like(column) == looks.STATUS:
            return False
        if meant is None or meant.startswith(unread) or self._twins(meant) or self._has_kin(meant):
            return True
        self._sheet.ledger.doubt(column, f"If that is meant as an input, name it {meant}.")
        return False

    def _is_harmless_steel(self, column: Column, cells: list[str]) -> bool:
        if self._dotted.keys() & {"material.grade", "material.file"}:
            return True
        if column.name == "grade" and self._grade:
            raise _refusal(column, "material.grade")
        if not _has_another_steel(cells, self._grade):
            return True
        advice = "Every row has the study's steel. To give each its own, name it material.grade."
        self._sheet.ledger.doubt(column, advice)
        return False
