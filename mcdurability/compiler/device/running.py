"""The running of a device's kernel over any number of samples, in launches that are all brief."""

import math
import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from mcdurability.compiler.device.pool import Workspace, pool_of
from mcdurability.compiler.device.source import TILE, Source, aligned, kernel_name
from mcdurability.compiler.graph import Kind, Stage
from mcdurability.compiler.native import as_stored
from mcdurability.core.interrupts import stop_if_abandoned

# The memory that the samples of one launch may take.
_MOST_BYTES = 2**28
# A display's watchdog ends a launch after two seconds. A weak GPU does so many operations in a
# tenth of one: in all, and one after another in a single thread.
_OPERATIONS, _OPERATIONS_IN_A_THREAD = 2_000_000_000, 2_000_000
# The next launch takes twice the steps if the last was briefer than this.
_BRIEF_SECONDS = 0.05
_MOST_STEPS = 2**20
_BUFFERS = ("common", "given", "sheet", "results", "unfinished")


class DeviceKernel:
    def __init__(self, source: Source, outputs: list[Kind], backend: str) -> None:
        self.source, self._outputs, self._backend = source, outputs, backend
        sample_bytes = max(source.given_bytes + source.sheet_bytes + source.result_bytes, 1)
        operations = max(source.step_operations, source.other_operations)
        self.capacity = max(min(_MOST_BYTES // sample_bytes, _OPERATIONS // operations), TILE)

    def __call__(self, inputs: Sequence[Any], count: int, few: bool) -> list[np.ndarray]:
        """Each input that is not shared, and each output, has samples on its last axis."""
        source, outputs = self.source, self._outputs
        results = [np.empty((math.prod(shape), count), dtype) for shape, dtype in outputs]
        tables = self._tables(inputs)
        for first in range(0, count, self.capacity):
            size = min(self.capacity, count - first)
            these = slice(first, first + size)
            given = _packed([inputs[place][..., these] for place in source.inputs])
            with pool_of(self._backend).borrowed() as space:
                found = self._solved(space, tables, given, size)
            for result, stored in zip(results, source.outputs, strict=True):
                if stored is not None:
                    rows = np.ndarray(
                        (stored.size, size), stored.dtype, found, stored.offset * size
                    )
                    result[:, these] = rows
        return [x.reshape(*shape, count) for x, (shape, _) in zip(results, outputs, strict=True)]

    def _tables(self, inputs: Sequence[Any]) -> bytes:
        """They lie in this order at the start of the buffer "common"."""
        tables = (inputs[x] if isinstance(x, int) else x for x, _ in self.source.tables)
        return b"".join(_padded(as_stored(table).tobytes()) for table in tables)

    def _solved(self, space: Workspace, tables: bytes, given: np.ndarray, count: int) -> np.ndarray:
        source, stream = self.source, space.stream
        found = np.empty(max(source.result_bytes * count, 1), np.uint8)
        stream.write(space.buffer("given", given.nbytes), given)
        space.buffer("sheet", source.sheet_bytes * math.ceil(count / TILE) * TILE)
        space.buffer("results", found.nbytes)
        if not space.launches:
            stream.write(space.buffer("unfinished", 4), np.zeros(1, np.int32))
        if space.filled_for != (source.text, tables):
            space.filled_for = None
            common = space.buffer("common", source.common_bytes)
            if tables:
                stream.write(common, np.frombuffer(tables, np.uint8))
            self._launch(space, Stage.SHARED, 1)
            space.filled_for = source.text, tables
        self._launch(space, Stage.START, count)
        if source.step_operations:
            self._march(space, count)
            self._launch(space, Stage.END, count)
        stream.read(space.buffer("results"), found)
        return found

    def _march(self, space: Workspace, count: int) -> None:
        safe = min(_OPERATIONS // count, _OPERATIONS_IN_A_THREAD)
        steps, unfinished = max(safe // self.source.step_operations, 1), np.zeros(1, np.int32)
        while True:
            stop_if_abandoned()
            began = time.perf_counter()
            self._launch(space, Stage.STEP, count, steps)
            space.stream.read(space.buffer("unfinished"), unfinished)
            if unfinished[0] != space.launches:
                return
            if time.perf_counter() - began < _BRIEF_SECONDS:
                steps = min(2 * steps, _MOST_STEPS)

    def _launch(self, space: Workspace, stage: Stage, count: int, steps: int = 0) -> None:
        space.launches += 1
        buffers, counts = [space.buffer(name) for name in _BUFFERS], (count, steps, space.launches)
        space.stream.launch(self.source.text, kernel_name(stage), count, buffers, counts)


def _padded(content: bytes) -> bytes:
    return content.ljust(aligned(len(content)), b"\0")


def _packed(inputs: Sequence[np.ndarray]) -> np.ndarray:
    """The prelude's header, and then the inputs. One that is only broadcast is sent once."""
    differs = [values.strides[-1] != 0 for values in inputs]
    arrays = [as_stored(x if own else x[..., :1]) for x, own in zip(inputs, differs, strict=True)]
    header = np.zeros((len(inputs) + 1, 2), np.int64)
    offsets = np.cumsum([header.nbytes, *(aligned(array.nbytes) for array in arrays)])
    header[:-1] = np.c_[offsets[:-1], differs]
    packed = np.empty(offsets[-1], np.uint8)
    for array, offset in zip([header, *arrays], [0, *offsets], strict=False):
        np.ndarray(array.shape, array.dtype, packed, offset)[...] = array
    return packed
