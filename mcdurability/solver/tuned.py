"""The tuned route: one loop over a batch, with samples on the last axis and a step for each.

It finds an event by Newton's method, with the stepper itself as the function: a step that passes
a limit is taken again, shorter, and the solve ends when the estimated time left is negligible.
"""

import functools
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from mcdurability.core.fast_math import bounded_exp, floored_log, stored
from mcdurability.solver.outcome import Outcome, Status
from mcdurability.solver.problem import (
    AbstractProblem,
    Control,
    State,
    first_limit,
    first_step,
    over_points,
    rate_of,
    times_left,
)
from mcdurability.solver.steppers import Stepper


class Marching(NamedTuple):
    t: Array
    y: State
    rate: State
    h: Array
    # The hours since the loads last jumped. A badly damaged point relaxes within far less than the
    # rounding of `t`, so they are added up on their own.
    age: Array
    # How fast the state was changing at the start of the last try, if the loads jump.
    activity: Array
    to_rupture: Array
    lingering: Array
    status: Array
    steps: Array
    budget: Array


RUNNING = -1
# Steps are counted in 32 bits.
_MOST_STEPS = 2**30
# A jump after which the state changes this many times more slowly is tried in one step.
_IDLE = 100
# A step that fails at a jump has met a transient, whose error hardly falls with the step's length.
# So it is cut to this share at least, which saves an eighth of the steps under shutdowns.
_CUT_AT_JUMP = 0.3


class Place(NamedTuple):
    """A time and the state then, from which another try can go on."""

    t: Array
    y: State


def begin(
    problem: AbstractProblem,
    stepper: Stepper,
    control: Control,
    like: Array,
    start: Place | None = None,
) -> Marching:
    t, y = start or (jnp.zeros_like(like), problem.initial_state())
    first, since, _ = problem.segment(t)
    rate = rate_of(first, t, y)
    to_rupture, _ = _soonest(first, t, y, rate)
    count = jnp.zeros(t.shape, jnp.int32)
    passed = functools.reduce(jnp.minimum, [m.min(0) for m in first.margins(t, y)]) <= 0
    return Marching(
        t,
        y,
        rate,
        first_step(first, y, rate, control, stepper.error_order).astype(t.dtype),
        t - since,
        jnp.zeros_like(t),
        lax.stop_gradient(to_rupture),
        jnp.ones_like(t),
        jnp.where(passed, Status.FAILED.value, RUNNING).astype(jnp.int32),
        count,
        count + jnp.asarray(control.max_steps, jnp.int32),
    )


def march(
    problem: AbstractProblem,
    stepper: Stepper,
    control: Control,
    like: Array,
    start: Place | None = None,
) -> Marching:
    """Step every sample to its limit, the horizon or the end of its budget."""
    return lax.while_loop(
        lambda progress: jnp.any(progress.status == RUNNING),
        functools.partial(attempt, problem, stepper, control),
        begin(problem, stepper, control, like, start),
    )


def _soonest(problem: AbstractProblem, t: Array, y: State, rate: State) -> tuple[Array, Array]:
    """The tangent's time to rupture, and to the nearest other limit."""
    left = [
        over_points(jnp.minimum, points).astype(t.dtype)
        for points in times_left(*lax.stop_gradient((problem, t, y, rate)))
    ]
    never = jnp.full_like(t, jnp.inf)
    to_rupture = left.pop(0) if problem.ruptures else never
    return to_rupture, functools.reduce(jnp.minimum, left, never)


