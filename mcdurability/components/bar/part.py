"""A bar in tension, as in a creep test."""

import jax.numpy as jnp
from jax.typing import DTypeLike

from mcdurability.components.abruptness import Abruptness
from mcdurability.components.bar.kinetic import KineticProblem
from mcdurability.components.bar.structure import BarStructure, Tension
from mcdurability.components.cycling.fatigue import Fatigue
from mcdurability.components.cycling.part import AbstractCycled
from mcdurability.components.heating import Temperatures
from mcdurability.components.model import NUMBERS_AT_A_POINT, Limit
from mcdurability.components.service import Duty, check_law
from mcdurability.components.structure import Loading
from mcdurability.core.errors import InputError
from mcdurability.core.parameters import Value, computed, parameter, part
from mcdurability.inputs.distributions import Weibull
from mcdurability.inputs.signal import values_at
from mcdurability.materials.kinetic import Kinetic
from mcdurability.materials.law import ZERO_CELSIUS, AbstractCreepLaw
from mcdurability.materials.stress import Stress
from mcdurability.solver.problem import AbstractProblem


class Bar(AbstractCycled):
    """A bar in tension, as in a creep test.

    Under the kinetic law the load is held, and the bar narrows. Otherwise the stress is held.

    Example:
        >>> bar = mcd.Bar(material=mcd.steel("P91"), stress=100, temperature=600)
        >>> mcd.solve(bar).limit
        'damage'
    """

    material: AbstractCreepLaw | Kinetic = part("material")  # type: ignore[assignment]
    stress: Value = parameter("Initial stress", "MPa", at_least=0, table="load")
    temperature: Value = parameter(
        "Temperature", "degC", above=-ZERO_CELSIUS, default=None, table="load"
    )
    limit: Limit = part("limit", default_factory=Limit)
    # The standard exponential X: a kinetic bar fails at the strain ε* X / m.
    _hazard_draw: Value = computed("hazard_draw")
    fatigue: Fatigue | None = part("fatigue", default=None)

    def __post_init__(self) -> None:
        self._hazard_draw = Weibull(1.0, 1.0) if isinstance(self.material, Kinetic) else None

    def __check_init__(self) -> None:
        if of_walls := {"bore_growth", "minimum_wall"} & set(self.limit.given):
            raise InputError(f"limit.{min(of_walls)}: a bar has no wall. Remove it")
        self.check_fatigue()
        if isinstance(self.material, Kinetic):
            if self.temperature is not None:
                raise InputError("load.temperature: the kinetic law does not use it. Remove it")
            return
        check_law(self.material, self.temperature)
        self.check_mechanisms()
        if not self.limit_names:
            raise InputError("limit: this law has no damage, so give limit.creep_strain")

    def varies_in_time(self, name: str) -> bool:
        # The kinetic hazard is defined by the rupture strain of one constant load.
        return super().varies_in_time(name) and not self._is_kinetic

    def follows_record(self, name: str) -> bool:
        return super().follows_record(name) and not self._is_kinetic

    @property
    def _is_kinetic(self) -> bool:
        return isinstance(self.material, Kinetic)

    @property
    def is_uniaxial(self) -> bool:
        return True

    @property
    def depends_on_order(self) -> bool:
        return not self._is_kinetic and super().depends_on_order

    def abruptness(self) -> Abruptness:
        return Abruptness() if self._is_kinetic else super().abruptness()

    def state_size(self, nodes: int) -> int:
        return NUMBERS_AT_A_POINT if self._is_kinetic else super().state_size(nodes)

    @property
    def can_be_condensed(self) -> bool:
        return not self._is_kinetic

    @property
    def wears_evenly(self) -> bool:
        return self._is_kinetic or super().wears_evenly

    @property
    def _errors_add_up(self) -> bool:
        return True

    @property
    def limit_names(self) -> tuple[str, ...]:
        if self._is_kinetic:
            return ("damage", "necking", "failure_strain", *self.limit.given[1:])
        return super().limit_names

    def duty(self, t: Value) -> Duty:
        stress, temperature = values_at((self.stress, self.temperature), t)
        return Duty(Stress.tension(stress), temperature)

    def loading(self) -> Loading:
        return Loading(Tension(self.stress), Temperatures(self.temperature))

    def structure(
        self, loading: Loading, nodes: int, tracks_strain: bool, dtype: DTypeLike | None
    ) -> BarStructure:
        return BarStructure(jnp.zeros(()), loading, self.limit.creep_strain)

    def problem(
        self, nodes: int, record: bool = False, dtype: DTypeLike | None = None
    ) -> AbstractProblem:
        if isinstance(self.material, Kinetic):
            return KineticProblem.prepare(self.material, self.stress, self.limit, self._hazard_draw)
        return super().problem(nodes, record, dtype)
