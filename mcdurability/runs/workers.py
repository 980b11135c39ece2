"""Where work runs: on every local core or device, or on a Dask cluster."""

import functools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

import numpy as np

from mcdurability.compiler.xla import batch_size
from mcdurability.core.threads import completed, in_order, local_workers
from mcdurability.planning.batch import Batch, joined
from mcdurability.planning.plan import Plan
from mcdurability.planning.settings import Sampling
from mcdurability.runs.cluster import Cluster
from mcdurability.runs.designs import normals

Task = TypeVar("Task")
Result = TypeVar("Result")

# A core does about this much of a plan's `work` in a second, and holds its normals with ease.
_WORK, _MOST_SAMPLES = 10_000_000, 2**18
# With less work than this, a task would spend much of its time in Python.
_LEAST_WORK = 200_000
# At the end of a run, cores wait for half a chunk. So a run of a few seconds has many brief ones.
_BRIEF_WORK, _MOST_BRIEF_CHUNKS = 2_500_000, 32
_FEWEST_CHUNKS = 4


def samples_in_a_task(plan: Plan) -> int:
    """The most, which is about a second of work."""
    most = min(_WORK // plan.work, _MOST_SAMPLES)
    return max(most // _granule(plan), 1) * _granule(plan)


def _granule(plan: Plan) -> int:
    """Samples that are solved side by side, so that fewer would take as long."""
    return batch_size(plan.dimension, loops=True)


def default_chunk_size(plan: Plan, samples: int, cluster: Cluster | None = None) -> int:
    """As many chunks for every thread, and several each, so that none is left waiting long."""
    if cluster is None and samples * plan.work <= _LEAST_WORK:
        # One chunk holds them all, and counting the cores would take longer than solving it.
        return _granule(plan) * math.ceil(_LEAST_WORK / plan.work / _granule(plan))
    each = math.ceil(samples / (local_workers() if cluster is None else cluster.threads()))
    brief = min(math.ceil(each * plan.work / _BRIEF_WORK), _MOST_BRIEF_CHUNKS)
    chunks_each = max(math.ceil(each / samples_in_a_task(plan)), brief, _FEWEST_CHUNKS)
    size = max(each / chunks_each, _LEAST_WORK / plan.work)
    return _granule(plan) * math.ceil(size / _granule(plan))


def solve_range(plan: Plan, sampling: Sampling, indices: range) -> Batch:
    return plan.solve(normals(sampling, plan.dimension, indices.start, indices.stop))


def completed_anywhere(
    function: Callable[[Task], Result], tasks: Iterable[Task], cluster: Cluster | None
) -> Iterator[tuple[Task, Result]]:
    """As `completed`, but on the cluster if there is one."""
    if cluster is None:
        return completed(function, tasks)
    return cluster.completed(function, tasks)


def in_pieces(plan: Plan, function: Callable[[slice], Result], count: int) -> list[Result]:
    """A function of a slice of the samples, run on every core, with its results in order."""
    size = default_chunk_size(plan, count)
    return in_order(function, [slice(x, min(x + size, count)) for x in range(0, count or 1, size)])


def solve_all(plan: Plan, normals: np.ndarray) -> Batch:
    return joined(in_pieces(plan, lambda take: plan.solve(normals[:, take]), normals.shape[1]))


def chunks(gaps: Iterable[range], size: Callable[[], int]) -> Iterator[range]:
    """The size is asked for each chunk, since a cluster may grow while they are handed out."""
    for rest in gaps:
        while rest:
            chunk = rest[: size()]
            yield chunk
            rest = rest[len(chunk) :]


def solved_ranges(
    plan: Plan,
    solve: Callable[[range], Batch],
    gaps: Sequence[range],
    chunk_size: int | None,
    cluster: Cluster | None,
) -> Iterator[tuple[range, Batch]]:
    missing = sum(map(len, gaps))
    if not missing:
        return iter(())

    def size() -> int:
        return int(chunk_size or default_chunk_size(plan, missing, cluster))

    # Only a cluster grows, and to count the local cores takes a look at several files.
    tasks = chunks(gaps, functools.cache(size) if cluster is None else size)
    return completed_anywhere(solve, tasks, cluster)
