"""The tuned route, for one sample. The compiler gives each sample a lane, and so its own steps.

It finds an event by Newton's method, with the stepper itself as the function: a step that passes
a limit is taken again, shorter, and the solve ends when the estimated time left is negligible.

Only the clock needs float64. Lengths of time are in the precision of the state.
"""

import functools
from collections.abc import Iterator
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.typing import DTypeLike

from mcdurability.compiler.functions import bounded_exp, floored_log
from mcdurability.solver import limits
from mcdurability.solver.limits import Point, every_margin
from mcdurability.solver.outcome import Outcome, Status
from mcdurability.solver.problem import (
    AbstractProblem,
    Control,
    State,
    first_limit,
    first_step,
    rate_of,
    times_left,
)
from mcdurability.solver.steppers import Chebyshev, Stepper

RUNNING = -1
# Steps are counted in 32 bits.
_MOST_STEPS = 2**30
# The next step aims this far below the length that would just meet the tolerance.
_SAFETY = 0.85
# An estimate of the error says little about a step of a very different length.
_LEAST_GROWTH, _MOST_GROWTH = 0.2, 6.0
# A step that was not accurate is cut to this share at least, so that it cannot fail for ever.
_CUT = 0.9
# A step that fails at a jump has met a transient, whose error hardly falls with the step's length.
# So it is cut to this share at least, which saves an eighth of the steps under shutdowns.
_CUT_AT_JUMP = 0.3
# A step that passed a limit is taken again at between these shares of its length. The tangent may
# be far out beyond a rupture, and a step of the same length would end at the same place.
_SHORTEST_RETURN, _LONGEST_RETURN = 0.1, 0.9999
# One step may cut the time to rupture by far more than the next will.
_STEEPEST_TREND = 0.1
# An estimate of the error passes through zero as a singular rupture begins to tell. So a step grows
# to no more than this share of the time that is left.
_BOLDEST_APPROACH = 0.35
# A limit that is not singular is found to second order, but its rate may be a transient's. So the
# time to it is taken as this many times what the tangent says.
_DOUBT_OF_TANGENT = 4.0
# A jump after which the state changes this many times more slowly is tried in one step.
_IDLE = 100


class Marching(NamedTuple):
    t: Array
    y: State
    # As the last step left it. The next begins from it only if the stepper `keeps_rate`,
    # and the loads never jump.
    rate: State
    h: Array
    # The hours since the loads last jumped. A badly damaged point relaxes within far less than the
    # rounding of `t`, so they are added up on their own.
    age: Array
    # How fast the state was changing at the start of the last try, if the loads jump.
    activity: Array | None
    # The tangent's time to rupture, and how many times as long the last step says it will take.
    to_rupture: Array
    lingering: Array
    # Whether a user's limit was passed in a jump, so that its tangent says nothing.
    is_abrupt: Array | None
    status: Array
    steps: Array
    budget: Array


class Place(NamedTuple):
    """A time and the state then, from which another try can go on."""

    t: Array
    y: State


def _precision(y: State) -> DTypeLike:
    return jax.tree.leaves(y)[0].dtype


def begin(
    whole: AbstractProblem, stepper: Stepper, control: Control, start: Place | None = None
) -> Marching:
    t, y = start or (jnp.zeros(()), whole.initial_state())
    problem, since, _ = whole.segment(t)
    rate, real = rate_of(problem, t, y), _precision(y)
    has_failed = every_margin(problem, t, y).min() <= 0
    return Marching(
        t=t,
        y=y,
        rate=rate,
        h=first_step(problem, y, rate, control, stepper.error_order).astype(real),
        age=t - since,
        activity=jnp.zeros((), real) if whole.jumps else None,
        to_rupture=_soonest(problem, t, y, rate)[0],
        lingering=jnp.ones((), real),
        is_abrupt=has_failed if whole.has_own_limits else None,
        status=jnp.where(has_failed, jnp.int32(Status.FAILED), RUNNING),
        steps=jnp.int32(0),
        budget=jnp.asarray(control.max_steps, jnp.int32),
    )


def march(
    problem: AbstractProblem, stepper: Stepper, control: Control, start: Place | None = None
) -> Marching:
    """Step to a limit, the horizon or the end of the budget."""
    return lax.while_loop(
        lambda now: now.status == RUNNING,
        functools.partial(attempt, problem, stepper, control),
        begin(problem, stepper, control, start),
    )


