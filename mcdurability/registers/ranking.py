"""The result of a register: its cases, ranked by risk."""

from collections.abc import Collection, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from mcdurability.core.notices import Notice, in_json, texts_of_warnings, warning
from mcdurability.core.result import AbstractResult, if_any
from mcdurability.core.table import Table
from mcdurability.display import register as display
from mcdurability.plausibility.material import MATERIAL, MaterialNote, common_note, material_notices
from mcdurability.registers import risk
from mcdurability.registers.answer import Answer
from mcdurability.registers.case import Case
from mcdurability.registers.reading import Register
from mcdurability.registers.remarks import Names, grouped, of_errors, rows_named
from mcdurability.registers.whole import Whole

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
    "failed",
    "failure_probability_ahead",
    "future",
    "inspect_by",
    "learnt",
    "life_used",
    "loading",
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
_UNSETTLED = "the risk is not settled, and the row's warnings say what settles it"
_OUTLIVED = "too few samples are known to outlast the hours served to give a risk"


def _columns(cases: list[Case], units: str) -> dict[str, list[Any]]:
    """`rank` comes first. Times are in hours, and a figure that a case has not is None."""
    rows = []
    for case in cases:
        row = {name: case.figures[name] for name in ("rank", "row")}
        if case.answer is not None and "risk" in case.figures:
            row |= {"risk": case.figures["risk"]["value"]} | case.answer.columns
        if case.is_flagged:
            row["flag"] = display.FLAG
        if "failed" in case.figures:
            row["failed"] = max(case.figures["failed"])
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

    def __init__(self, register: Register, answers: Mapping[int, Answer], seed: int) -> None:
        """`answers` are those of the rows that were solved, by their numbers."""
        has_limits = any("annual_limit" in each.figures for each in answers.values())
        has_banks = any("bank" in each.figures for each in answers.values())
        self._register = register
        self.rule = risk.rule(register.has_consequences, has_limits, has_banks)
        self._cases = [
            Case.of(label, row, answers.get(row.line))
            for label, row in zip(register.labels, register.rows, strict=True)
        ]
        self._unranked = [case for case in self._cases if "error" in case.figures]
        self._failed = [case for case in self._cases if "failed" in case.figures]
        ranked = (case for case in self._cases if "risk" in case.figures)
        self._ranked = sorted(ranked, key=lambda case: case.urgency)
        for rank, case in enumerate(self._ranked, 1):
            case.figures["rank"] = rank
        self._whole = Whole(register, self._ranked, len(self._unranked), seed)

    def _lines(self) -> list[display.Line]:
        return [
            display.Line(
                case.label,
                case.row.consequence,
                answer.gamma,
                answer.life,
                case.figures,
                study.report.year,
                case.is_flagged,
            )
            for case in self._ranked
            if (answer := case.answer) and (study := case.row.study)
        ]

    def _ranked_table(self) -> Table:
        title = f"{self._register.title}: ranked by risk"
        return display.ranked_table(title, self._lines(), self._register.has_consequences)

    def _unranked_tables(self) -> list[Table]:
        bad = [(row.line, label, row.error) for label, row, *_ in self._unranked if row.error]
        title = "Not ranked: the risk of these rows is unknown"
        return [Table(title, ("row", "location", "error"), bad)] if bad else []

    def _failed_tables(self) -> list[Table]:
        rows = [(x.row.line, x.label, max(x.figures["failed"])) for x in self._failed]
        columns = ("row", "location", "at hours")
        return [Table("Failed, and out of service", columns, rows)] if rows else []

    def tables(self) -> list[Table]:
        others = [*self._failed_tables(), *self._whole.tables(), *self._unranked_tables()]
        return [self._ranked_table(), *others]

    def _of_the_table(self, names: Names) -> Iterator[Notice]:
        total = len(self._cases)
        if left := sum(case.row.error is None for case in self._unranked):
            text = f"The run is unfinished: {left:,} of its {total:,} rows were not reached."
            yield warning("unfinished", text)
        if errors := {row.line: row.error for _, row, *_ in self._unranked if row.error}:
            text = f"{len(errors):,} of the {total:,} rows could not be used, and are not ranked."
            yield warning("row-error", text)
            yield from of_errors(errors, total, names)
        without_a_risk: dict[str, list[int]] = {}
        for case in (case for case in self._ranked if case.figures["risk"]["value"] is None):
            reason = _UNSETTLED if risk.Risk.name in case.figures["unsettled"] else _OUTLIVED
            without_a_risk.setdefault(reason, []).append(case.row.line)
        for reason, lines in without_a_risk.items():
            text = f"{rows_named(sorted(lines), names)}: {reason}. Such rows are ranked first."
            yield warning("no-risk", text)

    @property
    def _material(self) -> MaterialNote | None:
        return common_note(case.figures.get("material") for case in self._cases)

    @property
    def notices(self) -> list[Notice]:
        """Those of the table, and those of its rows with the like ones together."""
        return self._notices(None)

    @property
    def _notices_by_name(self) -> list[Notice]:
        return self._notices({case.row.line: case.row.name for case in self._cases})

    def _notices(self, names: Names) -> list[Notice]:
        of_rows = {
            case.row.line: [notice for notice in case.notices if notice.code != MATERIAL]
            for case in self._cases
        }
        return [
            *self._of_the_table(names),
            *self._register.notices,
            *self._whole.notices(names),
            *grouped(of_rows, len(self._cases), names),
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
        return (
            {"cases": cases, "ranking": self.rule}
            | self._whole.json()
            | in_json(self.notices)
            | further
        )

    def _remarks(self) -> list[str]:
        return [self.rule, *super()._remarks()]

    def _flat(self) -> list[list[Any]]:
        """For a spreadsheet: the titles, then every row with its own cells, in order of risk."""
        cases = self._ranked + self._unranked + self._failed
        results = _columns(cases, self._units)
        titles = distinct_titles(self._register.titles, {*results, *_OPTIONAL_KEYS})
        first, *others = results
        rows = [
            [rank, *case.row.cells, *figures]
            for case, (rank, *figures) in zip(
                cases, zip(*results.values(), strict=True), strict=True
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
