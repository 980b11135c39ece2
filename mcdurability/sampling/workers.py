"""Where work runs: on every local core or device, or on a Dask cluster."""

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator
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
    """About a second of work, in whole calls of the solver, and some for every worker."""
    calls = 1 if plan.has_many_jumps else min(128, 2**23 // (plan.lanes * max(plan.dimension, 1)))
    shared_out = -(-samples // (plan.lanes * 4 * local_workers()))
    return plan.lanes * max(min(calls, shared_out), 1)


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


def in_pieces(plan: Plan, function: Callable[[slice], Result], count: int) -> list[Result]:
    """A function of a slice of the samples, run on every core, with its results in order."""
    size = default_chunk_size(plan, count)
    if count <= size:
        return [function(slice(0, count))]
    done = dict(
        completed(lambda start: function(slice(start, start + size)), range(0, count, size))
    )
    return [done[start] for start in sorted(done)]


def solve_all(plan: Plan, normals: np.ndarray) -> Batch:
    return joined(in_pieces(plan, lambda take: plan.solve(normals[:, take]), normals.shape[1]))


def solved_ranges(
    plan: Plan, sampling: Sampling, gaps: Iterable[range], size: int, client: Any
) -> Iterator[tuple[range, Batch]]:
    chunks = (range(start, min(start + size, gap.stop)) for gap in gaps for start in gap[::size])
    return completed(functools.partial(solve_range, plan, sampling), chunks, client)
