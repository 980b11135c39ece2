"""The tails and quantiles of the gamma and beta distributions, for shapes that are traced.

JAX has no inverse of either, and its incomplete functions are loops of unknown length, which the
native back end cannot take. The log of a gamma variable and the logit of a beta one have
log-concave densities. So one fixed quadrature gives their tails, and Halley's method is safe.
"""

import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from mcdurability.inputs.tails import TINY, Tails, normal_score

# The trapezium rule in u, at the distances exp(u - exp(-u)) along a tail, in lengths of its decay.
_U, _STEP = np.linspace(-3.2, 3.5, 48, retstep=True)
_DISTANCES = np.exp(_U - np.exp(-_U))
_WEIGHTS = _STEP * _DISTANCES * (1 + np.exp(-_U))
# With the last step, enough for shapes from 0.01 upwards.
_SEARCH_STEPS = 2
# The most that is put in `exp`, so that a product of the result stays finite.
_LARGEST_EXPONENT = 300.0
# Stirling's series is good to 1e-12 once its argument is moved up by this.
_STIRLING_SHIFT = 8
_STIRLING_TERMS = (1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188)


def _log_gamma(a: Array) -> Array:
    """JAX's own has a derivative for which the native back end has no rule."""
    x, series = a + _STIRLING_SHIFT, jnp.zeros_like(a)
    for term in reversed(_STIRLING_TERMS):
        series = series / x**2 + term
    shifted = (x - 0.5) * jnp.log(x) - x + math.log(2 * math.pi) / 2 + series / x
    return shifted - jnp.log(math.prod(a + k for k in range(_STIRLING_SHIFT)))


def _exp(x: Array) -> Array:
    return jnp.exp(jnp.minimum(x, _LARGEST_EXPONENT))


def _softplus(y: Array) -> Array:
    return jnp.where(y < 0, 0, y) + jnp.log(1 + jnp.exp(jnp.where(y < 0, y, -y)))


class LogGamma(NamedTuple):
    """The law of y = ln x, where x has the density x^(a - 1) exp(-x) / Γ(a)."""

    a: Array

    def log_kernel(self, y: Array) -> Array:
        return self.a * y - _exp(y)

    def log_total(self) -> Array:
        return _log_gamma(self.a)

    def slope_and_bend(self, y: Array) -> tuple[Array, Array]:
        return self.a - _exp(y), _exp(y)

    def steepest(self) -> tuple[Array, Array]:
        """How fast the log of the density falls at the far left, and at the far right."""
        return self.a, jnp.full_like(self.a, jnp.inf)

    def divide(self) -> Array:
        """Neither tail beyond this point has a shoulder, which would need more nodes."""
        return jnp.log(self.a + 1)

    def bracket(self, tails: Tails) -> tuple[Array, Array]:
        """From a density of x^(a - 1) alone, and from Bernstein's inequality."""
        lowest = (tails.below + jnp.log(self.a) + self.log_total()) / self.a
        return lowest, jnp.log(self.a - tails.above + jnp.sqrt(-2 * self.a * tails.above))

    def guess(self, z: Array) -> Array:
        """Wilson and Hilferty's: the cube root of x is nearly normal."""
        variance = 1 / (9 * self.a)
        return jnp.log(self.a) + 3 * jnp.log(jnp.maximum(1 - variance + z * variance**0.5, TINY))


