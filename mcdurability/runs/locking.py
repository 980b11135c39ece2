"""One writer at a time for a folder of results."""

import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path

from mcdurability.core.errors import InputError
from mcdurability.files.writing import UNFINISHED, writing

_LOCK = ".lock"


def holds_files(folder: Path) -> bool:
    """Other than a lock, and drafts that a killed run left."""
    return any(x.name != _LOCK and not x.name.startswith(UNFINISHED) for x in folder.iterdir())


@contextlib.contextmanager
def sole_writer(folder: Path, require_ours: Callable[[], None]) -> Iterator[None]:
    """The folder is made if need be. The system drops the lock if this process dies."""
    import filelock

    with writing(folder):
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder}: is a file, not a folder. Choose another name")
        folder.mkdir(parents=True, exist_ok=True)
        require_ours()
        lock = filelock.FileLock(folder / _LOCK)
        try:
            lock.acquire(timeout=0)
        except filelock.Timeout:
            raise InputError(
                f"{folder}: another run is writing here. Wait for it, or choose another folder"
            ) from None
    try:
        yield
    finally:
        lock.release()
