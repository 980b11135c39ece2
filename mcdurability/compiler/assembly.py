"""A program as one module of LLVM's text: where its values lie, its stages, and their driver."""

import dataclasses
import string
from collections.abc import Iterable
from importlib import resources
from typing import NamedTuple

import numpy as np

from mcdurability.compiler.emission import CACHE_LINE, Home, emit, whole_lines
from mcdurability.compiler.graph import Node, Stage
from mcdurability.compiler.instructions import Function, in_storage
from mcdurability.compiler.lowering import Program
from mcdurability.compiler.machine import Machine
from mcdurability.compiler.schedule import blocks_of
from mcdurability.compiler.stages import Stages

# The bytes of a number.
WIDE, NARROW = 8, 4
_POINTERS = {WIDE: "wide", NARROW: "narrow"}
# A vector of samples fills this many registers. With one, the processor waits on each result.
_REGISTERS_IN_A_STEP = 2
# Lanes stand idle at the end of a sheet, so it holds many samples, unless each is large.
_MOST_SAMPLES, _SHEET_BYTES, _FEWEST_VECTORS = 4096, 2**23, 4
# A call returns to Python, which can then see Ctrl-C, after this many operations: some 20 ms.
_OPERATIONS_IN_A_CALL = 50_000_000

_COMMON = "ptr %tables, ptr noalias %shared, ptr noalias %scratch"
_ON_SHEET = f"{_COMMON}, ptr noalias %wide, ptr noalias %narrow"
_PARAMETERS = {
    Stage.SHARED: _COMMON,
    Stage.START: _ON_SHEET,
    Stage.STEP: f"{_ON_SHEET}, ptr noalias %next_wide, ptr noalias %next_narrow",
    Stage.END: _ON_SHEET,
}
# Rows a power of two apart would all fall in the same few sets of the cache. So each is longer by a
# cache line of narrow numbers.
_PADDING = CACHE_LINE // NARROW


class ArrayRows(NamedTuple):
    """The rows of a sheet that hold one array."""

    dtype: np.dtype
    first: int
    size: int

    @property
    def width(self) -> int:
        return in_storage(self.dtype).itemsize


@dataclasses.dataclass(frozen=True)
class MemoryLayout:
    """What a caller must know to run the module."""

    # For each table, either its place among the inputs or its values.
    tables: list[int | np.ndarray]
    inputs: dict[int, ArrayRows]
    outputs: list[ArrayRows | None]
    has_loop: bool
    lanes: int
    # The samples in a sheet, the columns that it has room for, and its rows of each width.
    capacity: int
    columns: int
    rows: dict[int, int]
    shared_bytes: int
    scratch_bytes: int
    work_bytes: int


class _Sheet:
    def __init__(self) -> None:
        self.rows: dict[Node, ArrayRows] = {}
        self.counts = {WIDE: 0, NARROW: 0}

    def add(self, nodes: Iterable[Node]) -> dict[int, int]:
        """It returns the rows of each width so far."""
        for node in nodes:
            if node not in self.rows:
                width = in_storage(node.dtype).itemsize
                self.rows[node] = ArrayRows(node.dtype, self.counts[width], node.size)
                self.counts[width] += node.size
        return dict(self.counts)

    def home(self, node: Node, columns: int, prefix: str = "") -> Home:
        rows = self.rows[node]
        pitch = columns * rows.width
        return Home(f"%{prefix}{_POINTERS[rows.width]}", rows.first * pitch, pitch)


def _bytes_of_a_float(nodes: Iterable[Node]) -> int:
    """The bytes of the floats that most of a step's work is in."""
    work = {WIDE: 1, NARROW: 0}
    for node in nodes:
        if node.stage == Stage.STEP and node.dtype.kind == "f":
            work[node.dtype.itemsize] += node.size
    return max(work, key=work.__getitem__)


