"""A report is passed on, so it names files without the folders of the machine that made it."""

import json
from collections.abc import Collection
from pathlib import Path


def short_names(paths: Collection[str]) -> dict[str, str]:
    """Each file's name, with only as many of its folders as tell it from the others."""

    def short(path: str) -> str:
        parts, others = Path(path).parts, [Path(other).parts for other in paths if other != path]
        depths = range(1, len(parts) + 1)
        depth = next(n for n in depths if all(other[-n:] != parts[-n:] for other in others))
        return Path(*parts[-depth:]).as_posix()

    return {path: short(path) for path in paths}


def shortened(text: str, names: dict[str, str]) -> str:
    for path in sorted(names, key=len, reverse=True):
        # TOML doubles the backslashes of a Windows path, as JSON does.
        for written in (json.dumps(path, ensure_ascii=False)[1:-1], path):
            text = text.replace(written, names[path])
    return text
