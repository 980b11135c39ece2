"""What its cycles do to one sample: the fatigue of each, and the creep that follows each start."""

from typing import TYPE_CHECKING, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from mcdurability.components.cycling.lags import Response
from mcdurability.components.cycling.nominal import for_rows
from mcdurability.components.cycling.tables import Cycles, Moments, Regimes, Spells, Tables, Windows
from mcdurability.core.arithmetic import library_for
from mcdurability.core.parameters import Value
from mcdurability.inputs.signal import NUDGE, AbstractSignal, Held

if TYPE_CHECKING:
    from mcdurability.components.cycling.part import AbstractCycled


class DeclaredHarm(NamedTuple):
    """Each but the last two has a value for each kind. Its damages are those of one start."""

    frequency: Array
    stress_range: Array
    fatigue: Array
    # The residual stress that it leaves, and the damage beyond that of the steady stress.
    reset: Array
    creep: Array
    floor: Array
    steady_damage: Array


def declared_harm(part: "AbstractCycled", regime: Regimes) -> DeclaredHarm:
    """In one regime."""
    hole = regime.service.applied(part).hole()

    kinds = list(part.kinds_of_start.values())
    frequencies = jnp.stack([start.frequency(regime) for start in kinds])
    each = [start.ramps(hole) for start in kinds]
    up, down = jax.tree.map(lambda *numbers: jnp.stack(numbers), *each)
    response = hole.wall.response(hole.wall.time_constant)
    lowest, at_rest = up.lowest(response), jnp.stack([start.from_temperature for start in kinds])
    stress_range = down.highest(response) - lowest
    cycles = part.cycles_to_crack(stress_range, hole.temperature, at_rest)
    resets = hole.residual_after(lowest)
    floor, creep = hole.relaxation.between_starts(resets, frequencies / regime.running)
    steady = hole.relaxation.pace(jnp.zeros(())).damage
    return DeclaredHarm(frequencies, stress_range, 1 / cycles, resets, creep, floor, steady)


def stress_at(part: "AbstractCycled", response: Response | None, moments: Moments) -> Array:
    stress = moments.applied(part).cyclic_stress() + 0 * moments.times
    if response is None:
        return stress
    return stress + part.hole().by_recorded_heat * (moments.lags @ response.weights)


class CycleHarm(NamedTuple):
    """For each cycle of a pass, with its count."""

    stress_range: Array
    fatigue: Array


def cycle_harm(part: "AbstractCycled", response: Response | None, cycles: Cycles) -> CycleHarm:
    def of(cycle: Cycles) -> CycleHarm:
        peak, valley = (stress_at(part, response, x) for x in (cycle.peaks, cycle.valleys))
        size = jnp.abs(peak.max() - valley.min())
        temperatures = (
            x.applied(part).cyclic_temperature() for x in (cycle.hottest, cycle.coldest)
        )
        return CycleHarm(size, cycle.counts / part.cycles_to_crack(size, *temperatures))

    # One at a time, since many samples of all a long record's cycles would fill the memory.
    return lax.map(of, cycles)


class SpellHarm(NamedTuple):
    """A row for each pass. The `cause` is the kind of what last raised the stress."""

    reset: Array
    creep: Array
    cause: Array
    left: Array
    steady_damage: Array


def spell_harm(
    part: "AbstractCycled", response: Response | None, spells: Spells, at_first: Array
) -> SpellHarm:
    def onward(last: tuple[Array, Array], row: Array) -> tuple[tuple[Array, Array], SpellHarm]:
        (residual, cause), spell = last, jax.tree.map(lambda x: x[row], spells)
        lowest = stress_at(part, response, spell.valleys).min()
        service, usual = (x.applied(part).hole() for x in (spell.service, spell.usual))
        reset = jnp.where(spell.has_valley, service.residual_after(lowest), 0)
        cause = jnp.where(reset > residual, spell.kinds, cause)
        relaxation, raised = usual.relaxation, jnp.maximum(residual, reset)
        left, creep = relaxation.between_starts(raised[None], 1 / spell.hours[None])
        steady = spell.hours * relaxation.pace(jnp.zeros(())).damage
        return (left, cause), SpellHarm(reset, creep[0], cause, left, steady)

    _, found = lax.scan(onward, (at_first, spells.kinds[0]), spells.order)
    return jax.tree.map(lambda x: x.reshape(-1, len(spells.hours)), found)


