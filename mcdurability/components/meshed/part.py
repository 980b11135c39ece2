"""A part that is followed at the points of a mesh. The planner gives it the tables of those."""

import abc
import dataclasses
from collections.abc import Callable, Iterator, Mapping
from typing import ClassVar, Self

import jax.numpy as jnp
import numpy as np
from jax.typing import DTypeLike

from mcdurability.components.heating import Temperatures
from mcdurability.components.mechanisms.creep import Creep
from mcdurability.components.mechanisms.mechanism import AbstractMechanism
from mcdurability.components.meshed.discretisation import Discretisation
from mcdurability.components.meshed.points import Followed
from mcdurability.components.meshed.regions import ELASTIC_KEYS, Metal, Region, RegionalCreep
from mcdurability.components.meshed.structure import BodyForces, BodyStructure, Setup
from mcdurability.components.model import Limit
from mcdurability.components.part import AbstractPart
from mcdurability.components.probe import Probe, WearRates
from mcdurability.components.service import Duty, check_law
from mcdurability.components.slips import largest
from mcdurability.components.structure import Loading
from mcdurability.core.arithmetic import cast
from mcdurability.core.dotted import entries, rebuild, with_attributes
from mcdurability.core.errors import InputError, located
from mcdurability.core.notices import Kind, Notice, warning
from mcdurability.core.parameters import Condition, Value, computed, is_concrete, parameter, part
from mcdurability.core.words import amount
from mcdurability.inputs.field import MeshField
from mcdurability.inputs.random import is_random
from mcdurability.inputs.signal import is_signal
from mcdurability.materials.law import ZERO_CELSIUS, AbstractCreepLaw

# The lives of a part for some values of its numbers, by dotted name.
Lives = Callable[["AbstractMeshed", Mapping[str, np.ndarray]], np.ndarray]

_ALIKE = Region()
# A specimen across a weld breaks in the parent at the latest, and no steel has thrice its strength.
_STRONGEST = {"cross_weld_factor": 1.0, "strength_factor": 3.0}
# In K. A field that is moved further was solved for another service, or is in another unit.
_LARGEST_SHIFT = 30.0
# A mesh and a reduced model each have an error, and to lessen either costs much.
_USUAL_TOLERANCE = 1e-2


def _load(description: str, unit: str) -> Value:
    return parameter(description, unit, default=None, table="load")


