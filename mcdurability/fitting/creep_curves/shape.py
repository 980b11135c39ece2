"""One shape for all the curves, which each specimen stretches in time and in strain.

That leaves two numbers for each specimen, whatever its number of points. The scatter and the doubt
come from those alone.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from mcdurability.core.arithmetic import in_float64
from mcdurability.fitting.creep_curves.curve import CreepCurve, Thinned
from mcdurability.materials.stages import Stages

# Misfits are in the logarithm of the strain plus this, which is about a gauge's noise.
_SLIGHT_STRAIN = 3e-4
# A curve's misfit of this size counts as much as one standard deviation of what is usual below.
_USUAL_MISFIT = 0.01
# For M and then the `Stages`: a usual value, how far it may be, and its bounds. All but the
# primary strain's exponent of stress are fitted as logarithms.
_USUAL = np.array([0.04, 0.005, 1.0, 0.05, 0.6, 0.01, 3.0])
_SPREADS = np.array([1.5, 2.0, 2.0, 2.0, 0.7, 2.0, 0.7])
_LOWEST, _HIGHEST = np.array([[1e-4, 1e-6, 0, 1e-4, 0.2, 1e-6, 1.5], [1, 0.3, 8, 1, 1, 1, 30]])
_IS_LOG = np.array([True, True, False, True, True, True, True])
# A curve that does not show its end could be slow or brittle. It is taken to be about as ductile as
# the others, within this SD of the logarithm.
_LIKE_THE_OTHERS = 0.1
# Such a test has used between these shares of its life.
_LEAST_USED, _MOST_USED = 1e-4, 0.9
# A curve that has sped up so many times breaks by this multiple of its last time.
_ABOUT_TO_BREAK, _SOON = 4.0, 1.01
# A given constant is held as firmly as this share of its spread.
_FIRMLY = 1e-4


class Shape(NamedTuple):
    monkman_grant: float
    stages: Stages
    # For each specimen: its rupture time, the factor on its strain, and its misfit at each point.
    lives: np.ndarray
    factors: np.ndarray
    misfits: np.ndarray
    weights: np.ndarray

    @property
    def misfit_variance(self) -> float:
        """Neighbours share a misfit and no noise, so their products leave the noise out."""
        pairs = self.weights[:, 1:] * self.misfits[:, 1:] * self.misfits[:, :-1]
        return max(float(pairs.sum() / self.weights[:, 1:].sum()), 0.0)


class _Data(NamedTuple):
    points: Thinned
    log_stress: np.ndarray
    shows_its_end: np.ndarray
    # Of the constants, as they are fitted.
    usual: np.ndarray
    spreads: np.ndarray


def _as_fitted(constants: np.ndarray) -> np.ndarray:
    return np.where(_IS_LOG, np.log(np.where(_IS_LOG, constants, 1)), constants)


def _split(x: Array) -> tuple[Array, Array, Array]:
    """The constants, and the logarithms of each specimen's life and factor."""
    own = x[: len(_USUAL)]
    log_lives, log_factors = x[len(_USUAL) :].reshape(2, -1)
    return jnp.where(_IS_LOG, jnp.exp(own), own), log_lives, log_factors


def _misfits(x: Array, data: _Data) -> Array:
    (steady, *stages), log_lives, log_factors = _split(x)
    used = jnp.minimum(data.points.times / jnp.exp(log_lives)[:, None], 1)
    shape = steady * used + Stages(*stages).strain(data.log_stress[:, None], used)
    fitted, measured = jnp.exp(log_factors)[:, None] * shape, jnp.maximum(data.points.strains, 0)
    return jnp.log((measured + _SLIGHT_STRAIN) / (fitted + _SLIGHT_STRAIN))


def _residuals(x: Array, data: _Data) -> Array:
    log_factors = _split(x)[2]
    of_points = _misfits(x, data) * jnp.sqrt(data.points.weights) / _USUAL_MISFIT
    unusual = (x[: len(_USUAL)] - data.usual) / data.spreads
    ductile = (
        jnp.where(data.shows_its_end, 0, log_factors) / (_LIKE_THE_OTHERS * _USUAL_MISFIT) ** 0.5
    )
    # The constants carry the mean, so the factors of the curves that show their ends have none.
    mean = jnp.where(data.shows_its_end, log_factors, 0).sum(keepdims=True) / _USUAL_MISFIT
    return jnp.concatenate([of_points.ravel(), unusual, ductile, mean])


_values, _slopes, _of_points = (
    jax.jit(_residuals),
    jax.jit(jax.jacfwd(_residuals)),
    jax.jit(_misfits),
)


def breaking(curves: list[CreepCurve]) -> list[bool]:
    """Whether each is taken to break at its last row, though it has no rupture time."""
    open_ended = [x for x in curves if x.life is None and x.shows_its_end]
    found = [x for x in open_ended if x.speed_up >= _ABOUT_TO_BREAK and not x.is_unbroken]
    if open_ended and not found and not any(curve.life for curve in curves):
        # With no rupture to hold them, all the lives could stretch together.
        found = [max(open_ended, key=lambda curve: curve.speed_up)]
    return [any(curve is other for other in found) for curve in curves]


def _bounds_of_life(curve: CreepCurve, is_breaking: bool) -> tuple[float, float, float]:
    """The least that it may be, a first guess, and the most."""
    if curve.life is not None:
        return curve.life * (1 - _FIRMLY), curve.life, curve.life * (1 + _FIRMLY)
    if is_breaking:
        return curve.end, (1 + _FIRMLY) * curve.end, _SOON * curve.end
    if curve.shows_its_end:
        return curve.end, 1.02 * curve.end, 2 * curve.end
    return curve.end / _MOST_USED, 2.5 * curve.end, curve.end / _LEAST_USED


@in_float64
def fit_shape(curves: list[CreepCurve], monkman_grant: float | None) -> Shape:
    """`monkman_grant` is held, if it is given."""
    from scipy.optimize import least_squares

    usual, spreads = _USUAL.copy(), _SPREADS.copy()
    if monkman_grant is not None:
        usual[0], spreads[0] = monkman_grant, _FIRMLY
    points = Thinned(*map(np.array, zip(*(curve.thinned() for curve in curves), strict=True)))
    ends = np.array([curve.shows_its_end for curve in curves])
    data = _Data(points, np.log([x.stress for x in curves]), ends, _as_fitted(usual), spreads)
    least, first, most = np.log(list(map(_bounds_of_life, curves, breaking(curves)))).T
    free = np.full(len(curves), np.inf)
    found = least_squares(
        lambda x: np.asarray(_values(x, data)),
        np.r_[data.usual, first, np.zeros(len(curves))],
        lambda x: np.asarray(_slopes(x, data)),
        bounds=(
            np.r_[_as_fitted(_LOWEST) - _FIRMLY, least, -free],
            np.r_[_as_fitted(_HIGHEST), most, free],
        ),
        x_scale="jac",
        ftol=1e-7,
    )
    constants, log_lives, log_factors = map(np.asarray, _split(found.x))
    steady, *stages = np.clip(constants, _LOWEST, _HIGHEST).tolist()
    misfits = np.asarray(_of_points(found.x, data))
    lives, factors = np.exp([log_lives, log_factors])
    lives = np.array([curve.life or life for curve, life in zip(curves, lives, strict=True)])
    return Shape(monkman_grant or steady, Stages(*stages), lives, factors, misfits, points.weights)
