"""Ctrl-C: held back while a step must not be left half done, and passed on to other threads."""

import contextlib
import queue
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")

# On Windows, Ctrl-C does not end a wait, and is seen only after it.
_LONGEST_WAIT_SECONDS = 0.1

# Set in a worker's thread. The event says that nobody waits for its result any more.
abandonment: ContextVar[threading.Event | None] = ContextVar("abandonment", default=None)


def stop_if_abandoned() -> None:
    """Only the main thread gets Ctrl-C, and Python does not exit before the others have ended."""
    if (event := abandonment.get()) is not None and event.is_set():
        raise CancelledError


def next_in(items: queue.SimpleQueue[Item]) -> Item:
    """It waits for one, in a way that Ctrl-C can end."""
    while True:
        stop_if_abandoned()
        with contextlib.suppress(queue.Empty):
            return items.get(timeout=_LONGEST_WAIT_SECONDS)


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
