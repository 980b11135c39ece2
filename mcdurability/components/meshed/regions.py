"""The metals of a body, and their creep as one mechanism."""

import dataclasses
import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp

from mcdurability.components.mechanisms.creep import Creep
from mcdurability.components.structure import AbstractStructure, Tree
from mcdurability.core.arithmetic import cast
from mcdurability.core.dotted import with_attributes
from mcdurability.core.errors import InputError, suggestion
from mcdurability.core.parameters import (
    AbstractDeclared,
    Condition,
    Shared,
    Value,
    as_tuple,
    parameter,
    part,
)
from mcdurability.materials.law import AbstractCreepLaw
from mcdurability.materials.point import FLUIDITY, INTEGRITY, Local, Variable, Variables

# A region's own law may leave these to the parent's.
ELASTIC_KEYS = ("youngs_modulus", "poissons_ratio", "thermal_expansion")


class Region(AbstractDeclared):
    """How a region's metal differs from the body's `material`, which is the parent's.

    Any other keyword is a constant of the parent's law. One that is left out is the parent's, with
    the same draw. A `material` of its own takes the place of that law.

    Arguments:
        material: A law of its own.
        constants: Any of the parent's constants that differ.

    Example:
        >>> zone = mcd.Region(life_factor=mcd.Uniform(0.1, 0.3), alpha=0.4)
    """

    life_factor: Value = parameter("Divides all its rates", above=0, default=None)
    strength_factor: Value = parameter("Divides the stress that it feels", above=0, default=None)
    cross_weld_factor: Value = parameter(
        "Strength of a specimen across the weld over the parent's, for the zone of a girth weld",
        above=0,
        default=None,
    )
    material: AbstractCreepLaw | None = part("", default=None)
    constants: dict[str, Value] = part("", default=None)
    # The parent's words and lists that it replaces, which are no numbers of a model.
    settings: tuple[tuple[str, Any], ...] = eqx.field(static=True, default=())

    def __init__(
        self,
        *,
        life_factor: Value = None,
        strength_factor: Value = None,
        cross_weld_factor: Value = None,
        material: AbstractCreepLaw | None = None,
        **constants: Value,
    ) -> None:
        self.life_factor, self.strength_factor = life_factor, strength_factor
        self.cross_weld_factor, self.material = cross_weld_factor, material
        words = {k: as_tuple(x) for k, x in constants.items() if isinstance(x, str | list | tuple)}
        self.constants = {k: x for k, x in constants.items() if k not in words and x is not None}
        self.settings = tuple(sorted(words.items()))

    def __check_init__(self) -> None:
        if self.strength_factor is not None and self.cross_weld_factor is not None:
            raise InputError("cross_weld_factor: sets the strength_factor itself. Keep one")
        if self.material is not None and not isinstance(self.material, AbstractCreepLaw):
            raise InputError(f"material: must be a creep law, not {type(self.material).__name__}")
        if self.material is not None and (names := list(self._changes)):
            raise InputError(f"{names[0]}: belongs in the region's own material")

    @property
    def _changes(self) -> dict[str, Value]:
        return self.constants | dict(self.settings)

    def gives(self, name: str) -> bool:
        return name in self.constants or getattr(self.material, name, None) is not None

    def law(self, parent: AbstractCreepLaw) -> AbstractCreepLaw:
        inherited = {name: getattr(parent, name) for name in ELASTIC_KEYS if not self.gives(name)}
        return with_attributes(self.material or parent, inherited | self._changes)

    def check_against(self, parent: AbstractCreepLaw) -> None:
        known = [field.name for field in dataclasses.fields(parent)]
        for name in (name for name in self._changes if name not in known):
            raise InputError(f"{name}: is no key of the parent's law. {suggestion(name, known)}")
        dataclasses.replace(parent, **self._changes)
        if self.law(parent).has_damage != parent.has_damage:
            raise InputError("law: must have damage if the parent's has, and none if that has none")

    def conditions(self, name: str, parent: AbstractCreepLaw) -> Iterator[Condition]:
        specs = {field.name: field.metadata.get("spec") for field in dataclasses.fields(parent)}
        for key, value in self.constants.items():
            if spec := specs[key]:
                yield Condition(
                    f"regions.{name}.{key}", f"must be {spec.range}", spec.allows(value)
                )
        if self.constants or self.material:
            for own in self.law(parent).conditions():
                yield own._replace(key=own.key.replace("material", f"regions.{name}"))


