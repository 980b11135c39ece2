"""Whether what follows the record is like the service before it."""

from collections.abc import Iterator

from mcdurability.core.notices import Notice, reached_by
from mcdurability.estimates.run import Run
from mcdurability.planning.future import future_notices


def check(run: Run) -> Iterator[Notice]:
    # Lives that all end within the record settle every later time too.
    notices = future_notices(run.record.future, in_service=run.report.survived > 0)
    yield from reached_by(run.longest_life, notices)