def attempt(whole: AbstractProblem, stepper: Stepper, control: Control, now: Marching) -> Marching:
    problem, _, until = whole.segment(now.t)
    rate = rate_of(problem, now.t, now.y) if whole.jumps else now.rate
    end = jnp.minimum(until, control.horizon)
    activity, at_jump, is_idle = now.activity, jnp.asarray(False), jnp.asarray(False)
    if whole.jumps:
        activity = lax.stop_gradient(problem.error(now.y, now.y, rate)).astype(now.t.dtype)
        at_jump = (now.age == 0) & (now.t > 0)
        is_idle = at_jump & (activity * _IDLE < now.activity) & (until < jnp.inf)
    reaches_end = is_idle | (now.h >= end - now.t)
    h = jnp.where(reaches_end, end - now.t, now.h)
    t = jnp.where(reaches_end, end, now.t + h)
    age = now.age + h
    step = stepper(problem, now.t, now.y, stored(rate), stored(h))

    linger = lax.stop_gradient(problem.linger)
    to_rupture, to_others = _soonest(problem, t, step.y, step.rate)
    easing = jnp.clip(now.age / (linger * now.to_rupture), 1, control.easing)
    error = lax.stop_gradient(problem.error(now.y, step.y, step.error))
    error = error / (control.step_tolerance * easing)
    # A limit that is not singular is found to second order, but its rate may be a transient's.
    left = jnp.minimum(linger * to_rupture, 4 * to_others)
    window = control.window * age
    accurate = (error <= 1) & ~jnp.isnan(left)
    running = now.status == RUNNING
    accepted = accurate & (left >= -window) & running

    # Rupture is approached geometrically, so the step shrinks with the time left.
    growth = 0.85 * bounded_exp(-floored_log(error) / stepper.error_order)
    growth = jnp.where(growth > 0.2, jnp.minimum(growth, 6), 0.2)
    shrinking = (to_rupture > 0) & (to_rupture < now.to_rupture) & (now.to_rupture < jnp.inf)
    trend = jnp.where(shrinking, jnp.maximum(to_rupture / now.to_rupture, 0.1), 1)
    onward = jnp.where(reaches_end, jnp.maximum(now.h, h * growth), h * growth * jnp.sqrt(trend))
    back = jnp.clip(h + jnp.minimum(to_rupture, to_others), 0.1 * h, 0.9999 * h)
    next_h = jnp.where(accepted, onward, jnp.where(accurate, back, h * jnp.minimum(growth, 0.9)))
    next_h = jnp.where(at_jump & ~accurate, h * jnp.minimum(growth, _CUT_AT_JUMP), next_h)
    # An idle spell says nothing of the step that suits service.
    next_h = jnp.where(is_idle, jnp.where(accepted, now.h, jnp.minimum(now.h, next_h)), next_h)
    # For a power-law end, the tangent's time falls at a steady fraction of the clock's rate.
    lingering = jnp.where(shrinking, jnp.clip(h / (now.to_rupture - to_rupture), 1, linger), 1)

    steps = now.steps + running
    budget = now.budget + jnp.where(accepted & reaches_end, control.steps_per_jump, 0)
    budget = jnp.minimum(budget, _MOST_STEPS)
    status = jnp.where(
        running & ((steps >= budget) | ~(age > now.age)), Status.UNSOLVED.value, now.status
    )
    status = jnp.where(accepted & (t >= control.horizon), Status.SURVIVED.value, status)
    status = jnp.where(
        accepted & (left <= jnp.minimum(window, end - t)), Status.FAILED.value, status
    )

    # A mask as wide as the numbers that it selects needs no unpacking.
    mask = stored(accepted.astype(jax.tree.leaves(rate)[0].dtype))

    def keep(new: Any, old: Any) -> Any:
        return jax.tree.map(lambda a, b: jnp.where(mask > 0, a, b), new, old)

    return Marching(
        keep(t, now.t),
        keep(step.y, now.y),
        keep(step.rate, rate),
        lax.stop_gradient(jnp.where(running, next_h, now.h)),
        keep(jnp.where(t >= until, 0, age), now.age),
        activity,
        keep(to_rupture, now.to_rupture),
        keep(lingering, now.lingering),
        status.astype(jnp.int32),
        steps,
        budget.astype(jnp.int32),
    )


def _shift(problem: AbstractProblem, end: Marching, left: list[Array]) -> Array:
    """Zero, with the derivative of the event time: the margin's change over its rate of fall."""
    margins, slopes = jax.jvp(problem.margins, (end.t, end.y), (jnp.ones_like(end.t), end.rate))
    nearest = jnp.argmin(jnp.concatenate(left), axis=0)[None]
    margin, slope = (
        jnp.take_along_axis(jnp.concatenate(x), nearest, 0)[0] for x in (margins, slopes)
    )
    return (lax.stop_gradient(margin) - margin) / lax.stop_gradient(jnp.where(slope < 0, slope, -1))


def conclude(whole: AbstractProblem, end: Marching) -> Outcome:
    problem = whole.segment(end.t).problem
    left = times_left(problem, end.t, end.y, end.rate)
    if problem.ruptures:
        left[0] = left[0] * end.lingering
    limit, radius = first_limit(problem, end.t, left)
    failed = end.status == Status.FAILED.value
    life = jnp.where(failed & (end.t > 0), end.t + jnp.concatenate(left).min(0), end.t)
    life = lax.stop_gradient(life) + jnp.where(failed & (end.t > 0), _shift(problem, end, left), 0)
    return Outcome(
        jnp.where(end.status == Status.UNSOLVED.value, jnp.nan, life),
        end.status,
        jnp.where(failed, limit, -1),
        jnp.where(failed, radius, jnp.nan),
        end.steps,
    )