class Metal(NamedTuple):
    """A region's creep, and its factors or None."""

    creep: Creep
    life_factor: Value
    strength_factor: Value

    def rates(self, at: Local, y: Variables) -> dict[str, Value]:
        if self.strength_factor is None:
            rates = self.creep.rates(at, y)
        else:
            weakness = 1 / self.strength_factor
            rates = self.creep.rates(at._replace(stress=at.stress * weakness), y)
            rates[FLUIDITY] = rates[FLUIDITY] * weakness
        if self.life_factor is None:
            return rates
        return {name: rate * (1 / self.life_factor) for name, rate in rates.items()}


class RegionalCreep(Creep):
    """Each metal acts on its own run of the points. Its `law` is the parent's."""

    metals: tuple[Metal, ...] = ()
    counts: tuple[int, ...] = eqx.field(static=True, default=())

    def _each(self, tree: Tree) -> Iterator[tuple[Metal, Tree]]:
        """Each metal, with the tree and its own constants at its own points."""
        edges = itertools.pairwise([0, *itertools.accumulate(self.counts)])
        for metal, (first, end) in zip(self.metals, edges, strict=True):

            def cut(values: Value, own: slice = slice(first, end)) -> Value:
                is_by_point = getattr(values, "shape", ())[-1:] == (sum(self.counts),)
                return values[..., own] if is_by_point else values

            yield jax.tree.map(cut, (metal, tree), is_leaf=lambda x: isinstance(x, Shared))

    def _joined(self, each: list[dict[str, Value]], leading: tuple[int, ...] = ()) -> Variables:
        """What a metal does not give is zero at its points."""
        return {
            name: jnp.concatenate(
                [
                    jnp.broadcast_to(own.get(name, 0.0), (*leading, count))
                    for own, count in zip(each, self.counts, strict=True)
                ],
                axis=-1,
            )
            for name in dict.fromkeys(name for own in each for name in own)
        }

    @property
    def variables(self) -> tuple[Variable, ...]:
        return tuple({x.name: x for metal in self.metals for x in metal.creep.variables}.values())

    @property
    def depends_on_order(self) -> bool:
        return any(metal.creep.depends_on_order for metal in self.metals)

    @property
    def is_known(self) -> bool:
        return all(metal.creep.is_known for metal in self.metals)

    @property
    def wears_evenly(self) -> bool:
        return all(metal.creep.wears_evenly for metal in self.metals)

    @property
    def linger(self) -> Value:
        return jnp.max(jnp.array([metal.creep.linger for metal in self.metals]))

    def as_written(self, at: Local, y: Variables) -> object:
        return [x.creep.as_written(at, y) for x in self.metals if not x.creep.is_known]

    @property
    def at_one_point(self) -> Creep:
        return Creep(self.law, self.damage_limit)

    def initial(self, zeros: Value) -> Variables:
        return self._joined([metal.creep.initial(own) for metal, own in self._each(zeros)])

    def on(self, structure: AbstractStructure) -> "RegionalCreep":
        dtype = structure.zeros.dtype
        metals = tuple(
            Metal(creep.at(temperature, dtype), *cast(factors, dtype))
            for (creep, *factors), temperature in self._each(structure.temperature)
        )
        return dataclasses.replace(self, metals=metals)

    def rates(self, at: Local, y: Variables) -> dict[str, Value]:
        each = [metal.rates(*own) for metal, own in self._each((at, y))]
        return self._joined(each, at.stress.shear.shape[:-1])

    def whole_rates(
        self, structure: AbstractStructure, y: Variables, so_far: Variables
    ) -> Variables:
        return {INTEGRITY: -structure.averaged(-so_far[INTEGRITY])} if INTEGRITY in y else {}

    def margins(self, y: Variables) -> Variables:
        return self._joined([metal.creep.margins(own) for metal, own in self._each(y)])

    def history(self, structure: AbstractStructure, y: Variables) -> Variables:
        return self._joined([metal.creep.history(structure, own) for metal, own in self._each(y)])
