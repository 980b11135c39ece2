"""A pipe's section as one point. Its stress follows from its loads and its wall alone."""

import dataclasses
from collections.abc import Callable
from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import Array

from mcdurability.components.corrosion import Section
from mcdurability.components.heating import Temperatures
from mcdurability.components.model import Limit
from mcdurability.components.pipe.stress import Flow, Formula, PipeForces
from mcdurability.components.probe import Probe
from mcdurability.components.structure import AbstractStructure, Loading, Probed
from mcdurability.core.parameters import Value
from mcdurability.inputs.condensed import first_state, states_of
from mcdurability.materials.point import FLUIDITY, Variables
from mcdurability.materials.stress import Stress
from mcdurability.solver.problem import relative_error

# Below this, an error in a strain does not count.
_LEAST_STRAIN = 1e-8


class PipeStrain(NamedTuple):
    """What a study does not need is None, and costs nothing."""

    equivalent: Value = None
    # The radius times its growth, at a constant length. Creep keeps the volume, so this is the
    # same for all the metal of the wall, however much of it has corroded since.
    swept_area: Value = None
    axial: Value = None

    def growth(self, radius: Value) -> Value:
        """How far creep has moved the metal at this radius outwards."""
        narrowing = 0.0 if self.axial is None else self.axial * radius / 2
        return self.swept_area / radius - narrowing


def _strain_rate(fluidity: Array, stress: Stress, flow: Flow, a: Value, b: Value) -> PipeStrain:
    driving = stress.equivalent, flow.swelling * a * b, flow.lengthening
    return PipeStrain(*(None if x is None else fluidity * x for x in driving))


def mid_wall(temperatures: Temperatures) -> Value:
    bore, outer, _ = map(states_of, temperatures)
    return bore if outer is None else (bore + outer) / 2


class PipeStructure(AbstractStructure[PipeStrain]):
    formula: Formula
    limit: Limit
    tracks_strain: bool = eqx.field(static=True)
    # It has an axis of segments if a constant varies along it. They all bear the same loads.
    shape: tuple[int, ...] = eqx.field(static=True)

    @property
    def zeros(self) -> Array:
        return jnp.zeros(self.shape)

    def _spread(self, load: Value) -> Value:
        """The states of a condensed record come before the segments."""
        return load[:, None] if self.shape and load is not None and jnp.ndim(load) else load

    def under(self, t: Array, loading: Loading) -> "PipeStructure":
        return dataclasses.replace(self, t=t, loading=loading)

    @property
    def _section(self) -> Section:
        assert self.loading.section is not None
        return self.loading.section

    @property
    def _radii(self) -> tuple[Array, Array]:
        return self._section.surfaces(self.t)

    @property
    def _forces(self) -> PipeForces:
        return PipeForces(*(self._spread(states_of(x)) for x in self.loading.forces))

    @property
    def temperature(self) -> Value:
        return self._spread(mid_wall(self.loading.temperatures))

    def initial(self) -> PipeStrain:
        if not self.tracks_strain:
            return PipeStrain()
        axial = None if self.formula.keeps_length(self._forces) else self.zeros
        return PipeStrain(self.zeros, self.zeros, axial)

    def stress(self, state: PipeStrain) -> Stress:
        return self.formula.stress(*self._radii, self._forces)

    def rate(self, state: PipeStrain, stress: Stress, fluidity: Array) -> PipeStrain:
        if not self.tracks_strain:
            return state
        a, b = self._radii
        flow = self.formula.flow(a, b, self._forces, stress)
        return jax.tree.map(self.total, _strain_rate(fluidity, stress, flow, a, b))

    def _usage(self, strain: PipeStrain, bore: Value) -> dict[str, Array]:
        found = {}
        if self.limit.creep_strain is not None:
            found["creep_strain"] = strain.equivalent / self.limit.creep_strain
        if self.limit.bore_growth is not None:
            found["bore_growth"] = strain.growth(bore) / self.limit.bore_growth
        return found

    def margins(self, state: PipeStrain) -> dict[str, Array]:
        return {name: 1 - used for name, used in self._usage(state, self._radii[0]).items()}

    def errors(
        self, before: PipeStrain, after: PipeStrain, error: PipeStrain, adds_up: bool
    ) -> list[Array]:
        least_area = _LEAST_STRAIN * self._section.inner_radius * self._section.outer_radius
        floors = PipeStrain(_LEAST_STRAIN, least_area, _LEAST_STRAIN)
        each = zip(before, after, error, floors, strict=True)
        return [relative_error(*x, adds_up=adds_up) for x in each if x[0] is not None]

    def gauges(self, state: PipeStrain) -> Variables:
        _, outside = self._radii
        if not self.tracks_strain:
            return {}
        return {"diameter_strain": jnp.max(state.growth(outside)) / outside}

    def history(self, state: PipeStrain) -> Variables:
        a, b = self._radii
        forces = PipeForces(*map(first_state, self.loading.forces))
        shown = {
            "stress": jnp.sqrt(self.formula.stress(a, b, forces).equivalent_squared),
            "wall_thickness": b - a,
            "creep_strain": state.equivalent,
            "growth": state.growth(a) if self.tracks_strain else None,
            "temperature": mid_wall(Temperatures(*map(first_state, self.loading.temperatures))),
        }
        return {name: value for name, value in shown.items() if value is not None}

    def probed(
        self, rows: Loading, probe: Probe, rates: Callable[[Stress, Value], Variables]
    ) -> Probed:
        a, b = self._section.inner_radius, self._section.outer_radius
        when_new = self.formula.stress(a, b, rows.forces)
        raised = 1 + probe.thinned * self.loading.corrodes
        flow = jax.tree.map(lambda x: raised * x, self.formula.flow(a, b, rows.forces, when_new))
        found = rates(stress := when_new * raised, mid_wall(rows.temperatures))
        strain = _strain_rate(found[FLUIDITY], stress, flow, a, b)
        usage = self._usage(strain, a)
        # The stress does not relax, so a strain that has no limit and is not read changes nothing.
        return Probed(found, usage, strain.equivalent * (bool(usage) | probe.watches_strain))
