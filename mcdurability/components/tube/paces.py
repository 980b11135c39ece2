"""How fast each row of a record would wear a tube in a made-up state."""

import jax
import jax.numpy as jnp
from jax import Array

from mcdurability.components.paces import Paces, Probe, Wear
from mcdurability.components.tube.setup import TubeLoads, TubeSetup, superposed
from mcdurability.core.arithmetic import smallest
from mcdurability.core.parameters import Value
from mcdurability.materials.stress import Stress


def tube_paces(
    setup: TubeSetup, loads: TubeLoads, usual: TubeLoads, loss_rate: Value, probe: Probe
) -> Paces:
    """`loads` and `loss_rate` may have rows. The residual stress is that of the `usual` loads."""
    law, limit, wall = setup.law, setup.limit, setup.wall_at(jnp.zeros_like(setup.thickness))
    growth = 1 + probe.thinned * setup.corrodes

    def at_point(values: Value) -> Value:
        return jnp.where(probe.outside, values[..., -1], values[..., 0])

    def elastic(loads: TubeLoads) -> Stress:
        return superposed(law, wall, jax.tree.map(lambda x: x[..., None], loads)) * growth

    def rates(loads: TubeLoads, stress: Stress) -> tuple[Array, Array]:
        temperature = loads.temperature
        if loads.rise is not None:
            temperature = jnp.where(probe.outside, loads.outer_temperature, temperature)
        return law.kinetics(temperature)(stress, probe.integrity)

    through_wall = elastic(usual)
    here, mean = jax.tree.map(at_point, through_wall), jax.tree.map(wall.section_mean, through_wall)
    fluidity, decay = rates(usual, here)
    # Stress moves only as far as creep can take it within a life.
    relaxation = wall.modulus * fluidity
    mobility = relaxation / (relaxation + decay + smallest(decay))
    evened = (mean + here * -1.0) * probe.relaxed + mean * -probe.shed
    residual = Stress(0.0, evened.shear, evened.axial_excess) * mobility

    stress = jax.tree.map(at_point, elastic(loads)) + residual
    fluidity, decay = rates(loads, stress)
    strain_rate = fluidity * stress.equivalent
    along = 0.75**0.5 * stress.shear * jnp.cos(probe.direction)
    along = along + stress.axial_excess * jnp.sin(probe.direction)
    wear = Wear(decay, strain_rate, strain_rate * setup.inner_radius, loss_rate)
    return Paces(
        [wear.usage(name, limit, law, setup) for name in setup.limit_names],
        decay,
        # The equivalent rate is added to keep the rate along any direction positive.
        strain_rate + fluidity * along / 2,
        loss_rate if setup.corrodes else float(setup.diffusion is not None),
    )
