"""How many tubes of a bank fail, and when the first does."""

import dataclasses
from collections.abc import Iterator
from typing import Any, NamedTuple, Self

from mcdurability.assessment.figure import Figure, Finding
from mcdurability.assessment.wording import FigureBasis, cells, chance_in_words
from mcdurability.core.estimate import WITHHELD, Estimate
from mcdurability.core.notices import Notice, note, warning
from mcdurability.core.table import Table
from mcdurability.estimates.bank import SampledBank
from mcdurability.planning.settings import Report

_MEDIAN = 50


class Failures(NamedTuple):
    time: float
    expected: Estimate
    of_any: Estimate


@dataclasses.dataclass(frozen=True)
class BankFailures(Figure):
    """`first` has the γ-lives of the first failure, of which the user `asked` for some."""

    name, place = "bank", 80

    bank: SampledBank
    basis: FigureBasis
    by_time: list[Failures]
    first: dict[float, Estimate]
    asked: tuple[float, ...]

    @classmethod
    def of_bank(cls, bank: SampledBank) -> Self:
        report = bank.run.report
        by_time = [
            Failures(time, bank.expected_failures(time), bank.failure_probability(time))
            for time in (*report.times, *report.times_ahead)
        ]
        first = {gamma: bank.gamma_life(gamma) for gamma in (_MEDIAN, *report.gamma)}
        asked = () if report.gamma == Report().gamma else report.gamma
        return cls(bank, FigureBasis.of(bank.run), by_time, first, asked)

    def until(self, time: float) -> Self:
        latest = max(time, self.basis.now)
        by_time = [
            Failures(t, *(x.given_if(t <= latest) for x in estimates))
            for t, *estimates in self.by_time
        ]
        first = {gamma: life.time_until(time) for gamma, life in self.first.items()}
        return dataclasses.replace(self, by_time=by_time, first=first)

    def json(self) -> dict[str, Any]:
        dated = self.basis.calendar.dated
        found = {
            "size": self.bank.size,
            "shared": self.bank.shared,
            "alone": self.bank.alone,
            "expected_failures": [
                {"time": x.time, **dated(x.time), **x.expected.to_dict()} for x in self.by_time
            ],
            "failure_probability": [
                {"time": x.time, **dated(x.time), **x.of_any.to_dict()} for x in self.by_time
            ],
            "gamma_life": [
                {"gamma": gamma, **x.to_dict(), **dated(x.value)} for gamma, x in self.first.items()
            ],
        }
        return {self.name: found}

    def tables(self, units: str) -> list[Table]:
        bank, now = self.bank, self.basis.now
        given = f"given that all survived {now:,.0f} h" if now else "with no hours survived"
        lives = [(f"{gamma:.10g} % of banks survive", x) for gamma, x in self.first.items()]
        title = f"First failure in a bank of {bank.size:,}, from new, {given}"
        tables = [self.basis.life_table(title, lives)]
        if rows := [[x.time, *cells(x.expected), *cells(x.of_any)] for x in self.by_time]:
            columns = ("expected failures", "low", "high", "P(any failure)", "P low", "P high")
            table = Table(f"Failures in the bank, {given}", ("by hours", *columns), rows)
            tables.append(self.basis.with_dates(table, (x.time for x in self.by_time)))
        drawn = {"shared": bank.shared, "alone": bank.alone}
        inputs = [[how, ", ".join(names) or "nothing"] for how, names in drawn.items()]
        title = "What the bank's tubes share, and what each draws alone"
        return [*tables, Table(title, ("drawn", "inputs"), inputs)]

    def notices(self) -> Iterator[Notice]:
        yield from self.bank.notices
        for gamma, life in self.first.items():
            if life.note and life != WITHHELD:
                kind = warning if gamma in self.asked else note
                yield kind("bank-gamma-life", f"For the bank's first failure: {life.note}")

    def finding(self) -> Finding | None:
        if not (ahead := {x.time: x.of_any for x in self.by_time if x.time > self.basis.now}):
            return None
        time = min(ahead)
        headline = f"That any of the {self.bank.size:,} tubes fails: {chance_in_words(ahead[time])}"
        detail = f"From now until {self.basis.at(time)}, with its {self.basis.interval}."
        return Finding("Probability of a failure in the bank", headline, detail)
