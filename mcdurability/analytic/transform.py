"""The one-variable transform and the two-variable integral, on any monotone life function.

Both work in the inputs' normal scores z. Along one of them the life is monotone, so the boundary
z*(t) is unique and F(t) = Φ(-z*). A second input is integrated over, outside that.
"""

from typing import Any

import numpy as np
from scipy.special import ndtr

from mcdurability.analytic.result import AbstractAnalytic
from mcdurability.components.model import Model
from mcdurability.core.errors import InputError
from mcdurability.inputs.space import discrete_names
from mcdurability.planning.pieces import solve_all
from mcdurability.planning.pilot import with_tight_steps
from mcdurability.planning.preparation import lean
from mcdurability.planning.resolution import make_plan
from mcdurability.planning.settings import HORIZON, Solver

_REACH = 6.5
_SOLVED_POINTS = {1: 1025, 2: 97}
_SMOOTHED_POINTS = {1: 32_769, 2: 1025}


class Transform(AbstractAnalytic):
    def __init__(self, model: Model, solver: Solver | None = None) -> None:
        from scipy.interpolate import CubicSpline

        model, solver = lean(model), solver or Solver(tolerance=1e-4)
        for name in discrete_names(model):
            raise InputError(
                f"{name}: is discrete, and the analytic transform needs a life that varies "
                "smoothly. Sample it instead"
            )
        plan, _ = make_plan(model, solver, HORIZON)
        plan = with_tight_steps(plan)
        size = plan.dimension
        self.method = "one-variable transform" if size == 1 else "two-variable integral"
        z = np.linspace(-_REACH, _REACH, _SOLVED_POINTS[size])
        points = np.array(np.meshgrid(*[z] * size, indexing="ij"))
        lives = solve_all(plan, points.reshape(size, -1)).outcome.life.reshape(points.shape[1:])
        weights = np.exp(-0.5 * (points**2).sum(0))
        usable = (lives > 0) & (lives < plan.horizon)
        if weights[~usable].sum() > 1e-6 * weights.sum():
            raise InputError(
                f"the {self.method} needs every sample to be valid and to fail after time 0"
            )
        self._mean = float(np.average(lives[usable], weights=weights[usable]))
        logs = _falling(_filled(np.log(np.where(usable, lives, np.nan))), plan.solver.tolerance)
        self._z = np.linspace(-_REACH, _REACH, _SMOOTHED_POINTS[size])
        for axis in range(size):
            logs = CubicSpline(z, logs, axis=axis)(self._z)
        self._rising = np.maximum.accumulate(np.atleast_2d(logs)[:, ::-1], axis=1)
        self._weights = np.exp(-0.5 * self._z**2) if size == 2 else np.ones(1)

    def failure_probability(self, time: Any) -> Any:
        log_time = np.log(np.maximum(time, 1e-300))
        scores = [np.interp(log_time, row, self._z, -np.inf, np.inf) for row in self._rising]
        return np.average(ndtr(scores), axis=0, weights=self._weights)

    def mean_life(self) -> float:
        return self._mean


def _filled(logs: np.ndarray) -> np.ndarray:
    """Far corners with no usable life take that of their nearest neighbour."""
    from scipy.ndimage import distance_transform_edt

    nearest = distance_transform_edt(np.isnan(logs), return_distances=False, return_indices=True)
    return logs[tuple(nearest)]


def _falling(logs: np.ndarray, noise: float) -> np.ndarray:
    """The grid turned so that the life falls along its last axis, and as steeply as it can."""
    turned = [
        np.moveaxis(logs, axis, -1)[..., ::way] for axis in range(logs.ndim) for way in (1, -1)
    ]
    monotone = [x for x in turned if np.max(x - np.minimum.accumulate(x, axis=-1)) <= noise]
    if not monotone:
        raise InputError("the life is not monotone in any random input, so sample it instead")
    return max(monotone, key=lambda x: np.mean(x[..., 0] - x[..., -1]))
