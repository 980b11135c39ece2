"""A part that creeps. It says what its structure and its loading are, and the rest follows."""

import abc
import dataclasses
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, ClassVar, Self

import equinox as eqx
import jax
import jax.numpy as jnp
from jax.typing import DTypeLike

from mcdurability.components.abruptness import Abruptness, abruptness_of
from mcdurability.components.mechanisms.creep import Creep
from mcdurability.components.mechanisms.mechanism import AbstractMechanism, rates_at_points
from mcdurability.components.model import MINIMUM_WALL, AbstractODE, Limit
from mcdurability.components.part_problem import PartProblem
from mcdurability.components.probe import Probe, WearRates
from mcdurability.components.structure import AbstractStructure, Loading
from mcdurability.core.errors import InputError
from mcdurability.core.parameters import Condition, Value
from mcdurability.inputs.signal import signals
from mcdurability.materials.law import AbstractCreepLaw
from mcdurability.materials.point import FLUIDITY, INTEGRITY, Local, Variables
from mcdurability.materials.stress import Stress
from mcdurability.solver.problem import AbstractProblem

# Enough for the elastic stress of any wall, which is all that a probe needs.
_PROBED_NODES = 7


class AbstractPart(AbstractODE):
    """A subclass declares its own fields, since their order is that of the normals.

    Any of them that is a mechanism acts on it.
    """

    is_creep_part: ClassVar[bool] = True

    if TYPE_CHECKING:
        # To declare them here would put them first among the fields.
        material: AbstractCreepLaw = eqx.field(kw_only=True)
        limit: Limit = eqx.field(kw_only=True)

    @abc.abstractmethod
    def loading(self) -> Loading: ...

    @abc.abstractmethod
    def structure(
        self, loading: Loading, nodes: int, tracks_strain: bool, dtype: DTypeLike | None
    ) -> AbstractStructure:
        """When new. The `loading` is that of time 0."""

    @property
    def mechanisms(self) -> list[AbstractMechanism]:
        given = (getattr(self, field.name) for field in dataclasses.fields(self))
        further = (each for each in given if isinstance(each, AbstractMechanism))
        return [Creep(self.material, self.limit.damage), *further]

    def mechanisms_for_a_solve(self) -> list[AbstractMechanism]:
        """With what they need of the whole part, which has the numbers of one sample."""
        return self.mechanisms

    def check_mechanisms(self) -> None:
        names = Counter(x.name for mechanism in self.mechanisms for x in mechanism.variables)
        if twice := [name for name, count in names.items() if count > 1]:
            raise InputError(f"material: its variable {twice[0]!r} is the part's own. Rename it")

    @property
    def limit_names(self) -> tuple[str, ...]:
        of_creep, *of_others = (mechanism.limit_names for mechanism in self.mechanisms)
        names = [*of_creep, *self.limit.given[1:], *([MINIMUM_WALL] if self.thins else [])]
        return tuple(dict.fromkeys([*names, *(name for each in of_others for name in each)]))

    def conditions(self) -> Iterator[Condition]:
        yield from super().conditions()
        yield from self.material.conditions()

    def varies_in_time(self, name: str) -> bool:
        return name.startswith("load.")

    @property
    def damage_coefficient(self) -> str | None:
        name = self.material.damage_coefficient
        return name and f"material.{name}"

    @property
    def may_be_stiff(self) -> bool:
        return self.is_stiff or self.depends_on_order

    def abruptness(self) -> Abruptness:
        mechanisms = self.mechanisms
        if not (own := [each for each in mechanisms if not each.is_known]):
            return Abruptness()
        names = [x.name for mechanism in mechanisms for x in mechanism.variables]
        return abruptness_of(lambda at, y: [each.as_written(at, y) for each in own], names)

    def state_size(self, nodes: int) -> int:
        variables = [x for mechanism in self.mechanisms for x in mechanism.variables]
        further = sum(variable.name != INTEGRITY for variable in variables)
        return super().state_size(nodes) + further * self.points(nodes)

    @property
    def can_be_condensed(self) -> bool:
        return True

    @property
    def depends_on_order(self) -> bool:
        return any(mechanism.depends_on_order for mechanism in self.mechanisms)

    @property
    def wears_evenly(self) -> bool:
        return self.material.wears_evenly

    @property
    def _errors_add_up(self) -> bool:
        return bool(signals(self))

    def _when_new(
        self, loading: Loading, nodes: int, record: bool, dtype: DTypeLike | None
    ) -> AbstractStructure:
        # With no variable and no limit on strain, the solver would have no state to follow.
        tracks_strain = record or self.has_strain_limit or not self.material.point_variables
        structure = self.structure(loading.at(jnp.zeros(())), nodes, tracks_strain, dtype)
        return jax.tree.map(jnp.asarray, structure)

    def problem(
        self, nodes: int, record: bool = False, dtype: DTypeLike | None = None
    ) -> AbstractProblem:
        part = jax.tree.map(jnp.asarray, self)
        loading = jax.tree.map(jnp.asarray, part.loading())
        structure = part._when_new(loading, nodes, record, dtype)
        return PartProblem.of(
            structure, loading, part.mechanisms_for_a_solve(), self.limit_names, self._errors_add_up
        )

    def wear_rates(self, usual: Self, probe: Probe) -> WearRates:
        return self._wear_rates(usual.loading(), self.loading(), probe, loss_rate=0.0)

    def _wear_rates(
        self, usual: Loading, rows: Loading, probe: Probe, loss_rate: Value
    ) -> WearRates:
        mechanisms = self.mechanisms
        variables = [x for mechanism in mechanisms for x in mechanism.variables]
        made_up = {variable.name: probe.value_of(variable) for variable in variables}

        def rates_under(stress: Stress, temperature: Value) -> Variables:
            return rates_at_points(mechanisms, Local(probe.age, stress, temperature), made_up)

        structure = self._when_new(usual, _PROBED_NODES, False, None)
        rates, usage, creep = structure.probed(rows, probe, rates_under)
        still = jnp.zeros_like(rates.pop(FLUIDITY))
        new = {variable.name: still + variable.initial for variable in variables}
        changes = {name: rates.get(name, still) for name in new}
        for mechanism in (each.at_one_point for each in mechanisms):
            margins, slopes = jax.jvp(mechanism.margins, (new,), (changes,))
            usage |= {name: -slopes[name] / margins[name] for name in margins}
        if rows.section is not None:
            usage[MINIMUM_WALL] = rows.section.usage(loss_rate)
        damage = -rates.pop(INTEGRITY, still)
        # With any other variable, the hours count even while nothing creeps.
        drift = loss_rate if self.thins else float(bool(new.keys() - {INTEGRITY}))
        watched = probe.watched([creep, *map(jnp.abs, rates.values())])
        return WearRates([usage[name] for name in self.limit_names], damage, watched, drift)
