"""Plots of a life distribution."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from mcdurability.assessment.assessment import NOT_SETTLED
from mcdurability.assessment.wording import cells
from mcdurability.core.errors import InputError, require_choice
from mcdurability.core.estimate import Estimate
from mcdurability.core.rounding import to_digits
from mcdurability.core.table import shown
from mcdurability.core.units import SI, scale
from mcdurability.display.axes import labelled, literal, nothing_to_draw, plain_hours
from mcdurability.estimates.run import Run
from mcdurability.estimates.updating.decision import NO_LIMIT

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TOO_FEW = "Too few samples fail in the time ahead"
# The hazard's axis reaches this factor beyond what is known of it.
_MARGIN = 3
_ROOM_FOR_A_LEGEND = 1.25


def _time_axis(ax: "Axes", times: Any) -> bool:
    """Logarithmic if the times are spaced that way. Returns whether they are."""
    steps = np.diff(times)
    wide = len(steps) > 1 and steps[-1] > 5 * np.median(steps[:3])
    ax.set_xscale("log" if wide else "linear")
    plain_hours(ax.xaxis)
    return bool(wide)


def _band(ax: "Axes", x: Any, frame: Any, label: str, factor: Any = 1.0, **style: Any) -> None:
    value, low, high = (
        factor * np.asarray(frame[name], float) for name in ("value", "low", "high")
    )
    (line,) = ax.plot(x, value, label=label, **style)
    ax.fill_between(
        x, low, np.where(np.isfinite(high), high, np.nan), color=line.get_color(), alpha=0.25, lw=0
    )


def _smooth_band(ax: "Axes", curve: Any, factor: Any = 1.0) -> None:
    label = "mean over a repeat of the record" if curve.period else "sampled"
    _band(ax, curve.time, curve._asdict(), label, factor)


def _hours(estimate: Estimate, run: Run) -> str:
    return f"{shown(cells(estimate, run.report.survived)[0])} h"


def _density(run: Run, ax: "Axes | None") -> "Axes":
    ax, curve = labelled(ax, "life, h", "share of failures per hour"), run.smooth("density")
    atoms, gamma = run.atoms(), run.report.leading_gamma
    if curve is None and not atoms:
        return nothing_to_draw(ax, _TOO_FEW)
    later = [time for time in atoms if time > 0]
    ax.update_datalim([[time, 0] for time in later])
    if curve is not None:
        # On a logarithmic axis the density is per decade, so that equal areas hold equal shares.
        if wide := _time_axis(ax, curve.time):
            ax.set_ylabel("share per decade of life")
        _smooth_band(ax, curve, math.log(10) * curve.time if wide else 1.0)
    for time, share in atoms.items():
        label = f"{shown(to_digits(100 * share, 2))} % fail at exactly {shown(time)} h"
        ax.axvline(time if time > 0 else ax.get_xlim()[0], color="C3", lw=2, label=label)
    if (life := run.gamma_life(gamma)).value is not None and life.value > 0:
        label = f"{gamma:.10g} % survive {_hours(life, run)}"
        ax.axvline(life.value, color="0.3", ls="--", label=label)
    ax.set_ylim(0, _ROOM_FOR_A_LEGEND * ax.get_ylim()[1])
    plain_hours(ax.xaxis)
    ax.legend(fontsize="small", loc="upper right")
    return ax


def _probability(run: Run, ax: "Axes | None") -> "Axes":
    ax, frame = labelled(ax, "time, h", "failure probability"), run.curve()
    if not len(frame):
        return nothing_to_draw(ax, _TOO_FEW)
    _band(ax, frame["time"], frame[["value", "low", "high"]].where(frame["value"] > 0), "sampled")
    ax.set_yscale("log")
    ax.set_ylim(min(max(ax.get_ylim()[0], 0.1 / run.counts["total"]), 0.1), 1.5)
    _time_axis(ax, frame["time"])
    return ax


def _hazard(run: Run, ax: "Axes | None") -> "Axes":
    ax, curve = labelled(ax, "time, h", "hazard, per hour"), run.smooth("hazard")
    if curve is None:
        return nothing_to_draw(
            ax, "The samples fail at the same instant" if run.atoms() else _TOO_FEW
        )
    _smooth_band(ax, curve)
    ax.set_yscale("log")
    # Where none fails, the smooth curve falls without end.
    lowest = curve.high.min() / _MARGIN
    ax.set_ylim(max(ax.get_ylim()[0], lowest), _MARGIN * curve.value.max())
    _time_axis(ax, curve.time)
    if curve.period:
        ax.legend(fontsize="small")
    return ax


def _life_frame(estimates: list[Any]) -> dict[str, np.ndarray]:
    rows = np.array([estimate.figures for estimate in estimates], float)
    return dict(zip(("value", "low", "high"), rows.T, strict=True))


def _gamma(run: Run, ax: "Axes | None") -> "Axes":
    ax, shares = (
        labelled(ax, "γ: the share that survives, %", "γ-life, h"),
        np.geomspace(0.5, 1e-4, 60),
    )
    frame = _life_frame([run.gamma_life(100 * (1 - share)) for share in shares])
    if np.isnan(frame["value"]).all():
        return nothing_to_draw(ax, _TOO_FEW)
    _band(ax, shares, frame, "sampled")
    ticks = [0.5, 0.1, 0.05, 0.01, 1e-3, 1e-4]
    ax.set(xscale="log", xlim=(0.5, 1e-4), ylim=0)
    ax.set_xticks(ticks, [f"{100 * (1 - share):g}" for share in ticks])
    ax.minorticks_off()
    plain_hours(ax.yaxis)
    return ax


def plot_radii(run: Run, ax: "Axes | None", units: str = SI) -> "Axes":
    length, failed = scale(units, "mm"), run.samples.dropna(subset="radius")
    ax = labelled(ax, length.label("radius of the failure"), "share of failures")
    if not len(failed):
        return nothing_to_draw(ax, "No failure has a radius")
    share = failed["weight"] if run.has_weights else 1.0
    failed = failed.assign(share=share, radius=length.of(failed["radius"]))
    groups = {literal(limit): rows["radius"].to_numpy() for limit, rows in failed.groupby("limit")}
    weights = [rows["share"] / (failed["share"].sum() or 1) for _, rows in failed.groupby("limit")]
    low, high = failed["radius"].agg(["min", "max"])
    bins: Any = np.linspace(low, high, 22) if high > 1.001 * low else [0.998 * low, 1.002 * high]
    ax.hist(list(groups.values()), bins=bins, weights=weights, stacked=True, label=list(groups))
    ax.legend(title="limit")
    return ax


def _convergence(run: Run, ax: "Axes | None") -> "Axes":
    gamma = run.report.leading_gamma
    ax = labelled(ax, "samples", f"life that {gamma:.10g} % survive, h")
    sizes, estimates = zip(*run.convergence(gamma), strict=True)
    frame = _life_frame(list(estimates))
    if np.isnan(frame["value"]).all():
        return nothing_to_draw(ax, _TOO_FEW)
    _band(ax, sizes, frame, "sampled", marker=".")
    ax.set_xscale("log")
    plain_hours(ax.xaxis)
    plain_hours(ax.yaxis)
    return ax


def _annual(run: Run, ax: "Axes | None") -> "Axes":
    import pandas as pd

    ax = labelled(ax, "years from now, at the start of the year", "yearly probability of failure")
    if (limit := run.report.annual_limit) is None:
        raise InputError(NO_LIMIT)
    frame = pd.DataFrame(run.decision()["annual_failure_probability"])
    if not len(frame):
        return nothing_to_draw(ax, "No sample was followed through the coming year")
    if not frame["value"].any():
        return nothing_to_draw(ax, f"No sample fails in the coming {len(frame)} years")
    seen = frame[["value", "low", "high"]].where(frame["value"] > 0)
    _band(ax, frame["year"] - 1, seen, "sampled", marker=".")
    ax.axhline(limit, color="C3", label=f"limit, {limit:g}")
    if (time := Estimate(**run.decision()["inspect_by"])).value is not None:
        years = (time.value - run.report.survived) / run.report.year
        if years <= len(frame):
            ax.axvline(
                years,
                color="0.3",
                ls="--",
                label=f"inspect by {run.report.calendar.date_at(time.value) or _hours(time, run)}",
            )
    ax.set_yscale("log")
    ax.set_ylim(limit / 1000, min(max(10 * limit, 2 * frame["high"].max()), 1.5))
    ax.legend(loc="lower right")
    return ax


def _update(run: Run, ax: "Axes | None") -> "Axes":
    ax = labelled(ax, "time, h", "failure probability")
    alive = run.prior.with_report(survived=run.report.survived)
    curves = {"given survival alone": alive.curve(), "and the readings": run.curve()}
    for label, frame in curves.items():
        _band(ax, frame["time"], frame, label)
    if not any(map(len, curves.values())):
        return nothing_to_draw(ax, _TOO_FEW)
    ax.axvline(run.report.survived, color="0.3", ls="--", label="now")
    ax.set(xscale="log", ylim=(0, 1.02))
    plain_hours(ax.xaxis)
    ax.legend(loc="lower right")
    return ax


_KINDS = {
    "annual": _annual,
    "update": _update,
    "density": _density,
    "probability": _probability,
    "hazard": _hazard,
    "gamma": _gamma,
    "radius": plot_radii,
    "convergence": _convergence,
}


def plot(run: Run, kind: str, ax: "Axes | None", is_withheld: bool = False) -> "Axes":
    require_choice("kind", kind, _KINDS)
    if is_withheld:
        return nothing_to_draw(labelled(ax, "", ""), f"{NOT_SETTLED}: the warnings say why")
    return _KINDS[kind](run, ax)


def plot_analytic(analytic: Any, ax: "Axes | None") -> "Axes":
    ax = labelled(ax, "time, h", "failure probability")
    if ax.lines:
        drawn = np.asarray(ax.lines[0].get_xdata(), float)
        low, high = drawn.min(), drawn.max()
    else:
        high = (
            next((t for t in map(analytic.gamma_life, (1, 50, 99)) if 0 < t < np.inf), 1e6) * 1.05
        )
        low = max(min(analytic.gamma_life(99.99), high / 2), high / 1e4)
        ax.set(xscale="log" if high > 20 * low else "linear", yscale="log")
    times = (np.geomspace if ax.get_xscale() == "log" else np.linspace)(low, high, 400)
    chances, limits = analytic.failure_probability(times), ax.get_ylim() if ax.lines else None
    ax.plot(times, np.where(chances > 0, chances, np.nan), "k--", lw=1.2, label=analytic.method)
    ax.set_ylim(limits)
    ax.legend(loc="lower right")
    plain_hours(ax.xaxis)
    return ax
