"""Life figures over a grid of inputs."""

import functools
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mcdurability.assessment.assessment import Assessment, assess
from mcdurability.components.custom.arguments import with_elements
from mcdurability.components.model import Model
from mcdurability.core import size_limits
from mcdurability.core.activity import announce
from mcdurability.core.errors import InputError
from mcdurability.core.notices import Notice, alike, opened, texts_of_warnings
from mcdurability.core.result import if_any
from mcdurability.core.units import HOURS_PER_YEAR
from mcdurability.estimates.family import Family, Point, model_at
from mcdurability.estimates.run import Run
from mcdurability.estimates.simulation import Progress
from mcdurability.estimates.updating.changes import rewritten_past
from mcdurability.estimates.updating.evidence import Evidence
from mcdurability.estimates.updating.inspection import Inspection
from mcdurability.inputs.space import component
from mcdurability.inputs.tabulated import adopt
from mcdurability.planning.preparation import checked
from mcdurability.planning.settings import Report, Sampling, Solver
from mcdurability.plausibility.material import MATERIAL, material_note, material_notices
from mcdurability.runs.cluster import Cluster
from mcdurability.runs.workers import completed_anywhere

if TYPE_CHECKING:
    import xarray as xr
    from distributed import Client

# The figures that are lists, and what each runs along.
_LISTS = {
    "gamma_life": "gamma",
    "failure_probability": "time",
    "failure_probability_ahead": "years",
}
SWEEP_SAMPLES = 4096


class _Remeshed(NamedTuple):
    """It stands for a `Family` whose points differ in their mesh, and so share no plan."""

    model: Model
    settings: tuple[Sampling, Report, Solver, Sequence[Inspection]]

    def lives(self, point: Point) -> Run:
        return Family(model_at(self.model, point), [{}], *self.settings).lives({})


def _summary(family: Family | _Remeshed, task: tuple[int, Point]) -> Assessment:
    return assess(family.lives(task[1]))


def _summaries(
    family: Family | _Remeshed, points: list[Point], cluster: Cluster | None
) -> Iterator[tuple[int, Assessment]]:
    """A task for each point sends back the least, but may leave a cluster's threads idle."""
    is_idle = cluster is not None and len(points) < cluster.threads()
    if cluster and is_idle and isinstance(family, Family) and family.goes_in_chunks:
        return ((i, assess(run)) for i, run in family.lives_in_chunks(points, cluster))
    whole = completed_anywhere(functools.partial(_summary, family), enumerate(points), cluster)
    return ((index, summary) for (index, _), summary in whole)


def sweep(
    model: Model,
    vary: Mapping[str, Sequence[float]],
    samples: int = SWEEP_SAMPLES,
    *,
    seed: int = 0,
    design: str = "random",
    horizon: float | None = None,
    solver: Solver | None = None,
    report: Report | None = None,
    client: "Client | None" = None,
    progress: Progress | None = None,
    inspections: Sequence[Inspection] = (),
    from_now: bool = False,
) -> "xr.Dataset":
    """The report's figures at every combination of some values, from the same samples.

    It gives an xarray Dataset. A figure that is withheld is NaN, and `unsettled` marks the points
    whose figures are not settled, if there are any.

    Arguments:
        model: The part, or a model of your own.
        vary: The values of each dotted name: a fixed input such as "load.outer_pressure", or a
            parameter of a distribution such as "material.A.log_sd".
        samples: How many lives to solve.
        seed: That of the random numbers.
        design: "random", "latin-hypercube" or "sobol".
        horizon: The hours at which a survivor is censored.
        solver: The accuracy of each life.
        report: The figures to give, and the hours survived.
        client: That of a Dask cluster.
        progress: It is called with the samples done and the samples wanted.
        inspections: Readings, which every figure then allows for.
        from_now: Whether the loads change only after the hours served. The lives are then those
            that remain.

    Example:
        >>> bar = mcd.Bar(material=mcd.steel("P91"), stress=90, temperature=600)
        >>> swept = mcd.sweep(bar, {"load.temperature": [590, 600]}, 512)
        >>> lives = swept["gamma_life"].sel(gamma=95)
        >>> bool(lives[0] > lives[1])
        True
    """
    sampling = Sampling(samples=samples, seed=seed, design=design).but(horizon=horizon)
    settings = sampling, solver or Solver(), report or Report(), inspections, from_now
    return swept(model, vary, *settings, client, progress)[0]


