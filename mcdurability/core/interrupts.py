"""Ctrl-C: held back while a step must not be left half done, and passed on to other threads."""

import contextlib
import signal
import threading
from collections.abc import Collection, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextvars import ContextVar
from typing import TypeVar

Result = TypeVar("Result")

# On Windows, Ctrl-C does not end a wait, and is seen only after it.
LONGEST_WAIT_SECONDS = 0.1

# Set in a worker's thread. The event says that nobody waits for its result any more.
abandonment: ContextVar[threading.Event | None] = ContextVar("abandonment", default=None)


def stop_if_abandoned() -> None:
    """Only the main thread gets Ctrl-C, and Python does not exit before the others have ended."""
    if (event := abandonment.get()) is not None and event.is_set():
        raise CancelledError


def first_done(futures: Collection[Future[Result]]) -> set[Future[Result]]:
    while not (done := wait(futures, LONGEST_WAIT_SECONDS, FIRST_COMPLETED).done):
        pass
    return done


@contextlib.contextmanager
def uninterrupted() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught = []
    before = signal.signal(signal.SIGINT, lambda *_: caught.append(True))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
    if caught:
        signal.raise_signal(signal.SIGINT)
