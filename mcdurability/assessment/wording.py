"""Phrases and cells that several figures share."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple, Self

from mcdurability.assessment.figure import Cell, Finding
from mcdurability.core.estimate import WITHHELD, Estimate
from mcdurability.core.notices import Notice, warning
from mcdurability.core.rounding import rounded
from mcdurability.core.table import Table, shown
from mcdurability.core.units import HOURS_PER_YEAR
from mcdurability.estimates.run import Run

NOT_ASKED = "Not asked for"
# Years are for planning. The hours beside them have any further digits.
_DIGITS_OF_YEARS = 3
# A quantity with little or no scatter is still solved to only about a thousandth.
_MOST_DIGITS_OF_A_SPREAD = 4
_CONTRADICTED = (
    "By this study the part should have failed already. Check the inputs, and if they are right, "
    "inspect it now."
)


class Basis(NamedTuple):
    """What the figures of a run are given: the hours survived `now`, and any readings."""

    now: float
    has_readings: bool
    confidence: float
    is_contradicted: bool

    @classmethod
    def of(cls, run: Run) -> Self:
        report = run.report
        return cls(report.survived, run.prior is not run, report.confidence, run.is_contradicted)

    @property
    def given(self) -> str:
        """For the end of a title."""
        if not self.now:
            return ""
        readings = " and the readings" if self.has_readings else ""
        return f", given {self.now:,.0f} h survived{readings}"

    @property
    def interval(self) -> str:
        return f"{100 * self.confidence:g} % interval"

    def not_known(self, topic: str, headline: str = "Not known") -> Finding:
        if self.is_contradicted:
            return Finding(topic, headline, _CONTRADICTED, calls_to_act=True)
        return Finding(topic, headline, "The warnings say why.")


def cells(estimate: Estimate, origin: float = 0.0) -> list[float | None]:
    """Its value and bounds, rounded to what the interval supports."""
    return rounded(*estimate.figures, origin=origin)


def in_years(hours: Estimate) -> list[float | None]:
    return rounded(*hours.map(lambda x: x / HOURS_PER_YEAR).figures, most_digits=_DIGITS_OF_YEARS)


def spread(median: float | None, low: float | None, high: float | None) -> list[float | None]:
    """A median and the ends of the central 90 %, to the digits that this range makes useful."""
    return rounded(median, low, high, most_digits=_MOST_DIGITS_OF_A_SPREAD, outwards=False)


def between(low: float | None, high: float | None, unit: str = "") -> str:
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


def life_table(title: str, lives: Iterable[tuple[str, Estimate]], now: float = 0.0) -> Table:
    rows = [[name, *cells(life, now), in_years(life)[0]] for name, life in lives]
    return Table(title, ("figure", "hours", "low", "high", "years"), rows)


def with_interval(title: str, estimate: Estimate) -> dict[str, Cell]:
    """Three columns of a spreadsheet."""
    return dict(zip((title, f"{title}_low", f"{title}_high"), estimate.figures, strict=True))


def remarks_on(code: str, estimates: Iterable[Estimate]) -> Iterator[Notice]:
    """Why the samples could not give some of them in full."""
    return (warning(code, x.note) for x in estimates if x.note and x != WITHHELD)
