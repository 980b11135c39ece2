"""Whether the day, the month or the year comes first in a column of dates."""

import datetime as dt
import itertools
from collections.abc import Collection
from typing import NamedTuple

from mcdurability.files.quantities.dates import ORDERS, Day

_ONE_DAY = dt.timedelta(days=1)
# Two dates may be a day apart by chance.
_FEWEST_DAYS_IN_A_RUN = 3


class Verdict(NamedTuple):
    """With no `order`, the `rivals` fit equally. With one, they are a doubt worth a warning."""

    order: str | None
    rivals: tuple[str, ...] = ()


def _steps(days: Collection[Day], order: str) -> list[tuple[dt.date, dt.date]]:
    dates = sorted(filter(None, {day.date(order) for day in days}))
    return list(itertools.pairwise(dates))


def _is_daily(days: Collection[Day], order: str) -> bool:
    steps = _steps(days, order)
    return 2 * sum(later - earlier == _ONE_DAY for earlier, later in steps) > len(steps)


def _runs_into_a_new_month(days: Collection[Day], order: str) -> bool:
    steps = _steps(days, order)
    return any(later.day == 1 and later - earlier == _ONE_DAY for earlier, later in steps)


def _fitting(days: Collection[Day]) -> list[str]:
    """The orders that the most of them fit. A slip in one cell is that cell's fault."""
    valid = {order: sum(day.fits(order) for day in days) for order in ORDERS}
    return [order for order in ORDERS if valid[order] == max(valid.values())]


def _shows_where_the_year_is(days: Collection[Day], order: str, is_log: bool) -> bool:
    """With the day and the year exchanged, a daily record would leap a year at each midnight.

    Readings on one day of every year look daily in the wrong order too. But those never run into
    a new month, and are no log that goes round the clock.
    """
    return _runs_into_a_new_month(days, order) or (is_log and _is_daily(days, order))


def verdict(days: Collection[Day], is_log: bool) -> Verdict:
    open_days = [day for day in days if len(day.orders) > 1]
    orders = _fitting(open_days)
    readings = {tuple(day.date(order) for day in open_days) for order in orders}
    if len(readings) == 1 or len(days) == 1:
        return Verdict(orders[0])
    if "year-first" in orders:
        shown = [order for order in orders if _shows_where_the_year_is(days, order, is_log)]
        if shown == ["year-first"]:
            is_sure = _runs_into_a_new_month(days, "year-first")
            return Verdict("year-first", () if is_sure else tuple(orders[:-1]))
        if shown and "year-first" not in shown:
            orders.remove("year-first")
    if len(orders) == 1:
        return Verdict(orders[0])
    if "day-first" in orders and all(day.custom == "day-first" for day in open_days):
        is_doubtful = "year-first" in orders and _may_be_within_a_year(open_days)
        return Verdict("day-first", ("year-first",) if is_doubtful else ())
    is_a_run_of_days = len(days) >= _FEWEST_DAYS_IN_A_RUN and _is_daily(days, "day-first")
    if orders == ["day-first", "year-first"] and is_a_run_of_days:
        return Verdict("day-first", ("year-first",))
    return Verdict(None, tuple(orders))


def _may_be_within_a_year(days: Collection[Day]) -> bool:
    """Whether the first numbers are more like years than the last: fewer, and closer together."""
    first, _, last = zip(*(day.numbers for day in days), strict=True)
    return max(first) - min(first) < max(last) - min(last) and min(first) > 1
