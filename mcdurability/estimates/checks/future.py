"""Whether what follows the record is like the service before it."""

from collections.abc import Iterator

from mcdurability.core.notices import Notice
from mcdurability.estimates.run import Run
from mcdurability.planning.future import future_notices


def check(run: Run) -> Iterator[Notice]:
    yield from future_notices(run.record.future, in_service=run.report.survived > 0)
