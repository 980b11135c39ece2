"""A part's time line as windows, each with the recorded cycles or the declared starts in it."""

import dataclasses
import itertools
import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from mcdurability.components.cycling.tables import Moments, Regimes, Windows, padded, room_for
from mcdurability.core.units import HOURS_PER_YEAR
from mcdurability.inputs.history import History
from mcdurability.inputs.stretches import Stretch

# Under a record a window lasts this share of the part's age, which bounds the error in a life.
WINDOW_SHARE = 0.005
# In hours. No window is shorter, since a start itself takes about as long.
_SHORTEST = 2.0
# After so many passes, the order within one moves a life by no more than a window does.
_PASSES_FOLLOWED = 100
_IN_ORDER, _ALIKE = ("record", "repeat"), "like-record"


class Years(NamedTuple):
    """The hours served, and the study's hours in a calendar year before now and after."""

    now: float = 0.0
    past: float = HOURS_PER_YEAR
    coming: float = HOURS_PER_YEAR


class Pass(NamedTuple):
    """One pass of a record: the edges of its spells, and the hours at which its cycles count."""

    spell_edges: np.ndarray
    cycle_times: np.ndarray


class UsualService(NamedTuple):
    """Steady loads that creep as a record does, if they hold for this `share` of its hours."""

    recorded: dict[str, float]
    share: float


def window_edges(start: float, end: float) -> np.ndarray:
    age = _SHORTEST / WINDOW_SHARE
    steps = np.arange(max(math.log(end / age) / math.log1p(WINDOW_SHARE), 0))
    every = np.r_[np.arange(0, age, _SHORTEST), age * (1 + WINDOW_SHARE) ** steps]
    return np.r_[start, every[(start < every) & (every < end)], end]


