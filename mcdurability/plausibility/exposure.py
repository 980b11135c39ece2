"""At what stress and temperature the damage of a few parts is done, over their whole lives.

A part is taken as its section's mean stress at its hottest temperature. That needs no solve.
"""

import dataclasses
import functools
from collections.abc import Mapping
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from mcdurability.compiler.kernel import kernel_for
from mcdurability.components.model import Model
from mcdurability.components.own_code import Code
from mcdurability.components.service import Duty
from mcdurability.core.arithmetic import in_float64
from mcdurability.core.packing import pack
from mcdurability.core.parameters import Shared, Value
from mcdurability.inputs.clock import Clock
from mcdurability.inputs.history import histories_of
from mcdurability.inputs.process import RandomProcess
from mcdurability.inputs.space import at_medians, component, dimension, realise, sources
from mcdurability.planning.traits import timed_inputs
from mcdurability.plausibility.moments import at_peaks, spread_over

# A lane holds one part at this many moments, so that a random process is drawn once for them all.
_IN_A_LANE = 32
# The moments of all the parts that are judged together under a record. They give a share to 0.005.
_UNDER_A_RECORD = 2**15
# Otherwise, those of them all and the most for one. A wall thins smoothly, and a random process is
# costly to draw.
_OTHERWISE, _MOST_FOR_ONE = 2**13, 2**9


class Exposure(NamedTuple):
    """Each array has a row for each part and a column for each moment."""

    stress: np.ndarray
    # That which enters the rupture curve, which a weld's factor raises.
    curve_stress: np.ndarray
    # NaN for a part that has no temperature.
    temperature: np.ndarray
    difference: np.ndarray
    # The share of all the parts' damage that is done at each moment. Each part counts alike.
    share: np.ndarray
    # The share of the part's life that has passed.
    age: np.ndarray

    def mean(self, values: np.ndarray) -> float:
        return float(np.sum(self.share * values))


def _stresses(duty: Duty, law: object) -> tuple[Value, Value]:
    weld = getattr(law, "weld_factor", None)
    # A random field has a factor at each node.
    weakest = 1.0 if weld is None else weld.min() if np.ndim(weld) else weld
    return duty.section_stress, duty.section_stress / weakest


def _at_moments(code: Code, tables: tuple[Shared, ...], sample: Any) -> Array:
    numbers, normals, times = sample
    model, _ = realise(code.skeleton.fill(numbers, tables), normals)

    def at(t: Array) -> Array:
        duty = model.duty(t)
        temperature = jnp.nan if duty.temperature is None else duty.temperature
        stresses = _stresses(duty, model.material)
        found = *stresses, temperature, duty.difference, duty.harm(model.material)
        return jnp.stack([jnp.asarray(value, t.dtype) for value in found])

    return jax.vmap(at, out_axes=1)(times) if times.ndim else at(times)


@dataclasses.dataclass(frozen=True)
class Operation:
    """A model with its fields and processes expanded, and its records not condensed."""

    model: Model
    clock: Clock | None
    own_code: str
    # The fixed inputs that differ between its parts.
    varied: tuple[str, ...] = ()

    @functools.cached_property
    @in_float64
    def nominal(self) -> Any:
        return jax.tree.map(np.asarray, at_medians(self.model))

    @functools.cached_property
    def is_steady(self) -> bool:
        return not (timed_inputs(self.model) or component(self.model).thins)

    @property
    def differs_between_parts(self) -> bool:
        """Under one steady duty, it is no matter how long each part lasts."""
        names = [*(source.name for source in sources(self.model)), *self.varied]
        is_material = [x.startswith("material.") and x != "material.weld_factor" for x in names]
        return not all(is_material) if self.is_steady else bool(names)

    @property
    def _has_process(self) -> bool:
        return any(isinstance(x, RandomProcess) for x in timed_inputs(self.model).values())

    def of_median_part(self, life: float) -> Exposure:
        if self._has_process:
            # At its median a process is a constant, and need not be drawn.
            return dataclasses.replace(self, model=self.nominal).of_median_part(life)
        if self.is_steady:
            # The commonest study needs no rates, and so nothing is compiled for it.
            duty = self.nominal.duty(0.0)
            found = *_stresses(duty, self.nominal.material), duty.temperature, duty.difference, 1, 0
            return Exposure(*np.array(found, float)[:, None, None])
        times, spans = spread_over(np.array([life]), self._moments_each(1), self.clock)
        # The highest loads count for no time here. They are looked at for their stress alone.
        loads = histories_of(self.model).items()
        forces = (record for name, record in loads if name.endswith(("pressure", "stress")))
        peaks = at_peaks(forces, life, 2 * _IN_A_LANE)[None]
        normals = np.zeros((dimension(self.model), 1))
        return self._at(normals, np.c_[times, peaks], np.c_[spans, 0 * peaks], np.array([life]), {})

    def of_parts(
        self, normals: np.ndarray, lives: np.ndarray, own: Mapping[str, np.ndarray]
    ) -> Exposure:
        times, spans = spread_over(lives, self._moments_each(len(lives)), self.clock)
        return self._at(normals, times, spans, lives, own)

    def _moments_each(self, parts: int) -> int:
        if self.is_steady:
            return 1
        only_records = histories_of(self.model) and not self._has_process
        each = _UNDER_A_RECORD // parts if only_records else min(_OTHERWISE // parts, _MOST_FOR_ONE)
        return _IN_A_LANE * max(each // _IN_A_LANE, 1)

    @in_float64
    def _at(
        self,
        normals: np.ndarray,
        times: np.ndarray,
        spans: np.ndarray,
        lives: np.ndarray,
        own: Mapping[str, np.ndarray],
    ) -> Exposure:
        packed = pack(self.model)
        by_lane = times.ravel() if self.is_steady else times.reshape(-1, _IN_A_LANE).T
        lanes = by_lane.shape[-1]
        given = (own.get(*pair) for pair in zip(packed.names, packed.numbers, strict=True))
        numbers = tuple(np.full(len(lives), x, float).repeat(lanes // len(lives)) for x in given)
        samples = numbers, normals.repeat(lanes // len(lives), axis=1), by_lane
        code = Code(packed.skeleton, self.own_code)
        found = kernel_for(_at_moments, code, packed.tables, samples)(packed.tables, samples)
        *conditions, harm = (x.T.reshape(times.shape) for x in found)
        done = np.nan_to_num(harm) * spans
        # A part that nothing harms is judged by its hours.
        done = np.where(done.any(1, keepdims=True), done, spans)
        share = done / done.sum(1, keepdims=True) / len(lives)
        age = times / np.where(lives > 0, lives, 1)[:, None]
        return Exposure._make([*conditions, share, age])
