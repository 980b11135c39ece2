"""An ODE with limits, as both solver routes see it.

Every method works on one sample, or on a batch of them along the last axis of each array.
"""

import abc
import functools
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import Array

from mcdurability.core.arithmetic import cast
from mcdurability.core.fast_math import stored

State: TypeAlias = Any
StageSolver = Callable[[State], State]


class Control(NamedTuple):
    """Run-time settings, which do not cause a compilation."""

    horizon: Any
    step_tolerance: Any
    # The solve ends when the time left is below this share of the time since the last jump.
    window: Any
    max_steps: Any
    # Each jump of the loads adds this many steps to the budget.
    steps_per_jump: Any = 0
    # Near rupture an error moves the life little, so the tolerance may grow by up to this factor.
    easing: Any = 1.0


class Segment(NamedTuple):
    """The problem between two jumps of its loads."""

    problem: "AbstractProblem"
    since: Any
    until: Any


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
        """For each limit, 1 - usage at each point where it applies. Points are the first axis."""

    @abc.abstractmethod
    def error(self, before: State, after: State, error: State) -> Array:
        """The size of a step's error, on the scale of the relative error in life."""

    @property
    def jumps(self) -> int:
        """How many times the loads jump, or 0."""
        return 0

    @property
    def linger(self) -> Any:
        """The most by which the tangent can understate the time to rupture."""
        return 1.0

    def segment(self, t: Array) -> Segment:
        return Segment(self, 0.0, jnp.inf)

    def radii(self, t: Array) -> tuple[Array, ...]:
        """Where the points of `margins` are."""
        return tuple(jnp.nan * margin for margin in self.margins(t, self.initial_state()))

    def integrity(self, y: State) -> Array | None:
        """At the worst point, if the part `ruptures`. It falls from 1 to 0 over the life."""
        return None

    def history(self, t: Array, y: State) -> dict[str, Array]:
        """What a user may want to see of the state."""
        return {}

    def in_precision(self, dtype: Any) -> "AbstractProblem":
        return cast(self, dtype)

    def stage_solver(self, t: Array, y: State, step: Array) -> StageSolver:
        """Solves (I - step J) x = b, where J is near enough to the Jacobian to keep it stable."""
        return dense_stage_solver(self, t, y, step)


@functools.cache
def load_diffrax() -> Any:
    """It takes a second to import, and a run that finds its kernels compiled does not need it."""
    with jax.core.eval_context():
        import diffrax
    return diffrax


def rate_of(problem: AbstractProblem, t: Any, y: State) -> State:
    """The vector field as a diffrax term, which gives it the shapes and types of the state."""
    return load_diffrax().ODETerm(lambda t, y, _: problem.vector_field(t, y)).vf(t, y, None)


def relative_error(
    before: Array, after: Array, error: Array, floor: Any = 1e-300, adds_up: bool = False
) -> Array:
    """An error over the size of its variable. A `floor` may have one value for each row.

    Under changing loads the errors of very many steps add up, so each is also held to its change.
    """
    size = jnp.maximum(jnp.abs(before), jnp.abs(after))
    if adds_up:
        size = jnp.minimum(size, 10 * jnp.abs(after - before) + 1e-5 * size)
    floor = jnp.reshape(floor, jnp.shape(floor) + (1,) * (error.ndim - jnp.ndim(floor)))
    return jnp.abs(error) / (size + floor)


def first_step(
    problem: AbstractProblem, y: State, rate: State, control: Control, error_order: int
) -> Array:
    step = 0.2 * control.step_tolerance ** (1 / error_order) / problem.error(y, y, rate)
    # A load may start at zero and rise, so even a state at rest gets a short step.
    return jax.lax.stop_gradient(jnp.minimum(step, jnp.minimum(control.horizon, 100.0)))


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


def first_limit(problem: AbstractProblem, t: Array, left: list[Array]) -> tuple[Array, Array]:
    """Which limit comes first, and at what radius."""
    nearest = jnp.argmin(jnp.concatenate(left), axis=0)
    owners = jnp.asarray([limit for limit, points in enumerate(left) for _ in range(len(points))])
    radius = jnp.take_along_axis(jnp.concatenate(problem.radii(t)), nearest[None], axis=0)[0]
    return owners[nearest], radius


def over_points(combine: Callable[[Array, Array], Array], values: Array) -> Array:
    """Reduce the first axis. For a few points XLA's own reduction is far slower."""
    values = stored(values)
    if len(values) <= 9:
        return stored(functools.reduce(combine, list(values)))
    half = (len(values) + 1) // 2
    return over_points(combine, combine(values[:half], values[-half:]))


def dense_stage_solver(problem: AbstractProblem, t: Array, y: State, step: Array) -> StageSolver:
    """The exact Jacobian, with a pivoted factorisation for each sample."""
    leaves, structure = jax.tree.flatten(y)
    batch = jnp.shape(t)
    sizes = [leaf.size // max(t.size, 1) for leaf in leaves]

    def flatten(state: State) -> Array:
        return jnp.concatenate([leaf.reshape(-1, *batch) for leaf in jax.tree.leaves(state)])

    def unflatten(flat: Array) -> State:
        pieces = jax.lax.split(flat, sizes)
        shaped = [piece.reshape(leaf.shape) for piece, leaf in zip(pieces, leaves, strict=True)]
        return jax.tree.unflatten(structure, shaped)

    flat = flatten(y)
    _, linear = jax.linearize(lambda x: flatten(problem.vector_field(t, unflatten(x))), flat)
    identity = jnp.eye(len(flat), dtype=flat.dtype)
    directions = jnp.broadcast_to(
        identity.reshape(*identity.shape, *[1] * len(batch)), (len(flat), *flat.shape)
    )
    jacobian = jax.vmap(linear)(directions).T
    factors = jax.scipy.linalg.lu_factor(identity - step[..., None, None] * jacobian)
    return lambda right: unflatten(
        jax.scipy.linalg.lu_solve(factors, flatten(right).T[..., None])[..., 0].T
    )
