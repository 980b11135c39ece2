"""A tube's wall, as nodes from the bore to the outer surface."""

from collections.abc import Callable

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import DTypeLike

from mcdurability.components.corrosion import Section
from mcdurability.components.model import MINIMUM_WALL, Limit
from mcdurability.components.probe import Probe
from mcdurability.components.structure import AbstractStiffStructure, Loading, Probed, Tree
from mcdurability.components.tube.elasticity import (
    Elasticity,
    WallLoads,
    elastic_stress,
    superposed,
)
from mcdurability.components.tube.lobatto import lobatto
from mcdurability.components.tube.probing import probed_wall
from mcdurability.components.tube.state import WallState
from mcdurability.components.tube.stiffness import LocalRates, wall_stage_solver
from mcdurability.components.tube.wall import Strain, Surfaces, Wall, elastic_strain, make_wall
from mcdurability.core.arithmetic import cast
from mcdurability.core.parameters import Value
from mcdurability.materials.point import FLUIDITY, Variables
from mcdurability.materials.stress import Stress
from mcdurability.solver.problem import relative_error

# An error in stress relaxes away, so it moves the life far less than one in damage.
_WEIGHT_OF_STRESS = 0.1
# Below these, an error in a stress (in MPa) or in a strain does not count.
_LEAST_STRESS, _LEAST_STRAIN = 1e-2, 1e-6


class TubeSetup(eqx.Module):
    """What does not change with time. Only the nodes' values take the `dtype`."""

    ends: str = eqx.field(static=True)
    nodes: int = eqx.field(static=True)
    tracks_strain: bool = eqx.field(static=True)
    dtype: DTypeLike | None = eqx.field(static=True)
    elasticity: Elasticity
    limit: Limit

    def under(self, t: Array, loading: Loading, wall: Wall | None = None) -> "TubeStructure":
        """A `wall` that is given is used as it is."""
        section, loads, shares = _section_of(loading), WallLoads.of(loading), loading.shares
        modulus, poisson, expansion = _moved(self.elasticity, section, self.nodes, t)
        if wall is None:
            radii = section.surfaces(t)
            wall = make_wall(self.ends, self.nodes, *radii, modulus, poisson, self.dtype)
        if shares is None:
            elastic = elastic_stress(wall, expansion, *loads[:2], loads.rise)
        else:
            stress, shape = superposed(wall, expansion, loads), (len(shares), self.nodes)
            elastic = jax.tree.map(lambda x: jnp.broadcast_to(x, shape), stress)
        return TubeStructure(t, loading, self, wall, elastic)


def _section_of(loading: Loading) -> Section:
    assert loading.section is not None
    return loading.section


def _moved(constants: Tree, section: Section, nodes: int, t: Array) -> Tree:
    """A random field stays with the metal while the nodes move."""
    if not (section.corrodes and any(x.ndim for x in jax.tree.leaves(constants))):
        return constants
    grid, (a, b) = lobatto(nodes), section.surfaces(t)
    points = jnp.log(a / section.inner_radius) + grid.points * jnp.log(b / a)
    points = points / jnp.log(section.outer_radius / section.inner_radius)

    def moved(values: Array) -> Array:
        if not values.ndim:
            return values
        positive = (values > 0).all()
        smooth = jnp.where(positive, jnp.log(jnp.where(positive, values, 1)), values)
        smooth = grid.interpolate(smooth, points)
        return jnp.where(positive, jnp.exp(jnp.where(positive, smooth, 0)), smooth)

    return jax.tree.map(moved, constants)


