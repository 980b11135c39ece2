"""report.html: one page with everything in it."""

import base64
import contextlib
import functools
from collections.abc import Callable, Iterator
from typing import Any

import jinja2

from mcdurability.analytic.choice import analytic_life
from mcdurability.analytic.result import AbstractAnalytic
from mcdurability.components.model import AbstractODE
from mcdurability.core.errors import InputError
from mcdurability.display.axes import png
from mcdurability.display.study_plots import plot_trajectory
from mcdurability.display.summary import leading_life, summary_tables
from mcdurability.display.table import HOURS_PER_YEAR, Table, shown
from mcdurability.estimates.distribution import LifeDistribution
from mcdurability.inputs.space import at_medians, component, has_doubt
from mcdurability.planning.condensing.survey import Survey
from mcdurability.planning.preparation import lean
from mcdurability.planning.solution import trajectory_along
from mcdurability.report.hand_check import hand_check
from mcdurability.report.inputs import inputs_table
from mcdurability.runs.folder import versions
from mcdurability.runs.record import Record
from mcdurability.study.study import Study

_SHOWN = (
    "hoop_stress",
    "damage",
    "creep_strain",
    "oxide_thickness",
    "bore_temperature",
    "outer_temperature",
)


def _figure(caption: str, draw: Callable[[Any], Any]) -> dict[str, str]:
    return {"caption": caption, "image": base64.b64encode(png(draw)).decode()}


def _analytic(study: Study) -> AbstractAnalytic | None:
    if not (study.report.survived or study.inspections or has_doubt(study.model)):
        with contextlib.suppress(InputError):
            return analytic_life(study.model, solver=study.solver)
    return None


def _state_figures(study: Study, record: Record) -> Iterator[dict[str, str]]:
    if not isinstance(component(study.model), AbstractODE):
        return
    with contextlib.suppress(InputError):
        solver, horizon = study.solver.but(nodes=max(record.nodes, 13)), study.sampling.horizon
        nominal = at_medians(lean(study.model))
        course = record.course(Survey.of(nominal), horizon) if record.condensed else None
        states = trajectory_along(course, nominal, solver, horizon)
        for name in _SHOWN:
            if name in states:
                caption = f"{name.replace('_', ' ').capitalize()}, with every input at its median"
                yield _figure(caption, functools.partial(plot_trajectory, states, name))


def page(
    study: Study, lives: LifeDistribution, summary: dict[str, Any], toml: str, is_finished: bool
) -> str:
    """A run that was interrupted must end at once, so it gets no plots and no more solves."""
    analytic = _analytic(study) if is_finished else None

    def drawn(*plots: tuple[str, Callable[[Any], Any]]) -> list[dict[str, str]]:
        return [_figure(*plot) for plot in plots] if is_finished else []

    def sampled(kind: str) -> Callable[[Any], Any]:
        return functools.partial(lives.plot, kind=kind)

    def probability(ax: Any) -> None:
        lives.plot(ax, "probability")
        if analytic is not None and ax.lines:
            analytic.plot(ax)

    def radius(ax: Any) -> None:
        inner, outer = at_medians(study.model).radii
        lives.plot(ax, "radius").axvspan(inner, outer, color="0.93", zorder=0)
        ax.set_xlim(inner - (outer - inner) / 10, outer + (outer - inner) / 10)

    checked = None
    if is_finished:
        with contextlib.suppress(InputError):
            checked = hand_check(
                study.model, lives.nominal_life, study.solver, study.sampling.horizon
            )
    limits = [
        (name, count, count / max(summary["samples"]["failed"], 1))
        for name, count in summary["limits"].items()
    ]
    nodes = summary["solver"]["nodes"]
    places = drawn(("Where the failures start; the wall is shaded", radius)) if nodes else []
    of_evidence = {
        "inspect_by": ("Probability of failure in each coming year", sampled("annual")),
        "prior": ("The life before the readings, and after them", sampled("update")),
    }
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("mcdurability", "."), autoescape=True
    )
    environment.filters |= {
        "shown": shown,
        "years": lambda hours: shown(hours and hours / HOURS_PER_YEAR),
    }
    return environment.get_template("report/page.html").render(
        summary=summary,
        answer=leading_life(summary),
        tables=[table for table in summary_tables(summary) if table.title != "Failures by limit"],
        inputs=inputs_table(study.model),
        distribution=drawn(
            *(plot for key, plot in of_evidence.items() if key in summary),
            ("Density of life", sampled("density")),
            ("Failure probability, with its band", probability),
            ("γ-life against γ, with its band", sampled("gamma")),
            ("Hazard: the rate of failure among those left", sampled("hazard")),
        ),
        analytic=analytic and analytic._tables()[0],
        hand_check=checked,
        limits=Table("", ("limit", "failures", "share"), limits),
        failure=[*places, *(_state_figures(study, lives._record) if is_finished else ())],
        convergence=drawn(("The estimate as samples are added", sampled("convergence"))),
        toml=toml,
        files=study.files,
        versions=versions(),
    )
