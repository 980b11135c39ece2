"""A program as one text for CUDA and OpenCL: where its values lie, and a kernel for each stage."""

import dataclasses
import functools
from collections.abc import Callable
from importlib import resources
from typing import NamedTuple

import numpy as np

from mcdurability.compiler.device.expressions import type_name
from mcdurability.compiler.device.statements import MOST_PRIVATE, Code, Homes, emit
from mcdurability.compiler.graph import Node, Stage
from mcdurability.compiler.instructions import in_storage
from mcdurability.compiler.lowering import Program
from mcdurability.compiler.schedule import blocks_of, scratch_rooms
from mcdurability.compiler.stages import Stages

# The samples that lie side by side in the sheet, which are those of a warp.
TILE = 32
_WIDEST = 8


class Stored(NamedTuple):
    """An array in a device's memory. The `offset` is in bytes, and for one sample."""

    dtype: np.dtype
    offset: int
    size: int


@dataclasses.dataclass(frozen=True)
class Source:
    """The text, and what a caller must know to run it."""

    text: str
    # Each table is either a place among the inputs, or its values.
    tables: list[tuple[int | np.ndarray, Stored]]
    inputs: list[int]
    outputs: list[Stored | None]
    common_bytes: int
    # These are for one sample. With no loop, a step has no operations.
    given_bytes: int
    sheet_bytes: int
    result_bytes: int
    step_operations: int
    other_operations: int


def kernel_name(stage: Stage) -> str:
    return f"run_{stage.name.lower()}"


def aligned(size: int) -> int:
    return -(-size // _WIDEST) * _WIDEST


@dataclasses.dataclass
class _Area:
    """Memory that the prelude's `macro` reaches."""

    macro: str
    size: int = 0

    def add(self, node: Node) -> Stored:
        dtype = in_storage(node.dtype)
        stored = Stored(dtype, self.size, node.size)
        # The rows of a tile are aligned whatever their width.
        self.size += (aligned if self.macro == "COMMON" else int)(node.size * dtype.itemsize)
        return stored

    def home(self, stored: Stored) -> str:
        return f"{self.macro}({type_name(stored.dtype)}, {stored.offset}, {{}})"

    def room_for(self, node: Node) -> str:
        return self.home(self.add(node))


class _Writer:
    def __init__(self, program: Program) -> None:
        self.program, self.stages = program, Stages(program)
        stages = self.stages
        self.common, self.sheet, self.results = _Area("COMMON"), _Area("SHEET"), _Area("RESULT")
        self.tables = {node: self.common.add(node) for node in stages.given(Stage.SHARED)}
        # The wide ones come first, so that all are aligned for any number of samples.
        by_width = sorted(dict.fromkeys(stages.results), key=lambda node: -node.dtype.itemsize)
        self.outputs = {node: self.results.add(node) for node in by_width}
        self.homes = {node: self.common.home(x) for node, x in self.tables.items()}
        self.homes |= {node: self.results.home(x) for node, x in self.outputs.items()}
        for place, node in enumerate(stages.given(Stage.START)):
            self.homes[node] = f"GIVEN({type_name(in_storage(node.dtype))}, {place}, {{}})"
        for first, carried in zip(stages.firsts, program.state, strict=True):
            self.homes |= dict.fromkeys((first, carried.last), self.sheet.room_for(first))
        for stage, area in ((Stage.SHARED, self.common), (Stage.START, self.sheet)):
            new = (node for node in stages.handed_on(stage) if node not in self.homes)
            self.homes |= {node: area.room_for(node) for node in new}
        self.sheet_bytes = self.sheet.size

    def kernel(self, stage: Stage) -> str:
        # No stage needs the scratch of another, so each starts at the same place.
        code, area = (
            Code(),
            self.common if stage == Stage.SHARED else dataclasses.replace(self.sheet),
        )

        def room_for(node: Node) -> str:
            is_small = node.size <= MOST_PRIVATE
            return code.private(node.dtype, node.size) if is_small else area.room_for(node)

        if stage == Stage.STEP:
            self._steps(code, room_for)
        else:
            self._once(code, stage, self.homes, room_for)
        if stage != Stage.SHARED:
            self.sheet_bytes = max(self.sheet_bytes, area.size)
        return "\n".join([f"STAGE({kernel_name(stage)}) {{", "FIND_SAMPLE", *code.lines, "}"])

    def _once(
        self, code: Code, stage: Stage, homes: Homes, room_for: Callable[[Node], str]
    ) -> None:
        blocks = blocks_of(self.stages.nodes, stage)
        scratch = scratch_rooms(blocks, homes, lambda node: (node.dtype, node.size), room_for)
        emit(code, blocks, {**homes, **scratch})

    def _steps(self, code: Code, room_for: Callable[[Node], str]) -> None:
        """A small state is taken from the sheet for the launch, and put back after it."""
        state, afters, homes = self.program.state, self.stages.afters, dict(self.homes)
        held = [(x.before, homes[x.last]) for x in state if x.before.size <= MOST_PRIVATE]
        homes |= {x.before: homes[x.last] for x in state}
        homes |= {node: room_for(node) for node in (*afters, *(node for node, _ in held))}
        code.do(f"if (!{held[0][1].format(0)}) return;")
        for node, in_sheet in held:
            code.copy(node.size, in_sheet, homes[node])
        goes_on = homes[state[0].before].format(0)
        code.do(f"ROLLED for (int turn = 0; turn < steps && {goes_on}; turn++) {{")
        self._once(code, Stage.STEP, homes, room_for)
        for after, carried in zip(afters, state, strict=True):
            code.copy(after.size, homes[after], homes[carried.before])
        code.do("}")
        for node, in_sheet in held:
            code.copy(node.size, homes[node], in_sheet)
        code.do(f"if ({goes_on}) *unfinished = launch;")


@functools.cache
def _prelude() -> str:
    return resources.files(__package__).joinpath("prelude.h").read_text(encoding="utf-8")


def source_of(program: Program) -> Source:
    writer = _Writer(program)
    stages, has_loop = writer.stages, bool(program.state)
    kernels = [writer.kernel(stage) for stage in Stage if has_loop or stage <= Stage.START]
    sizes = f"#define TILE {TILE}\n#define SAMPLE_BYTES {writer.sheet_bytes}"
    tables: dict[Node, int | np.ndarray] = {**program.inputs, **program.tables}
    given = stages.given(Stage.START)
    return Source(
        text="\n\n".join([_prelude(), sizes, *kernels, ""]),
        tables=[(tables[node], stored) for node, stored in writer.tables.items()],
        inputs=[program.inputs[node] for node in given],
        outputs=[None if node is None else writer.outputs[node] for node in stages.outputs],
        common_bytes=writer.common.size,
        given_bytes=sum(node.size * in_storage(node.dtype).itemsize for node in given),
        sheet_bytes=writer.sheet_bytes,
        result_bytes=writer.results.size,
        step_operations=stages.operations(Stage.STEP) * has_loop,
        other_operations=stages.operations(Stage.START, Stage.END),
    )