def swept(
    model: Model,
    vary: Mapping[str, Sequence[float]],
    sampling: Sampling,
    solver: Solver,
    report: Report,
    inspections: Sequence[Inspection],
    from_now: bool,
    client: "Client | None",
    progress: Progress | None = None,
) -> tuple["xr.Dataset", list[Notice]]:
    """With its notices, of which a Dataset can hold only the texts."""
    import xarray as xr

    model, samples = with_elements(adopt(model), vary), sampling.samples
    axes = {name: np.asarray(values, float) for name, values in vary.items()}
    if not axes or any(values.ndim != 1 or not len(values) for values in axes.values()):
        raise InputError("sweep: give at least one input, each with a list of values")
    shape = tuple(map(len, axes.values()))
    size_limits.require_count(
        "sweep: the number of points", math.prod(shape), 1, size_limits.SWEEP_POINTS
    )
    size_limits.require_count(
        "sweep: points times samples", math.prod(shape) * samples, 1, size_limits.SAMPLES
    )

    def combinations(values: Any) -> list[Point]:
        return [dict(zip(axes, map(float, row), strict=True)) for row in itertools.product(*values)]

    points = combinations(axes.values())
    for point in points:
        model_at(model, point)
    corners = combinations(np.unique([x.min(), x.max()]) for x in axes.values())
    settings = sampling, report, solver, inspections
    is_remeshed = not from_now and any(map(component(checked(model)).shapes_the_mesh, axes))
    family = (
        _Remeshed(model, settings) if is_remeshed else Family(model, corners, *settings, from_now)
    )
    evidence, done = Evidence.of(model, inspections, report.survived), {}
    announce("Sweeping", 0, len(points), "points")
    for index, summary in _summaries(family, points, None if client is None else Cluster(client)):
        done[index] = summary
        announce("Sweeping", len(done), len(points), "points")
        if progress is not None:
            progress(len(done), len(points))
    summaries, now = [done[index].to_dict() for index in range(len(points))], evidence.now
    if from_now:
        summaries = [summary | summary["remaining_life"] for summary in summaries]

    variables: dict[str, Any] = {}
    for side, suffix in (("value", ""), ("low", "_low"), ("high", "_high")):
        means = [summary["mean_life"][side] for summary in summaries]
        variables[f"mean_life{suffix}"] = list(axes), np.array(means, float).reshape(shape)
        if report.annual_limit:
            times = np.array([summary["inspect_by"][side] for summary in summaries], float)
            variables[f"inspect_by{suffix}"] = list(axes), times.reshape(shape) - now * from_now
        for name, along in _LISTS.items():
            values = np.array([[x[side] for x in each.get(name, ())] for each in summaries], float)
            if values.size:
                variables[name + suffix] = [*axes, along], values.reshape(*shape, -1)
    if report.calendar.has_dates and report.annual_limit:
        due = [summary["inspect_by"]["date"] or "" for summary in summaries]
        variables["inspect_by_date"] = list(axes), np.reshape(due, shape)
    if report.calendar.has_dates and report.gamma:
        ends = [[x["date"] or "" for x in summary["gamma_life"]] for summary in summaries]
        variables["gamma_life_date"] = [*axes, "gamma"], np.reshape(ends, (*shape, -1))
    for status in ("failed", "survived", "invalid", "unsolved"):
        variables[status] = list(axes), np.reshape([s["samples"][status] for s in summaries], shape)
    if any(unsettled := [bool(summary["unsettled"]) for summary in summaries]):
        variables["unsettled"] = list(axes), np.reshape(unsettled, shape)
    coordinates = {"gamma": list(report.gamma), "time": list(report.times)}
    coordinates["years"] = [hours / HOURS_PER_YEAR for hours in report.ahead]
    notices = [] if from_now else list(rewritten_past(model, axes, evidence))
    notices += _of_points(points, [done[index] for index in range(len(points))])
    attrs = {"samples": samples, "seed": sampling.seed, "warnings": texts_of_warnings(notices)}
    attrs |= evidence.note(from_now) or {}
    # Only the note's text, since a NetCDF file cannot hold a nested attribute.
    material = material_note(model, axes)
    dataset = xr.Dataset(
        variables,
        coords=axes | {name: values for name, values in coordinates.items() if values},
        attrs=attrs | if_any(material=material and material["note"]),
    )
    return dataset, notices + material_notices(material)


def _of_points(points: list[Point], assessments: list[Assessment]) -> Iterator[Notice]:
    """One example of each notice, with the number of points that have it."""
    own = ([x for x in each.notices if x.code != MATERIAL] for each in assessments)
    for by_point in alike(dict(enumerate(own))):
        first, said = next(iter(by_point.items()))
        point = ", ".join(f"{name} = {value:g}" for name, value in points[first].items())
        yield opened(f"At {len(by_point)} of {len(points)} points, such as {point}: ", said[0])
