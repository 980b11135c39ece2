"""The result of a register: its cases, ranked by risk."""

from collections.abc import Collection, Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from mcdurability.display import register as display
from mcdurability.display.summary import leading_life
from mcdurability.display.table import AbstractResult, Table, if_any
from mcdurability.planning.cautions.material import common_note
from mcdurability.registers import risk
from mcdurability.registers.reading import Register, Row
from mcdurability.registers.remarks import grouped, rows_named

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
    "future",
    "inspect_by",
    "learnt",
    "life_used",
    "material",
    "part",
    "prior",
    "readings",
    "remaining_life",
    "state",
    "survival_alone",
    "survived",
)
_NOT_REACHED = "was not reached before the run was interrupted"


class Case(NamedTuple):
    """`figures` has the `rank`, which is None for a row with an `error`."""

    label: str
    row: Row
    figures: dict[str, Any]


def _figures(row: Row, found: dict[str, Any] | None) -> dict[str, Any]:
    figures = {"row": row.line, "rank": None}
    if found is None or row.study is None:
        return figures | {"error": row.error or _NOT_REACHED, "warnings": []}
    probability = found["risk"]["probability"]
    weighted = {"value": probability and probability * row.consequence} | found["risk"]
    return figures | found | {"risk": weighted, "warnings": row.study.warnings + found["warnings"]}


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

    def __init__(self, register: Register, figures: Mapping[int, dict[str, Any]]) -> None:
        """`figures` are those of the rows that were solved, by their numbers."""
        has_limits = any("annual_limit" in each for each in figures.values())
        self._register, self._rule = register, risk.rule(register.has_consequences, has_limits)
        self._cases = [
            Case(label, row, _figures(row, figures.get(row.line)))
            for label, row in zip(register.labels, register.rows, strict=True)
        ]
        self._unranked = [case for case in self._cases if "error" in case.figures]
        ranked = (case for case in self._cases if "error" not in case.figures)
        self._ranked = sorted(ranked, key=lambda case: risk.urgency(case.figures))
        for rank, case in enumerate(self._ranked, 1):
            case.figures["rank"] = rank

    def _lines(self) -> list[display.Line]:
        return [
            display.Line(label, row.consequence, leading_life(figures), figures)
            for label, row, figures in self._ranked
        ]

    def _tables(self) -> list[Table]:
        title = f"{self._register.title}: ranked by risk"
        ranked = display.ranked_table(title, self._lines(), self._register.has_consequences)
        bad = [(row.line, label, row.error) for label, row, _ in self._unranked if row.error]
        title = "Not ranked: the risk of these rows is unknown"
        return [ranked, *([Table(title, ("row", "location", "error"), bad)] if bad else [])]

    def _warnings_of_the_table(self) -> Iterator[str]:
        total = len(self._cases)
        if left := sum(case.row.error is None for case in self._unranked):
            yield f"The run is unfinished: {left:,} of its {total:,} rows were not reached."
        if errors := {row.line: [row.error] for _, row, _ in self._unranked if row.error}:
            yield f"{len(errors):,} of the {total:,} rows could not be used, and are not ranked."
            yield from grouped(errors, total)
        if lines := [row.line for _, row, x in self._ranked if x["risk"]["value"] is None]:
            yield (
                f"{rows_named(sorted(lines))}: too few samples are known to outlast the hours "
                "served to give a risk. Such rows are ranked first."
            )
        yield from self._register.warnings

    def to_dict(self) -> dict[str, Any]:
        taken = {*_OPTIONAL_KEYS, *(name for case in self._cases for name in case.figures)}
        titles = distinct_titles(self._register.titles, taken)
        solved = {row.line: figures for _, row, figures in self._cases if figures["rank"]}
        of_rows = grouped({line: x["warnings"] for line, x in solved.items()}, len(self._cases))
        material = common_note(figures.get("material") for figures in solved.values())
        return {
            "cases": [dict(zip(titles, row.cells, strict=True)) | x for _, row, x in self._cases],
            "warnings": [*self._warnings_of_the_table(), *of_rows],
            "ranking": self._rule,
        } | if_any(material=material, notes=self._register.notes)

    def _explanations(self) -> list[str]:
        return [self._rule, *(f"Note: {text}" for text in self._register.notes)]

    def _remarks(self) -> list[str]:
        return [*self._explanations(), *super()._remarks()]

    def _flat(self) -> list[list[Any]]:
        """For a spreadsheet: the titles, then every row with its own cells, in order of risk."""
        results = display.flat_columns([case.figures for case in self._ranked + self._unranked])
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
