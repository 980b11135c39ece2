"""One step of a method, from `t`, `y` and the `rate` there, over the length `h`."""

import dataclasses
import functools
import operator
from collections.abc import Sequence
from typing import ClassVar, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from mcdurability.solver.problem import (
    AbstractProblem,
    State,
    VectorField,
    dense_stage_solver,
    load_diffrax,
)


class Step(NamedTuple):
    y: State
    rate: State
    error: State


def _weighted(weights: Sequence[float] | np.ndarray, states: Sequence[State]) -> State:
    def total(*leaves: Array) -> Array:
        pairs = zip(weights, leaves, strict=False)
        return functools.reduce(jnp.add, [float(w) * leaf for w, leaf in pairs if w])

    return jax.tree.map(total, *states)


def _advance(y: State, h: Array | float, slope: State) -> State:
    return jax.tree.map(lambda start, change: start + h * change, y, slope)


@dataclasses.dataclass(frozen=True)
class Explicit:
    """An explicit Runge-Kutta method of diffrax, run from its tableau."""

    # The rate at the end of a step is worth keeping for the next.
    keeps_rate: ClassVar[bool] = True

    name: str
    error_order: int

    def __call__(
        self,
        problem: AbstractProblem,
        field: VectorField,
        t: Array,
        y: State,
        rate: State,
        h: Array,
    ) -> Step:
        tableau = getattr(load_diffrax(), self.name).tableau
        rates, after = [rate], y
        for node, weights in zip(tableau.c, tableau.a_lower, strict=True):
            after = _advance(y, h, _weighted(weights, rates))
            rates.append(field(t + float(node) * h, after))
        if not tableau.ssal:
            # The last stage is then only near the step's end, which is enough to spot a limit.
            after = _advance(y, h, _weighted(tableau.b_sol, rates))
        error = jax.tree.map(lambda leaf: h * leaf, _weighted(tableau.b_error, rates))
        return Step(after, rates[-1], error)


# ROS34PW2 of Rang and Angermann (2005): L-stable, and of third order with any Jacobian.
_GAMMA = 0.435866521508459
_ALPHAS = np.array(
    [
        [0, 0, 0, 0],
        [0.87173304301691801, 0, 0, 0],
        [0.84457060015369423, -0.11299064236484185, 0, 0],
        [0, 0, 1, 0],
    ]
)
_GAMMAS = np.array(
    [
        [_GAMMA, 0, 0, 0],
        [-0.87173304301691801, _GAMMA, 0, 0],
        [-0.90338057013044082, 0.054180672388095326, _GAMMA, 0],
        [0.24212380706095346, -1.2232505839045147, 0.54526025533510214, _GAMMA],
    ]
)
_SOLUTION = _ALPHAS[-1] + _GAMMAS[-1]
_EMBEDDED = np.array([0.37810903145369372, -0.096042292212423178, 0.5, 0.2179332607542295])
# In the variables GAMMAS k, a stage needs no product with the Jacobian.
_TRANSFORM = np.linalg.inv(_GAMMAS)


@dataclasses.dataclass(frozen=True)
class Rosenbrock:
    """A linearly implicit method for stiff samples."""

    # The Jacobian finds the first rate on its way, so of the last only the limits' part is needed.
    keeps_rate: ClassVar[bool] = False

    dense: bool = False
    error_order: int = 3

    def __call__(
        self,
        problem: AbstractProblem,
        field: VectorField,
        t: Array,
        y: State,
        rate: State,
        h: Array,
    ) -> Step:
        step = _GAMMA * h
        if self.dense:
            solve = dense_stage_solver(problem, t, y, step)
        else:
            solve = problem.stage_solver(t, y, step)
        # Traced once for all four stages.
        solve = jax.jit(solve)
        stages = [solve(jax.tree.map(lambda leaf: step * leaf, rate))]
        for i in range(1, 4):
            at = _advance(y, 1.0, _weighted((_ALPHAS @ _TRANSFORM)[i], stages))
            slope = field(t + float(_ALPHAS[i].sum()) * h, at)
            right = _advance(_weighted(-_GAMMA * _TRANSFORM[i], stages), step, slope)
            stages.append(solve(right))
        after = _advance(y, 1.0, _weighted(_SOLUTION @ _TRANSFORM, stages))
        error = _weighted((_SOLUTION - _EMBEDDED) @ _TRANSFORM, stages)
        return Step(after, field(t + h, after), error)


