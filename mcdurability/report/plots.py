"""The plots of a report, each with its caption."""

import contextlib
import functools
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from mcdurability.analytic.result import AbstractAnalytic
from mcdurability.assessment.figures.bank import BankFailures
from mcdurability.assessment.figures.time_line import ShownTimeLine
from mcdurability.assessment.input_names import in_words
from mcdurability.components.model import AbstractODE
from mcdurability.components.sizes import AbstractCylinder
from mcdurability.condensing.survey import Survey
from mcdurability.core.errors import InputError
from mcdurability.core.rounding import to_digits
from mcdurability.core.table import shown, shown_input
from mcdurability.core.units import scale
from mcdurability.display.counts import plot_counts
from mcdurability.display.life_plots import plot, plot_radii
from mcdurability.display.service_plots import (
    RuptureCurve,
    ServicePoint,
    plot_drivers,
    plot_record,
    plot_rupture,
)
from mcdurability.display.study_plots import plot_state
from mcdurability.display.time_line import plot_time_line
from mcdurability.estimates.run import Run
from mcdurability.inputs.history import histories_of
from mcdurability.inputs.space import at_medians, component
from mcdurability.planning.preparation import lean
from mcdurability.planning.trajectory import trajectory_along
from mcdurability.plausibility.review import operation_of
from mcdurability.report.operating_record import lines
from mcdurability.report.scatter_shares import Drivers
from mcdurability.report.service_point import (
    NEIGHBOUR,
    has_rupture_curve,
    rupture_curve,
    service_point,
)
from mcdurability.study.study import Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STATES = (
    "hoop_stress",
    "wall_thickness",
    "damage",
    "fatigue",
    "creep_strain",
    "oxide_thickness",
    "bore_temperature",
    "outer_temperature",
)
# Fewer nodes may give the life, but a profile drawn through them has corners.
_NODES_OF_A_PROFILE = 13
_MORE_STRESS = 0.1
# In K. Service that is this much colder than usual does no harm, and would flatten the plot.
_TEMPERATURE_SPAN = 100.0


class Plot(NamedTuple):
    caption: str
    draw: Callable[[Any], Any]


def _sampled(run: Run, kind: str, caption: str) -> Plot:
    return Plot(caption, functools.partial(plot, run, kind))


def of_bank(bank: BankFailures | None) -> Iterator[Plot]:
    if bank and bank.member.size > 1:
        caption = "Failures in the bank from today, with no tube replaced"
        yield Plot(caption, functools.partial(plot_counts, list(bank.by_year.values())))


def of_decision(run: Run, first: Run) -> Iterator[Plot]:
    if run.report.annual_limit is not None:
        what = "failure" if first is run else "a failure in the bank"
        yield _sampled(first, "annual", f"Probability of {what} in each coming year")
    if run.prior is not run:
        yield _sampled(run, "update", "The life before the readings, and after them")


def of_drivers(found: Drivers | None, described: Mapping[str, str]) -> Iterator[Plot]:
    if found and found.shares:
        caption = (
            "The share of the scatter in life that each random input explains alone, with its "
            "interval. Measuring the first would narrow the answer most."
        )
        shares = {in_words(name, described): share for name, share in found.shares.items()}
        yield Plot(caption, functools.partial(plot_drivers, shares))


def of_records(study: Study, run: Run) -> Iterator[Plot]:
    if line := ShownTimeLine.of(run):
        caption = "The time line: where the loads of each stretch come from"
        yield Plot(caption, functools.partial(plot_time_line, line))
    has_cycles = component(study.model).has_cycles
    for name, unit, record in lines(study.model):
        repeats = f". It repeats every {shown(record.period)} h" if record.after is None else ""
        load, to = shown_input(name).capitalize(), scale(study.units, unit, name)
        span = _TEMPERATURE_SPAN / to.size if unit == "degC" and not has_cycles else None
        draw = functools.partial(
            plot_record, record, name, to, run.report, span, study.source.doubted.get(name)
        )
        yield Plot(f"{load}, with any factor, offset and future at its median{repeats}", draw)


def _effects(curve: RuptureCurve, point: ServicePoint, units: str) -> str:
    usual = curve.hours_at(point.stress, curve.median)
    higher = (1 + _MORE_STRESS) * point.stress
    hours = {f"{100 * _MORE_STRESS:g} % more stress": curve.hours_at(higher, curve.median)}
    if curve.neighbours:
        degrees = scale(units, "degC", difference=True)
        hotter = curve.hours_at(point.stress, curve.neighbours[max(curve.neighbours)])
        hours[f"{degrees.of(NEIGHBOUR):g} {degrees.unit} more"] = hotter
    effects = (f"{cause} leaves {100 * x / usual:.0f} % of that" for cause, x in hours.items())
    return f"There the median steel lasts {shown(to_digits(usual, 2))} h; {', and '.join(effects)}."


