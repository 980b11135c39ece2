"""A part's time line as a plot, and an axis of hours that shows dates."""

import datetime as dt
from typing import TYPE_CHECKING

from mcdurability.assessment.figures.time_line import GAP, SOURCES, ShownTimeLine
from mcdurability.core.table import shown_input
from mcdurability.display.axes import labelled, plain_hours
from mcdurability.inputs.calendar import Calendar

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Blue was recorded, green was vouched for, and orange or red is held for want of anything better.
_COLOURS = {
    "record": "C0",
    "repeat": "lightsteelblue",
    "like-record": "C9",
    "constant": "C2",
    "future": "C8",
    "first-row": "C1",
    "last-row": "navajowhite",
    "gap-held": "C3",
    "gap-shutdown": "0.3",
}
# The future takes up this share of all that comes before it.
_FUTURE = 0.25
_MOST_DATES = 6


def legend_above(ax: "Axes") -> None:
    ax.legend(fontsize="small", loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False)


def time_axis(ax: "Axes", calendar: Calendar) -> None:
    """Its data are in hours from new. Its ticks are at round dates, if all its dates are known."""
    from matplotlib import dates

    start, end = ax.get_xlim()
    first, last = (calendar.date_at(hours) for hours in (max(start, 0), end))
    if first is None or last is None or first == last:
        plain_hours(ax.xaxis)
        return
    ends = [dt.datetime.fromisoformat(x).replace(tzinfo=dt.UTC) for x in (first, last)]
    locator = dates.AutoDateLocator(minticks=2, maxticks=_MOST_DATES)
    days = {x.date() for x in dates.num2date(locator.tick_values(*ends)) if ends[0] < x <= ends[1]}
    ticks = sorted(day for day in days if day > ends[0].date())
    form = "%Y" if all((x.month, x.day) == (1, 1) for x in ticks) else "%Y-%m-%d"
    ax.set_xticks([calendar.hours_at(x) for x in ticks], [f"{x:{form}}" for x in ticks])
    ax.set(xlabel="date", xlim=(start, end))


def plot_time_line(line: ShownTimeLine, ax: "Axes") -> "Axes":
    """A bar for each load. Gaps lie on it as a thinner bar."""
    labelled(ax, "time, h", "")
    loads = sorted({name for x in line.lines for names in x.sources.values() for name in names})
    until = (1 + _FUTURE) * max(line.now, *(x.start for x in line.lines)) or line.calendar.year
    unlabelled = dict(SOURCES)
    for each in line.lines:
        width = (until if each.end is None else each.end) - each.start
        for source, names in each.sources.items():
            ax.barh(
                [loads.index(name) for name in names] or [0],
                width,
                left=each.start,
                height=0.2 if each.stretch == GAP else 0.6,
                color=_COLOURS[source],
                # A brief stretch would otherwise have no width at all.
                edgecolor=_COLOURS[source],
                zorder=3 if source == "record" else 4 if each.stretch == GAP else 2,
                label=unlabelled.pop(source, None),
            )
    if line.now:
        ax.axvline(
            line.now, color="k", ls=":", zorder=5, label=line.calendar.date_at(line.now) or "now"
        )
    names = [shown_input(name).replace(" ", "\n") for name in loads] or ["loads"]
    ax.set_yticks(range(len(names)), names, fontsize="small")
    ax.set(xlim=(0, until), ylim=(max(len(names), 2) - 0.4, -0.6))
    legend_above(ax)
    time_axis(ax, line.calendar)
    return ax
