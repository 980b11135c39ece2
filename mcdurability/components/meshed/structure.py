"""A body's points as a structure: elastic stress, and the residual stress that creep adds."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import DTypeLike

from mcdurability.components.meshed.discretisation import CONSTANT, HEAT
from mcdurability.components.meshed.points import Followed
from mcdurability.components.model import Limit
from mcdurability.components.probe import Probe
from mcdurability.components.structure import AbstractStructure, Loading, Probed
from mcdurability.core.arithmetic import cast, smallest
from mcdurability.core.parameters import Value
from mcdurability.inputs.condensed import is_mixture, states_of
from mcdurability.materials.point import FLUIDITY, INTEGRITY, Variables
from mcdurability.materials.stress import Stress
from mcdurability.solver.problem import relative_error

# An error in stress relaxes away, so it moves the life far less than one in damage.
_WEIGHT_OF_STRESS = 0.03
# Below these, an error in a stress (in MPa) or in a strain does not count.
_LEAST_STRESS, _LEAST_STRAIN = 1e-2, 1e-6
_ROOT_2, _ROOT_3, _ROOT_6 = map(math.sqrt, (2, 3, 6))


def stress_of(components: Sequence[Value]) -> Stress:
    """From those of `meshes.points`. x is radial, y is axial, and z is along the hoop."""
    volume, first, second, *shears = components
    xy, yz, xz = [*(shear * (1 / _ROOT_2) for shear in shears), None, None][:3]
    radial = volume * (1 / _ROOT_3) - first * (1 / _ROOT_2) - second * (1 / _ROOT_6)
    return Stress(radial, _ROOT_2 * first, _ROOT_6 / 2 * second, (yz, xy, xz))


def _flow(stress: Stress) -> list[Array]:
    """The components of 3/2 of the deviator. Times the fluidity, they are the creep rate's."""
    assert stress.off_diagonal is not None
    yz, xy, xz = stress.off_diagonal
    shears = (1.5 * _ROOT_2 * shear for shear in (xy, yz, xz) if shear is not None)
    return [1.5 / _ROOT_2 * stress.shear, 3 / _ROOT_6 * stress.axial_excess, *shears]


class BodyForces(NamedTuple):
    inner_pressure: Value
    outer_pressure: Value
    axial_force: Value
    bending_moment: Value


class BodyState(NamedTuple):
    """What a study does not need is None, and costs nothing."""

    residual: Value
    creep_strain: Value
    diameter_strain: Value


class Setup(eqx.Module):
    """What does not change with time."""

    points: Followed
    modulus: Value
    expansion: Value
    limit: Limit
    tracks_strain: bool = eqx.field(static=True)
    moment_is_a_pull: bool = eqx.field(static=True)

    @property
    def dtype(self) -> DTypeLike:
        """That of its tables, and so of the state."""
        return self.points.places.array.dtype

    def _amounts(self, loading: Loading) -> dict[str, Value]:
        """What each of the points' unit stresses is multiplied by."""
        amounts = _by_point(loading.forces)._asdict() | {CONSTANT: 1.0}
        if self.moment_is_a_pull and amounts["bending_moment"] is not None:
            # One side of the pipe has the two together, whatever their signs.
            pulls = (
                name for name in ("axial_force", "bending_moment") if amounts[name] is not None
            )
            amounts |= {name: abs(amounts[name]) for name in pulls}
        if HEAT in self.points.per_load:
            amounts[HEAT] = self.modulus * self.expansion * _rise(loading)
        return amounts

    def elastic(self, loading: Loading) -> Stress:
        """If any load has several states or rows, it has an axis for them."""
        amounts, tables = cast(self._amounts(loading), self.dtype), self.points.per_load
        shapes = map(np.shape, jax.tree.leaves(_by_point(loading[:2])))
        zeros = np.zeros(np.broadcast_shapes(*shapes, self.points.count), self.dtype)
        by_load = [[amounts[name] * row for row in table.array] for name, table in tables.items()]
        return stress_of([sum(each, zeros) for each in zip(*by_load, strict=True)])

    def temperature(self, loading: Loading) -> Value:
        level, profile = _by_point(loading.temperatures.bore), self.points.profile
        return level if profile is None else level + _rise(loading) * profile.array


def _by_point(loads: Value) -> Value:
    def spread(load: Value) -> Value:
        return load[:, None] if np.ndim(load := states_of(load)) else load

    return jax.tree.map(spread, loads, is_leaf=is_mixture)


def _rise(loading: Loading) -> Value:
    """With no outer temperature, a profile is in degrees."""
    bore, outer, _ = _by_point(loading.temperatures)
    return 1.0 if outer is None else outer - bore


