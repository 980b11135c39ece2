"""The life from new, and what is left of it."""

import dataclasses
from collections.abc import Iterator
from typing import Any, Self

from mcdurability.assessment.figure import Cell, Figure, Finding
from mcdurability.assessment.lives import Lives
from mcdurability.assessment.wording import (
    FigureBasis,
    between,
    cells,
    remarks_on,
    with_interval,
)
from mcdurability.core.estimate import Estimate
from mcdurability.core.notices import Notice
from mcdurability.core.table import Table, shown
from mcdurability.estimates.run import Run
from mcdurability.planning.settings import HORIZON

# The doubt in a fit of eight tests takes up to about this share of lives past the default horizon.
_STRAY_SURVIVORS = 0.05


@dataclasses.dataclass(frozen=True)
class Life(Figure):
    name, place = "life", 20

    basis: FigureBasis
    from_new: Lives
    sd: float | None
    leading_gamma: float
    is_mean_explained: bool

    @classmethod
    def of(cls, run: Run) -> Self:
        lives = Lives.of(run)
        is_explained = lives.mean.value is not None and _doubt_explains_the_mean(run)
        return cls(
            FigureBasis.of(run), lives, run.life_sd(), run.report.leading_gamma, is_explained
        )

    @property
    def remaining(self) -> Lives:
        return self.from_new.left_after(self.basis.now) if self.basis.now else self.from_new

    @property
    def leading(self) -> Estimate:
        """The remaining γ-life that stands for the part."""
        return dict(self.remaining.by_gamma).get(self.leading_gamma, Estimate(None))

    def until(self, time: float) -> Self:
        return dataclasses.replace(self, from_new=self.from_new.until(time), sd=None)

    def json(self) -> dict[str, Any]:
        found = self.from_new.json() | {"life_sd": self.sd}
        if now := self.basis.now:
            found |= {"survived": now, "remaining_life": self.remaining.json()}
        return found

    def tables(self, units: str) -> list[Table]:
        basis = self.basis
        title = f"Life from new{basis.given} ({basis.interval}s)"
        from_new = basis.life_table(title, self.from_new.named())
        if not basis.now:
            return [from_new]
        return [
            basis.life_table(f"Remaining life{basis.given}", self.from_new.named(), basis.now),
            from_new,
        ]

    def columns(self) -> dict[str, Cell]:
        found: dict[str, Cell] = {}
        for gamma, life in self.remaining.by_gamma:
            title, end = f"remaining_life_{gamma:.10g}", dict(self.from_new.by_gamma)[gamma].value
            found |= with_interval(title, life) | self.basis.calendar.dated(end, f"{title}_date")
        return found

    def notices(self) -> Iterator[Notice]:
        if not self.is_mean_explained:
            yield from remarks_on("mean-life", [self.from_new.mean])
        yield from remarks_on("gamma-life", (life for _, life in self.from_new.by_gamma))

    def finding(self) -> Finding:
        life, basis = self.leading, self.basis
        topic, further = ("Remaining life", "a further ") if basis.now else ("Life", "")
        if life.value is None and not life.low:
            return basis.not_known(topic, "There is no γ-life")
        end = dict(self.from_new.by_gamma)[self.leading_gamma]
        (hours, low, high), (years, fewest, most) = cells(life), basis.in_years(end, basis.now)
        survive = f"{self.leading_gamma:.10g} % survive {further}"
        if hours is None:
            detail = "There is no γ-life, since too few samples failed before the horizon."
            return Finding(topic, f"{survive}{shown(low)} hours at least", detail)
        date = basis.calendar.date_at(end.value)
        until = f", until {date}" if date else ""
        detail = (
            f"That is {shown(years)} years in service{until}. The {basis.interval} is "
            f"{between(low, high, ' hours')}, or {between(fewest, most, ' years')}."
        )
        return Finding(topic, f"{survive}{shown(hours)} hours", detail)


def _doubt_explains_the_mean(run: Run) -> bool:
    """A life whose log is Student's t has no mean, which the material's note already says."""
    record, counts = run.record, run.counts
    strays = _STRAY_SURVIVORS * counts["total"] if record.horizon >= HORIZON else 0
    return (
        bool(record.material and record.material.get("has_doubt")) and counts["survived"] <= strays
    )
