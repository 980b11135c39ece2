"""The studies and tables that ship with the package. Each begins with a line that describes it."""

import os
from pathlib import Path

from mcdurability.core.errors import InputError, suggestion


def catalogue() -> dict[str, Path]:
    files = sorted(Path(__file__).parent.iterdir())
    return {path.stem: path for path in files if path.suffix in (".toml", ".csv")}


def description(path: Path) -> str:
    return path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")


def locate(name: str | Path, suffix: str) -> Path:
    """A file of this name, or else the example."""
    examples = {stem: path for stem, path in catalogue().items() if path.suffix == suffix}
    # A run folder is often named after its example.
    if str(name) in examples and not os.path.isfile(name):
        return examples[str(name)]
    if not os.path.exists(name):
        raise InputError(f"{name}: is neither a file nor an example. {suggestion(name, examples)}")
    return Path(name)


def is_study(path: Path) -> bool:
    return "[component]" in path.read_text(encoding="utf-8")


def standalone(path: Path) -> str:
    """The example's text, with full paths to the files beside it, so that a copy runs anywhere.

    It is in ASCII, since PowerShell garbles any other letter on its way to a file.
    """
    text = path.read_text(encoding="utf-8").replace("°", "deg").replace("µm", "um")
    for other in catalogue().values():
        text = text.replace(f'"{other.name}"', f'"{other.as_posix()}"')
    return "".join(letter if letter.isascii() else f"\\U{ord(letter):08x}" for letter in text)
