"""The figures and the notices of a run, which every output shows as they are."""

import dataclasses
import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

from mcdurability.assessment import figures
from mcdurability.assessment.figure import Cell, Figure, Finding
from mcdurability.core.discovery import modules_of
from mcdurability.core.notices import EVERY_FIGURE, Notice, distinct, in_json
from mcdurability.core.table import Table
from mcdurability.core.units import SI
from mcdurability.estimates.checks import notices_of
from mcdurability.estimates.run import Run

NOT_SETTLED = "Not settled"
SomeFigure = TypeVar("SomeFigure", bound=Figure)


@dataclasses.dataclass(frozen=True)
class Assessment:
    """The figures named in `unsettled` have no verdict. Those in `withheld` lack numbers too."""

    figures: tuple[Figure, ...]
    findings: tuple[Finding, ...]
    notices: tuple[Notice, ...]
    unsettled: tuple[str, ...]
    withheld: tuple[str, ...]
    # What a figure is of, by its name, where that is not plain.
    subjects: Mapping[str, str] = dataclasses.field(default_factory=dict)

    def figure(self, kind: type[SomeFigure]) -> SomeFigure | None:
        return next((figure for figure in self.figures if isinstance(figure, kind)), None)

    def to_dict(self) -> dict[str, Any]:
        found = {key: x for figure in self.figures for key, x in figure.json().items()}
        doubts = {"unsettled": list(self.unsettled), "withheld": list(self.withheld)}
        return found | doubts | in_json(self.notices)

    def tables(self, units: str = SI) -> list[Table]:
        return [*self.result_tables(units), *self.method_tables(units)]

    def result_tables(self, units: str) -> list[Table]:
        return self._tables_of((x for x in self.figures if not x.is_method), units)

    def method_tables(self, units: str) -> list[Table]:
        return self._tables_of((x for x in self.figures if x.is_method), units)

    def _tables_of(self, chosen: Iterable[Figure], units: str) -> list[Table]:
        found: list[Table] = []
        for figure in chosen:
            doubt = NOT_SETTLED if figure.name in self.unsettled else None
            marks = doubt, self.subjects.get(figure.name)
            opening = "".join(f"{mark}. " for mark in marks if mark)
            found += (x._replace(title=opening + x.title) for x in figure.tables(units))
        return found

    def columns(self) -> dict[str, Cell]:
        found = {title: x for figure in self.figures for title, x in figure.columns().items()}
        return found | ({"unsettled": " ".join(self.unsettled)} if self.unsettled else {})


def _kinds_of_figure() -> Iterator[type[Figure]]:
    for module in modules_of(figures.__name__):
        own = (x for x in vars(module).values() if getattr(x, "__module__", "") == module.__name__)
        yield from (x for x in own if isinstance(x, type) and issubclass(x, Figure))


def _names(affected: frozenset[str], figure: str) -> bool:
    return figure in affected or EVERY_FIGURE in affected


def withheld_after(notices: Iterable[Notice], figure: str) -> float:
    """The hours from new beyond which the figure of this name has no numbers."""
    return min((x.since for x in notices if _names(x.withholds, figure)), default=math.inf)


def unsettled_after(notices: Iterable[Notice], figure: str) -> float:
    causes = (x for x in notices if _names(x.unsettles | x.withholds, figure))
    return min((cause.since for cause in causes), default=math.inf)


def _until(figure: SomeFigure, time: float) -> SomeFigure:
    return figure if time == math.inf else figure.until(time)


def _finding(figure: Figure, settled: Figure, since: float) -> Finding | None:
    finding = figure.finding()
    if finding is None or finding.calls_to_act or finding == settled.finding():
        return finding
    doubted = f"the service after {since:,.0f} hours" if since else "service that is not known"
    detail = f"It rests on {doubted}. The warnings say what settles it."
    return Finding(finding.topic, NOT_SETTLED, detail)


def _notices(given: Figure, settled: Figure) -> list[Notice]:
    """A note gives advice, so it must not rest on what is unsettled."""
    sure = set(settled.notices())
    return [notice for notice in given.notices() if notice.kind == "warning" or notice in sure]


def figures_of(run: Run, but: Collection[str] = ()) -> list[Figure]:
    """All that the run alone gives, but for those with these names."""
    return list(filter(None, (x.of(run) for x in _kinds_of_figure() if x.name not in but)))


def assess(run: Run) -> Assessment:
    return assess_only(run, figures_of(run))


def assess_only(
    run: Run,
    chosen: Sequence[Figure],
    said: Iterable[Notice] = (),
    subjects: Mapping[str, str] | None = None,
) -> Assessment:
    """`said` are notices that need more than the run, such as a bank's.

    If there are `subjects`, the figures of the first lead.
    """
    subjects = subjects or {}
    first = next(iter(subjects.values()), None)
    notices = [*notices_of(run), *said]
    shown, findings, of_figures, unsettled, withheld = [], [], [], [], []
    for figure in sorted(chosen, key=lambda x: (subjects.get(x.name) != first, x.place)):
        since = unsettled_after(notices, figure.name)
        settled = _until(figure, since)
        given = settled if figure.is_verdict else as_given(notices, figure)
        shown.append(given)
        if finding := _finding(figure, settled, since):
            subject = subjects.get(figure.name)
            findings.append(
                finding._replace(topic=f"{subject}. {finding.topic}") if subject else finding
            )
        of_figures += _notices(given, settled)
        if settled != figure:
            unsettled.append(figure.name)
        if given != figure:
            withheld.append(figure.name)

    return Assessment(
        tuple(shown),
        tuple(findings),
        tuple(distinct([*notices, *of_figures])),
        tuple(unsettled),
        tuple(withheld),
        subjects,
    )


def as_given(notices: Iterable[Notice], figure: SomeFigure) -> SomeFigure:
    """Without the numbers that these notices withhold."""
    return _until(figure, withheld_after(notices, figure.name))
