"""What uses the life of a part that starts and stops, and what one start costs."""

import copy
import dataclasses
from collections.abc import Iterator
from typing import Any, Self

from mcdurability.assessment.figure import Cell, Figure, Finding
from mcdurability.assessment.wording import spread
from mcdurability.components.cycling.breakdown import Breakdown, Kind, Recorded
from mcdurability.core.rounding import to_digits
from mcdurability.core.table import Table, shown
from mcdurability.core.units import scale
from mcdurability.estimates.life_used import CENTRAL_SHARES
from mcdurability.estimates.run import Run

# The model is too steep for more.
_DIGITS = 3
_CAUSES = {
    "steady_creep": "steady creep",
    "creep_after_starts": "creep after starts",
    "fatigue": "fatigue",
}
# In hours. A start that is worth more says only that the part does not creep.
_DEAREST = 1e7


@dataclasses.dataclass(frozen=True)
class Cycles(Figure):
    """`median` is for the median part. `used` has the damages so far of the parts that survive."""

    name, place = "cycles", 42

    median: Breakdown
    used: dict[str, Any] | None = None

    @classmethod
    def of(cls, run: Run) -> Self | None:
        found = run.cycles()
        return cls(found["median"], found["used"]) if found else None

    def until(self, time: float) -> Self:
        """Shares are of the whole life. A doubt about the past is one since hour 0."""
        kinds: list[Any] = [kind | {"share": None} for kind in self.median["kinds"]]
        median = Breakdown(kinds=kinds, shares=None, record=self.median["record"])
        return dataclasses.replace(self, median=median, used=self.used if time else None)

    def json(self) -> dict[str, Any]:
        return {self.name: copy.deepcopy({**self.median, "used": self.used})}

    def columns(self) -> dict[str, Cell]:
        used = {f"{name}_used": x["median"] for name, x in (self.used or {}).items()}
        return used | {"mostly_used_by": self._leading and _named(self._leading)}

    def tables(self, units: str) -> list[Table]:
        return list(self._tables(units))

    def _tables(self, units: str) -> Iterator[Table]:
        if self.used:
            rows = [
                [name, *spread(*(100 * self.used[name][x] for x in CENTRAL_SHARES))]
                for name in ("creep", "fatigue")
            ]
            columns = ("by", "median, %", "5 % are below", "5 % are above")
            yield Table("Damage so far, by creep and by fatigue", columns, rows)
        if shares := self.median["shares"]:
            title = "What uses the median part's whole life, %"
            yield Table(title, list(_CAUSES.values()), [[_percent(shares[x]) for x in _CAUSES]])
        yield self._of_kinds(units)
        if record := self.median["record"]:
            yield _of_the_record(record, units)

    def _of_kinds(self, units: str) -> Table:
        to = scale(units, "MPa")
        columns = [
            "start",
            "a year",
            to.label("range"),
            "cycles to crack",
            to.label("stress after"),
        ]
        columns += ["one costs, h of steady service", "share of life, %"]
        rows = [
            [
                _named(kind),
                *(to_digits(x, _DIGITS) for x in self._figures(kind, units)),
                _percent(kind["share"]),
            ]
            for kind in self.median["kinds"]
        ]
        kept = [i for i in range(len(columns)) if any(row[i] is not None for row in rows)]
        cells = [[row[i] for i in kept] for row in rows]
        return Table("Each kind of start, in the median part", [columns[i] for i in kept], cells)

    @staticmethod
    def _figures(kind: Kind, units: str) -> tuple[float | None, ...]:
        size, after = map(scale(units, "MPa").of, (kind["stress_range"], kind["stress_after"]))
        return kind["per_year"], size, kind["cycles_to_crack"], after, kind["cost"]

    @property
    def _leading(self) -> Kind | None:
        harmful = (kind for kind in self.median["kinds"] if kind["share"])
        return max(harmful, key=lambda kind: kind["share"] or 0, default=None)

    def finding(self) -> Finding | None:
        if (kind := self._leading) is None or not (shares := self.median["shares"]):
            return None
        causes = (f"{shown(_percent(shares[x]))} % to {words}" for x, words in _CAUSES.items())
        detail = f"The median part loses {', '.join(causes)}. The worst kind is {_named(kind)}"
        if (cost := kind["cost"]) and cost < _DEAREST:
            detail += f": one costs as much as {shown(to_digits(cost, 2))} hours of steady service"
        of_starts = _percent(1 - shares["steady_creep"])
        return Finding("Starts and stops", f"{shown(of_starts)} % of the life", f"{detail}.")


def _named(kind: Kind) -> str:
    return kind["name"] + (" (record)" if kind["source"] == "record" else "")


def _percent(share: float | None) -> float | None:
    return None if share is None else to_digits(round(100 * share, _DIGITS), _DIGITS)


def _of_the_record(record: Recorded, units: str) -> Table:
    cells: dict[str, Cell] = {f"{name} starts": x for name, x in record["starts"].items()}
    cells |= {"trips": len(record["trips"]), "quenches": len(record["quenches"])}
    if worst := max(record["quenches"], key=lambda quench: quench["drop"], default=None):
        degrees = scale(units, "degC", difference=True)
        cells[degrees.label("worst quench")] = round(degrees.of(worst["drop"]))
        cells["at hour"] = worst["time"]
    title = f"Found in the {shown(record['hours'])} hours of the record"
    return Table(title, list(cells), [list(cells.values())])
