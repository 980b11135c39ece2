"""The failures ahead in all the rows of a register together."""

import dataclasses
from collections.abc import Sequence
from typing import Any, Self

from mcdurability.assessment.counts import Within, counts_table, listed_years
from mcdurability.core.table import Table
from mcdurability.core.units import HOURS_PER_YEAR
from mcdurability.estimates.fleet.counts import Chances, counts_of
from mcdurability.planning.settings import Report


def spans_of(report: Report) -> tuple[float, ...]:
    """In calendar hours from today: those that were asked for, and then each year."""
    return (*report.ahead, *listed_years(max(report.ahead, default=0)))


@dataclasses.dataclass(frozen=True)
class Total:
    """It leaves out the `rows_left_out`, which have no figures."""

    tubes: int
    ahead: list[Within]
    by_year: list[Within]
    rows_left_out: int

    @classmethod
    def of(cls, rows: Sequence[Chances], report: Report, seed: int, rows_left_out: int) -> Self:
        pairs = zip(spans_of(report), counts_of(rows, report.confidence, seed), strict=True)
        spans = [Within(hours / HOURS_PER_YEAR, count) for hours, count in pairs]
        by_year, asked = spans[len(report.ahead) :], spans[: len(report.ahead)]
        # A span that is also a listed year has one answer.
        same = {each.years: each for each in by_year}
        ahead = [same.get(each.years, each) for each in asked]
        return cls(sum(row.tubes for row in rows), ahead, by_year, rows_left_out)

    @property
    def spans(self) -> list[Within]:
        by_years = {each.years: each for each in (*self.ahead, *self.by_year)}
        return [by_years[years] for years in sorted(by_years)]

    @property
    def leading(self) -> Within:
        return (self.ahead or self.by_year)[0]

    def json(self) -> dict[str, Any]:
        return {
            "tubes": self.tubes,
            "rows_left_out": self.rows_left_out,
            "expected_failures": [each.to_dict() for each in self.ahead],
            "by_year": [each.to_dict() for each in self.by_year],
        }

    def table(self) -> Table:
        title = f"Failures from today among all {self.tubes:,} parts in service"
        if self.rows_left_out:
            title += f", without the {self.rows_left_out:,} rows that have no rank"
        return counts_table(title, self.spans)
