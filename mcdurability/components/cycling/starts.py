"""A declared kind of start, and the extremes of stress that it and its stop cause."""

import re
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from mcdurability.components.cycling.hole import Hole
from mcdurability.components.cycling.lags import Response
from mcdurability.components.cycling.tables import Regimes
from mcdurability.core.errors import InputError
from mcdurability.core.parameters import AbstractDeclared, Condition, Value, parameter
from mcdurability.core.units import HOURS_PER_YEAR
from mcdurability.materials.law import ZERO_CELSIUS

_RAMP_UNIT = "K/min"
_TOO_MANY = (
    "gives more starts than the calendar holds: their ramps and stops alone would take over "
    "8,766 h in a year. Check it, and each ramp and cooling"
)
_MINUTES_PER_HOUR = 60.0
# In time constants. By the first a ramp's thermal stress has settled, and by the second after its
# end that stress is falling.
_SETTLED, _PAST_ITS_PEAK = 12.0, 1.0
# Each round of a search looks at these places, and narrows it to the best one's neighbours.
_PLACES, _ROUNDS = np.linspace(0, 1, 9), 4


class Start(AbstractDeclared):
    """A kind of start: steam and pressure rise in a straight line to service, and later fall back.

    In Python, `ramp` and `cooling` are in K/min.

    Example:
        >>> cold = mcd.Start(so_far=160, per_year=20, from_temperature=50, ramp=16, cooling=3)
    """

    per_year: Value = parameter("Starts in each coming calendar year", at_least=0)
    so_far: Value = parameter(
        "Starts until today that no record covers; as many a year as to come, if left out",
        at_least=0,
        default=None,
    )
    from_temperature: Value = parameter(
        "That of the steam and the wall at rest", "degC", above=-ZERO_CELSIUS
    )
    from_pressure: Value = parameter("The pressure at rest", "MPa", default=0.0)
    ramp: Value = parameter("How fast the steam warms, with its unit", _RAMP_UNIT, above=0)
    cooling: Value = parameter("How fast it cools at the stop, with its unit", _RAMP_UNIT, above=0)

    def frequency(self, regimes: Regimes) -> Array:
        """Its starts in an hour."""
        yearly = self.per_year / regimes.year
        if self.so_far is None:
            return yearly
        return jnp.where(regimes.is_past, self.so_far / regimes.hours_so_far, yearly)

    def ramps(self, hole: Hole) -> tuple["Ramp", "Ramp"]:
        """The start and its stop, for steady service."""
        rise = hole.temperature - self.from_temperature
        up, down = (rise / rate / _MINUTES_PER_HOUR for rate in (self.ramp, self.cooling))
        rest, service = (hole.by_pressure * x for x in (self.from_pressure, hole.pressure))
        thermal = hole.by_heat * rise
        return Ramp(up, rest, service, thermal), Ramp(down, service, rest, -thermal)


def require_starts(starts: object) -> dict[str, Start] | None:
    """In the order of their names, as JAX will have them."""
    if starts is None:
        return None
    if not (isinstance(starts, Mapping) and all(isinstance(x, Start) for x in starts.values())):
        raise InputError('starts: must give each kind by its name, as in {"cold": Start(...)}')
    for name in (x for x in starts if not (isinstance(x, str) and re.fullmatch(r"[\w -]+", x))):
        raise InputError(f"start.name: {name!r} must have only letters, digits, spaces, - and _")
    return dict(sorted(starts.items())) or None


def start_conditions(
    starts: Mapping[str, Start], regimes: Regimes, service: Hole
) -> Iterator[Condition]:
    busy = {}
    for name, start in starts.items():
        yield Condition(
            f"start.{name}.from_temperature",
            "must be below the temperature of service, also before and after any record",
            start.from_temperature < service.temperature,
        )
        yield Condition(
            f"start.{name}.from_pressure",
            "must be no more than the pressure of service, also before and after any record",
            start.from_pressure <= service.pressure,
        )
        up, down = start.ramps(service)
        busy[name] = start.frequency(regimes) * regimes.year * (up.hours + down.hours)
    busy = {f"start.{name}": hours for name, hours in busy.items()} | {"start": sum(busy.values())}
    has_a_past = any(start.so_far is not None for start in starts.values())
    for name, hours in busy.items():
        fits = hours <= HOURS_PER_YEAR
        if has_a_past:
            yield Condition(f"{name}.so_far", _TOO_MANY, fits | ~regimes.is_past)
        yield Condition(f"{name}.per_year", _TOO_MANY, fits)


class Ramp(NamedTuple):
    """Between two steady stresses. The thermal stress is the wall's response times `thermal`."""

    hours: Array
    before: Array
    after: Array
    thermal: Array

    def stress(self, response: Response, t: Array) -> Array:
        """The times have a last axis of their own."""
        hours, before, after, thermal = (x[..., None] for x in self)
        steady = before + (after - before) * jnp.minimum(t / hours, 1)
        return steady + thermal * response.to_ramp(hours, t)

    def lowest(self, response: Response) -> Array:
        """It may come during the ramp, or soon after its end."""
        during = jnp.minimum(self.hours, _SETTLED * response.time_constant)[..., None]
        end, later = self.hours[..., None], _PAST_ITS_PEAK * response.time_constant
        # A thermal stress builds up early, so the first search looks more closely there.
        early = _least(lambda x: self.stress(response, during * x**2))
        late = _least(lambda x: self.stress(response, end + later * x))
        return jnp.minimum(jnp.minimum(early, late), jnp.minimum(self.before, self.after))

    def highest(self, response: Response) -> Array:
        return -Ramp(self.hours, -self.before, -self.after, -self.thermal).lowest(response)


def _least(function: Callable[[Array], Array]) -> Array:
    """Of a function from 0 to 1, which takes places along a last axis."""
    places, width = jnp.asarray(_PLACES), 1.0
    for _ in range(_ROUNDS - 1):
        spacing = width / (len(_PLACES) - 1)
        best = places[..., :1] + spacing * jnp.argmin(function(places), axis=-1)[..., None]
        width = 2 * spacing
        places = jnp.clip(best - spacing, 0, 1 - width) + width * _PLACES
    return function(places).min(-1)
