"""What commands print: results on standard output, and all else on standard error."""

import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from mcdurability.core.errors import located
from mcdurability.display.axes import png
from mcdurability.display.table import AbstractResult, Table, note_lines
from mcdurability.files.quantities.quantity import quantity
from mcdurability.files.writing import as_json, write_whole


def show(
    document: dict[str, Any], parts: Iterable[Table | str], json: bool, is_csv: bool = False
) -> None:
    """Notes follow the parts, unless they would spoil a CSV file that the output is saved as."""
    texts = [part.rstrip("\n") if isinstance(part, str) else part.text() for part in parts]
    notes = [] if json else note_lines(document)
    texts += [] if is_csv else notes
    print(as_json(document).rstrip() if json else "\n\n".join(texts), flush=True)
    for note in notes if is_csv else ():
        print(note, file=sys.stderr)
    for warning in document.get("warnings", ()):
        print(f"Warning: {warning}", file=sys.stderr)


def show_result(result: AbstractResult, json: bool, warnings: Iterable[str] = ()) -> None:
    document = result.to_dict()
    show(document | {"warnings": [*warnings, *document["warnings"]]}, result._tables(), json)


def save_plot(path: Path | None, draw: Callable[[Any], Any]) -> None:
    if path is not None:
        write_whole(path, png(draw))


def amount(flag: str, text: str | None, unit: str = "") -> Any:
    """A flag's number, which may carry a unit."""
    with located(flag):
        return None if text is None else quantity(text, unit)
