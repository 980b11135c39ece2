"""The running of a native kernel over any number of samples."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mcdurability.compiler.assembly import NARROW, WIDE, ArrayRows, MemoryLayout
from mcdurability.compiler.emission import CACHE_LINE
from mcdurability.compiler.graph import BOOL, Kind, Stage
from mcdurability.compiler.instructions import in_storage
from mcdurability.compiler.machine import Loaded
from mcdurability.core.interrupts import stop_if_abandoned


class MachineCode(NamedTuple):
    code: bytes
    layout: MemoryLayout


def _aligned(size: int) -> np.ndarray:
    memory = np.zeros(size + CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % CACHE_LINE
    return memory[start : start + size]


def as_stored(values: Any) -> np.ndarray:
    values = np.asarray(values)
    return -values.astype(in_storage(BOOL)) if values.dtype == BOOL else values


class _Workspace:
    """The memory of one call, so that threads can share a kernel."""

    def __init__(self, layout: MemoryLayout, inputs: Sequence[Any]) -> None:
        sources = (inputs[table] if isinstance(table, int) else table for table in layout.tables)
        self._tables = [np.ascontiguousarray(as_stored(source)) for source in sources]
        self._sheet = {
            width: _aligned(width * layout.columns * rows).reshape(rows, width * layout.columns)
            for width, rows in layout.rows.items()
        }
        self.work = _aligned(layout.work_bytes)
        self._areas = (
            np.array([table.ctypes.data for table in self._tables], np.uint64),
            _aligned(layout.shared_bytes),
            _aligned(layout.scratch_bytes),
            self._sheet[WIDE],
            self._sheet[NARROW],
            self.work,
        )
        self.pointers = [area.ctypes.data for area in self._areas]

    def cells(self, rows: ArrayRows) -> np.ndarray:
        held = self._sheet[rows.width][rows.first : rows.first + rows.size]
        return held.view(in_storage(rows.dtype))


class NativeKernel:
    def __init__(self, code: MachineCode, outputs: list[Kind]) -> None:
        self.layout, self._outputs, self._loaded = code.layout, outputs, Loaded(code.code)

    def __call__(self, inputs: Sequence[Any], count: int, few: bool) -> list[np.ndarray]:
        """Each input that is not shared, and each output, has samples on its last axis."""
        layout, run = self.layout, self._loaded.run
        space = _Workspace(layout, inputs)
        results = [np.empty((math.prod(shape), count), dtype) for shape, dtype in self._outputs]
        # Python holds up the other cores, so the loop below does as little in it as it can.
        taken = [(space.cells(rows), as_stored(inputs[x])) for x, rows in layout.inputs.items()]
        outputs = zip(results, layout.outputs, strict=True)
        given = [(result, space.cells(rows)) for result, rows in outputs if rows is not None]
        run(Stage.SHARED, *space.pointers, 0)
        for first in range(0, count, layout.capacity):
            stop_if_abandoned()
            size = min(layout.capacity, count - first)
            these = slice(first, first + size)
            for cells, values in taken:
                cells[:, :size] = values[..., these].reshape(-1, size)
            run(Stage.START, *space.pointers, size)
            if layout.has_loop:
                space.work[:] = 0
                while not run(Stage.STEP, *space.pointers, size):
                    stop_if_abandoned()
                run(Stage.END, *space.pointers, size)
            for result, cells in given:
                result[:, these] = cells[:, :size]
        shapes = [(*shape, count) for shape, _ in self._outputs]
        return [result.reshape(shape) for result, shape in zip(results, shapes, strict=True)]
