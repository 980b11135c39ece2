"""The header, as a user describes it."""

from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

import equinox as eqx
import jax.numpy as jnp
from jax.typing import DTypeLike

from mcdurability.components.corrosion import Corrosion, Section
from mcdurability.components.cycling.fatigue import Fatigue
from mcdurability.components.cycling.hole import Hole
from mcdurability.components.cycling.part import AbstractCycled
from mcdurability.components.cycling.starts import Start, require_starts, start_conditions
from mcdurability.components.cycling.wall import Wall
from mcdurability.components.cycling.windows import Years
from mcdurability.components.header import factors
from mcdurability.components.header.factors import Shell
from mcdurability.components.heating import Temperatures
from mcdurability.components.model import Limit, PartSettings
from mcdurability.components.pipe.stress import Formula, PipeForces
from mcdurability.components.pipe.structure import PipeStructure
from mcdurability.components.service import Duty, check_law
from mcdurability.components.sizes import AbstractCylinder
from mcdurability.components.structure import Loading
from mcdurability.core.errors import InputError
from mcdurability.core.notices import Notice, warning
from mcdurability.core.parameters import Condition, Value, parameter, part
from mcdurability.inputs.calendar import Calendar
from mcdurability.inputs.history import History
from mcdurability.inputs.signal import signals, values_at
from mcdurability.materials.law import ZERO_CELSIUS, AbstractCreepLaw
from mcdurability.materials.stress import Stress
from mcdurability.steels.names import usual_fatigue_curve

# In J/(m³ K). Boiler steels have 4 to 6 million between a cold start and service.
USUAL_HEAT_CAPACITY = 5e6
# Any metal has over a million, and one for a kilogram is under a thousand.
_LEAST_HEAT_CAPACITY = 1e5
# In W/(m² K). Steam at rest has more, and one in kW/(m² K) less.
_LEAST_FILM = 30.0
# In K/min. The steam of a fast combined cycle gains under a third as much.
_FASTEST_RAMP = 200.0
_FOR_A_TRANSIENT = "youngs_modulus", "poissons_ratio", "thermal_expansion", "conductivity"


def _own(description: str, unit: str = "", **bounds: Any) -> Value:
    return parameter(description, unit, **bounds, default=None, table="component")


def _years(calendar: Calendar | Years | None) -> Years | None:
    if isinstance(calendar, Calendar):
        return Years(calendar.now, calendar.past_year, calendar.year)
    if not isinstance(calendar, Years | None):
        raise InputError("calendar: must be that of a Service, as service.calendar() gives it")
    return calendar


