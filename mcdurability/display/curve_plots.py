"""Plots of creep curves and of the law that was fitted to them."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mcdurability.display.axes import labelled, literal, plain_hours

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# With more curves than this, a legend would hide them.
_MOST_NAMED = 10


class DrawnCurve(NamedTuple):
    """The `band` has the low, the median and the high strain at each of the `hours`."""

    name: str
    times: np.ndarray
    strains: np.ndarray
    hours: np.ndarray
    band: np.ndarray


def plot_curves(curves: Sequence[DrawnCurve], ax: "Axes | None") -> "Axes":
    ax = labelled(ax, "time, h", "creep strain, %, and its 90 % band")
    top = 150 * max(curve.strains.max() for curve in curves)
    for curve in curves:
        (points,) = ax.plot(curve.times, 100 * curve.strains, ".", label=literal(curve.name))
        low, median, high = 100 * curve.band
        ax.plot(curve.hours, median, color=points.get_color(), linewidth=1)
        ax.fill_between(
            curve.hours, low, np.minimum(high, top), color=points.get_color(), alpha=0.1, lw=0
        )
    ax.set(xscale="log", yscale="log", ylim=(None, top))
    plain_hours(ax.xaxis)
    if len(curves) <= _MOST_NAMED:
        ax.legend(fontsize="x-small")
    return ax


def plot_rates(
    stress: np.ndarray,
    temperature: np.ndarray,
    rates: np.ndarray,
    along: np.ndarray,
    fitted: Mapping[float, Sequence[float]],
    ax: "Axes | None",
) -> "Axes":
    """The first three are of the tests. The law's are `fitted` by temperature, `along` stresses."""
    ax = labelled(ax, "stress, MPa", "least creep rate, 1/h")
    for celsius in sorted(fitted):
        own = temperature == celsius
        (points,) = ax.plot(stress[own], rates[own], "o", label=f"{celsius:g} °C")
        ax.plot(along, fitted[celsius], color=points.get_color(), linewidth=1)
    ax.set(xscale="log", yscale="log")
    plain_hours(ax.xaxis)
    if len(fitted) <= _MOST_NAMED:
        ax.legend(fontsize="small")
    return ax


def plot_isochronous(
    stresses: np.ndarray, strains: Mapping[float, np.ndarray], celsius: float, ax: "Axes | None"
) -> "Axes":
    """The `strains` are by hours. Each curve ends where the median specimen would have broken."""
    ax = labelled(ax, f"creep strain at {celsius:g} °C, %", "stress, MPa")
    for hours, own in strains.items():
        if np.isfinite(own).any():
            ax.plot(100 * own, stresses, label=f"{hours:,.0f} h")
    ax.set_xlim(left=0)
    ax.legend(fontsize="small")
    return ax
