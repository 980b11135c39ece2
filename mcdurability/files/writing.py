"""Files that appear whole or not at all."""

import contextlib
import errno
import os
from collections.abc import Iterator
from pathlib import Path

from mcdurability.core.errors import InputError

# Parquet readers skip a name that begins with a dot.
UNFINISHED = ".unfinished-"


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise InputError(
                f"{path}: the disk is full ({error.strerror}). Free some space and run the same "
                "command again; what was written is kept"
            ) from None
        raise InputError(f"{path}: cannot be written ({error.strerror}). Choose another place") from None


def write_whole(path: Path, content: str | bytes) -> None:
    draft = path.with_name(UNFINISHED + path.name)
    with writing(path):
        try:
            with draft.open("wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
