"""What to do at the outage, what it saves, and how other plans compare."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Self

import numpy as np

from mcdurability.assessment.figure import Figure, Finding
from mcdurability.assessment.wording import between, cells
from mcdurability.core.notices import Notice, note, warning
from mcdurability.core.rounding import to_digits
from mcdurability.core.table import Table, shown
from mcdurability.core.units import HOURS_PER_YEAR
from mcdurability.estimates.outage.choice import INSPECT, REPLACE, Options, Outcome
from mcdurability.estimates.outage.prospects import Prospect
from mcdurability.estimates.outage.settings import Outage

_ACTIONS = {"replace": REPLACE, "inspect": INSPECT}
# The JSON and a register's workbook have them all.
MOST_SHOWN = 20
_DIGITS, _DECIMALS = 3, 6
# A saving is rough if its interval reaches below this share of it.
_ROUGH = 0.8
_ASSUMED = (
    "The outage is taken to be today. A new tube is like the old one when new, and shares what it "
    "did. An inspection counts only for the tube that it reads, which is then replaced if that "
    "pays. Costs are not discounted, and failures after the next outage do not count."
)


@dataclasses.dataclass(frozen=True, eq=False)
class OutageDecision(Figure):
    """The `plans` are the best, then doing nothing, then the user's own."""

    name, place = "outage", 35

    outage: Outage
    options: Options
    plans: list[Outcome]

    @classmethod
    def of_prospects(
        cls,
        prospects: Sequence[Prospect],
        outage: Outage,
        confidence: float,
        columns: Mapping[str, Sequence[float]],
    ) -> Self:
        options = Options(prospects, outage, confidence)
        best = options.best()
        chosen = [("Best", best), ("Do nothing", 0 * best)]
        chosen += [(plan.name, options.of_plan(plan, columns)) for plan in outage.plans]
        return cls(outage, options, [options.outcome(*each, best) for each in chosen])

    @property
    def _years(self) -> float:
        return self.outage.ahead / HOURS_PER_YEAR

    def _json_of(self, plan: Outcome) -> dict[str, Any]:
        def chosen(action: int) -> list[dict[str, Any]]:
            pairs = zip(self.options.prospects, plan.tubes[action].tolist(), strict=True)
            return [{"name": prospect.name, "tubes": tubes} for prospect, tubes in pairs if tubes]

        figures = ("expected_failures", "saving", "less_than_best")
        return (
            {"name": plan.name, "spend": plan.spend, "firm_spend": plan.firm_spend}
            | {"is_within_limits": plan.is_within_limits}
            | {name: getattr(plan, name).to_dict() for name in figures}
            | {name: chosen(action) for name, action in _ACTIONS.items()}
        )

    def locations(self) -> list[dict[str, Any]]:
        """For one tube of each. Those where most can be saved come first."""
        options, best = self.options, self.plans[0].tubes
        savings, found = options.savings.mean(-1), []
        for place in np.argsort(-np.where(options.can_inspect, savings, savings[0]).max(0)):
            prospect = options.prospects[place]
            of_inspection = {
                "inspection_saves": float(savings[INSPECT, place]),
                "reading_is_worth": float(options.worth[place]),
                "chance_of_replacing": float(options.replaced[place].mean()),
            }
            found.append(
                {"name": prospect.name, "tubes": prospect.tubes}
                | {name: int(best[action, place]) for name, action in _ACTIONS.items()}
                | {"failure_probability": float(options.chances[place].mean())}
                | {"replacement_saves": float(savings[REPLACE, place])}
                | (of_inspection if options.can_inspect[place] else dict.fromkeys(of_inspection))
            )
        return found

    def json(self) -> dict[str, Any]:
        best, *others = map(self._json_of, self.plans)
        limits = {"years": self._years, "budget": self.outage.budget, "places": self.outage.places}
        return {self.name: limits | {"best": best, "plans": others, "locations": self.locations()}}

    def plans_table(self) -> Table:
        rows = [
            [
                plan.name + ("" if plan.is_within_limits else " (over the limit)"),
                *plan.tubes.sum(1).tolist(),
                *(to_digits(x, _DIGITS + 1) for x in (plan.firm_spend, plan.spend)),
                round(to_digits(float(plan.expected_failures), _DIGITS) or 0, _DECIMALS),
                *cells(plan.saving),
            ]
            for plan in self.plans
        ]
        title = f"The outage: what each plan saves within {self._years:.3g} years, after its cost"
        columns = (
            "plan",
            "replace",
            "inspect",
            "firm spend",
            "mean spend",
            "failures",
            "saving",
            "low",
            "high",
        )
        return Table(title, columns, rows)

    def locations_table(self, most: int | None = None) -> Table:
        found = self.locations()
        names = [name for name in found[0] if any(each[name] is not None for each in found)]
        rows = [
            [
                to_digits(x[name], _DIGITS) if isinstance(x[name], float) else x[name]
                for name in names
            ]
            for x in found[:most]
        ]
        some = f": the first {len(rows)} of {len(found):,}" if len(rows) < len(found) else ""
        title = f"The best plan, and what each action saves for one tube{some}"
        return Table(title, [name.replace("_", " ") for name in names], rows)

    def tables(self, units: str) -> list[Table]:
        return [self.plans_table(), self.locations_table(MOST_SHOWN)]

    def notices(self) -> Iterator[Notice]:
        yield Notice("outage", "assumption", (_ASSUMED,), ("outage",))
        saving = self.plans[0].saving
        if saving.value and (saving.low or 0) < _ROUGH * saving.value:
            text = "The best plan's saving is rough, so other samples may choose another. Use more."
            yield note("outage", text, keys=["sampling.samples"])
        for plan, outcome in zip(self.outage.plans, self.plans[2:], strict=True):
            asked = sum(x for x in (plan.replace, plan.inspect) if isinstance(x, int))
            if asked > (there := int(outcome.tubes.sum())):
                text = f"The plan {plan.name!r} asks for {asked:,} tubes, and has only {there:,}."
                yield warning("outage", text, keys=["outage.plan"])

    def finding(self) -> Finding:
        best, span = self.plans[0], f"within {self._years:.3g} years"
        counts = {name: best.tubes[action].sum() for name, action in _ACTIONS.items()}
        if not (actions := [f"{name} {count:,}" for name, count in counts.items() if count]):
            detail = f"No replacement or inspection that is allowed would pay {span}."
            return Finding("At the outage", "Nothing pays", detail)
        saving, low, high = cells(best.saving)
        detail = (
            f"For a mean spend of {shown(to_digits(best.spend, _DIGITS))}, that is expected to "
            f"save {shown(saving)} ({between(low, high)}) more than it costs {span}."
        )
        return Finding("At the outage", " and ".join(actions).capitalize(), detail)
