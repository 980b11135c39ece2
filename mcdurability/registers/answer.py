"""What a register keeps of a row's assessment."""

import base64
import io
import json
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from mcdurability.assessment.assessment import Assessment
from mcdurability.assessment.figure import Cell
from mcdurability.assessment.figures.bank import BankFailures
from mcdurability.assessment.figures.life import Life
from mcdurability.core import notices
from mcdurability.core.estimate import Estimate
from mcdurability.core.notices import Notice
from mcdurability.estimates.fleet.counts import Chances
from mcdurability.estimates.outage.prospects import Prospect
from mcdurability.files.writing import as_json


class Answer(NamedTuple):
    """`life` is the remaining γ-life that stands for the row: for a bank, its first failure's."""

    figures: dict[str, Any]
    columns: dict[str, Cell]
    notices: list[Notice]
    gamma: float | None
    life: Estimate
    # For the register's total and its outage, if it has them.
    chances: Chances | None = None
    prospects: tuple[Prospect, ...] = ()

    @classmethod
    def of(cls, title: str, assessment: Assessment) -> Self:
        life, bank = assessment.figure(Life), assessment.figure(BankFailures)
        assert life is not None
        gamma = life.leading_gamma if life.from_new.by_gamma else None
        figures = {"title": title} | assessment.to_dict()
        left = bank.left(life.leading_gamma) if bank and bank.member.size > 1 else life.leading
        return cls(figures, assessment.columns(), list(assessment.notices), gamma, left)

    @classmethod
    def of_failed(cls, failures: Sequence[float], said: list[Notice]) -> Self:
        return cls({"failed": list(failures)}, {}, said, None, Estimate(None))

    def as_read_back(self) -> Self:
        """So that a resumed register is the same as a fresh one."""
        return self.from_stored(json.loads(as_json(self.stored(), indent=None)))

    def stored(self) -> dict[str, Any]:
        typed: dict[str, Any] = {"life": self.life.to_dict()}
        typed["notices"] = list(map(notices.stored, self.notices))
        typed["chances"] = self.chances and [
            packed(x) if isinstance(x, np.ndarray) else x for x in self.chances
        ]
        return self._asdict() | typed

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> Self:
        said = list(map(notices.from_stored, stored["notices"]))
        life = Estimate(**stored["life"])
        chances = None
        if stored["chances"]:
            tubes, *arrays, family = stored["chances"]
            by_case, weights, bounds = map(unpacked, arrays)
            chances = Chances(tubes, by_case, weights, bounds, family)
        of_the_whole = chances, tuple(Prospect(*each) for each in stored["prospects"])
        return cls(stored["figures"], stored["columns"], said, stored["gamma"], life, *of_the_whole)


def packed(array: np.ndarray) -> str:
    """As text, which is far shorter and quicker than a list of its numbers."""
    np.save(content := io.BytesIO(), array)
    return base64.b64encode(content.getvalue()).decode()


def unpacked(text: str) -> np.ndarray:
    return np.load(io.BytesIO(base64.b64decode(text)))
