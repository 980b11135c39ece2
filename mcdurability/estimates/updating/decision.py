"""The probability of failure in each coming year, and the time at which it reaches a limit."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from mcdurability.core.estimate import Estimate
from mcdurability.display.table import HOURS_PER_YEAR as YEAR, shown
from mcdurability.estimates.intervals import normal_quantile
from mcdurability.estimates.updating.early import EarlyLives
from mcdurability.estimates.updating.evidence import Evidence
from mcdurability.estimates.updating.reweighted import FEWEST_FAILURES, Reweighted, Share
from mcdurability.planning.plan import Plan
from mcdurability.planning.settings import Report, Sampling

# Years whose probability is this many times below the limit are only shown to be so.
BELOW_THE_LIMIT = 30
# Early lives are drawn in rounds of half a run's samples, within these counts. They end when the
# year that reaches the limit has so many effective failures, which give its probability to 5 %.
_FEWEST_IN_A_ROUND, _MOST_IN_A_ROUND, _MOST_ROUNDS, _ENOUGH_FAILURES = 4096, 32_768, 4, 400
# The list covers a decade, or the years until the limit is reached, within reason.
_FEWEST_YEARS, _MOST_YEARS = 10, 50
# A single year that is further ahead holds few samples, and its noise would reach the limit by
# chance. So it is a mean over a span that grows by this share of the distance, unless it is below
# the limit by so many standard errors.
_FAR_AHEAD, _SPAN_GROWTH, _PLAINLY = 40 * YEAR, 0.1, 3.0
# Rounding must not leave out the failure that a time was chosen to take in.
_ROUNDING = 1e-14
# The search ends when this share has failed, and tries so many times.
_NEARLY_ALL, _TIMES_TRIED = 0.99, 4096
_UNSEEN_TAIL = (
    "Small yearly probabilities come from the far tails of the inputs' distributions, "
    "which no test has seen. Use them to rank and to plan, not as measured rates."
)


def settings_of(report: Report) -> list[Any]:
    """What a stored decision must have been made for."""
    return [report.survived, report.annual_limit, report.confidence]


def by_importance(
    plan: Plan, evidence: Evidence, sampling: Sampling, report: Report
) -> dict[str, Any]:
    assert report.annual_limit is not None
    rarest, now = report.annual_limit / BELOW_THE_LIMIT, evidence.now
    early = EarlyLives(plan, evidence, sampling, now + YEAR, rarest)
    count = int(np.clip(sampling.samples // 2, _FEWEST_IN_A_ROUND, _MOST_IN_A_ROUND))
    for _ in range(_MOST_ROUNDS):
        found = early.with_more(count)
        if _is_settled(found, report):
            break
    return from_samples(found, report, "importance", early.samples)


def _is_settled(found: Reweighted, report: Report) -> bool:
    time = _inspect_by(found, report)
    if time.value is not None:
        return _yearly(found, np.array([time.value]), report).failures[0] >= _ENOUGH_FAILURES
    return time.low is None or time.low > report.survived + _FAR_AHEAD


def from_samples(found: Reweighted, report: Report, method: str, samples: int) -> dict[str, Any]:
    """The keys that a summary gains."""
    time, now = _inspect_by(found, report), report.survived
    years = _FEWEST_YEARS if time.value is None else math.ceil((time.value - now) / YEAR) + 1
    listed = list(_years(found, report, int(np.clip(years, _FEWEST_YEARS, _MOST_YEARS))))
    return {
        "annual_limit": report.annual_limit,
        "annual_failure_probability": listed,
        "inspect_by": time.to_dict(),
        "decision": {
            "method": method,
            "samples": samples,
            "note": f"{time.note} {_UNSEEN_TAIL}".lstrip(),
        },
    }


def warnings_of(decision: dict[str, Any], now: float) -> Iterator[str]:
    limit, time = decision["annual_limit"], decision["inspect_by"]
    first = next(iter(decision["annual_failure_probability"]), None)
    if first and time["value"] == now:
        yield (
            f"The probability of failure in the coming year is {first['value']:.2g}, which is "
            f"above the limit of {limit:g} already. So inspect_by is now."
        )
    elif first and first["high"] > limit and time["high"] is None:
        yield (
            f"The samples cannot show that the coming year is within the limit of {limit:g}: its "
            f"probability is only known to be below {first['high']:.2g}."
        )


def _years(found: Reweighted, report: Report, count: int) -> Iterator[dict[str, Any]]:
    for year in range(count):
        start = report.survived + year * YEAR
        # A part that fails at once, when it is new, fails in its first year.
        given = start or -math.inf
        share = found.share(given, start + YEAR, given, report.confidence)
        if share.value is None:
            return
        yield {"year": year + 1, "from": start, "to": start + YEAR, **share.to_dict()}


def _yearly(found: Reweighted, times: np.ndarray, report: Report) -> Share:
    """The probability of failure in the year after each time, for those that reach it."""
    single = _mean_over(found, times, 0.0)
    margin = _SPAN_GROWTH * np.maximum(times - report.survived - _FAR_AHEAD, 0) / 2
    is_plainly_below = _band(single, _PLAINLY) < report.annual_limit
    is_enough = is_plainly_below | (single.failures >= _ENOUGH_FAILURES)
    return _mean_over(found, times, np.where(is_enough, 0.0, margin))


def _mean_over(found: Reweighted, times: np.ndarray, margin: Any) -> Share:
    """The yearly probability, over each year with a margin of hours at both ends."""
    given = np.where(times > 0, times - margin, -np.inf)
    whole = found.shares(given, (times + YEAR + margin) * (1 + _ROUNDING), given)
    years = 1 + 2 * margin / YEAR
    with np.errstate(divide="ignore"):
        value = -np.expm1(np.log1p(-whole.value) / years)
    return Share(value, whole.trials * years, whole.failures)


def _band(share: Share, sides: float) -> np.ndarray:
    """Wilson's bound, so many standard errors above or below."""
    value, trials, square = share.value, share.trials, sides**2 / share.trials
    spread = sides * np.sqrt(value * (1 - value) / trials + square / (4 * trials))
    return (value + square / 2 + spread) / (1 + square)


