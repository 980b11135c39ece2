"""The kernels that a process keeps loaded.

Each takes hundreds of memory mappings on each core that runs it. Linux allows a process 65,530 by
default, and XLA aborts the whole process when they run out. So the stalest kernels make way.
"""

import gc
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Generic, TypeVar

_MOST_KEPT = 256
# A run takes turns with a kernel and its retries, and would compile them over and over.
_FEWEST_KEPT = 4
# The rest of the allowance is for kernels that other threads are loading at the same moment.
_SHARE_OF_MAPPINGS = 0.75

Kept = TypeVar("Kept")


def mappings_used() -> int:
    return Path("/proc/self/maps").read_bytes().count(b"\n")


def mappings_allowed() -> int:
    return int(Path("/proc/sys/vm/max_map_count").read_bytes())


def _is_crowded() -> bool:
    try:
        return mappings_used() > _SHARE_OF_MAPPINGS * mappings_allowed()
    except OSError:
        # Only Linux has these files.
        return False


class KernelMemory(Generic[Kept]):
    """Makes a kernel once for each key, and forgets those that have been unused for longest."""

    def __init__(self, make: Callable[..., Kept]) -> None:
        self._make = make
        self._kept: OrderedDict[Hashable, Kept] = OrderedDict()
        self._lock = threading.RLock()

    def get(self, *key: Hashable) -> Kept:
        with self._lock:
            if key not in self._kept:
                self.make_room()
                self._kept[key] = self._make(*key)
            self._kept.move_to_end(key)
            return self._kept[key]

    def make_room(self) -> None:
        with self._lock:
            self._keep_newest(_MOST_KEPT)
            while len(self._kept) > _FEWEST_KEPT and _is_crowded():
                self._keep_newest(max(len(self._kept) // 2, _FEWEST_KEPT))
                # JAX holds a kernel in cycles of references.
                gc.collect()

    def _keep_newest(self, count: int) -> None:
        while len(self._kept) > count:
            self._kept.popitem(last=False)