def _soonest(problem: AbstractProblem, t: Array, y: State, rate: State) -> tuple[Array, Array]:
    """The tangent's time to rupture, and to the nearest other limit."""
    each = times_left(problem, t, y, rate)
    left = [lax.stop_gradient(points).min().astype(_precision(y)) for points in each]
    never = jnp.full_like(left[0], jnp.inf)
    to_rupture = left.pop(0) if problem.ruptures else never
    return to_rupture, functools.reduce(jnp.minimum, left) if left else never


class _Trial(NamedTuple):
    """What a step of the length `h` found. Its `error` is a share of what is allowed."""

    h: Array
    error: Array
    to_rupture: Array
    to_others: Array
    is_accurate: Array
    is_accepted: Array
    # Whether it ran to the next jump or the horizon, started at a jump, and crossed an idle spell.
    reaches_end: Array
    at_jump: Array
    is_idle: Array


def _bounds(
    problem: AbstractProblem, stepper: Stepper, control: Control, now: Marching
) -> Iterator[Array]:
    """Those on the length of the next step, whatever its error."""
    if control.spacing is not None:
        yield control.spacing.longest(now.t)
    if isinstance(stepper, Chebyshev):
        yield stepper.longest(problem, now.t, now.y)


def attempt(whole: AbstractProblem, stepper: Stepper, control: Control, now: Marching) -> Marching:
    """One step, which is kept if it is accurate and does not pass a limit."""
    problem, _, until = whole.segment(now.t)
    field = jax.jit(functools.partial(rate_of, problem))
    real, end = _precision(now.y), jnp.minimum(until, control.horizon)
    rate = now.rate if stepper.keeps_rate and not whole.jumps else field(now.t, now.y)
    activity, at_jump, is_idle = None, jnp.bool(False), jnp.bool(False)
    if now.activity is not None:
        activity = lax.stop_gradient(problem.error(now.y, now.y, rate)).astype(real)
        at_jump = (now.age == 0) & (now.t > 0)
        is_idle = at_jump & (activity * _IDLE < now.activity) & (until < jnp.inf)
    room = (end - now.t).astype(real)
    for bound in _bounds(problem, stepper, control, now):
        longest = lax.stop_gradient(bound).astype(real)
        now, is_idle = now._replace(h=jnp.minimum(now.h, longest)), is_idle & (room <= longest)
    reaches_end = is_idle | (now.h >= room)
    h = jnp.where(reaches_end, room, now.h)
    t, age = jnp.where(reaches_end, end, now.t + h), now.age + h
    step = stepper(problem, field, now.t, now.y, rate, h)

    settings = control.tolerances(real)
    linger = lax.stop_gradient(jnp.asarray(problem.linger, real))
    easing = jnp.clip(now.age.astype(real) / (linger * now.to_rupture), 1, settings.easing)
    error = lax.stop_gradient(problem.error(now.y, step.y, step.error)).astype(real)
    error = error / (settings.step_tolerance * easing)
    ends = Point(now.t, now.y, rate), Point(t, step.y, step.rate)
    if whole.has_own_limits:
        error = limits.with_limits(error, problem, ends, step.error, settings.step_tolerance)
    to_rupture, to_others = _soonest(problem, t, step.y, step.rate)
    left = jnp.minimum(linger * to_rupture, _DOUBT_OF_TANGENT * to_others)
    window = settings.window * age.astype(real)
    is_accurate = (error <= 1) & ~jnp.isnan(left)
    is_accepted = is_accurate & (left >= -window)
    fails, is_abrupt = is_accepted & (left <= jnp.minimum(window, (end - t).astype(real))), None
    if whole.has_own_limits:
        ending = limits.ending(problem, control, ends, left, window, end - t)
        is_accepted = is_accurate & ending.may_be_kept
        fails, is_abrupt = ending.had_failed | (is_accepted & ending.fails), ending.is_abrupt
    trial = _Trial(
        h, error, to_rupture, to_others, is_accurate, is_accepted, reaches_end, at_jump, is_idle
    )

    steps = now.steps + 1
    bonus = jnp.where(is_accepted & reaches_end, jnp.asarray(control.steps_per_jump, jnp.int32), 0)
    budget = jnp.minimum(now.budget + bonus, _MOST_STEPS)
    is_stuck = (steps >= budget) | ~(age > now.age)
    survives = is_accepted & (t >= control.horizon)
    status = jnp.where(is_stuck, Status.UNSOLVED.value, now.status)
    status = jnp.where(survives, Status.SURVIVED.value, status)
    status = jnp.where(fails, Status.FAILED.value, status)

    def if_accepted(new: State, old: State) -> State:
        return jax.tree.map(lambda a, b: lax.select(is_accepted, a, b), new, old)

    # For a power-law end, the tangent's time falls at a steady fraction of the clock's rate.
    lingering = jnp.clip(h / (now.to_rupture - to_rupture), 1, linger)
    return Marching(
        t=if_accepted(t, now.t),
        y=if_accepted(step.y, now.y),
        rate=if_accepted(step.rate, rate),
        h=lax.stop_gradient(_next_length(now, trial, stepper.error_order, linger > 1)),
        age=if_accepted(jnp.where(t >= until, 0, age) if whole.jumps else age, now.age),
        activity=activity,
        to_rupture=if_accepted(to_rupture, now.to_rupture),
        lingering=if_accepted(jnp.where(_nears_rupture(now, trial), lingering, 1), now.lingering),
        is_abrupt=is_abrupt,
        status=status,
        steps=steps,
        budget=budget,
    )


