"""The pipe's ODE and limits. Its stress follows from its loads and its wall, and never relaxes."""

import dataclasses
import functools
import math
from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import Array

from mcdurability.components.corrosion import Section
from mcdurability.components.model import Limit
from mcdurability.components.pipe.stress import Flow, Formula, PipeLoads
from mcdurability.components.scaling import AbstractHeatedProblem
from mcdurability.core.parameters import Value
from mcdurability.inputs.condensed import first_state, mean_of, mixed_as, states_of
from mcdurability.inputs.signal import hold_all, signals, values_at
from mcdurability.materials.law import AbstractLaw, Kinetics
from mcdurability.materials.stress import Stress
from mcdurability.solver.problem import Segment, relative_error

# Below these, an error in the integrity or in a strain does not count.
_LEAST_INTEGRITY, _LEAST_STRAIN = 1e-300, 1e-8


class PipeState(NamedTuple):
    """What a study does not need is None, and costs nothing."""

    integrity: Value
    creep_strain: Value
    # The radius times its growth, at a constant length. Creep keeps the volume, so this is the
    # same for all the metal of the wall, however much of it has corroded since.
    swept_area: Value
    axial_strain: Value

    def growth(self, radius: Value) -> Value:
        """How far creep has moved the metal at this radius outwards."""
        narrowing = 0.0 if self.axial_strain is None else self.axial_strain * radius / 2
        return self.swept_area / radius - narrowing


def pipe_rates(
    kinetics: Kinetics, stress: Stress, flow: Flow, radii: tuple[Value, Value], integrity: Array
) -> PipeState:
    (fluidity, decay), (a, b) = kinetics(stress, integrity), radii
    strains = stress.equivalent, flow.swelling * a * b, flow.lengthening
    return PipeState(-decay, *(None if x is None else fluidity * x for x in strains))


def mid_wall(bore: Value, outer: Value) -> Value:
    if outer is None:
        return bore
    return mixed_as((states_of(bore) + states_of(outer)) / 2, bore, outer)


class PipeProblem(AbstractHeatedProblem):
    limit_names: tuple[str, ...] = eqx.field(static=True)
    tracks_strain: bool = eqx.field(static=True)
    loads_vary: bool = eqx.field(static=True)
    law: AbstractLaw
    limit: Limit
    formula: Formula
    wall: Section
    # Its temperature is that of the bore.
    loads: PipeLoads
    outer_temperature: Value
    # The law at the temperature of the moment, so that a steady one is worked out only once.
    steady: Kinetics | None = None

    def held_at(self, t: Array) -> "PipeProblem":
        if signals((self.loads.temperature, self.outer_temperature)):
            return dataclasses.replace(self, steady=None)
        return dataclasses.replace(self, steady=self._kinetics(t))

    @property
    def section(self) -> Section:
        return self.wall

    def heated(self, t: Array, section: Section, bore: Value, outer: Value) -> "PipeProblem":
        loads = self.loads._replace(temperature=bore)
        return dataclasses.replace(
            self, wall=section, loads=loads, outer_temperature=outer, steady=None
        )

    def _loads(self, t: Array) -> PipeLoads:
        loads, outer = values_at((self.loads, self.outer_temperature), t)
        return loads._replace(temperature=mid_wall(loads.temperature, outer))

    def _kinetics(self, t: Array) -> Kinetics:
        return self.law.kinetics(states_of(self._loads(t).temperature))

    @property
    def ruptures(self) -> bool:
        return self.law.has_damage

    @property
    def longest_first_step(self) -> float:
        """Under steady loads the first rate tells the time scale of the life."""
        return super().longest_first_step if self.loads_vary else math.inf

    @property
    def _timed(self) -> tuple[object, ...]:
        return self.loads, self.outer_temperature, self.wall

    @property
    def jumps(self) -> int:
        return sum(signal.jumps for signal in signals(self._timed))

    def segment(self, t: Array) -> Segment:
        if not self.jumps:
            return super().segment(t)
        (loads, outer, wall), since, until = hold_all(self._timed, t)
        held = dataclasses.replace(self, loads=loads, outer_temperature=outer, wall=wall)
        return Segment(held.held_at(t), since, until)

    def initial_state(self) -> PipeState:
        strain = jnp.zeros(()) if self.tracks_strain else None
        axial = None if self.formula.keeps_length(self.loads) else strain
        return PipeState(jnp.ones(()), strain, strain, axial)

    def vector_field(self, t: Array, y: PipeState) -> PipeState:
        loads, radii = self._loads(t), self.wall.surfaces(t)
        states = PipeLoads(*map(states_of, loads))
        stress = self.formula.stress(*radii, states)
        flow = self.formula.flow(*radii, states, stress)
        rates = pipe_rates(self.steady or self._kinetics(t), stress, flow, radii, y.integrity)
        rates = jax.tree.map(lambda rate: mean_of(rate, *loads), rates)
        return rates if self.tracks_strain else PipeState(rates.integrity, None, None, None)

    def margins(self, t: Array, y: PipeState) -> tuple[Array, ...]:
        return tuple(self._margin(name, t, y)[None] for name in self.limit_names)

    def _margin(self, name: str, t: Array, y: PipeState) -> Array:
        if name == "damage":
            return y.integrity - self.law.integrity(self.limit.damage)
        if name == "creep_strain":
            return 1 - y.creep_strain / self.limit.creep_strain
        if name == "bore_growth":
            return 1 - y.growth(self.wall.surfaces(t)[0]) / self.limit.bore_growth
        return self.wall.margin(t)

    def error(self, before: PipeState, after: PipeState, error: PipeState) -> Array:
        least_area = _LEAST_STRAIN * self.wall.inner_radius * self.wall.outer_radius
        floors = PipeState(_LEAST_INTEGRITY, _LEAST_STRAIN, least_area, _LEAST_STRAIN)
        each = zip(before, after, error, floors, strict=True)
        sizes = [relative_error(*x, adds_up=self.loads_vary) for x in each if x[0] is not None]
        return functools.reduce(jnp.maximum, sizes)

    def integrity(self, y: PipeState) -> Array:
        return y.integrity

    def gauges(self, t: Array, y: PipeState) -> dict[str, Array]:
        _, outside = self.wall.surfaces(t)
        strain = {"diameter_strain": y.growth(outside) / outside} if self.tracks_strain else {}
        return {"wall_thickness": self.wall.thickness_at(t)} | strain

    def history(self, t: Array, y: PipeState) -> dict[str, Array]:
        loads, (a, b) = PipeLoads(*map(first_state, self._loads(t))), self.wall.surfaces(t)
        shown = {
            "stress": jnp.sqrt(self.formula.stress(a, b, loads).equivalent_squared),
            "wall_thickness": b - a,
            "creep_strain": y.creep_strain,
            "growth": y.growth(a),
            "temperature": loads.temperature,
            "damage": self.law.damage(y.integrity) if self.ruptures else None,
        }
        return {name: value for name, value in shown.items() if value is not None}
