"""A bar in tension, as in a creep test."""

from collections.abc import Iterator
from typing import Any, ClassVar, Self

from mcdurability.components.bar.kinetic import KineticProblem
from mcdurability.components.bar.problem import BarProblem, bar_rates
from mcdurability.components.model import AbstractODE, Limit
from mcdurability.components.paces import Paces, Probe
from mcdurability.components.service import Duty, check_law
from mcdurability.core.errors import InputError
from mcdurability.core.parameters import Condition, Value, computed, parameter, part
from mcdurability.inputs.distributions import Weibull
from mcdurability.inputs.signal import values_at
from mcdurability.materials.kinetic import Kinetic
from mcdurability.materials.law import ZERO_CELSIUS, AbstractLaw
from mcdurability.materials.stress import Stress
from mcdurability.solver.problem import AbstractProblem


class Bar(AbstractODE):
    """Under the kinetic law the load is held, and the bar narrows. Otherwise the stress is held."""

    is_creep_part: ClassVar[bool] = True

    material: AbstractLaw | Kinetic = part("material")
    stress: Value = parameter("Initial stress", "MPa", at_least=0, table="load")
    temperature: Value = parameter(
        "Temperature", "degC", above=-ZERO_CELSIUS, default=None, table="load"
    )
    limit: Limit = part("limit", default_factory=Limit)
    # The standard exponential X: a kinetic bar fails at the strain ε* X / m.
    _hazard_draw: Value = computed("hazard_draw")

    def __post_init__(self) -> None:
        self._hazard_draw = Weibull(1.0, 1.0) if isinstance(self.material, Kinetic) else None

    def __check_init__(self) -> None:
        for name in {"bore_growth", "minimum_wall"} & set(self.limit.given):
            raise InputError(f"limit.{name}: a bar has no wall. Remove it")
        if isinstance(self.material, Kinetic):
            if self.temperature is not None:
                raise InputError("load.temperature: the kinetic law does not use it. Remove it")
            return
        check_law(self.material, self.temperature)
        if not self.limit_names:
            raise InputError("limit: this law has no damage, so give limit.creep_strain")

    def varies_in_time(self, name: str) -> bool:
        # The kinetic hazard is defined by the rupture strain of one constant load.
        return name.startswith("load.") and not isinstance(self.material, Kinetic)

    @property
    def is_uniaxial(self) -> bool:
        return True

    @property
    def has_paces(self) -> bool:
        return not isinstance(self.material, Kinetic)

    @property
    def has_integrity(self) -> bool:
        return "damage" in self.limit_names

    def paces(self, usual: Self, probe: Probe) -> Paces:
        assert isinstance(self.material, AbstractLaw)
        decay, strain_rate = bar_rates(
            self.material, self.stress, self.temperature, probe.integrity
        )
        usage = []
        if self.material.has_damage:
            usage.append(decay / (1 - self.material.integrity(self.limit.damage)))
        if self.limit.creep_strain is None:
            # The stress is held, so a strain with no limit matters only if it is read.
            return Paces(usage, decay, strain_rate * probe.watches_strain, 0.0)
        return Paces([*usage, strain_rate / self.limit.creep_strain], decay, strain_rate, 0.0)

    @property
    def limit_names(self) -> tuple[str, ...]:
        if isinstance(self.material, Kinetic):
            return ("damage", "necking", "failure_strain", *self.limit.given[1:])
        return self.limit.given[0 if self.material.has_damage else 1 :]

    def conditions(self) -> Iterator[Condition]:
        yield from self.material.conditions()

    def duty(self, t: Value) -> Duty:
        stress, temperature = values_at((self.stress, self.temperature), t)
        return Duty(Stress(0 * stress, 0 * stress, stress), temperature)

    def problem(self, nodes: int, record: bool = False, dtype: Any = None) -> AbstractProblem:
        if isinstance(self.material, Kinetic):
            return KineticProblem.prepare(self.material, self.stress, self.limit, self._hazard_draw)
        return BarProblem(self.material, self.limit, self.stress, self.temperature)
