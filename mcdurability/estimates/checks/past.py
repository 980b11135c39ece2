"""Whether the hours served rest on loads that nobody has vouched for."""

from collections.abc import Iterator

from mcdurability.core.notices import Notice
from mcdurability.estimates.run import Run
from mcdurability.planning.time_line import guesses_about_the_past


def check(run: Run) -> Iterator[Notice]:
    yield from guesses_about_the_past(run.record.time_line, run.report.survived)
