"""Work on a Dask cluster. Workers get the model and a range of indices, and need no disk."""

import contextlib
import itertools
import logging
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from mcdurability.core.errors import InputError

_CONNECT_SECONDS = 5
_WORKER_SECONDS = 600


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
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError, TypeError) as error:
        raise InputError(
            f"--scheduler: cannot reach {scheduler} ({error}). "
            "Check the address, and that `dask scheduler` runs there"
        ) from None
    with client:
        yield client


def _slots(client: Any) -> int:
    threads = sum(client.nthreads().values())
    if not threads:
        logging.getLogger("mcdurability").warning("The scheduler has no workers. Waiting for one.")
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise InputError("the scheduler has no workers. Start one with `dask worker`") from None
    return 2 * max(threads, 1)


def completed_on_cluster(
    client: Any, function: Callable[[Any], Any], tasks: Iterable[Any]
) -> Iterator[tuple[Any, Any]]:
    """Dask runs a lost task again, and each result is taken once, so none is lost or doubled."""
    from concurrent.futures import CancelledError

    from dask import delayed
    from distributed import KilledWorker, as_completed

    # As a task of its own, the model is sent once and can be made again if its worker dies.
    shared = client.compute(delayed(_Holder(function), traverse=False))
    waiting, finished = iter(tasks), as_completed(loop=client.loop)
    running: dict[Any, Any] = {}
    try:
        while True:
            for task in itertools.islice(waiting, max(_slots(client) - len(running), 0)):
                future = client.submit(_Holder.run, shared, _Holder(task), pure=False, retries=2)
                running[future] = task
                finished.add(future)
            if not running:
                return
            future = next(finished)
            yield running.pop(future), future.result()
    except (CancelledError, ConnectionError, KilledWorker) as error:
        raise InputError(
            f"the cluster gave up ({type(error).__name__}). Check the scheduler and the workers, "
            "then run the same command again; a run folder keeps what is done"
        ) from None


class _Holder:
    """Keeps Dask from looking inside a value for tasks."""

    def __init__(self, value: Any) -> None:
        self.value = value

    def run(self, task: "_Holder") -> Any:
        return self.value(task.value)
