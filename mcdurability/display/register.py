"""A ranked register, as a table to read, as columns for a spreadsheet and as a plot."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from mcdurability.display.axes import labelled, literal, nothing_to_draw, plain_hours
from mcdurability.display.table import HOURS_PER_YEAR, Table, figures, shown

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# More names than this would not be legible on one plot.
MOST_PLOTTED = 30
_LONGEST_NAME = 32
_SIDES = {"value": "", "low": "_low", "high": "_high"}


class Line(NamedTuple):
    """A ranked case. `life` is the remaining γ-life that stands for it."""

    label: str
    consequence: float
    life: dict[str, Any]
    figures: dict[str, Any]


def _life_title(lines: Sequence[Line]) -> str:
    gammas = {line.life["gamma"] for line in lines} - {None}
    return f"{gammas.pop():.10g} % life left" if len(gammas) == 1 else "γ-life left"


def _small(value: float | None) -> str:
    return "unknown" if value is None else f"{value:.1e}" if value < 0.01 else f"{value:.2g}"


def _chance(estimate: dict[str, Any]) -> str:
    """With no sampled failure, all that is known is a bound."""
    if estimate["value"] == 0 and estimate["high"]:
        return f"< {_small(estimate['high'])}"
    return _small(estimate["value"])


def _years_to_inspection(case: dict[str, Any]) -> float | None:
    hours = case.get("inspect_by", {}).get("value")
    return None if hours is None else (hours - case.get("survived", 0)) / HOURS_PER_YEAR


def _inspect_by(case: dict[str, Any]) -> Any:
    if (years := _years_to_inspection(case)) is None:
        return None
    hours = figures(case["inspect_by"], case.get("survived", 0))[0]
    return f"{shown(hours)} " + (f"(in {years:.1f} years)" if years > 0 else "(now)")


def ranked_table(title: str, lines: Sequence[Line], has_consequences: bool) -> Table:
    cases = [line.figures for line in lines]
    columns = {
        "rank": [x["rank"] for x in cases],
        "row": [x["row"] for x in cases],
        "location": [line.label for line in lines],
        "served, h": [x.get("survived", 0) for x in cases],
        "P(next year)": [_chance(x["next_year_failure_probability"]) for x in cases],
        "consequence": [line.consequence for line in lines],
        "risk": [_small(x["risk"]["value"]) for x in cases],
        "over years": [x["risk"]["years"] and round(x["risk"]["years"], 1) for x in cases],
        f"{_life_title(lines)}, h": [figures(line.life)[0] for line in lines],
        "inspect by, h": [_inspect_by(x) for x in cases],
        "warnings": [len(x["warnings"]) for x in cases],
    }
    is_used = {
        "consequence": has_consequences,
        "inspect by, h": any("inspect_by" in x for x in cases),
        "warnings": any(columns["warnings"]),
    }
    used = {name: cells for name, cells in columns.items() if is_used.get(name, True)}
    return Table(title, list(used), list(zip(*used.values(), strict=True)))


def _with_interval(name: str, estimate: dict[str, Any]) -> dict[str, Any]:
    return {name + ending: estimate[side] for side, ending in _SIDES.items()}


def _flat(case: dict[str, Any]) -> dict[str, Any]:
    flat = {"rank": case["rank"], "row": case["row"]}
    if "error" in case:
        return flat
    flat |= {"risk": case["risk"]["value"], "risk_years": case["risk"]["years"]}
    flat["survived"] = case.get("survived", 0.0)
    for name in ("next_year_failure_probability", "inspect_by"):
        flat |= _with_interval(name, case[name]) if name in case else {}
    for life in case.get("remaining_life", case)["gamma_life"]:
        flat |= _with_interval(f"remaining_life_{life['gamma']:.10g}", life)
    for chance in case["failure_probability"]:
        flat |= _with_interval(f"failure_probability_{chance['time']:.10g}", chance)
    flat |= {"life_used": case["life_used"]["median"]} if case.get("life_used") else {}
    flat |= {name: case[name] for name in ("effective_samples",) if name in case}
    return flat | {"samples": case["samples"]["total"]}


def flat_columns(cases: Sequence[dict[str, Any]]) -> dict[str, list[Any]]:
    """`rank` comes first. Times are in hours, and a figure that a case has not is None."""
    rows = [_flat(case) for case in cases]
    names = dict.fromkeys(name for row in sorted(rows, key=len, reverse=True) for name in row)
    return {name: [row.get(name) for row in rows] for name in names} | {
        "warnings": [" ".join(case["warnings"]) for case in cases],
        "error": [case.get("error", "") for case in cases],
    }


def plot_lives(lines: Sequence[Line], ax: "Axes | None") -> "Axes":
    lines, title = lines[:MOST_PLOTTED], _life_title(lines)
    ax = labelled(ax, "Years from now", "")
    known = [(place, x.life) for place, x in enumerate(lines) if (x.life["value"] or 0) > 0]
    if not known:
        return nothing_to_draw(ax, "No row has a remaining life to show")
    places = [place for place, _ in known]
    value, low, high = (
        [
            (life["value"] if life[side] is None else life[side]) / HOURS_PER_YEAR
            for _, life in known
        ]
        for side in _SIDES
    )
    ax.hlines(places, low, high)
    ax.plot(value, places, "o", markersize=4, label=f"{title}, with its interval")
    due = [(_years_to_inspection(line.figures), place) for place, line in enumerate(lines)]
    if ahead := [(years, place) for years, place in due if years is not None and years > 0]:
        ax.plot(*zip(*ahead, strict=True), "D", markersize=4, color="C1", label="Inspect by")
    if passed := [place for years, place in due if years is not None and years <= 0]:
        # A logarithmic axis has no place for now, so these sit on its edge.
        edge = ax.get_yaxis_transform()
        ax.plot(
            [0] * len(passed), passed, "C3>", label="Inspect now", transform=edge, clip_on=False
        )
    for place in set(range(len(lines))) - set(places):
        ax.text(0.03, place, "no figure", transform=ax.get_yaxis_transform(), va="center")
    names = [f"{x.figures['rank']}. {literal(x.label[:_LONGEST_NAME])}" for x in lines]
    ax.set_yticks(range(len(lines)), names, fontsize="small")
    ax.set(xscale="log", ylim=(len(lines) - 0.5, -0.5))
    plain_hours(ax.xaxis)
    ax.legend(fontsize="small", loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False)
    return ax