class Harm(NamedTuple):
    """All of it, for one sample. What a part has not is None."""

    declared: DeclaredHarm | None
    cycles: CycleHarm | None
    spells: SpellHarm | None

    @classmethod
    def of(cls, part: "AbstractCycled", tables: Tables) -> "Harm":
        declared = cycles = spells = response = None
        if tables.regimes is not None:
            declared = jax.vmap(lambda regime: declared_harm(part, regime))(tables.regimes)
        if tables.cycles is not None:
            if tables.cycles.peaks.lags is not None:
                response = part.hole().wall.response(tables.time_constant)
            cycles = cycle_harm(part, response, tables.cycles)
        if tables.spells is not None:
            at_first = _floor_of(declared, tables.before_record, jnp.zeros(()))
            spells = spell_harm(part, response, tables.spells, at_first)
        return cls(declared, cycles, spells)

    def remembered(self, tables: Tables) -> Array:
        """The residual stress that the first window which `remembers` starts with."""
        of_record = jnp.zeros(()) if self.spells is None else self.spells.left[-1, -1]
        return _floor_of(self.declared, tables.before_memory, of_record)

    @property
    def last_spells(self) -> SpellHarm | None:
        """Those of the pass that stands for all the rest."""
        return jax.tree.map(lambda x: x[-1], self.spells)

    @property
    def of_a_pass(self) -> float:
        """The fatigue and the extra creep of that pass. It must hold numbers."""
        fatigue = 0.0 if self.cycles is None else self.cycles.fatigue.sum()
        return float(fatigue + (0.0 if self.last_spells is None else self.last_spells.creep.sum()))

    def highest_pace(self, hours_of_a_pass: float) -> float:
        """The damage of an hour of the record, or else of the worst regime."""
        if self.cycles is not None or (declared := self.declared) is None:
            return self.of_a_pass / hours_of_a_pass
        return float((declared.frequency * (declared.fatigue + declared.creep)).sum(-1).max())

    def in_time(self, tables: Tables) -> "HarmInTime":
        regimes = fatigue = creep = None
        if (declared := self.declared) is not None:
            each = declared.frequency * declared.fatigue, declared.frequency * declared.creep
            regimes = each[0].sum(-1), each[1].sum(-1), declared.floor
        if self.cycles is not None:
            fatigue = _Totals.of(self.cycles.fatigue[None])
        if self.spells is not None:
            creep = _Totals.of(self.spells.creep)
        return HarmInTime(tables.windows, regimes, fatigue, creep)


def _of_its_tables(part: "AbstractCycled") -> Harm:
    assert part.tables is not None
    return Harm.of(part, part.tables.arrays())


def harm_of(part: "AbstractCycled") -> Harm:
    """In NumPy's arrays, for a part that has its tables and no random input."""
    return jax.tree.map(lambda x: x[..., 0], for_rows(_of_its_tables, part, {}))


def _floor_of(declared: DeclaredHarm | None, regime: Array, otherwise: Array) -> Array:
    if declared is None:
        return otherwise
    return jnp.where(regime < 0, otherwise, declared.floor[jnp.maximum(regime, 0)])


class _Totals(NamedTuple):
    """Damage so far, from 0, and that of the last pass."""

    running: Array
    of_a_pass: Array

    @classmethod
    def of(cls, passes: Array) -> "_Totals":
        xp = library_for(passes)
        running = xp.concatenate([xp.zeros(1), xp.cumsum(passes.ravel())])
        return cls(running, running[-1] - running[-1 - passes.shape[1]])

    def _at(self, place: Array) -> Array:
        row = library_for(place).minimum(place.astype(np.int32), len(self.running) - 2)
        before = self.running[row]
        return before + (place - row) * (self.running[row + 1] - before)

    def rate(self, ends: Array, hours: Array, passes_an_hour: Array) -> Array:
        within = (self._at(ends[..., 1]) - self._at(ends[..., 0])) / hours
        return library_for(within).maximum(within + passes_an_hour * self.of_a_pass, 0)


class HarmRates(NamedTuple):
    """For an hour. The `creep` is the damage beyond that of the steady stress."""

    fatigue: Array
    creep: Array
    # The residual stress that the declared starts keep up, and whether an older one counts.
    floor: Array
    remembers: Array


class HarmInTime(AbstractSignal):
    windows: Windows
    # The fatigue, the creep and the floor of each.
    regimes: tuple[Array, Array, Array] | None
    fatigue: _Totals | None
    creep: _Totals | None

    @property
    def jumps(self) -> int:
        return len(self.windows.regime) - 1

    def extremes(self) -> Array:
        raise NotImplementedError("It is no input, so it has no range to check.")

    def recorded(self, windows: Windows, hours: Array) -> tuple[Value, Value]:
        """The rates of fatigue and of creep that the record gives windows of these lengths."""
        of_spells, of_cycles = windows.passes[..., 0], windows.passes[..., 1]
        fatigue = self.fatigue.rate(windows.cycles, hours, of_cycles) if self.fatigue else 0.0
        return fatigue, self.creep.rate(windows.spells, hours, of_spells) if self.creep else 0.0

    def hold(self, t: Array) -> Held:
        edges = self.windows.edges
        place = jnp.searchsorted(edges, t * (1 + NUDGE), "right") - 1 if self.jumps else 0
        window, until = jax.tree.map(lambda x: x[place], self.windows), edges[place + 1]
        fatigue, creep = self.recorded(window, until - window.edges)
        declared = [jnp.zeros(())] * 3
        if self.regimes is not None:
            regime = jnp.maximum(window.regime, 0)
            declared = [jnp.where(window.regime < 0, 0, x[regime]) for x in self.regimes]
        rates = HarmRates(fatigue + declared[0], creep + declared[1], declared[2], window.remembers)
        return Held(rates, window.edges, until)
