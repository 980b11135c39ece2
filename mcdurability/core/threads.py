"""Work shared out among the local cores or devices, with a thread for each."""

import contextlib
import itertools
import queue
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import ContextVar
from typing import Any, TypeVar

import jax

from mcdurability.core.cores import core_count
from mcdurability.core.interrupts import abandonment, next_in
from mcdurability.core.notices import Notice, collector

Task = TypeVar("Task")
Result = TypeVar("Result")

_fixed_workers: ContextVar[int | None] = ContextVar("fixed_workers", default=None)


@contextlib.contextmanager
def workers_fixed(count: int) -> Iterator[None]:
    """What this thread shares out goes to so many workers, and the cores are not counted again."""
    token = _fixed_workers.set(count)
    try:
        yield
    finally:
        _fixed_workers.reset(token)


def local_workers() -> int:
    if fixed := _fixed_workers.get():
        return fixed
    return max(jax.local_device_count(), core_count())


def _on_device(device: Any, function: Callable[[Task], Result], task: Task) -> Result:
    with jax.default_device(device):
        return function(task)


def _join(abandoned: threading.Event, notices: list[Notice] | None) -> None:
    """A worker stops with its caller, and says what it notices to the same collector."""
    abandonment.set(abandoned)
    collector.set(notices)


def completed(
    function: Callable[[Task], Result], tasks: Iterable[Task]
) -> Iterator[tuple[Task, Result]]:
    """Each task with its result, as they finish. Only a few are in flight, to bound memory."""
    workers, devices = local_workers(), jax.local_devices()
    if workers == 1 and len(devices) == 1:
        # A row of a register has one core, and would start several threads for nothing.
        yield from ((task, function(task)) for task in tasks)
        return
    # With one device, the default is left alone: naming it would compile every kernel again.
    places = itertools.cycle(devices if len(devices) > 1 else [None])
    abandoned, waiting = threading.Event(), iter(tasks)
    pool = ThreadPoolExecutor(workers, initializer=_join, initargs=(abandoned, collector.get()))
    running: dict[Future[Result], Task] = {}
    done: queue.SimpleQueue[Future[Result]] = queue.SimpleQueue()
    try:
        while True:
            for task in itertools.islice(waiting, workers + 1 - len(running)):
                future = pool.submit(_on_device, next(places), function, task)
                running[future] = task
                future.add_done_callback(done.put)
            if not running:
                return
            future = next_in(done)
            yield running.pop(future), future.result()
    finally:
        abandoned.set()
        pool.shutdown(wait=False, cancel_futures=True)


def in_order(function: Callable[[Task], Result], tasks: Sequence[Task]) -> list[Result]:
    """The result of each task. Several tasks are shared out among the cores."""
    if len(tasks) == 1:
        return [function(tasks[0])]
    done = dict(completed(lambda index: function(tasks[index]), range(len(tasks))))
    return [done[index] for index in range(len(tasks))]
