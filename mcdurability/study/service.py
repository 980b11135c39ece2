"""A study's [service], and what it does to the times and the yearly rates in its other tables."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

from mcdurability.core.errors import InputError, located
from mcdurability.core.notices import Notice, say, unused_key, warn
from mcdurability.core.units import HOURS_PER_YEAR
from mcdurability.files.quantities.quantity import Quantity, split_quantity, typed
from mcdurability.files.quantities.unit_names import calendar_power
from mcdurability.inputs.calendar import DAY, NO_SERVICE, Calendar, Time, read_time
from mcdurability.inputs.history import History
from mcdurability.inputs.service import Service, calendar_of
from mcdurability.study.document import Document, as_table, known_keys, spelling
from mcdurability.study.values import Unit, number

# The unit and the meaning of each.
SERVICE_KEYS = {
    "commissioned": ("", "The date on which the part was new"),
    "today": ("", "The date of the assessment"),
    "hours": ("h", "On the run-hour meter today. The part has survived them"),
    "hours_per_year": ("h", "Running hours in each year to come; the mean so far if left out"),
}
_SURVIVED = "report.survived"
# Hours served that are this share short of today's are worth no word.
_NEARLY = 0.01


@dataclasses.dataclass(frozen=True)
class Served:
    """All that a study says of its hours served. `survived` is None if left out, or "record"."""

    service: Service | None
    survived: Time | None
    is_until_the_records_end: bool
    has_record: bool

    @classmethod
    def of(cls, document: Document) -> "Served":
        report, load = (as_table(document.get(name, {}), name) for name in ("report", "load"))
        raw, service = (
            report.get(spelling(report, "survived")),
            _service(document.get("service", {})),
        )
        is_record = str(raw).strip().lower() == "record"
        with located(_SURVIVED):
            survived = None if raw is None or is_record else read_time(raw)
            if service and service.today is None and survived and survived.kind == "date":
                service = dataclasses.replace(service, today=raw)
        return cls(service, survived, is_record, "history" in load)

    @property
    def own_hours(self) -> float | None:
        """Those of `report.survived`, if they need no calendar."""
        if self.survived is None or self.survived.kind == "date":
            return None
        are_running_hours = self.service is not None and not self.has_record
        return None if are_running_hours and self.survived.kind == "age" else self.survived.hours

    def calendar(self, recorded: Mapping[str, History]) -> Calendar:
        if self.service is None:
            return NO_SERVICE
        hours = self.own_hours
        if self.is_until_the_records_end and recorded:
            hours = max(history.end for history in recorded.values())
        return calendar_of(self.service, recorded, hours)

    def hours_survived(self, calendar: Calendar, recorded_hours: float | None) -> float:
        """Today's, unless `report.survived` says otherwise. `recorded_hours` are for "record"."""
        with located(_SURVIVED):
            given = recorded_hours if self.survived is None else calendar.hours_at(self.survived)
        if given is None:
            return calendar.now
        if not calendar.is_now_given:
            return given
        if given != calendar.now and given == calendar.meter:
            say(unused_key(_SURVIVED, "service.hours has the same running hours"))
            return calendar.now
        if given > calendar.now + DAY:
            raise InputError(
                f"{_SURVIVED}: {given:,.0f} h is more than the {calendar.now:,.0f} h that "
                "[service] gives for today. Remove it, or correct them"
            )
        if given < (1 - _NEARLY) * calendar.now:
            warn(
                "survived-before-today",
                f"{_SURVIVED} is {given:,.0f} h, though [service] gives {calendar.now:,.0f} h for "
                "today. The figures are for that earlier time. Remove it to count from today.",
                keys=[_SURVIVED],
            )
        return given


def _service(raw: Any) -> Service | None:
    if not (table := known_keys(raw, SERVICE_KEYS, "service")):
        return None
    for name in table.keys() & {"hours", "hours_per_year"}:
        unit = "h/year" if name == "hours_per_year" and _yearly(table[name]) else "h"
        table[name] = number(table[name], Unit(unit), f"service.{name}")
    with located("service", "."):
        return Service(**table)


def _yearly(raw: Any) -> Quantity | None:
    """If it is a rate per year, month, week or day."""
    parts = split_quantity(raw) if isinstance(raw, str) else raw
    if calendar_power(getattr(parts, "unit", "")) != -1:
        return None
    return typed(raw) if isinstance(raw, str) else raw


def over_a_year_of(hours: float, raw: Any) -> Any:
    """With each rate such as "0.1 mm/year" spread over so many of the study's hours."""
    if math.isclose(hours, HOURS_PER_YEAR):
        return raw
    if isinstance(raw, dict):
        return {name: over_a_year_of(hours, item) for name, item in raw.items()}
    if isinstance(raw, list):
        return [over_a_year_of(hours, item) for item in raw]
    rate = _yearly(raw)
    return raw if rate is None else rate._replace(value=rate.value * HOURS_PER_YEAR / hours)


def per_calendar_year(table: Document, hours: float, place: str) -> Document:
    """`hours` are the study's in such a year. A notice names each key that this changes."""
    found = over_a_year_of(hours, table)
    for name in (f"{place}.{name}" for name in table if found[name] != table[name]):
        text = f"The rate in {name} is for a calendar year of {hours:,.0f} hours."
        say(Notice("yearly-rate", "assumption", (text,), (name,)))
    return found
