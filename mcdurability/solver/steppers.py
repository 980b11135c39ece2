"""One step of a method, from `t`, `y` and the `rate` there, over the length `h`."""

import dataclasses
import functools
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


Stepper = Explicit | Rosenbrock
TSIT5 = Explicit("Tsit5", error_order=5)
HEUN = Explicit("Heun", error_order=2)
STIFF = Rosenbrock()
CAREFUL = Rosenbrock(dense=True)
