"""What a register says of all its rows together: what was learnt, the total and the outage."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from mcdurability.assessment.figures.outage import MOST_SHOWN, OutageDecision
from mcdurability.core.errors import InputError
from mcdurability.core.notices import Notice, note, warning
from mcdurability.core.result import if_any
from mcdurability.core.table import Table
from mcdurability.registers import outage
from mcdurability.registers.case import Case
from mcdurability.registers.reading import Register
from mcdurability.registers.remarks import Names, rows_named
from mcdurability.registers.review import learnt_of_groups, learnt_table
from mcdurability.registers.total import Total


class Whole:
    def __init__(
        self, register: Register, ranked: Sequence[Case], unranked: int, seed: int
    ) -> None:
        self._register, self._unranked = register, unranked
        # In the file's order, so that the figures do not turn on the ranks.
        self._answers = [
            (x, x.answer) for x in sorted(ranked, key=lambda x: x.row.line) if x.answer
        ]
        chances = [answer.chances for _, answer in self._answers if answer.chances]
        self.total = Total.of(chances, register.report, seed, unranked) if chances else None
        self.learnt, self._refusal = learnt_of_groups(ranked), ""
        self.decision = self._decided()

    def _decided(self) -> OutageDecision | None:
        register = self._register
        rows = [
            (x.row.line, x.row.name, own.prospects) for x, own in self._answers if own.prospects
        ]
        if register.outage is None or not rows:
            return None
        try:
            return outage.decision(
                rows, register.outage, register.orders, register.report.confidence
            )
        except InputError as error:
            # The rows are solved by now, and must not be lost for a name in a plan.
            self._refusal = str(error)
            return None

    def json(self) -> dict[str, Any]:
        found = if_any(total=self.total and self.total.json(), learnt=self.learnt)
        return found | (self.decision.json() if self.decision else {})

    def sheets(self, most_locations: int | None = None) -> dict[str, Table]:
        """By the names that a workbook gives them."""
        found = {"Learnt": learnt_table(self.learnt, self._register.units)} if self.learnt else {}
        if self.total:
            found["Total"] = self.total.table()
        if self.decision:
            found["Plans"] = self.decision.plans_table()
            found["Outage"] = self.decision.locations_table(most_locations)
        return found

    def tables(self) -> list[Table]:
        return list(self.sheets(MOST_SHOWN).values())

    def notices(self, names: Names) -> Iterator[Notice]:
        rows = self._register.rows
        if self.total and (again := [x.line for x in rows if x.location and x.name != x.location]):
            text = "an earlier row has the same location, and the total counts both."
            yield warning("same-location", f"{rows_named(again, names)}: {text}")
        if self.total and self._unranked:
            yield warning(
                "total-incomplete",
                f"The total leaves out the {self._unranked:,} rows that have no rank. Any failure "
                "or reading of a row with an error is left out too.",
            )
        if unknown := [
            case.row.line
            for case, answer in self._answers
            if answer.chances and np.isnan(answer.chances.by_case).any()
        ]:
            text = "the failures ahead are not known or not settled, and so neither is the total."
            yield warning("total-incomplete", f"{rows_named(unknown, names)}: {text}")
        if self._register.outage is not None:
            yield from self._of_the_outage(names)

    def _of_the_outage(self, names: Names) -> Iterator[Notice]:
        if self._refusal:
            yield warning("outage", f"There is no decision. {self._refusal}", keys=["outage.plan"])
        if lines := [case.row.line for case, answer in self._answers if not answer.prospects]:
            text = "left out of the outage, since the risk until the next one is not settled."
            yield warning("outage", f"{rows_named(lines, names)}: {text}", keys=["outage"])
        if self._register.has_consequences:
            text = "The outage goes by outage.failure_cost, and not by the consequence."
            yield note("outage", text, keys=["outage.failure_cost"])
        if self.decision:
            yield from self.decision.notices()
