"""Tasks that spend their time in Python, shared out among processes of this machine.

Only the command line may ask for it: each process imports the main module again, which would run a
user's script a second time.
"""

import multiprocessing
import os
import queue
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import TypeVar

from mcdurability.core.environment import configure
from mcdurability.core.interrupts import next_in

Task = TypeVar("Task")
Result = TypeVar("Result")


def _start() -> None:
    # On Windows it is not inherited.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    configure()
    threading.Thread(target=_end_with_the_parent, daemon=True).start()


def _end_with_the_parent() -> None:
    """A parent that is killed cannot end its workers."""
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)


def completed_in_processes(
    function: Callable[[Task], Result], tasks: Iterable[Task], processes: int
) -> Iterator[tuple[Task, Result]]:
    """Each task with its result, as they finish. If a process dies, this one does the rest."""
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(processes, multiprocessing.get_context("spawn"), _start)
    # Workers inherit the deafness, so that Ctrl-C is answered once, by this process.
    listener = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        running = {pool.submit(function, task): task for task in tasks}
    finally:
        signal.signal(signal.SIGINT, listener)
    done: queue.SimpleQueue[Future[Result]] = queue.SimpleQueue()
    try:
        for future in running:
            future.add_done_callback(done.put)
        for future in (next_in(done) for _ in running):
            is_lost = isinstance(future.exception(), BrokenProcessPool)
            yield running[future], function(running[future]) if is_lost else future.result()
    finally:
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        pool.shutdown()
