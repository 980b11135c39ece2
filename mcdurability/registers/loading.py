"""The stress and the temperature that stand for a row, for whoever reviews its rank."""

import dataclasses
from typing import Any, Self

from mcdurability.assessment.figure import Cell, Figure
from mcdurability.core.parameters import is_concrete
from mcdurability.estimates.run import Run
from mcdurability.inputs.space import at_medians, component
from mcdurability.plausibility.review import operation_of
from mcdurability.report.service_point import has_rupture_curve, service_point


@dataclasses.dataclass(frozen=True)
class Loading(Figure):
    """In MPa and °C. It is the median part's when new if that has one stress, and else the
    section's mean over the service, weighted by damage."""

    name, place = "loading", 62

    stress: float | None
    temperature: float | None

    @classmethod
    def of_run(cls, run: Run) -> Self:
        assert run.model is not None and run.plan is not None
        part: dict[str, Any] = run.record.part or {}
        if "stress" in part:
            given = getattr(at_medians(run.model), "temperature", None)
            if (metal := part.get("outer_temperature", given)) is None or is_concrete(metal):
                return cls(part["stress"], metal and float(metal))
        if component(run.model).is_creep_part:
            duty = operation_of(run.model, run.plan)
            if has_rupture_curve(duty) and (point := service_point(duty, run)):
                return cls(point.stress, point.temperature)
        return cls(None, None)

    def json(self) -> dict[str, Any]:
        return {self.name: dataclasses.asdict(self)}

    def columns(self) -> dict[str, Cell]:
        return {"stress_MPa": self.stress, "metal_degC": self.temperature}