def _nears_rupture(now: Marching, trial: _Trial) -> Array:
    return (trial.to_rupture > 0) & (trial.to_rupture < now.to_rupture) & (now.to_rupture < jnp.inf)


def _next_length(now: Marching, trial: _Trial, error_order: int, is_singular: Array) -> Array:
    h = trial.h
    growth = _SAFETY * bounded_exp(-floored_log(trial.error) / error_order)
    # Written so that an error of NaN gives the least growth.
    growth = jnp.where(growth > _LEAST_GROWTH, jnp.minimum(growth, _MOST_GROWTH), _LEAST_GROWTH)

    # A singular rupture is approached geometrically, so the step shrinks with the time left. Across
    # a jump, that time changes because the loads do.
    approaches = is_singular & _nears_rupture(now, trial) & ~trial.at_jump
    trend = jnp.maximum(trial.to_rupture / now.to_rupture, _STEEPEST_TREND)
    boldest = jnp.maximum(_BOLDEST_APPROACH * trial.to_rupture, h)
    onward = jnp.where(approaches, jnp.minimum(h * growth * trend, boldest), h * growth)
    onward = jnp.where(trial.reaches_end, jnp.maximum(now.h, h * growth), onward)

    to_limit = h + jnp.minimum(trial.to_rupture, trial.to_others)
    back = jnp.clip(to_limit, _SHORTEST_RETURN * h, _LONGEST_RETURN * h)
    shorter = h * jnp.minimum(growth, jnp.where(trial.at_jump, _CUT_AT_JUMP, _CUT))
    length = jnp.where(trial.is_accepted, onward, jnp.where(trial.is_accurate, back, shorter))

    # An idle spell says nothing of the step that suits service.
    after_idling = jnp.where(trial.is_accepted, now.h, jnp.minimum(now.h, length))
    return jnp.where(trial.is_idle, after_idling, length)


def _shift(problem: AbstractProblem, t: Array, y: State, rate: State, nearest: Array) -> Array:
    """Zero, with the derivative of the event time: the margin's change over its rate of fall."""
    margins, slopes = jax.jvp(problem.margins, (t, y), (jnp.ones_like(t), rate))
    margin, slope = (jnp.concatenate(x)[nearest] for x in (margins, slopes))
    return (lax.stop_gradient(margin) - margin) / lax.stop_gradient(jnp.where(slope < 0, slope, -1))


def conclude(whole: AbstractProblem, end: Marching) -> Outcome:
    problem, rate = whole.segment(end.t).problem, end.rate
    left = times_left(problem, end.t, end.y, rate)
    if problem.ruptures:
        left[0] = left[0] * end.lingering
    limit, radius = first_limit(problem, end.t, end.y, left)
    failed, every_point = end.status == Status.FAILED.value, jnp.concatenate(left)
    shift = _shift(problem, end.t, end.y, rate, jnp.argmin(every_point))
    last_stretch = lax.stop_gradient(every_point.min()) + shift
    goes_on = failed & (end.t > 0)
    if end.is_abrupt is not None:
        goes_on &= ~end.is_abrupt
    life = end.t + jnp.where(goes_on, last_stretch, 0)
    return Outcome(
        jnp.where(end.status == Status.UNSOLVED.value, jnp.nan, life),
        end.status,
        jnp.where(failed, limit, -1),
        jnp.where(failed, radius, jnp.nan),
        end.steps,
    )
