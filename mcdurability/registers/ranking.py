"""The result of a register: its cases, ranked by risk."""

import math
from collections.abc import Collection, Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from mcdurability.core.notices import Notice, distinct, in_json, texts_of_warnings, warning
from mcdurability.core.result import AbstractResult, if_any
from mcdurability.core.table import Table
from mcdurability.display import register as display
from mcdurability.plausibility.material import MATERIAL, MaterialNote, common_note, material_notices
from mcdurability.registers import risk
from mcdurability.registers.answer import Answer
from mcdurability.registers.reading import Register, RegisterRow
from mcdurability.registers.remarks import grouped, of_errors, rows_named

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

# Keys that only some cases have. A user's column gives way to them always, so that its key does
# not depend on how the run went.
_OPTIONAL_KEYS = (
    "annual_failure_probability",
    "annual_limit",
    "bank",
    "decision",
    "effective_samples",
    "error",
    "failure_probability_ahead",
    "future",
    "inspect_by",
    "learnt",
    "life_used",
    "material",
    "part",
    "prior",
    "readings",
    "remaining_life",
    "service",
    "state",
    "survival_alone",
    "survived",
    "time_line",
    "unsettled",
    "withheld",
)
_NOT_REACHED = "was not reached before the run was interrupted"
_UNSETTLED = "the risk is not settled, and the row's warnings say what settles it"
_OUTLIVED = "too few samples are known to outlast the hours served to give a risk"


class Case(NamedTuple):
    """`figures` has the `rank`, which is None for a row with an `error` and no `answer`."""

    label: str
    row: RegisterRow
    figures: dict[str, Any]
    notices: list[Notice]
    answer: Answer | None = None


def _case(label: str, row: RegisterRow, answer: Answer | None) -> Case:
    figures = {"row": row.line, "rank": None}
    if answer is None or row.study is None:
        return Case(label, row, figures | {"error": row.error or _NOT_REACHED} | in_json([]), [])
    found, notices = answer.figures, distinct([*row.study.notices, *answer.notices])
    probability = found["risk"]["probability"]
    weighted = {"value": probability and probability * row.consequence} | found["risk"]
    return Case(
        label, row, figures | found | {"risk": weighted} | in_json(notices), notices, answer
    )


def _urgency(case: Case) -> tuple[float, float]:
    """The most worrying case sorts first."""
    assert case.answer is not None
    risk, life = case.figures["risk"]["value"], case.answer.life
    return -math.inf if risk is None else -risk, life.value or life.low or 0.0


def _columns(cases: list[Case], units: str) -> dict[str, list[Any]]:
    """`rank` comes first. Times are in hours, and a figure that a case has not is None."""
    rows = []
    for case in cases:
        row = {name: case.figures[name] for name in ("rank", "row")}
        if case.answer is not None:
            row |= {"risk": case.figures["risk"]["value"]} | case.answer.columns
        rows.append(row)
    names = dict.fromkeys(name for row in sorted(rows, key=len, reverse=True) for name in row)
    return {name: [row.get(name) for row in rows] for name in names} | {
        "warnings": [" ".join(texts_of_warnings(case.notices, units)) for case in cases],
        "error": [case.figures.get("error", "") for case in cases],
    }


def distinct_titles(titles: list[str], taken: Collection[str]) -> list[str]:
    """A user's titles, changed where they would hide a result or each other."""
    found: list[str] = []
    for place, title in enumerate(titles, 1):
        title = title or f"column {place}"
        title = f"given_{title}" if title.lower() in taken else title
        while title in found:
            title = f"{title}_{place}"
        found.append(title)
    return found


