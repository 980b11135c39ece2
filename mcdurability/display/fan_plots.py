"""Bands of percentiles against time."""

from typing import TYPE_CHECKING

import numpy as np

from mcdurability.core.errors import InputError, require_choice
from mcdurability.display.axes import labelled, literal, plain_hours

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes


def draw_bands(
    ax: "Axes", times: np.ndarray, percentiles: np.ndarray, values: np.ndarray
) -> "Axes":
    """`values` has a column for each of the `percentiles`, which are paired from the outside in."""
    count = len(percentiles)
    for low in range(count // 2):
        label = f"{percentiles[low]:g} to {percentiles[-1 - low]:g} %"
        sides = values[:, low], values[:, -1 - low]
        ax.fill_between(times, *sides, color="C0", alpha=0.2 + 0.1 * low, lw=0, label=label)
    if count % 2:
        ax.plot(times, values[:, count // 2], color="C0", label=f"{percentiles[count // 2]:g} %")
    plain_hours(ax.xaxis)
    ax.legend(fontsize="small")
    return ax


def plot_fan(fan: "xr.Dataset", quantity: str, ax: "Axes | None" = None) -> "Axes":
    """Plot the percentiles of one output over time, among the parts that are still whole.

    Arguments:
        fan: What `LifeDistribution.fan` returned.
        quantity: One of its outputs.
        ax: The Matplotlib axes to draw on, which are returned.

    Example:
        >>> bar = mcd.Bar(material=mcd.steel("P91"), stress=90, temperature=600)
        >>> fan = mcd.simulate(bar, 500).fan(outputs=["creep_strain"])
        >>> ax = mcd.plot_fan(fan, "creep_strain")
    """
    if "percentile" not in fan.dims:
        raise InputError("fan: must be what the method `fan` of a run's lives returns")
    require_choice("quantity", quantity, (str(x) for x in fan.data_vars if f"{x}_low" in fan))
    shown, unit = fan[quantity].sortby("time"), fan[quantity].attrs.get("units", "1")
    label = literal(quantity.replace("_", " ")) + ("" if unit == "1" else f", {unit}")
    ax = labelled(ax, "time, h", label)
    return draw_bands(ax, shown["time"].values, shown["percentile"].values, shown.values)
