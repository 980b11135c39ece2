"""Where work runs: on every local core or device, or on a Dask cluster."""

import functools
import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

import numpy as np

from mcdurability.core.threads import completed, in_order, local_workers
from mcdurability.planning.plan import Batch, Plan, joined
from mcdurability.planning.settings import Sampling
from mcdurability.runs.cluster import completed_on_cluster
from mcdurability.runs.designs import normals

Task = TypeVar("Task")
Result = TypeVar("Result")


def default_chunk_size(plan: Plan, samples: int) -> int:
    """A second or two of work, in whole calls of the solver, and as many for every worker."""
    most = 1 if plan.has_many_jumps else min(128, 2**23 // (plan.lanes * max(plan.dimension, 1)))
    calls_each = math.ceil(samples / (plan.lanes * local_workers()))
    chunks_each = max(math.ceil(calls_each / max(most, 1)), 4)
    return plan.lanes * max(math.ceil(calls_each / chunks_each), 1)


def solve_range(plan: Plan, sampling: Sampling, indices: range) -> Batch:
    return plan.solve(normals(sampling, plan.dimension, indices.start, indices.stop))


def completed_anywhere(
    function: Callable[[Task], Result], tasks: Iterable[Task], client: Any
) -> Iterator[tuple[Task, Result]]:
    """As `completed`, but on the cluster if there is a client."""
    if client is None:
        return completed(function, tasks)
    return completed_on_cluster(client, function, tasks)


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
    return completed_anywhere(functools.partial(solve_range, plan, sampling), chunks, client)
