"""What plans ask of their model again and again. Each answer is worked out once."""

import functools
from typing import Any

from mcdurability.components.model import Model
from mcdurability.core.arithmetic import in_float64
from mcdurability.core.dotted import entries
from mcdurability.core.packing import Packed, pack
from mcdurability.inputs.process import RandomProcess
from mcdurability.inputs.segments import segment_count
from mcdurability.inputs.signal import is_signal
from mcdurability.inputs.space import at_medians, component, dimension, scalar_names


def timed_inputs(model: Model) -> dict[str, Any]:
    def is_timed(node: object) -> bool:
        return is_signal(node) or isinstance(node, RandomProcess)

    return {name: value for name, value, _ in entries(model, is_timed) if is_timed(value)}


class Traits:
    """Those of a model with so many nodes, for all the plans that differ only in other ways."""

    def __init__(self, model: Model, nodes: int) -> None:
        self.model, self.nodes = model, nodes

    def __reduce__(self) -> tuple[type, tuple[Model, int]]:
        # The tree structure of an Equinox module does not survive pickling.
        return Traits, (self.model, self.nodes)

    @functools.cached_property
    def packed(self) -> Packed:
        return pack(self.model)

    @functools.cached_property
    def dimension(self) -> int:
        return dimension(self.model)

    @functools.cached_property
    def input_names(self) -> list[str]:
        return scalar_names(self.model)

    @functools.cached_property
    def signals(self) -> list[Any]:
        return list(timed_inputs(self.model).values())

    @functools.cached_property
    def may_be_stiff(self) -> bool:
        return component(self.model).may_be_stiff

    @functools.cached_property
    @in_float64
    def state_size(self) -> int:
        part = component(self.model)
        # Only a user's ODE needs numbers to tell its size.
        part = at_medians(self.model) if part.is_users_own else part
        return part.state_size(self.nodes) * (segment_count(self.model) or 1)
