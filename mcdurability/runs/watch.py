"""Waiting on a Dask cluster, in such a way that its loss ends the wait."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable
from concurrent.futures import Future, wait
from typing import Any

from mcdurability.core.errors import InputError

# Patience is counted in waits of this length, not by the clock, so that a client which was itself
# suspended does not blame the cluster.
LOOK_SECONDS = 1
# A batch system may take minutes to start the first worker.
_FIRST_WORKER_SECONDS = 600
# A nanny restarts its worker in a few seconds, even on a busy node.
_NO_WORKER_SECONDS = 20
# A busy scheduler answers within a few seconds. One that is frozen or cut off never does.
_SILENT_SECONDS = 20


def given_up(cause: str) -> InputError:
    return InputError(
        f"{cause}. Check the scheduler and the workers, then run the same command again; "
        "a run folder keeps what is done"
    )


class Watch:
    """`threads` is the number that the cluster's workers had at the last look."""

    def __init__(self, client: Any) -> None:
        self._client, self.threads = client, 0
        self._next_look, self._empty_looks = 0.0, 0
        # A client forgets its scheduler when it closes.
        address = getattr(client.scheduler, "address", None)
        self._scheduler = f"the scheduler at {address}" if address else "the scheduler"

    def lost_scheduler(self) -> InputError:
        return given_up(f"the connection to {self._scheduler} was lost")

    def require_connection(self) -> None:
        if self._client.status != "running":
            raise self.lost_scheduler()

    def begin(self, request: Callable[[], Awaitable[Any]]) -> Future[Any]:
        """Make a request on the client's own thread. Dask's blocking calls could wait for ever."""

        async def answer() -> Any:
            return await request()

        self.require_connection()
        return asyncio.run_coroutine_threadsafe(answer(), self._client.loop.asyncio_loop)

    def _count_threads(self) -> int:
        answer = self.begin(self._client.nthreads)
        try:
            for _ in range(_SILENT_SECONDS // LOOK_SECONDS):
                answered = wait([answer], LOOK_SECONDS).done
                self.require_connection()
                if answered:
                    return sum(answer.result().values())
        except OSError:
            raise self.lost_scheduler() from None
        finally:
            answer.cancel()
        raise given_up(f"{self._scheduler} has not answered for {_SILENT_SECONDS} s")

    def wait_for_a_worker(self) -> None:
        for look in range(_FIRST_WORKER_SECONDS // LOOK_SECONDS):
            self.threads = self._count_threads()
            if self.threads:
                return
            if not look:
                logging.getLogger("mcdurability").warning(
                    "The scheduler has no workers. Waiting for one."
                )
            time.sleep(LOOK_SECONDS)
        raise InputError("the scheduler has no workers. Start one with `dask worker`")

    def look(self) -> None:
        """Raise if the cluster is lost. Calls that come too soon after a look do nothing."""
        if time.monotonic() < self._next_look:
            return
        self.threads = self._count_threads()
        self._next_look = time.monotonic() + LOOK_SECONDS
        self._empty_looks = 0 if self.threads else self._empty_looks + 1
        if self._empty_looks * LOOK_SECONDS > _NO_WORKER_SECONDS:
            raise given_up(
                f"the cluster lost its last worker, and none came back in {_NO_WORKER_SECONDS} s"
            )
