"""One solve with every input at its median."""

import dataclasses
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from mcdurability.assessment.figure import Figure
from mcdurability.assessment.figures.cycles import Cycles
from mcdurability.assessment.figures.future import Future
from mcdurability.assessment.figures.part import PartAndMaterial
from mcdurability.components.cycling.breakdown import Breakdown
from mcdurability.components.model import AbstractModel, Model, PartSettings
from mcdurability.components.own_code import own_code_hash
from mcdurability.condensing.survey import Survey
from mcdurability.core.notices import Notice, collected, in_json, reached_by, warning
from mcdurability.core.result import AbstractResult
from mcdurability.core.table import Table
from mcdurability.core.units import SI, scale
from mcdurability.estimates.cycles import of_the_median_part
from mcdurability.inputs.calendar import NO_SERVICE, Calendar
from mcdurability.inputs.space import at_medians
from mcdurability.planning.future import assumed_future, future_notices
from mcdurability.planning.preparation import NODE_COUNTS, checked, model_notices, settings_of
from mcdurability.planning.settings import HORIZON, Solver
from mcdurability.planning.single import Ending, solve_one
from mcdurability.plausibility.exposure import Operation
from mcdurability.plausibility.material import MaterialNote, material_note, material_notices
from mcdurability.plausibility.review import review
from mcdurability.solver.outcome import STATUS_NAMES, Status


@dataclasses.dataclass(frozen=True, repr=False)
class Solution(AbstractResult):
    """Only a part that failed has a `life`, a `limit` and, if it has a wall, a `radius`.

    One on a mesh has the `region` in which it failed, and the coordinates of that `place`.
    """

    life: float | None
    status: str
    limit: str | None
    radius: float | None
    notices: tuple[Notice, ...] = ()
    # What was assumed after the record, if the life runs past one.
    future: dict[str, Any] | None = dataclasses.field(default=None, hash=False)
    _material: MaterialNote | None = dataclasses.field(default=None, hash=False)
    _part: PartSettings | None = dataclasses.field(default=None, hash=False)
    _calendar: Calendar = NO_SERVICE
    region: str | None = None
    place: dict[str, float] | None = dataclasses.field(default=None, hash=False)
    _cycles: Breakdown | None = dataclasses.field(default=None, hash=False)

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(super().warnings)

    @property
    def _assumed(self) -> list[Figure]:
        cycles = [] if self._cycles is None else [Cycles(self._cycles)]
        future = [] if self.future is None else [Future(self.future)]
        return [*cycles, *future, PartAndMaterial(self._part, self._material)]

    def to_dict(self) -> dict[str, Any]:
        found = {name: getattr(self, name) for name in ("life", "status", "limit", "radius")}
        found |= {"region": self.region, "place": self.place} if self.region else {}
        assumed = {key: x for figure in self._assumed for key, x in figure.json().items()}
        return found | self._calendar.dated(self.life) | in_json(self.notices) | assumed

    def tables(self, units: str = SI) -> list[Table]:
        length, years = scale(units, "mm"), self.life and self._calendar.years_between(0, self.life)
        cells = {"status": self.status, "life, h": self.life, "years": years, "limit": self.limit}
        cells |= {"region": self.region} if self.region else {}
        where = (self.place or {}) if self.region else {"radius": self.radius}
        cells |= {length.label(name): length.of(x) for name, x in where.items()}
        cells |= self._calendar.dated(self.life)
        assumed = (table for figure in self._assumed for table in figure.tables(units))
        title = "With every input at its median"
        return [Table(title, tuple(cells), [tuple(cells.values())]), *assumed]


def solution_of(model: Model, outcome: Ending, said: Sequence[Notice] = ()) -> Solution:
    """The outcome is that of the model with every input at its median."""
    nominal, material = at_medians(model), material_note(model)
    survey = Survey.of(nominal)
    future = assumed_future(nominal, survey)
    future = future if future and outcome.life > future["from"] else None
    notices = (
        *said,
        *_cautions(nominal, survey, outcome),
        *reached_by(float(outcome.life), [*model_notices(nominal), *future_notices(future)]),
        *_without_a_life(outcome),
        *material_notices(material),
    )
    life = float(outcome.life) if outcome.status == Status.FAILED else None
    radius = None if math.isnan(outcome.radius) else float(outcome.radius)
    found = life, STATUS_NAMES[outcome.status], outcome.limit, radius, notices, future, material
    return Solution(*found, region=outcome.region, place=outcome.place)


def _without_a_life(outcome: Ending) -> Iterator[Notice]:
    if outcome.status == Status.SURVIVED:
        yield warning("survives", f"It survives to the horizon of {outcome.life:,.6g} h.")
    if outcome.status == Status.UNSOLVED:
        yield warning("unsolved-samples", "The solver gave up, so the life is not known.")


def _cautions(model: AbstractModel, survey: Survey | None, outcome: Ending) -> list[Notice]:
    if not model.is_creep_part:
        return []
    own_code = own_code_hash(model, NODE_COUNTS[0])
    operation = Operation(model, survey.clock if survey else None, own_code)
    life = float(outcome.life) if outcome.status == Status.FAILED else None
    return review(operation, life, float(np.nan_to_num(outcome.life)))


def solve(model: Model, *, solver: Solver | None = None, horizon: float = HORIZON) -> Solution:
    """The life with every input at its median, which limit ends it, and where.

    Arguments:
        model: The part, or a model of your own.
        solver: The accuracy of each life.
        horizon: The hours at which a survivor is censored.

    Example:
        >>> bar = mcd.Bar(material=mcd.KachanovRabotnov(B=1e-16, n=5, A=1e-14, k=4), stress=100)
        >>> found = mcd.solve(bar)
        >>> round(found.life, -3), found.limit
        (200000.0, 'damage')
    """
    model = checked(model)
    with collected() as notices:
        outcome = solve_one(at_medians(model), solver or Solver(), horizon)
    found, cycles = (
        solution_of(model, outcome, notices),
        of_the_median_part(model, outcome.life, outcome.limit),
    )
    return dataclasses.replace(found, _part=settings_of(model), _cycles=cycles)
