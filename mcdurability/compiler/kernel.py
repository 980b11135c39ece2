"""A function of one sample as a function of many, on the back end that suits it."""

import contextlib
import dataclasses
import functools
import threading
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any, NamedTuple

import jax
import numpy as np
from jax.extend.core import ClosedJaxpr

from mcdurability.compiler import cache
from mcdurability.compiler.assembly import MemoryLayout, assemble
from mcdurability.compiler.backends import ALL_NATIVE, NATIVE, XLA, Backend
from mcdurability.compiler.device.running import DeviceKernel
from mcdurability.compiler.device.source import Source, source_of
from mcdurability.compiler.graph import Kind, NoRule
from mcdurability.compiler.lowering import Program, lower
from mcdurability.compiler.machine import machine_code, this_machine
from mcdurability.compiler.native import MachineCode, NativeKernel
from mcdurability.compiler.xla import XlaKernel

# The numbers that XLA hands to a native kernel at one time, which bounds their memory.
_MOST_HANDED_OVER = 2**21
_TURN, _LONGEST_WAIT_FOR_A_TURN = threading.RLock(), 2.0


@dataclasses.dataclass(frozen=True)
class Kernel:
    backend: Backend
    run: Callable[[Sequence[Any], int, bool], list[np.ndarray]]
    structure: Any
    # That of a device's kernel.
    source: Source | None = None

    def __call__(self, shared: Any, samples: Any, few: bool = False) -> Any:
        """With `few`, XLA's calls are small, for samples that are costly or scarce."""
        count = jax.tree.leaves(samples)[0].shape[-1]
        inputs = [np.asarray(leaf) for leaf in jax.tree.leaves((shared, samples))]
        return jax.tree.unflatten(self.structure, self.run(inputs, count, few))


class _Key(NamedTuple):
    function: Callable[..., Any]
    fixed: Hashable
    structure: Any
    # The shape and type of each shared array, and of each array of one sample.
    kinds: tuple[Any, Any]
    backend: str


class _Built(NamedTuple):
    """All of a kernel, in a form that can be stored. The outputs make the tree `structure`."""

    code: MachineCode | Source
    outputs: list[Kind]
    structure: Any


class Traced(NamedTuple):
    closed: ClosedJaxpr
    shared_inputs: int
    # The tree that the outputs make.
    structure: Any


def trace(function: Callable[..., Any], fixed: Hashable, shared: Any, sample: Any) -> Traced:
    traced = jax.jit(functools.partial(function, fixed)).trace(shared, sample)
    # In this form, JAX's composite primitives are written out in simple ones.
    return Traced(traced.lojax.jaxpr, len(jax.tree.leaves(shared)), traced.out_tree)


def kernel_for(
    function: Callable[..., Any], fixed: Hashable, shared: Any, samples: Any, on: str = NATIVE
) -> Kernel:
    """`function(fixed, shared, sample)` for trees of arrays shaped as these.

    Every array of `samples`, and of the result, has samples on its last axis. A change of `fixed`
    compiles anew. What cannot run `on` that back end goes to XLA.
    """
    kinds = (
        tuple((np.shape(x), np.result_type(x)) for x in jax.tree.leaves(shared)),
        tuple((x.shape[:-1], x.dtype) for x in jax.tree.leaves(samples)),
    )
    key = _Key(function, fixed, jax.tree.structure((shared, samples)), kinds, on)
    return cache.remembered(key, lambda: _made(key))


@contextlib.contextmanager
def _turn_in_python() -> Iterator[None]:
    """Two threads in Python take twice as long each. In turn, one is in LLVM while another traces.

    No wait is for ever, since a user's function may itself be waiting for a kernel to be made.
    """
    has_turn = _TURN.acquire(timeout=_LONGEST_WAIT_FOR_A_TURN)
    try:
        yield
    finally:
        if has_turn:
            _TURN.release()


def _made(key: _Key) -> Kernel:
    function, fixed, structure, (shared, own), on = key
    load = functools.partial(_loaded, on)
    if on != XLA and (stored := cache.read(key, load)):
        return stored
    with _turn_in_python():
        leaves = [jax.ShapeDtypeStruct(*kind) for kind in (*shared, *own)]
        traced = trace(function, fixed, *jax.tree.unflatten(structure, leaves))
        if on == XLA:
            return _on_xla(traced, "it was asked for")
        try:
            program = lower(traced.closed, traced.shared_inputs)
        except NoRule as missing:
            return _on_xla(traced, f"the native back end has no rule for {missing}")
        written = assemble(program, this_machine()) if on == NATIVE else source_of(program)
    outputs = [(aval.shape, aval.dtype) for aval in traced.closed.out_avals]
    try:
        code = written if isinstance(written, Source) else _compiled(*written)
        kernel = load(built := _Built(code, outputs, traced.structure))
    except RuntimeError as error:
        return _on_xla(traced, f"LLVM cannot make a native kernel here ({error})")
    if program.from_xla:
        return _after_xla(traced, program, kernel)
    cache.keep(key, built)
    return kernel


def _compiled(text: str, layout: MemoryLayout) -> MachineCode:
    return MachineCode(machine_code(text, this_machine()), layout)


def _on_xla(traced: Traced, reason: str) -> Kernel:
    run = XlaKernel(traced.closed, traced.shared_inputs)
    return Kernel(Backend(XLA, reason), run, traced.structure)


def _after_xla(traced: Traced, program: Program, kernel: Kernel) -> Kernel:
    """A native kernel, with XLA to find the inputs that it has no rule for."""
    closed, shared_inputs, structure = traced
    names = closed.jaxpr.debug_info.with_unknown_names()
    setting_up = closed.jaxpr.replace(outvars=program.from_xla, debug_info=names)
    before = XlaKernel(ClosedJaxpr(setting_up, closed.consts), shared_inputs)
    handed_over = sum(variable.aval.size for variable in program.from_xla)

    def run(inputs: Sequence[Any], count: int, few: bool) -> list[np.ndarray]:
        batch, parts = before.batch(count, few), []
        size = batch * max(_MOST_HANDED_OVER // (batch * handed_over), 1)
        for first in range(0, count, size):
            own = [values[..., first : first + size] for values in inputs[shared_inputs:]]
            these, here = [*inputs[:shared_inputs], *own], min(size, count - first)
            parts.append(kernel.run([*these, *before(these, here, few)], here, few))
        return [np.concatenate(each, axis=-1) for each in zip(*parts, strict=True)]

    reason = f"XLA sets up each sample, as there is no rule for {program.missing[0]}"
    return Kernel(kernel.backend._replace(reason=reason), run, structure, kernel.source)


def _loaded(on: str, built: _Built) -> Kernel:
    code, stored, structure = built
    # A dtype from a pickle is equal to NumPy's own, but `np.add.at` is 15 times as slow with it.
    outputs = [(shape, np.dtype(dtype.str)) for shape, dtype in stored]
    if isinstance(code, Source):
        return Kernel(
            ALL_NATIVE._replace(name=on), DeviceKernel(code, outputs, on), structure, code
        )
    return Kernel(ALL_NATIVE, NativeKernel(code, outputs), structure)
