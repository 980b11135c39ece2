"""Plots of a part's service: its operating record, its rupture curve and what drives its life."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mcdurability.core.estimate import Estimate
from mcdurability.core.rounding import to_digits
from mcdurability.core.table import shown, shown_input
from mcdurability.core.units import ShownUnit, scale
from mcdurability.display.axes import labelled, literal, plain_hours
from mcdurability.display.time_line import legend_above, time_axis
from mcdurability.inputs.time_line import DoubtedCells
from mcdurability.planning.settings import Report

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A long record keeps the lowest and the highest value of so many spans, which is one for each dot.
_SPANS = 800
# The future takes up at least this share of the record's length.
_LEAST_FUTURE = 0.15
# This quantile of a record is in service, even if half of its rows are shutdowns.
_USUAL = 0.75
# As Matplotlib leaves above any line.
_HEADROOM = 0.05
# The rupture plot reaches this factor in time beyond the service point and the curve beside it.
_HOURS_MARGIN = 20
# There is room for so many, or one alone would fill the plot.
_FEWEST_BARS = 4


class LoadLine(NamedTuple):
    """The corners of a load's line. It then holds on at the level `after`, unless it repeats.

    Only what lies between the two hours of `recorded` is from the record.
    """

    times: np.ndarray
    values: np.ndarray
    after: float | None
    recorded: tuple[float, float]
    period: float | None


class ServicePoint(NamedTuple):
    """`temperature` is None if the law has none. `hours` are those served, or a median life."""

    stress: float
    temperature: float | None
    hours: float
    is_served: bool


class RuptureCurve(NamedTuple):
    """Hours to rupture at each stress: the median, the central 90 %, and at other temperatures."""

    stresses: np.ndarray
    median: np.ndarray
    low: np.ndarray
    high: np.ndarray
    neighbours: dict[float, np.ndarray]
    tested_stress: tuple[float, ...] | None

    def hours_at(self, stress: float, along: np.ndarray) -> float:
        """`along` is the median, or the curve of a neighbour."""
        return float(np.exp(np.interp(np.log(stress), np.log(self.stresses), np.log(along))))


def _envelope(times: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Thinning by a stride would lose the brief excursions that do most of the damage."""
    if len(times) <= 4 * _SPANS:
        return times, values
    starts = np.unique(
        np.searchsorted(times, np.linspace(times[0], times[-1], _SPANS, endpoint=False))
    )
    ends = np.r_[starts[1:], len(times)] - 1
    extremes = np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)
    corners = np.c_[values[starts], *extremes, values[ends]]
    return np.c_[times[starts], times[starts], times[ends], times[ends]].ravel(), corners.ravel()


def plot_record(
    record: LoadLine,
    name: str,
    to: ShownUnit,
    report: Report,
    span: float | None,
    doubted: DoubtedCells | None,
    ax: "Axes",
) -> "Axes":
    """What is over a `span` below the usual value runs off the foot of the plot."""
    labelled(ax, "time, h", to.label(shown_input(name)))
    (start, end), now, last = record.recorded, report.survived, record.times[-1]
    ax.plot(
        *_between(record, start, end, to), "C0", lw=1, label="recorded" if end > start else None
    )
    assumed = [_between(record, a, b, to) for a, b in ((0.0, start), (end, last)) if a < b]
    if record.after is not None:
        until = (1 + _LEAST_FUTURE) * max(last, now) or 1.0
        assumed.append((np.array([last, until]), np.full(2, to.of(record.after))))
    for place, line in enumerate(assumed):
        ax.plot(*line, "C1--", lw=1, label=None if place else "assumed")
    if now and record.after is not None:
        ax.axvline(now, color="0.3", ls=":", label="now")
    if doubted is not None:
        _mark(ax, doubted.unused, "0.4", "not used")
        _mark(ax, doubted.suspect, "C3", "doubtful")
    if len(ax.get_legend_handles_labels()[1]) > 1:
        legend_above(ax)
    if span is not None:
        foot = to.of(np.quantile(record.values, _USUAL)) - span
        lowest, highest = ax.dataLim.intervaly
        if lowest < foot and (record.after is None or to.of(record.after) > foot):
            ax.set_ylim(foot, highest + (highest - foot) * _HEADROOM)
    time_axis(ax, report.calendar)
    return ax


