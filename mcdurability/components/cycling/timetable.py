"""From a part's record and its declared starts to the tables that all its samples share."""

import dataclasses
import hashlib
import threading
from typing import TYPE_CHECKING

import jax
import numpy as np

from mcdurability.components.cycling.counting import Count
from mcdurability.components.cycling.findings import Findings, coarse_rows, quenched, without_starts
from mcdurability.components.cycling.harm import harm_of
from mcdurability.components.cycling.tables import Tables
from mcdurability.components.cycling.windows import Service
from mcdurability.core.activity import announce
from mcdurability.core.errors import InputError
from mcdurability.core.memory import release_freed
from mcdurability.inputs.history import History, histories_of
from mcdurability.inputs.polyline import Polyline

if TYPE_CHECKING:
    from mcdurability.components.cycling.part import AbstractCycled

Timetable = tuple[Tables | None, Findings | None]

# Every function of the API makes its model ready, so the last few counts are kept.
_KEPT = 4
_known: dict[tuple[object, bytes], Timetable] = {}
_turn = threading.Lock()


def timetable_of(part: "AbstractCycled") -> Timetable:
    """For a part with no random input and no tables. It has none if its stress never varies."""
    histories = histories_of(part)
    if not any(history.is_recorded for history in histories.values()):
        return _declared(part, histories), None
    leaves, structure = jax.tree.flatten(part)
    digest = hashlib.sha256()
    for leaf in leaves:
        digest.update(np.ascontiguousarray(leaf).data)
    with _turn:
        found = _known.pop(key := (structure, digest.digest()), None) or _recorded(part, histories)
        _known[key] = found
        release_freed()
        if len(_known) > _KEPT:
            del _known[next(iter(_known))]
    return found


def _declared(part: "AbstractCycled", histories: dict[str, History]) -> Tables | None:
    if not part.kinds_of_start:
        return None
    service = Service.of(histories, None, part.years)
    return _tables(part, service, Tables(service.windows(None, 0), *[None] * 6), 0.0)


def _tables(part: "AbstractCycled", service: Service, known: Tables, constant: float) -> Tables:
    if (given := [k for k, x in part.kinds_of_start.items() if x.so_far is not None]) and (
        not service.hours_so_far
    ):
        reason = (
            "the record covers all the hours served" if service.years.now else "the part is new"
        )
        raise InputError(
            f"start.{given[0]}.so_far: counts the starts that no record covers, but {reason}. "
            "Remove it, or give the hours served under [service]"
        )
    return known._replace(
        regimes=service.regimes() if part.kinds_of_start and service.unrecorded else None,
        time_constant=constant,
        before_record=service.before_record,
        before_memory=service.before_memory,
    ).shared()


def _recorded(part: "AbstractCycled", histories: dict[str, History]) -> Timetable:
    changing = [x for x in histories.values() if x.is_recorded and len(x.rows[0]) > 1]
    if len({history.period for history in changing}) > 1:
        raise InputError("fatigue: cycles are counted only in records that repeat with one period")
    announce("Counting the cycles")
    rows = Polyline.of(histories)
    # A record that stands for other service closes its cycles there.
    goes_on = rows and Service.of(histories, (rows.start, rows.end), part.years).passes_again
    count = rows and Count(part, rows, bool(goes_on))
    if not count or not len(count.kept.ranges):
        return _declared(part, histories), None
    service = Service.of(histories, (count.rows.start, count.rows.end), part.years)
    spells = count.spells(1 + service.passes_again) if part.has_hole else None
    windows = service.windows(count.one_pass(part.has_hole), len(spells.hours) if spells else 0)
    known = Tables(windows, None, count.cycles(), spells, *[None] * 3)
    tables, findings = _tables(part, service, known, count.time_constant), Findings.of(count)
    notices = [*coarse_rows(count), *quenched(findings)]
    if not part.kinds_of_start:
        notices += without_starts(findings, service.unrecorded, part.years.now, part.has_hole)
    harm = harm_of(part.with_tables(tables, None))
    pace = harm.of_a_pass / findings.hours
    return tables, dataclasses.replace(findings, notices=tuple(notices), pace=pace)
