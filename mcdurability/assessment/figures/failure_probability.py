"""The probability of failure by each of the report's times."""

import dataclasses
from collections.abc import Iterator
from typing import Any, Self

from mcdurability.assessment.figure import Cell, Figure, Finding
from mcdurability.assessment.wording import Basis, cells, chance_in_words, remarks_on, with_interval
from mcdurability.core.estimate import Estimate
from mcdurability.core.notices import Notice, note
from mcdurability.core.rounding import to_digits
from mcdurability.core.table import Table, shown
from mcdurability.estimates.run import Run

# A probability above this is plain enough without "1 in so many".
_PLAIN_CHANCE = 0.2
# If no sample fails, a bound below this is an answer. A higher one shows too few samples.
_TELLING_BOUND = 1e-3


@dataclasses.dataclass(frozen=True)
class FailureProbability(Figure):
    name, place = "failure_probability", 40

    basis: Basis
    by_time: list[tuple[float, Estimate]]

    @classmethod
    def of(cls, run: Run) -> Self:
        return cls(Basis.of(run), [(t, run.failure_probability(t)) for t in run.report.times])

    def until(self, time: float) -> Self:
        latest = max(time, self.basis.now)
        return type(self)(self.basis, [(t, p.given_if(t <= latest)) for t, p in self.by_time])

    def json(self) -> dict[str, Any]:
        return {self.name: [{"time": time, **p.to_dict()} for time, p in self.by_time]}

    def tables(self, units: str) -> list[Table]:
        rows = [[time, *cells(chance)] for time, chance in self.by_time]
        title = f"Failure probability{self.basis.given}"
        return [Table(title, ("by hours", "value", "low", "high"), rows)] if rows else []

    def columns(self) -> dict[str, Cell]:
        found: dict[str, Cell] = {}
        for time, chance in self.by_time:
            found |= with_interval(f"{self.name}_{time:.10g}", chance)
        return found

    def notices(self) -> Iterator[Notice]:
        for _, chance in self.by_time:
            if chance.value == 0 and 0 < (chance.high or 0) < _TELLING_BOUND:
                yield note("no-sample-failed", chance.note)
            else:
                yield from remarks_on("failure-probability", [chance])

    def finding(self) -> Finding | None:
        if not (ahead := {time: p for time, p in self.by_time if time > self.basis.now}):
            return None
        topic, time = "Probability of failure", min(ahead)
        if (value := ahead[time].value) is None:
            return self.basis.not_known(topic)
        detail = f"From now until {shown(time)} hours, with its {self.basis.interval}."
        if 0 < value < _PLAIN_CHANCE:
            detail += f" That is about 1 in {shown(to_digits(1 / value, 2))}."
        return Finding(topic, chance_in_words(ahead[time]).capitalize(), detail)
