"""How fast each row of a record would wear a part, found without solving for its life.

Condensing a record needs only the shape of these rates against the loads. So a made-up state of the
part will do, as long as many of them together span those that it passes through.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from mcdurability.components.tube_setup import TubeLoads, TubeSetup, superposed
from mcdurability.core.arithmetic import smallest
from mcdurability.core.parameters import Value
from mcdurability.materials.stress import Stress

# A loss that grows as √t has no one rate, so it is taken at a usual age, in hours.
_USUAL_AGE = 1e5


class Probe(NamedTuple):
    """A made-up state of one point of a part. Each field has a value for each probe."""

    # Whether the point is on the outer surface, and not at the bore.
    outside: Any
    # How far creep has evened out the stress through the wall, and what damage has shed since.
    relaxed: Any
    shed: Any
    # How much a thinner wall has raised the stress, if it corrodes.
    thinned: Any
    integrity: Any
    # The angle in the plane of the deviator along which creep is measured.
    direction: Any

    @classmethod
    def spread(cls, count: int, random: np.random.Generator) -> "Probe":
        """The first two are a typical state of either surface, and the rest span a life."""
        typical = cls([0, 1], relaxed=0.8, shed=0.0, thinned=0.1, integrity=0.5, direction=0.0)
        ranges = cls((0, 1), (0, 1.1), (-0.05, 0.2), (0, 0.3), (0.1, 1), (0, 2 * np.pi))
        drawn = np.array([random.uniform(low, high, count) for low, high in ranges])
        for values, value in zip(drawn, typical, strict=True):
            values[:2] = value
        return cls(drawn[0] > 0.5, *drawn[1:])


class Paces(NamedTuple):
    """Rates, with a row for each row of the record and a column for each probe."""

    # For each limit, the share of it that an hour uses.
    usage: list[Value]
    # These two change the state. Each is zero where it has no bearing on the life.
    damage: Value
    creep: Value
    # What goes on whether or not the part creeps, such as corrosion. Its scale does not matter.
    drift: Value


def tube_paces(
    setup: TubeSetup, loads: TubeLoads, usual: TubeLoads, loss_rate: Value, probe: Probe
) -> Paces:
    """`loads` and `loss_rate` may have rows. The residual stress is that of the `usual` loads."""
    law, limit, wall = setup.law, setup.limit, setup.wall_at(jnp.zeros_like(setup.thickness))
    growth = 1 + probe.thinned * setup.corrodes

    def at_point(values: Value) -> Value:
        return jnp.where(probe.outside, values[..., -1, :], values[..., 0, :])

    def elastic(loads: TubeLoads) -> Stress:
        return superposed(law, wall, jax.tree.map(lambda x: x[..., None, :], loads)) * growth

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
    parabolic = sum(s.parabolic for s in setup.corrosion if s.parabolic is not None)
    loss_rate = loss_rate + parabolic / (2 * _USUAL_AGE**0.5)

    def usage(name: str) -> Value:
        if name == "damage":
            return decay / (1 - law.integrity(limit.damage))
        if name == "minimum_wall":
            return loss_rate / jnp.abs(setup.thickness - setup.thinnest)
        if name == "creep_strain":
            return strain_rate / limit.creep_strain
        return strain_rate * setup.inner_radius / limit.bore_growth

    return Paces(
        [usage(name) for name in setup.limit_names],
        decay,
        # The equivalent rate is added to keep the rate along any direction positive.
        strain_rate + fluidity * along / 2,
        loss_rate if setup.corrodes else float(setup.diffusion is not None),
    )
