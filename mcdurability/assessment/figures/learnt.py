"""What the inspections taught: of the state that they read, of the inputs, and of the life."""

import dataclasses
from typing import Any, Self

from mcdurability.assessment.figure import Cell, Figure
from mcdurability.assessment.figures.failure_probability import FailureProbability
from mcdurability.assessment.figures.life import Life
from mcdurability.assessment.figures.life_used import LifeUsed
from mcdurability.assessment.input_names import in_words
from mcdurability.assessment.lives import Lives
from mcdurability.assessment.wording import FigureBasis, cells, spread
from mcdurability.core.table import Table, shown
from mcdurability.core.units import ShownUnit, scale
from mcdurability.estimates.life_used import CENTRAL_SHARES
from mcdurability.estimates.run import Run

_COLUMNS = ("before", "5 % to 95 %", "after", "5 % to 95 % ")
# Unlike the figure of that name, the state knows nothing of the study's limits.
_STATES = {"life_used": "life used, to rupture,"}
_PERCENT = ShownUnit("%", 0.01)


@dataclasses.dataclass(frozen=True)
class Learnt(Figure):
    """`compared` has the `readings`, the `learnt` inputs and the `state`, before and after."""

    name, place = "learnt", 50

    basis: FigureBasis
    compared: dict[str, list[dict[str, Any]]]
    descriptions: dict[str, str]

    @classmethod
    def of(cls, run: Run) -> Self | None:
        compared = run.before_and_after()
        return cls(FigureBasis.of(run), compared, run.descriptions) if compared else None

    def json(self) -> dict[str, Any]:
        readings = [x | self.basis.calendar.dated(x["time"]) for x in self.compared["readings"]]
        return self.compared | {"readings": readings}

    def tables(self, units: str) -> list[Table]:
        readings, rows = [reading_row(x, units) for x in self.compared["readings"]], []
        for learnt in self.compared["learnt"]:
            rows.append(
                [in_words(learnt["input"], self.descriptions), *compared_row(learnt, units)]
            )
        for state in self.compared["state"]:
            to = _scale_of_state(state, units)
            what = _STATES.get(state["name"], state["name"].replace("_", " "))
            name = f"{what} at {state['time']:,.0f} h"
            rows.append([name, to.unit, *_before_and_after(state, to)])
        read = Table(
            "The readings, and the median part before and after them",
            ("hours", "measured", "unit", "read", *_COLUMNS),
            readings,
        )
        if any(tubes := [x.get("tube") for x in self.compared["readings"]]):
            named = [[tube, *row] for tube, row in zip(tubes, readings, strict=True)]
            read = Table(read.title, ("tube", *read.columns), named)
        read = self.basis.with_dates(read, (x["time"] for x in self.compared["readings"]))
        title = f"What {self.basis.further_evidence} taught of a part that has survived, as medians"
        taught = Table(title, ("quantity", "unit", *_COLUMNS), rows)
        return [read, taught] if readings else [taught]


@dataclasses.dataclass(frozen=True)
class Prior(Figure):
    """Survival alone lengthens the life, and the readings must not get the credit for that."""

    name, place = "prior", 51

    now: float
    life: Life
    others: tuple[Figure, ...]
    survival_alone: Lives
    updated: Lives
    effective_samples: int
    further_evidence: str

    @classmethod
    def of(cls, run: Run) -> Self | None:
        if (prior := run.prior) is run:
            return None
        now, others = run.report.survived, (FailureProbability.of(prior), LifeUsed.of(prior))
        alive = Lives.of(prior.with_report(survived=now))
        updated = Lives.of(run), run.effective_samples, run.further_evidence
        return cls(now, Life.of(prior), others, alive, *updated)

    def until(self, time: float) -> Self:
        return dataclasses.replace(
            self,
            life=self.life.until(time),
            others=tuple(figure.until(time) for figure in self.others),
            survival_alone=self.survival_alone.until(time),
            updated=self.updated.until(time),
        )

    def json(self) -> dict[str, Any]:
        prior = {key: x for figure in (self.life, *self.others) for key, x in figure.json().items()}
        if self.now:
            prior["remaining_life"] = self.life.from_new.left_after(self.now).json()
        return {
            self.name: prior,
            "survival_alone": self.survival_alone.json(),
            "effective_samples": self.effective_samples,
        }

    def tables(self, units: str) -> list[Table]:
        stages = (x.named() for x in (self.life.from_new, self.survival_alone, self.updated))
        rows = [
            [each[0][0], *(cells(life, self.now)[0] for _, life in each)]
            for each in zip(*stages, strict=True)
        ]
        further = f"and {self.further_evidence}"
        columns = ("figure", "with no inspection", "given survival alone", further)
        return [Table("Hours from new, before and after", columns, rows)]

    def columns(self) -> dict[str, Cell]:
        return {"effective_samples": self.effective_samples}


def _scale_of_state(found: dict[str, Any], units: str) -> ShownUnit:
    """A state with no unit is a share."""
    return scale(units, found["unit"]) if found["unit"] else _PERCENT


def _before_and_after(found: dict[str, Any], to: ShownUnit) -> list[Cell]:
    row: list[Cell] = []
    for side in ("before", "after"):
        median, low, high = spread(*(to.of(found[side][name]) for name in CENTRAL_SHARES))
        row += [median, f"{shown(low)} to {shown(high)}"]
    return row


def compared_row(learnt: dict[str, Any], units: str) -> list[Cell]:
    """An input's unit, and its median and its spread before and after."""
    to = scale(units, learnt["unit"], learnt["input"])
    return [to.unit, *_before_and_after(learnt, to)]


def reading_row(reading: dict[str, Any], units: str) -> list[Cell]:
    to = _scale_of_state(reading, units)
    if reading["value"] is None:
        read = f"{shown(to.of(reading['low']))} to {shown(to.of(reading['high']))}"
    else:
        read = shown(to.of(reading["value"]))
    if reading["sd"] is None:
        read += f", log_sd {shown(reading['log_sd'])}"
    else:
        read += f" ± {reading['sd'] / to.size:.3g}"
    if "class" in reading:
        read = f"class {reading['class']}: {read}"
    if "miss" in reading:
        read += f", miss {reading['miss']:g}"
    if reading["count"] > 1:
        how = "mean" if reading["taken_as"] == "repeats" else "worst"
        read += f" ({how} of {reading['count']:,})"
    return [reading["time"], reading["measured"], to.unit, read, *_before_and_after(reading, to)]
