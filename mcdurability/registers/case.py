"""One row of a register, with its figures."""

import math
from typing import Any, NamedTuple

from mcdurability.core.notices import Notice, distinct, in_json
from mcdurability.estimates.checks.replicas import CAVITATION
from mcdurability.registers.answer import Answer
from mcdurability.registers.reading import RegisterRow

_NOT_REACHED = "was not reached before the run was interrupted"


class Case(NamedTuple):
    """`figures` has the `rank`, which is None for a row that has an `error` or has `failed`."""

    label: str
    row: RegisterRow
    figures: dict[str, Any]
    notices: list[Notice]
    answer: Answer | None = None

    @classmethod
    def of(cls, label: str, row: RegisterRow, answer: Answer | None) -> "Case":
        figures: dict[str, Any] = {"row": row.line, "rank": None}
        if answer is None or row.study is None:
            return cls(label, row, figures | {"error": row.error or _NOT_REACHED} | in_json([]), [])
        figures |= answer.figures
        if risk := figures.get("risk"):
            probability = risk["probability"]
            figures["risk"] = {"value": probability and probability * row.consequence} | risk
        notices = distinct([*row.study.notices, *answer.notices])
        return cls(label, row, figures | in_json(notices), notices, answer)

    @property
    def is_flagged(self) -> bool:
        return any(notice.code == CAVITATION for notice in self.notices)

    @property
    def urgency(self) -> tuple[float, float]:
        """The most worrying case sorts first."""
        assert self.answer is not None
        risk, life = self.figures["risk"]["value"], self.answer.life
        return -math.inf if risk is None else -risk, life.value or life.low or 0.0
