"""The share of its life that the part has spent."""

import dataclasses
from typing import Any, Self

from mcdurability.assessment.figure import Cell, Figure, Finding
from mcdurability.assessment.wording import FigureBasis, between, spread
from mcdurability.components.model import CREEP_LIMITS
from mcdurability.core.table import Table, shown
from mcdurability.estimates.life_used import CENTRAL_SHARES
from mcdurability.estimates.run import Run

# In percent. A smaller share of the life is no different from none.
_LEAST_USED = 0.01


@dataclasses.dataclass(frozen=True)
class LifeUsed(Figure):
    """`used` is that of `Run.life_used`, and None for a new part."""

    name, place = "life_used", 10

    basis: FigureBasis
    used: dict[str, Any] | None
    has_other_causes: bool

    @classmethod
    def of(cls, run: Run) -> Self:
        causes = {name for name, count in run.failures_by_limit.items() if count}
        return cls(FigureBasis.of(run), run.life_used(), bool(causes - CREEP_LIMITS))

    def until(self, time: float) -> Self:
        """Hours served over the life need the whole life, where damage needs only the past.

        A doubt about that past is one since hour 0.
        """
        if self.used is None or (time and self.used["basis"] != "time"):
            return self
        least = self.basis.now / time if time else float("inf")
        shares = {k: x if (x := self.used[k]) and x >= least else None for k in CENTRAL_SHARES}
        return dataclasses.replace(self, used=self.used | shares)

    def json(self) -> dict[str, Any]:
        return {self.name: dict(self.used)} if self.used else {}

    def tables(self, units: str) -> list[Table]:
        if self.used is None:
            return []
        is_damage = self.used["basis"] == "damage"
        measure = "damage at the worst point" if is_damage else "hours served over life"
        columns = ("measured as", "median, %", "5 % are below", "5 % are above")
        return [Table(f"Life used{self.basis.given}", columns, [[measure, *_percent(self.used)]])]

    def columns(self) -> dict[str, Cell]:
        return {self.name: self.used["median"]} if self.used else {}

    def finding(self) -> Finding:
        topic, served = "Life used", f"after {shown(self.basis.now)} hours"
        if self.used is None:
            return Finding(topic, "None: taken as new", "If it has served, give report.survived.")
        median, low, high = _percent(self.used)
        if median is None:
            return self.basis.not_known(topic)
        if high is not None and high < _LEAST_USED:
            return Finding(topic, f"Below {_LEAST_USED} %", f"For 19 parts in 20, {served}.")
        is_damage = self.used["basis"] == "damage"
        measure = "creep life at the worst point" if is_damage else "life"
        detail = f"The median share of the {measure}, {served}."
        detail += f" For nine parts in ten it is {between(low, high, ' %')}."
        if is_damage and self.has_other_causes:
            detail += " Other limits end some lives before that reaches 100 %."
        return Finding(topic, f"{shown(median)} %", detail)


def _percent(used: dict[str, Any]) -> list[float | None]:
    return spread(*(used[name] and 100 * used[name] for name in CENTRAL_SHARES))