class Header(AbstractCylinder, AbstractCycled):
    """A header or a drum, which creeps between its holes and cracks at their edges.

    Its `starts` are kinds of `Start` by name, and count wherever no record gives the loads. The
    `calendar` of a `Service` says when today is, and how many hours it runs in a year.

    Arguments:
        calendar: That of a `Service`.

    Example:
        >>> cold = mcd.Start(per_year=20, from_temperature=50, ramp=5, cooling=3)
        >>> header = mcd.Header(
        ...     outer_diameter=356, wall_thickness=50,
        ...     branch_diameter=44.5, branch_wall=7, pitch=110,
        ...     material=mcd.steel("P91"), inner_pressure=17, temperature=565,
        ...     steam_coefficient=3000, starts={"cold": cold},
        ... )
    """

    has_hole: ClassVar[bool] = True

    material: AbstractCreepLaw = part("material")
    branch_diameter: Value = _own("Outer diameter of a branch", "mm", above=0)
    branch_wall: Value = _own("Thickness of its wall", "mm", above=0)
    pitch: Value = _own("Between holes, along the axis; leave it out for one alone", "mm", above=0)
    efficiency: Value = _own("That of the ligament, in place of `pitch`", above=0, at_most=1)
    pressure_factor: Value = _own("The hole's factor α_m, in place of EN 12952-3's", above=0)
    thermal_factor: Value = _own("The hole's factor α_t, in place of EN 12952-3's", at_least=0)
    inner_pressure: Value = parameter("Inner pressure", "MPa", table="load")
    temperature: Value = parameter(
        "That of the steam, or of the bore if the next is set",
        "degC",
        above=-ZERO_CELSIUS,
        table="load",
    )
    mid_wall_temperature: Value = parameter(
        "Measured in the middle of the wall",
        "degC",
        above=-ZERO_CELSIUS,
        default=None,
        table="load",
    )
    steam_coefficient: Value = parameter(
        "Heat transfer coefficient at the bore", "W/m^2/K", above=0, default=None, table="load"
    )
    starts: Mapping[str, Start] | None = part("start", default=None)
    fatigue: Fatigue | None = part("fatigue", default=None)
    limit: Limit = part("limit", default_factory=Limit)
    calendar: Any = eqx.field(default=None, static=True, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        check_law(self.material, self.temperature)
        self.starts = require_starts(self.starts)
        self.calendar = _years(self.calendar)
        is_recorded = any(isinstance(x, History) and x.is_recorded for x in signals(self._loads))
        if self.fatigue is None and (self.starts or is_recorded):
            self.fatigue = Fatigue(curve=usual_fatigue_curve(self.material.grade))

    def __check_init__(self) -> None:
        if self.pitch is not None and self.efficiency is not None:
            raise InputError("efficiency: takes the place of pitch. Keep one")
        has_factors = self.pressure_factor is not None and self.thermal_factor is not None
        for name in ("branch_diameter", "branch_wall"):
            if getattr(self, name) is None and not (has_factors and self.pitch is None):
                raise InputError(
                    f"{name}: is missing. Give it, or else pressure_factor and thermal_factor, "
                    "with efficiency in place of pitch"
                )
        if of_walls := {"bore_growth", "minimum_wall"} & set(self.limit.given):
            raise InputError(f"limit.{min(of_walls)}: a header has only its ligament. Remove it")
        if not self.limit_names:
            raise InputError("limit: this law has no damage, so give limit.creep_strain")
        self.check_mechanisms()
        self.check_fatigue()
        if self.fatigue is not None:
            self._check_the_transient()

    def _check_the_transient(self) -> None:
        if self.steam_coefficient is None:
            raise InputError(
                "load.steam_coefficient: is missing; a start's thermal stress needs it. "
                "EN 12952-3 takes 1,000 W/(m² K) for steam, and 3,000 for water"
            )
        for name in (*_FOR_A_TRANSIENT, "yield_strength"):
            if getattr(self.material, name) is None:
                raise InputError(f"material.{name}: is missing; a header's starts need it")

    def conditions(self) -> Iterator[Condition]:
        yield from super().conditions()
        if (diameter := self.branch_diameter) is not None and self.branch_wall is not None:
            requirement = "must be less than half of component.branch_diameter"
            yield Condition("component.branch_wall", requirement, 2 * self.branch_wall < diameter)
            requirement = "must be no more than the header's outer diameter"
            yield Condition("component.branch_diameter", requirement, diameter <= 2 * self.radii[1])
        if self.pitch is not None:
            requirement = "must be more than component.branch_diameter, or the holes would overlap"
            yield Condition("component.pitch", requirement, self.pitch > diameter)
        if self.tables is not None and (regimes := self.tables.arrays().regimes) is not None:
            service = regimes.service.applied(self).hole()
            yield from start_conditions(self.kinds_of_start, regimes, service)

    @property
    def label_fields(self) -> tuple[str, ...]:
        """Its tables have all that a life needs of the calendar."""
        return ("calendar",)

    @property
    def kinds_of_start(self) -> Mapping[str, Start]:
        return self.starts or {}

    @property
    def years(self) -> Years:
        return self.calendar or Years()

    @property
    def _loads(self) -> tuple[Value, ...]:
        return self.inner_pressure, self.temperature, self.mid_wall_temperature

    def follows_record(self, name: str) -> bool:
        return super().follows_record(name) and name != "load.steam_coefficient"

    def varies_in_time(self, name: str) -> bool:
        """A random process has cycles of its own, which nothing would count."""
        return False

    @property
    def idle_constants(self) -> tuple[str, ...]:
        if self.has_cycles:
            return ()
        creep = () if self.has_strain_limit else self.material.creep_constants
        return (*super().idle_constants, *_FOR_A_TRANSIENT, *creep)

    @property
    def is_uniaxial(self) -> bool:
        return not self.material.needs_every_stress

    @property
    def _efficiency(self) -> Value:
        if self.pitch is None:
            return 1.0 if self.efficiency is None else self.efficiency
        return 1 - (self.branch_diameter - 2 * self.branch_wall) / self.pitch

    @property
    def _formula(self) -> Formula:
        biaxial = self.material.needs_every_stress
        return Formula("mean-diameter", False, biaxial, False, None, self._efficiency)

    def _stress(self, pressure: Value) -> Stress:
        return self._formula.stress(*self.radii, PipeForces(pressure, 0.0, None, None))

    @property
    def _shell(self) -> Shell:
        a, b = self.radii
        return Shell(a + b, b - a)

    @property
    def _factors(self) -> tuple[Value, Value]:
        by_pressure, by_heat = self.pressure_factor, self.thermal_factor
        if by_pressure is None or by_heat is None:
            branch = Shell(self.branch_diameter - self.branch_wall, self.branch_wall)
        if by_pressure is None:
            by_pressure = factors.pressure_factor(self._shell, branch)
        if by_heat is None:
            by_heat = factors.thermal_factor(self._shell, branch, self.steam_coefficient)
        return by_pressure, by_heat

    def hole(self) -> Hole:
        assert self.fatigue is not None
        law, (by_pressure, by_heat), (diameter, wall) = self.material, self._factors, self._shell
        capacity = USUAL_HEAT_CAPACITY if law.heat_capacity is None else law.heat_capacity
        return Hole(
            Wall(*self.radii, self.steam_coefficient, law.conductivity, capacity),
            law,
            1 + by_pressure * diameter / (2 * wall),
            by_heat * law.thermal_expansion * law.youngs_modulus / (1 - law.poissons_ratio),
            self._stress(1.0),
            self.fatigue.follow_up,
            *self._loads,
        )

    def cyclic_stress(self) -> Value:
        return self.hole().stress

    @property
    def _metal_temperature(self) -> Value:
        return self.temperature if self.mid_wall_temperature is None else self.mid_wall_temperature

    def duty(self, t: Value) -> Duty:
        pressure, temperature = values_at((self.inner_pressure, self._metal_temperature), t)
        return Duty(self._stress(pressure), temperature)

    def loading(self) -> Loading:
        section = Section(*self.radii, (Corrosion(None, None),) * 2, None)
        forces = PipeForces(self.inner_pressure, 0.0, None, None)
        return Loading(forces, Temperatures(self._metal_temperature), section)

    def structure(
        self, loading: Loading, nodes: int, tracks_strain: bool, dtype: DTypeLike | None
    ) -> PipeStructure:
        return PipeStructure(jnp.zeros(()), loading, self._formula, self.limit, tracks_strain, ())

    def settings(self) -> PartSettings:
        found: PartSettings = {"efficiency": float(self._efficiency)}
        if not signals(self.inner_pressure):
            found["stress"] = float(self._stress(self.inner_pressure).hoop)
        if self.fatigue is not None and self.has_cycles:
            by_pressure, by_heat = map(float, self._factors)
            found |= {"pressure_factor": by_pressure, "thermal_factor": by_heat}
            found["follow_up"] = float(self.fatigue.follow_up)
        return found | super().settings()

    def _screening(self) -> Iterator[str]:
        yield (
            "This is a screening model for a crack at a hole, and it is steep: a fast start yields "
            "the hole, and the tension that this leaves relaxes by creep in service. It leaves out "
            "the branch's weld, loads from pipework, oxide and crack growth."
        )
        if self.material.cold_yield_strength is None:
            yield "The hole yields when cold at the hot yield strength, which errs short."
        if self.material.heat_capacity is None:
            yield f"The heat capacity is {USUAL_HEAT_CAPACITY / 1e6:g} MJ/(m³ K)."
        if "monkman_grant" in (self.material.assumed or ()):
            yield "The relaxation rests on an assumed material.monkman_grant."

    def slips(self) -> Iterator[Notice]:
        given = {
            "material.heat_capacity": (self.material.heat_capacity, _LEAST_HEAT_CAPACITY),
            "load.steam_coefficient": (self.steam_coefficient, _LEAST_FILM),
        }
        meant = "J/(m³ K), for a cubic metre of steel", "W/(m² K)"
        for (name, (value, least)), unit in zip(given.items(), meant, strict=True):
            if value is not None and value < least:
                text = f"{name} is only {value:g}, which hides the thermal stress. It is in {unit}."
                yield warning("unit-slip", text, keys=[name])
        cold, hot = self.material.cold_yield_strength, self.material.yield_strength
        if cold is not None and hot is not None and cold < hot:
            text = f"material.cold_yield_strength is {cold:g} MPa, which is below the hot {hot:g}."
            yield warning(
                "unit-slip", f"{text} Is it in ksi?", keys=["material.cold_yield_strength"]
            )
        for name, start in self.kinds_of_start.items():
            if (fastest := max(start.ramp, start.cooling)) > _FASTEST_RAMP:
                text = f"start.{name} has a rate of {fastest:,.0f} K/min, which no plant reaches."
                yield warning("unit-slip", f"{text} Check its unit.", keys=[f"start.{name}"])