class TubeStructure(AbstractStiffStructure[WallState]):
    setup: TubeSetup
    wall: Wall
    elastic: Stress

    def under(self, t: Array, loading: Loading) -> "TubeStructure":
        return self.setup.under(t, loading, None if loading.corrodes else self.wall)

    @property
    def _section(self) -> Section:
        return _section_of(self.loading)

    @property
    def zeros(self) -> Array:
        return jnp.zeros_like(self.wall.squared)

    @property
    def temperature(self) -> Value:
        """Steady conduction is linear in ln r, as the nodes are."""
        *_, bore, rise = WallLoads.of(self.loading)
        return bore if rise is None else bore + rise * self.wall.grid.points

    def at_points(self, constants: Tree) -> Tree:
        return _moved(constants, self._section, self.setup.nodes, self.t)

    def initial(self) -> WallState:
        strain = self.zeros if self.setup.tracks_strain else None
        excess = None if self.setup.ends == "plane-stress" else self.zeros
        return WallState(self.zeros, excess, strain, strain)

    def _residual(self, state: WallState) -> Stress:
        return state.residual(self.wall.radial_stress(state.shear))

    def stress(self, state: WallState) -> Stress:
        return self.elastic + self._residual(state)

    @property
    def _leading_stress(self) -> Stress:
        """The elastic stress of the state that does most of a window's harm."""
        if self.loading.shares is None:
            return self.elastic
        return jax.tree.map(lambda x: x[0], self.elastic)

    def _creep_rate(self, stress: Stress, fluidity: Array) -> Strain:
        """(3/2) fluidity times the deviator."""
        flows = stress.hoop_flow, stress.axial_excess
        return Strain(*(self.total(fluidity * flow) for flow in flows))

    def rate(self, state: WallState, stress: Stress, fluidity: Array) -> WallState:
        creep = self._creep_rate(stress, fluidity)
        relaxation = self.wall.stress(creep, self._freed(state))
        rates = relaxation.shear, relaxation.axial_excess, creep.hoop, creep.axial
        pairs = zip(state, rates, strict=True)
        return WallState(*(None if x is None else rate + self.carried(x) for x, rate in pairs))

    @property
    def _surface_speeds(self) -> tuple[Array, Array]:
        """Of the logarithms of the two radii."""
        (a, b), (da, db) = jax.jvp(self._section.surfaces, (self.t,), (jnp.ones_like(self.t),))
        return cast((da / a, db / b), self.wall.squared.dtype)

    def carried(self, values: Array) -> Value:
        if not (self.loading.corrodes and values.ndim):
            return 0.0
        (inner, outer), grid = self._surface_speeds, self.wall.grid
        drift = (inner + grid.points_as(inner) * (outer - inner)) * (1 / self.wall.log_ratio)
        return drift * grid.derivative(values)

    def _freed(self, state: WallState) -> Surfaces:
        """The load that the metal which corrodes away hands to the rest."""
        if not self.loading.corrodes:
            return Surfaces()
        (inner, outer), ratio = self._surface_speeds, self.wall.squared[-1]
        axial = self._residual(state).axial
        force = 2 * (axial[0] * inner - axial[-1] * outer * ratio) / (ratio - 1)
        return Surfaces(state.shear[0] * inner, state.shear[-1] * outer, force)

    def _growth(self, state: WallState) -> Array:
        modulus, poisson, _ = cast(self.at_points(self.setup.elasticity), state.shear.dtype)
        sprung = elastic_strain(self._residual(state), modulus, poisson)
        return self.wall.radii * (state.hoop_strain + sprung.hoop)

    def margins(self, state: WallState) -> dict[str, Array]:
        limit, found = cast(self.setup.limit, state.shear.dtype), {}
        if limit.creep_strain is not None:
            found["creep_strain"] = 1 - state.equivalent_strain / limit.creep_strain
        if limit.bore_growth is not None:
            found["bore_growth"] = 1 - self._growth(state)[:1] / limit.bore_growth
        return found

    def places(self, limit: str) -> Array:
        # From the surfaces, since a wall in float32 would put the last node beside the metal.
        a, b = self._section.surfaces(self.t)
        radii = a * jnp.exp(self.wall.grid.points * jnp.log(b / a))
        lost = radii[-1:] if self._section.corrosion[1].acts else radii[:1]
        return {"bore_growth": radii[:1], MINIMUM_WALL: lost}.get(limit, radii)

    def errors(
        self, before: WallState, after: WallState, error: WallState, adds_up: bool
    ) -> list[Array]:
        # Where the stress changes, its value at the start is scale enough.
        elastic, slip = self._leading_stress, jnp.abs(error.shear)
        size = jnp.abs(elastic.shear + before.shear) + 0.1 * jnp.abs(elastic.shear) + _LEAST_STRESS
        if error.axial_excess is not None:
            size, slip = size + jnp.abs(elastic.axial_excess), slip + jnp.abs(error.axial_excess)
        sizes = [_WEIGHT_OF_STRESS * slip / size]
        if self.setup.tracks_strain:
            states = before, after, error
            start, end, slip = (jnp.abs(x.hoop_strain) + jnp.abs(x.axial_strain) for x in states)
            sizes.append(relative_error(start, end, slip, _LEAST_STRAIN, adds_up))
        return sizes

    def stage_solver(
        self,
        state: WallState,
        y: Variables,
        rates: Callable[[Stress, Variables], Variables],
        step: Array,
    ) -> Callable[[WallState, Variables], tuple[WallState, Variables]]:
        radial = self.wall.radial_stress(state.shear)

        def local_rates(state: WallState, y: Variables) -> LocalRates:
            found = rates(stress := self.elastic + state.residual(radial), y)
            creep = self._creep_rate(stress, found.pop(FLUIDITY))
            return LocalRates(creep, jax.tree.map(self.total, found))

        return wall_stage_solver(self.wall, self.loading.corrodes, local_rates, state, y, step)

    def gauges(self, state: WallState) -> Variables:
        if not self.setup.tracks_strain:
            return {}
        return {"diameter_strain": self._growth(state)[-1] / self._section.surfaces(self.t)[1]}

    def history(self, state: WallState) -> Variables:
        stress = self._leading_stress + self._residual(state)
        directions = ("radial", "hoop", "axial")
        shown = {f"{name}_stress": getattr(stress, name) for name in directions}
        shown |= {
            "radius": self.wall.radii,
            "equivalent_stress": jnp.sqrt(stress.equivalent_squared),
        }
        if not self.setup.tracks_strain:
            return shown
        creep = Strain(state.hoop_strain, state.axial_strain)
        shown |= {f"{name}_creep_strain": getattr(creep, name) for name in directions}
        shown["creep_strain"] = jnp.sqrt(state.equivalent_strain_squared)
        return shown | {"growth": self._growth(state)}

    def probed(
        self, rows: Loading, probe: Probe, rates: Callable[[Stress, Value], Variables]
    ) -> Probed:
        setup = self.setup
        expansion, limit = setup.elasticity.expansion, setup.limit
        return probed_wall(self.wall, expansion, limit, self.loading, rows, probe, rates)
