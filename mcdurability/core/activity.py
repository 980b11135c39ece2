"""What a long job is doing, for whoever listens. The command line does."""

import contextlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import NamedTuple


class Activity(NamedTuple):
    """`done` of the `total` of some `unit`. `seconds` is a guess at the time left, for as long as
    nothing is done that could be timed."""

    stage: str
    done: int = 0
    total: int | None = None
    unit: str = ""
    seconds: float | None = None


_listener: ContextVar[Callable[[Activity], None] | None] = ContextVar("listener", default=None)


def announce(
    stage: str,
    done: int = 0,
    total: int | None = None,
    unit: str = "",
    seconds: float | None = None,
) -> None:
    if (listener := _listener.get()) is not None:
        listener(Activity(stage, done, total, unit, seconds))


@contextlib.contextmanager
def listening(listener: Callable[[Activity], None]) -> Iterator[None]:
    """Only what this thread announces is heard, so work inside a worker stays quiet."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