def _times_to_try(found: Reweighted, now: float) -> np.ndarray:
    """The yearly probability rises only as the year's end passes a failure."""
    failures, _ = found.pooled.after(now + YEAR)
    ends = failures[:: max(len(failures) // _TIMES_TRIED, 1)]
    times = np.r_[now, ends - YEAR]
    is_known = times + YEAR <= (found.horizon if found.survivors else math.inf)
    return times[is_known & (found.shares(now, times, now).value <= _NEARLY_ALL)]


def _inspect_by(found: Reweighted, report: Report) -> Estimate:
    now, limit = report.survived, report.annual_limit
    assert limit is not None
    if not found.at_risk(now or -math.inf) or not len(times := _times_to_try(found, now)):
        return Estimate(None, note="No sample was followed through the coming year.")
    share = _yearly(found, times, report)

    def first(reached: np.ndarray) -> float | None:
        return float(times[reached.argmax()]) if reached.any() else None

    is_sound, lost = share.failures >= FEWEST_FAILURES, found.lost(now)
    value = first((share.value >= limit) & is_sound)
    highest = np.where(share.value > 0, _band(share, normal_quantile(report.confidence)), 0)
    # The limit may be reached anywhere after the last time that was tried and found below it.
    low = first(np.r_[highest[1:], 0] + lost >= limit) if highest[0] + lost < limit else now
    if value is None:
        last = found.horizon - YEAR if found.survivors else float(times[-1])
        note = f"The limit is not seen to be reached by {shown(max(last, now))} h."
        return Estimate(None, max(last, now) if low is None else low, None, note)
    assert low is not None
    # Each year since the low bound was one more chance for noise to pass the limit.
    surer = 1 - (1 - report.confidence) / (1 + (value - low) / YEAR)
    high = first((_band(share, -normal_quantile(surer)) >= limit) & is_sound)
    slack = found.error * (value + YEAR)
    return Estimate(value, max(low - slack, now), high if high in (None, now) else high + slack)
