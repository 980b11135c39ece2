"""What a register keeps of a row's assessment."""

import json
from typing import Any, NamedTuple, Self

from mcdurability.assessment.assessment import Assessment
from mcdurability.assessment.figure import Cell
from mcdurability.assessment.figures.life import Life
from mcdurability.core import notices
from mcdurability.core.estimate import Estimate
from mcdurability.core.notices import Notice
from mcdurability.files.writing import as_json


class Answer(NamedTuple):
    """`life` is the remaining γ-life that stands for the row."""

    figures: dict[str, Any]
    columns: dict[str, Cell]
    notices: list[Notice]
    gamma: float | None
    life: Estimate

    @classmethod
    def of(cls, title: str, assessment: Assessment) -> Self:
        life = assessment.figure(Life)
        assert life is not None
        gamma = life.leading_gamma if life.from_new.by_gamma else None
        figures = {"title": title} | assessment.to_dict()
        found = cls(figures, assessment.columns(), list(assessment.notices), gamma, life.leading)
        # As it will be read back, so that a resumed register is the same as a fresh one.
        return cls.from_stored(json.loads(as_json(found.stored())))

    def stored(self) -> dict[str, Any]:
        typed = {"notices": list(map(notices.stored, self.notices)), "life": self.life.to_dict()}
        return self._asdict() | typed

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> Self:
        said = list(map(notices.from_stored, stored["notices"]))
        life = Estimate(**stored["life"])
        return cls(stored["figures"], stored["columns"], said, stored["gamma"], life)
