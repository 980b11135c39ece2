"""The costs and the limits of an outage, and the plans that are to be compared."""

import dataclasses
from typing import Any, NamedTuple

import equinox as eqx

from mcdurability.core.errors import InputError
from mcdurability.core.notices import Notice, unused_key
from mcdurability.core.parameters import AbstractDeclared, parameter
from mcdurability.estimates.updating.inspection import Inspection

ALL = "all"
# A bare number is in hours, so a shorter span than this is a number of years without its unit.
_SHORTEST_SPAN = 100
# A number of tubes, the names of some, or `ALL`.
Chosen = int | tuple[str, ...] | str


class OwnPlan(NamedTuple):
    """A number of tubes is taken in order of the column `by`, or else of risk."""

    name: str
    replace: Chosen = 0
    inspect: Chosen = 0
    by: str | None = None
    is_highest_first: bool = True


def _cost(description: str) -> Any:
    return parameter(description, at_least=0, default=None, static=True)


class Outage(AbstractDeclared):
    """Costs are for one tube or location, in any one currency. `gauge` is what would be read."""

    failure_cost: float | None = _cost("Of a failure in service, with the output that is lost")
    replacement_cost: float | None = _cost("Of a replacement at the outage")
    inspection_cost: float | None = _cost("Of an inspection at the outage")
    budget: float | None = _cost("The most to spend, with what the inspections lead to on average")
    places: int | None = _cost("The most tubes or locations to inspect or replace")
    ahead: float = parameter(
        "Calendar time until the outage after; the first of `report.ahead` if left out",
        "h",
        above=0,
        static=True,
    )
    gauge: Inspection | None = eqx.field(default=None, static=True, kw_only=True)
    plans: tuple[OwnPlan, ...] = eqx.field(default=(), static=True, kw_only=True)

    def __check_init__(self) -> None:
        if self.ahead < _SHORTEST_SPAN:
            raise InputError(
                f'ahead: is {self.ahead:g} hours. For years, give "{self.ahead:g} years"'
            )
        if self.places is not None and self.places % 1:
            raise InputError(f"places: must be a whole number, not {self.places:g}")

    def gauge_at(self, now: float) -> Inspection:
        assert self.gauge is not None
        return dataclasses.replace(self.gauge, time=now)

    def without_columns(self) -> tuple["Outage", list[Notice]]:
        """For a single study, with what that leaves out."""
        reason = "it goes by a column, which only --cases has"
        said = [unused_key(f"outage.plan {x.name!r}", reason) for x in self.plans if x.by]
        return dataclasses.replace(self, plans=tuple(x for x in self.plans if not x.by)), said

    def require_costs(self) -> None:
        """A register's study may leave them to its rows."""
        needed = ["failure_cost", "replacement_cost", *(["inspection_cost"] if self.gauge else [])]
        if missing := [name for name in needed if getattr(self, name) is None]:
            raise InputError(f"outage.{missing[0]}: is missing. Give it for one tube or location")
        inspects = self.inspection_cost is not None or any(plan.inspect for plan in self.plans)
        if inspects and self.gauge is None:
            raise InputError(
                'outage.measured: is missing. Say what an inspection would read, such as "replica"'
            )
