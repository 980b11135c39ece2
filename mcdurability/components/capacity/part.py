"""A load against a capacity that ages."""

from collections.abc import Iterator

import jax.numpy as jnp
from jax import Array

from mcdurability.components.capacity.ageing import AbstractAgeing
from mcdurability.components.model import AbstractClosedForm
from mcdurability.core.errors import InputError
from mcdurability.core.parameters import Value, parameter, part


class LoadCapacity(AbstractClosedForm):
    """A part whose capacity falls with age, under a constant load.

    It fails when the capacity times the ageing function falls to the load, perhaps at once.

    Example:
        >>> part = mcd.LoadCapacity(capacity=200, ageing=mcd.LinearAgeing(1e-6), stress=100)
        >>> round(mcd.solve(part).life)
        500000
    """

    capacity: Value = parameter("Capacity when new", "MPa", above=0, table="component")
    ageing: AbstractAgeing = part("component.ageing")
    stress: Value = parameter("Load", "MPa", table="load")

    def __check_init__(self) -> None:
        if not isinstance(self.ageing, AbstractAgeing):
            raise InputError(f"component.ageing: must be an ageing function, not {self.ageing!r}")

    @property
    def limit_names(self) -> tuple[str, ...]:
        return ("capacity",)

    @property
    def covered(self) -> float:
        return self.ageing.covered

    def flags(self) -> Iterator[tuple[float, str]]:
        return self.ageing.flags()

    def life(self, nodes: int) -> tuple[Array, float]:
        share = self.stress / self.capacity
        time = self.ageing.time_to(jnp.clip(share, 1e-300, 1))
        return jnp.where(share >= 1, 0, jnp.where(share > 0, time, jnp.inf)), jnp.nan

    def margin(self, time: Array) -> Array:
        return self.capacity * self.ageing.remaining(time) - self.stress