class AbstractMeshed(AbstractPart):
    """A subclass says how it is discretised, and a solve follows whatever points it is given."""

    has_mesh: ClassVar[bool] = True
    # Whether a bending moment counts as the pull that its worst fibre has.
    _moment_is_a_pull: ClassVar[bool] = True

    material: AbstractCreepLaw = part("material")
    inner_pressure: Value = _load("Pressure on the inner faces", "MPa")
    outer_pressure: Value = _load("Pressure on the outer faces", "MPa")
    temperature: Value = parameter(
        "That of the metal; of the bore or the hottest point, if it is not uniform",
        "degC",
        above=-ZERO_CELSIUS,
        default=None,
        table="load",
    )
    axial_force: Value = _load("Tension beyond that of the ends", "N")
    bending_moment: Value = _load("Bending moment", "N*mm")
    regions: dict[str, Region] = part("regions", default=None)
    limit: Limit = part("limit", default_factory=Limit)
    # A few of its most loaded points, for what needs no solve, and the points of a solve.
    _sketch: Followed | None = computed()
    _followed: Followed | None = computed()

    def check_declared(self) -> None:
        """The checks of a subclass come first, and rely on these."""
        super().check_declared()
        check_law(self.material, temperature=0.0)
        given = self.regions or {}
        if not isinstance(given, dict) or not all(isinstance(x, Region) for x in given.values()):
            raise InputError('regions: must be a dict such as {"zone": Region(life_factor=0.2)}')

    def __check_init__(self) -> None:
        check_law(self.material, self.temperature)
        for name, region in (self.regions or {}).items():
            with located(f"regions.{name}", "."):
                region.check_against(self.material)
            check_law(region.law(self.material), self.temperature)
            if region.cross_weld_factor is not None and name not in self._tested_regions:
                raise InputError(
                    f"regions.{name}.cross_weld_factor: is for the zone of a girth weld. "
                    "Give a strength_factor or a life_factor"
                )
        for name in {"bore_growth", "minimum_wall"}.intersection(self.limit.given):
            raise InputError(f"limit.{name}: is for a tube or a pipe. Use limit.creep_strain")
        if not self.limit_names:
            raise InputError("limit: this law has no damage, so give limit.creep_strain")

    @property
    def _tested_regions(self) -> tuple[str, ...]:
        """Those that may have a `cross_weld_factor`."""
        return ()

    @abc.abstractmethod
    def meshes(self, nodes: int | None) -> list[int]:
        """The counts of nodes through its wall to try in turn. 0 stands for a mesh as given."""

    @abc.abstractmethod
    def discretised(self, nodes: int) -> Discretisation: ...

    def finer(self, nodes: int, usage: np.ndarray) -> Discretisation | None:
        """With elements of half the size, at least where the `usage` of the points is high."""
        return None

    def calibrated(self, median: Self, lives: Lives) -> Self:
        """With any strength that only the solve of a specimen can tell."""
        return self

    def _gives_own(self, key: str) -> bool:
        return any(region.gives(key) for region in (self.regions or {}).values())

    def shapes_the_mesh(self, name: str) -> bool:
        """A modulus or an expansion that all the regions share only scales the stresses."""
        table, key = name.partition(".")[0], name.rpartition(".")[2]
        if table in ("material", "regions") and key in ELASTIC_KEYS:
            return key == "poissons_ratio" or self._gives_own(key)
        return table == "component"

    @property
    def _shape(self) -> dict[str, Value]:
        found = entries(self, lambda x: is_random(x) or is_signal(x))
        return {name: value for name, value, _ in found if self.shapes_the_mesh(name)}

    def _but(self, **changes: Value) -> Self:
        return with_attributes(self, changes)

    @property
    def usual_tolerance(self) -> float:
        return _USUAL_TOLERANCE

    def ready(self) -> Self:
        self.require_unmeshed(name for name, x in self._shape.items() if not is_concrete(x))
        first = self.discretised(self.meshes(None)[0])
        with located("component.mesh"):
            sketch = first.sketch(self.shape)
        anchored = self._with_fields(lambda field: field.anchored_among(first.points.places))
        return anchored._at(sketch)._but(_sketch=sketch)

    def _with_fields(self, change: Callable[[MeshField], MeshField]) -> Self:
        return rebuild(
            self,
            lambda x: change(x.value) if isinstance(x.value, MeshField) else x.value,
            is_random,
        )

    def _at(self, points: Followed) -> Self:
        return self._with_fields(lambda field: field.at_places(points.places.array))

    @property
    def shape(self) -> np.ndarray:
        """The numbers that its tables are made for."""
        return np.array(list(self._shape.values()), float)

    def following(self, points: Followed) -> Self:
        return self._at(points)._but(_followed=points)

    @property
    def followed(self) -> Followed:
        """Until it has the points of a solve, those of its sketch stand in for a trace."""
        points = self._sketch if self._followed is None else self._followed
        assert points is not None
        return points

    @property
    def is_planned(self) -> bool:
        return self._followed is not None

    @property
    def solves_on_the_host(self) -> bool:
        return self.followed.needs_the_whole_mesh

    @property
    def suits_single(self) -> bool:
        return not self.solves_on_the_host

    def conditions(self) -> Iterator[Condition]:
        yield from super().conditions()
        for name, region in (self.regions or {}).items():
            yield from region.conditions(name, self.material)
        if self._followed is not None and self._shape:
            is_meshed = jnp.stack(list(self._shape.values())) == self._followed.shape.array
            yield Condition("component", "must have the sizes that were meshed", is_meshed)

    def region(self, name: str) -> Region:
        return (self.regions or {}).get(name, _ALIKE)

    def _strength_of(self, region: Region) -> Value:
        return region.strength_factor

    @property
    def mechanisms(self) -> list[AbstractMechanism]:
        points = self._sketch if self._followed is None else self._followed
        names = [*(self.regions or {}), ""] if points is None else points.regions
        metals = tuple(
            Metal(
                Creep(x.law(self.material), self.limit.damage), x.life_factor, self._strength_of(x)
            )
            for x in map(self.region, names)
        )
        counts = () if points is None else points.counts
        return [RegionalCreep(self.material, self.limit.damage, None, metals, counts)]

    @property
    def wears_evenly(self) -> bool:
        laws = (region.law(self.material) for region in (self.regions or {}).values())
        return all(law.wears_evenly for law in (self.material, *laws))

    @property
    def may_be_stiff(self) -> bool:
        return False

    def points(self, nodes: int) -> int:
        return self.followed.count

    def varies_over_mesh(self, name: str) -> bool:
        is_elastic = name.rpartition(".")[2] in ELASTIC_KEYS
        return name.startswith(("material.", "regions.")) and not is_elastic

    def sites(self, places: np.ndarray) -> dict[str, np.ndarray]:
        return self.followed.sites(places)

    @property
    def _hottest_given(self) -> float | None:
        """That of a file's own temperatures, if it has any."""
        return None

    def slips(self) -> Iterator[Notice]:
        for name, region in (self.regions or {}).items():
            for key, most in _STRONGEST.items():
                if (factor := largest(getattr(region, key))) > most:
                    text = f"regions.{name}.{key} is {factor:g}, which makes that metal stronger"
                    advice = "It is a share of the parent's strength, and not in %."
                    keys = [f"regions.{name}.{key}"]
                    yield warning("unit-slip", f"{text} than the parent. {advice}", keys=keys)

    def assumptions(self) -> Iterator[Notice]:
        given = self._hottest_given
        if given is not None and (shift := largest(self.temperature) - given):
            words = (
                "The file's temperatures reach ",
                amount(given, unit="degC", form=".4g"),
                ". All are moved alike, so that the hottest has load.temperature, which reaches ",
                amount(given + shift, unit="degC", form=".4g"),
                ".",
            )
            kind: Kind = "warning" if abs(shift) > _LARGEST_SHIFT else "assumption"
            yield Notice("shifted-field", kind, words, ("load.temperature",))

    @property
    def forces(self) -> BodyForces:
        return BodyForces(*(getattr(self, name) for name in BodyForces._fields))

    def loading(self) -> Loading:
        return Loading(self.forces, Temperatures(self.temperature))

    def _setup(self, tracks_strain: bool, dtype: DTypeLike | None = None) -> Setup:
        law = self.material
        elastic = law.youngs_modulus, law.thermal_expansion
        points = self.followed if dtype is None else cast(self.followed, dtype)
        return Setup(points, *elastic, self.limit, tracks_strain, self._moment_is_a_pull)

    def structure(
        self, loading: Loading, nodes: int, tracks_strain: bool, dtype: DTypeLike | None
    ) -> BodyStructure:
        return BodyStructure.of(jnp.zeros(()), loading, self._setup(tracks_strain, dtype))

    def wear_rates(self, usual: Self, probe: Probe) -> WearRates:
        sketched = self._but(_followed=None)
        return sketched._wear_rates(usual.loading(), self.loading(), probe, loss_rate=0.0)

    def duty(self, t: Value) -> Duty:
        """That of a point which has more elastic stress than most."""
        setup, loading = self._but(_followed=None)._setup(False), self.loading().at(t)
        bore, outer, _ = loading.temperatures
        # Creep relaxes a thermal stress.
        setup = dataclasses.replace(setup, expansion=0.0)
        stress = setup.elastic(loading).at(setup.points.section)
        return Duty(stress, bore if outer is None else jnp.maximum(bore, outer))
