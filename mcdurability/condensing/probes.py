"""The rates of wear of many made-up parts under each row of a record."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from mcdurability.compiler.kernel import kernel_for
from mcdurability.components.model import AbstractModel, Model
from mcdurability.components.own_code import Code, own_code_hash
from mcdurability.components.probe import Probe
from mcdurability.core.arithmetic import in_float64
from mcdurability.core.dotted import Entry, rebuild
from mcdurability.core.packing import Packed, pack
from mcdurability.core.parameters import Shared, Value
from mcdurability.inputs.field import AbstractTranslation
from mcdurability.inputs.history import History
from mcdurability.inputs.random import is_random
from mcdurability.inputs.signal import is_signal
from mcdurability.inputs.space import dimension, realise

# A lane holds one probe under this many rows, and a call this many rates, to bound its memory.
_ROWS_IN_A_LANE, _RATES_IN_A_CALL = 128, 2**20
# Made-up parts, each in a made-up state. Their rates stand for those of every sample.
_PROBES = 128
# Wider than the pilot's samples, so that what suits the probes suits the tails.
_SPREAD = 1.5
# Beyond these a rate is as good as none, or as good as instant, and its sums stay in range.
_SLOWEST, _FASTEST = 1e-200, 1e30
# Any wall shows whether a user's code has changed, so it is the coarsest.
_NODES_FOR_A_HASH = 5

Loads = dict[str, np.ndarray]


class ProbedRates(NamedTuple):
    """As `WearRates`, with a row for each probe and a column for each row of loads."""

    usage: np.ndarray
    damage: np.ndarray
    creep: np.ndarray
    drift: np.ndarray


class _Rows(NamedTuple):
    recorded: Loads
    is_future: np.ndarray


def _wear_rates(code: Code, tables: tuple[Shared, ...], sample: Any) -> Array:
    numbers, normals, probe, *loads = sample
    model, _ = realise(code.skeleton.fill(numbers, tables), normals)

    def under(rows: _Rows) -> AbstractModel:
        def value(entry: Entry) -> Value:
            load = entry.value
            if not isinstance(load, History):
                return load.at(jnp.zeros(())) if is_signal(load) else load
            recorded = load.corrected(rows.recorded[entry.name])
            if load.future is None:
                return recorded
            return jnp.where(rows.is_future, load.future, recorded)

        return rebuild(model, value, is_signal)

    rows, usual = map(under, loads)
    usage, *others = rows.wear_rates(usual, probe)
    return jnp.stack([jnp.broadcast_to(rate, _ROWS_IN_A_LANE) for rate in (*others, *usage)])


@dataclasses.dataclass(frozen=True)
class Probes:
    """Samples of a model, each in a made-up state. The first two have every input at its median."""

    packed: Packed
    code: Code
    numbers: np.ndarray
    normals: np.ndarray
    states: Probe

    @classmethod
    def of(
        cls, model: Model, variants: Sequence[Mapping[str, float]], reads_strain: bool
    ) -> "Probes":
        """The other probes take the `variants` of the model's numbers in turn."""

        def simplified(entry: Entry) -> Value:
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
        code = Code(packed.skeleton, own_code_hash(plain, _NODES_FOR_A_HASH))
        return cls(packed, code, numbers, normals, Probe.spread(_PROBES, random, reads_strain))

    def like(self, probe: int, normals: np.ndarray, numbers: np.ndarray | None) -> "Probes":
        """Other samples, all in the state of this probe."""
        take = np.full(normals.shape[1], probe)
        numbers = self.numbers[:, take] if numbers is None else numbers
        states = Probe(*(values[take] for values in self.states))
        return Probes(self.packed, self.code, numbers, normals, states)

    @property
    def reads_strain(self) -> bool:
        return bool(self.states.watches_strain[0])

    @property
    def count(self) -> int:
        return self.normals.shape[1]

    @in_float64
    def rates(
        self,
        chosen: Sequence[int] | np.ndarray,
        loads: Loads,
        usual: Loads,
        then_future: bool = False,
    ) -> ProbedRates:
        """The rates of the `chosen` probes. With `then_future`, the last row is the future."""
        count = len(next(iter(loads.values())))
        chosen, tables = np.asarray(chosen), self.packed.tables
        length = _ROWS_IN_A_LANE * max(_RATES_IN_A_CALL // (_ROWS_IN_A_LANE * len(chosen)), 1)

        def from_row(start: int) -> np.ndarray:
            firsts = np.arange(start, min(start + length, count), _ROWS_IN_A_LANE)
            take = np.repeat(chosen, len(firsts))
            rows = np.tile(firsts, len(chosen)) + np.arange(_ROWS_IN_A_LANE)[:, None]
            rows = np.minimum(rows, count - 1)
            recorded = {name: values[rows] for name, values in loads.items()}
            typical = {name: np.full(len(take), float(value)) for name, value in usual.items()}
            samples = (
                tuple(self.numbers[:, take]),
                self.normals[:, take],
                Probe(*(values[take] for values in self.states)),
                _Rows(recorded, (rows == count - 1) & then_future),
                _Rows(typical, np.zeros(len(take), bool)),
            )
            wear_rates = kernel_for(_wear_rates, self.code, tables, samples)(tables, samples)
            wear_rates = wear_rates.transpose(0, 2, 1).reshape(len(wear_rates), len(chosen), -1)
            wear_rates = wear_rates[..., : count - start]
            # A probe whose inputs are not physical gives NaN, and so counts as doing nothing.
            return np.where(wear_rates > _SLOWEST, np.minimum(wear_rates, _FASTEST), 0.0)

        # The rates of a long record are a run's largest array, so it is filled in place.
        first = from_row(0)
        found = np.empty((*first.shape[:2], count), first.dtype)
        for start in range(0, count, length):
            found[..., start : start + length] = from_row(start) if start else first
        return ProbedRates(found[3:], *found[:3])
