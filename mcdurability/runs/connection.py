"""The command line's connection to a Dask scheduler."""

import contextlib
import logging
from collections.abc import Iterator
from typing import Any

from mcdurability.core.errors import InputError

_CONNECT_SECONDS = 5
# A scheduler that is alive says goodbye at once, and one that is frozen never does.
_CLOSE_SECONDS = 2
_DASK_LOGS = ("distributed", "tornado", "asyncio")


@contextlib.contextmanager
def connected(scheduler: str | None) -> Iterator[Any]:
    """A client of the scheduler, or None if there is no address."""
    if scheduler is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler: needs Dask. Install the extra, as in pip install ".[cluster]"'
        ) from None
    # Dask logs tracebacks of a lost connection, even as the process ends. The run reports a loss
    # in its own words.
    for name in list(logging.root.manager.loggerDict):
        if name.startswith(_DASK_LOGS):
            logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError, TypeError) as error:
        raise InputError(
            f"--scheduler: cannot reach {scheduler} ({error}). "
            "Check the address, and that `dask scheduler` runs there"
        ) from None
    try:
        yield client
    finally:
        with contextlib.suppress(OSError):
            client.close(timeout=_CLOSE_SECONDS)
