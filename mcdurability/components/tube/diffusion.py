"""A species that diffuses through the wall and speeds up damage, as in hydrogen attack."""

import functools

import jax.numpy as jnp
import numpy as np
from jax import Array

from mcdurability.components.mechanisms.mechanism import AbstractMechanism
from mcdurability.components.structure import AbstractStructure
from mcdurability.components.tube.lobatto import apply, lobatto
from mcdurability.components.tube.structure import TubeStructure
from mcdurability.components.tube.wall import Wall
from mcdurability.core.arithmetic import cast
from mcdurability.core.parameters import Value, parameter
from mcdurability.materials.point import INTEGRITY, Variable, Variables

_NAME = "concentration"


class Diffusion(AbstractMechanism):
    """A substance that diffuses into a tube's wall, and speeds up its damage.

    ∂C/∂t = (D/r) ∂/∂r (r ∂C/∂r), from a clean wall. Damage runs 1 + κC times as fast.

    Example:
        >>> diffusion = mcd.Diffusion(diffusivity=1e-5, kappa=4)
    """

    diffusivity: Value = parameter("Diffusivity D", "mm^2/h", above=0)
    kappa: Value = parameter("κ: the gain in damage rate per unit concentration", at_least=0)
    inner_concentration: Value = parameter("Concentration at the bore", at_least=0, default=1.0)
    outer_concentration: Value = parameter("Concentration outside", at_least=0, default=0.0)

    @property
    def variables(self) -> tuple[Variable, ...]:
        # It speeds up every row of a record alike, so a made-up state needs none of it.
        return (Variable(_NAME, typical=0.0),)

    @property
    def depends_on_order(self) -> bool:
        return False

    def on(self, structure: AbstractStructure) -> "Diffusion":
        return cast(self, structure.zeros.dtype)

    def initial(self, zeros: Array) -> Variables:
        ends = self.inner_concentration[None], self.outer_concentration[None]
        return {_NAME: jnp.concatenate([ends[0], zeros[2:], ends[1]])}

    def speed_up(self, y: Variables) -> dict[str, Value]:
        return {INTEGRITY: 1 + self.kappa * y[_NAME]}

    def whole_rates(
        self, structure: AbstractStructure, y: Variables, so_far: Variables
    ) -> Variables:
        """The surfaces keep their value."""
        wall = _wall_of(structure)
        curvature = wall.grid.derivative(wall.grid.derivative(y[_NAME]))
        inside = np.pad(np.ones(len(curvature) - 2, curvature.dtype), 1)
        return {_NAME: inside * (self._speed(wall) * wall.inverse * curvature + so_far[_NAME])}

    def solve_stage(self, structure: AbstractStructure, step: Array, right: Variables) -> Variables:
        """As if the whole wall were as quick as the bore."""
        decay, to_modes, from_modes = _modes(len(right[_NAME]))
        damping = 1 - step * self._speed(_wall_of(structure)) * decay.astype(step.dtype)
        return {_NAME: apply(from_modes, apply(to_modes, right[_NAME]) / damping)}

    def errors(
        self, before: Variables, after: Variables, error: Variables, adds_up: bool
    ) -> list[Array]:
        return [jnp.abs(self.kappa * error[_NAME] / (1 + self.kappa * before[_NAME]))]

    def _speed(self, wall: Wall) -> Array:
        return self.diffusivity / (wall.inner_radius * wall.log_ratio) ** 2


def _wall_of(structure: AbstractStructure) -> Wall:
    assert isinstance(structure, TubeStructure)
    return structure.wall


@functools.cache
def _modes(nodes: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    derivative = lobatto(nodes).differentiation
    decay, shapes = (x.real for x in np.linalg.eig((derivative @ derivative)[1:-1, 1:-1]))
    return decay, np.pad(np.linalg.inv(shapes), ((0, 0), (1, 1))), np.pad(shapes, ((1, 1), (0, 0)))
