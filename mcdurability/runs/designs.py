"""Standard normals for any range of sample indices, without drawing those before it."""

import contextlib
import functools
import threading
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import ndtri

from mcdurability.core.errors import InputError
from mcdurability.planning.settings import Sampling

# Sobol' and Latin hypercube designs are this many independent copies, taken in turn.
REPLICATES = 32
_SOBOL_BITS = 30
_SOBOL_DIMENSIONS = 21_201
# Seeds and dimensions whose Sobol' engines are kept. A run has one, and runs may share a worker.
_DESIGNS_KEPT = 4
# Samples that lie apart are drawn with those between them, in spans that bound the memory.
_MOST_SAMPLES_DRAWN, _MOST_NORMALS_DRAWN = 2**14, 2**23
# Every row of a register draws the same normals, and its figures look some up again. So the first
# blocks of a small design are kept, in 8 MB at most.
_BLOCKS_KEPT, _MOST_KEPT_DIMENSION = 128, 8
_lending = threading.Lock()


def replicates(sampling: Sampling) -> int:
    return 1 if sampling.design == "random" else REPLICATES


def normals(sampling: Sampling, dimension: int, start: int, stop: int) -> np.ndarray:
    """One column for each sample from `start` up to `stop`."""
    if sampling.design == "random" or not dimension:
        return _blocks(sampling.seed, dimension, start, stop, "standard_normal")
    if sampling.design == "sobol":
        return ndtri(_sobol(sampling.seed, dimension, start, stop))
    return ndtri(_latin_hypercube(sampling, dimension, start, stop))


def normals_at(sampling: Sampling, dimension: int, indices: np.ndarray) -> np.ndarray:
    """One column for each of these samples, which are in order."""
    at_once = min(_MOST_SAMPLES_DRAWN, _MOST_NORMALS_DRAWN // max(dimension, 1)) or 1
    groups = np.split(indices, np.flatnonzero(np.diff(indices // at_once)) + 1)
    spans = (normals(sampling, dimension, int(g[0]), int(g[-1]) + 1)[:, g - g[0]] for g in groups)
    return np.concatenate(list(spans), axis=1)


def _blocks(seed: int, dimension: int, start: int, stop: int, kind: str) -> np.ndarray:
    """Each block of indices has a stream of its own."""
    size = 1024 if dimension <= 1024 else 16
    first = start // size
    blocks = range(first, -(-stop // size))
    is_kept = dimension <= _MOST_KEPT_DIMENSION and blocks.stop <= _BLOCKS_KEPT
    drawn = [(_kept_block if is_kept else _block)(seed, x, (dimension, size), kind) for x in blocks]
    return np.concatenate(drawn, axis=1)[:, start - first * size : stop - first * size]


def _block(seed: int, number: int, shape: tuple[int, int], kind: str) -> np.ndarray:
    return getattr(np.random.default_rng([number, seed]), kind)(shape)


_kept_block = functools.lru_cache(maxsize=_BLOCKS_KEPT)(_block)


@functools.lru_cache(maxsize=_DESIGNS_KEPT)
def _idle_engines(seed: int, dimension: int) -> list[tuple[int, list[Any]]]:
    """Sets of engines that no thread is using, each with the index at which it stopped."""
    return []


def _new_engines(seed: int, dimension: int) -> list[Any]:
    from scipy.stats import qmc

    if dimension > _SOBOL_DIMENSIONS:
        raise InputError(f'design: "sobol" takes {_SOBOL_DIMENSIONS} inputs at most. Use "random"')
    streams = np.random.default_rng(seed).spawn(REPLICATES)
    return [qmc.Sobol(dimension, bits=_SOBOL_BITS, rng=stream) for stream in streams]


@contextlib.contextmanager
def _borrowed_engines(seed: int, dimension: int, start: int, stop: int) -> Iterator[list[Any]]:
    """The set that is nearest to `start`, because an engine skips ahead one point at a time.

    There are never more sets than threads that have drawn at once.
    """

    def points_to_skip(place: int) -> int:
        reached = idle[place][0]
        return start - reached if reached <= start else start

    with _lending:
        idle = _idle_engines(seed, dimension)
        engines = idle.pop(min(range(len(idle)), key=points_to_skip))[1] if idle else None
    engines = engines or _new_engines(seed, dimension)
    # A set that is interrupted while it draws is not given back.
    yield engines
    with _lending:
        idle.append((stop, engines))


def _sobol(seed: int, dimension: int, start: int, stop: int) -> np.ndarray:
    points = np.empty((dimension, stop - start))
    with _borrowed_engines(seed, dimension, start, stop) as engines:
        for index in range(start, min(start + REPLICATES, stop)):
            first, replicate = divmod(index, REPLICATES)
            engine, count = engines[replicate], len(range(index, stop, REPLICATES))
            if engine.num_generated > first:
                engine.reset()
            if engine.num_generated < first:
                engine.fast_forward(first - engine.num_generated)
            # One point first, or SciPy warns that the count is no power of two.
            drawn = np.concatenate([engine.random(1), engine.random(count - 1)])
            points[:, index - start :: REPLICATES] = drawn.T
    return points + 0.5 ** (_SOBOL_BITS + 1)


def _latin_hypercube(sampling: Sampling, dimension: int, start: int, stop: int) -> np.ndarray:
    place, replicate = np.divmod(np.arange(start, stop, dtype=np.uint64), np.uint64(REPLICATES))
    sizes = (np.uint64(sampling.samples + REPLICATES - 1) - replicate) // np.uint64(REPLICATES)
    random = np.random.default_rng([sampling.seed, 0, 1])
    keys = random.integers(2**63, size=(dimension, REPLICATES), dtype=np.uint64)
    bits = max(-(-int(sampling.samples // REPLICATES).bit_length() // 2), 1)
    strata = np.stack([_shuffled(place, sizes, key[replicate], bits) for key in keys])
    within = _blocks(sampling.seed, dimension, start, stop, "random")
    return np.clip((strata + within) / sizes, 1e-17, 1 - 1e-16)


def _shuffled(places: np.ndarray, sizes: np.ndarray, keys: np.ndarray, bits: int) -> np.ndarray:
    """A keyed permutation of 0 .. size - 1 that needs no table: a Feistel network, cycle-walked."""
    shift, mask = np.uint64(bits), np.uint64(2**bits - 1)
    result, pending = places.copy(), np.arange(len(places))
    while len(pending):
        left, right, key = result[pending] >> shift, result[pending] & mask, keys[pending]
        for round_ in range(6):
            mixed = (right + key + np.uint64(round_ << 40)) * np.uint64(0x9E3779B97F4A7C15)
            mixed = (mixed ^ (mixed >> np.uint64(32))) * np.uint64(0xD6E8FEB86659FD93)
            left, right = right, left ^ (mixed >> np.uint64(64 - bits))
        result[pending] = (left << shift) | right
        pending = pending[result[pending] >= sizes[pending]]
    # A uniform rotation makes each point exactly uniform, however good the network is.
    return (result + keys % sizes) % sizes
