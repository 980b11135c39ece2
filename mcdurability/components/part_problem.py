"""The one ODE of every part that creeps: a structure, and the mechanisms that act on it."""

import dataclasses
import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import Array

from mcdurability.components.mechanisms.creep import DAMAGE, Creep
from mcdurability.components.mechanisms.mechanism import AbstractMechanism, rates_at_points
from mcdurability.components.model import MINIMUM_WALL, STRAIN_LIMITS
from mcdurability.components.structure import AbstractStiffStructure, AbstractStructure, Loading
from mcdurability.core.arithmetic import cast
from mcdurability.core.errors import InputError
from mcdurability.core.parameters import Value
from mcdurability.inputs.signal import hold_all, signals
from mcdurability.materials.point import FLUIDITY, INTEGRITY, Variables
from mcdurability.materials.stress import Stress
from mcdurability.solver.problem import AbstractProblem, Segment, StageSolver, State

Mechanisms = tuple[AbstractMechanism, ...]


class PartState(NamedTuple):
    structure: State
    variables: Variables


class _Moment(NamedTuple):
    structure: AbstractStructure
    # Each is ready to act on that structure.
    mechanisms: Mechanisms

    @classmethod
    def of(cls, structure: AbstractStructure, mechanisms: Mechanisms) -> "_Moment":
        return cls(structure, tuple(mechanism.on(structure) for mechanism in mechanisms))


