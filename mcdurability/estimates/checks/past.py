"""Whether hours before the planned future rest on loads that nobody has vouched for."""

from collections.abc import Iterator

from mcdurability.core.notices import Notice
from mcdurability.estimates.run import Run
from mcdurability.planning.time_line import guesses_about_the_past, held_until_the_future


def check(run: Run) -> Iterator[Notice]:
    yield from guesses_about_the_past(run.record.time_line, run.report.survived)
    yield from held_until_the_future(run.record.time_line, run.report.survived)
