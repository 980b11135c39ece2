"""A part's service on the calendar, and its agreement with the operating record."""

import dataclasses
import datetime as dt
import math
from collections.abc import Mapping

from mcdurability.core.errors import InputError, located
from mcdurability.core.notices import EVERY_FIGURE, say, warning
from mcdurability.core.parameters import AbstractDeclared, is_concrete
from mcdurability.core.units import HOURS_PER_YEAR
from mcdurability.inputs.calendar import DAY, METER_LEEWAY, Calendar, YearFrom, iso, read_time
from mcdurability.inputs.history import History, histories_of
from mcdurability.inputs.running import Running

_HOURS_IN_A_LEAP_YEAR = 8784
# A record that ends within a month says too little of the coming year.
_MONTH = 730


@dataclasses.dataclass(frozen=True, kw_only=True)
class Service:
    """A part's dates and its run-hour meter, from which its `calendar` is made.

    Each argument may be left out.

    Arguments:
        commissioned: The date on which it was new.
        today: The date of the assessment.
        hours: Those on its meter today.
        hours_per_year: Those that it will run from today on; by default, the mean so far.

    Example:
        >>> service = mcd.Service(commissioned="2009-06-01", today="2026-12-01", hours=95_000)
        >>> pipe = mcd.read_study("steam-lines").model
        >>> service.calendar(pipe).date_at(95_000)
        '2026-12-01'
    """

    commissioned: dt.date | str | None = None
    today: dt.date | str | None = None
    hours: float | None = None
    hours_per_year: float | None = None

    def __post_init__(self) -> None:
        if self.hours is not None and not (is_concrete(self.hours) and 0 <= self.hours < math.inf):
            raise InputError(f"hours: must be a number from 0, not {self.hours!r}")
        yearly = self.hours_per_year
        if yearly is not None and not (
            is_concrete(yearly) and 1 <= yearly <= _HOURS_IN_A_LEAP_YEAR
        ):
            raise InputError(
                f"hours_per_year: must be from 1 to the {_HOURS_IN_A_LEAP_YEAR:,} hours of a leap "
                f"year, not {yearly!r}"
            )
        _require_possible(self.moment("commissioned"), self.moment("today"), self.hours, "")

    def moment(self, name: str) -> float | None:
        """One of the two dates, in hours since 1970."""
        if (raw := getattr(self, name)) is None:
            return None
        with located(name):
            if (time := read_time(raw)).kind != "date":
                raise InputError(f"must be a date such as 2009-06-01, not {raw}")
        return time.hours

    def calendar(self, model: AbstractDeclared | None = None) -> Calendar:
        """For `Report.on`. Give the `model` if it has a record, whose hours it counts in."""
        return calendar_of(self, {} if model is None else histories_of(model))


def _require_possible(
    start: float | None, today: float | None, meter: float | None, at: str
) -> None:
    if start is None or today is None:
        return
    if today < start:
        raise InputError(f"{at}today: {iso(today)} is before the part was new, on {iso(start)}")
    if meter is not None and meter > today - start + DAY:
        raise InputError(
            f"{at}hours: {meter:,.0f} h on the meter is more than the {today - start:,.0f} h of "
            f"the calendar from {iso(start)} to {iso(today)}. Check it, and service.commissioned"
        )


@dataclasses.dataclass(frozen=True)
class _Record:
    running: Running
    origin: float | None
    # That of its first pass, or of the service that is like it.
    end: float
    repeats_until: float

    @classmethod
    def of(cls, histories: Mapping[str, History], goes_on_alike: bool) -> "_Record | None":
        if not (recorded := [x for x in histories.values() if x.is_recorded]):
            return None
        stretches = [stretch for history in recorded for stretch in history.stretches]
        return cls(
            Running.of(histories, goes_on_alike),
            recorded[0].layout.origin,
            max(x.end for x in stretches if x.source in ("record", "like-record")),
            max((x.end for x in stretches if x.source == "repeat"), default=0.0),
        )

    @property
    def is_a_pattern(self) -> bool:
        """A typical day or year, and no log of hours that were served."""
        return bool(self.repeats_until) and self.origin is None

    def goes_on_after(self, now: float) -> bool:
        """For long enough to be what the coming year is like."""
        return now + DAY < self.repeats_until or now + _MONTH < self.end


def hours_served(
    service: Service, histories: Mapping[str, History], survived: float | None
) -> float:
    """Those of today, for a record that is to be carried on until then."""
    return _Past.of(service, _Record.of(histories, goes_on_alike=True), survived).now


@dataclasses.dataclass(frozen=True)
class _Past:
    commissioned: float | None
    today: float | None
    now: float

    @property
    def age(self) -> float | None:
        return (
            None
            if self.commissioned is None or self.today is None
            else self.today - self.commissioned
        )

    @classmethod
    def of(cls, service: Service, record: _Record | None, survived: float | None) -> "_Past":
        origin, meter = record.origin if record else None, service.hours
        start, today = service.moment("commissioned"), service.moment("today")
        if origin is not None:
            start = origin
            _require_possible(start, today, meter, "service.")
        age = cls(start, today, 0.0).age
        now = _hours_by_today(service, record, age, survived)
        if meter is None and age is not None and now > age + DAY:
            raise InputError(
                f"report.survived: {now:,.0f} h is more than the {age:,.0f} h of the calendar from "
                "service.commissioned to service.today"
            )
        if today is not None:
            return cls(start, today, now)
        # A record's dates alone do not say how old the part was when it began.
        if start is None or service.commissioned is None:
            return cls(None, None, now)
        if now and origin is None:
            raise InputError("service.today: is missing. Give the date of the hours served")
        return cls(start, start + now, now)


