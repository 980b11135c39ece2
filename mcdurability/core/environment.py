"""Settings of the whole process, which only the command line may choose."""

import contextlib
import gc
import os
import sys
from pathlib import Path

from mcdurability.core.cores import core_count, shown_cores

# Where compiled kernels are kept. The command line's models are all from this package, whose
# source is part of each key. A function that a user brings in Python could change unseen.
kernel_store: Path | None = None


def _is_private(folder: Path) -> bool:
    return folder.stat().st_uid == os.getuid() and not folder.stat().st_mode & 0o022


def configure() -> None:
    """Call it before NumPy or JAX is loaded. What the user has set is left alone."""
    global kernel_store
    defaults = {
        "JAX_ENABLE_X64": "1",
        # Every core already has a thread of samples, and idle BLAS threads would spin against them.
        "OPENBLAS_NUM_THREADS": "1",
        "TF_CPP_MIN_LOG_LEVEL": "3",
    }
    if (cores := core_count()) < shown_cores():
        # XLA and Arrow would size their pools by the cores that are shown, whatever the quota.
        defaults |= {"PJRT_NPROC": str(cores), "OMP_NUM_THREADS": str(cores)}
    # With nowhere to keep a cache, every run compiles.
    with contextlib.suppress(OSError, RuntimeError):
        cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "mcdurability"
        cache.mkdir(parents=True, exist_ok=True, mode=0o700)
        # A cache holds code, so nobody else may be able to write to it.
        if os.access(cache, os.W_OK) and (os.name != "posix" or _is_private(cache)):
            kernel_store = cache
    for name, value in defaults.items():
        os.environ.setdefault(name, value)
    # Importing JAX makes very many objects and little garbage, so the search for it can be rarer.
    gc.set_threshold(100_000)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            # A legacy code page lacks most letters. A file can take UTF-8 whatever the code page,
            # and a terminal is shown the code of a letter that it lacks.
            encoding = None if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
