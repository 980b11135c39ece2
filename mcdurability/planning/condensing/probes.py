"""The paces of many made-up parts under each row of a record."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from mcdurability.components.paces import Probe
from mcdurability.core.arithmetic import in_float64
from mcdurability.core.parameters import Entry, rebuild
from mcdurability.inputs.field import AbstractTranslation
from mcdurability.inputs.history import History
from mcdurability.inputs.random import is_random
from mcdurability.inputs.signal import is_signal
from mcdurability.inputs.space import dimension, realise
from mcdurability.planning.compilation import compiled
from mcdurability.planning.one_sample import Kernel
from mcdurability.planning.own_code import own_code_hash
from mcdurability.planning.packing import Packed, pack

# One compiled shape serves every call.
PROBES_AT_ONCE, ROWS_AT_ONCE = 16, 2048
_PROBES = 128
# Wider than the pilot's samples, so that what suits the probes suits the tails.
_SPREAD = 1.5
# Beyond these a rate is as good as none, or as good as instant, and its sums stay in range.
_SLOWEST, _FASTEST = 1e-200, 1e30

Loads = dict[str, np.ndarray]


class Rates(NamedTuple):
    """As `Paces`, with a row for each probe and a column for each row of loads."""

    usage: np.ndarray
    damage: np.ndarray
    creep: np.ndarray
    drift: np.ndarray


class _Rows(NamedTuple):
    recorded: dict[str, Any]
    is_future: Any


def _paces(
    kernel: Kernel, numbers: Array, tables: Any, normals: Array, probe: Probe, *loads: _Rows
) -> Array:
    model, _ = realise(kernel.skeleton.fill(numbers, tables), normals)

    def under(rows: _Rows) -> Any:
        def value(entry: Entry) -> Any:
            load = entry.value
            if not isinstance(load, History):
                return load.at(jnp.zeros(PROBES_AT_ONCE)) if is_signal(load) else load
            recorded = load.corrected(rows.recorded[entry.name])
            if load.future is None:
                return recorded
            return jnp.where(rows.is_future, load.future, recorded)

        return rebuild(model, value, is_signal)

    rows, usual = map(under, loads)
    usage, *others = rows.paces(usual, probe)
    shape = ROWS_AT_ONCE, PROBES_AT_ONCE
    return jnp.stack([jnp.broadcast_to(rate, shape) for rate in (*others, *usage)])


@dataclasses.dataclass(frozen=True)
class Probes:
    """Samples of a model, each in a made-up state. The first two have every input at its median."""

    packed: Packed
    kernel: Kernel
    numbers: np.ndarray
    normals: np.ndarray
    states: Probe

    @classmethod
    def of(cls, model: Any, variants: Sequence[Mapping[str, float]]) -> "Probes":
        """The other probes take the `variants` of the model's numbers in turn."""

        def simplified(entry: Entry) -> Any:
            value = entry.value
            if isinstance(value, History):
                # Its rows are given apart from it, so one compilation serves every record.
                return History([0], [0], **value.numbers)
            return value.marginal if isinstance(value, AbstractTranslation) else value

        plain = rebuild(model, simplified, lambda x: is_random(x) or isinstance(x, History))
        packed, random = pack(plain), np.random.default_rng(0)
        own = dict(zip(packed.names, packed.numbers, strict=True))
        columns = [own, own] + [own | dict(each) for each in variants or [{}]] * _PROBES
        numbers = np.array([list(each.values()) for each in columns[:_PROBES]], float).T
        normals = _SPREAD * random.standard_normal((dimension(plain), _PROBES))
        normals[:, :2] = 0
        kernel = Kernel(packed.skeleton, 0, None, own_code=own_code_hash(plain, 5))
        return cls(packed, kernel, numbers, normals, Probe.spread(_PROBES, random))

    def like(self, probe: int, normals: np.ndarray, numbers: np.ndarray | None) -> "Probes":
        """Other samples, all in the state of this probe."""
        take = np.full(normals.shape[1], probe)
        numbers = self.numbers[:, take] if numbers is None else numbers
        states = Probe(*(values[take] for values in self.states))
        return Probes(self.packed, self.kernel, numbers, normals, states)

    @property
    def count(self) -> int:
        return self.normals.shape[1]

    @in_float64
    def rates(self, chosen: Any, loads: Loads, usual: Loads, then_future: bool = False) -> Rates:
        """The rates of the `chosen` probes. With `then_future`, the last row is the future."""
        count = len(next(iter(loads.values())))
        starts, groups = range(0, count, ROWS_AT_ONCE), range(0, len(chosen), PROBES_AT_ONCE)
        typical = _Rows({name: np.float64(value) for name, value in usual.items()}, np.False_)

        def arguments(group: int, start: int) -> tuple[Any, ...]:
            take = np.resize(chosen[group : group + PROBES_AT_ONCE], PROBES_AT_ONCE)
            rows = np.minimum(np.arange(start, start + ROWS_AT_ONCE), count - 1)[:, None]
            recorded = {name: values[rows] for name, values in loads.items()}
            drawn = self.numbers[:, take], self.packed.tables, self.normals[:, take]
            states = Probe(*(values[take] for values in self.states))
            return *drawn, states, _Rows(recorded, (rows == count - 1) & then_future), typical

        run = compiled(_paces, self.kernel, "light")
        blocks = [np.concatenate(run.map(arguments(g, s) for s in starts), axis=1) for g in groups]
        found = np.concatenate(blocks, axis=2)[:, :count, : len(chosen)].transpose(0, 2, 1)
        # A probe whose inputs are not physical gives NaN, and so counts as doing nothing.
        found = np.where(found > _SLOWEST, np.minimum(found, _FASTEST), 0.0)
        return Rates(found[3:], *found[:3])
