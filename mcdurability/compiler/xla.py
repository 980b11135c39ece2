"""A function of one sample, mapped over many by XLA."""

import contextlib
import functools
import threading
from collections.abc import Collection, Sequence
from typing import Any

import jax
import numpy as np
from jax.extend.core import ClosedJaxpr, Jaxpr, jaxpr_as_fun, subjaxprs

from mcdurability.core.interrupts import stop_if_abandoned
from mcdurability.core.memory import release_freed

# On a CPU a call's arrays should fit the cache, and a call that loops is smaller still, since it
# lasts as long as its slowest sample.
_CPU_BATCH, _LOOPING_BATCH, _FEWEST = 1024, 64, 8
# Each size is compiled apart, so a GPU has only a few. It needs the last to be busy.
_GPU_BATCHES = (64, 512, 4096, 32_768)
_MOST_INPUT_NUMBERS = 2**24
# Two calls into LAPACK at once can hang XLA on a CPU: each seems to hold a thread of its pool while
# it waits for the others. So such calls take turns.
_LAPACK = ("lu", "triangular_solve", "cholesky", "qr", "geqrf", "eig", "eigh", "svd")
_lapack_turn = threading.Lock()
# XLA takes a hundred megabytes or more to compile, and uses every core for it.
_compiling = threading.Lock()


def batched(closed: ClosedJaxpr, shared_inputs: int) -> jax.stages.Wrapped:
    axes = [None if place < shared_inputs else -1 for place in range(len(closed.in_avals))]
    return jax.jit(jax.vmap(jaxpr_as_fun(closed), in_axes=axes, out_axes=-1))


def batch_size(numbers_in_a_sample: int, loops: bool, count: int) -> int:
    """Samples in one call. On a CPU it never depends on their `count`, so nor does any result."""
    if jax.default_backend() == "cpu":
        wanted = _LOOPING_BATCH if loops else _CPU_BATCH
    else:
        wanted = next((size for size in _GPU_BATCHES if size >= count), _GPU_BATCHES[-1])
    return max(min(wanted, _MOST_INPUT_NUMBERS // max(numbers_in_a_sample, 1)), _FEWEST)


def _uses(jaxpr: Jaxpr, primitives: Collection[str]) -> bool:
    here = any(equation.primitive.name in primitives for equation in jaxpr.eqns)
    return here or any(_uses(inner, primitives) for inner in subjaxprs(jaxpr))


class XlaKernel:
    def __init__(self, closed: ClosedJaxpr, shared_inputs: int) -> None:
        self._run, self._shared = batched(closed, shared_inputs), shared_inputs
        numbers = sum(aval.size for aval in closed.in_avals[shared_inputs:])
        self._batch = functools.partial(batch_size, numbers, _uses(closed.jaxpr, ["while"]))
        self.takes_turns = jax.default_backend() == "cpu" and _uses(closed.jaxpr, _LAPACK)
        # The sizes of call that have been compiled.
        self._compiled: set[int] = set()
        # Samples side by side would wait for each other's steps, and gain little in SciPy.
        self._goes_singly = _uses(closed.jaxpr, ["buffer_callback"])

    def batch(self, count: int, few: bool) -> int:
        if self._goes_singly:
            return 1
        return _FEWEST if few else self._batch(count)

    def _compile_for(self, shared: Sequence[Any], own: Sequence[Any], batch: int) -> None:
        if batch in self._compiled:
            return
        with _compiling:
            release_freed()
            self._run.lower(*shared, *own).compile()
            self._compiled.add(batch)
            release_freed()

    def __call__(self, inputs: Sequence[Any], count: int, few: bool) -> list[np.ndarray]:
        """Each input that is not shared, and each output, has samples on its last axis."""
        shared, batch, parts = jax.device_put(inputs[: self._shared]), self.batch(count, few), []
        for first in range(0, count, batch):
            stop_if_abandoned()
            # A short last call is filled with copies of its last sample.
            take = np.minimum(np.arange(first, first + batch), count - 1)
            own = [values[..., take] for values in inputs[self._shared :]]
            self._compile_for(shared, own, batch)
            with _lapack_turn if self.takes_turns else contextlib.nullcontext():
                # Unlike NumPy's wait for the result, JAX's own can be ended by Ctrl-C.
                parts.append(jax.block_until_ready(self._run(*shared, *own)))
        return [np.concatenate(each, axis=-1)[..., :count] for each in zip(*parts, strict=True)]
