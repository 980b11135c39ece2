"""What a search for rare failures found."""

import dataclasses
from typing import Any

from mcdurability.core.estimate import Estimate
from mcdurability.core.notices import Notice, in_json
from mcdurability.core.result import AbstractResult, if_any
from mcdurability.core.rounding import rounded, to_digits
from mcdurability.core.table import Table
from mcdurability.estimates.updating.changes import date_in_words, given_in_words
from mcdurability.inputs.calendar import NO_SERVICE, Calendar
from mcdurability.plausibility.material import MaterialNote


@dataclasses.dataclass(frozen=True, repr=False)
class RareEvent(AbstractResult):
    """It has a `failure_probability` if it was given a `time`, and a `gamma_life` for a `gamma`."""

    time: float | None
    gamma: float | None
    estimate: Estimate
    method: str
    reason: str
    cov: float | None
    evaluations: int
    # Each has its reliability `index`, the `inputs` there that are single numbers, and its own
    # `importance_factors`: each input's share of the index squared.
    design_points: list[dict[str, Any]]
    notices: list[Notice]
    importance_factors: dict[str, float]
    _material: MaterialNote | None = None
    _given: dict[str, Any] | None = None
    _calendar: Calendar = NO_SERVICE

    @property
    def _end(self) -> float | None:
        """The time or the γ-life, in hours from new."""
        hours = self.time if self.gamma is None else self.estimate.value
        return None if hours is None else hours + (self._given or {}).get("counted_from", 0)

    @property
    def date(self) -> str | None:
        """That of the time or of the γ-life, for a part with a calendar."""
        return self._calendar.date_at(self._end)

    @property
    def failure_probability(self) -> Estimate | None:
        return self.estimate if self.gamma is None else None

    @property
    def gamma_life(self) -> Estimate | None:
        return None if self.gamma is None else self.estimate

    def to_dict(self) -> dict[str, Any]:
        figures = self.estimate.to_dict() | self._calendar.dated(self._end)
        names = ["method", "reason", "cov", "evaluations", "design_points", "importance_factors"]
        return (
            {
                "failure_probability": [{"time": self.time, **figures}]
                if self.gamma is None
                else [],
                "gamma_life": [] if self.gamma is None else [{"gamma": self.gamma, **figures}],
            }
            | {name: getattr(self, name) for name in names}
            | in_json(self.notices)
            | if_any(material=self._material, given=self._given)
        )

    def tables(self) -> list[Table]:
        asked = (
            (
                f"Failure probability by {self.time:,.7g} h"
                if self.gamma is None
                else f"Hours that {self.gamma:.12g} % survive"
            )
            + date_in_words(self.date)
            + given_in_words(self._given)
        )
        row = (*rounded(*self.estimate.figures), to_digits(self.cov, 2), self.evaluations)
        columns = ("value", "low", "high", "cov", "evaluations")
        tables = [Table(f"{asked}. Method: {self.method} ({self.reason})", columns, [row])]
        if self.design_points:
            columns_ = ["index β", *self.design_points[0]["inputs"]][:12]
            rows = [
                [point["index"], *point["inputs"].values()][:12] for point in self.design_points
            ]
            tables.append(Table("Likeliest failures", columns_, rows))
            factors = list(self.importance_factors.items())[:12]
            tables.append(Table("Importance factors", ("input", "share of β²"), factors))
        return tables
