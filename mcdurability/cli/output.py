"""What commands print: results on standard output, and all else on standard error."""

import contextlib
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mcdurability.core.errors import located
from mcdurability.display.axes import png
from mcdurability.display.table import AbstractResult, Table
from mcdurability.files.numerals import quantity
from mcdurability.files.writing import as_json, write_whole

if TYPE_CHECKING:
    # It would load JAX, which a command such as `examples` does not need.
    from mcdurability.estimates.simulation import Progress

_STARTING = "Compiling, and choosing the resolution"
_LOG_SECONDS = 30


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
        write_whole(path, png(draw))


def amount(flag: str, text: str | None, unit: str = "") -> Any:
    """A flag's number, which may carry a unit."""
    with located(flag):
        return None if text is None else quantity(text, unit)


@contextlib.contextmanager
def _logged_progress(what: str) -> Iterator["Progress"]:
    state, finished = [_STARTING], threading.Event()

    def log() -> None:
        while not finished.wait(_LOG_SECONDS):
            print(state[0], file=sys.stderr, flush=True)

    def update(done: int, wanted: int) -> None:
        state[0] = f"{done:,} of {wanted:,} {what}"

    threading.Thread(target=log, daemon=True).start()
    try:
        yield update
    finally:
        finished.set()


@contextlib.contextmanager
def _drawn_progress(what: str) -> Iterator["Progress"]:
    import rich.console
    import rich.progress

    with rich.progress.Progress(console=rich.console.Console(stderr=True), transient=True) as bar:
        task = bar.add_task(_STARTING, total=None)
        yield lambda done, wanted: bar.update(
            task, description=f"{done:,} {what}", completed=done, total=wanted
        )


def progress_bar(what: str) -> contextlib.AbstractContextManager["Progress"]:
    """A bar on a terminal. Elsewhere, as in a batch job's log, a line every half minute."""
    return (_drawn_progress if sys.stderr.isatty() else _logged_progress)(what)
