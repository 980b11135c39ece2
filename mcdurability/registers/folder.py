"""A register's folder: the figures of each row, under the fingerprint of its study."""

import contextlib
import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from mcdurability.core.errors import InputError
from mcdurability.files.writing import UNFINISHED, write_whole, writing
from mcdurability.registers.answer import Answer, packed, unpacked
from mcdurability.runs.folder import RunFolder, versions
from mcdurability.runs.locking import holds_files, sole_writer
from mcdurability.runs.versioned import read_versioned

FORMAT_VERSION = 1
_MANIFEST, _ROWS = "register.json", "rows"


def require_no_register(path: Path | None) -> None:
    """For the folder of a single run."""
    if path is not None and (path / _MANIFEST).is_file():
        raise InputError(f"{path}: holds a register. Give its --cases, or choose another folder")


class RegisterFolder:
    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)

    def _refuse(self, problem: str) -> InputError:
        return InputError(f"{self.path}: {problem}")

    def _require_ours_or_empty(self) -> None:
        if (self.path / _MANIFEST).is_file():
            read_versioned(self.path / _MANIFEST, FORMAT_VERSION, dict)
        elif RunFolder(self.path).manifest() is not None:
            raise self._refuse("holds the run of one study, not a register. Choose another folder")
        elif holds_files(self.path):
            raise self._refuse("holds other files and no register. Choose a new or empty folder")

    @contextlib.contextmanager
    def locked(self) -> Iterator["RegisterFolder"]:
        with sole_writer(self.path, self._require_ours_or_empty):
            self._begin()
            yield self

    def _begin(self) -> None:
        manifest = {"format_version": FORMAT_VERSION, "versions": versions()}
        write_whole(self.path / _MANIFEST, json.dumps(manifest, indent=1))
        with writing(self.path):
            (self.path / _ROWS).mkdir(exist_ok=True)
            for draft in self.path.rglob(f"{UNFINISHED}*"):
                draft.unlink()

    def _file(self, fingerprint: str) -> Path:
        return self.path / _ROWS / f"{fingerprint}.json"

    def read(self, fingerprint: str) -> Answer | None:
        """None if the row is not there or is damaged, so that it is solved again."""
        try:
            stored = json.loads(self._file(fingerprint).read_bytes())
            return Answer.from_stored(stored) if stored["fingerprint"] == fingerprint else None
        except (OSError, ValueError, KeyError, TypeError, EOFError):
            return None

    def read_round(self, name: str) -> np.ndarray | None:
        """What linked rows made of some cases of what they share."""
        try:
            return unpacked(json.loads(self._file(name).read_bytes())["round"])
        except (OSError, ValueError, KeyError, TypeError, EOFError):
            return None

    def write_round(self, name: str, told: np.ndarray) -> None:
        write_whole(self._file(name), json.dumps({"round": packed(told)}))

    def write(self, fingerprint: str, answer: Answer) -> None:
        stored = {"fingerprint": fingerprint} | answer.stored()
        write_whole(self._file(fingerprint), json.dumps(stored))
