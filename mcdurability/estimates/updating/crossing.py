"""The time at which the yearly probability of failure reaches a limit, with its interval."""

import math
from typing import Any

import numpy as np

from mcdurability.core.estimate import Estimate
from mcdurability.core.table import shown
from mcdurability.estimates.intervals import normal_quantile
from mcdurability.estimates.updating.reweighted import FEWEST_FAILURES, Reweighted, Share
from mcdurability.planning.settings import Report

# So many effective failures give a probability to 5 %.
ENOUGH_FAILURES = 400
# Where the yearly probability is flat, a year holds few failures, and noise would reach the limit.
# So a year is averaged with its neighbours, up to this share of the age on each side, unless it
# is so many standard errors from the limit on its own.
_WIDEST_MARGIN, _PLAINLY = 0.1, 4.0
# Rounding must not leave out the failure that a time was chosen to take in.
_ROUNDING = 1e-14
# The search ends when this share has failed, and tries so many times.
_NEARLY_ALL, _TIMES_TRIED = 0.99, 2048


def yearly(found: Reweighted, times: np.ndarray, report: Report) -> Share:
    """The probability of failure in the year after each time, for those that reach it."""
    limit, year = report.annual_limit, report.year
    single = _mean_over(found, times, 0.0, year)
    widest = np.minimum(_WIDEST_MARGIN * times, times - report.survived)
    widest = np.clip(_last_start(found, year) - times, 0, widest)
    in_a_year = _mean_over(found, times, widest, year).failures / (1 + 2 * widest / year)
    years_needed = ENOUGH_FAILURES / np.maximum(np.maximum(single.failures, in_a_year), 1)
    is_plain = (_band(single, _PLAINLY) < limit) | (_band(single, -_PLAINLY) > limit)
    margin = np.where(is_plain, 0.0, np.clip((years_needed - 1) * year / 2, 0, widest))
    mean = _mean_over(found, times, margin, year)
    value = mean.value * _share_of_the_middle(found, times, margin, year)
    pairs = zip(single, mean._replace(value=value), strict=True)
    return Share(*(np.where(np.isnan(value), alone, averaged) for alone, averaged in pairs))


def _share_of_the_middle(
    found: Reweighted, times: np.ndarray, margin: np.ndarray, year: float
) -> np.ndarray:
    """The middle year's probability over the mean, if it grows by a steady factor. It is NaN where
    half of the span has no failure to show that factor."""
    start, middle, end = times - margin, times + year / 2, times + year + margin
    before, after = (
        found.shares(*half, half[0]).value for half in ((start, middle), (middle, end))
    )
    with np.errstate(all="ignore"):
        growth = np.abs(np.log(after / before)) + _ROUNDING
        years = 1 + 2 * margin / year
        return years * np.sinh(growth / years) / np.sinh(growth)


def _last_start(found: Reweighted, year: float) -> float:
    """That of the last year through which every sample was followed."""
    return found.horizon - year if found.survivors else math.inf


def _mean_over(found: Reweighted, times: np.ndarray, margin: Any, year: float) -> Share:
    """The yearly probability, over each year with a margin of hours at both ends."""
    given = np.where(times > 0, times - margin, -np.inf)
    whole = found.shares(given, (times + year + margin) * (1 + _ROUNDING), given)
    years = 1 + 2 * margin / year
    with np.errstate(divide="ignore"):
        value = -np.expm1(np.log1p(-whole.value) / years)
    return Share(value, whole.trials * years, whole.failures)


def _band(share: Share, sides: float) -> np.ndarray:
    """Wilson's bound, so many standard errors above or below."""
    value, trials, square = share.value, share.trials, sides**2 / share.trials
    spread = sides * np.sqrt(value * (1 - value) / trials + square / (4 * trials))
    return (value + square / 2 + spread) / (1 + square)


def _times_to_try(found: Reweighted, now: float, year: float) -> np.ndarray:
    """The yearly probability rises only as the year's end passes a failure."""
    failures, _ = found.pooled.after(now + year)
    ends = failures[:: max(len(failures) // _TIMES_TRIED, 1)]
    times = np.r_[now, ends - year]
    is_known = times <= _last_start(found, year)
    return times[is_known & (found.shares(now, times, now).value <= _NEARLY_ALL)]


def inspect_by(found: Reweighted, report: Report) -> Estimate:
    now, limit, year = report.survived, report.annual_limit, report.year
    assert limit is not None
    if not found.at_risk(now or -math.inf) or not len(times := _times_to_try(found, now, year)):
        return Estimate(None)
    share = yearly(found, times, report)

    def first(reached: np.ndarray) -> float | None:
        return float(times[reached.argmax()]) if reached.any() else None

    is_sound, lost = share.failures >= FEWEST_FAILURES, found.lost(now)
    value = first((share.value >= limit) & is_sound)
    highest = np.where(share.value > 0, _band(share, normal_quantile(report.confidence)), 0)
    low = first(highest + lost >= limit)
    if low is not None and low > now:
        # It may have been reached at a failure that was skipped since the last time tried.
        skipped, _ = found.pooled.after((times[times < low][-1] + year) * (1 + _ROUNDING))
        low = min(low, float(skipped[0]) - year) if len(skipped) else low
    if value is None:
        last = _last_start(found, year) if found.survivors else float(times[-1])
        note = f"The limit is not seen to be reached by {shown(max(last, now))} h."
        return Estimate(None, max(last, now) if low is None else low, None, note)
    assert low is not None
    # Each year since the low bound was one more chance for noise to pass the limit.
    surer = 1 - (1 - report.confidence) / (1 + (value - low) / year)
    high = first((_band(share, -normal_quantile(surer)) >= limit) & is_sound)
    slack = found.error * (value + year)
    return Estimate(value, max(low - slack, now), high if high in (None, now) else high + slack)
