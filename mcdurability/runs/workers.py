"""Where work runs: on every local core or device, or on a Dask cluster."""

import functools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from mcdurability.core.threads import completed
from mcdurability.planning.batch import Batch
from mcdurability.planning.pieces import default_chunk_size
from mcdurability.planning.plan import Plan
from mcdurability.planning.settings import Sampling
from mcdurability.runs.cluster import Cluster
from mcdurability.runs.designs import normals

Task = TypeVar("Task")
Result = TypeVar("Result")


def solve_range(plan: Plan, sampling: Sampling, indices: range) -> Batch:
    return plan.solve(normals(sampling, plan.dimension, indices.start, indices.stop))


def completed_anywhere(
    function: Callable[[Task], Result], tasks: Iterable[Task], cluster: Cluster | None
) -> Iterator[tuple[Task, Result]]:
    """As `completed`, but on the cluster if there is one."""
    if cluster is None:
        return completed(function, tasks)
    return cluster.completed(function, tasks)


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
        threads = None if cluster is None else cluster.threads()
        return int(chunk_size or default_chunk_size(plan, missing, threads))

    # Only a cluster grows, and to count the local cores takes a look at several files.
    tasks = chunks(gaps, functools.cache(size) if cluster is None else size)
    return completed_anywhere(solve, tasks, cluster)
