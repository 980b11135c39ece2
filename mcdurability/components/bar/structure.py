"""A bar at a given stress: one point, whose state is its creep strain."""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from mcdurability.components.probe import Probe
from mcdurability.components.structure import AbstractStructure, Loading, Probed
from mcdurability.core.parameters import Value
from mcdurability.inputs.condensed import first_state, states_of
from mcdurability.materials.point import FLUIDITY, Variables
from mcdurability.materials.stress import Stress
from mcdurability.solver.problem import relative_error

# Below this, an error in the strain does not count.
_LEAST_STRAIN = 1e-8


class Tension(NamedTuple):
    stress: Value


class BarStructure(AbstractStructure[Array]):
    strain_limit: Value

    def under(self, t: Array, loading: Loading) -> "BarStructure":
        return BarStructure(t, loading, self.strain_limit)

    @property
    def temperature(self) -> Value:
        return states_of(self.loading.temperatures.bore)

    def initial(self) -> Array:
        return self.zeros

    def stress(self, state: Array) -> Stress:
        return Stress.tension(states_of(self.loading.forces.stress))

    def rate(self, state: Array, stress: Stress, fluidity: Array) -> Array:
        return self.total(fluidity * stress.axial_excess)

    def margins(self, state: Array) -> dict[str, Array]:
        return {} if self.strain_limit is None else {"creep_strain": 1 - state / self.strain_limit}

    def errors(self, before: Array, after: Array, error: Array, adds_up: bool) -> list[Array]:
        return [relative_error(before, after, error, _LEAST_STRAIN, adds_up)]

    def gauges(self, state: Array) -> Variables:
        """A bar stands for the hoop of a pipe."""
        return {"diameter_strain": state}

    def history(self, state: Array) -> Variables:
        return {"stress": first_state(self.loading.forces.stress), "creep_strain": state}

    def probed(
        self, rows: Loading, probe: Probe, rates: Callable[[Stress, Value], Variables]
    ) -> Probed:
        found = rates(Stress.tension(rows.forces.stress), rows.temperatures.bore)
        creep = found[FLUIDITY] * rows.forces.stress
        if self.strain_limit is None:
            # The stress is held, so a strain with no limit matters only if it is read.
            return Probed(found, {}, jnp.where(probe.watches_strain, creep, 0))
        return Probed(found, {"creep_strain": creep / self.strain_limit}, creep)