@dataclasses.dataclass(frozen=True)
class Service:
    """The stretches of a part's life. Unless it `counts_the_record`, all have declared starts."""

    stretches: list[Stretch]
    histories: Mapping[str, History]
    years: Years
    counts_the_record: bool

    @classmethod
    def of(cls, histories: Mapping[str, History], years: Years) -> "Service":
        own = [history.stretches for history in histories.values()]
        changing = [x.stretches for x in histories.values() if len(x.rows[0]) > 1]
        changing = [each for each in changing if any(x.source == "record" for x in each)]
        marks = {0.0, years.now, math.inf, *(x.start for each in own for x in each)}
        stretches: list[Stretch] = []
        for start, end in itertools.pairwise(sorted(marks)):
            there = [x for each in changing for x in each if x.start <= start < x.end]
            source = min(there, key=_is_recorded).source if there else "constant"
            stretches.append(Stretch(start, end, source))
        return cls(stretches, histories, years, counts_the_record=True)

    def all_declared(self) -> "Service":
        return dataclasses.replace(self, counts_the_record=False)

    def _is_counted(self, stretch: Stretch) -> bool:
        return self.counts_the_record and _is_recorded(stretch)

    @property
    def declared(self) -> list[Stretch]:
        """Those that have no cycles but the declared ones."""
        return [stretch for stretch in self.stretches if not self._is_counted(stretch)]

    @property
    def hours_so_far(self) -> float:
        """Those of them that have been served."""
        return sum(x.end - x.start for x in self.declared if x.start < self.years.now)

    @property
    def passes_again(self) -> bool:
        return any(stretch.source in ("repeat", _ALIKE) for stretch in self.stretches)

    def regimes(self, usual: UsualService | None) -> Regimes:
        starts, ends = np.array([stretch[:2] for stretch in self.declared]).T
        times, running = (starts + np.minimum(ends, 2 * starts + 2)) / 2, np.ones(len(starts))
        recorded = {name: x.recorded_at(times) for name, x in self.histories.items()}
        if usual is not None:
            is_usual = list(map(_is_recorded, self.declared))
            recorded = {k: np.where(is_usual, usual.recorded[k], x) for k, x in recorded.items()}
            running = np.where(is_usual, usual.share, 1.0)
        is_past = starts < self.years.now
        year = np.where(is_past, self.years.past, self.years.coming)
        so_far = np.full(len(times), self.hours_so_far or 1.0)
        return Regimes(Moments(times, recorded), year, is_past, so_far, running)

    def _regime_before(self, place: int) -> int:
        before = self.stretches[place - 1] if place else None
        return self.declared.index(before) if before in self.declared else -1

    @property
    def before_record(self) -> int:
        places = (i for i, stretch in enumerate(self.stretches) if self._is_counted(stretch))
        return self._regime_before(next(places, 0))

    @property
    def _remembers_from(self) -> int:
        """The place of the first stretch after any record, or else of the last."""
        after = [i + 1 for i, stretch in enumerate(self.stretches) if self._is_counted(stretch)]
        return max(after, default=len(self.stretches) - 1)

    @property
    def before_memory(self) -> int:
        """A lone regime is its own past, for a change from now."""
        is_lone = len(self.stretches) == len(self.declared) == 1
        return 0 if is_lone else self._regime_before(self._remembers_from)

    def windows(self, record: Pass | None, spell_rows: int) -> Windows:
        """`spell_rows` are those of the table of spells, with its spare ones."""
        pieces = []
        for place, stretch in enumerate(self.stretches):
            if record is not None and self._is_counted(stretch):
                pieces += list(self._recorded(stretch, record, spell_rows))
            else:
                regime = self.declared.index(stretch)
                remembers = place >= self._remembers_from and not _is_recorded(stretch)
                pieces.append(
                    _even(stretch.start, 0.0)._replace(regime=[regime], remembers=[remembers])
                )
        found = Windows(*map(np.concatenate, zip(*pieces, strict=True)))
        count = len(found.edges)
        found = found if record is None else padded(found, room_for(count))
        edges = np.r_[found.edges[:count], np.full(len(found.edges) + 1 - count, np.inf)]
        return found._replace(edges=edges)

    def _recorded(self, stretch: Stretch, record: Pass, spell_rows: int) -> Iterator[Windows]:
        start, end = record.spell_edges[[0, -1]]
        followed = min(stretch.end, max(start + _PASSES_FOLLOWED * (end - start), stretch.start))
        followed = followed if stretch.source in _IN_ORDER else stretch.start
        if followed > stretch.start:
            yield self._in_order(window_edges(stretch.start, followed), record, spell_rows)
        if followed < stretch.end:
            yield _even(followed, 1 / (end - start))

    def _in_order(self, edges: np.ndarray, record: Pass, spell_rows: int) -> Windows:
        start, end = record.spell_edges[[0, -1]]
        first = next(stretch for stretch in self.stretches if _is_recorded(stretch))
        # A pass owns its end, and not its start.
        passes = np.ceil((edges - start) / (end - start)) - 1
        passes[edges <= first.start] += edges[edges <= first.start] == start
        local = edges - passes * (end - start)
        cycles = np.searchsorted(record.cycle_times, local, "right") * (local > start)
        before = passes - math.floor((first.start - start) / (end - start))
        before = np.maximum(before, first.source == _ALIKE)
        within = np.interp(local, record.spell_edges, np.arange(len(record.spell_edges)))
        spells = within + spell_rows * np.minimum(before, 1)
        whole = np.diff([np.maximum(before - 1, 0), passes]).T / np.diff(edges)[:, None]
        spells, cycles = (np.c_[x[:-1], x[1:]] for x in (spells, cycles.astype(np.int32)))
        count = len(edges) - 1
        return Windows(edges[:-1], np.full(count, -1), spells, cycles, whole, np.zeros(count, bool))


def _is_recorded(stretch: Stretch) -> bool:
    return stretch.source in (*_IN_ORDER, _ALIKE)


def _even(start: float, passes_an_hour: float) -> Windows:
    nowhere = np.zeros((1, 2), np.int32)
    return Windows([start], [-1], 0.0 * nowhere, nowhere, passes_an_hour + nowhere, [False])
