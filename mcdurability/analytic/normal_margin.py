"""A normal load against a normal capacity that ages."""

from typing import Any, TypeGuard

import numpy as np
from scipy.special import ndtr

from mcdurability.analytic.result import AbstractAnalytic
from mcdurability.components.capacity.part import LoadCapacity
from mcdurability.components.model import Model
from mcdurability.core.arithmetic import in_float64
from mcdurability.core.dotted import entries
from mcdurability.core.errors import InputError
from mcdurability.core.parameters import is_number
from mcdurability.inputs.distributions import Normal
from mcdurability.inputs.random import is_random
from mcdurability.inputs.univariate import standard_deviation


def _moments(value: Any) -> tuple[float, float] | None:
    if isinstance(value, Normal) and not value.is_truncated:
        return value.mean, standard_deviation(value)
    return (value, 0.0) if is_number(value) else None


def suits(model: Model) -> TypeGuard[LoadCapacity]:
    if not isinstance(model, LoadCapacity) or any(
        is_random(e.value) for e in entries(model.ageing, is_random)
    ):
        return False
    capacity, load = _moments(model.capacity), _moments(model.stress)
    return capacity is not None and load is not None and capacity[1] + load[1] > 0


class NormalMargin(AbstractAnalytic):
    """F(t) = Φ(-x), with x = (η - 1) / √(η² A_R² + A_S²)."""

    method = "load-capacity closed form"

    def __init__(self, model: LoadCapacity) -> None:
        if not suits(model):
            raise InputError("the closed form needs a normal load and capacity, and fixed ageing")
        self._model = model

    @in_float64
    def index(self, time: Any) -> Any:
        """The reliability index x. It is NaN past the end of what is known of the ageing."""
        model, time = self._model, np.asarray(time, float)
        (capacity, capacity_sd), (load, load_sd) = _moments(model.capacity), _moments(model.stress)  # type: ignore[misc]
        left = np.where(time <= model.covered, model.ageing.remaining(time), np.nan)
        return (
            (left * capacity - load) / np.maximum(np.hypot(left * capacity_sd, load_sd), 1e-100)
        )[()]

    def failure_probability(self, time: Any) -> Any:
        return ndtr(-self.index(time))

    def gamma_life(self, gamma: float) -> float:
        known = min(self._model.covered, 1e17)
        if self.failure_probability(known) < 1 - gamma / 100:
            return np.inf
        return super().gamma_life(gamma)
