"""Between a study's hours and the dates of the calendar."""

import dataclasses
import datetime as dt
from typing import Any, Literal, NamedTuple

import numpy as np

from mcdurability.core.errors import InputError
from mcdurability.core.parameters import is_number
from mcdurability.core.units import HOURS_PER_YEAR
from mcdurability.files.quantities import dates, zones
from mcdurability.files.quantities.quantity import Quantity, quantity, split_quantity
from mcdurability.files.quantities.unit_names import calendar_power

DAY = 24.0
# A meter and a record tell running from standing by different rules, so they may differ this much.
METER_LEEWAY = 0.05
_HOUR = dt.timedelta(hours=1)
# A date that went to hours and back must not fall into the day before.
_ROUNDING = 1e-4
_LAST_DATE = (dt.datetime(9999, 12, 31) - dates.EPOCH) / _HOUR

# A number of hours, a date, or a text such as "4 years" or "2034-06-01".
When = float | dt.date | str
YearFrom = Literal["given", "mean", "record", "assumed"]


class Time(NamedTuple):
    """As a user gave it: a study's own hours, an age on the calendar, or a date.

    An age is in calendar hours, and a date is in those since 1970.
    """

    hours: float
    kind: Literal["hours", "age", "date"] = "hours"

    def __str__(self) -> str:
        return iso(self.hours) if self.kind == "date" else f"{self.hours:,.7g} h"


def iso(moment: float) -> str:
    return f"{zones.moment(moment + _ROUNDING):%Y-%m-%d}"


def read_time(raw: Any) -> Time:
    """From a number of hours, a date, or a text such as "17 years" or "2034-06-01"."""
    if isinstance(raw, Time):
        return raw
    if isinstance(raw, np.datetime64) and not np.isnat(raw):
        raw = raw.astype("datetime64[s]").item()
    if isinstance(raw, dt.date):
        moment = raw if isinstance(raw, dt.datetime) else dt.datetime(raw.year, raw.month, raw.day)
        return Time((moment.replace(tzinfo=None) - dates.EPOCH) / _HOUR, "date")
    if isinstance(raw, str) and dates.is_date(raw):
        return Time(dates.lone_moment(raw), "date")
    if isinstance(raw, str):
        hours, parts = quantity(raw, "h"), split_quantity(raw)
        return Time(hours, "age" if parts and calendar_power(parts.unit) else "hours")
    if isinstance(raw, Quantity):
        return Time(raw.to("h"), "age" if calendar_power(raw.unit) else "hours")
    if not is_number(raw) or abs(raw) > 1e308:
        raise InputError(f"must be a finite number of hours, or a date, not {str(raw)[:80]}")
    return Time(raw)


@dataclasses.dataclass(frozen=True)
class Calendar:
    """What `Service.calendar` makes. A study's hours pass evenly until `now`, and from then on.

    With no service, it has no dates, and a year is 8,766 hours.
    """

    # In the study's hours: those served today, and those of a coming calendar year.
    now: float = 0.0
    year: float = HOURS_PER_YEAR
    # In calendar hours: since it was new, and since 1970.
    age: float = 0.0
    commissioned: float | None = None
    today: float | None = None
    # In running hours: the meter if it was given, those that the record has by now, and a year.
    meter: float | None = None
    running: float = 0.0
    hours_per_year: float | None = None
    # Where `hours_per_year` came from.
    year_from: YearFrom | None = None
    # Whether the user gave each date. If not, it follows from the other and from the record.
    is_start_given: bool = False
    is_today_given: bool = False

    @property
    def is_now_given(self) -> bool:
        """By a date or a meter. If it is not, a later reading moves it on."""
        return self.is_today_given or self.meter is not None

    @property
    def counts_stops(self) -> bool:
        """Whether the hours served are more than the running hours among them."""
        return self.running < (1 - METER_LEEWAY) * self.now

    @property
    def has_dates(self) -> bool:
        return self.today is not None

    @property
    def past_year(self) -> float:
        """The study's hours in a calendar year so far."""
        return self.now / self.age * HOURS_PER_YEAR if self.now and self.age else self.year

    def _age_at(self, hours: float) -> float:
        if 0 <= hours < self.now:
            return hours * (self.age / self.now)
        return self.age + (hours - self.now) * (HOURS_PER_YEAR / self.year)

    def _hours_at_age(self, age: float) -> float:
        if age < self.age and self.age:
            return age * (self.now / self.age)
        return self.now + (age - self.age) * (self.year / HOURS_PER_YEAR)

    def years_between(self, start: float, end: float) -> float:
        return (self._age_at(end) - self._age_at(start)) / HOURS_PER_YEAR

    def hours_at(self, time: Any) -> float:
        """The study's hours from new at a date, or at an age such as "20 years"."""
        time = read_time(time)
        if time.kind != "date":
            return self._hours_at_age(time.hours) if time.kind == "age" else time.hours
        if self.today is None:
            raise InputError(
                f"{time} is a calendar date, which needs commissioned and today under [service]. "
                'Give those, or the hours in service from new, such as 150000 or "17 years"'
            )
        if self.commissioned is None and time.hours < self.today:
            raise InputError(f"{time} is before today, so it needs service.commissioned")
        if self.commissioned is not None and time.hours < self.commissioned:
            raise InputError(f"{time} is before service.commissioned, {iso(self.commissioned)}")
        return max(self._hours_at_age(self.age + time.hours - self.today), 0.0)

    def hours_from(self, now: float, time: Any) -> float:
        """Those from `now` until a date, or those of a span to come, such as "4 years"."""
        time = read_time(time)
        if time.kind == "date":
            return self.hours_at(time) - now
        return time.hours * (self.year / HOURS_PER_YEAR if time.kind == "age" else 1)

    def date_at(self, hours: float | None) -> str | None:
        """As YYYY-MM-DD, or None if it is not known or is past the year 9999."""
        if hours is None or self.today is None or (self.commissioned is None and hours < self.now):
            return None
        moment = self.today + self._age_at(max(hours, 0)) - self.age
        if not moment < _LAST_DATE:
            return None
        # A year has 365¼ days, which must not move an anniversary of today by a day.
        years, (year, day) = (moment - self.today) / HOURS_PER_YEAR, iso(self.today).split("-", 1)
        is_anniversary = abs(years - round(years)) * HOURS_PER_YEAR < _ROUNDING and day != "02-29"
        return (
            f"{int(year) + round(years):04}-{day}" if is_anniversary and years > 0 else iso(moment)
        )

    def dated(self, hours: float | None, key: str = "date") -> dict[str, str | None]:
        """The key that a figure gains in JSON."""
        return {key: self.date_at(hours)} if self.has_dates else {}


NO_SERVICE = Calendar()
