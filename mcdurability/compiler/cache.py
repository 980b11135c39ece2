"""Kernels that are kept: in memory, and for the command line also on disk.

A file saves the tracing as well as the compiling. One that fails is reported, and made again.
"""

import functools
import hashlib
import logging
import os
import pickle
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

from mcdurability.compiler.machine import this_machine
from mcdurability.core import environment
from mcdurability.files.writing import write_whole

# An XLA kernel takes up to 650 memory mappings. Linux allows 65,530, and then XLA aborts.
MOST_IN_MEMORY = 64
_MOST_ON_DISK = 300
_DIGEST_BYTES = 32

Kept = TypeVar("Kept")
_log = logging.getLogger("mcdurability")


class _Entry:
    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.value: Any = None


_entries: OrderedDict[Hashable, _Entry] = OrderedDict()
_lock = threading.Lock()


def remembered(key: Hashable, make: Callable[[], Kept]) -> Kept:
    """Threads that ask at once wait for one making. What is unused for longest is forgotten."""
    with _lock:
        entry = _entries.setdefault(key, _Entry())
        _entries.move_to_end(key)
        while len(_entries) > MOST_IN_MEMORY:
            _entries.popitem(last=False)
    with entry.lock:
        if entry.value is None:
            entry.value = make()
        return entry.value


@functools.cache
def _surroundings() -> bytes:
    """All that machine code depends on, apart from its key."""
    package = Path(__file__).parents[1]
    sources = sorted([*package.rglob("*.py"), *package.rglob("*.ll"), *package.rglob("*.h")])
    settings = sorted(item for item in os.environ.items() if item[0].startswith("JAX_"))
    versions = [version(name) for name in ("jax", "diffrax", "equinox", "llvmlite")]
    facts = versions, this_machine(), settings
    return hashlib.sha256(repr(facts).encode() + b"".join(map(Path.read_bytes, sources))).digest()


def _path(key: Any) -> Path | None:
    if environment.kernel_store is None:
        return None
    try:
        name = hashlib.sha256(_surroundings() + pickle.dumps(key)).hexdigest()
    except (pickle.PicklingError, AttributeError, TypeError):
        # The key holds a function that has no name to be found by in another process.
        return None
    return environment.kernel_store / f"{name}.kernel"


def _digest(path: Path, content: bytes) -> bytes:
    """With the name in it, a file that was copied over another is found out too."""
    return hashlib.sha256(path.name.encode() + content).digest()


def _write(path: Path, value: Any) -> None:
    content = pickle.dumps(value)
    write_whole(path, _digest(path, content) + content)


def read(key: Any, load: Callable[[Any], Kept]) -> Kept | None:
    """What was kept under this key, made ready by `load`."""
    if (path := _path(key)) is None:
        return None
    try:
        data = path.read_bytes()
        digest, content = data[:_DIGEST_BYTES], data[_DIGEST_BYTES:]
        if _digest(path, content) != digest:
            raise OSError("its checksum is wrong")
        return load(pickle.loads(content))
    except FileNotFoundError:
        return None
    except Exception as error:
        _log.warning(f"The stored kernel {path} is of no use ({error}), so it is compiled again.")
        return None


def keep(key: Any, value: Any) -> None:
    if (path := _path(key)) is None:
        return
    try:
        _write(path, value)
        for old in sorted(path.parent.glob("*.kernel"), key=os.path.getmtime)[:-_MOST_ON_DISK]:
            old.unlink(missing_ok=True)
    except FileNotFoundError:
        # Another process is clearing out old files too.
        pass
    except (OSError, ValueError) as error:
        _log.warning(f"A kernel could not be stored ({error}), so the next run compiles it again.")
