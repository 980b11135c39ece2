"""The number of failures ahead, as a plot."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from mcdurability.assessment.counts import Within
from mcdurability.display.axes import labelled, nothing_to_draw

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_counts(spans: Sequence[Within], ax: "Axes | None") -> "Axes":
    from matplotlib.ticker import MaxNLocator

    ax = labelled(ax, "years from today", "failures")
    known = [(years, x.expected.value, *x.spread.band) for years, x in spans if x.spread]
    if not known:
        return nothing_to_draw(ax, "The failures ahead are not known")
    years, expected, low, high = zip((0, 0, 0, 0), *known, strict=True)
    ax.fill_between(years, low, high, alpha=0.25, label="90 % band")
    ax.plot(years, expected, marker=".", label="expected")
    if apart := [(t, x.if_independent.band[1]) for t, x in spans if x.if_independent]:
        ax.plot(*zip(*apart, strict=True), "k:", label="top of the band, if nothing were shared")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlim=(0, None), ylim=(0, None))
    ax.legend(loc="upper left")
    return ax
