"""Compiled kernels, kept for the process and, on the command line, between runs."""

import contextlib
import functools
import hashlib
import os
import pickle
import platform
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jax
import jaxlib

from mcdurability.core import process
from mcdurability.core.errors import InputError
from mcdurability.files.writing import write_whole
from mcdurability.sampling.kernels import Kernel

_FAST_TO_RUN = {
    # XLA drops barriers before it fuses, and then computes a shared value again for every reader.
    "xla_disable_hlo_passes": "cse_barrier_expander",
    "xla_cpu_prefer_vector_width": 512,
}
_FAST_TO_COMPILE = _FAST_TO_RUN | {
    "xla_cpu_use_fusion_emitters": False,
    "xla_backend_optimization_level": 0,
}
_MOST_STORED = 300


@functools.cache
def _machine() -> bytes:
    """All that an executable depends on, apart from its kernel."""
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    cpu = Path("/proc/cpuinfo").read_text().splitlines() if os.path.exists("/proc/cpuinfo") else []
    features = sorted(
        {line for line in cpu if line.startswith(("flags", "Features", "model name"))}
    )
    settings = sorted(item for item in os.environ.items() if item[0].startswith(("XLA_", "JAX_")))
    facts = jax.__version__, jaxlib.__version__, platform.platform(), features, settings
    return hashlib.sha256(repr(facts).encode() + b"".join(map(Path.read_bytes, sources))).digest()


def _stored(jitted: Any, identity: Any, arguments: tuple[Any, ...], folder: Path) -> Any:
    """JAX's own cache would still trace on every run, which takes longer than a small study."""
    from jax.experimental.serialize_executable import deserialize_and_load, serialize

    path = folder / f"{hashlib.sha256(_machine() + pickle.dumps(identity)).hexdigest()}.kernel"
    # A cache must never fail a run, whatever is wrong with it.
    with contextlib.suppress(Exception):
        data = path.read_bytes()
        if hashlib.sha256(data[32:]).digest() == data[:32]:
            return deserialize_and_load(*pickle.loads(data[32:]))
    executable = jitted.lower(*arguments).compile()
    with contextlib.suppress(
        InputError, OSError, ValueError, TypeError, AttributeError, pickle.PickleError
    ):
        data = pickle.dumps(serialize(executable))
        write_whole(path, hashlib.sha256(data).digest() + data)
        for old in sorted(folder.glob("*.kernel"), key=os.path.getmtime)[:-_MOST_STORED]:
            old.unlink()
    return executable


class _Compiled:
    def __init__(self, function: Callable[..., Any], kernel: Kernel, quick: bool) -> None:
        on_cpu = jax.default_backend() == "cpu"
        options = (_FAST_TO_COMPILE if quick else _FAST_TO_RUN) if on_cpu else None
        self._jitted = jax.jit(functools.partial(function, kernel), compiler_options=options)
        self._identity = function.__name__, kernel, quick
        self._storable = on_cpu and jax.local_device_count() == 1
        self._executables: dict[Any, Any] = {}
        self._lock = threading.Lock()

    def __call__(self, *arguments: Any) -> Any:
        store = process.kernel_store
        if store is None or not self._storable:
            return self._jitted(*arguments)
        shapes = tuple(getattr(leaf, "shape", ()) for leaf in jax.tree.leaves(arguments))
        with self._lock:
            if shapes not in self._executables:
                self._executables[shapes] = _stored(
                    self._jitted, (self._identity, shapes), arguments, store
                )
        return self._executables[shapes](*arguments)


_CREATING = threading.Lock()
_cached = functools.lru_cache(maxsize=256)(_Compiled)


def compiled(
    function: Callable[..., Any], kernel: Kernel, quick: bool = False
) -> Callable[..., Any]:
    """A `quick` one compiles in under half the time, and runs about twenty times slower."""
    with _CREATING:
        return _cached(function, kernel, quick)