class _Assembly:
    def __init__(self, program: Program, machine: Machine) -> None:
        self.program, self.machine, state = program, machine, program.state
        self.stages = stages = Stages(program)
        self.sheet = _Sheet()
        self.state_rows = self.sheet.add(stages.firsts)
        self.step_rows = self.sheet.add(stages.handed_on(Stage.START, Stage.STEP))
        self.sheet.add(
            [*stages.given(Stage.START), *stages.handed_on(Stage.START), *stages.results]
        )
        for first, after, carried in zip(stages.firsts, stages.afters, state, strict=True):
            same = self.sheet.rows[first]
            self.sheet.rows |= dict.fromkeys((after, carried.before, carried.last), same)

        register = machine.register_bytes
        self.lanes = _REGISTERS_IN_A_STEP * register // _bytes_of_a_float(stages.nodes)
        # Beside a loop, the other stages take little time, and narrow code compiles sooner.
        self.sheet_lanes = register // WIDE if state else self.lanes
        self.capacity = self._capacity()
        self.columns = self.capacity + _PADDING

    def _runs_in_a_call(self, *stages: Stage) -> int:
        return _OPERATIONS_IN_A_CALL // self.stages.operations(*stages)

    def _capacity(self) -> int:
        sample_bytes = sum(width * count for width, count in self.sheet.counts.items())
        within_a_call = self._runs_in_a_call(Stage.START, Stage.END) * self.sheet_lanes
        most = min(_MOST_SAMPLES, _SHEET_BYTES // max(sample_bytes, 1), within_a_call)
        return max(most // self.lanes, _FEWEST_VECTORS) * self.lanes

    def _shared_homes(self) -> tuple[dict[Node, Home], int]:
        homes, total = {}, 0
        for place, node in enumerate(self.stages.given(Stage.SHARED)):
            homes[node] = Home(f"%table{place}", 0, in_storage(node.dtype).itemsize, True)
        for node in self.stages.handed_on(Stage.SHARED):
            if node not in homes:
                homes[node] = Home("%shared", total, in_storage(node.dtype).itemsize, True)
                total += -(-node.size * homes[node].pitch // WIDE) * WIDE
        return homes, total

    def _stage(self, stage: Stage, shared: dict[Node, Home], helpers: dict[str, str]) -> int:
        """It adds the stage's function to the `helpers`, and returns its bytes of scratch."""
        lanes = {Stage.SHARED: 1, Stage.STEP: self.lanes}.get(stage, self.sheet_lanes)
        columns = self.lanes if stage == Stage.STEP else self.columns
        homes = shared | {node: self.sheet.home(node, columns) for node in self.sheet.rows}
        homes |= {node: self.sheet.home(node, columns, "next_") for node in self.stages.afters}
        code, name = Function(lanes, helpers), stage.name.lower()
        for place in range(len(self.stages.given(Stage.SHARED))):
            code.do(f"%table{place} = load ptr, ptr {code.moved('%tables', WIDE * place)}")
        scratch = emit(code, blocks_of(self.stages.nodes, stage), homes)
        code.do("ret void")
        helpers[name] = code.text(f"internal void @{name}({_PARAMETERS[stage]})")
        return scratch

    def _driver(self) -> tuple[str, int]:
        """Its text, and the bytes that it needs for the queue and the lanes."""
        figures = {
            "lanes": self.lanes,
            "sheet_lanes": self.sheet_lanes,
            "steps_in_a_call": self._runs_in_a_call(Stage.STEP),
        }
        total = whole_lines(WIDE * (1 + self.lanes))
        for width, name in _POINTERS.items():
            pitch = width * self.lanes
            figures |= {
                f"sheet_{name}_pitch": width * self.columns,
                f"lanes_{name}_pitch": pitch,
                f"state_{name}_rows": self.state_rows[width],
                f"state_{name}_bytes": self.state_rows[width] * pitch,
                f"step_{name}_rows": self.step_rows[width],
            }
            for area, rows in (("lanes", self.step_rows), ("next", self.state_rows)):
                figures[f"{area}_{name}"] = total
                total += whole_lines(rows[width] * pitch)
        template = resources.files(__package__).joinpath("driver.ll").read_text(encoding="utf-8")
        return string.Template(template).substitute(figures), total

    def module(self) -> tuple[str, MemoryLayout]:
        (shared, shared_bytes), (driver, work_bytes) = self._shared_homes(), self._driver()
        functions: dict[str, str] = {}
        scratch_bytes = max(self._stage(stage, shared, functions) for stage in Stage)
        program, rows = self.program, self.sheet.rows
        sources: dict[Node, int | np.ndarray] = {**program.inputs, **program.tables}
        layout = MemoryLayout(
            tables=[sources[node] for node in self.stages.given(Stage.SHARED)],
            inputs={program.inputs[node]: rows[node] for node in self.stages.given(Stage.START)},
            outputs=[None if node is None else rows[node] for node in self.stages.outputs],
            has_loop=bool(program.state),
            lanes=self.lanes,
            capacity=self.capacity,
            columns=self.columns,
            rows=self.sheet.counts,
            shared_bytes=shared_bytes,
            scratch_bytes=scratch_bytes,
            work_bytes=work_bytes,
        )
        return "\n\n".join([*functions.values(), driver, self.machine.mode_functions]), layout


def assemble(program: Program, machine: Machine) -> tuple[str, MemoryLayout]:
    return _Assembly(program, machine).module()