class LogitBeta(NamedTuple):
    """The law of y = ln(x / (1 - x)), where x has the density x^(a - 1) (1 - x)^(b - 1) / B."""

    a: Array
    b: Array

    def log_kernel(self, y: Array) -> Array:
        return self.a * y - (self.a + self.b) * _softplus(y)

    def log_total(self) -> Array:
        return _log_gamma(self.a) + _log_gamma(self.b) - _log_gamma(self.a + self.b)

    def slope_and_bend(self, y: Array) -> tuple[Array, Array]:
        x, rest = 1 / (1 + _exp(-y)), 1 / (1 + _exp(y))
        return self.a * rest - self.b * x, (self.a + self.b) * x * rest

    def steepest(self) -> tuple[Array, Array]:
        return self.a, self.b

    def divide(self) -> Array:
        return jnp.log((self.a + 1) / (self.b + 1))

    def bracket(self, tails: Tails) -> tuple[Array, Array]:
        """From the straight lines that the log of the density tends to."""
        lowest = (tails.below + jnp.log(self.a) + self.log_total()) / self.a
        return lowest, -(tails.above + jnp.log(self.b) + self.log_total()) / self.b

    def guess(self, z: Array) -> Array:
        """Paulson's: the cube root of x / (1 - x) is nearly a ratio of two normal variables."""
        near, far = jnp.where(z < 0, self.b, self.a), jnp.where(z < 0, self.a, self.b)
        v, w, distance = 1 / (9 * near), 1 / (9 * far), jnp.abs(z)
        spread = jnp.sqrt(jnp.maximum(v * (1 - w) ** 2 + w * (1 - v) ** 2 - z**2 * v * w, 0))
        over, under = (1 - v) * (1 - w) + distance * spread, (1 - w) ** 2 - z**2 * w
        has_root = 1 - w > distance * w**0.5
        log_root = jnp.where(has_root, jnp.log(jnp.maximum(over / under, TINY)), jnp.inf)
        return jnp.log(self.a / self.b) + 3 * jnp.where(z < 0, -log_root, log_root)


Law = LogGamma | LogitBeta


@jax.jit
def tails_of(law: Law, y: Array) -> Tails:
    """The tail on the side away from the law's divide is integrated, and the other is the rest."""
    is_below = y < law.divide()
    way, (slope, bend) = jnp.where(is_below, -1.0, 1.0), law.slope_and_bend(y)
    decay = jnp.maximum(-way * slope, 0) + jnp.sqrt(bend)
    length = lax.stop_gradient(1 / jnp.minimum(decay, jnp.where(is_below, *law.steepest())))
    here, nodes = law.log_kernel(y), (-1, *[1] * length.ndim)
    along = law.log_kernel(y + way * length * _DISTANCES.reshape(nodes))
    area = length * jnp.sum(_WEIGHTS.reshape(nodes) * _exp(along - here), axis=0)
    return Tails.from_one(is_below, here - law.log_total() + jnp.log(area))


def _halley_step(law: Law, wanted: Tails, y: Array) -> Array:
    """On the log of the smaller tail. Only the miss has a derivative, which is right at a root."""
    found, way = tails_of(law, y), jnp.where(wanted.is_low, 1.0, -1.0)
    log_tail = jnp.where(wanted.is_low, found.below, found.above)
    slope = way * jnp.exp(law.log_kernel(y) - law.log_total() - log_tail)
    newton = (wanted.smaller - log_tail) / lax.stop_gradient(slope)
    correction = 1 + newton * (law.slope_and_bend(y)[0] - slope) / 2
    return y + newton / lax.stop_gradient(jnp.maximum(correction, 0.5))


@jax.jit
def solve_for(law: Law, wanted: Tails) -> Array:
    """The inverse of `tails_of`."""
    fixed_law, fixed = lax.stop_gradient((law, wanted))
    # The bracket needs all the digits of the larger tail too.
    larger = jnp.log1p(-jnp.exp(fixed.smaller))
    exact = Tails(
        jnp.where(fixed.is_low, fixed.below, larger), jnp.where(fixed.is_low, larger, fixed.above)
    )
    bracket = fixed_law.bracket(exact)

    def step(_: Array, y: Array) -> Array:
        return jnp.clip(_halley_step(fixed_law, fixed, y), *bracket)

    start = jnp.clip(fixed_law.guess(normal_score(fixed)), *bracket)
    return _halley_step(law, wanted, lax.fori_loop(0, _SEARCH_STEPS, step, start))
