"""The pipe, as a user describes it."""

from collections.abc import Iterator
from typing import Any, Self

import jax
import jax.numpy as jnp

from mcdurability.components.heating import GivenTemperatures, Temperatures
from mcdurability.components.model import Limit
from mcdurability.components.paces import Paces, Probe, Wear
from mcdurability.components.pipe.problem import PipeProblem, mid_wall, pipe_rates
from mcdurability.components.pipe.stress import Formula, PipeLoads
from mcdurability.components.pressurised import ENDS, AbstractPressurised
from mcdurability.components.service import Duty
from mcdurability.core.errors import InputError
from mcdurability.core.parameters import Condition, Value, choice, parameter, part
from mcdurability.inputs.signal import signals, values_at

METHODS = ("mean-diameter", "reference-stress")


class Pipe(AbstractPressurised):
    """A pipe as a hand calculation has it, with one stress and one temperature for its section."""

    method: str = choice("The formula for the stress", *METHODS, default="mean-diameter")
    ends: str = choice("Only plane-stress, for open ends, changes it", *ENDS, default="closed")
    bend_radius: Value = parameter(
        "Radius of a bend's centre line", "mm", above=0, default=None, table="component"
    )
    bend_position: str | None = choice(
        "The side of the bend; the intrados if left out", "intrados", "extrados", default=None
    )
    bending_moment: Value = parameter(
        "Bending moment, for the reference stress", "N*mm", default=None, table="load"
    )
    axial_force: Value = parameter(
        "Tension beyond that of the ends, for the reference stress", "N", default=None, table="load"
    )
    limit: Limit = part("limit", default_factory=Limit)

    def __check_init__(self) -> None:
        if self.bend_position is not None and self.bend_radius is None:
            raise InputError("component.bend_radius: is missing; bend_position needs it")
        for name in ("bending_moment", "axial_force"):
            if self.method == "mean-diameter" and getattr(self, name) is not None:
                raise InputError(
                    f"load.{name}: the mean-diameter method sees only the pressure. "
                    'Set component.method = "reference-stress", or remove it'
                )

    def conditions(self) -> Iterator[Condition]:
        yield from super().conditions()
        if self.bend_radius is not None:
            requirement = "must be more than half of the outer diameter: no pipe bends so tightly"
            yield Condition("component.bend_radius", requirement, self.bend_radius > self.radii[1])

    @property
    def idle_constants(self) -> tuple[str, ...]:
        """Its stress comes from equilibrium alone, so creep matters only to a limit on strain."""
        creep = () if self.has_strain_limit else ("B", "n", "monkman_grant")
        elastic = "youngs_modulus", "poissons_ratio", "thermal_expansion"
        return (*super().idle_constants, *elastic, *creep)

    @property
    def is_uniaxial(self) -> bool:
        return self.method == "mean-diameter" and not self.material.needs_every_stress

    @property
    def _formula(self) -> Formula:
        return Formula(
            self.method,
            self.ends == "plane-stress",
            self.material.needs_every_stress,
            self.bend_position == "extrados",
            self.bend_radius,
        )

    def _loads(self, temperature: Value) -> PipeLoads:
        forces = self.inner_pressure, self.outer_pressure, self.bending_moment, self.axial_force
        return PipeLoads(*forces, temperature)

    def _problem(
        self, given: GivenTemperatures, nodes: int, record: bool, dtype: Any
    ) -> PipeProblem:
        problem = PipeProblem(
            self.limit_names,
            record or self.has_strain_limit,
            bool(signals(self)),
            self.material,
            self.limit,
            self._formula,
            self.section,
            self._loads(given.bore),
            given.outer,
        )
        return jax.tree.map(jnp.asarray, problem).held_at(jnp.zeros(()))

    def duty(self, t: Value) -> Duty:
        a, b, (bore, outer, _) = self.roughly_at(t)
        loads = values_at(self._loads(mid_wall(bore, outer)), t)
        return Duty(self._formula.stress(a, b, loads), loads.temperature)

    def _paces(
        self, usual: Self, rows: Temperatures, typical: Temperatures, loss_rate: Value, probe: Probe
    ) -> Paces:
        law, (a, b) = self.material, self.radii
        loads = self._loads(mid_wall(rows.bore, rows.outer))
        when_new, raised = self._formula.stress(a, b, loads), 1 + probe.thinned * self.thins
        flow = jax.tree.map(lambda x: raised * x, self._formula.flow(a, b, loads, when_new))
        kinetics = law.kinetics(loads.temperature)
        rates = pipe_rates(kinetics, when_new * raised, flow, (a, b), probe.integrity)
        wear = Wear(-rates.integrity, rates.creep_strain, rates.growth(a), loss_rate)
        usage = [wear.usage(name, self.limit, law, self.section) for name in self.limit_names]
        # The stress does not relax, so a strain that has no limit and is not read changes nothing.
        creep = rates.creep_strain * (self.has_strain_limit | probe.watches_strain)
        return Paces(usage, wear.damage, creep, loss_rate)

    def settings(self) -> dict[str, Any]:
        found: dict[str, Any] = {"method": self.method}
        if self.bend_radius is not None:
            found["bend_position"] = self.bend_position or "intrados"
        if not signals(loads := self._loads(None)):
            found["stress"] = float(self._formula.named_stress(*self.radii, loads))
        return found | super().settings()
