"""The shape of a part: how it turns loads into stress, and what creep does to it."""

import abc
from collections.abc import Callable
from typing import Generic, NamedTuple, Self, TypeVar

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from mcdurability.components.corrosion import Section
from mcdurability.components.heating import Temperatures
from mcdurability.components.probe import Probe
from mcdurability.core.parameters import Value
from mcdurability.inputs.condensed import shares_of
from mcdurability.inputs.signal import values_at
from mcdurability.materials.point import Local, Variables
from mcdurability.materials.stress import Stress

# A structure's own state, such as its residual stress and its strain.
State = TypeVar("State")
Tree = TypeVar("Tree")


class Loading(NamedTuple):
    """What a structure is put under. Each kind has its own named tuple of `forces`."""

    forces: Value
    temperatures: Temperatures
    # The wall that corrosion has left, if it has one.
    section: Section | None = None

    def at(self, t: Array) -> "Loading":
        forces, temperatures = values_at((self.forces, self.temperatures), t)
        return Loading(forces, temperatures, self.section)

    @property
    def shares(self) -> Array | None:
        """Those of the states of a condensed record, at one moment."""
        return shares_of(*self.forces, *self.temperatures)

    @property
    def corrodes(self) -> bool:
        return self.section is not None and self.section.corrodes


class Probed(NamedTuple):
    """A made-up point under each row of a record."""

    rates: Variables
    # The share of each of the structure's limits that an hour uses.
    usage: dict[str, Value]
    # The creep rate, as far as it bears on the life.
    creep: Value


class AbstractStructure(eqx.Module, Generic[State]):
    """A structure under its `loading` at the time `t`.

    Under a condensed record, what depends on the loads has an axis of states before the points'.
    """

    t: Array
    loading: Loading

    @property
    def redistributes(self) -> bool:
        """Whether creep moves its stress about, so that a weak point can shed its load."""
        return False

    @abc.abstractmethod
    def under(self, t: Array, loading: Loading) -> Self:
        """The same structure at another moment."""

    @property
    def zeros(self) -> Array:
        """One for each point, in the precision of the state."""
        return jnp.zeros(())

    @property
    @abc.abstractmethod
    def temperature(self) -> Value:
        """That of each point, or None."""

    @abc.abstractmethod
    def initial(self) -> State: ...

    @abc.abstractmethod
    def stress(self, state: State) -> Stress: ...

    @abc.abstractmethod
    def rate(self, state: State, stress: Stress, fluidity: Array) -> State: ...

    @abc.abstractmethod
    def margins(self, state: State) -> dict[str, Array]:
        """For each limit on its strain, 1 - usage."""

    @abc.abstractmethod
    def errors(self, before: State, after: State, error: State, adds_up: bool) -> list[Array]:
        """Each on the scale of the relative error in life. See `relative_error` for `adds_up`."""

    @abc.abstractmethod
    def gauges(self, state: State) -> Variables:
        """What an inspection could read, one number each."""

    @abc.abstractmethod
    def history(self, state: State) -> Variables:
        """What a user may want to see."""

    @abc.abstractmethod
    def probed(
        self, rows: Loading, probe: Probe, rates: Callable[[Stress, Value], Variables]
    ) -> Probed:
        """After a spell of its own loading. `rates` takes a stress and a temperature."""

    def local(self, state: State) -> Local:
        return Local(self.t, self.stress(state), self.temperature)

    def total(self, rate: Value) -> Value:
        """The rate under its loading, from that under each state of a condensed record."""
        if (shares := self.loading.shares) is None:
            return rate
        weights = shares.astype(self.zeros.dtype).reshape(-1, *[1] * self.zeros.ndim)
        return (weights * rate).sum(0)

    def at_points(self, constants: Tree) -> Tree:
        """With each random field where the points are now."""
        return constants

    def carried(self, values: Array) -> Value:
        """The rate that a variable gains because the points move through the metal."""
        return 0.0

    def averaged(self, rates: Array) -> Array:
        """A rate that is nowhere negative, as its mean over the neighbourhood of each point."""
        return rates

    def fastest_relaxation(self, slope: Array) -> Array:
        """A bound, for an hour, from the slope of each point's creep rate against its stress."""
        raise NotImplementedError

    def places(self, limit: str) -> Array | None:
        """Where each margin of this limit is, as one number such as a radius."""
        return None


class AbstractStiffStructure(AbstractStructure[State]):
    """One whose stress relaxes so fast that it needs an implicit method."""

    @property
    def redistributes(self) -> bool:
        return True

    @abc.abstractmethod
    def stage_solver(
        self,
        state: State,
        y: Variables,
        rates: Callable[[Stress, Variables], Variables],
        step: Array,
    ) -> Callable[[State, Variables], tuple[State, Variables]]:
        """Solves (I - step J) x = b, for its own state and the variables that `rates` changes."""
