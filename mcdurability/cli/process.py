"""Settings of the whole process, which only the command line may choose."""

import contextlib
import os
import sys
from pathlib import Path


def configure() -> None:
    """Call it before NumPy or JAX is loaded. What the user has set is left alone."""
    defaults = {
        "JAX_ENABLE_X64": "1",
        "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": "0",
        # Every core already has a thread of samples, and idle BLAS threads would spin against them.
        "OPENBLAS_NUM_THREADS": "1",
        "TF_CPP_MIN_LOG_LEVEL": "3",
    }
    # With nowhere to keep a cache, every run compiles.
    with contextlib.suppress(OSError, RuntimeError):
        cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "mcdurability"
        cache.mkdir(parents=True, exist_ok=True, mode=0o700)
        if os.access(cache, os.W_OK):
            defaults["JAX_COMPILATION_CACHE_DIR"] = str(cache)
    for name, value in defaults.items():
        os.environ.setdefault(name, value)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
