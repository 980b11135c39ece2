"""A surface of a tube in a made-up state, under each row of a record."""

from collections.abc import Callable

import jax
import jax.numpy as jnp

from mcdurability.components.model import Limit
from mcdurability.components.probe import Probe
from mcdurability.components.structure import Loading, Probed
from mcdurability.components.tube.elasticity import WallLoads, superposed
from mcdurability.components.tube.wall import Wall
from mcdurability.core.arithmetic import smallest
from mcdurability.core.parameters import Value
from mcdurability.materials.point import FLUIDITY, INTEGRITY, Variables
from mcdurability.materials.stress import Stress


def probed_wall(
    wall: Wall,
    expansion: Value,
    limit: Limit,
    usual: Loading,
    rows: Loading,
    probe: Probe,
    rates: Callable[[Stress, Value], Variables],
) -> Probed:
    """The residual stress is that of the `usual` loading."""
    raised = 1 + probe.thinned * usual.corrodes

    def at_point(values: Value) -> Value:
        return jnp.where(probe.outside, values[..., -1], values[..., 0])

    def elastic(loading: Loading) -> Stress:
        loads = jax.tree.map(lambda x: x[..., None], WallLoads.of(loading))
        return superposed(wall, expansion, loads) * raised

    def rates_under(loading: Loading, stress: Stress) -> Variables:
        bore, outer, _ = loading.temperatures
        return rates(stress, bore if outer is None else jnp.where(probe.outside, outer, bore))

    through_wall = elastic(usual)
    here, mean = jax.tree.map(at_point, through_wall), jax.tree.map(wall.section_mean, through_wall)
    found = rates_under(usual, here)
    # Stress moves only as far as creep can take it within a life.
    relaxation, decay = wall.modulus * found[FLUIDITY], -found.get(INTEGRITY, 0.0)
    mobility = relaxation / (relaxation + decay + smallest(relaxation))
    evened = (mean + here * -1.0) * probe.relaxed + mean * -probe.shed
    residual = Stress(0.0, evened.shear, evened.axial_excess) * mobility

    stress = jax.tree.map(at_point, elastic(rows)) + residual
    found = rates_under(rows, stress)
    strain_rate = found[FLUIDITY] * stress.equivalent
    along = 0.75**0.5 * stress.shear * jnp.cos(probe.direction)
    along = along + stress.axial_excess * jnp.sin(probe.direction)
    usage = {}
    if limit.creep_strain is not None:
        usage["creep_strain"] = strain_rate / limit.creep_strain
    if limit.bore_growth is not None:
        usage["bore_growth"] = strain_rate * wall.inner_radius / limit.bore_growth
    # The equivalent rate is added to keep the rate along any direction positive.
    return Probed(found, usage, strain_rate + found[FLUIDITY] * along / 2)
