"""The probability of failure by each of the report's times, and within each of its spans ahead."""

import dataclasses
from collections.abc import Iterable, Iterator
from typing import Any, Self

from mcdurability.assessment.figure import Cell, Figure, Finding
from mcdurability.assessment.wording import (
    FigureBasis,
    cells,
    chance_in_words,
    remarks_on,
    with_interval,
)
from mcdurability.core.estimate import Estimate
from mcdurability.core.notices import Notice, note
from mcdurability.core.rounding import to_digits
from mcdurability.core.table import Table, shown
from mcdurability.core.units import HOURS_PER_YEAR
from mcdurability.estimates.run import Run

# A probability above this is plain enough without "1 in so many".
_PLAIN_CHANCE = 0.2
# If no sample fails, a bound below this is an answer. A higher one shows too few samples.
_TELLING_BOUND = 1e-3


@dataclasses.dataclass(frozen=True)
class FailureProbability(Figure):
    name, place = "failure_probability", 40

    basis: FigureBasis
    by_time: list[tuple[float, Estimate]]

    @classmethod
    def of(cls, run: Run) -> Self:
        return cls(FigureBasis.of(run), [(t, run.failure_probability(t)) for t in run.report.times])

    def until(self, time: float) -> Self:
        latest = max(time, self.basis.now)
        return type(self)(self.basis, [(t, p.given_if(t <= latest)) for t, p in self.by_time])

    def json(self) -> dict[str, Any]:
        dated = self.basis.calendar.dated
        return {self.name: [{"time": t, **dated(t), **p.to_dict()} for t, p in self.by_time]}

    def tables(self, units: str) -> list[Table]:
        rows = [[time, *cells(chance)] for time, chance in self.by_time]
        title = f"Failure probability{self.basis.given}"
        table = Table(title, ("by hours", "value", "low", "high"), rows)
        return [self.basis.with_dates(table, (time for time, _ in self.by_time))] if rows else []

    def columns(self) -> dict[str, Cell]:
        found: dict[str, Cell] = {}
        for time, chance in self.by_time:
            # Rows of different ages share a date, and not its hours.
            when = self.basis.calendar.date_at(time)
            found |= with_interval(f"{self.name}_{when or format(time, '.10g')}", chance)
        return found

    def notices(self) -> Iterator[Notice]:
        return _remarks(chance for _, chance in self.by_time)

    def finding(self) -> Finding | None:
        if not (ahead := {time: p for time, p in self.by_time if time > self.basis.now}):
            return None
        return _finding("Probability of failure", min(ahead), ahead[min(ahead)], self.basis)


@dataclasses.dataclass(frozen=True)
class FailureProbabilityAhead(Figure):
    """Within each of so many calendar `years` from today, so that parts of any age compare."""

    name, place = "failure_probability_ahead", 41

    basis: FigureBasis
    years: tuple[float, ...]
    by_time: list[tuple[float, Estimate]]

    @classmethod
    def of(cls, run: Run) -> Self | None:
        years = tuple(hours / HOURS_PER_YEAR for hours in run.report.ahead)
        by_time = [(time, run.failure_probability(time)) for time in run.report.times_ahead]
        return cls(FigureBasis.of(run), years, by_time) if years else None

    def until(self, time: float) -> Self:
        by_time = [(t, chance.given_if(t <= time)) for t, chance in self.by_time]
        return dataclasses.replace(self, by_time=by_time)

    def _rows(self) -> Iterator[tuple[float, float, Estimate]]:
        return ((years, *each) for years, each in zip(self.years, self.by_time, strict=True))

    def json(self) -> dict[str, Any]:
        dated = self.basis.calendar.dated
        rows = [{"years": x, "time": t, **dated(t), **p.to_dict()} for x, t, p in self._rows()]
        return {self.name: rows}

    def tables(self, units: str) -> list[Table]:
        rows = [[years, time, *cells(chance)] for years, time, chance in self._rows()]
        columns = ("within years", "by hours", "value", "low", "high")
        table = Table(f"Failure probability from today{self.basis.given}", columns, rows)
        return [self.basis.with_dates(table, (time for time, _ in self.by_time))]

    def columns(self) -> dict[str, Cell]:
        found: dict[str, Cell] = {}
        for years, _, chance in self._rows():
            found |= with_interval(f"{self.name}_{years:.6g}_years", chance)
        return found

    def notices(self) -> Iterator[Notice]:
        return _remarks(chance for _, chance in self.by_time)

    def finding(self) -> Finding:
        years, time, chance = min(self._rows(), key=lambda row: row[0])
        topic = f"Probability of failure within {years:.3g} year{'s' * (years != 1)}"
        return _finding(topic, time, chance, self.basis)


def _remarks(chances: Iterable[Estimate]) -> Iterator[Notice]:
    for chance in chances:
        if chance.value == 0 and 0 < (chance.high or 0) < _TELLING_BOUND:
            yield note("no-sample-failed", chance.note)
        else:
            yield from remarks_on("failure-probability", [chance])


def _finding(topic: str, time: float, chance: Estimate, basis: FigureBasis) -> Finding:
    if chance.value is None:
        return basis.not_known(topic)
    detail = f"From now until {basis.at(time)}, with its {basis.interval}."
    if 0 < chance.value < _PLAIN_CHANCE:
        detail += f" That is about 1 in {shown(to_digits(1 / chance.value, 2))}."
    return Finding(topic, chance_in_words(chance).capitalize(), detail)
