"""When the yearly probability of failure reaches the limit that the owner accepts."""

import dataclasses
from collections.abc import Iterator
from typing import Any, NamedTuple, Self

from mcdurability.assessment.figure import Cell, Figure, Finding
from mcdurability.assessment.wording import (
    NOT_ASKED,
    FigureBasis,
    between,
    cells,
    with_interval,
)
from mcdurability.core.estimate import Estimate
from mcdurability.core.notices import Notice, note, warning
from mcdurability.core.table import Table, shown
from mcdurability.estimates.run import Run
from mcdurability.estimates.updating.decision import UNSEEN_TAIL

_TOPIC, _KEYS = "Next inspection", ["report.annual_limit"]
# Further years are in the JSON and the plot.
_MOST_YEARS_SHOWN = 12


class Year(NamedTuple):
    number: int
    start: float
    end: float
    chance: Estimate


@dataclasses.dataclass(frozen=True)
class NoLimit(Figure):
    """A report says what it would take to have a date."""

    name, place = "no_annual_limit", 30

    @classmethod
    def of(cls, run: Run) -> Self | None:
        return cls() if run.report.annual_limit is None else None

    def json(self) -> dict[str, Any]:
        return {}

    def finding(self) -> Finding:
        advice = "Give report.annual_limit, the yearly probability of failure that you accept."
        return Finding(_TOPIC, NOT_ASKED, advice)


@dataclasses.dataclass(frozen=True)
class NextInspection(Figure):
    """`sampling` has the `method` and the `samples` that gave the years, and a `note` on them."""

    name, place = "inspect_by", 30

    basis: FigureBasis
    limit: float
    time: Estimate
    years: list[Year]
    sampling: dict[str, Any]
    gamma: float
    gamma_life: Estimate

    @classmethod
    def of(cls, run: Run) -> Self | None:
        if (limit := run.report.annual_limit) is None:
            return None
        found, gamma = run.decision(), run.report.leading_gamma
        years = [
            Year(x["year"], x["from"], x["to"], Estimate(x["value"], x["low"], x["high"]))
            for x in found["annual_failure_probability"]
        ]
        life = run.gamma_life(gamma) if run.report.gamma else Estimate(None)
        time = Estimate(**found["inspect_by"])
        return cls(FigureBasis.of(run), limit, time, years, found["decision"], gamma, life)

    @property
    def is_now(self) -> bool:
        return self.time.value == self.basis.now

    @property
    def _if_late(self) -> str:
        """Years that are each within the limit may still add up to a likely failure."""
        due, life = self.time.low if self.time.value is None else self.time.value, self.gamma_life
        if due is None or life.value is None or due <= life.value:
            return ""
        return (
            f" Yearly risks add up: {100 - self.gamma:.10g} % of such parts fail by "
            f"{self._when(life)}, so plan to inspect before then."
        )

    def _when(self, time: Estimate) -> str:
        return (
            self.basis.calendar.date_at(time.value)
            or f"{shown(cells(time, self.basis.now)[0])} hours"
        )

    def until(self, time: float) -> Self:
        due = self.time if self.is_now else self.time.time_until(time - self.basis.calendar.year)
        return dataclasses.replace(
            self,
            time=due,
            sampling=self.sampling if due == self.time else self.sampling | {"note": UNSEEN_TAIL},
            years=[x._replace(chance=x.chance.given_if(x.end <= time)) for x in self.years],
            gamma_life=self.gamma_life.time_until(time),
        )

    @property
    def _dates(self) -> dict[str, str | None]:
        dated, (value, low, high) = self.basis.calendar.dated, self.time.figures
        return dated(value) | dated(low, "date_low") | dated(high, "date_high")

    def json(self) -> dict[str, Any]:
        dated = self.basis.calendar.dated
        return {
            "annual_limit": self.limit,
            "annual_failure_probability": [
                {"year": x.number, "from": x.start, "to": x.end, **x.chance.to_dict()}
                | dated(x.start, "from_date")
                | dated(x.end, "to_date")
                for x in self.years
            ],
            self.name: self.time.to_dict() | self._dates,
            "decision": self.sampling | {"note": self.sampling["note"] + self._if_late},
        }

    @property
    def _years_from_now(self) -> float | None:
        return self.basis.in_years(self.time, self.basis.now)[0]

    def tables(self, units: str) -> list[Table]:
        due = Table(
            f"Inspect by: the yearly probability of failure reaches {self.limit:g}",
            ("hours from new", "low", "high", "years from now"),
            [[*cells(self.time, self.basis.now), self._years_from_now]],
        )
        for title, hours in zip(("date", "earliest", "latest"), self.time.figures, strict=True):
            due = self.basis.with_dates(due, [hours], title)
        years = self.years[:_MOST_YEARS_SHOWN]
        yearly = Table(
            "Probability of failure in each coming year, for a part that reaches it",
            ("year", "from hours", "value", "low", "high"),
            [[x.number, x.start, *cells(x.chance)] for x in years],
        )
        return [due, self.basis.with_dates(yearly, (x.start for x in years), "from date")]

    def columns(self) -> dict[str, Cell]:
        return with_interval(self.name, self.time) | {
            f"{self.name}_{k}": x for k, x in self._dates.items()
        }

    def notices(self) -> Iterator[Notice]:
        yield note("unseen-tail", UNSEEN_TAIL, keys=_KEYS)
        if why_no_date := self.sampling["note"].removesuffix(UNSEEN_TAIL).strip():
            yield note("limit-not-reached", why_no_date, keys=_KEYS)
        if self._if_late:
            yield note("late-inspection", self._if_late.strip(), keys=_KEYS)
        if not self.years:
            text = "There is no inspect_by: no sample was followed through the coming year."
            yield warning("no-inspection-date", text, keys=_KEYS)
            return
        value, _, high = self.years[0].chance.figures
        if self.is_now:
            chance = "" if value is None else f"{value:.3g}, which is "
            text = (
                f"The probability of failure in the coming year is {chance}above the limit of "
                f"{self.limit:g} already. So inspect_by is now."
            )
            yield warning("inspect-now", text, keys=_KEYS)
        elif high is not None and high > self.limit and self.time.high is None:
            text = (
                f"The samples cannot show that the coming year is within the limit of "
                f"{self.limit:g}: its probability is only known to be below {high:.2g}."
            )
            yield warning("no-inspection-date", text, keys=_KEYS)

    def finding(self) -> Finding:
        basis, limit = self.basis, f"the limit of {self.limit:g}"
        if self.is_now:
            detail = f"The probability of failure in the coming year is above {limit}."
            return Finding(_TOPIC, "Inspect now", detail, calls_to_act=True)
        hours, low, high = cells(self.time, basis.now)
        if hours is None and (low is None or low <= basis.now):
            return basis.not_known(_TOPIC)
        if hours is None:
            until = basis.calendar.date_at(low) or f"{shown(low)} hours"
            detail = f"No year reaches {limit} before {until}.{self._if_late}"
            return Finding(_TOPIC, "The yearly limit sets no date", detail)
        at, interval = "", between(low, high, " hours")
        if basis.calendar.has_dates:
            at = f", at {shown(hours)} hours"
            interval = between(self._dates["date_low"], self._dates["date_high"])
        detail = (
            f"That is {shown(self._years_from_now)} years from now{at}. The probability of failure "
            f"within a year then reaches {limit}. The {basis.interval} is {interval}."
            f"{self._if_late}"
        )
        return Finding(_TOPIC, f"Inspect by {self._when(self.time)}", detail)
