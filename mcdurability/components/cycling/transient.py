"""The temperatures and the stress of one start, to be drawn."""

from typing import TYPE_CHECKING, NamedTuple

import jax
import numpy as np

from mcdurability.components.cycling.hole import Hole
from mcdurability.components.cycling.lags import lags_at
from mcdurability.components.cycling.nominal import for_rows

if TYPE_CHECKING:
    from mcdurability.components.cycling.part import AbstractCycled

# So many moments are drawn, until so many time constants after a ramp.
MOMENTS, _SETTLING = 400, 5.0


class Transient(NamedTuple):
    """Times are in hours. There is no `steam` if the wall was measured."""

    times: np.ndarray
    steam: np.ndarray | None
    bore: np.ndarray
    mean: np.ndarray
    thermal: np.ndarray
    stress: np.ndarray

    def between(self, start: float, end: float) -> "Transient":
        times = np.linspace(max(start, self.times[0]), min(end, self.times[-1]), MOMENTS)
        return jax.tree.map(lambda values: np.interp(times, self.times, values), self)


class WallWeights(NamedTuple):
    """Those of the lags, for the wall's mean temperature less the bore's and less the steam's."""

    less_bore: np.ndarray
    less_steam: np.ndarray
    time_constant: float

    @classmethod
    def of(cls, part: "AbstractCycled", loads: dict[str, np.ndarray]) -> "WallWeights":
        """The `loads` are one row of those that are recorded, which the wall does not depend on."""
        less_bore, less_steam, time_constant = for_rows(_wall_weights, part, loads)
        return cls(less_bore[:, 0], less_steam[:, 0], float(time_constant[0]))

    def transient(
        self, hole: Hole, times: np.ndarray, steam: np.ndarray, pressure: np.ndarray
    ) -> Transient:
        """From a wall at the steam's first temperature."""
        lags = np.array(list(lags_at(times, steam, self.time_constant)))
        mean, difference = steam + self.less_steam @ lags, self.less_bore @ lags
        thermal = hole.by_heat * difference
        stress = hole.by_pressure * pressure + thermal
        return Transient(times, steam, mean - difference, mean, thermal, stress)


def _wall_weights(part: "AbstractCycled") -> tuple[jax.Array, ...]:
    wall = part.hole().wall
    constant = wall.time_constant
    return wall.response(constant).weights, wall.mean_response(constant).weights, constant


def declared_transient(part: "AbstractCycled", name: str) -> Transient:
    """In the last regime of a part that has no random input."""
    regimes = part.tables and part.tables.arrays().regimes
    assert regimes
    steady = jax.tree.map(lambda x: x[-1], regimes.service).applied(part.with_tables(None, None))
    start, hole, weights = part.kinds_of_start[name], steady.hole(), WallWeights.of(steady, {})
    hours = float(start.ramps(hole)[0].hours)
    times = np.union1d(np.linspace(0, hours + _SETTLING * weights.time_constant, MOMENTS), hours)
    steam = np.interp(times, [0, hours], [start.from_temperature, hole.temperature])
    pressure = np.interp(times, [0, hours], [start.from_pressure, hole.pressure])
    return weights.transient(hole, times, steam, pressure)
