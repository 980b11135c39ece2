"""How many tubes of a bank fail, and when the first does."""

import dataclasses
from collections.abc import Iterator
from typing import Any, NamedTuple, Self

from mcdurability.assessment.counts import Within, counts_table, listed_years
from mcdurability.assessment.figure import Cell, Figure, Finding
from mcdurability.assessment.figures.learnt import Learnt
from mcdurability.assessment.lives import Lives
from mcdurability.assessment.wording import (
    FigureBasis,
    cells,
    chance_in_words,
    life_left,
    with_interval,
)
from mcdurability.core.estimate import WITHHELD, Estimate
from mcdurability.core.notices import Notice, note, warning
from mcdurability.core.result import if_any
from mcdurability.core.table import Table
from mcdurability.core.units import HOURS_PER_YEAR
from mcdurability.estimates.bank import SampledBank
from mcdurability.estimates.fleet.counts import NOT_KNOWN, counts_of
from mcdurability.estimates.fleet.member import Member
from mcdurability.inputs.space import random_names
from mcdurability.planning.settings import Report

_MEDIAN = 50


class Failures(NamedTuple):
    time: float
    expected: Estimate
    of_any: Estimate


@dataclasses.dataclass(frozen=True)
class BankFailures(Figure):
    """`first` has the γ-lives of the first failure, of which the user `asked` for some.

    If the tubes have taught each other, `tube` has the lives of one that is taken at random.
    """

    name, place = "bank", 5

    member: Member = dataclasses.field(compare=False)
    basis: FigureBasis
    by_time: list[Failures]
    # By the hours from new.
    by_year: dict[float, Within]
    first: dict[float, Estimate]
    asked: tuple[float, ...]
    tube: Lives | None
    learnt: Learnt | None

    @classmethod
    def of_bank(cls, bank: SampledBank) -> Self:
        report, basis = bank.tube.report, FigureBasis.of(bank.tube)
        times = (*report.times, *report.times_ahead)
        by_time = [
            Failures(time, bank.expected_failures(time), bank.first.failure_probability(time))
            for time in times
        ]
        furthest = basis.calendar.years_between(basis.now, max([basis.now, *times]))
        spans = listed_years(furthest * HOURS_PER_YEAR)
        ends = [report.time_after(span) for span in spans]
        counts = counts_of([bank.chances(ends)], report.confidence, bank.member.sampling.seed)
        by_year = {
            end: Within(span / HOURS_PER_YEAR, count)
            for end, span, count in zip(ends, spans, counts, strict=True)
        }
        first = {gamma: bank.first_life(gamma) for gamma in (_MEDIAN, *report.gamma)}
        asked = () if report.gamma == Report().gamma else report.gamma
        learnt = None if bank.member.is_independent else Learnt.of(bank.tube)
        tube = Lives.of(bank.tube) if learnt else None
        return cls(bank.member, basis, by_time, by_year, first, asked, tube, learnt)

    def until(self, time: float) -> Self:
        latest = max(time, self.basis.now)
        by_time = [
            Failures(t, *(x.given_if(t <= latest) for x in estimates))
            for t, *estimates in self.by_time
        ]
        by_year = {
            t: x if t <= time else x._replace(count=NOT_KNOWN) for t, x in self.by_year.items()
        }
        first = {gamma: life.time_until(time) for gamma, life in self.first.items()}
        tube = self.tube and self.tube.until(time)
        return dataclasses.replace(self, by_time=by_time, by_year=by_year, first=first, tube=tube)

    @property
    def shared(self) -> list[str]:
        names = {each.name for each in self.member.shared}
        return [name for name in random_names(self.member.model) if name in names]

    @property
    def alone(self) -> list[str]:
        return [name for name in random_names(self.member.model) if name not in self.shared]

    def left(self, gamma: float) -> Estimate:
        """The time until the first failure."""
        return life_left(self.first.get(gamma, Estimate(None)), self.basis.now)

    def json(self) -> dict[str, Any]:
        dated = self.basis.calendar.dated
        found = {
            "size": self.member.size,
            "in_service": self.member.in_service,
            "failures": list(self.member.failures),
            "shared": self.shared,
            "alone": self.alone,
            "expected_failures": [
                {"time": x.time, **dated(x.time), **x.expected.to_dict()} for x in self.by_time
            ],
            "failure_probability": [
                {"time": x.time, **dated(x.time), **x.of_any.to_dict()} for x in self.by_time
            ],
            "gamma_life": [
                {"gamma": gamma, **x.to_dict(), **dated(x.value)} for gamma, x in self.first.items()
            ],
            "by_year": [{"time": t, **dated(t), **x.to_dict()} for t, x in self.by_year.items()],
        }
        found |= if_any(tube=self.tube and self.tube.json())
        return {self.name: found | (self.learnt.json() if self.learnt else {})}

    @property
    def _given(self) -> str:
        now, failed = self.basis.now, len(self.member.failures)
        if failed:
            return (
                f"given that {failed:,} failed and {self.member.in_service:,} survived {now:,.0f} h"
            )
        return f"given that all survived {now:,.0f} h" if now else "with no hours survived"

    def tables(self, units: str) -> list[Table]:
        basis, member = self.basis, self.member
        lives = [(f"{gamma:.10g} % of banks survive", x) for gamma, x in self.first.items()]
        which = "Next" if member.failures else "First"
        title = f"{which} failure in a bank of {member.size:,}, from new, {self._given}"
        tables = [basis.life_table(title, lives)]
        if rows := [[x.time, *cells(x.expected), *cells(x.of_any)] for x in self.by_time]:
            columns = ("expected failures", "low", "high", "P(any failure)", "P low", "P high")
            table = Table(f"Failures in the bank, {self._given}", ("by hours", *columns), rows)
            tables.append(basis.with_dates(table, (x.time for x in self.by_time)))
        title = "Failures in the bank from today, with no tube replaced"
        tables.append(basis.with_dates(counts_table(title, [*self.by_year.values()]), self.by_year))
        drawn = {"shared": self.shared, "alone": self.alone}
        inputs = [[how, ", ".join(names) or "nothing"] for how, names in drawn.items()]
        title = "What the bank's tubes share, and what each draws alone"
        tables.append(Table(title, ("drawn", "inputs"), inputs))
        if self.learnt and self.tube:
            title = f"Remaining life of a tube taken at random{basis.given}"
            tables += self.learnt.tables(units)
            tables.append(basis.life_table(title, self.tube.named(), basis.now))
        return tables

    def columns(self) -> dict[str, Cell]:
        found: dict[str, Cell] = {"tubes_in_service": self.member.in_service}
        for gamma in self.member.report.gamma:
            found |= with_interval(f"first_failure_in_{gamma:.10g}", self.left(gamma))
        ahead = self.by_time[len(self.member.report.times) :]
        for span, failures in zip(self.member.report.ahead, ahead, strict=True):
            years = f"{span / HOURS_PER_YEAR:.6g}_years"
            found |= with_interval(f"any_failure_{years}", failures.of_any)
            found |= with_interval(f"expected_failures_{years}", failures.expected)
        return found

    def notices(self) -> Iterator[Notice]:
        for gamma, life in self.first.items():
            if life.note and life != WITHHELD:
                kind = warning if gamma in self.asked else note
                yield kind("bank-gamma-life", f"For the bank's first failure: {life.note}")

    def finding(self) -> Finding:
        ahead = [x for x in self.by_time if x.time > self.basis.now]
        end, (_, count) = next(iter(self.by_year.items()))
        time, expected, of_any = min(ahead, key=lambda x: x.time, default=(end, *count[:2]))
        tubes = f"{self.member.in_service:,} tubes"
        headline = f"That any of the {tubes} fails: {chance_in_words(of_any)}"
        detail = (
            f"From now until {self.basis.at(time)}, with its {self.basis.interval}. "
            f"The failures expected by then are {chance_in_words(expected)}."
        )
        return Finding("Probability of a failure in the bank", headline, detail)
