"""The file that says what a folder holds, and in which format."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from mcdurability.core.errors import InputError

Content = TypeVar("Content")


def read_versioned(file: Path, newest: int, parse: Callable[[Any], Content]) -> Content:
    """A later format is refused before it is parsed, so that it is not taken for damage."""
    try:
        stored = json.loads(file.read_text(encoding="utf-8"))
        version = stored["format_version"]
        if version <= newest:
            return parse(stored)
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(
            f"{file.parent}: {file.name} is damaged, or is not from mcdurability. "
            "Choose another folder"
        ) from None
    raise InputError(
        f"{file.parent}: has format version {version}, and this release reads up to {newest}. "
        "Upgrade mcdurability"
    )
