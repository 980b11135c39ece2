"""One writer at a time for a folder of results."""

import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path

from mcdurability.core.errors import InputError
from mcdurability.files.writing import UNFINISHED, writing

_LOCK = ".lock"
# What a file manager, a file server or a tool for syncing leaves in a folder unasked, and the marks
# that make git keep an empty one. They are in lower case, since Windows ignores case.
_LITTER = {
    *(".ds_store", ".localized", ".appledouble", "icon\r", "__macosx"),
    *(".fseventsd", ".spotlight-v100", ".temporaryitems", ".trashes"),
    *("thumbs.db", "ehthumbs.db", "ehthumbs_vista.db", "desktop.ini"),
    *("$recycle.bin", "system volume information"),
    *(".directory", "lost+found", "@eadir", ".dropbox", ".stfolder", ".ipynb_checkpoints"),
    *(".gitkeep", ".keep"),
}
# macOS keeps a file's attributes in "._name" on a foreign disk, and NFS renames a file that is
# deleted while it is open.
_LITTER_PREFIXES = ("._", ".nfs", ".trash-")


def _is_litter(name: str) -> bool:
    return name.lower() in _LITTER or name.lower().startswith(_LITTER_PREFIXES)


def holds_files(folder: Path) -> bool:
    """Other than a lock, drafts that a killed run left, and what nobody put there on purpose."""
    names = (entry.name for entry in folder.iterdir())
    return not all(x == _LOCK or x.startswith(UNFINISHED) or _is_litter(x) for x in names)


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