def _hours_by_today(
    service: Service, record: _Record | None, age: float | None, survived: float | None
) -> float:
    """The study's, from the surest thing that is known. The `age` is in calendar hours."""
    if record is not None and record.origin is not None and age is not None:
        return age
    if service.hours is not None:
        return service.hours if record is None else _by_the_meter(record, service.hours, age)
    if survived is not None or age is None:
        return survived or 0.0
    if record is None and service.hours_per_year:
        return age * (service.hours_per_year / HOURS_PER_YEAR)
    return age


def _by_the_meter(record: _Record, meter: float, age: float | None) -> float:
    """A meter that falls short does not undo service that was recorded."""
    recorded = 0.0 if record.is_a_pattern else min(record.end, math.inf if age is None else age)
    return max(record.running.when(meter), recorded)


def calendar_of(
    service: Service, histories: Mapping[str, History], survived: float | None = None
) -> Calendar:
    """`survived` are the study's own hours served, which count if the service does not tell."""
    record = _Record.of(histories, goes_on_alike=False)
    past = _Past.of(service, record, survived)
    if record is not None:
        _check_meter(record, past, service.hours)
        _check_end(record, past)
    year, yearly, source = _coming_year(service, record, past)
    if (age := past.age) is None:
        # A record's hours are the calendar's. With none, the past was like the years to come.
        age = past.now * (1 if record else HOURS_PER_YEAR / year)
    return Calendar(
        now=float(past.now),
        year=float(year),
        age=age,
        commissioned=past.commissioned,
        today=past.today,
        meter=service.hours,
        running=float(record.running.hours_by(past.now) if record else past.now),
        hours_per_year=yearly,
        year_from=source,
        is_start_given=service.commissioned is not None,
        is_today_given=service.today is not None,
    )


def _coming_year(
    service: Service, record: _Record | None, past: _Past
) -> tuple[float, float, YearFrom]:
    """The study's hours in it, its running hours, and where those come from.

    Steady loads to come hold only while the plant runs. A record has its own stops.
    """
    source: YearFrom
    share, years = 1.0, (past.age or 0) / HOURS_PER_YEAR
    goes_on = record is not None and record.goes_on_after(past.now)
    if record is not None and goes_on:
        until = math.inf if record.repeats_until else record.end
        # A record that only stands still from now on says nothing of the years after it.
        share = record.running.share(past.now, until) or 1.0
        if record.origin is not None and not record.repeats_until and service.hours_per_year:
            raise InputError(
                "service.hours_per_year: counts from today, but the record goes on until "
                f"{iso(record.origin + record.end)}. Give service.today, no earlier than that"
            )
    never_stops = record is None or not record.running.ever_stops
    run_so_far = past.now * share if goes_on or never_stops else None
    if service.hours is not None and not goes_on:
        run_so_far = service.hours
    if service.hours_per_year is not None:
        hours, source = service.hours_per_year, "given"
    elif years and run_so_far:
        hours, source = run_so_far / years, "record" if goes_on else "mean"
    else:
        hours, source = share * HOURS_PER_YEAR, "record" if goes_on else "assumed"
    return hours / share, hours, source


def _check_meter(record: _Record, past: _Past, meter: float | None) -> None:
    if meter is None:
        return
    # A typical day or year with stops in it says how much of the calendar the plant runs.
    is_a_pattern = record.is_a_pattern and record.running.ever_stops
    implied = record.running.hours_by(past.age if is_a_pattern and past.age else past.now)
    if abs(implied - meter) <= METER_LEEWAY * meter + DAY:
        return
    if is_a_pattern:
        outcome = (
            "The record is repeated until it has run the meter's hours. Check that it is typical"
        )
    elif implied > meter:
        outcome = "The longer service is used. Check the record's stops and gaps"
    else:
        outcome = (
            "So some service is left out. Check service.commissioned and the record's gaps, or "
            "give the loads before the record as constants under [load]"
        )
    text = (
        f"The meter has {meter:,.0f} running hours, but the time line has {implied:,.0f} by today."
    )
    notice = warning("meter-disagrees", f"{text} {outcome}.", keys=["service.hours"])
    if implied < meter and not is_a_pattern:
        notice = dataclasses.replace(notice, unsettles=frozenset([EVERY_FIGURE]))
    say(notice)


def _check_end(record: _Record, past: _Past) -> None:
    """A repeated record may well be of the year to come."""
    if past.commissioned is None or past.today is None or record.repeats_until:
        return
    if past.now and record.end > past.now + DAY:
        text = (
            f"The record goes on for {record.end - past.now:,.0f} h after today, "
            f"{iso(past.today)}. Its later rows count as service to come. Check "
            "service.commissioned and service.today."
        )
        say(warning("record-past-today", text, keys=["service.today"]))
