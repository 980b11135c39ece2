"""A part whose stress may go through cycles, which a record or declared starts give."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, ClassVar, Self

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from mcdurability.components.cycling.fatigue import Fatigue
from mcdurability.components.cycling.findings import Findings, InRecord
from mcdurability.components.cycling.harm import Harm
from mcdurability.components.cycling.hole import Hole
from mcdurability.components.cycling.starts import Start
from mcdurability.components.cycling.tables import Tables
from mcdurability.components.cycling.timetable import timetable_of
from mcdurability.components.cycling.windows import Years
from mcdurability.components.mechanisms.creep import Creep
from mcdurability.components.mechanisms.fatigue import CreepFatigue
from mcdurability.components.mechanisms.mechanism import AbstractMechanism
from mcdurability.components.model import PartSettings
from mcdurability.components.part import AbstractPart
from mcdurability.core.dotted import with_attributes
from mcdurability.core.errors import InputError
from mcdurability.core.notices import Notice, unused_key
from mcdurability.core.parameters import Value
from mcdurability.inputs.history import histories_of
from mcdurability.inputs.space import at_medians
from mcdurability.materials.law import AbstractCreepLaw

# A record's cycles come at single moments, and each may use a few thousandths of the life.
_TOLERANCE_UNDER_A_RECORD = 1e-2
# In °C, for a part that has no temperature.
_ROOM = 20.0
_OF_A_CURVE = (
    "The curves of fatigue were measured in air below 350 °C, and are used here with a factor for "
    "temperature and no endurance limit."
)


class AbstractCycled(AbstractPart):
    """With a `fatigue`, its cycles count."""

    # Whether a start causes a thermal stress at a hole, and can leave a residual stress there.
    has_hole: ClassVar[bool] = False

    if TYPE_CHECKING:
        fatigue: Fatigue | None = eqx.field(kw_only=True)

    def check_fatigue(self) -> None:
        if self.fatigue is None:
            return
        if not isinstance(self.fatigue, Fatigue):
            raise InputError(f"fatigue: must be a Fatigue, not {type(self.fatigue).__name__}")
        law = self.material
        if not (isinstance(law, AbstractCreepLaw) and law.has_damage and law.wears_evenly):
            raise InputError(
                "material.law: fatigue is added to the share of the creep life that is used, and "
                "this law has none. Use a grade, or a law with damage and no further state"
            )
        for name in (name for name in self.fatigue.needs if getattr(law, name) is None):
            raise InputError(f"material.{name}: is missing; fatigue needs it")
        if self.fatigue.cycles_from == "declared" and not self.kinds_of_start:
            raise InputError('fatigue.cycles_from: is "declared", but no start is. Remove it')
        if self.thins:
            raise InputError(
                "fatigue: its cycles are found for a wall that stays as it is, and this one "
                "corrodes or grows a scale. Remove one of the two, and give the thinnest wall"
            )

    def cyclic_stress(self) -> Value:
        """That whose cycles are counted, under loads that are numbers."""
        return self.duty(0.0).section_stress

    def cyclic_temperature(self) -> Value:
        temperature = self.duty(0.0).temperature
        return jnp.asarray(_ROOM if temperature is None else temperature)

    def cycles_to_crack(self, stress_range: Value, hottest: Value, coldest: Value) -> Array:
        assert self.fatigue is not None
        return self.fatigue.cycles_to_crack(self.material, stress_range, hottest, coldest)

    @property
    def kinds_of_start(self) -> Mapping[str, Start]:
        return {}

    @property
    def years(self) -> Years:
        return Years()

    def hole(self) -> Hole:
        """That of a part which `has_hole`."""
        raise NotImplementedError

    @property
    def tables(self) -> Tables | None:
        """None if it has no cycles."""
        return None if self.fatigue is None else self.fatigue.tables

    @property
    def in_record(self) -> InRecord | None:
        """What was found in its record, if those cycles count."""
        return self.fatigue.findings.record if self.fatigue and self.fatigue.findings else None

    @property
    def has_cycles(self) -> bool:
        return self.tables is not None

    @property
    def counts_a_record(self) -> bool:
        return self.tables is not None and self.tables.cycles is not None

    @property
    def usual_tolerance(self) -> float:
        return _TOLERANCE_UNDER_A_RECORD if self.counts_a_record else super().usual_tolerance

    @property
    def wear_between_rows(self) -> float:
        return self.fatigue.findings.pace if self.fatigue and self.fatigue.findings else 0.0

    def declares_before(self, time: float) -> bool:
        """Whether declared starts count in any of the hours before this time."""
        if self.tables is None or self.tables.regimes is None:
            return False
        windows = self.tables.arrays().windows
        return bool(np.any((windows.regime >= 0) & (windows.edges[:-1] < time)))

    def varies_in_time(self, name: str) -> bool:
        return self.fatigue is None and super().varies_in_time(name)

    def follows_record(self, name: str) -> bool:
        return super().varies_in_time(name)

    def with_tables(self, tables: Tables | None, findings: Findings | None) -> Self:
        fatigue = with_attributes(self.fatigue, {"tables": tables, "findings": findings})
        return with_attributes(self, {"fatigue": fatigue})

    def ready(self) -> Self:
        if self.fatigue is None:
            return self
        nominal = at_medians(self.with_tables(None, None))
        is_traced = any(isinstance(x, jax.core.Tracer) for x in jax.tree.leaves(nominal))
        if is_traced and any(history.is_recorded for history in histories_of(self).values()):
            raise InputError(
                "fatigue: a record's cycles are counted for plain numbers, so JAX cannot "
                "transform this part. Use sensitivity for its derivatives"
            )
        with jax.core.eval_context():
            return self.with_tables(*timetable_of(nominal))

    @property
    def mechanisms(self) -> list[AbstractMechanism]:
        if self.fatigue is None or not self.has_cycles:
            return super().mechanisms
        follow_up = self.fatigue.follow_up if self.has_hole else None
        creep = Creep(self.material, self.limit.damage)
        return [*super().mechanisms, CreepFatigue(creep, self.fatigue.knee_point, follow_up)]

    def mechanisms_for_a_solve(self) -> list[AbstractMechanism]:
        if self.tables is None:
            return self.mechanisms
        harm = Harm.of(self, tables := self.tables.arrays())
        known = harm.in_time(tables), harm.remembered(tables)
        return [x.with_harm(*known) if isinstance(x, CreepFatigue) else x for x in self.mechanisms]

    @property
    def idle_constants(self) -> tuple[str, ...]:
        return self.without_those_of_fatigue(super().idle_constants)

    def without_those_of_fatigue(self, constants: tuple[str, ...]) -> tuple[str, ...]:
        needed = self.fatigue.needs if self.fatigue and self.has_cycles else ()
        return tuple(name for name in constants if name not in needed)

    def settings(self) -> PartSettings:
        return self.fatigue.settings() if self.fatigue and self.has_cycles else {}

    def _screening(self) -> Iterator[str]:
        yield "Fatigue is by a screening model, from the cycles of the stress in the section."

    def notices(self) -> Iterator[Notice]:
        if (fatigue := self.fatigue) is None:
            return
        if not self.has_cycles:
            yield unused_key("fatigue", "no record or declared start makes the stress vary")
            return
        sentences = [*self._screening(), *([_OF_A_CURVE] if fatigue.curve else [])]
        if fatigue.heat_factor is None and fatigue.part_factor is None:
            sentences.append("Your table of cycles has no scatter, since no factor is given.")
        yield Notice("screening", "assumption", (" ".join(sentences),), ("fatigue",))
        yield from fatigue.findings.notices if fatigue.findings else ()
        if fatigue.cycles_from and not (fatigue.findings and self.kinds_of_start):
            yield unused_key("fatigue.cycles_from", "the study has only one source of cycles")
