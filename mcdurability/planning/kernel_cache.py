"""Compiled kernels on disk. JAX's own cache would still trace on every run, which takes longer
than a small study. A cache must never fail a run, whatever is wrong with it."""

import contextlib
import functools
import hashlib
import os
import pickle
import platform
from importlib.metadata import version
from pathlib import Path
from typing import Any

from mcdurability.core import environment
from mcdurability.files.writing import write_whole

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
    versions = [version(name) for name in ("jax", "jaxlib", "diffrax", "equinox")]
    facts = versions, platform.platform(), features, settings
    return hashlib.sha256(repr(facts).encode() + b"".join(map(Path.read_bytes, sources))).digest()


def _path(folder: Path, identity: Any) -> Path:
    return folder / f"{hashlib.sha256(_machine() + pickle.dumps(identity)).hexdigest()}.kernel"


def read(identity: Any) -> Any:
    """What was kept under this identity, or None."""
    if environment.kernel_store is not None:
        with contextlib.suppress(Exception):
            data = _path(environment.kernel_store, identity).read_bytes()
            if hashlib.sha256(data[32:]).digest() == data[:32]:
                return pickle.loads(data[32:])
    return None


def keep(identity: Any, serialized: Any) -> None:
    if (folder := environment.kernel_store) is not None:
        with contextlib.suppress(Exception):
            data = pickle.dumps(serialized)
            write_whole(_path(folder, identity), hashlib.sha256(data).digest() + data)
            for old in sorted(folder.glob("*.kernel"), key=os.path.getmtime)[:-_MOST_STORED]:
                old.unlink()
