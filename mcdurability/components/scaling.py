"""A tube or a pipe whose temperature and bore follow from its scale and its heat path.

Scale does not feel creep. So the part's own problem is made anew at each moment, with the
temperatures and the loss of metal that the scale then gives.
"""

import abc
import dataclasses
from typing import Any, NamedTuple, Self

import jax
import jax.numpy as jnp
from jax import Array

from mcdurability.compiler.functions import bounded_exp, floored_log
from mcdurability.components.corrosion import Consumed, Section
from mcdurability.components.heating import Heating, HeatPath, Temperatures
from mcdurability.components.oxide import FIRST_FILM, MM_PER_MICRON, AbstractOxide
from mcdurability.core.parameters import Value
from mcdurability.inputs.condensed import first_state, mean_of, mixed_as, states_of
from mcdurability.inputs.signal import hold_all, signals, values_at
from mcdurability.solver.problem import (
    AbstractProblem,
    Segment,
    StageSolver,
    State,
    relative_error,
)

# In µm. An error in a scale that is thinner than this changes nothing that matters.
_THIN = 50.0


class AbstractHeatedProblem(AbstractProblem):
    """What `ScaledProblem` needs of a part."""

    @property
    @abc.abstractmethod
    def section(self) -> Section: ...

    @abc.abstractmethod
    def heated(self, t: Array, section: Section, bore: Value, outer: Value) -> Self:
        """The problem near this time, with this section and these temperatures of its surfaces."""


def consumed_by(oxide: AbstractOxide, thickness: Value, rate: Value, t: Value) -> Consumed:
    per_micron = oxide.metal_loss * MM_PER_MICRON
    return Consumed(per_micron * thickness, per_micron * rate, t)


class ScaledState(NamedTuple):
    """`scale` is the thickness to the law's power, or None for a heat path with no oxide."""

    part: State
    scale: Value


class _Moment(NamedTuple):
    part: AbstractHeatedProblem
    temperatures: Temperatures
    thickness: Value
    growth_rate: Value


class ScaledProblem(AbstractProblem):
    part: AbstractHeatedProblem
    heating: Heating
    oxide: AbstractOxide | None

    def _moment(self, t: Array, y: ScaledState) -> _Moment:
        section, oxide, thickness, rate = self.part.section, self.oxide, None, None
        loads = values_at(self.heating, t)
        heating = type(loads)(*map(states_of, loads))
        if oxide is not None:
            # A trial stage may undershoot.
            scale = jnp.maximum(y.scale.astype(t.dtype), FIRST_FILM**oxide.power)
            thickness = bounded_exp(floored_log(scale) / oxide.power)
            section = section.less(consumed_by(oxide, thickness, 0.0, t))
        found = heating.through(*section.surfaces(t), thickness)
        if oxide is not None:
            rate = mean_of(oxide.growth_rate(thickness, found.scale), *loads)
            section = section.less(consumed_by(oxide, thickness, rate, t))
        found = Temperatures(*(None if x is None else mixed_as(x, *loads) for x in found))
        return _Moment(self.part.heated(t, section, *found[:2]), found, thickness, rate)

    @property
    def ruptures(self) -> bool:
        return self.part.ruptures

    @property
    def linger(self) -> Any:
        return self.part.linger

    @property
    def jumps(self) -> int:
        return self.part.jumps + sum(signal.jumps for signal in signals(self.heating))

    def segment(self, t: Array) -> Segment:
        if not self.jumps:
            return super().segment(t)
        part, heating = self.part.segment(t), hold_all(self.heating, t)
        assert isinstance(part.problem, AbstractHeatedProblem)
        held = dataclasses.replace(self, part=part.problem, heating=heating.value)
        since, until = (
            jnp.maximum(part.since, heating.since),
            jnp.minimum(part.until, heating.until),
        )
        return Segment(held, since, until)

    def initial_state(self) -> ScaledState:
        part = self.part.initial_state()
        real = jax.tree.leaves(part)[0].dtype
        return ScaledState(part, self.oxide and jnp.full((), FIRST_FILM**self.oxide.power, real))

    def vector_field(self, t: Array, y: ScaledState) -> ScaledState:
        now, rate = self._moment(t, y), None
        if self.oxide is not None:
            rate = self.oxide.power * now.thickness ** (self.oxide.power - 1) * now.growth_rate
        return ScaledState(now.part.vector_field(t, y.part), rate)

    def margins(self, t: Array, y: ScaledState) -> tuple[Array, ...]:
        return self._moment(t, y).part.margins(t, y.part)

    def radii(self, t: Array, y: ScaledState) -> tuple[Array, ...]:
        return self._moment(t, y).part.radii(t, y.part)

    def error(self, before: ScaledState, after: ScaledState, error: ScaledState) -> Array:
        of_part = self.part.error(before.part, after.part, error.part)
        if self.oxide is None:
            return of_part
        scales = before.scale, after.scale, error.scale
        return jnp.maximum(
            of_part, relative_error(*scales, _THIN**self.oxide.power, bool(self.jumps))
        )

    def stage_solver(self, t: Array, y: ScaledState, step: Array) -> StageSolver:
        """The scale's growth is never stiff."""
        solve = self._moment(t, y).part.stage_solver(t, y.part, step)
        return lambda right: right._replace(part=solve(right.part))

    def integrity(self, y: ScaledState) -> Array | None:
        return self.part.integrity(y.part)

    def gauges(self, t: Array, y: ScaledState) -> dict[str, Array]:
        now = self._moment(t, y)
        found = {} if self.oxide is None else {"oxide_thickness": now.thickness}
        # Under changing loads the temperature of one moment, such as an outage, would say nothing.
        if isinstance(self.heating, HeatPath) and not signals(self.heating):
            bore, outer, _ = now.temperatures
            found |= {"bore_temperature": bore, "outer_temperature": outer}
        return now.part.gauges(t, y.part) | found

    def history(self, t: Array, y: ScaledState) -> dict[str, Array]:
        now = self._moment(t, y)
        shown = {
            "oxide_thickness": now.thickness,
            "bore_temperature": first_state(now.temperatures.bore),
            "outer_temperature": first_state(now.temperatures.outer),
        }
        return now.part.history(t, y.part) | {k: x for k, x in shown.items() if x is not None}
