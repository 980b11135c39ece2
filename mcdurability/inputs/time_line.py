"""The one place where a log becomes a time line: what came before it, and what lies until today."""

import dataclasses
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mcdurability.core.errors import InputError
from mcdurability.core.notices import say, unused_key, warn
from mcdurability.inputs.calendar import DAY, iso
from mcdurability.inputs.history import History
from mcdurability.inputs.logs.reader import Load, Log
from mcdurability.inputs.recorded_loads import WALL_LOSSES, key_of
from mcdurability.inputs.stretches import Gaps, Layout, Source, Stretch

LIKE_RECORD: Source = "like-record"
# Copies of a record stop at this many rows, and are then drawn out to fill their stretch.
_MOST_COPIED_ROWS = 500_000
# A stretch of less than this share of the record is filled with its last rows, and not all of them.
_BRIEF = 0.01
# More gaps than this are listed as one.
_GAPS_LISTED = 3


class Rows(NamedTuple):
    times: np.ndarray
    values: np.ndarray

    def later_by(self, hours: float) -> "Rows":
        return Rows(self.times + hours, self.values)


def _joined(*pieces: Rows) -> Rows:
    return Rows(*map(np.concatenate, zip(*pieces, strict=True)))


def _steady(value: float, until: float) -> Rows:
    """It holds to the last moment, even between ramps."""
    return Rows(np.array([0, until * (1 - 1e-9)]), np.array([value, value]))


