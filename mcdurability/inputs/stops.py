"""The stops of a plant, its trips and its quenches, as a record shows them."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from mcdurability.inputs.running import TEMPERATURES, is_in_service, service_level, telling

# A plant has started again once its loads are this share of the way from a stop's to those of
# service, so that noise about the line between the two makes no starts.
_RESTARTED = 0.2
# The classes of start, by the lowest temperature of the stop before, in thirds of that of service.
CLASSES = ("cold", "warm", "hot")
# In hours. What happens within five minutes is sudden.
_SUDDEN = 5 / 60
# A trip takes the pressure from above the first share of that of service to below the second.
_TRIPS_FROM, _TRIPS_TO = 0.75, 0.25
# In K. A controlled stop cools the steam by under 50 K in five minutes.
_QUENCH = 80.0
# So many moments give the level of service.
_MOMENTS = 20_011


class Stops(NamedTuple):
    """Those that end in a start: the hours of either end, and its place among the `CLASSES`."""

    stopped: np.ndarray
    started: np.ndarray
    classes: np.ndarray


class Loads(NamedTuple):
    """The force and the temperature that tell whether a plant runs, by their plain names."""

    times: np.ndarray
    values: dict[str, np.ndarray]
    levels: dict[str, float]

    @classmethod
    def of(cls, times: np.ndarray, values: Mapping[str, np.ndarray]) -> "Loads":
        plain = {name.rpartition(".")[2]: x for name, x in values.items() if np.ptp(x)}
        told = {name: plain[name] for name in telling(plain)}
        rows = np.searchsorted(times, np.linspace(times[0], times[-1], _MOMENTS), "right") - 1
        levels = {name: service_level(x[rows], np.ones(_MOMENTS)) for name, x in told.items()}
        return cls(times, told, levels)

    def _named(self, is_temperature: bool) -> str | None:
        return next((x for x in self.values if (x in TEMPERATURES) == is_temperature), None)

    def stop_rows(self, is_repeated: bool) -> tuple[np.ndarray, np.ndarray]:
        """Where each begins and ends. If the record `is_repeated`, a stop may run over its end."""
        stands, runs = np.zeros(len(self.times), bool), np.ones(len(self.times), bool)
        for name, values in self.values.items():
            level = self.levels[name]
            stands |= ~is_in_service(name, values, level)
            runs &= is_in_service(name, level - (level - values) / (1 - _RESTARTED), level)
        sure = np.flatnonzero(stands | runs)
        before = np.roll(stands[sure], 1)
        before[:1] = before[:1] if is_repeated else False
        begins, ends = sure[stands[sure] & ~before], sure[~stands[sure] & before]
        # A stop that runs over the end of the record is the last to begin.
        return begins[np.searchsorted(begins, ends) - 1], ends

    def stops(self, is_repeated: bool) -> Stops:
        begins, ends = self.stop_rows(is_repeated)
        classes = [self._class_of(*rows) for rows in zip(begins, ends, strict=True)]
        stopped = self.times[begins] - np.ptp(self.times) * (begins > ends)
        return Stops(stopped, self.times[ends], np.array(classes, int))

    def _class_of(self, begin: int, end: int) -> int:
        if (name := self._named(is_temperature=True)) is None:
            return len(CLASSES) - 1
        values = self.values[name]
        during = values[begin:end] if begin < end else np.r_[values[begin:], values[:end]]
        return int(np.clip(len(CLASSES) * during.min() / self.levels[name], 0, len(CLASSES) - 1))

    def _a_little_before(self, name: str) -> np.ndarray:
        return np.interp(self.times - _SUDDEN, self.times, self.values[name])

    def trips(self) -> np.ndarray:
        """The hours at which the pressure was lost at once."""
        if (name := self._named(is_temperature=False)) is None:
            return np.zeros(0)
        level, before = self.levels[name], self._a_little_before(name)
        has_tripped = (before > _TRIPS_FROM * level) & (self.values[name] < _TRIPS_TO * level)
        return self.times[[spell[0] for spell in self._spells(has_tripped)]]

    def quenches(self) -> tuple[np.ndarray, np.ndarray]:
        """The hours at which the steam cooled at once, and by how much in five minutes."""
        if (name := self._named(is_temperature=True)) is None:
            return np.zeros(0), np.zeros(0)
        drops = self._a_little_before(name) - self.values[name]
        worst = [spell[drops[spell].argmax()] for spell in self._spells(drops >= _QUENCH)]
        return self.times[worst], drops[worst]

    def _spells(self, holds: np.ndarray) -> list[np.ndarray]:
        rows = np.flatnonzero(holds)
        breaks = np.flatnonzero(np.diff(self.times[rows]) > _SUDDEN) + 1
        return np.split(rows, breaks) if len(rows) else []
