"""An output may replace an earlier output, but never an input or a study."""

from collections.abc import Iterable
from pathlib import Path

from mcdurability.core.errors import InputError
from mcdurability.files.tables.titles import key
from mcdurability.study.document import read_document


def require_no_input(flag: str, path: Path | None, inputs: Iterable[str | Path], what: str) -> None:
    """One file may have two names: by a link, or where the letter case does not count."""
    if path is None or not path.is_file():
        return
    if any(each.exists() and path.samefile(each) for each in map(Path, inputs)):
        raise InputError(f"{flag}: would replace {what}. Choose another name")


def _holds_only_a_material(path: Path) -> bool:
    try:
        tables = set(map(key, read_document(path)))
    except InputError:
        # It may be a study with a slip in it.
        return False
    return not tables or tables - {"correlation"} == {"material"}


def require_material_or_nothing(flag: str, path: Path | None) -> None:
    if path is not None and path.is_file() and not _holds_only_a_material(path):
        raise InputError(
            f"{flag}: would replace {path}, which holds more than a material. Choose another name, "
            'and name that file in the study, as in material = "steel.toml"'
        )
