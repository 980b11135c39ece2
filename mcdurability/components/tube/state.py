"""The slow state of a tube, and its rates at each point."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from mcdurability.components.tube.setup import Instant, TubeSetup
from mcdurability.components.tube.wall import Strain, Wall
from mcdurability.core.arithmetic import smallest
from mcdurability.core.parameters import Value
from mcdurability.materials.stress import Stress


class TubeState(NamedTuple):
    """Values at the nodes. What a study does not need is None, and costs nothing."""

    shear: Value
    axial_excess: Value
    integrity: Value
    hoop_strain: Value
    axial_strain: Value
    concentration: Value

    @property
    def equivalent_strain_squared(self) -> Array:
        hoop, axial = self.hoop_strain, self.axial_strain
        return 4 / 3 * (hoop**2 + hoop * axial + axial**2)

    @property
    def equivalent_strain(self) -> Array:
        """It is never quite 0, so that it always has a derivative."""
        return jnp.sqrt(self.equivalent_strain_squared + smallest(self.hoop_strain))


def residual_stress(wall: Wall, y: TubeState) -> Stress:
    radial = wall.radial_stress(y.shear)
    excess = -radial - y.shear / 2 if y.axial_excess is None else y.axial_excess
    return Stress(radial, y.shear, excess)


def local_rates(
    setup: TubeSetup, instant: Instant, residual: Stress, y: TubeState
) -> tuple[Strain, Array]:
    """The creep rate, (3/2) fluidity times the deviator, and the rate of the integrity."""
    stress = instant.elastic + residual
    integrity = jnp.ones_like(y.shear) if y.integrity is None else y.integrity
    fluidity, decay = instant.kinetics(stress, integrity)
    if setup.diffusion is not None:
        decay = decay * (1 + setup.diffusion.kappa * y.concentration)
    hoop = fluidity * stress.hoop_flow
    axial = fluidity * stress.axial_excess
    if instant.is_mixed:
        hoop, axial, decay = (rates.sum(0) for rates in (hoop, axial, decay))
    return Strain(hoop, axial), -decay
