"""How fast each row of a record would wear a part, found without solving for its life.

Condensing a record needs only the shape of these rates against the loads. So a made-up state of the
part will do, as long as many of them together span those that it passes through.
"""

from collections.abc import Sequence
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from mcdurability.components.corrosion import USUAL_AGE
from mcdurability.core.parameters import Value
from mcdurability.materials.point import Variable

_MOST_SHED = 0.2


class Probe(NamedTuple):
    """A made-up state of one point of a part."""

    # Whether the point is on the outer surface, and not at the bore.
    outside: Value
    # How far creep has evened out the stress through the wall, and what damage has shed since.
    relaxed: Value
    shed: Value
    # How much a thinner wall has raised the stress, if it corrodes.
    thinned: Value
    integrity: Value
    # The angle in the plane of the deviator along which creep is measured.
    direction: Value
    # Whether the strain matters even with no limit, as it does when an inspection reads it.
    watches_strain: Value = False

    @property
    def age(self) -> Value:
        """The hours for which its scale has grown. A typical probe's are the usual ones."""
        return USUAL_AGE * (0.1 + 9 * self.thinned)

    @property
    def watches_scale(self) -> Value:
        """Half give the growth of any scale as their creep, so that windows keep that too."""
        return self.direction > np.pi

    def value_of(self, variable: Variable) -> Value:
        """It is typical when half of the integrity is left."""
        return variable.initial + 2 * (1 - self.integrity) * (variable.typical - variable.initial)

    def watched(self, rates: Sequence[Value]) -> Value:
        """Some probes give each rate, so that windows keep all. A typical one gives the first."""
        found = rates[0]
        for place, rate in enumerate(rates[1:], 1):
            found = jnp.where(self.shed > _MOST_SHED * place / len(rates), rate, found)
        return found

    @classmethod
    def spread(cls, count: int, random: np.random.Generator, watches_strain: bool) -> "Probe":
        """The first two are a typical state of either surface, and the rest span a life."""
        # No life is computed from these. The ranges need only cover what a part goes through.
        typical = cls([0, 1], relaxed=0.8, shed=0.0, thinned=0.1, integrity=0.5, direction=0.0)
        ranges = cls((0, 1), (0, 1.1), (-0.05, _MOST_SHED), (0, 0.3), (0.1, 1), (0, 2 * np.pi))
        drawn = np.array([random.uniform(low, high, count) for low, high in ranges[:-1]])
        for values, value in zip(drawn, typical[:-1], strict=True):
            values[:2] = value
        return cls(drawn[0] > 0.5, *drawn[1:])._replace(
            watches_strain=np.full(count, watches_strain)
        )


class WearRates(NamedTuple):
    """Rates, with a value for each row of the record."""

    # For each limit, the share of it that an hour uses.
    usage: list[Value]
    # These two change the state. Each is zero where it has no bearing on the life.
    damage: Value
    creep: Value
    # What goes on whether or not the part creeps, such as corrosion. Its scale does not matter.
    drift: Value
