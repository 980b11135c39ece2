"""A solve that stops on its way at given times, and reads the part's gauges there."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from mcdurability.core.arithmetic import cast
from mcdurability.solver.outcome import Status
from mcdurability.solver.problem import AbstractProblem, Control, State
from mcdurability.solver.steppers import Stepper
from mcdurability.solver.tuned import RUNNING, Marching, attempt, begin

# Each gauge by name, with a value for each stop. It is NaN at a stop that was not reached.
Gauges = dict[str, Any]


class _Touring(NamedTuple):
    now: Marching
    passed: Array
    gauges: Gauges


def march_with_stops(
    problem: AbstractProblem, stepper: Stepper, control: Control, outputs: tuple[str, ...]
) -> tuple[Marching, Gauges]:
    """It reads those `outputs`, or with none, what an inspection could.

    It is one loop, and not one for each stop, since a native kernel has only one.
    """
    stops = control.stops
    assert stops is not None
    places = jnp.arange(len(stops.times), dtype=jnp.int32)

    def read(t: Array, y: State) -> Gauges:
        found = problem.outputs(t, y) if outputs else problem.readings(t, y)
        return {name: jnp.asarray(found[name]) for name in outputs or found}

    def step(tour: _Touring) -> _Touring:
        stop = stops.times[tour.passed]
        so_far = control._replace(horizon=jnp.minimum(stop, control.horizon))
        now = attempt(problem, stepper, so_far, tour.now)
        has_arrived = (now.status == Status.SURVIVED.value) & (now.t >= stop)
        here, found = has_arrived & (places == tour.passed), read(stops.hours[tour.passed], now.y)
        gauges = {name: jnp.where(here, found[name], old) for name, old in tour.gauges.items()}
        # Even at the horizon it goes on, by a step of no length, since stops may coincide.
        now = now._replace(status=jnp.where(has_arrived, RUNNING, now.status))
        return _Touring(now, tour.passed + has_arrived, gauges)

    first = begin(problem, stepper, control)
    when_new = read(first.t, first.y)
    unread = {name: jnp.full(len(places), jnp.nan, x.dtype) for name, x in when_new.items()}
    end = jax.lax.while_loop(
        lambda tour: tour.now.status == RUNNING, step, _Touring(first, jnp.int32(0), unread)
    )
    return end.now, cast(end.gauges, jnp.float64)
