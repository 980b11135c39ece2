"""The part's service, stretch by stretch, and the calendar that its hours lie on."""

import dataclasses
import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple, Self

from mcdurability.assessment.figure import Figure
from mcdurability.core.notices import Notice, warning
from mcdurability.core.table import Table, shown, shown_input
from mcdurability.estimates.run import Run
from mcdurability.inputs.calendar import METER_LEEWAY, NO_SERVICE, Calendar, iso
from mcdurability.planning.time_line import GapSpan, Span, hours_within

SOURCES = {
    "constant": "the study's constants",
    "first-row": "the first row, held",
    "like-record": "like the record",
    "record": "the record",
    "gap-held": "the last value, held",
    "gap-shutdown": "a shutdown",
    "repeat": "the record, repeated",
    "last-row": "the last row, held",
    "future": "[load.future]",
}
_YEAR_FROM = {
    "given": "",
    "mean": ", which is the mean so far",
    "record": ", as in the record",
    "assumed": ", which is all of them. Give service.hours_per_year if it runs fewer",
}
_STEADY = Span(start=0.0, end=None, sources={"constant": []}, guess=None, running=1.0, pace=None)
GAP, TO_COME = "gap", "future"


class ShownStretch(NamedTuple):
    """`running` hours are None for a stretch with no end, and `gaps` counts those that it holds."""

    stretch: str
    start: float
    end: float | None
    sources: dict[str, list[str]]
    running: float | None = None
    gaps: int = 0
    gap_hours: float = 0.0


@dataclasses.dataclass(frozen=True)
class ShownTimeLine(Figure):
    name, place = "time_line", 55

    calendar: Calendar
    now: float
    lines: list[ShownStretch]

    @classmethod
    def of(cls, run: Run) -> Self | None:
        calendar, now, stored = run.report.calendar, run.report.survived, run.record.time_line
        if stored is None and calendar == NO_SERVICE:
            return None
        spans, gaps = (stored["spans"], stored["gaps"]) if stored else ([_STEADY], [])
        lines = [*_lines(spans, now), *map(_of_gaps, gaps)]
        return cls(calendar, now, sorted(lines, key=lambda line: line.start))

    @property
    def running_hours(self) -> float:
        """Those that the time line has by now."""
        return sum(line.running or 0 for line in self.lines if line.stretch not in (GAP, TO_COME))

    @property
    def _has_stops(self) -> bool:
        return self.running_hours < (1 - METER_LEEWAY) * self.now

    def json(self) -> dict[str, Any]:
        calendar, dated = self.calendar, self.calendar.dated
        lines = [
            {"stretch": x.stretch, "from": x.start, "to": x.end}
            | dated(x.start, "from_date")
            | dated(x.end, "to_date")
            | {"sources": x.sources, "running_hours": x.running}
            | ({"gaps": x.gaps, "gap_hours": x.gap_hours} if x.gaps else {})
            for x in self.lines
        ]
        service = {
            "commissioned": None if calendar.commissioned is None else iso(calendar.commissioned),
            "today": calendar.date_at(calendar.now),
            "hours": calendar.meter,
            "running_hours": self.running_hours,
            "hours_per_year": calendar.hours_per_year,
            "year": calendar.year,
        }
        return {self.name: lines, "service": service}

    def tables(self, units: str) -> list[Table]:
        columns: dict[str, list[Any]] = {
            "stretch": [
                f"{x.gaps:,} gaps, {shown(x.gap_hours)} h" if x.gaps > 1 else x.stretch
                for x in self.lines
            ],
            "from hours": [line.start for line in self.lines],
            "to hours": [line.end for line in self.lines],
            "running hours": [line.running for line in self.lines],
        }
        if self.calendar.has_dates:
            columns["from"] = [self.calendar.date_at(line.start) for line in self.lines]
            columns["to"] = [self.calendar.date_at(line.end) for line in self.lines]
        every_load = {name for x in self.lines for names in x.sources.values() for name in names}
        columns["loads"] = [_in_words(line.sources, every_load) for line in self.lines]
        return [Table("Time line", list(columns), list(zip(*columns.values(), strict=True)))]

    def notices(self) -> Iterator[Notice]:
        calendar = self.calendar
        has_one_date = calendar.is_start_given != calendar.is_today_given
        if has_one_date and not self.now and calendar.meter is None:
            missing = "service.today" if calendar.is_start_given else "service.commissioned"
            text = (
                f"With no {missing} and no service.hours, the part counts as new on "
                f"{calendar.date_at(0)}. If it is, set service.hours = 0."
            )
            yield warning("taken-as-new", text, keys=[missing])
        if sentences := [*self._of_the_dates(), *self._of_the_hours()]:
            yield Notice("hours", "assumption", (" ".join(sentences),), ("service",))

    def _of_the_dates(self) -> Iterator[str]:
        calendar = self.calendar
        if calendar.commissioned is None or not self.now:
            return
        if not calendar.is_start_given:
            yield (
                "With no service.commissioned, the part was new when its record began, on "
                f"{iso(calendar.commissioned)}."
            )
        if not calendar.is_today_given:
            yield f"With no service.today, the hours served end on {calendar.date_at(self.now)}."

    def _of_the_hours(self) -> Iterator[str]:
        calendar = self.calendar
        if self._has_stops:
            yield (
                f"Hours are those of the record, stops included: the {self.now:,.0f} served hold "
                f"{self.running_hours:,.0f} running hours."
            )
            if calendar.meter is None:
                yield "If you have read a run-hour meter, give that as service.hours."
        elif calendar.meter is None and calendar.has_dates and self.now:
            yield f"With no service.hours, the part is taken to have run {self.now:,.0f} hours."
        if calendar.hours_per_year is None or calendar.year_from is None:
            return
        yield (
            f"It runs {calendar.hours_per_year:,.0f} hours in each calendar year to come"
            f"{_YEAR_FROM[calendar.year_from]}."
        )
        if self._has_stops and calendar.year == calendar.hours_per_year:
            yield "From today on, only running hours are counted."


