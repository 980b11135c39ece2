"""Where work runs: on every local core or device, or on a Dask cluster."""

import functools
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from typing import Any, TypeVar

import jax
import numpy as np

from mcdurability.sampling.cores import core_count
from mcdurability.sampling.designs import normals
from mcdurability.sampling.plan import Batch, Plan, joined
from mcdurability.sampling.settings import Sampling

Task = TypeVar("Task")
Result = TypeVar("Result")


def local_workers() -> int:
    devices = jax.local_device_count()
    if jax.default_backend() != "cpu":
        # While one thread waits for its device, another draws the next inputs.
        return 2 * devices
    return max(devices, core_count())


def default_chunk_size(plan: Plan, samples: int) -> int:
    """A second or two of work, in whole calls of the solver, and as many for every worker."""
    most = 1 if plan.has_many_jumps else min(128, 2**23 // (plan.lanes * max(plan.dimension, 1)))
    calls_each = math.ceil(samples / (plan.lanes * local_workers()))
    chunks_each = max(math.ceil(calls_each / max(most, 1)), 4)
    return plan.lanes * max(math.ceil(calls_each / chunks_each), 1)


def solve_range(plan: Plan, sampling: Sampling, indices: range) -> Batch:
    return plan.solve(normals(sampling, plan.dimension, indices.start, indices.stop))


def _on_device(device: Any, function: Callable[[Task], Result], task: Task) -> Result:
    with jax.default_device(device):
        return function(task)


def completed(
    function: Callable[[Task], Result], tasks: Iterable[Task], client: Any = None
) -> Iterator[tuple[Task, Result]]:
    """Each task with its result, as they finish. Only a few are in flight, to bound memory."""
    if client is not None:
        from mcdurability.sampling.cluster import completed_on_cluster

        yield from completed_on_cluster(client, function, tasks)
        return
    workers, devices = local_workers(), jax.local_devices()
    # With one device, the default is left alone: naming it would compile every kernel again.
    places = itertools.cycle(devices if len(devices) > 1 else [None])
    pool, waiting = ThreadPoolExecutor(workers), iter(tasks)
    running: dict[Any, Task] = {}
    try:
        while True:
            for task in itertools.islice(waiting, workers + 1 - len(running)):
                running[pool.submit(_on_device, next(places), function, task)] = task
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def in_order(function: Callable[[Task], Result], tasks: Sequence[Task]) -> list[Result]:
    """The result of each task. Several tasks are shared out among the cores."""
    if len(tasks) == 1:
        return [function(tasks[0])]
    done = dict(completed(lambda index: function(tasks[index]), range(len(tasks))))
    return [done[index] for index in range(len(tasks))]


def in_pieces(plan: Plan, function: Callable[[slice], Result], count: int) -> list[Result]:
    """A function of a slice of the samples, run on every core, with its results in order."""
    size = default_chunk_size(plan, count)
    return in_order(function, [slice(x, min(x + size, count)) for x in range(0, count or 1, size)])


def solve_all(plan: Plan, normals: np.ndarray) -> Batch:
    return joined(in_pieces(plan, lambda take: plan.solve(normals[:, take]), normals.shape[1]))


def solved_ranges(
    plan: Plan, sampling: Sampling, gaps: Iterable[range], size: int, client: Any
) -> Iterator[tuple[range, Batch]]:
    chunks = (range(start, min(start + size, gap.stop)) for gap in gaps for start in gap[::size])
    return completed(functools.partial(solve_range, plan, sampling), chunks, client)
