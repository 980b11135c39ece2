"""From a part's record and its declared starts to the tables that all its samples share."""

import hashlib
import threading
from typing import TYPE_CHECKING

import jax
import numpy as np

from mcdurability.components.cycling.counting import Count
from mcdurability.components.cycling.findings import (
    Findings,
    InRecord,
    coarse_rows,
    declared_throughout,
    hidden_ramps,
    quenched,
    without_starts,
)
from mcdurability.components.cycling.harm import harm_of
from mcdurability.components.cycling.tables import Tables, Windows
from mcdurability.components.cycling.windows import Service, UsualService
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
        return _declared(part, Service.of(histories, part.years), None), None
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


def _declared(
    part: "AbstractCycled", service: Service, usual: UsualService | None
) -> Tables | None:
    if not part.kinds_of_start:
        return None
    service = service.all_declared()
    return _tables(part, service, usual, service.windows(None, 0)).shared()


def _tables(
    part: "AbstractCycled", service: Service, usual: UsualService | None, windows: Windows
) -> Tables:
    """With nothing of a record's cycles."""
    counted = [name for name, start in part.kinds_of_start.items() if start.so_far is not None]
    if counted and not service.hours_so_far:
        reason = "the part is new. Give the hours served under [service]"
        if service.years.now:
            reason = (
                'the record, with any service "like-record", has the starts of all those hours. '
                'To count these in their place, set fatigue.cycles_from = "declared"'
            )
        raise InputError(f"start.{counted[0]}.so_far: is not used, since {reason}, or remove it")
    regimes = service.regimes(usual) if part.kinds_of_start and service.declared else None
    return Tables(windows, regimes, None, None, 0.0, service.before_record, service.before_memory)


def _recorded(part: "AbstractCycled", histories: dict[str, History]) -> Timetable:
    changing = [x for x in histories.values() if x.is_recorded and len(x.rows[0]) > 1]
    if len({history.period for history in changing}) > 1:
        raise InputError("fatigue: cycles are counted only in records that repeat with one period")
    service = Service.of(histories, part.years)
    if (rows := Polyline.of(histories)) is None:
        return _declared(part, service, None), None
    announce("Counting the cycles")
    # A record that stands for other service closes its cycles there.
    count = Count(part, rows, is_repeated=service.passes_again)
    hidden, asked = hidden_ramps(count), part.fatigue and part.fatigue.cycles_from
    shows_starts = not hidden and count.could_show_a_start
    if part.kinds_of_start and (asked == "declared" or not (asked or shows_starts)):
        tables, record = _declared(part, service, count.usual_service()), None
        notices = [declared_throughout(None if asked else hidden)]
    elif len(count.kept.ranges):
        tables, record = _counted(part, service, count), InRecord.of(count)
        notices = [*([coarse_rows(hidden)] if hidden else []), *quenched(record)]
        if not part.kinds_of_start:
            notices += without_starts(record, service.declared, part.years.now, part.has_hole)
    else:
        return _declared(part, service, None), None
    pace = harm_of(part.with_tables(tables, None)).highest_pace(rows.end - rows.start)
    return tables, Findings(record, tuple(notices), pace)


def _counted(part: "AbstractCycled", service: Service, count: Count) -> Tables:
    spells = count.spells(1 + service.passes_again) if part.has_hole else None
    windows = service.windows(count.one_pass(part.has_hole), len(spells.hours) if spells else 0)
    tables = _tables(part, service, None, windows)
    return tables._replace(
        cycles=count.cycles(), spells=spells, time_constant=count.time_constant
    ).shared()