def _copies(rows: Rows, length: float, start: float, end: float) -> Rows:
    """Of rows that last `length` hours from time 0. Whole copies are scaled in time to fit, so that
    each load has the share of the stretch that it has of the record."""
    if end - start < _BRIEF * length:
        since = length - (end - start)
        first = np.searchsorted(rows.times, since, "right") - 1
        return Rows(start + np.maximum(rows.times[first:] - since, 0), rows.values[first:])
    if not np.ptp(rows.values):
        return Rows(np.array([start]), rows.values[:1])
    count = max(min(round((end - start) / length), _MOST_COPIED_ROWS // len(rows.times)), 1)
    shares = (np.arange(count)[:, None] + rows.times / length).ravel() / count
    return Rows(start + (end - start) * shares, np.tile(rows.values, count))


@dataclasses.dataclass(frozen=True)
class TimeLine:
    """A log in the life of its part. Its time 0 is `shift` hours from new.

    With `is_like_record`, the record stands for the service before it, and for that until `now`.
    """

    log: Log
    shift: float
    period: float | None
    is_like_record: bool
    now: float = 0.0

    @classmethod
    def of(
        cls,
        log: Log,
        commissioned: float | None,
        repeat: bool,
        period: float | None,
        is_like_record: bool,
    ) -> "TimeLine":
        timing, shift = log.timing, 0.0
        if timing.first_date is not None and commissioned is not None:
            shift = timing.first_date - commissioned
        # A log in UTC may begin on the day before the plant's.
        if shift < -DAY:
            raise InputError(
                f"the record begins on {iso(timing.first_date or 0)}, which is before "
                f"service.commissioned, {iso(commissioned or 0)}. Check that date, or remove the "
                "rows of the part that was there before"
            )
        if period is not None and timing.are_periods and period < timing.end:
            raise InputError(f"period: is shorter than the {timing.end:,.6g} h of the periods")
        period = (period or timing.usual_period) if repeat else None
        return cls(log, max(shift, 0.0), period, is_like_record)

    @property
    def start(self) -> float:
        return self.shift + self.log.timing.start

    @property
    def end(self) -> float:
        """That of the record, or of its first pass."""
        return self.start + self.period if self.period else self.shift + self.log.timing.end

    @property
    def _length(self) -> float:
        return self.period or self.log.timing.usual_period

    @property
    def _is_carried_on(self) -> bool:
        return self.is_like_record and not self.period and self.now > self.end

    def histories(self) -> dict[str, History]:
        return {name: self._history(load) for name, load in self.log.loads.items()}

    def _before(self, load: Load) -> Stretch:
        first = self.shift + float(load.rows.times[0])
        if self.is_like_record:
            return Stretch(0.0, self.start, LIKE_RECORD)
        return Stretch(0.0, first, "first-row" if load.channel.before is None else "constant")

    def _history(self, load: Load) -> History:
        recorded = Rows(load.rows.times, load.rows.values)
        # One pass from its time 0. A column that starts after the others has its first value then.
        first = Rows(np.zeros(1), recorded.values[:1])
        one_pass = _joined(first, recorded.later_by(-self.log.timing.start))
        before, repeats_from = self._before(load), self.start if self.period else 0.0
        if before.source == LIKE_RECORD:
            pieces = [one_pass.later_by(self.start)]
            pieces += [_copies(one_pass, self._length, 0.0, self.start)] if self.start else []
        else:
            pieces = [recorded.later_by(self.shift)]
            level = recorded.values[0] if load.channel.before is None else load.channel.before
            pieces += [_steady(level, before.end)] if before.end else []
        if self.period and before.source == "constant" and before.end > self.start:
            # The constant lasts into the first pass, so it is the second that repeats.
            pieces.append(one_pass.later_by(repeats_from := self.end))
        elif self.period and before.end > self.start:
            pieces.append(first.later_by(self.start))
        stretches = [before, Stretch(before.end, self.end, "record")]
        if self._is_carried_on:
            stretches.append(Stretch(self.end, self.now, LIKE_RECORD))
            if self.now > (again := self.start + self._length):
                pieces.append(_copies(one_pass, self._length, again, self.now))
        first_date = self.log.timing.first_date
        layout = Layout(
            tuple(x for x in stretches if x.start < x.end or x.source == "record"),
            tuple(self._gaps(load)),
            before.end if before.source == "constant" else 0.0,
            repeats_from,
            None if first_date is None else first_date - self.shift,
            unseen=tuple(map(tuple, (self.shift + np.r_[load.rows.held, load.rows.shut]).tolist())),
        )
        return History(
            *_joined(*pieces),
            period=self.period,
            offset=load.channel.offset,
            factor=load.channel.factor,
            interpolate=self.log.interpolate,
            end=None if self.period else stretches[-1].end,
            layout=layout,
        )

    def _gaps(self, load: Load) -> Iterator[Gaps]:
        kinds: dict[Source, np.ndarray] = {
            "gap-held": load.rows.held,
            "gap-shutdown": load.rows.shut,
        }
        for source, spans in kinds.items():
            for group in [spans] if len(spans) > _GAPS_LISTED else spans[:, None]:
                start, end = (self.shift + group.flat[[0, -1]]).tolist()
                within = Stretch(start, end, source)
                yield Gaps(within, len(group), float(np.diff(group).sum()))

    def tell_of_the_start(self) -> None:
        """Refuse a start that nothing comes before, and name the keys that are not used."""
        if self.is_like_record and not (self.start or self._is_carried_on):
            say(unused_key("load.history.before", "the record covers all the hours served"))
        for name, load in self.log.loads.items():
            before = self._before(load)
            if before.source == "first-row" and before.end:
                self._tell_of_a_late_start(name, load, before.end)
            elif load.channel.before is not None and not (
                before.source == "constant" and before.end
            ):
                _tell_of_an_idle_constant(name, load)

    def _tell_of_a_late_start(self, name: str, load: Load, hours: float) -> None:
        timing, advice = self.log.timing, f"give {key_of(name)} to hold until then"
        if self.start:
            advice += f', or set before = "{LIKE_RECORD}" in [load.history]'
        if not timing.are_dates:
            durations = f". {timing.advice}" if timing.may_be_durations else ""
            raise InputError(
                f"row {load.series.lines[0]}: {name} starts at {hours:g} h. Add a row at time 0, "
                f"or {advice}{durations}"
            )
        # The date of commissioning has no time of day.
        if hours > self.start or hours > DAY:
            warn(
                "record-starts-late",
                f"The history of {name} starts {hours:,.6g} h late. Its first value holds until "
                f"then. For other loads, {advice}.",
                keys=[key_of(name)],
            )


def _tell_of_an_idle_constant(name: str, load: Load) -> None:
    if name in WALL_LOSSES:
        # Unlike a load, it is given in another table, where the column is easily overlooked.
        warn(
            "unused-key",
            f"The history's column {load.title!r} takes the place of component.{name}, "
            "which is not used. Remove one of them.",
            keys=[key_of(name)],
        )
    else:
        reason = f"the history's column {load.title!r} takes its place from time 0"
        say(unused_key(key_of(name), reason))


class DoubtedCells(NamedTuple):
    """The hours from new of a load's cells that are not used, and of those that cannot be true."""

    unused: np.ndarray
    suspect: np.ndarray


def doubted_cells(line: TimeLine | None) -> dict[str, DoubtedCells]:
    """By the dotted name of each load."""
    if line is None:
        return {}
    found = {}
    for name, load in line.log.loads.items():
        suspect = np.concatenate([[], *(x.starts for x in line.log.suspects if x.load == name)])
        found[key_of(name)] = DoubtedCells(line.shift + load.series.unused, line.shift + suspect)
    return found
