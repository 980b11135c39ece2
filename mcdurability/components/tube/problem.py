"""The tube's ODE and limits.

The state is the residual stress that creep has built up, not the creep strain. Steady creep adds
strain without end but no stress, so this state stays small, and its error is the one that matters.
"""

import dataclasses
import functools
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from mcdurability.components.corrosion import Section
from mcdurability.components.scaling import AbstractHeatedProblem
from mcdurability.components.tube.setup import Instant, TubeLoads, TubeSetup
from mcdurability.components.tube.state import TubeState, local_rates, residual_stress
from mcdurability.components.tube.stiffness import tube_stage_solver
from mcdurability.components.tube.wall import Strain, Surfaces, Wall, elastic_strain
from mcdurability.core.arithmetic import cast, smallest
from mcdurability.core.parameters import Value
from mcdurability.inputs.signal import hold_all, signals, values_at
from mcdurability.solver.problem import (
    Segment,
    StageSolver,
    relative_error,
)


class TubeProblem(AbstractHeatedProblem):
    setup: TubeSetup
    loads: TubeLoads
    # Each of these is worked out once for a step, and again within it only if it changes.
    wall: Wall
    steady: Instant
    least_integrity: Array
    most_linger: Array

    @classmethod
    def prepare(cls, setup: TubeSetup, loads: TubeLoads) -> "TubeProblem":
        start = jnp.zeros(())
        wall = setup.wall_at(start)
        steady = setup.instant(start, wall, values_at(loads, start))
        ends = jnp.asarray(setup.law.integrity(setup.limit.damage)), jnp.max(setup.law.linger)
        return cls(setup, loads, wall, steady, *cast(ends, wall.squared.dtype))

    @property
    def section(self) -> Section:
        return self.setup

    def heated(self, t: Array, section: Section, bore: Value, outer: Value) -> "TubeProblem":
        setup = self.setup.with_corrosion(section.corrosion)
        loads = self.loads._replace(temperature=bore, outer_temperature=outer)
        held = dataclasses.replace(self, setup=setup, loads=loads)
        steady = setup.instant(t, held._wall(t), values_at(loads, t))
        return dataclasses.replace(held, steady=steady)

    def _wall(self, t: Array) -> Wall:
        return self.setup.wall_at(t) if self.setup.corrodes else self.wall

    def _instant(self, t: Array) -> Instant:
        setup, loads_move = self.setup, bool(signals(self.loads))
        if not (loads_move or setup.corrodes):
            return self.steady
        wall, loads = self._wall(t), values_at(self.loads, t)
        # A thinner wall changes the rates' constants only if they vary through it.
        if loads_move or setup.has_fields:
            return setup.instant(t, wall, loads)
        return Instant(wall, setup.elastic(t, wall, loads), self.steady.kinetics)

    @property
    def ruptures(self) -> bool:
        return self.setup.law.has_damage

    @property
    def linger(self) -> Array:
        return self.most_linger

    @property
    def jumps(self) -> int:
        return sum(signal.jumps for signal in signals((self.loads, self.setup.corrosion)))

    def segment(self, t: Array) -> Segment:
        if not self.jumps:
            return super().segment(t)
        (loads, corrosion), since, until = hold_all((self.loads, self.setup.corrosion), t)
        held = dataclasses.replace(self, setup=self.setup.with_corrosion(corrosion), loads=loads)
        steady = held.setup.instant(t, held._wall(t), values_at(loads, t))
        return Segment(dataclasses.replace(held, steady=steady), since, until)

    def initial_state(self) -> TubeState:
        setup, zero = self.setup, jnp.zeros_like(self.wall.squared)
        strain = zero if setup.tracks_strain else None
        state = TubeState(
            zero,
            None if setup.ends == "plane-stress" else zero,
            zero + 1 if self.ruptures else None,
            strain,
            strain,
            None if setup.diffusion is None else setup.diffusion.initial(setup.nodes),
        )
        return cast(state, zero.dtype)

    def vector_field(self, t: Array, y: TubeState) -> TubeState:
        instant = self._instant(t)
        wall, residual = instant.wall, residual_stress(instant.wall, y)
        creep, integrity_rate = local_rates(self.setup, instant, residual, y)
        carried: Any = TubeState(*[0.0] * len(y))
        freed = Surfaces()
        if self.setup.corrodes:
            carried, freed = self._corrode(t, wall, y)
        relaxation = wall.stress(creep, freed)
        rates = (relaxation.shear, relaxation.axial_excess, integrity_rate, creep.hoop, creep.axial)
        rate = [
            None if old is None else new + moved
            for old, new, moved in zip(y, rates, carried, strict=False)
        ]
        diffusion = self.setup.diffusion
        rate.append(diffusion and diffusion.rate(wall, y.concentration, carried.concentration))
        return TubeState(*rate)

    def _corrode(self, t: Array, wall: Wall, y: TubeState) -> tuple[TubeState, Surfaces]:
        """What moving nodes see pass by, and the load that the lost metal hands to the rest."""
        (a, b), (da, db) = jax.jvp(self.setup.surfaces, (t,), (jnp.ones_like(t),))
        inner, outer = cast((da / a, db / b), y.shear.dtype)
        drift = (inner + wall.grid.points_as(inner) * (outer - inner)) * (1 / wall.log_ratio)
        carried = jax.tree.map(lambda values: drift * wall.grid.derivative(values), y)
        axial, ratio = residual_stress(wall, y).axial, wall.squared[-1]
        force = 2 * (axial[0] * inner - axial[-1] * outer * ratio) / (ratio - 1)
        return carried, Surfaces(y.shear[0] * inner, y.shear[-1] * outer, force)

    def margins(self, t: Array, y: TubeState) -> tuple[Array, ...]:
        return tuple(self._margin(name, t, y) for name in self.setup.limit_names)

    def _margin(self, name: str, t: Array, y: TubeState) -> Array:
        setup, limit = self.setup, cast(self.setup.limit, y.shear.dtype)
        if name == "damage":
            if setup.corrodes and self.least_integrity.ndim:
                return y.integrity - setup.law_at(t).integrity(limit.damage)
            return y.integrity - self.least_integrity
        if name == "creep_strain":
            return 1 - y.equivalent_strain / limit.creep_strain
        if name == "bore_growth":
            return 1 - self._growth(t, y)[:1] / limit.bore_growth
        return setup.margin(t)[None]

    def _growth(self, t: Array, y: TubeState) -> Array:
        wall, law = self._wall(t), self.setup.law_at(t)
        elasticity = cast((law.youngs_modulus, law.poissons_ratio), y.shear.dtype)
        sprung = elastic_strain(residual_stress(wall, y), *elasticity)
        return wall.radii * (y.hoop_strain + sprung.hoop)

    def radii(self, t: Array, y: TubeState) -> tuple[Array, ...]:
        # From the surfaces, since a wall in float32 would put the last node beside the metal.
        (a, b), points = self.setup.surfaces(t), self.wall.grid.points
        radii = a * jnp.exp(points * jnp.log(b / a))
        lost = radii[-1:] if self.setup.corrosion[1].acts else radii[:1]
        places = {"bore_growth": radii[:1], "minimum_wall": lost}
        return tuple(places.get(name, radii) for name in self.setup.limit_names)

    def error(self, before: TubeState, after: TubeState, error: TubeState) -> Array:
        # Where the stress changes, its value at the start is scale enough.
        elastic = self.steady.leading_stress
        stress = jnp.abs(elastic.shear + before.shear) + 0.1 * jnp.abs(elastic.shear) + 1e-2
        stress = stress + (0 if before.axial_excess is None else jnp.abs(elastic.axial_excess))
        slip = jnp.abs(error.shear)
        if error.axial_excess is not None:
            slip = slip + jnp.abs(error.axial_excess)
        # An error in stress relaxes away, so it moves the life far less than one in damage.
        sizes = [0.1 * slip / stress]
        if error.integrity is not None:
            values = before.integrity, after.integrity, error.integrity
            sizes.append(relative_error(*values, smallest(error.integrity), self.setup.loads_vary))
        if error.hoop_strain is not None:
            strains = (
                jnp.abs(y.hoop_strain) + jnp.abs(y.axial_strain) for y in (before, after, error)
            )
            start, end, slip = strains
            sizes.append(relative_error(start, end, slip, 1e-6, self.setup.loads_vary))
        if self.setup.diffusion is not None:
            kappa = self.setup.diffusion.kappa
            sizes.append(jnp.abs(kappa * error.concentration / (1 + kappa * before.concentration)))
        return functools.reduce(jnp.maximum, sizes).max()

    def stage_solver(self, t: Array, y: TubeState, step: Array) -> StageSolver:
        return tube_stage_solver(self.setup, self._instant(t), y, step)

    def integrity(self, y: TubeState) -> Array:
        return y.integrity.min()

    def gauges(self, t: Array, y: TubeState) -> dict[str, Array]:
        found = {"wall_thickness": self.setup.thickness_at(t)}
        if self.setup.tracks_strain:
            found["diameter_strain"] = self._growth(t, y)[-1] / self.setup.surfaces(t)[1]
        return found

    def history(self, t: Array, y: TubeState) -> dict[str, Array]:
        instant = self._instant(t)
        wall, elastic = instant.wall, instant.leading_stress
        stress, creep = elastic + residual_stress(wall, y), Strain(y.hoop_strain, y.axial_strain)
        shown = {"radius": wall.radii}
        for name in ("radial", "hoop", "axial"):
            shown[f"{name}_stress"] = getattr(stress, name)
            shown[f"{name}_creep_strain"] = getattr(creep, name)
        shown["equivalent_stress"] = jnp.sqrt(stress.equivalent_squared)
        shown["creep_strain"] = jnp.sqrt(y.equivalent_strain_squared)
        shown["growth"] = self._growth(t, y)
        if y.integrity is not None:
            shown["damage"] = self.setup.law_at(t).damage(y.integrity)
        if y.concentration is not None:
            shown["concentration"] = y.concentration
        return shown
