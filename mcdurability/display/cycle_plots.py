"""Plots of starts and stops: one start, the spectrum of cycles, and creep against fatigue."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from mcdurability.components.cycling.transient import Transient
from mcdurability.core.units import scale
from mcdurability.display.axes import labelled, literal, plain_hours
from mcdurability.estimates.cycles import Damages

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MINUTES_PER_HOUR = 60
# The diagram's axes reach down to the least damage, but within these.
_LOWEST, _AT_LEAST_TO = 1e-7, 1e-2


def _over_a_start(
    ax: "Axes", start: Transient, title: str, lines: Mapping[str, np.ndarray]
) -> "Axes":
    ax = labelled(ax, "minutes", title)
    for label, values in lines.items():
        ax.plot(_MINUTES_PER_HOUR * (start.times - start.times[0]), values, label=label)
    ax.legend(fontsize="small")
    return ax


def plot_start_temperatures(start: Transient, units: str, ax: "Axes") -> "Axes":
    to = scale(units, "degC")
    lines = {"steam": start.steam, "bore": start.bore, "wall's mean": start.mean}
    shown = {label: to.of(values) for label, values in lines.items() if values is not None}
    return _over_a_start(ax, start, to.label("temperature"), shown)


def plot_start_stress(start: Transient, units: str, ax: "Axes") -> "Axes":
    to = scale(units, "MPa")
    lines = {"of pressure": start.stress - start.thermal, "thermal": start.thermal}
    shown = {label: to.of(values) for label, values in (lines | {"both": start.stress}).items()}
    return _over_a_start(ax, start, to.label("elastic stress at the hole"), shown)


def plot_spectrum(
    spectra: Mapping[str, tuple[np.ndarray, np.ndarray]], units: str, ax: "Axes"
) -> "Axes":
    """Each has rising ranges of stress, and the cycles in a year that reach them."""
    to = scale(units, "MPa")
    ax = labelled(ax, "cycles in a year that reach it", to.label("range of stress"))
    for label, (ranges, cycles) in spectra.items():
        ax.step(
            cycles,
            to.of(ranges),
            ".-" if len(ranges) < 20 else "-",
            where="post",
            label=literal(label),
        )
    ax.set(xscale="log", ylim=(0, None))
    plain_hours(ax.xaxis)
    ax.legend(fontsize="small")
    return ax


def plot_diagram(damages: Damages, envelope: Damages, ax: "Axes") -> "Axes":
    ax = labelled(ax, "fatigue damage", "creep damage")
    creep, fatigue = (np.maximum(values, _LOWEST) for values in damages)
    ax.plot(fatigue, creep, ".", markersize=3, alpha=0.5, label="sampled parts")
    ax.plot(envelope.fatigue, envelope.creep, color="0.2", label="a crack")
    left, bottom = (min(values.min(initial=1), _AT_LEAST_TO) / 2 for values in (fatigue, creep))
    ax.set(xscale="log", yscale="log", xlim=(left, 2), ylim=(bottom, 2))
    ax.legend(fontsize="small", loc="lower center")
    return ax
