"""Kernels compiled once, and loaded on each core that runs them."""

import contextlib
import functools
import itertools
import threading
from collections.abc import Callable, Iterable
from typing import Any, Literal

import jax
import numpy as np
from jax.experimental.serialize_executable import deserialize_and_load, serialize

from mcdurability.core import environment
from mcdurability.planning import kernel_cache
from mcdurability.planning.cores import free_core, has_one_cpu_device
from mcdurability.planning.kernel_memory import KernelMemory
from mcdurability.planning.one_sample import Kernel

_FAST_TO_RUN = {
    # XLA drops barriers before it fuses, and then computes a shared value again for every reader.
    "xla_disable_hlo_passes": "cse_barrier_expander",
    "xla_cpu_prefer_vector_width": 512,
}
_OLD_EMITTERS = _FAST_TO_RUN | {"xla_cpu_use_fusion_emitters": False}
_OPTIONS = {
    "usual": _FAST_TO_RUN,
    # For the kernels of a condensed record, this both compiles and runs about a third faster.
    "light": _OLD_EMITTERS | {"xla_llvm_disable_expensive_passes": True},
    # It compiles in under half the time, and runs up to twenty times slower.
    "quick": _OLD_EMITTERS | {"xla_backend_optimization_level": 0},
}
Effort = Literal["usual", "light", "quick"]

Arguments = tuple[Any, ...]


def _can_be_kept(lowered: Any) -> bool:
    """Lowering is what binds a call to LAPACK, so a later process would crash on such a kernel."""
    return environment.kernel_store is not None and "custom_call" not in lowered.as_text()


class _Executables:
    """One kernel at one set of shapes, for each core."""

    def __init__(self, jitted: Any, identity: Any) -> None:
        self._jitted, self._identity = jitted, identity
        self._by_core: dict[Any, Any] = {}
        self._serialized: Any = None
        self._lock = threading.Lock()

    def on(self, core: Any, arguments: Arguments) -> Any:
        if core in self._by_core:
            return self._by_core[core]
        _MEMORY.make_room()
        with self._lock:
            self._serialized = self._serialized or kernel_cache.read(self._identity)
            if not (self._serialized or self._by_core):
                lowered = self._jitted.lower(*arguments)
                self._by_core[core] = lowered.compile()
                if _can_be_kept(lowered) and self._serialize():
                    kernel_cache.keep(self._identity, self._serialized)
                return self._by_core[core]
            self._serialize()
        self._by_core[core] = self._load(core) or self._jitted.lower(*arguments).compile()
        return self._by_core[core]

    def _serialize(self) -> bool:
        # A user's function that calls back into Python cannot be copied. Each core compiles it.
        with contextlib.suppress(Exception):
            self._serialized = self._serialized or serialize(next(iter(self._by_core.values())))
        return self._serialized is not None

    def _load(self, core: Any) -> Any:
        with contextlib.suppress(Exception):
            code, inputs, outputs = self._serialized
            return deserialize_and_load(code, inputs, outputs, core.client, [core])
        return None


class Compiled:
    def __init__(self, function: Callable[..., Any], kernel: Kernel, effort: Effort) -> None:
        on_cpu = jax.default_backend() == "cpu"
        options = _OPTIONS[effort] if on_cpu else None
        self._jitted = jax.jit(functools.partial(function, kernel), compiler_options=options)
        self._identity = function.__name__, kernel, effort
        self._by_shapes: dict[Any, _Executables] = {}

    def map(self, calls: Iterable[Arguments]) -> list[Any]:
        """The result of each call, in NumPy arrays. The calls all have the same shapes."""
        if not has_one_cpu_device():
            return _results(self._jitted, calls)
        calls = iter(calls)
        first = next(calls)
        shapes = tuple(map(np.shape, jax.tree.leaves(first)))
        executables = self._by_shapes.setdefault(
            shapes, _Executables(self._jitted, (self._identity, shapes))
        )
        with free_core() as core:
            return _results(executables.on(core, first), itertools.chain([first], calls))


def _results(run: Callable[..., Any], calls: Iterable[Arguments]) -> list[Any]:
    # Unlike NumPy's wait for the result, JAX's own can be ended by Ctrl-C.
    return [jax.tree.map(np.asarray, jax.block_until_ready(run(*each))) for each in calls]


_MEMORY = KernelMemory(Compiled)


def compiled(function: Callable[..., Any], kernel: Kernel, effort: Effort = "usual") -> Compiled:
    return _MEMORY.get(function, kernel, effort)
