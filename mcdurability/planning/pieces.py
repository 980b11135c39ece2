"""Many samples of a plan, cut into pieces that keep every core busy."""

import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from mcdurability.core.threads import in_order, local_workers
from mcdurability.planning.batch import Batch, joined
from mcdurability.planning.plan import Plan

Result = TypeVar("Result")

# A core does about this much of a plan's `work` in a second, and holds its normals with ease.
_WORK, _MOST_SAMPLES = 10_000_000, 2**18
# With less work than this, a task would spend much of its time in Python.
_LEAST_WORK = 200_000
# At the end of a run, cores wait for half a chunk. So a run of a few seconds has many brief ones.
_BRIEF_WORK, _MOST_BRIEF_CHUNKS = 2_500_000, 32
_FEWEST_CHUNKS = 4
# Several times the lanes of a native kernel, and the samples of a call to XLA.
_ON_A_CORE = 64
# So many samples fill a large GPU a few times over, unless their normals would be more than these.
_ON_A_DEVICE, _MOST_NORMALS = 2**17, 2**24


def seconds_on_the_cores(plan: Plan, samples: int) -> float:
    """Roughly. To count the cores takes a while, so one is assumed for under a second of work."""
    seconds = samples * plan.work / _WORK
    return seconds / local_workers() if seconds > 1 else seconds


def samples_in_a_task(plan: Plan) -> int:
    """The most, which is about a second of work."""
    most = min(_WORK // plan.work, _MOST_SAMPLES)
    return max(most // _granule(plan), 1) * _granule(plan)


def _granule(plan: Plan) -> int:
    """Samples that are solved side by side, so that fewer would take as long."""
    if plan.placement.is_on_device:
        return min(_ON_A_DEVICE, math.ceil(_MOST_NORMALS / (plan.dimension + 1)))
    return _ON_A_CORE


def default_chunk_size(plan: Plan, samples: int, threads: int | None = None) -> int:
    """As many chunks for every thread, and several each, so that none is left waiting long.

    The `threads` are a cluster's, or else the local ones.
    """
    if threads is None and samples * plan.work <= _LEAST_WORK:
        # One chunk holds them all, and counting the cores would take longer than solving it.
        return _granule(plan) * math.ceil(_LEAST_WORK / plan.work / _granule(plan))
    each = math.ceil(samples / (threads or local_workers()))
    brief = min(math.ceil(each * plan.work / _BRIEF_WORK), _MOST_BRIEF_CHUNKS)
    chunks_each = max(math.ceil(each / samples_in_a_task(plan)), brief, _FEWEST_CHUNKS)
    size = max(each / chunks_each, _LEAST_WORK / plan.work)
    return _granule(plan) * math.ceil(size / _granule(plan))


def in_pieces(plan: Plan, function: Callable[[slice], Result], count: int) -> list[Result]:
    """A function of a slice of the samples, run on every core, with its results in order."""
    size = default_chunk_size(plan, count)
    return in_order(function, [slice(x, min(x + size, count)) for x in range(0, count or 1, size)])


def solve_all(plan: Plan, normals: np.ndarray, numbers: np.ndarray | None = None) -> Batch:
    """One column of `numbers` may take the place of the plan's own."""
    pieces = in_pieces(plan, lambda take: plan.solve(normals[:, take], numbers), normals.shape[1])
    return pieces[0] if len(pieces) == 1 else joined(pieces)
