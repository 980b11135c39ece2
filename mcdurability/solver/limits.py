"""How well a step follows the limits of a user's ODE.

A built-in limit is a smooth, steady function of the state. A user's may have a pole, rise and fall
within a step, or jump, while the state itself is a straight line that any step gets right.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from mcdurability.solver.problem import AbstractProblem, Control, Scalar, State

# A step of this share of the time so far is kept whatever its error, since none is short enough to
# follow a jump that was not declared.
_INSTANT = 1e-10
# Where a margin is compared with its cubic. They are uneven, so that no wave has a node at both.
_INSIDE = (0.31, 0.63)
# The cubic may be out by this share of the margin's own change, and of its distance from zero.
_LEEWAY = 0.1
# A ripple in a usage that is smaller than this is not followed.
_RIPPLE = 1e-6
# The error of a step in which a margin may touch zero. It about halves the step.
_TOUCHING = 10.0
# While a margin is still wide, a steep tangent may be that of a fast wave. So a solve ends there
# only within this share of the usual window, or the least share of the time, as at a rupture.
_STEEP_SHARE, _LEAST_STEEP_WINDOW = 1e-3, 1e-8


class Point(NamedTuple):
    """One end of a step."""

    t: Array
    y: State
    rate: State


def every_margin(problem: AbstractProblem, t: Array, y: State) -> Array:
    return jnp.concatenate(problem.margins(t, y))


def is_instant(start: Array, end: Array) -> Array:
    return end - start <= _INSTANT * end


def steep_window(control: Control, t: Array) -> Array:
    """The time left at which a solve ends, however wide its margin."""
    return jnp.maximum(_STEEP_SHARE * control.window, _LEAST_STEEP_WINDOW) * t


def with_limits(
    state_error: Array,
    problem: AbstractProblem,
    ends: tuple[Point, Point],
    slip: State,
    tolerance: Scalar,
) -> Array:
    """A step's error as a share of what is allowed. `slip` is the estimated error of its state."""
    (start, end), slip = jax.lax.stop_gradient((ends, slip))
    problem = jax.lax.stop_gradient(problem)
    margins = every_margin(problem, end.t, end.y)
    slipped = every_margin(problem, end.t, jax.tree.map(jnp.subtract, end.y, slip))
    in_usage = jnp.abs(slipped - margins) / (tolerance * jnp.maximum(jnp.abs(margins), 1))
    each = jnp.maximum(in_usage, _misfit(problem, start, end, tolerance))
    # A usage of minus infinity, such as the logarithm of no damage, is far from its limit.
    error = jnp.maximum(state_error, jnp.where(margins == jnp.inf, 0, each).max())
    return jnp.where(is_instant(start.t, end.t) & (error > 1), 1, error)


class Ending(NamedTuple):
    """What an accurate step means for the solve."""

    # A jump of the loads passed a limit before the step began.
    had_failed: Array
    may_be_kept: Array
    fails: Array
    is_abrupt: Array


def ending(
    problem: AbstractProblem,
    control: Control,
    ends: tuple[Point, Point],
    left: Array,
    window: Array,
    room: Array,
) -> Ending:
    """`left` is the time from the step's end to a limit, and `room` is that to the next jump."""
    start, end = ends
    had_failed = every_margin(problem, start.t, start.y).min() <= 0
    margin = every_margin(problem, end.t, end.y).min()
    is_narrow = jnp.abs(margin) <= control.step_tolerance
    has_arrived = (jnp.abs(left) <= window) & is_narrow
    has_arrived |= (left >= 0) & (left <= steep_window(control, end.t))
    # The tangent of one spell of the loads says nothing of the next.
    has_arrived &= (room > 0) & (left <= room)
    has_jumped = is_instant(start.t, end.t) & (margin <= 0)
    may_be_kept = ~had_failed & ((margin > 0) | has_arrived | has_jumped)
    return Ending(had_failed, may_be_kept, has_arrived | has_jumped, had_failed | has_jumped)


def _cubic(share: float, first: Array, second: Array, third: Array, last: Array) -> Array:
    """From its Bézier points, between which it always lies."""
    rest = 1 - share
    inner = 3 * share * rest * (rest * second + share * third)
    return rest**3 * first + inner + share**3 * last


def _state_at(share: float, start: Point, end: Point) -> State:
    reach = (end.t - start.t) / 3

    def between(first: Array, first_rate: Array, last: Array, last_rate: Array) -> Array:
        return _cubic(share, first, first + reach * first_rate, last - reach * last_rate, last)

    return jax.tree.map(between, start.y, start.rate, end.y, end.rate)


def _margin_points(problem: AbstractProblem, start: Point, end: Point) -> tuple[Array, ...]:
    """The Bézier points of the cubic that has each margin's value and slope at both ends."""
    (first, first_slope), (last, last_slope) = (
        jax.jvp(lambda t, y: every_margin(problem, t, y), (t, y), (jnp.ones_like(t), rate))
        for t, y, rate in (start, end)
    )

    def rise(slope: Array) -> Array:
        # A root of the time or of a new state has no finite slope.
        return jnp.where(jnp.isfinite(slope), slope * (end.t - start.t), last - first) / 3

    return first, first + rise(first_slope), last - rise(last_slope), last


def _misfit(problem: AbstractProblem, start: Point, end: Point, tolerance: Scalar) -> Array:
    """For each margin, how far it strays from its cubic, over how far it may."""
    first, second, third, last = points = _margin_points(problem, start, end)
    strayed = jnp.zeros_like(first)
    for share in _INSIDE:
        t = start.t + share * (end.t - start.t)
        actual = every_margin(problem, t, _state_at(share, start, end))
        strayed = jnp.maximum(strayed, jnp.abs(actual - _cubic(share, *points)))
    change = jnp.abs(second - first) + jnp.abs(third - second) + jnp.abs(last - third)
    # A step may cross a limit only once, or the crossing that is found need not be the first.
    crosses_once = (first >= second) & (second >= third) & (third >= last)
    clearance = jnp.where(last > 0, jnp.minimum(second, third), jnp.where(crosses_once, first, -1))
    least = jnp.minimum(tolerance, _RIPPLE)
    allowed = jnp.minimum(_LEEWAY * change + _RIPPLE, _LEEWAY * clearance + least)
    misfit = jnp.where(allowed <= 0, _TOUCHING, strayed / allowed)
    return jnp.where(first == jnp.inf, 0, misfit)
