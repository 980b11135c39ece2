"""An ODE with limits for one sample, as both solver routes see it."""

import abc
import functools
from collections.abc import Callable
from types import ModuleType
from typing import Any, NamedTuple, TypeAlias

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.flatten_util import ravel_pytree
from jax.typing import DTypeLike

from mcdurability.solver.linear import pivoted_solver
from mcdurability.solver.spacing import Spacing

# Any tree of arrays.
State: TypeAlias = Any
# A plain number outside a kernel, and an array of one inside it.
Scalar: TypeAlias = float | Array
StageSolver = Callable[[State], State]
VectorField = Callable[[Array, State], State]

# A first step is this share of what the tolerance suggests.
_FIRST_SHARE = 0.2
# Where errors add up, each is held to so many times its step's change, plus a share of the size.
_TIMES_THE_CHANGE, _SHARE_OF_SIZE = 10, 1e-5


class Stops(NamedTuple):
    """Where a solve reads its gauges: in its own `times`, the last of which is infinite, and in
    `hours` of the calendar. The two differ within the windows of a condensed record."""

    times: np.ndarray | Array
    hours: np.ndarray | Array


class Control(NamedTuple):
    """Run-time settings, which do not cause a compilation."""

    horizon: Scalar
    step_tolerance: Scalar
    # The solve ends when the time left is below this share of the time since the last jump.
    window: Scalar
    max_steps: Scalar
    # Each jump of the loads adds this many steps to the budget.
    steps_per_jump: Scalar = 0
    # Near rupture an error moves the life little, so the tolerance may grow by up to this factor.
    easing: Scalar = 1.0
    # The share of a life that the rounding of a float32 state may take up.
    rounding: Scalar = 0.0
    # Whether there is one is part of a kernel, so a tube pays nothing for it.
    spacing: Spacing | None = None
    stops: Stops | None = None

    def tolerances(self, dtype: DTypeLike) -> "Control":
        """With the three that each step uses in this precision."""
        names = ("step_tolerance", "window", "easing")
        cast: dict[str, Any] = {name: jnp.asarray(getattr(self, name), dtype) for name in names}
        return self._replace(**cast)


class Segment(NamedTuple):
    """The problem between two jumps of its loads."""

    problem: "AbstractProblem"
    since: Scalar
    until: Scalar


class AbstractProblem(eqx.Module):
    @property
    @abc.abstractmethod
    def ruptures(self) -> bool:
        """Whether the first limit is rupture, where rates may be singular."""

    @abc.abstractmethod
    def initial_state(self) -> State: ...

    @abc.abstractmethod
    def vector_field(self, t: Array, y: State) -> State: ...

    @abc.abstractmethod
    def margins(self, t: Array, y: State) -> tuple[Array, ...]:
        """For each limit, 1 - usage at each point where it applies."""

    @abc.abstractmethod
    def error(self, before: State, after: State, error: State) -> Array:
        """The size of a step's error, on the scale of the relative error in life."""

    @property
    def jumps(self) -> int:
        """How many times the loads jump, or 0."""
        return 0

    @property
    def has_own_limits(self) -> bool:
        """Whether its limits are a user's, which each step must follow as it does the state."""
        return False

    @property
    def longest_first_step(self) -> float:
        """In hours. A load may start at zero and rise, so even a state at rest gets a short one."""
        return 100.0

    @property
    def linger(self) -> Scalar:
        """The most by which the tangent can understate the time to rupture."""
        return 1.0

    def segment(self, t: Array) -> Segment:
        return Segment(self, 0.0, jnp.inf)

    def places(self, t: Array, y: State) -> tuple[Array, ...]:
        """Where the points of `margins` are, such as their radii."""
        return tuple(jnp.nan * margin for margin in self.margins(t, y))

    def integrity(self, y: State) -> Array | None:
        """At the worst point, if the part `ruptures`. It falls from 1 to 0 over the life."""
        return None

    def history(self, t: Array, y: State) -> dict[str, Array]:
        """What a user may want to see of the state."""
        return {}

    def gauges(self, t: Array, y: State) -> dict[str, Array]:
        """What an inspection could read or infer, one number each."""
        return {}

    def readings(self, t: Array, y: State) -> dict[str, Array]:
        """The gauges, and how near the metal is to rupture, whatever limit the user has set."""
        integrity = self.integrity(y) if self.ruptures else None
        return self.gauges(t, y) | ({} if integrity is None else {"life_used": 1 - integrity})

    def outputs(self, t: Array, y: State) -> dict[str, Array]:
        """All that can be shown, one number each: where there are several points, the largest."""
        shown = {name: _largest_in_size(x) for name, x in self.history(t, y).items()}
        return self.readings(t, y) | shown

    def fastest_rate(self, t: Array, y: State) -> Array:
        """A bound on the decay rates of its Jacobian, which a stabilised method needs."""
        raise NotImplementedError

    def stage_solver(self, t: Array, y: State, step: Array) -> StageSolver:
        """Solves (I - step J) x = b, where J is near enough to the Jacobian to keep it stable."""
        return dense_stage_solver(self, t, y, step)