# The method RKC of Sommeijer, Shampine and Verwer (1997). With s stages and this damping, it is
# stable while the step times the fastest rate is below about 0.65 (s² - 1).
_DAMPING, _STABLE_REACH = 2 / 13, 0.65
# With more stages, each step would outrun the change of the rate that it is stable for.
_MOST_STAGES = 40


def _chebyshev_stages(stages: int) -> np.ndarray:
    """A row for each: weights of the two stages before and of two rates, and the last time."""
    w0 = 1 + _DAMPING / stages**2
    polynomials = map(np.polynomial.Chebyshev.basis, range(stages + 1))
    value, slope, bend = np.array([[x.deriv(k)(w0) for k in range(3)] for x in polynomials]).T
    w1, b = slope[-1] / bend[-1], (bend[2:] / slope[2:] ** 2)[[0, 0, *range(stages - 1)]]
    rows = np.zeros((_MOST_STAGES + 1, 5))
    rows[1, 3] = b[1] * w1
    for j in range(2, stages + 1):
        last, earlier = 2 * b[j] / b[j - 1], -b[j] / b[j - 2]
        of_first = -(1 - b[j - 1] * value[j - 1]) * last * w1
        rows[j] = last * w0, earlier, last * w1, of_first, w1 * b[j - 1] * slope[j - 1]
    return rows


@functools.cache
def _chebyshev_table() -> np.ndarray:
    return np.array([_chebyshev_stages(max(stages, 2)) for stages in range(_MOST_STAGES + 1)])


@dataclasses.dataclass(frozen=True)
class Chebyshev:
    """An explicit method of the second order that stays stable on long steps, with no Jacobian.

    With no fixed count of `stages`, each step takes as many as it needs, in a loop of its own.
    """

    # The bound on its step needs the rate at the start anyway.
    keeps_rate: ClassVar[bool] = False

    stages: int | None = None
    error_order: int = 3

    def longest(self, problem: AbstractProblem, t: Array, y: State) -> Array:
        return _STABLE_REACH * ((self.stages or _MOST_STAGES) ** 2 - 1) / _fastest(problem, t, y)

    def __call__(
        self,
        problem: AbstractProblem,
        field: VectorField,
        t: Array,
        y: State,
        rate: State,
        h: Array,
    ) -> Step:
        rows: Array | np.ndarray
        if self.stages is None:
            needed = jnp.ceil(jnp.sqrt(1 + h * _fastest(problem, t, y) / _STABLE_REACH))
            stages = jnp.clip(jnp.nan_to_num(needed), 2, _MOST_STAGES).astype(jnp.int32)
            rows = jnp.asarray(_chebyshev_table())[stages]
        else:
            rows = _chebyshev_stages(self.stages)

        def stage(j: int | Array, changes: tuple[State, State]) -> tuple[State, State]:
            *weights, time = rows[j].astype(h.dtype)
            slope = field(t + time * h, _advance(y, 1.0, changes[0]))
            factors = weights[0], weights[1], weights[2] * h, weights[3] * h
            terms = *changes, slope, rate
            return jax.tree.map(lambda *x: sum(map(operator.mul, factors, x)), *terms), changes[0]

        # Each stage is held as its change from `y`, which keeps more digits in float32.
        first = jax.tree.map(lambda x: rows[1, 3].astype(h.dtype) * h * x, rate)
        changes = first, jax.tree.map(jnp.zeros_like, rate)
        if self.stages is None:
            changes = jax.lax.fori_loop(2, stages + 1, stage, changes)
        for j in range(2, (self.stages or 0) + 1):
            changes = stage(j, changes)
        after = _advance(y, 1.0, changes[0])
        last = field(t + h, after)
        error = jax.tree.map(lambda x, a, b: 0.4 * h * (a + b) - 0.8 * x, changes[0], rate, last)
        return Step(after, last, error)


def _fastest(problem: AbstractProblem, t: Array, y: State) -> Array:
    return jax.lax.stop_gradient(problem.fastest_rate(t, y))


Stepper = Explicit | Rosenbrock | Chebyshev
TSIT5 = Explicit("Tsit5", error_order=5)
HEUN = Explicit("Heun", error_order=2)
STIFF = Rosenbrock()
CAREFUL = Rosenbrock(dense=True)
# A native kernel has no inner loop. Fewer stages take more steps, and more waste short ones.
STABILISED, STABILISED_FREELY = Chebyshev(stages=8), Chebyshev()
