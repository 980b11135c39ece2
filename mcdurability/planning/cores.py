"""CPU devices that each run on one thread.

JAX's own CPU device passes a loop's small kernels between all its threads. That costs more than
the kernels do: one solve runs at half speed, and several at once get in each other's way.
"""

import contextlib
import os
import threading
from collections.abc import Iterator
from typing import Any

import jax
from jaxlib import xla_client

_THREADS = "PJRT_NPROC"
_LOCK = threading.Lock()
_is_free: dict[Any, bool] = {}


def has_one_cpu_device() -> bool:
    """Otherwise the user has a GPU, or has set up devices, and those are used as they are."""
    return jax.default_backend() == "cpu" and jax.local_device_count() == 1


def _new_core() -> Any:
    """XLA takes the size of a client's thread pool from the environment alone."""
    before = os.environ.get(_THREADS)
    os.environ[_THREADS] = "1"
    try:
        client: Any = xla_client.make_cpu_client(num_devices=1)
        return client.devices()[0]
    finally:
        if before is None:
            del os.environ[_THREADS]
        else:
            os.environ[_THREADS] = before


@contextlib.contextmanager
def free_core() -> Iterator[Any]:
    """A device that no other thread is using, as the default device of this one."""
    with _LOCK:
        core = next((core for core, free in _is_free.items() if free), None) or _new_core()
        _is_free[core] = False
    try:
        with jax.default_device(core):
            yield core
    finally:
        _is_free[core] = True