class Ranking(AbstractResult):
    """Every row of a register. Its tables are in order of risk, and `to_dict` in the file's."""

    def __init__(self, register: Register, answers: Mapping[int, Answer]) -> None:
        """`answers` are those of the rows that were solved, by their numbers."""
        has_limits = any("annual_limit" in each.figures for each in answers.values())
        self._register, self.rule = register, risk.rule(register.has_consequences, has_limits)
        self._cases = [
            _case(label, row, answers.get(row.line))
            for label, row in zip(register.labels, register.rows, strict=True)
        ]
        self._unranked = [case for case in self._cases if "error" in case.figures]
        ranked = (case for case in self._cases if "error" not in case.figures)
        self._ranked = sorted(ranked, key=_urgency)
        for rank, case in enumerate(self._ranked, 1):
            case.figures["rank"] = rank

    def _lines(self) -> list[display.Line]:
        return [
            display.Line(
                label, row.consequence, answer.gamma, answer.life, figures, row.study.report.year
            )
            for label, row, figures, _, answer in self._ranked
            if answer and row.study
        ]

    def tables(self) -> list[Table]:
        title = f"{self._register.title}: ranked by risk"
        ranked = display.ranked_table(title, self._lines(), self._register.has_consequences)
        bad = [(row.line, label, row.error) for label, row, *_ in self._unranked if row.error]
        title = "Not ranked: the risk of these rows is unknown"
        return [ranked, *([Table(title, ("row", "location", "error"), bad)] if bad else [])]

    def _of_the_table(self) -> Iterator[Notice]:
        total = len(self._cases)
        if left := sum(case.row.error is None for case in self._unranked):
            text = f"The run is unfinished: {left:,} of its {total:,} rows were not reached."
            yield warning("unfinished", text)
        if errors := {row.line: row.error for _, row, *_ in self._unranked if row.error}:
            text = f"{len(errors):,} of the {total:,} rows could not be used, and are not ranked."
            yield warning("row-error", text)
            yield from of_errors(errors, total)
        without_a_risk: dict[str, list[int]] = {}
        for case in (case for case in self._ranked if case.figures["risk"]["value"] is None):
            reason = _UNSETTLED if risk.Risk.name in case.figures["unsettled"] else _OUTLIVED
            without_a_risk.setdefault(reason, []).append(case.row.line)
        for reason, lines in without_a_risk.items():
            text = f"{rows_named(sorted(lines))}: {reason}. Such rows are ranked first."
            yield warning("no-risk", text)

    @property
    def _material(self) -> MaterialNote | None:
        return common_note(case.figures.get("material") for case in self._cases)

    @property
    def notices(self) -> list[Notice]:
        """Those of the table, and those of its rows with the like ones together."""
        of_rows = {
            case.row.line: [notice for notice in case.notices if notice.code != MATERIAL]
            for case in self._cases
        }
        return [
            *self._of_the_table(),
            *self._register.notices,
            *grouped(of_rows, len(self._cases)),
            *material_notices(self._material),
        ]

    @property
    def _units(self) -> str:
        return self._register.units

    def to_dict(self) -> dict[str, Any]:
        taken = {*_OPTIONAL_KEYS, *(name for case in self._cases for name in case.figures)}
        titles = distinct_titles(self._register.titles, taken)
        cases = [dict(zip(titles, x.row.cells, strict=True)) | x.figures for x in self._cases]
        notes = [notice.text for notice in self._register.notices if notice.kind == "note"]
        further = if_any(material=self._material, notes=notes)
        return {"cases": cases, "ranking": self.rule} | in_json(self.notices) | further

    def _remarks(self) -> list[str]:
        return [self.rule, *super()._remarks()]

    def _flat(self) -> list[list[Any]]:
        """For a spreadsheet: the titles, then every row with its own cells, in order of risk."""
        results = _columns(self._ranked + self._unranked, self._units)
        titles = distinct_titles(self._register.titles, {*results, *_OPTIONAL_KEYS})
        first, *others = results
        rows = [
            [rank, *case.row.cells, *figures]
            for case, (rank, *figures) in zip(
                self._ranked + self._unranked, zip(*results.values(), strict=True), strict=True
            )
        ]
        return [[first, *titles, *others], *rows]

    def to_pandas(self) -> "pd.DataFrame":
        """The table of `register.csv`."""
        import pandas as pd

        titles, *rows = self._flat()
        return pd.DataFrame(rows, columns=titles)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The remaining γ-life of the locations that are most at risk."""
        return display.plot_lives(self._lines(), ax)
