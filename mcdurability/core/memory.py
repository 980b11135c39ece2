"""Memory that has been freed, and that the C library still holds."""

import contextlib
import ctypes
import sys


def release_freed() -> None:
    """Give it back to the system. Glibc keeps what each thread frees for that thread alone, so the
    arrays of a long record and the work of a compiler would otherwise add up."""
    if sys.platform == "linux":
        # Other C libraries have no such function.
        with contextlib.suppress(AttributeError):
            ctypes.CDLL(None).malloc_trim(0)