class BodyStructure(AbstractStructure[BodyState]):
    setup: Setup
    elastic: Stress

    @classmethod
    def of(cls, t: Array, loading: Loading, setup: Setup) -> "BodyStructure":
        return cls(t, loading, setup, setup.elastic(loading))

    def under(self, t: Array, loading: Loading) -> "BodyStructure":
        return self.of(t, loading, self.setup)

    @property
    def _points(self) -> Followed:
        return self.setup.points

    @property
    def _modulus(self) -> Value:
        return cast(self.setup.modulus, self.setup.dtype)

    @property
    def redistributes(self) -> bool:
        return self._points.relaxation is not None

    @property
    def zeros(self) -> Array:
        return jnp.zeros(self._points.count, self.setup.dtype)

    @property
    def temperature(self) -> Value:
        return self.setup.temperature(self.loading)

    def initial(self) -> BodyState:
        relaxation, tracks = self._points.relaxation, self.setup.tracks_strain
        return BodyState(
            None if relaxation is None else relaxation.initial(),
            self.zeros if tracks else None,
            jnp.zeros(()) if tracks and self._points.swelling is not None else None,
        )

    def residual(self, state: BodyState) -> list[Array]:
        """By component."""
        if (relaxation := self._points.relaxation) is None:
            return [self.zeros] * (1 + len(_flow(self.elastic)))
        return relaxation.residual(state.residual)

    def stress(self, state: BodyState) -> Stress:
        return self.elastic + stress_of(self.residual(state))

    def creep_rate(self, stress: Stress, fluidity: Array) -> list[Array]:
        """The components of its deviator."""
        return [self.total(fluidity * flow) for flow in _flow(stress)]

    def rate(self, state: BodyState, stress: Stress, fluidity: Array) -> BodyState:
        creep, points, rates = self.creep_rate(stress, fluidity), self._points, state
        if points.relaxation is not None:
            rates = rates._replace(residual=self._modulus * points.relaxation.rate(creep))
        if self.setup.tracks_strain:
            equivalent = self.total(fluidity * stress.equivalent)
            rates = rates._replace(creep_strain=self.averaged(equivalent))
        if self.setup.tracks_strain and points.swelling is not None:
            swelling = sum(map(jnp.multiply, points.swelling.array, creep), self.zeros)
            rates = rates._replace(diameter_strain=swelling.sum())
        return rates

    def averaged(self, rates: Array) -> Array:
        return rates if self._points.means is None else self._points.means(rates)

    def fastest_relaxation(self, slope: Array) -> Array:
        if (relaxation := self._points.relaxation) is None:
            return jnp.zeros(())
        return self._modulus * (relaxation.stiffness.array * self.total(slope)).max()

    def margins(self, state: BodyState) -> dict[str, Array]:
        most = cast(self.setup.limit.creep_strain, self.setup.dtype)
        return {} if most is None else {"creep_strain": 1 - state.creep_strain / most}

    def places(self, limit: str) -> Array:
        """Each point's index, of which the part can tell the site."""
        return jnp.arange(self._points.count, dtype=float)

    def _leading(self, state: BodyState) -> Stress:
        """That of the state that does most of a window's harm."""
        return jax.tree.map(lambda x: x[0] if x.ndim > 1 else x, self.stress(state))

    def described(self, state: BodyState, rates: Variables) -> tuple[Array, Array, Array, Array]:
        """What a reduced model learns from, each of about unit size, and the von Mises stress."""
        stress, equivalent = self.stress(state), self._leading(state).equivalent
        creep = jnp.stack(self.creep_rate(stress, rates[FLUIDITY]))
        averaged = [-self.total(rates[INTEGRITY])] if INTEGRITY in rates else []
        averaged.append(self.total(rates[FLUIDITY] * stress.equivalent))
        return (
            jnp.stack(self.residual(state)) / (equivalent.mean() + _LEAST_STRESS),
            creep / (jnp.abs(creep).max() + smallest(creep)),
            jnp.stack([rate / (rate.max() + smallest(rate)) for rate in averaged]),
            equivalent,
        )

    def errors(
        self, before: BodyState, after: BodyState, error: BodyState, adds_up: bool
    ) -> list[Array]:
        sizes = []
        if self.redistributes:
            usual = self._leading(before).equivalent_squared.mean() + _LEAST_STRESS**2
            slip = stress_of(self.residual(error)).equivalent_squared.max()
            sizes.append(_WEIGHT_OF_STRESS * jnp.sqrt(slip / usual))
        if self.setup.tracks_strain:
            start, end, slip = (jnp.abs(x.creep_strain).max() for x in (before, after, error))
            sizes.append(relative_error(start, end, slip, _LEAST_STRAIN, adds_up))
        return sizes

    def gauges(self, state: BodyState) -> Variables:
        return {} if state.diameter_strain is None else {"diameter_strain": state.diameter_strain}

    def history(self, state: BodyState) -> Variables:
        stress = self._leading(state)
        assert stress.off_diagonal is not None
        each = stress.radial, stress.axial, stress.hoop, *stress.off_diagonal
        shown = {
            f"{name}_stress": values
            for name, values in zip(("xx", "yy", "zz", "yz", "xy", "xz"), each, strict=True)
        }
        shown |= {
            "equivalent_stress": jnp.sqrt(stress.equivalent_squared),
            "largest_stress": stress.largest,
            "creep_strain": state.creep_strain,
        }
        return {name: values for name, values in shown.items() if values is not None}

    def probed(
        self, rows: Loading, probe: Probe, rates: Callable[[Stress, Value], Variables]
    ) -> Probed:
        """Creep brings each point's stress towards the section's. A probe on the outside takes one
        point, and any other takes the sum, which the worst point rules."""
        sizes = self.elastic.equivalent
        excess = jnp.maximum(1 - sizes[self._points.section] / sizes, 0)
        eased = probe.relaxed * excess + probe.shed * (1 - excess)
        stress = self.setup.elastic(rows) + self.elastic * -eased
        count = self._points.count
        is_own = jnp.arange(count) == jnp.floor(probe.direction / (2 * math.pi) * count)
        weights = jnp.where(probe.outside, is_own, 1.0)
        found = rates(stress, self.setup.temperature(rows))
        strain_rate = (weights * found[FLUIDITY] * stress.equivalent).sum(-1)
        most = self.setup.limit.creep_strain
        return Probed(
            {name: (weights * rate).sum(-1) for name, rate in found.items()},
            {} if most is None else {"creep_strain": strain_rate / most},
            strain_rate,
        )
