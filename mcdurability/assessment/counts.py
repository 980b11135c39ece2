"""The failures ahead, year by year, as a bank and a register's total both show them."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from mcdurability.assessment.wording import between, cells
from mcdurability.core.rounding import to_digits
from mcdurability.core.table import Table, shown
from mcdurability.core.units import HOURS_PER_YEAR
from mcdurability.estimates.fleet.counts import BAND, Count, Spread

# The years that are listed reach the furthest time that was asked for, within these.
_FEWEST_YEARS, _MOST_YEARS = 5, 30
_BAND = f"{100 * (BAND[1] - BAND[0]):.0f} % band"


def listed_years(furthest: float) -> list[float]:
    """In calendar hours from today, as is the `furthest` time."""
    years = min(max(math.ceil(furthest / HOURS_PER_YEAR - 1e-9), _FEWEST_YEARS), _MOST_YEARS)
    return [year * HOURS_PER_YEAR for year in range(1, years + 1)]


def _band(spread: Spread | None) -> str | None:
    return spread and between(*spread.band)


class Within(NamedTuple):
    """The failures within so many calendar `years` from today."""

    years: float
    count: Count  # type: ignore[assignment]

    def to_dict(self) -> dict[str, Any]:
        return {"years": self.years} | self.count.to_dict()

    def in_words(self) -> str:
        if self.count.spread is None:
            return "not known"
        return (
            f"{shown(cells(self.count.expected)[0])} expected, {_BAND} {_band(self.count.spread)}"
        )


def counts_table(title: str, spans: Sequence[Within]) -> Table:
    """With what the tubes would do if they shared nothing, if they do share something."""
    columns = ["within years", "expected", "low", "high", _BAND, "P(any)"]
    rows = [[years, *cells(x.expected), _band(x.spread), cells(x.of_any)[0]] for years, x in spans]
    if any(count.if_independent for _, count in spans):
        columns += ["band if independent", "P(any) if independent"]
        for row, (_, count) in zip(rows, spans, strict=True):
            row += [_band(count.if_independent), to_digits(count.any_if_independent, 3)]
    return Table(title, columns, rows)