def of_rupture(study: Study, run: Run) -> Iterator[Plot]:
    if run.plan is None or not component(study.model).is_creep_part:
        return
    duty = operation_of(lean(study.model), run.plan)
    point = service_point(duty, run) if has_rupture_curve(duty) else None
    if point and (curve := rupture_curve(duty, point)):
        span = "the service so far" if point.is_served else "the whole life"
        caption = (
            f"The steel's rupture curve in tension. The dot is {span}: the section's mean stress "
            f"and its temperature, weighted by damage. {_effects(curve, point, study.units)}"
        )
        if component(study.model).has_cycles:
            caption += " It leaves out fatigue, and any stress that a start leaves."
        elif histories_of(study.model):
            caption += " Milder hours count in the dot's time, so it overstates the life used."
        yield Plot(caption, functools.partial(plot_rupture, curve, point, study.units))


def of_distribution(run: Run, analytic: AbstractAnalytic | None) -> Iterator[Plot]:
    def probability(ax: "Axes") -> None:
        plot(run, "probability", ax)
        if analytic is not None and ax.lines:
            analytic.plot(ax)

    yield _sampled(run, "density", "Density of life, smoothed, with its band")
    yield Plot("Failure probability, with its band", probability)
    yield _sampled(run, "gamma", "γ-life against γ, with its band")
    yield _sampled(run, "hazard", "Hazard: the rate of failure among those left, smoothed")


def _of_a_mesh(run: Run, units: str) -> Iterator[Plot]:
    from mcdurability.display.mesh_plots import plot_field
    from mcdurability.planning.meshes.fields import FAILURES, REGION
    from mcdurability.results.mesh_fields import fields_of_run

    if (fields := fields_of_run(run)) is None or fields.mesh.elasticity is None:
        return
    settled, end = (shown(to_digits(hours, 3)) for hours in (fields.settled, fields.end))
    which = "with every input at its median. Each element shows its largest"
    captions = {
        REGION: "The mesh and its regions. A long one is cut to the part that fails",
        FAILURES: "Where the failures start. The area of a spot is its share",
        "stress_when_new": f"Stress when new, {which}",
        "stress_when_settled": f"Stress once creep has settled it, at {settled} h",
        "life_used": f"Damage at {end} h, as the share of each place's life that is used",
    }
    for name, caption in captions.items():
        yield Plot(caption, functools.partial(plot_field, fields, name, units))


def of_failure(study: Study, run: Run) -> Iterator[Plot]:
    def radii(ax: "Axes") -> None:
        tube = at_medians(study.model)
        assert isinstance(tube, AbstractCylinder)
        inner, outer = map(scale(study.units, "mm").of, tube.radii)
        plot_radii(run, ax, study.units).axvspan(inner, outer, color="0.93", zorder=0)
        ax.set_xlim(inner - (outer - inner) / 10, outer + (outer - inner) / 10)

    if run.record.mesh:
        yield from _of_a_mesh(run, study.units)
        return
    record = run.record
    if record.nodes:
        yield Plot("Where the failures start; the wall is shaded", radii)
    if not component(study.model).is_stepped:
        return
    solver = study.solver.but(nodes=max(record.nodes, _NODES_OF_A_PROFILE))
    nominal, horizon = at_medians(lean(study.model)), study.sampling.horizon
    assert isinstance(nominal, AbstractODE)
    which = "with every input at its median"
    if study.inspections:
        which += ", before the readings"
    # The lives stand without these plots, and the solver may give up on so fine a wall.
    with contextlib.suppress(InputError):
        course = record.course(Survey.of(nominal), horizon) if record.condensed else None
        states = trajectory_along(course, nominal, solver, horizon)
        shown_states = (name for name in _STATES if name in states)
        for name in (x for x in shown_states if x != "wall_thickness" or nominal.thins):
            loaded = " under load" if "node" in states[name].dims and histories_of(nominal) else ""
            caption = f"{name.replace('_', ' ').capitalize()}{loaded}, {which}"
            yield Plot(caption, functools.partial(plot_state, states, name, study.units))


def of_convergence(run: Run) -> Iterator[Plot]:
    yield _sampled(run, "convergence", "The estimate as samples are added")