def _largest_in_size(values: Array) -> Array:
    highest, lowest = jnp.max(values), jnp.min(values)
    return jnp.where(highest >= -lowest, highest, lowest)


@functools.cache
def load_diffrax() -> ModuleType:
    """It takes a second to import, and a tube on the tuned route does not need it."""
    with jax.core.eval_context():
        import diffrax
    return diffrax


def rate_of(problem: AbstractProblem, t: Any, y: State) -> State:
    """The vector field with the shapes and types of the state, as a diffrax term would give it."""

    def as_state(rate: Scalar, values: State) -> State:
        return jax.tree.map(lambda x: jnp.broadcast_to(rate, x.shape).astype(x.dtype), values)

    return jax.tree.map(as_state, problem.vector_field(t, y), y)


def relative_error(
    before: Array, after: Array, error: Array, floor: Scalar = 1e-300, adds_up: bool = False
) -> Array:
    """An error over the size of its variable.

    Under changing loads the errors of very many steps add up, so each is also held to its change.
    """
    size = jnp.maximum(jnp.abs(before), jnp.abs(after))
    if adds_up:
        change = jnp.abs(after - before)
        size = jnp.minimum(size, _TIMES_THE_CHANGE * change + _SHARE_OF_SIZE * size)
    return jnp.abs(error) / (size + floor)


def first_step(
    problem: AbstractProblem, y: State, rate: State, control: Control, error_order: int
) -> Array:
    suggested = control.step_tolerance ** (1 / error_order) / problem.error(y, y, rate)
    longest = jnp.minimum(control.horizon, problem.longest_first_step)
    return jax.lax.stop_gradient(jnp.minimum(_FIRST_SHARE * suggested, longest))


def times_left(problem: AbstractProblem, t: Array, y: State, rate: State) -> list[Array]:
    """When the tangent of each margin reaches zero. It is negative once the limit is passed."""
    margins, slopes = jax.jvp(problem.margins, (t, y), (jnp.ones_like(t), rate))
    return [
        jnp.where(
            slope < 0,
            margin / jnp.where(slope < 0, -slope, 1),
            jnp.where(margin > 0, jnp.inf, -jnp.inf),
        )
        for margin, slope in zip(margins, slopes, strict=True)
    ]


def first_limit(
    problem: AbstractProblem, t: Array, y: State, left: list[Array]
) -> tuple[Array, Array]:
    """Which limit comes first, and at what place."""
    nearest = jnp.argmin(jnp.concatenate(left))
    owners = np.repeat(np.arange(len(left), dtype=np.int32), [len(points) for points in left])
    return jnp.asarray(owners)[nearest], jnp.concatenate(problem.places(t, y))[nearest]


def dense_stage_solver(problem: AbstractProblem, t: Array, y: State, step: Array) -> StageSolver:
    """The exact Jacobian, with a pivoted factorisation."""
    flat, unflatten = ravel_pytree(y)
    jacobian = jax.jacfwd(lambda x: ravel_pytree(rate_of(problem, t, unflatten(x)))[0])(flat)
    solve = pivoted_solver(jnp.eye(len(flat), dtype=flat.dtype) - step * jacobian)
    return lambda right: unflatten(solve(ravel_pytree(right)[0]))
