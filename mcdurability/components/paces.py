"""How fast each row of a record would wear a part, found without solving for its life.

Condensing a record needs only the shape of these rates against the loads. So a made-up state of the
part will do, as long as many of them together span those that it passes through.
"""

from typing import Any, NamedTuple

import numpy as np

from mcdurability.components.corrosion import USUAL_AGE, Section
from mcdurability.components.model import Limit
from mcdurability.core.parameters import Value
from mcdurability.materials.law import AbstractLaw


class Probe(NamedTuple):
    """A made-up state of one point of a part."""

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
    # Whether the strain matters even with no limit, as it does when an inspection reads it.
    watches_strain: Any = False

    @property
    def age(self) -> Any:
        """The hours for which its scale has grown. A typical probe's are the usual ones."""
        return USUAL_AGE * (0.1 + 9 * self.thinned)

    @property
    def watches_scale(self) -> Any:
        """Half give the growth of any scale as their creep, so that windows keep that too."""
        return self.direction > np.pi

    @classmethod
    def spread(cls, count: int, random: np.random.Generator, watches_strain: bool) -> "Probe":
        """The first two are a typical state of either surface, and the rest span a life."""
        # No life is computed from these. The ranges need only cover what a part goes through.
        typical = cls([0, 1], relaxed=0.8, shed=0.0, thinned=0.1, integrity=0.5, direction=0.0)
        ranges = cls((0, 1), (0, 1.1), (-0.05, 0.2), (0, 0.3), (0.1, 1), (0, 2 * np.pi))
        drawn = np.array([random.uniform(low, high, count) for low, high in ranges[:-1]])
        for values, value in zip(drawn, typical[:-1], strict=True):
            values[:2] = value
        return cls(drawn[0] > 0.5, *drawn[1:])._replace(
            watches_strain=np.full(count, watches_strain)
        )


class Paces(NamedTuple):
    """Rates, with a value for each row of the record."""

    # For each limit, the share of it that an hour uses.
    usage: list[Value]
    # These two change the state. Each is zero where it has no bearing on the life.
    damage: Value
    creep: Value
    # What goes on whether or not the part creeps, such as corrosion. Its scale does not matter.
    drift: Value


class Wear(NamedTuple):
    """What an hour adds, for each limit that a tube or a pipe may have."""

    damage: Value
    creep_strain: Value
    bore_growth: Value
    wall_loss: Value

    def usage(self, name: str, limit: Limit, law: AbstractLaw, section: Section) -> Value:
        """The share of this limit that it uses."""
        if name == "damage":
            return self.damage / (1 - law.integrity(limit.damage))
        if name == "minimum_wall":
            return section.usage(self.wall_loss)
        return getattr(self, name) / getattr(limit, name)
