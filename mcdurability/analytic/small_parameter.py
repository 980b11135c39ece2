"""The small-parameter method for steady creep with the coefficient B (1 + αU(r)).

With X = (1 + αU)^(-1/n) and I = ∫ w X dr, every rate is a multiple of I^-n and every stress is
∫ v X dr / I for its own weight v. The series follow from the binomial series of X and of I.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeGuard

import numpy as np
from scipy.special import ndtr

from mcdurability.analytic import gaussian_polynomial as polynomials
from mcdurability.analytic.gaussian_polynomial import Polynomial
from mcdurability.analytic.result import AbstractAnalytic
from mcdurability.components.model import Model
from mcdurability.components.tube.lobatto import lobatto
from mcdurability.components.tube.steady import SteadyTube
from mcdurability.core.dotted import entries
from mcdurability.core.errors import InputError, require_choice
from mcdurability.core.size_limits import require_count
from mcdurability.inputs.covariances import correlation_length
from mcdurability.inputs.distributions import Normal
from mcdurability.inputs.field import RandomField
from mcdurability.inputs.random import is_random
from mcdurability.inputs.univariate import standard_deviation

# The share of σ_θ - σ_r that each stress adds to σ_r.
_STRESSES = {"radial_stress": 0.0, "hoop_stress": 1.0, "axial_stress": 0.5}
QUANTITIES = ("displacement_rate", "hoop_rate", "radial_rate", *_STRESSES)


class Moments(NamedTuple):
    """The mean of the third-order series, and the variances of the series cut at each order."""

    mean: float
    D1: float
    D2: float
    D3: float


def _binomial(power: float, j: int) -> float:
    # SciPy's gives NaN for a negative whole power, as at n = 1.
    return math.prod((power - i) / (i + 1) for i in range(j))


def suits(model: Model) -> TypeGuard[SteadyTube]:
    random = {name: x for name, x, _ in entries(model, is_random) if is_random(x)}
    field = random.get("material.B")
    if not (isinstance(model, SteadyTube) and len(random) == 1 and isinstance(field, RandomField)):
        return False
    return isinstance(field.marginal, Normal) and not field.marginal.is_truncated


class SmallParameter(AbstractAnalytic):
    """The series for a `SteadyTube` whose one random input is a normal field in B.

    Its life distribution takes the bore's displacement, cut after `order`, to be normal.

    Arguments:
        model: The steady tube.
        order: The last power of the field that is kept.

    Example:
        >>> series = mcd.SmallParameter(mcd.read_study("steady-tube-field").model)
        >>> series.gamma_life(95) < series.gamma_life(50)
        True
    """

    method = "small-parameter method"

    def __init__(self, model: SteadyTube, order: int = 3) -> None:
        if not suits(model):
            raise InputError(
                "the small-parameter method needs a steady tube whose only random input is "
                "material.B, as a normal field with no truncation"
            )
        self.order = require_count("order", order, 1, 3)
        field, self._model = model.material.B, model
        self.alpha = standard_deviation(field.marginal) / field.marginal.mean
        self._kernel = field.kernel
        self._a, self._b, self._n = map(float, (*model.radii, model.material.n))
        a, b, n = self._a, self._b, self._n
        self._grid = lobatto(
            int(np.clip(8 * (b - a) / correlation_length(field.kernel), 257, 1025))
        )
        self._span = n / 2 * (a ** (-2 / n) - b ** (-2 / n))
        stress = math.sqrt(3) / 2 * model.inner_pressure / self._span
        self._T = math.sqrt(3) / 2 * field.marginal.mean * stress**n
        mean, variance = self._mean_and_variance("displacement_rate", a, self.order)
        self._rate = mean, math.sqrt(variance)

    def _weights(self, quantity: str, radius: float) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        """The quadrature's radii, with the radius asked for last, and the weights w and v there."""
        require_choice("quantity", quantity, QUANTITIES)
        if not self._a <= radius <= self._b:
            raise InputError(f"radius: must lie in the wall, from {self._a:g} to {self._b:g} mm")
        grid, thickness = self._grid, self._b - self._a
        radii = np.r_[self._a + thickness * grid.points, radius]
        w = radii ** (-1 - 2 / self._n) / self._span
        gaps = (radius - radii[:-1]) / thickness
        shares = grid.barycentric / np.where(gaps == 0, 1e-100, gaps)
        outside = grid.weights - shares @ grid.integration / shares.sum()
        v = np.r_[-thickness * outside, _STRESSES.get(quantity, 0) * radius] * w
        return radii, {
            "w": np.r_[thickness * grid.weights, 0] * w,
            "v": self._model.inner_pressure * v,
        }

    def _rate_scale(self, quantity: str, radius: float) -> float:
        return (
            self._T
            / radius
            * {"hoop_rate": 1 / radius, "radial_rate": -1 / radius}.get(quantity, 1)
        )

    def _series(self, quantity: str, radius: float, order: int, v: np.ndarray) -> Polynomial:
        def departure(name: str) -> Polynomial:
            return {
                ((name, j),): _binomial(-1 / self._n, j) * self.alpha**j
                for j in range(1, order + 1)
            }

        is_stress = quantity in _STRESSES
        exponent = -1 if is_stress else -self._n
        series: Polynomial = {(): 1.0}
        term: Polynomial = {(): 1.0}
        for j in range(1, order + 1):
            step = {m: x * (exponent - j + 1) / j for m, x in departure("w").items()}
            term = polynomials.product(term, step, order)
            series = series | {m: series.get(m, 0) + x for m, x in term.items()}
        if is_stress:
            return polynomials.product({(): v.sum()} | departure("v"), series, order)
        return polynomials.product({(): self._rate_scale(quantity, radius)}, series, order)

    def realisation(
        self,
        field: Callable[[np.ndarray], np.ndarray],
        quantity: str,
        radius: float,
        order: int | None,
    ) -> Any:
        """A quantity for the field U = `field(radii)`, to an order up to 3, or exactly for None.

        The function may return several realisations, one in each column.
        """
        radii, weights = self._weights(quantity, radius)
        values = np.asarray(field(radii), float)
        if order is not None:
            series = self._series(
                quantity, radius, require_count("order", order, 0, 3), weights["v"]
            )
            return polynomials.evaluate(series, weights, values)[()]
        with np.errstate(invalid="ignore"):
            x = np.where(1 + self.alpha * values > 0, 1 + self.alpha * values, np.nan) ** (
                -1 / self._n
            )
        if quantity in _STRESSES:
            return weights["v"] @ x / (weights["w"] @ x)
        return self._rate_scale(quantity, radius) * (weights["w"] @ x) ** -self._n

    def _mean_and_variance(self, quantity: str, radius: float, order: int) -> tuple[float, float]:
        radii, weights = self._weights(quantity, radius)
        covariance = self._kernel(np.abs(radii[:, None] - radii))
        series = self._series(quantity, radius, order, weights["v"])
        mean = polynomials.expectation(series, weights, covariance)
        centred = series | {(): series[()] - mean}
        square = polynomials.product(centred, centred, 2 * order)
        return mean, max(polynomials.expectation(square, weights, covariance), 0.0)

    def moments(self, quantity: str = "displacement_rate", radius: float | None = None) -> Moments:
        """At the bore, unless a radius is given."""
        found = [self._mean_and_variance(quantity, radius or self._a, order) for order in (1, 2, 3)]
        return Moments(found[-1][0], *(variance for _, variance in found))

    def band(self, time: Any) -> tuple[Any, Any]:
        """The bore's displacement, three standard deviations either side of its mean."""
        mean, sd = self._rate
        return (mean - 3 * sd) * np.asarray(time), (mean + 3 * sd) * np.asarray(time)

    def failure_probability(self, time: Any) -> Any:
        """One less the reliability P(t) = Φ((u* - M)/S) - Φ(-M/S)."""
        mean, sd = self._rate[0], max(self._rate[1], 1e-100)
        allowed = self._model.limit.bore_growth / np.maximum(time, 1e-100)
        return ndtr((mean - allowed) / sd) + ndtr(-mean / sd)
