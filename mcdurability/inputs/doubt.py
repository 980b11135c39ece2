"""The doubt in constants that were fitted together to a few tests."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array

from mcdurability.core.dotted import Entry
from mcdurability.core.errors import InputError
from mcdurability.core.parameters import Shared, Value, parameter, text
from mcdurability.inputs.distributions import Gamma
from mcdurability.inputs.random import AbstractRandom

_LOG = "ln "
# The true scatter is at most this many times the fitted one. More would only overflow.
_WIDEST = 30.0
# A constant keeps this share of its distance from the lowest value that it may have.
_KEPT = 0.1
# A coefficient such as 1e-45 stays within float64 when its logarithm moves by this much.
_LARGEST_LOG_SHIFT = 400.0


def _as_table(rows: Any) -> Shared:
    if isinstance(rows, Shared):
        return rows
    try:
        return Shared(np.array(rows, float))
    except (TypeError, ValueError):
        raise InputError("shifts: must be rows of numbers, all of one length") from None


class Draw(NamedTuple):
    """One sample's true scatter over the fitted one, and its shift of each constant."""

    widening: Array
    shifts: Array


class Doubt(AbstractRandom):
    """What a fit does not know of its constants, or of its own scatter.

    Each row of `shifts` moves the constants together by one standard error, and the rows are
    independent. One draw of the true scatter scales them all, which makes it Student's t.
    """

    constants: tuple[str, ...] = text('The keys that move; "ln A" moves A by a factor', many=True)
    shifts: Shared = eqx.field(converter=_as_table, kw_only=True)
    degrees_of_freedom: Value = parameter("Those of the fitted scatter", at_least=1)
    widens: str | None = text("The key whose distribution is the fitted scatter")

    def __check_init__(self) -> None:
        table, count = self.shifts.array, len(self.constants or ())
        if not count:
            raise InputError("constants: is missing. List the keys that move")
        if table.ndim != 2 or table.shape[1] != count or not np.isfinite(table).all():
            raise InputError(f"shifts: must be rows of {count} numbers, one for each constant")

    @property
    def keys(self) -> list[str]:
        return [name.removeprefix(_LOG) for name in self.constants]

    @property
    def size(self) -> int:
        return len(self.shifts.array) + 1

    def central(self) -> None:
        return None

    def realise(self, normals: Array) -> Draw:
        half = self.degrees_of_freedom / 2
        variance_ratio = Gamma(half, 1 / half).from_normal(-normals[-1])
        widening = jnp.maximum(variance_ratio, _WIDEST**-2) ** -0.5
        return Draw(widening, widening * jnp.matmul(normals[:-1], self.shifts.array))

    def moved(self, draw: Draw, entries: Sequence[Entry]) -> Mapping[str, Value]:
        """The values of these entries, which are the constants in order, after a draw.

        A draw that would leave a constant's range is shortened as a whole, since the constants
        make sense only together.
        """
        are_logs = [name.startswith(_LOG) for name in self.constants]
        moves = list(zip(entries, draw.shifts, are_logs, strict=True))
        excess: Any = 1.0
        for entry, shift, is_log in moves:
            excess = jnp.maximum(excess, _share_of_room(entry, shift, is_log))
        return {
            name: value * jnp.exp(shift / excess) if is_log else value + shift / excess
            for (name, value, _), shift, is_log in moves
        }


def is_doubt(node: object) -> bool:
    return isinstance(node, Doubt)


def _share_of_room(entry: Entry, shift: Array, is_log: bool) -> Value:
    if is_log:
        return jnp.abs(shift) / _LARGEST_LOG_SHIFT
    bounds = dict(entry.spec.bounds) if entry.spec else {}
    if (lowest := bounds.get("above", bounds.get("at least"))) is None:
        return 0.0
    room = (1 - _KEPT) * (jnp.min(entry.value) - lowest)
    return -shift / jnp.maximum(room, 1e-12)
