"""What a command is doing, and how long that will take, on standard error."""

import contextlib
import sys
import threading
import time
from collections.abc import Callable, Iterator

from mcdurability.core.activity import Activity, listening

_LOG_SECONDS = 30
_DRAW_SECONDS = 0.25


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


class ProgressLine:
    """The latest activity, timed from the start of its stage."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock, self._started = clock, clock()
        self.activity = Activity("Compiling")
        self._first = (self._started, 0)
        self._due: float | None = None

    def update(self, activity: Activity) -> None:
        now = self._clock()
        if activity.stage != self.activity.stage or activity.seconds is not None:
            self._first = now, activity.done
            self._due = None if activity.seconds is None else now + activity.seconds
        since, before = self._first
        if activity.total is not None and activity.done > before:
            each = (now - since) / (activity.done - before)
            self._due = now + each * (activity.total - activity.done)
        self.activity = activity

    def text(self) -> str:
        now, (stage, done, total, unit, _) = self._clock(), self.activity
        parts = [] if total is None else [f"{done:,} of {total:,} {unit}"]
        if self._due is not None:
            left = self._due - now
            parts.append(f"about {_duration(left)} left" if left > -1 else "slower than expected")
        return f"{stage}: {', '.join(parts)}" if parts else stage

    def line(self) -> str:
        minutes, seconds = divmod(int(self._clock() - self._started), 60)
        return f"[{minutes}:{seconds:02}] {self.text()}"


@contextlib.contextmanager
def _every(seconds: float, action: Callable[[], object]) -> Iterator[None]:
    finished = threading.Event()

    def repeat() -> None:
        while not finished.wait(seconds):
            action()

    threading.Thread(target=repeat, daemon=True).start()
    try:
        yield
    finally:
        finished.set()


@contextlib.contextmanager
def _drawn(status: ProgressLine) -> Iterator[None]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    columns = BarColumn(bar_width=12), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(status.line(), total=None)

        def draw() -> None:
            done, total = status.activity.done, status.activity.total
            bar.update(task, description=status.line(), completed=done, total=total or 1)

        with _every(_DRAW_SECONDS, draw):
            yield


@contextlib.contextmanager
def progress_shown() -> Iterator[None]:
    """A bar on a terminal. Elsewhere, as in a batch job's log, a line every half minute."""
    status = ProgressLine()

    def log() -> None:
        print(status.line(), file=sys.stderr, flush=True)

    shown = _drawn(status) if sys.stderr.isatty() else _every(_LOG_SECONDS, log)
    with listening(status.update), shown:
        yield
