"""The probability of failure in each coming year, and the time at which it reaches a limit."""

import dataclasses
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from mcdurability.core.units import HOURS_PER_YEAR
from mcdurability.estimates.updating.crossing import ENOUGH_FAILURES, inspect_by, yearly
from mcdurability.estimates.updating.early import EarlyLives
from mcdurability.estimates.updating.evidence import Evidence
from mcdurability.estimates.updating.reweighted import Reweighted
from mcdurability.planning.plan import Plan
from mcdurability.planning.settings import Report, Sampling

# Years whose probability is this many times below the limit are only shown to be so.
BELOW_THE_LIMIT = 30
# Early lives are drawn in rounds of half a run's samples, within these counts.
_FEWEST_IN_A_ROUND, _MOST_IN_A_ROUND, _MOST_ROUNDS = 4096, 32_768, 4
# The list covers a decade, or the years until the limit is reached, within reason.
_FEWEST_YEARS, _MOST_YEARS = 10, 50
# More samples are not drawn for the sake of a doubt that lies more years ahead.
_FAR_AHEAD = 40
NO_LIMIT = "annual_limit: is missing. Use with_report(annual_limit=1e-3)"
UNSEEN_TAIL = (
    "Small yearly probabilities come from the far tails of the inputs' distributions, "
    "which no test has seen. Use them to rank and to plan, not as measured rates."
)


def settings_of(report: Report) -> list[Any]:
    """What a stored decision must have been made for."""
    year = [report.year] if report.year != HOURS_PER_YEAR else []
    return [report.survived, report.annual_limit, report.confidence, *year]


def by_importance(
    plan: Plan, evidence: Evidence, sampling: Sampling, report: Report
) -> dict[str, Any]:
    assert report.annual_limit is not None
    rarest, now = report.annual_limit / BELOW_THE_LIMIT, evidence.now
    early = EarlyLives(plan, evidence, sampling, now + report.year, rarest)
    count = int(np.clip(sampling.samples // 2, _FEWEST_IN_A_ROUND, _MOST_IN_A_ROUND))
    for _ in range(_MOST_ROUNDS):
        found = early.with_more(count)
        if _is_settled(found, report):
            break
    return from_samples(found, report, "importance", early.samples)


def _is_settled(found: Reweighted, report: Report) -> bool:
    time = inspect_by(found, report)
    if time.value is not None:
        return yearly(found, np.array([time.value]), report).failures[0] >= ENOUGH_FAILURES
    return time.low is None or time.low > report.survived + _FAR_AHEAD * report.year


def from_samples(found: Reweighted, report: Report, method: str, samples: int) -> dict[str, Any]:
    """The keys that a summary gains."""
    time, now = inspect_by(found, report), report.survived
    years = _FEWEST_YEARS if time.value is None else math.ceil((time.value - now) / report.year) + 1
    listed = list(_years(found, report, int(np.clip(years, _FEWEST_YEARS, _MOST_YEARS))))
    if listed and listed[0]["high"] > report.annual_limit:
        time = dataclasses.replace(time, low=now)
    return {
        "annual_limit": report.annual_limit,
        "annual_failure_probability": listed,
        "inspect_by": time.to_dict(),
        "decision": {
            "method": method,
            "samples": samples,
            "note": f"{time.note} {UNSEEN_TAIL}".lstrip(),
        },
    }


def _years(found: Reweighted, report: Report, count: int) -> Iterator[dict[str, Any]]:
    for year in range(count):
        start = report.survived + year * report.year
        # A part that fails at once, when it is new, fails in its first year.
        given = start or -math.inf
        share = found.share(given, start + report.year, given, report.confidence)
        if share.value is None:
            return
        yield {"year": year + 1, "from": start, "to": start + report.year, **share.to_dict()}
