"""Plots of rupture strength."""

from typing import TYPE_CHECKING

from mcdurability.display.axes import labelled
from mcdurability.steels.description import Curves

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_strengths(ax: "Axes", curves: Curves, title: str, x: str, scale: str) -> "Axes":
    from matplotlib.ticker import LogLocator, NullFormatter

    labelled(ax, x, "Stress, MPa")
    for label, points in curves.items():
        ax.plot(*points, label=label)
    ax.set(xscale=scale, yscale="log")
    ax.set_title(title, fontsize="medium")
    ax.yaxis.set_major_locator(LogLocator(subs=(1, 1.5, 2, 3, 5, 7)))
    ax.yaxis.set_major_formatter("{x:g}")
    ax.yaxis.set_minor_formatter(NullFormatter())
    ax.legend(fontsize="small", loc="center left", bbox_to_anchor=(1, 0.5))
    return ax
