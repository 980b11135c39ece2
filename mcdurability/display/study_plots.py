"""Plots of trajectories, sweeps, sensitivities, fits and forecasts."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from mcdurability.core.errors import require_choice
from mcdurability.core.rounding import to_digits
from mcdurability.core.table import shown
from mcdurability.core.units import SI, scale
from mcdurability.display.axes import labelled, literal, nothing_to_draw, plain_hours

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes

_MOST_BARS = 30
_SHARES_OF_LIFE = 0, 0.1, 0.5, 0.9, 1
# Of the highest pressure. A hydrotest is at about 1.5 times that of service, which is well above.
_SHUT_DOWN_BELOW = 0.4
_UNITS = {"stress": "MPa", "temperature": "°C", "oxide_thickness": "µm", "wall_thickness": "mm"}


def _shades(count: int) -> Any:
    from matplotlib import colormaps

    return colormaps["viridis"](np.linspace(0, 0.9, count))


def plot_trajectory(trajectory: "xr.Dataset", quantity: str, ax: "Axes | None" = None) -> "Axes":
    """Plot a quantity through the wall at five times, or against time if it is one number.

    Arguments:
        trajectory: What `trajectory` returned.
        quantity: One of its variables.
        ax: The Matplotlib axes to draw on, which are returned.

    Example:
        >>> bar = mcd.Bar(material=mcd.steel("P91"), stress=90, temperature=600)
        >>> ax = mcd.plot_trajectory(mcd.trajectory(bar), "creep_strain")
    """
    return plot_state(trajectory, quantity, SI, ax)


def _under_load(trajectory: "xr.Dataset") -> "xr.Dataset":
    """Without its shutdowns, in which only a residual stress is left."""
    if "radial_stress" not in trajectory:
        return trajectory
    at_surfaces = trajectory["radial_stress"].values[:, [0, -1]]
    pressure = np.abs(at_surfaces[:, 1] - at_surfaces[:, 0])
    return trajectory.isel(time=pressure >= _SHUT_DOWN_BELOW * pressure.max())


def plot_state(trajectory: "xr.Dataset", quantity: str, units: str, ax: "Axes | None") -> "Axes":
    require_choice("quantity", quantity, map(str, trajectory.data_vars))
    to = scale(units, next((x for end, x in _UNITS.items() if quantity.endswith(end)), ""))
    label = to.label(quantity.replace("_", " "))
    values = trajectory[quantity]
    if "node" in values.dims and "radius" not in trajectory:
        # The nodes of a mesh lie along no line.
        values, label = values.max("node"), f"largest {label}"
    if "node" not in values.dims:
        ax = labelled(ax, "time, h", label)
        ax.plot(trajectory["time"], to.of(values))
        plain_hours(ax.xaxis)
        return ax
    length, end = scale(units, "mm"), float(trajectory["time"][-1])
    ax, loaded = labelled(ax, length.label("radius"), label), _under_load(trajectory)
    for share, shade in zip(_SHARES_OF_LIFE, _shades(len(_SHARES_OF_LIFE)), strict=True):
        state = loaded.sel(time=share * end, method="nearest")
        when = f"{shown(to_digits(float(state['time']), 3))} h"
        ax.plot(length.of(state["radius"]), to.of(state[quantity]), color=shade, label=when)
    ax.legend(fontsize="small", loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return ax


def plot_sweep(sweep: "xr.Dataset", gamma: float | None = None, ax: "Axes | None" = None) -> "Axes":
    """Plot a γ-life against a sweep's first input, with a curve for each value of the second.

    Any other input is held at its middle value.

    Arguments:
        sweep: What `sweep` returned.
        gamma: One of its percentages.
        ax: The Matplotlib axes to draw on, which are returned.

    Example:
        >>> bar = mcd.Bar(material=mcd.steel("P91"), stress=90, temperature=600)
        >>> ax = mcd.plot_sweep(mcd.sweep(bar, {"load.stress": [80, 90, 100]}, 512))
    """
    first, *others = map(str, sweep["mean_life"].dims)
    name, label = "mean_life", "mean life, h"
    if "gamma" in sweep.dims:
        gamma = gamma or float(sweep["gamma"][sweep.sizes["gamma"] // 2])
        sweep, name, label = (
            sweep.sel(gamma=gamma),
            "gamma_life",
            f"life that {gamma:.10g} % survive, h",
        )
    sweep = sweep.isel({other: sweep.sizes[other] // 2 for other in others[1:]}).sortby(first)
    ax, count = labelled(ax, first, label), sweep.sizes[others[0]] if others else 1
    if not (sweep[name] > 0).any():
        return nothing_to_draw(ax, "No point has this figure")
    for index, shade in enumerate(_shades(count)):
        curve = sweep.isel({others[0]: index}) if others else sweep
        named = others and index % -(-count // 8) == 0
        ax.plot(
            curve[first],
            curve[name],
            ".-",
            color=shade,
            label=f"{float(curve[others[0]]):.4g}" if named else None,
        )
        ax.fill_between(
            curve[first], curve[f"{name}_low"], curve[f"{name}_high"], color=shade, alpha=0.2, lw=0
        )
    ax.set_yscale("log")
    plain_hours(ax.yaxis)
    if others:
        ax.legend(title=literal(others[0]), fontsize="small")
    return ax


def plot_indices(first_order: dict[str, Any], total: dict[str, Any], ax: "Axes | None") -> "Axes":
    ax = labelled(ax, "share of the variance", "")
    names = [name for name in total if first_order[name].value is not None][:_MOST_BARS]
    if not names:
        return nothing_to_draw(ax, "There are no indices")
    for shift, label, indices in ((-0.2, "first order", first_order), (0.2, "total", total)):
        if indices[names[0]].value is None:
            continue
        value, _, high = np.array([indices[name].figures for name in names]).T
        ax.barh(np.arange(len(names)) + shift, value, 0.4, xerr=high - value, label=label)
    ax.set_yticks(range(len(names)), [literal(name).replace(" + ", " +\n") for name in names])
    ax.invert_yaxis()
    ax.legend(loc="lower right")
    return ax


def plot_fit(tests: Any, rupture_time: Callable[[Any, float], Any], ax: "Axes | None") -> "Axes":
    ax, temperatures = labelled(ax, "rupture time, h", "stress, MPa"), np.unique(tests.temperature)
    shades = _shades(len(temperatures))
    for index, (temperature, shade) in enumerate(zip(temperatures, shades, strict=True)):
        here = tests.temperature == temperature
        for runout, marker, fill in ((False, "o", shade), (True, ">", "none")):
            chosen = here & (tests.runout == runout)
            ax.plot(tests.life[chosen], tests.stress[chosen], marker, color=shade, mfc=fill, ms=4)
        if index % -(-len(temperatures) // 8) == 0:
            stresses = np.geomspace(tests.stress[here].min() / 1.1, tests.stress[here].max() * 1.1)
            ax.plot(
                rupture_time(stresses, temperature),
                stresses,
                color=shade,
                label=f"{temperature:.0f} °C",
            )
    if tests.runout.any():
        ax.plot([], [], ">", color="0.3", mfc="none", label="unbroken")
    ax.set(xscale="log", yscale="log")
    plain_hours(ax.yaxis)
    ax.legend(fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def plot_forecast(
    bends: list[dict[str, Any]], settings: dict[str, Any], ax: "Axes | None"
) -> "Axes":
    ax = labelled(ax, "residual strain, %", "bend, worst first")
    shown = [bend for bend in bends if bend["strain"] is not None][:_MOST_BARS]
    layers = (
        ("gamma_strain_bend", f"{settings['gamma']:g} % bound for one bend", "#c6dbef"),
        ("expected_strain", f"expected in {settings['interval']:,.0f} h", "#6baed6"),
        ("strain", "now", "#08519c"),
    )
    for name, label, colour in layers:
        ax.barh(range(len(shown)), [bend[name] or 0 for bend in shown], color=colour, label=label)
    own = {
        place: max(bend["own_trend_strain"], bend["recent_trend_strain"])
        for place, bend in enumerate(shown)
        if bend["trend"]
    }
    if own:
        ax.plot(list(own.values()), list(own), "D", color="C1", label="by its own trend")
    ax.axvline(settings["limit"], color="C3", label="limit")
    ax.set_yticks(range(len(shown)), [literal(bend["bend"]) for bend in shown], fontsize="small")
    ax.invert_yaxis()
    ax.legend(fontsize="small", loc="lower right")
    return ax
