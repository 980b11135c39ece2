"""A record's cycles and spells, as the median part meets them."""

import dataclasses
import functools
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from jax import Array

from mcdurability.components.cycling import rainflow
from mcdurability.components.cycling.lags import lags_at
from mcdurability.components.cycling.nominal import for_rows
from mcdurability.components.cycling.tables import (
    RECORDED_KINDS,
    STEAM,
    Cycles,
    Moments,
    Spells,
    padded,
    room_for,
)
from mcdurability.components.cycling.transient import MOMENTS, Transient, WallWeights
from mcdurability.components.cycling.windows import Pass, UsualService, window_edges
from mcdurability.inputs.history import histories_of
from mcdurability.inputs.polyline import Polyline
from mcdurability.inputs.stops import Loads, Stops

if TYPE_CHECKING:
    from mcdurability.components.cycling.part import AbstractCycled

# In time constants from a row. A thermal stress may turn between rows that are further apart.
_BETWEEN_ROWS = np.array([0.25, 0.5, 1, 2, 4])
# In time constants from the median part's turning point: where a sample's own is looked for. A life
# is ten times as sensitive to the valley that leaves a residual stress as to a cycle's range.
_NEAR_A_TURN, _NEAR_A_VALLEY = (np.sinh(np.linspace(-1.5, 1.5, count)) for count in (21, 81))
# So many of the largest cycles are kept for each start, and so many beyond those. The rest are
# stood for by as many again.
_FOR_A_START, _FURTHER = 2, 128
# In hours. A start's stress is at its lowest within so long of the plant's running again, and the
# service after it is that of so many hours.
_START_UP, _SERVICE = 3.0, 4.0
# In hours. A hot start and its stop could pass unseen between rows that are further apart.
_LONGEST_ROW = 2.0
# In hours. Between valleys, no spell is cut shorter than this.
_SHORTEST_SPELL = 100.0
# A valley that is this share of the depth that would yield the median part may yield another.
_DEEP = 0.5
# In hours. It is that of a spare spell, and keeps quotients finite.
_NO_TIME = 1e-30
# A start is drawn for so many hours either way, from so many time constants before those.
_SHOWN, _FORGOTTEN = 1.0, 10.0


def _stress(part: "AbstractCycled") -> tuple[Array, Array]:
    return part.cyclic_stress(), part.cyclic_temperature()


def _raised_creep(part: "AbstractCycled") -> tuple[Array, Array]:
    """Its rate of damage halfway to the yield strength, and the stress that just yields it."""
    hole = part.hole()
    return hole.relaxation.pace(hole.most_residual / 2).damage, hole.yielding_valley