def _between(
    record: LoadLine, start: float, end: float, to: ShownUnit
) -> tuple[np.ndarray, np.ndarray]:
    rows = slice(np.searchsorted(record.times, start), np.searchsorted(record.times, end, "right"))
    return _envelope(record.times[rows], to.of(record.values[rows]))


def _mark(ax: "Axes", times: np.ndarray, colour: str, label: str) -> None:
    """Along the foot of the plot, since a cell that is not used may have no value."""
    if len(times):
        _, one_for_each_dot = np.unique(
            (times - times[0]) // (np.ptp(times) / _SPANS or 1), return_index=True
        )
        marks, foot = times[one_for_each_dot], ax.get_xaxis_transform()
        ax.plot(
            marks,
            np.full(len(marks), _HEADROOM / 2),
            "|",
            color=colour,
            label=label,
            transform=foot,
        )


def plot_rupture(curve: RuptureCurve, point: ServicePoint, units: str, ax: "Axes") -> "Axes":
    stress, degrees = scale(units, "MPa"), scale(units, "degC")
    labelled(ax, "time to rupture, h", stress.label("stress"))
    levels = stress.of(curve.stresses)

    def at(temperature: float | None) -> str:
        return "" if temperature is None else f" at {degrees.of(temperature):,.0f} {degrees.unit}"

    ax.plot(curve.median, levels, "C0", label=f"median{at(point.temperature)}")
    if np.any(curve.high > curve.low):
        ax.fill_betweenx(levels, curve.low, curve.high, alpha=0.2, lw=0, label="90 % of the steel")
    for (temperature, hours), style in zip(curve.neighbours.items(), ("--", ":"), strict=False):
        ax.plot(hours, levels, color="0.4", ls=style, lw=1, label=at(temperature).lstrip())
    if curve.tested_stress:
        lowest, highest = map(stress.of, curve.tested_stress)
        untested = [x for x in ((levels[0], lowest), (highest, levels[-1])) if x[0] < x[1]]
        for index, span in enumerate(untested):
            ax.axhspan(*span, color="0.92", zorder=0, label=None if index else "beyond the tests")
    what = "served" if point.is_served else "median life"
    label = f"{what}: {shown(to_digits(stress.of(point.stress), 3))} {stress.unit}"
    ax.plot(point.hours, stress.of(point.stress), "C3o", label=label)
    beside = curve.hours_at(point.stress, curve.median)
    shown_hours = min(point.hours, beside) / _HOURS_MARGIN, max(point.hours, beside) * _HOURS_MARGIN
    ax.set(xscale="log", yscale="log", xlim=shown_hours, ylim=(levels[0], levels[-1]))
    plain_hours(ax.xaxis)
    plain_hours(ax.yaxis)
    ax.legend(fontsize="x-small", loc="best")
    return ax


def plot_drivers(shares: dict[str, Estimate], ax: "Axes") -> "Axes":
    labelled(ax, "share of the scatter in life, %", "")
    value, _, high = 100 * np.array([share.figures for share in shares.values()], float).T
    bars = ax.barh(range(len(shares)), value, xerr=high - value)
    ax.bar_label(bars, fmt="{:.0f}", padding=2, fontsize="small")
    names = [" +\n".join(map(literal, name.split(" + "))) for name in shares]
    # The name of a law's constant would not tell an engineer what it stands for.
    names = [f"{x}\n(the steel)" if x.startswith("material.") else x for x in names]
    ax.set_yticks(range(len(shares)), names, fontsize="small")
    # The right end leaves room for a label.
    ax.set(
        xlim=(0, 115), xticks=range(0, 101, 25), ylim=(max(len(shares), _FEWEST_BARS) - 0.5, -0.5)
    )
    return ax
