"""The plain route: `diffeqsolve` with an event, for one sample. It takes any diffrax solver."""

from collections.abc import Callable
from typing import Any

import diffrax
import equinox as eqx
import jax
import jax.numpy as jnp
import optimistix as optx
from jax import Array

from mcdurability.solver import limits
from mcdurability.solver.limits import Point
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

# Steps end this share of the time before a jump, so that their last stage sees the old load.
_SHORT = 1e-12

_JUMPING_TERM = diffrax.ODETerm(lambda t, y, whole: rate_of(whole.segment(t).problem, t, y))


class _Controller(diffrax.AbstractAdaptiveStepSizeController):
    """An integral controller on the problem's own measure of error, which stops at every jump."""

    control: Control = eqx.field(kw_only=True)
    # These three are for the root finder of an implicit solver.
    rtol: float = 1e-7
    atol: float = 1e-9
    norm: Callable[..., Any] = optx.rms_norm

    def wrap(self, direction: Any) -> "_Controller":
        return self

    def init(  # type: ignore[override]
        self, terms: Any, t0: Array, t1: Array, y0: State, dt0: Array, args: Any, *_: Any
    ) -> tuple[Array, tuple[()]]:
        return self._end(args, t0, dt0), ()

    def _end(self, whole: AbstractProblem, start: Array, step: Array) -> Array:
        if self.control.spacing is not None:
            step = jnp.minimum(step, self.control.spacing.longest(start))
        return jnp.minimum(start + step, whole.segment(start).until * (1 - _SHORT))

    def adapt_step_size(  # type: ignore[override]
        self, t0: Array, t1: Array, y0: State, y1: State, whole: Any, error: State, *rest: Any
    ) -> tuple[Any, ...]:
        problem, _, until = whole.segment(t0)
        tolerance = self.control.step_tolerance
        size = jax.lax.stop_gradient(problem.error(y0, y1, error)) / tolerance
        if whole.has_own_limits:
            ends = Point(t0, y0, rate_of(problem, t0, y0)), Point(t1, y1, rate_of(problem, t1, y1))
            size = limits.with_limits(size, problem, ends, error, tolerance)
        keep = size <= 1
        growth = jnp.nan_to_num(jnp.clip(0.85 * size ** (-1 / rest[0]), 0.2, 6), nan=0.2)
        jumped = keep & (t1 >= until * (1 - _SHORT))
        start = jnp.where(jumped, until, jnp.where(keep, t1, t0))
        step = jnp.maximum((t1 - t0) * growth, 4 * _SHORT * start)
        end = self._end(whole, start, step)
        return keep, start, end, jumped if whole.jumps else False, (), diffrax.RESULTS.successful


class _Bisection(optx.AbstractRootFinder):
    """Optimistix's own raises an error for a batch in which some samples have no event."""

    rtol: float = 0.0
    atol: float = 0.0
    norm: Callable[..., Any] = eqx.field(default=jnp.abs, static=True)

    def init(self, fn: Any, y: Any, args: Any, options: Any, *_: Any) -> Any:
        return options["lower"], options["upper"], jnp.zeros((), int)

    def step(self, fn: Any, y: Any, args: Any, options: Any, state: Any, tags: Any) -> Any:
        lower, upper, count = state
        middle = (lower + upper) / 2
        value, aux = fn(middle, args)
        before = jnp.all(jnp.asarray(jax.tree.leaves(value)) > 0)
        lower, upper = jnp.where(before, middle, lower), jnp.where(before, upper, middle)
        return lower, (lower, upper, count + 1), aux

    def terminate(self, fn: Any, y: Any, args: Any, options: Any, state: Any, tags: Any) -> Any:
        return state[2] >= 24, optx.RESULTS.successful

    def postprocess(self, fn: Any, y: Any, aux: Any, *_: Any) -> Any:
        return y, aux, {}


def solve_plain(
    whole: AbstractProblem, method: diffrax.AbstractSolver, control: Control, max_steps: int
) -> Outcome:
    def margin(t: Array, y: State, args: Any, **unused: object) -> Array:
        """All the limits as one number, which reaches zero a little before each of them does."""
        problem, since, _ = whole.segment(t)
        rate = rate_of(problem, t, y)
        margins, slopes = jax.jvp(problem.margins, (t, y), (jnp.ones_like(t), rate))
        margins, falls = jnp.concatenate(margins), jnp.minimum(jnp.concatenate(slopes), 0)
        early = control.window * (t - since) / problem.linger
        if not whole.has_own_limits:
            return (margins + early * falls).min()
        early = jnp.where(margins <= control.step_tolerance, early, limits.steep_window(control, t))
        return (margins + early * jnp.nan_to_num(falls, nan=0, neginf=0)).min()

    start, y = jnp.zeros(()), whole.initial_state()
    first = whole.segment(start).problem
    solution = diffrax.diffeqsolve(
        _JUMPING_TERM,
        method,
        start,
        control.horizon,
        first_step(first, y, rate_of(first, start, y), control, error_order=5),
        y,
        whole,
        stepsize_controller=_Controller(control=control),
        # An event that holds at the start never fires, so such a solve is turned into a short one.
        event=diffrax.Event(
            lambda t, y, args, **_: jnp.where(t > 0, margin(t, y, args), 1.0), _Bisection()
        ),
        max_steps=max_steps,
        throw=False,
        adjoint=diffrax.ForwardMode(),
    )
    t, y = jax.tree.map(lambda saved: saved[-1], (solution.ts, solution.ys))
    at_once = margin(start, whole.initial_state(), whole) <= 0
    t, y = jax.tree.map(
        lambda a, b: jnp.where(at_once, a, b), (start, whole.initial_state()), (t, y)
    )
    problem = whole.segment(t).problem
    left = times_left(problem, t, y, rate_of(problem, t, y))
    limit, radius = first_limit(problem, t, y, left)
    rest = jnp.concatenate(left).min()
    # NaN counts as a crossing in diffrax, so an event is believed only if a limit is near.
    near = jnp.abs(rest) <= (2 * control.window + 1e-6) * t
    if whole.has_own_limits:
        # The tuned route takes over a limit that was passed in a jump, where no tangent holds.
        nearest = limits.every_margin(problem, t, y).min()
        near &= (nearest >= -control.step_tolerance) & (t + rest >= whole.segment(t).since)
    failed = at_once | ((solution.result == diffrax.RESULTS.event_occurred) & near)
    survived = ~failed & (solution.result == diffrax.RESULTS.successful)
    status = jnp.select([failed, survived], [0, Status.SURVIVED.value], Status.UNSOLVED.value)
    return Outcome(
        jnp.select([at_once, failed, survived], [start, t + rest, t], jnp.nan),
        status,
        jnp.where(failed, limit, -1),
        jnp.where(failed, radius, jnp.nan),
        solution.stats["num_steps"],
    )
