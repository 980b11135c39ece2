"""The service that is assumed to follow the record."""

import copy
import dataclasses
from typing import Any, Self

from mcdurability.assessment.figure import Figure
from mcdurability.core.table import Table, shown
from mcdurability.core.units import scale
from mcdurability.estimates.run import Run


@dataclasses.dataclass(frozen=True)
class Future(Figure):
    """`assumed` is that of `assumed_future`. A run adds the `share` of lives that reach it."""

    name, place = "future", 60

    assumed: dict[str, Any]
    now: float = 0.0

    @classmethod
    def of(cls, run: Run) -> Self | None:
        if not (future := run.record.future) or run.longest_life <= future["from"]:
            return None
        share = 1 - run.empirical.failed_by(future["from"])
        return cls(future | {"share": share}, run.report.survived)

    def json(self) -> dict[str, Any]:
        return {self.name: copy.deepcopy(self.assumed)}

    def tables(self, units: str) -> list[Table]:
        future, reach, rows = self.assumed, "", []
        for load in future["loads"]:
            as_given = ", as given, with no factor or offset" if load["rule"] == "given" else ""
            rows.append([load["input"], load["from"], future_in_words(load, units) + as_given])
        # A part that has served for longer has outlived it, whatever the other samples did.
        if "share" in future and future["from"] > self.now:
            reach = f", which {100 * future['share']:.3g} % of the samples outlive"
        return [Table(f"Assumed after the record{reach}", ("input", "from hours", "assumed"), rows)]


def future_in_words(load: dict[str, Any], units: str) -> str:
    if load["rule"] == "repeat":
        return "the record repeats"
    to = scale(units, load["unit"], load["input"])
    level = f"{shown(to.of(load['value']))} {to.unit}".strip()
    if load["random"]:
        level = f"a median of {level}"
    return level if load["rule"] == "given" else f"the last row holds on: {level}"