def _lines(spans: list[Span], now: float) -> Iterator[ShownStretch]:
    recorded = [span["start"] for span in spans if "record" in span["sources"]]
    pieces = []
    for span in spans:
        start, end = span["start"], span["end"]
        # The hours survived may be others than those that the run was made with.
        is_split = start < now and (end is None or now < end)
        for since, until in [(start, now), (now, end)] if is_split else [(start, end)]:
            own = span | {"start": since, "end": until}
            running = None if until is None else span["running"] * hours_within(own, until)
            pieces.append(
                ShownStretch(_stretch(own, recorded, now), since, until, span["sources"], running)
            )
    for _, alike in itertools.groupby(pieces, lambda line: (line.stretch, line.sources)):
        first, *others = alike
        for other in others:
            running = None if other.running is None else (first.running or 0) + other.running
            first = first._replace(end=other.end, running=running)
        yield first


def _stretch(span: Span, recorded: list[float], now: float) -> str:
    if span["start"] >= now:
        return TO_COME
    if "record" in span["sources"]:
        return "record"
    if not recorded:
        return "served"
    return "before the record" if span["start"] < recorded[0] else "since the record"


def _of_gaps(gaps: GapSpan) -> ShownStretch:
    return ShownStretch(
        GAP, gaps["start"], gaps["end"], gaps["sources"], None, gaps["number"], gaps["hours"]
    )


def _in_words(sources: dict[str, list[str]], every_load: set[str]) -> str:
    def phrase(source: str, names: list[str]) -> str:
        loads = " and ".join(map(shown_input, names))
        return SOURCES[source] if set(names) == every_load else f"{SOURCES[source]} ({loads})"

    return "; ".join(itertools.starmap(phrase, sources.items()))
