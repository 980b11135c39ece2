"""Phrases and cells that several figures share."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, Self

from mcdurability.assessment.figure import Cell, Finding
from mcdurability.core.estimate import WITHHELD, Estimate
from mcdurability.core.notices import Notice, warning
from mcdurability.core.rounding import rounded
from mcdurability.core.table import Table, shown
from mcdurability.estimates.run import Run
from mcdurability.inputs.calendar import Calendar

NOT_ASKED = "Not asked for"
# Years are for planning. The hours beside them have any further digits.
_DIGITS_OF_YEARS = 3
# A quantity with little or no scatter is still solved to only about a thousandth.
_MOST_DIGITS_OF_A_SPREAD = 4
_CONTRADICTED = (
    "By this study the part should have failed already. Check the inputs, and if they are right, "
    "inspect it now."
)


class FigureBasis(NamedTuple):
    """What the figures of a run are given: the hours survived `now`, and any readings."""

    now: float
    # In words, such as "the readings". It is empty if there is none.
    further_evidence: str
    confidence: float
    is_contradicted: bool
    calendar: Calendar

    @classmethod
    def of(cls, run: Run) -> Self:
        report = run.report
        given = report.survived, run.further_evidence
        return cls(*given, report.confidence, run.is_contradicted, report.calendar)

    @property
    def given(self) -> str:
        """For the end of a title."""
        if not self.now:
            return ""
        further = self.further_evidence and f" and {self.further_evidence}"
        return f", given {self.now:,.0f} h survived{further}"

    @property
    def interval(self) -> str:
        return f"{100 * self.confidence:g} % interval"

    def at(self, hours: float) -> str:
        """A time from new, as a date if there is one."""
        return self.calendar.date_at(hours) or f"{shown(hours)} hours"

    def in_years(self, time: Estimate, since: float) -> list[float | None]:
        """The calendar years until a time. Both are in hours from new."""
        years = time.map(lambda hours: max(self.calendar.years_between(since, hours), 0))
        return rounded(*years.figures, most_digits=_DIGITS_OF_YEARS)

    def with_dates(self, table: Table, times: Iterable[float | None], title: str = "date") -> Table:
        """With a last column for the time of each row, if the part has a calendar."""
        if not self.calendar.has_dates:
            return table
        dates = map(self.calendar.date_at, times)
        rows = [[*row, date] for row, date in zip(table.rows, dates, strict=True)]
        return Table(table.title, (*table.columns, title), rows)

    def life_table(
        self, title: str, lives: Sequence[tuple[str, Estimate]], since: float = 0.0
    ) -> Table:
        """The `lives` are from new, and are shown as what is left `since` some hours."""
        rows = []
        for name, life in lives:
            left = cells(life_left(life, since)) if since else cells(life, self.now)
            rows.append([name, *left, self.in_years(life, since)[0]])
        table = Table(title, ("figure", "hours", "low", "high", "years"), rows)
        return self.with_dates(table, (life.value for _, life in lives))

    def not_known(self, topic: str, headline: str = "Not known") -> Finding:
        if self.is_contradicted:
            return Finding(topic, headline, _CONTRADICTED, calls_to_act=True)
        return Finding(topic, headline, "The warnings say why.")


def cells(estimate: Estimate, origin: float = 0.0) -> list[float | None]:
    """Its value and bounds, rounded to what the interval supports."""
    return rounded(*estimate.figures, origin=origin)


def life_left(life: Estimate, now: float) -> Estimate:
    return life.map(lambda hours: max(hours - now, 0))


def spread(median: float | None, low: float | None, high: float | None) -> list[float | None]:
    """A median and the ends of the central 90 %, to the digits that this range makes useful."""
    return rounded(median, low, high, most_digits=_MOST_DIGITS_OF_A_SPREAD, outwards=False)


def between(low: Cell, high: Cell, unit: str = "") -> str:
    if low is None or high is None:
        return f"at least {shown(low)}{unit}" if high is None else f"at most {shown(high)}{unit}"
    return " to ".join(dict.fromkeys(map(shown, (low, high)))) + unit


def chance_in_words(chance: Estimate) -> str:
    value, low, high = cells(chance)
    if value is None:
        return "not known"
    if not value:
        return f"below {shown(high)}" if high else "0"
    return f"{shown(value)} ({between(low, high)})"


def with_interval(title: str, estimate: Estimate) -> dict[str, Cell]:
    """Three columns of a spreadsheet."""
    return dict(zip((title, f"{title}_low", f"{title}_high"), estimate.figures, strict=True))


def remarks_on(code: str, estimates: Iterable[Estimate]) -> Iterator[Notice]:
    """Why the samples could not give some of them in full."""
    return (warning(code, x.note) for x in estimates if x.note and x != WITHHELD)
