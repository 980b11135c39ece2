"""A ranked register, as a table to read and as a plot."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mcdurability.assessment.assessment import NOT_SETTLED
from mcdurability.assessment.wording import cells
from mcdurability.core.estimate import Estimate
from mcdurability.core.table import Table, shown
from mcdurability.display.axes import labelled, literal, nothing_to_draw, plain_hours

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# More names than this would not be legible on one plot.
MOST_PLOTTED = 30
_LONGEST_NAME = 32
_UNKNOWN = "unknown"
FLAG = "cavities or cracks"


class Line(NamedTuple):
    """A ranked case. `life` is the remaining γ-life that stands for it."""

    label: str
    consequence: float
    gamma: float | None
    life: Estimate
    figures: dict[str, Any]
    # The hours of its calendar year.
    year: float
    is_flagged: bool


def _life_title(lines: Sequence[Line]) -> str:
    gammas = {line.gamma for line in lines if line.gamma is not None}
    return f"{gammas.pop():.10g} % life left" if len(gammas) == 1 else "γ-life left"


def _small(value: float | None) -> str:
    return _UNKNOWN if value is None else f"{value:.1e}" if value < 0.01 else f"{value:.2g}"


def _chance(estimate: dict[str, Any]) -> str:
    """With no sampled failure, all that is known is a bound."""
    if estimate["value"] == 0 and estimate["high"]:
        return f"< {_small(estimate['high'])}"
    return _small(estimate["value"])


def _years_to_inspection(line: Line) -> float | None:
    case = line.figures
    hours = case.get("inspect_by", {}).get("value")
    return None if hours is None else (hours - case.get("survived", 0)) / line.year


def _inspect_by(line: Line) -> Any:
    if (years := _years_to_inspection(line)) is None:
        return None
    due = line.figures["inspect_by"]
    time = Estimate(due["value"], due["low"], due["high"])
    hours, date = cells(time, line.figures.get("survived", 0))[0], due.get("date")
    when = f"{f'{date}, ' if date else ''}in {years:.1f} years" if years > 0 else "now"
    return f"{shown(hours)} ({when})"


def _is_date_unsettled(line: Line) -> bool:
    """A call to inspect now is never hidden."""
    years = _years_to_inspection(line)
    return "inspect_by" in line.figures["unsettled"] and (years is None or years > 0)


def _of_any_tube(case: dict[str, Any], spans: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """A bank has its spans ahead after its other times."""
    of_bank = case["bank"]["failure_probability"][-len(spans) :] if "bank" in case else spans
    return [span | own for span, own in zip(spans, of_bank, strict=False)]


def _ahead(cases: Sequence[dict[str, Any]]) -> dict[str, list[Any]]:
    """A column for each span that any row has."""
    figure, columns = "failure_probability_ahead", dict[str, list[Any]]()
    for place, case in enumerate(cases):
        for chance in _of_any_tube(case, case.get(figure, [])):
            column = columns.setdefault(f"P(in {chance['years']:.3g} y)", [None] * len(cases))
            column[place] = _unless_unsettled(case, figure, _chance(chance))
    return columns


def _next_year(case: dict[str, Any]) -> str:
    """It may lie within the record, though the years that the risk rests on do not."""
    chance = _chance(case["next_year_failure_probability"])
    return _unless_unsettled(case, "risk", chance) if chance == _UNKNOWN else chance


def _unless_unsettled(case: dict[str, Any], figure: str, cell: Any) -> Any:
    """A column has no room to qualify a number, so that is left to the row's own results."""
    return NOT_SETTLED.lower() if figure in case["unsettled"] else cell


def ranked_table(title: str, lines: Sequence[Line], has_consequences: bool) -> Table:
    cases = [line.figures for line in lines]
    columns = {
        "rank": [x["rank"] for x in cases],
        "row": [x["row"] for x in cases],
        "location": [line.label for line in lines],
        "flag": [FLAG if line.is_flagged else "" for line in lines],
        "tubes": [x["bank"]["in_service"] if "bank" in x else 1 for x in cases],
        "served, h": [x.get("survived", 0) for x in cases],
        "P(next year)": [_next_year(x) for x in cases],
        **_ahead(cases),
        "consequence": [line.consequence for line in lines],
        "risk": [_unless_unsettled(x, "risk", _small(x["risk"]["value"])) for x in cases],
        "over years": [x["risk"]["years"] and round(x["risk"]["years"], 1) for x in cases],
        f"{_life_title(lines)}, h": [
            _unless_unsettled(line.figures, "life", cells(line.life)[0]) for line in lines
        ],
        "inspect by, h": [
            NOT_SETTLED.lower() if _is_date_unsettled(x) else _inspect_by(x) for x in lines
        ],
        "warnings": [len(x["warnings"]) for x in cases],
    }
    is_used = {
        "flag": any(columns["flag"]),
        "tubes": any("bank" in x for x in cases),
        "consequence": has_consequences,
        "inspect by, h": any("inspect_by" in x for x in cases),
        "warnings": any(columns["warnings"]),
    }
    used = {name: column for name, column in columns.items() if is_used.get(name, True)}
    return Table(title, list(used), list(zip(*used.values(), strict=True)))


def plot_lives(lines: Sequence[Line], ax: "Axes | None") -> "Axes":
    lines, title = lines[:MOST_PLOTTED], _life_title(lines)
    ax = labelled(ax, "Years from now", "")
    settled = {place: x for place, x in enumerate(lines) if "life" not in x.figures["unsettled"]}
    known = [(place, x.life) for place, x in settled.items() if (x.life.value or 0) > 0]
    if not known:
        return nothing_to_draw(ax, "No row has a remaining life to show")
    places = [place for place, _ in known]
    # A bound that is not known is drawn at the value.
    hours = [[life.value if x is None else x for x in life.figures] for _, life in known]
    value, low, high = np.array(hours, float).T / [lines[place].year for place in places]
    ax.hlines(places, low, high)
    ax.plot(value, places, "o", markersize=4, label=f"{title}, with its interval")
    due = [
        (_years_to_inspection(line), place)
        for place, line in enumerate(lines)
        if not _is_date_unsettled(line)
    ]
    if ahead := [(years, place) for years, place in due if years is not None and years > 0]:
        ax.plot(*zip(*ahead, strict=True), "D", markersize=4, color="C1", label="Inspect by")
    if passed := [place for years, place in due if years is not None and years <= 0]:
        # A logarithmic axis has no place for now, so these sit on its edge.
        edge = ax.get_yaxis_transform()
        ax.plot(
            [0] * len(passed), passed, "C3>", label="Inspect now", transform=edge, clip_on=False
        )
    for place in set(range(len(lines))) - set(places):
        text = _unless_unsettled(lines[place].figures, "life", "no figure")
        ax.text(0.03, place, text, transform=ax.get_yaxis_transform(), va="center")
    names = [f"{x.figures['rank']}. {literal(x.label[:_LONGEST_NAME])}" for x in lines]
    ax.set_yticks(range(len(lines)), names, fontsize="small")
    ax.set(xscale="log", ylim=(len(lines) - 0.5, -0.5))
    plain_hours(ax.xaxis)
    ax.legend(fontsize="small", loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False)
    return ax
