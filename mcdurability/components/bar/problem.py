"""The ODE of a bar at a given stress, under any law that a tube takes."""

import jax.numpy as jnp
from jax import Array

from mcdurability.components.model import Limit
from mcdurability.core.parameters import Value
from mcdurability.inputs.condensed import first_state, mean_of, states_of
from mcdurability.inputs.signal import hold_all, signals, values_at
from mcdurability.materials.law import AbstractLaw
from mcdurability.materials.stress import Stress
from mcdurability.solver.problem import AbstractProblem, Segment, relative_error

# Below these, an error in the integrity or in the strain does not count.
_FLOORS = (1e-300, 1e-8)


def bar_rates(
    law: AbstractLaw, stress: Value, temperature: Value, integrity: Array
) -> tuple[Array, ...]:
    """How fast the integrity falls, and the strain grows."""
    fluidity, decay = law.kinetics(temperature)(Stress(0 * stress, 0 * stress, stress), integrity)
    return decay, fluidity * stress


class BarProblem(AbstractProblem):
    """The state is the integrity and the creep strain."""

    law: AbstractLaw
    limit: Limit
    stress: Value
    temperature: Value

    @property
    def ruptures(self) -> bool:
        return self.law.has_damage

    @property
    def jumps(self) -> int:
        return sum(signal.jumps for signal in signals(self))

    def segment(self, t: Array) -> Segment:
        return Segment(*hold_all(self, t))

    def initial_state(self) -> Array:
        return jnp.stack([jnp.ones_like(self.limit.damage), jnp.zeros_like(self.limit.damage)])

    def vector_field(self, t: Array, y: Array) -> Array:
        loads = values_at((self.stress, self.temperature), t)
        rates = bar_rates(self.law, states_of(loads[0]), states_of(loads[1]), y[0])
        decay, strain_rate = (mean_of(rate, *loads) for rate in rates)
        return jnp.stack([-decay, strain_rate])

    def margins(self, t: Array, y: Array) -> tuple[Array, ...]:
        found = [y[:1] - self.law.integrity(self.limit.damage)] if self.ruptures else []
        if self.limit.creep_strain is not None:
            found.append(1 - y[1:] / self.limit.creep_strain)
        return tuple(found)

    def error(self, before: Array, after: Array, error: Array) -> Array:
        return relative_error(before, after, error, jnp.asarray(_FLOORS), adds_up=True).max()

    def integrity(self, y: Array) -> Array:
        return y[0]

    def gauges(self, t: Array, y: Array) -> dict[str, Array]:
        """A bar stands for the hoop of a pipe."""
        return {"diameter_strain": y[1]}

    def history(self, t: Array, y: Array) -> dict[str, Array]:
        shown = {"stress": first_state(values_at(self.stress, t)), "creep_strain": y[1]}
        return shown | ({"damage": self.law.damage(y[0])} if self.ruptures else {})
