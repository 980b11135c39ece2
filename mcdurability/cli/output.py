"""What commands print: results on standard output, and all else on standard error."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from mcdurability.core.errors import InputError, located
from mcdurability.display.axes import png
from mcdurability.display.table import AbstractResult, Table
from mcdurability.files.numerals import quantity
from mcdurability.files.writing import as_json, write_whole


def show(document: dict[str, Any], parts: Iterable[Table | str], json: bool) -> None:
    texts = (part.rstrip("\n") if isinstance(part, str) else part.text() for part in parts)
    print(as_json(document).rstrip() if json else "\n\n".join(texts), flush=True)
    for warning in document.get("warnings", ()):
        print(f"Warning: {warning}", file=sys.stderr)


def show_result(result: AbstractResult, json: bool, warnings: Iterable[str] = ()) -> None:
    document = result.to_dict()
    show(document | {"warnings": [*warnings, *document["warnings"]]}, result._tables(), json)


def save_plot(path: Path | None, draw: Callable[[Any], Any]) -> None:
    if path is not None:
        if path.suffix.lower() != ".png":
            raise InputError(f"--plot: {path} must end in .png")
        write_whole(path, png(draw))


def amount(flag: str, text: str | None, unit: str = "") -> Any:
    """A flag's number, which may carry a unit."""
    with located(flag):
        return None if text is None else quantity(text, unit)


@contextlib.contextmanager
def progress_bar(what: str) -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal. Elsewhere, as in a batch job's log, a line every half minute."""
    last = time.monotonic()

    def log(done: int, wanted: int) -> None:
        nonlocal last
        if time.monotonic() > last + 30:
            last = time.monotonic()
            print(f"{done:,} of {wanted:,} {what}", file=sys.stderr)

    if not sys.stderr.isatty():
        yield log
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Compiling, and choosing the resolution", total=None)
        yield lambda done, wanted: bar.update(
            task, description=f"{done:,} {what}", completed=done, total=wanted
        )
