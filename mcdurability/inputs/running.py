"""When a plant runs, as far as its record shows. A run-hour meter counts those hours alone."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Self

import numpy as np

from mcdurability.inputs.clock import Clock
from mcdurability.inputs.history import History
from mcdurability.inputs.joint_record import joint_record_of

# Of each kind, the first that a record has tells whether the plant runs.
FORCES = ("inner_pressure", "stress", "outer_pressure")
TEMPERATURES = ("temperature", "steam_temperature")
# The level of service is passed for this share of the time: more than a spike, less than a peaker.
_SHARE_ABOVE_SERVICE = 0.01
# Sliding pressure at the lowest load is about a third of the full one.
_LEAST_FORCE = 0.25
# In K. Steam at part load is under 100 K cooler, and a night's stop cools the metal by more.
_MOST_COOLING = 200.0
# In °C. Water at any boiler's pressure is hotter, so under pressure only a dead gauge reads less.
COLD = 150.0


def service_level(values: np.ndarray, hours: np.ndarray) -> float:
    order = np.argsort(values)
    totals = np.cumsum(hours[order])
    return float(values[order[np.searchsorted(totals, (1 - _SHARE_ABOVE_SERVICE) * totals[-1])]])


def is_in_service(name: str, values: np.ndarray, level: float) -> np.ndarray:
    return values >= (level - _MOST_COOLING if name in TEMPERATURES else _LEAST_FORCE * level)


def telling(names: Mapping[str, object]) -> list[str]:
    firsts = (next((x for x in kind if x in names), None) for kind in (FORCES, TEMPERATURES))
    return list(filter(None, firsts))


@dataclasses.dataclass(frozen=True)
class Running:
    """The run-hour meter that a record implies. With no `clock`, the plant never stops."""

    clock: Clock | None

    @classmethod
    def of(cls, histories: Mapping[str, History], goes_on_alike: bool = False) -> Self:
        """After the record it runs all the time, unless it `goes_on_alike`."""
        if (joint := joint_record_of(histories)) is None:
            return cls(None)
        loads = {
            x.rpartition(".")[2]: joint.values[x] for x in histories if histories[x].is_recorded
        }
        runs = np.ones(len(joint.hours), bool)
        for place, name in enumerate(telling(loads)):
            is_dead = (loads[name] < COLD) & (place > 0)
            runs &= is_dead | is_in_service(
                name, loads[name], service_level(loads[name], joint.weights)
            )
        if runs.all() or not runs.any():
            return cls(None)
        after = runs @ joint.hours / joint.length if goes_on_alike else 1.0
        return cls(Clock.of(joint, np.r_[runs, after][None]))

    @property
    def ever_stops(self) -> bool:
        return self.clock is not None

    def hours_by(self, time: float) -> float:
        return time if self.clock is None else float(self.clock.read(np.asarray(time), 0))

    def when(self, meter: float) -> float:
        return meter if self.clock is None else float(self.clock.when(np.asarray(meter), 0))

    def share(self, start: float, end: float) -> float:
        """Of the hours between two times, of which the second may be infinite."""
        if self.clock is None:
            return 1.0
        if end == math.inf:
            joint = self.clock.joint
            start, end = (joint.lead_in, joint.length) if start < joint.end else (start, start + 1)
        return (self.hours_by(end) - self.hours_by(start)) / (end - start)
