"""Which specimens of a table did not break."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from mcdurability.core.errors import InputError
from mcdurability.core.notices import note, say, warn
from mcdurability.files.tables.sheet import Sheet
from mcdurability.files.tables.titles import Column, key
from mcdurability.fitting.status_codes import (
    BROKEN_WORDS,
    EMPTY,
    KNOWN,
    TWO_MEANINGS,
    UNBROKEN_WORDS,
    Sense,
    code,
    is_yes_or_no,
    meanings,
    sense_of,
)
from mcdurability.fitting.unused_columns import unused_cells

MORE_THAN = re.compile(r"^[>≥]=?\s*|\s*\+$")
_ROLES: tuple[Sense, ...] = ("runout", "ruptured")
# Within a remark, these too hint that the specimen is whole.
_HINTS = (*UNBROKEN_WORDS, "stopped", "terminated", "did_not")
_HINT = re.compile(rf"(?<![a-z])(?:{'|'.join(sorted(_HINTS))})(?![a-z])")
# A message quotes no more of a cell than this.
_QUOTED = 80


class _Status(NamedTuple):
    column: Column
    cells: list[str]
    sense: Sense

    @property
    def meanings(self) -> dict[str, bool | None]:
        return meanings(self.column.title, set(map(code, self.cells)), self.sense)


def _unnamed(sheet: Sheet) -> Iterator[_Status]:
    """Those under a title that is not a role's own, which may well mean something else."""
    for column, cells in unused_cells(sheet):
        codes = [code(cell) for cell in cells if code(cell)]
        if sense := sense_of(column):
            status = _Status(column, cells, sense)
            is_mostly_codes = 2 * sum(each in KNOWN for each in codes) > len(codes)
            is_clear = None not in status.meanings.values()
            if (is_clear and codes) or (is_mostly_codes and len(status.meanings) > 1):
                yield status
        elif UNBROKEN_WORDS & set(codes) and set(codes) <= UNBROKEN_WORDS | BROKEN_WORDS:
            yield _Status(column, cells, "either")


def _of_role(sheet: Sheet, column: Column, role: Sense) -> _Status:
    is_by_custom = role == "ruptured" and sense_of(column) == "status"
    return _Status(column, sheet.cells(column), "status" if is_by_custom else role)


def _statuses(sheet: Sheet, columns: Mapping[str, Column]) -> list[_Status]:
    named = [role for role in _ROLES if role in columns]
    if named:
        return [_of_role(sheet, columns[role], role) for role in named]
    found = list(_unnamed(sheet))
    # One that cannot be read stops the fit only if there is no other.
    return sorted(found, key=lambda status: None in status.meanings.values())[:1]


def _refusal(status: _Status, cell: str) -> InputError:
    title, each = status.column.title, code(cell)
    if each in TWO_MEANINGS:
        return InputError(
            f"{cell!r} may mean {TWO_MEANINGS[each]}. Write ruptured or unbroken, or explain the "
            f'codes in the title, as in "State ({cell} = unbroken)" or "State ({cell} = ruptured)"'
        )
    if is_yes_or_no(each) and status.sense == "either":
        return InputError(
            f"{cell!r} does not say whether it broke. If 1 or yes is for an unbroken specimen, "
            f'give --column "runout={title}". If it is for a rupture, --column "ruptured={title}"'
        )
    return InputError(
        f"{cell[:_QUOTED]!r} does not say whether it broke. Write ruptured or unbroken"
    )


def _say_how_it_was_read(status: _Status) -> None:
    known, title = status.meanings, status.column.title
    counts, as_written = Counter(map(code, status.cells)), {code(x): x for x in status.cells}
    readings = ", ".join(
        f"{repr(as_written[each]) if each else 'an empty cell'} as "
        f"{'unbroken' if known[each] else 'ruptured'} ({count:,})"
        for each, count in sorted(counts.items())
    )
    say(note("status-codes", f"The column {title!r} is read with {readings}.", keys=[title]))
    has_both = {answer for each, answer in known.items() if each} == {True, False}
    if EMPTY in known and has_both and status.sense != "runout":
        warn(
            "status-missing",
            f"The column {title!r} is empty for {counts[EMPTY]:,} of the tests, and each such "
            "test counts as a rupture. Fill it in.",
            keys=[title],
        )


def _read(sheet: Sheet, status: _Status) -> np.ndarray:
    known = status.meanings
    answers = [known[code(cell)] for cell in status.cells]
    if None in answers:
        index = answers.index(None)
        with sheet.at(index, status.column):
            raise _refusal(status, status.cells[index])
    sheet.ledger.use({"runout": status.column})
    _say_how_it_was_read(status)
    return np.array(answers, bool)


def runouts(sheet: Sheet, columns: Mapping[str, Column]) -> np.ndarray:
    """The `columns` must be in the sheet's ledger, since a status is looked for among the rest."""
    found = np.array([bool(MORE_THAN.search(cell)) for cell in sheet.cells(columns["life"])])
    for status in _statuses(sheet, columns):
        found |= _read(sheet, status)
    for column, cells in unused_cells(sheet):
        _warn_of_missed(sheet, column, cells, found)
    if not found.any():
        _warn_of_empty(sheet)
    return found


def _warn_of_empty(sheet: Sheet) -> None:
    """The ledger passes over an empty column, but here it decides that every specimen broke."""
    for column in sheet.ledger.unused():
        if sense_of(column) not in (None, "runout") and not any(sheet.cells(column)):
            warn(
                "status-missing",
                f"The column {column.title!r} is empty, so every test counts as a rupture.",
                keys=[column.title],
            )


def _warn_of_missed(sheet: Sheet, column: Column, cells: list[str], found: np.ndarray) -> None:
    sense = sense_of(column)
    known = _Status(column, cells, sense).meanings if sense else {}
    role = "ruptured" if sense in ("ruptured", "status") else "runout"
    for line, cell, is_runout in zip(sheet.lines, cells, found, strict=True):
        if not is_runout and (_HINT.search(key(cell)) or known.get(code(cell))):
            warn(
                "missed-runout",
                f"Row {line} has {cell[:_QUOTED]!r} under {column.title!r}, but counts as a "
                "rupture. Write the life of each unbroken specimen as >10000, or make that column "
                f'say only whether each broke, and name it with --column "{role}={column.title}".',
                keys=[column.title],
            )
            return
