"""Tasks that spend their time in Python, shared out among processes of this machine.

Only the command line may ask for it: each process imports the main module again, which would run a
user's script a second time.
"""

import collections
import contextlib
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

# Each worker holds so many tasks, since it gets no more while this process is at one of its own.
_HANDED_AHEAD = 4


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
    """Each task with its result, as they finish. This is one of the `processes`, since it has
    already paid for its imports. If another dies, this one does the rest."""
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(processes - 1, multiprocessing.get_context("spawn"), _start)
    waiting = collections.deque(tasks)
    running: dict[Future[Result], Task] = {}
    done: queue.SimpleQueue[Future[Result]] = queue.SimpleQueue()

    def hand_out() -> None:
        """The very next task is kept, since this process can begin it soonest."""
        with contextlib.suppress(BrokenProcessPool):
            while len(waiting) > 1 and len(running) < _HANDED_AHEAD * (processes - 1):
                future = pool.submit(function, waiting[1])
                running[future] = waiting[1]
                del waiting[1]
                future.add_done_callback(done.put)

    # The first tasks start the workers. They inherit the deafness, so Ctrl-C is answered once.
    listener = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        hand_out()
    finally:
        signal.signal(signal.SIGINT, listener)
    try:
        while waiting or running:
            if waiting and done.empty():
                yield (task := waiting.popleft()), function(task)
            else:
                task = running.pop(future := next_in(done))
                is_lost = isinstance(future.exception(), BrokenProcessPool)
                yield task, function(task) if is_lost else future.result()
            hand_out()
    finally:
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        pool.shutdown()