class PartProblem(AbstractProblem):
    """The first of its `mechanisms` is creep."""

    loading: Loading
    mechanisms: Mechanisms
    # As at the last jump of the loads. What cannot have changed since is not worked out again.
    settled: _Moment
    limit_names: tuple[str, ...] = eqx.field(static=True)
    # Whether each step's error is held to its own change. See `relative_error`.
    errors_add_up: bool = eqx.field(static=True)

    @classmethod
    def of(
        cls,
        structure: AbstractStructure,
        loading: Loading,
        mechanisms: Sequence[AbstractMechanism],
        limit_names: tuple[str, ...],
        errors_add_up: bool,
    ) -> "PartProblem":
        """The `structure` is under that `loading` as it is at time 0."""
        settled = _Moment.of(structure, tuple(mechanisms))
        return cls(loading, tuple(mechanisms), settled, limit_names, errors_add_up)

    @property
    def _creep(self) -> Creep:
        creep = self.mechanisms[0]
        assert isinstance(creep, Creep)
        return creep

    @property
    def _is_amended(self) -> bool:
        return any(mechanism.changes_loading for mechanism in self.mechanisms)

    @property
    def _has_moving_fields(self) -> bool:
        """Corrosion moves the points through any constant that varies from place to place."""
        return self.loading.corrodes and any(x.ndim for x in jax.tree.leaves(self._creep.law))

    def _loading(self, t: Array, y: PartState) -> Loading:
        loading = self.loading.at(t)
        for mechanism in self.mechanisms:
            loading = mechanism.loading(t, loading, y.variables)
        return loading

    def _moment(self, t: Array, y: PartState) -> _Moment:
        structure, mechanisms = self.settled
        heats = self._is_amended or bool(signals(self.loading.temperatures))
        if not (heats or self.loading.corrodes or signals(self.loading.forces)):
            return _Moment(dataclasses.replace(structure, t=t), mechanisms)
        structure = structure.under(t, self._loading(t, y))
        if heats or self._has_moving_fields:
            return _Moment.of(structure, self.mechanisms)
        return _Moment(structure, mechanisms)

    @property
    def ruptures(self) -> bool:
        return self.limit_names[0] == DAMAGE

    @property
    def linger(self) -> Value:
        return self._creep.linger if self.settled.structure.redistributes else 1.0

    @property
    def longest_first_step(self) -> float:
        """If the loads do not move, the first rate tells the life's time scale."""
        moves = self.errors_add_up or self._is_amended
        return super().longest_first_step if moves else math.inf

    @property
    def jumps(self) -> int:
        return sum(signal.jumps for signal in signals((self.loading, self.mechanisms)))

    def segment(self, t: Array) -> Segment:
        if not self.jumps:
            return super().segment(t)
        (loading, mechanisms), since, until = hold_all((self.loading, self.mechanisms), t)
        settled = _Moment.of(self.settled.structure.under(t, loading.at(t)), mechanisms)
        held = dataclasses.replace(self, loading=loading, mechanisms=mechanisms, settled=settled)
        return Segment(held, since, until)

    def initial_state(self) -> PartState:
        structure, mechanisms = self.settled
        each = [mechanism.initial(structure.zeros) for mechanism in mechanisms]
        return cast(PartState(structure.initial(), _merged(each)), structure.zeros.dtype)

    def vector_field(self, t: Array, y: PartState) -> PartState:
        structure, mechanisms = self._moment(t, y)
        at = structure.local(y.structure)
        local = rates_at_points(mechanisms, at, y.variables)
        rates = {name: structure.carried(values) for name, values in y.variables.items()}
        for name in local.keys() - {FLUIDITY}:
            rates[name] = structure.total(local[name]) + rates[name]
        for mechanism in mechanisms:
            rates |= mechanism.whole_rates(structure, y.variables, rates)
        return PartState(structure.rate(y.structure, at.stress, local[FLUIDITY]), rates)

    def margins(self, t: Array, y: PartState) -> tuple[Array, ...]:
        found: Variables = {}
        mechanisms = self.settled.mechanisms
        # Most margins need no stress, and to find it would lengthen every compilation.
        if self._has_moving_fields or STRAIN_LIMITS.intersection(self.limit_names):
            structure, mechanisms = self._moment(t, y)
            found |= structure.margins(y.structure)
        if MINIMUM_WALL in self.limit_names and (section := self._loading(t, y).section):
            found[MINIMUM_WALL] = section.margin(t)
        for mechanism in mechanisms:
            found |= (own := mechanism.margins(y.variables))
            if own.keys() != set(mechanism.limit_names):
                raise InputError(
                    f"{type(mechanism).__name__}.limit_names: must be the keys of its margins, "
                    f"which are {list(own)}"
                )
        return tuple(jnp.atleast_1d(found[name]) for name in self.limit_names)

    def places(self, t: Array, y: PartState) -> tuple[Array, ...]:
        structure = self._moment(t, y).structure
        found = tuple(structure.places(name) for name in self.limit_names)
        known = tuple(places for places in found if places is not None)
        return known if len(known) == len(found) else super().places(t, y)

    def error(self, before: PartState, after: PartState, error: PartState) -> Array:
        structure, mechanisms = self.settled
        of_structure, of_variables = zip(before, after, error, strict=True)
        sizes = structure.errors(*of_structure, adds_up=self.errors_add_up)
        for mechanism in mechanisms:
            sizes += mechanism.errors(*of_variables, adds_up=self.errors_add_up)
        return functools.reduce(jnp.maximum, sizes).max()

    def stage_solver(self, t: Array, y: PartState, step: Array) -> StageSolver:
        structure, mechanisms = self._moment(t, y)
        if not isinstance(structure, AbstractStiffStructure):
            return super().stage_solver(t, y, step)
        at = structure.local(y.structure)

        def rates(stress: Stress, variables: Variables) -> Variables:
            return rates_at_points(mechanisms, at._replace(stress=stress), variables)

        solve_points = structure.stage_solver(y.structure, y.variables, rates, step)

        def solve(right: PartState) -> PartState:
            own, variables = solve_points(*right)
            whole = [each.solve_stage(structure, step, right.variables) for each in mechanisms]
            return PartState(own, _merged([variables, *whole]))

        return solve

    def local_rates(self, t: Array, y: PartState) -> tuple[AbstractStructure, Variables]:
        """The structure at that moment, and the rates at its points before any are combined."""
        structure, mechanisms = self._moment(t, y)
        return structure, rates_at_points(mechanisms, structure.local(y.structure), y.variables)

    def fastest_rate(self, t: Array, y: PartState) -> Array:
        structure, mechanisms = self._moment(t, y)
        at = structure.local(y.structure)

        def fluidity(stress: Stress) -> Array:
            return rates_at_points(mechanisms, at._replace(stress=stress), y.variables)[FLUIDITY]

        now, gain = jax.jvp(fluidity, (at.stress,), (at.stress,))
        return structure.fastest_relaxation(now + gain)

    def integrity(self, y: PartState) -> Array | None:
        is_a_share = self._creep.law.has_damage and self._creep.wears_evenly
        return y.variables[INTEGRITY].min() if is_a_share else None

    def gauges(self, t: Array, y: PartState) -> Variables:
        structure, mechanisms = self._moment(t, y)
        each = [mechanism.gauges(structure, y.variables) for mechanism in mechanisms]
        if (section := structure.loading.section) is not None:
            each.append({"wall_thickness": section.thickness_at(t)})
        return _merged([structure.gauges(y.structure), *each])

    def history(self, t: Array, y: PartState) -> Variables:
        structure, mechanisms = self._moment(t, y)
        shown = structure.history(y.structure)
        own = _merged([mechanism.history(structure, y.variables) for mechanism in mechanisms])
        return shown | {f"material_{k}" if k in shown else k: x for k, x in own.items()}

    def outputs(self, t: Array, y: PartState) -> Variables:
        found = super().outputs(t, y)
        # A result has the radius of the failure, and every part has one name for its stress.
        found.pop("radius", None)
        return {"stress" if k == "equivalent_stress" else k: x for k, x in found.items()}


def _merged(dictionaries: Sequence[Variables]) -> Variables:
    return {name: value for each in dictionaries for name, value in each.items()}
