"""A body's points and elastic stresses, and the tables that are made from them."""

import abc
import dataclasses
import functools
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from mcdurability.components.meshed.points import (
    ExactMeans,
    FittedMeans,
    Followed,
    Modes,
    WholeMesh,
)
from mcdurability.core.parameters import Shared

if TYPE_CHECKING:
    from mcdurability.meshes.averaging import Averaging
    from mcdurability.meshes.elasticity import Elasticity
    from mcdurability.meshes.points import Points
    from mcdurability.meshes.reduction import Snapshots

# The keys of `per_load` beside the loads: a degree of the wall's rise, and what no load scales.
HEAT, CONSTANT = "heat", "constant"
# The point that stands for a section has more stress than this share of the volume.
_SECTION = 0.8
# Each holds a factorised stiffness, which for a solid may take hundreds of megabytes.
_MESHES_KEPT = 4

Kept = TypeVar("Kept", bound="Discretisation")


@functools.lru_cache(maxsize=_MESHES_KEPT)
def remembered(discretisation: Kept) -> Kept:
    """An equal one that has done its work already, if there is one."""
    return discretisation


@dataclasses.dataclass(frozen=True)
class Discretisation(abc.ABC):
    """A subclass holds only what defines it, and works the rest out when it is first asked."""

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def forget(self) -> None:
        """Free its memory. A kernel that was compiled for it would otherwise hold that."""
        for name in vars(self).keys() - self.__getstate__().keys():
            vars(self).pop(name, None)

    @property
    @abc.abstractmethod
    def regions(self) -> tuple[str, ...]: ...

    @property
    @abc.abstractmethod
    def points(self) -> "Points": ...

    @property
    @abc.abstractmethod
    def per_load(self) -> dict[str, np.ndarray]:
        """As `Followed` has it. The first load is the main one."""

    @property
    @abc.abstractmethod
    def profile(self) -> np.ndarray | None: ...

    @property
    def elasticity(self) -> "Elasticity | None":
        """None if no stress is redistributed."""
        return None

    @property
    def averaging(self) -> "Averaging | None":
        return None

    @property
    def swelling(self) -> np.ndarray | None:
        """Integrated with the creep strain, it gives that of the outer diameter."""
        return None

    # A kernel calls these two, and so holds nothing that `forget` would free.

    def residual_stress(self, strain: np.ndarray) -> np.ndarray:
        assert self.elasticity is not None
        return self.elasticity.residual_stress(strain)

    def averaged(self, values: np.ndarray) -> np.ndarray:
        return values if self.averaging is None else self.averaging(values)

    @property
    def components(self) -> int:
        return len(next(iter(self.per_load.values())))

    def _at(self, chosen: np.ndarray, shape: np.ndarray, volumes: np.ndarray) -> Followed:
        regions, counts = np.unique(self.points.region[chosen], return_counts=True)
        return Followed(
            tuple(self.regions[region] for region in regions),
            tuple(counts.tolist()),
            Shared(self.points.places[chosen]),
            {name: Shared(stress[:, chosen]) for name, stress in self.per_load.items()},
            None if self.profile is None else Shared(self.profile[chosen]),
            Shared(shape),
            swelling=None if self.swelling is None else Shared(self.swelling[1:, chosen] * volumes),
        )

    def whole(self, shape: np.ndarray) -> Followed:
        found = self._at(np.arange(len(self.points.volumes)), shape, self.points.volumes)
        if self.elasticity is not None:
            relaxation = WholeMesh(Shared(1.5 * self.elasticity.stiffness[1]), self)
            found = dataclasses.replace(found, relaxation=relaxation)
        return dataclasses.replace(
            found, means=None if self.averaging is None else ExactMeans(self)
        )

    def reduced(self, shape: np.ndarray, snapshots: "Snapshots", rank: int, count: int) -> Followed:
        from mcdurability.meshes.reduction import reduced

        gauges = [] if self.swelling is None else [self.swelling]
        chosen, modes, volumes, means = reduced(
            snapshots, self.points, self.elasticity, self.averaging, gauges, rank, count
        )
        found = self._at(chosen, shape, volumes)
        if modes.size:
            deviators = (modes[1:] * np.sqrt(volumes)[:, None]).reshape(-1, modes.shape[-1])
            most = 1.5 * np.linalg.norm(deviators, 2) ** 2 * (volumes > 0)
            tables = tuple(Shared(np.ascontiguousarray(component)) for component in modes)
            found = dataclasses.replace(
                found, relaxation=Modes(Shared(most), tables, Shared(volumes))
            )
        fitted = None if means is None else FittedMeans(tuple(map(Shared, means)))
        return dataclasses.replace(found, means=fitted)

    def sketch(self, shape: np.ndarray) -> Followed:
        """The most loaded points of each region, and one that stands for the section."""
        points, sizes = self.points, [np.linalg.norm(x[1:], axis=0) for x in self.per_load.values()]
        order = np.argsort(sizes[0], kind="stable")
        volumes = np.cumsum(points.volumes[order])
        share = 1.0 if self.elasticity is None else _SECTION
        section = order[np.searchsorted(volumes, share * volumes[-1])]
        peaks = [
            np.where(points.region == region, values, -np.inf).argmax()
            for region in np.unique(points.region)
            for values in (sizes if self.profile is None else [*sizes, self.profile])
        ]
        # Twice the same is no matter, and keeps the tables' shapes from one size to the next.
        chosen = np.sort([section, *peaks])
        found = self._at(chosen, shape, 0 * points.volumes[chosen])
        if self.elasticity is not None:
            # Modes of no stress, so that a trace shows what a solve depends on.
            none, modes = Shared(np.zeros(len(chosen))), Shared(np.zeros((len(chosen), 1)))
            relaxation = Modes(none, (modes,) * self.components, none)
            found = dataclasses.replace(found, relaxation=relaxation)
        return dataclasses.replace(found, section=int(np.searchsorted(chosen, section)))