@dataclasses.dataclass
class Count:
    """Of a part with plain numbers, under one pass of its record."""

    part: "AbstractCycled"
    as_logged: Polyline
    is_repeated: bool

    def __post_init__(self) -> None:
        self.rows, self.time_constant, self.wall = self.as_logged, 0.0, None
        if self.part.has_hole and STEAM in self.rows.values and self.part.hole().mid_wall is None:
            first = {name: x[:1] for name, x in self._loads(self.rows).items()}
            self.wall = WallWeights.of(self.part, first)
            self.time_constant = self.wall.time_constant
            self.rows = self._with_rows_between()
        self.loads = self._loads(self.rows)
        self.steady_stress, self.temperature = for_rows(_stress, self.part, self.loads)

    def _loads(self, rows: Polyline) -> dict[str, np.ndarray]:
        return Moments(*rows).loads(self.part)

    def _with_rows_between(self) -> Polyline:
        times, offsets = self.rows.times, self.time_constant * _BETWEEN_ROWS
        rows, which = np.nonzero(np.diff(times)[:, None] > 2 * offsets)
        return self.rows.at(np.union1d(times, times[rows] + offsets[which]))

    def _lags(self, moments: np.ndarray | None = None) -> Iterator[np.ndarray]:
        steam = self.rows.times, self.rows.values[STEAM]
        return lags_at(*steam, self.time_constant, moments, self.is_repeated)

    @functools.cached_property
    def stress(self) -> np.ndarray:
        if self.wall is None:
            return self.steady_stress
        lags = self._lags()
        difference = sum(map(np.multiply, self.wall.less_bore, lags))
        return self.steady_stress + self.part.hole().by_recorded_heat * difference

    @functools.cached_property
    def telling_loads(self) -> Loads:
        return Loads.of(self.rows.times, self.loads)

    @functools.cached_property
    def stops(self) -> Stops:
        return self.telling_loads.stops(self.is_repeated)

    @property
    def could_show_a_start(self) -> bool:
        """Means of a day or a month could not, nor could a record with no temperature."""
        steam = self.as_logged.values.get(STEAM)
        if steam is None or not np.ptp(steam):
            return False
        is_close = np.median(np.diff(self.as_logged.times)) <= _LONGEST_ROW
        return bool(is_close or len(self.stops.started))

    @functools.cached_property
    def every_cycle(self) -> rainflow.Counted:
        return rainflow.count(self.stress, self.is_repeated)

    @functools.cached_property
    def kept(self) -> rainflow.Counted:
        """In the order in which they end. Their rows may be those of later passes."""
        found = self.every_cycle.thinned(
            _FOR_A_START * len(self.stops.started) + _FURTHER, _FURTHER
        )
        return found.only(np.argsort(found.second % len(self.stress), kind="stable"))

    def _hours(self, rows: np.ndarray) -> np.ndarray:
        passes, own = np.divmod(rows, len(self.stress))
        return self.rows.times[own] + passes * (self.rows.end - self.rows.start)

    @functools.cached_property
    def _turns(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The rows of each kept cycle's peak and valley, and half of the hours between them."""
        first, second = (rows % len(self.stress) for rows in self.kept[:2])
        falls = self.stress[first] > self.stress[second]
        half = (self._hours(self.kept.second) - self._hours(self.kept.first)) / 2
        return np.where(falls, first, second), np.where(falls, second, first), half

    def _at(self, rows: np.ndarray) -> Moments:
        return Moments(*self.rows.at(self.rows.times[rows]))

    def _about(self, rows: np.ndarray, reach: np.ndarray, nearby: np.ndarray) -> Moments:
        """Moments about these rows, on a second axis, and no further from them than `reach`."""
        times = self.rows.times[rows][:, None]
        if self.wall is None:
            return Moments(*self.rows.at(times))
        scale = np.minimum(self.time_constant, reach / nearby[-1])[:, None]
        times = np.clip(times + scale * nearby, self.rows.start, self.rows.end)
        lags = self._lags(times)
        return Moments(*self.rows.at(times), np.stack(list(lags), axis=-1))

    def kinds_at(self, rows: np.ndarray) -> np.ndarray:
        """That of the start whose stop or start-up each row is in."""
        times, stops = self.rows.times[rows], self.stops
        in_service = np.full(len(rows), len(RECORDED_KINDS) - 1, np.int32)
        if not len(stops.started):
            return in_service
        # The first stop may have begun in the pass before.
        earlier = times - (self.rows.end - self.rows.start)
        times = np.where(earlier >= stops.stopped[0], earlier, times)
        last = np.searchsorted(stops.stopped, times, "right") - 1
        is_within = (last >= 0) & (times <= stops.started[last] + _START_UP)
        return np.where(is_within, stops.classes[last], in_service).astype(np.int32)

    def cycles(self) -> Cycles:
        (peaks, valleys, reach), kept = self._turns, self.kept
        # A loop that starts late in the second pass closes in the third.
        passes = 3 if self.is_repeated else 1
        stress, temperature = np.tile(self.stress, passes), np.tile(self.temperature, passes)
        loops = zip(kept.first, rainflow.closing_rows(stress, kept) + 1, strict=True)
        extremes = [
            (first + temperature[first:end].argmax(), first + temperature[first:end].argmin())
            for first, end in loops
        ]
        hottest, coldest = map(self._at, np.transpose(extremes) % len(self.stress))
        turns = [self._about(rows, reach, _NEAR_A_TURN) for rows in (peaks, valleys)]
        found = Cycles(turns[0], turns[1], hottest, coldest, kept.counts, self.kinds_at(valleys))
        room = room_for(len(peaks))
        return padded(found, room)._replace(counts=np.pad(kept.counts, (0, room - len(peaks))))

    @functools.cached_property
    def _creep(self) -> tuple[np.ndarray, np.ndarray, dict[str, np.ndarray]]:
        """Between each two rows: a typical damage, the valley that would yield, and the loads."""
        times, histories = self.rows.times, histories_of(self.part)
        middles = (times[1:] + times[:-1]) / 2
        recorded = {name: history.recorded_at(middles) for name, history in histories.items()}
        pace, valley = for_rows(
            _raised_creep, self.part, Moments(middles, recorded).loads(self.part)
        )
        return np.nan_to_num(pace) * np.diff(times), valley, recorded

    @functools.cached_property
    def _spell_rows(self) -> tuple[np.ndarray, np.ndarray]:
        """The row at which each begins, and the reach of its valley, which is 0 if it has none."""
        (_, valleys, half), (damage, yielding, _), times = self._turns, self._creep, self.rows.times
        service = damage.argmax()
        shallowest = _DEEP * yielding[service] + (1 - _DEEP) * self.steady_stress[service]
        is_deep = (self.stress[valleys] < shallowest) & (valleys < len(times) - 1)
        reach = np.zeros(len(times))
        np.maximum.at(reach, valleys[is_deep], half[is_deep])
        # A long spell is cut, since most of its harm comes early and its loads may drift.
        edges = window_edges(self.rows.start, self.rows.end)
        cuts = edges[np.unique(edges // _SHORTEST_SPELL, return_index=True)[1]]
        marks = np.r_[-np.inf, times[reach > 0]]
        cuts = cuts[cuts - marks[np.searchsorted(marks, cuts, "right") - 1] > _SHORTEST_SPELL]
        rows = np.union1d(np.r_[0, np.searchsorted(times, cuts)], np.flatnonzero(reach))
        rows = rows[rows < len(times) - 1]
        return rows, reach[rows]

    def _means(self, firsts: np.ndarray, ends: np.ndarray) -> tuple[Moments, np.ndarray]:
        """The loads between these rows, weighted by the damage that they do, and that damage."""
        damage, _, recorded = self._creep
        bounds, weights = np.c_[firsts, ends].ravel(), damage + np.finfo(float).tiny

        def total(values: np.ndarray) -> np.ndarray:
            return np.add.reduceat(np.r_[values, 0], bounds)[::2]

        means = {name: total(weights * x) / total(weights) for name, x in recorded.items()}
        return Moments(self.rows.times[firsts], means), total(damage)

    def _as_steady(self, firsts: np.ndarray) -> tuple[Moments, np.ndarray, np.ndarray]:
        """From each row to the next: steady loads, their pace, and the hours that do as much."""
        usual, done = self._means(firsts, np.r_[firsts[1:], len(self.rows.times) - 1])
        pace, _ = for_rows(_raised_creep, self.part, usual.loads(self.part))
        return usual, pace, np.where(pace > 0, done / np.where(pace > 0, pace, 1), 0) + _NO_TIME

    def usual_service(self) -> UsualService:
        usual, _, hours = self._as_steady(np.zeros(1, int))
        recorded = {name: float(values[0]) for name, values in usual.recorded.items()}
        return UsualService(recorded, float(hours[0]) / (self.rows.end - self.rows.start))

    def spells(self, passes: int) -> Spells:
        (firsts, reach), damage, times = self._spell_rows, self._creep[0], self.rows.times
        usual, pace, hours = self._as_steady(firsts)
        so_far = np.r_[0, np.cumsum(damage)]
        in_service = np.average(damage / np.diff(times), weights=damage + np.finfo(float).tiny)
        settled = np.searchsorted(so_far, so_far[firsts] + _SERVICE * min(in_service, np.max(pace)))
        service, _ = self._means(firsts, np.clip(settled, firsts + 1, len(damage)))
        valleys, kinds = self._about(firsts, reach, _NEAR_A_VALLEY), self.kinds_at(firsts)
        room = room_for(count := len(firsts))
        found = padded(Spells(valleys, reach > 0, service, usual, hours, kinds, None), room)
        return found._replace(
            has_valley=np.pad(reach > 0, (0, room - count)),
            hours=np.pad(hours, (0, room - count), constant_values=_NO_TIME),
            order=np.tile(np.arange(room, dtype=np.int32), passes),
        )

    def worst_start(self) -> Transient | None:
        """About the lowest stress at a hole."""
        if not self.part.has_hole:
            return None
        times, lowest = self.rows.times, self.rows.times[self.stress.argmin()]
        before = _SHOWN + _FORGOTTEN * self.time_constant
        shown = np.linspace(
            max(lowest - before, times[0]), min(lowest + _SHOWN, times[-1]), MOMENTS
        )
        shown = np.union1d(shown, times[(shown[0] < times) & (times < shown[-1])])
        hole = Moments(*self.rows.at(shown)).applied(self.part).hole()
        loads = hole.steam, hole.measured_difference, hole.pressure
        steam, gap, pressure = (np.broadcast_to(load, shown.shape) for load in loads)
        found = Transient(shown, None, steam, steam + gap, hole.by_heat * gap, hole.stress)
        if self.wall is not None:
            found = self.wall.transient(hole, shown, steam, pressure)
        return found.between(lowest - _SHOWN, lowest + _SHOWN)

    def one_pass(self, has_spells: bool) -> Pass:
        firsts = self._spell_rows[0] if has_spells else [0]
        ended = self.rows.times[self.kept.second % len(self.stress)]
        return Pass(np.r_[self.rows.times[firsts], self.rows.end], ended)
