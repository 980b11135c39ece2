"""How many cores this process may use. It loads no library, so it can be asked before JAX is."""

import math
import os
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_MEMBERSHIPS = Path("/proc/self/cgroup")
_GROUPS = Path("/sys/fs/cgroup")
# Version 1 of cgroups has a tree for each controller, and systems differ in what they call this.
_V1_TREES = ("cpu", "cpu,cpuacct", "cpuacct,cpu")


def shown_cores() -> int:
    """The cores that this process may be put on, by which libraries size their pools."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def core_count() -> int:
    """The cores that can be kept busy. A container may show many more than its quota pays for."""
    return min([shown_cores(), *_quotas()])


def _quotas() -> Iterator[int]:
    """In cores, rounded up so that none of a quota goes unused."""
    for folder in _group_folders():
        v1_files = folder / "cpu.cfs_quota_us", folder / "cpu.cfs_period_us"
        words = _text(folder / "cpu.max").split() or [_text(path) for path in v1_files]
        try:
            allowed, period = map(int, words)
        except ValueError:
            # There are no such files, or version 2 says "max". Version 1 says -1.
            continue
        if allowed > 0 and period > 0:
            yield math.ceil(allowed / period)


def _group_folders() -> Iterator[Path]:
    """Our groups and all above them, since a parent's quota binds its children.

    The top of a tree counts too: in a container, it is the container's own group.
    """
    groups: dict[str, str] = {}
    for line in _text(_MEMBERSHIPS).splitlines():
        controllers, _, group = line.partition(":")[2].partition(":")
        groups |= dict.fromkeys(controllers.split(","), group)
    # Version 2 has one tree, and names no controller.
    trees = {_GROUPS: ""} | {_GROUPS / name: "cpu" for name in _V1_TREES}
    for tree, controller in trees.items():
        own = PurePosixPath(groups.get(controller, "").lstrip("/"))
        yield from (tree / group for group in (own, *own.parents))


def _text(path: Path) -> str:
    try:
        return os.fsdecode(path.read_bytes())
    except OSError:
        return ""
