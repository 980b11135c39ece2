"""A species that diffuses through the wall and speeds up damage, as in hydrogen attack."""

import functools

import jax.numpy as jnp
import numpy as np
from jax import Array

from mcdurability.components.tube.lobatto import apply, lobatto
from mcdurability.components.tube.wall import Wall
from mcdurability.core.parameters import AbstractDeclared, Value, parameter


class Diffusion(AbstractDeclared):
    """∂C/∂t = (D/r) ∂/∂r (r ∂C/∂r), from a clean wall. Damage runs 1 + κC times as fast."""

    diffusivity: Value = parameter("Diffusivity D", "mm^2/h", above=0)
    kappa: Value = parameter("κ: the gain in damage rate per unit concentration", at_least=0)
    inner_concentration: Value = parameter("Concentration at the bore", at_least=0, default=1.0)
    outer_concentration: Value = parameter("Concentration outside", at_least=0, default=0.0)

    def initial(self, nodes: int) -> Array:
        inside = jnp.zeros(nodes - 2, self.kappa.dtype)
        ends = self.inner_concentration[None], self.outer_concentration[None]
        return jnp.concatenate([ends[0], inside, ends[1]])

    def rate(self, wall: Wall, concentration: Array, carried: Array | float) -> Array:
        """The rate at the nodes, with what their own motion adds. The surfaces keep their value."""
        curvature = wall.grid.derivative(wall.grid.derivative(concentration))
        inside = np.pad(np.ones(len(curvature) - 2, curvature.dtype), 1)
        return inside * (self._speed(wall) * wall.inverse * curvature + carried)

    def solve_stage(self, wall: Wall, step: Array, right: Array) -> Array:
        """An implicit stage, as if the whole wall were as quick as the bore."""
        decay, to_modes, from_modes = _modes(len(right))
        damping = 1 - step * self._speed(wall) * decay.astype(step.dtype)
        return apply(from_modes, apply(to_modes, right) / damping)

    def _speed(self, wall: Wall) -> Array:
        return self.diffusivity / (wall.inner_radius * wall.log_ratio) ** 2


@functools.cache
def _modes(nodes: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    derivative = lobatto(nodes).differentiation
    decay, shapes = (x.real for x in np.linalg.eig((derivative @ derivative)[1:-1, 1:-1]))
    return decay, np.pad(np.linalg.inv(shapes), ((0, 0), (1, 1))), np.pad(shapes, ((1, 1), (0, 0)))
