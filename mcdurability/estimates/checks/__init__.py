"""The notices of a run. Each module here has a `check(run)` that yields some."""

from mcdurability.core.discovery import modules_of
from mcdurability.core.notices import Notice, distinct, reached_by
from mcdurability.estimates.run import Run


def notices_of(run: Run, until: float | None = None) -> list[Notice]:
    """All that matter to an answer which looks ahead to this time, or as far as the run does."""
    found = [notice for module in modules_of(__name__) for notice in module.check(run)]
    if until is None:
        until = max([run.longest_life, *run.report.times, *run.report.times_ahead])
    return reached_by(until, distinct([*run.said, *run.record.notices, *found]))
