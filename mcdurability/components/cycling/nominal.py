"""Functions of one part with plain numbers, compiled and mapped over many rows of loads."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from mcdurability.compiler.kernel import kernel_for
from mcdurability.components.cycling.tables import with_loads
from mcdurability.components.model import AbstractModel
from mcdurability.components.own_code import Code, own_code_hash
from mcdurability.core.arithmetic import in_float64
from mcdurability.core.packing import pack

# Any wall shows whether a user's code has changed, so it is the coarsest.
_NODES_FOR_A_HASH = 5


class _Task(NamedTuple):
    function: Callable[[Any], Any]
    code: Code


def _for_a_row(task: _Task, shared: Any, row: tuple[Any, dict[str, Any]]) -> Any:
    return task.function(with_loads(task.code.skeleton.fill(*shared), row[1]))


@in_float64
def for_rows(
    function: Callable[[Any], Any], part: AbstractModel, loads: Mapping[str, np.ndarray]
) -> Any:
    """`function` of the part under each row of the `loads`, along a last axis. With no loads there
    is one row."""
    packed = pack(part := with_loads(part, dict.fromkeys(loads, 1.0)))
    task = _Task(function, Code(packed.skeleton, own_code_hash(part, _NODES_FOR_A_HASH)))
    shared = list(np.array(packed.numbers, float)), packed.tables
    rows = np.zeros(max(map(len, loads.values()), default=1)), dict(loads)
    return kernel_for(_for_a_row, task, shared, rows)(shared, rows, few=not loads)
