"""The states and the fields of a run's samples, as Datasets."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from mcdurability.core.errors import InputError
from mcdurability.core.notices import Notice
from mcdurability.estimates import states
from mcdurability.estimates.run import Run
from mcdurability.planning.outputs import Outputs
from mcdurability.results.datasets import by_sample, said, unit_of

if TYPE_CHECKING:
    import xarray as xr

# With no times given, a fan has so many, up to the life that this share does not reach.
_FAN_TIMES, _FAN_END = 40, 0.9


def _asked(run: Run, outputs: Sequence[str] | None, times: ArrayLike) -> Outputs:
    hours, calendar = times, run.report.calendar
    if calendar.has_dates and np.asarray(times).dtype.kind not in "mM":
        hours = [calendar.hours_at(x) for x in np.atleast_1d(np.asarray(times, object)).tolist()]
    if not (asked := Outputs.of(states.model_of(run), outputs, hours)).names:
        raise InputError("times: is empty. Give the hours at which to read the state")
    return asked


def _attributes(found: states.States, notices: Sequence[Notice]) -> dict[str, object]:
    return {"output_error": found.error, **said([*notices, *found.plan.notices])}


def states_by_sample(
    run: Run,
    times: ArrayLike,
    outputs: Sequence[str] | None,
    samples: int | None,
    notices: Sequence[Notice],
) -> "xr.Dataset":
    asked = _asked(run, outputs, times)
    found = states.states_of(run, asked, samples)
    dataset = by_sample(found.plan, found.batch, asked, found.batch.inputs)
    if run.has_weights or run.report.survived:
        dataset["weight"] = "sample", found.weights / (found.weights.sum() or 1)
    return dataset.assign_coords(sample=found.indices).assign_attrs(_attributes(found, notices))


def fan(
    run: Run,
    times: ArrayLike | None,
    outputs: Sequence[str] | None,
    percentiles: Sequence[float],
    notices: Sequence[Notice],
) -> "xr.Dataset":
    import xarray as xr

    shares = np.sort(np.atleast_1d(np.asarray(percentiles, float))) / 100
    if not (len(shares) and np.all((shares > 0) & (shares < 1))):
        raise InputError("percentiles: must be above 0 and below 100, as in [5, 50, 95]")
    if times is None:
        end = run.quantile(_FAN_END, "").value or run.longest_life
        times = np.linspace(0, end, _FAN_TIMES)
    asked = _asked(run, outputs, times)
    found = states.states_of(run, asked, states.samples_for_a_fan(run, asked))
    variables, confidence = {}, run.report.confidence
    for name, values in asked.values(found.batch).items():
        each = [states.percentiles_of(x, found.weights, shares, confidence) for x in values.T]
        for suffix, figures in zip(("", "_low", "_high"), np.swapaxes(each, 0, 1), strict=True):
            variables[name + suffix] = ("time", "percentile"), figures, {"units": unit_of(name)}
    whole = found.weights @ ~np.isnan(values) / (found.weights.sum() or np.nan)
    return xr.Dataset(
        variables | {"surviving": ("time", whole)},
        {"time": list(asked.times), "percentile": (100 * shares).round(10)},
        {"samples": len(found.indices), **_attributes(found, notices)},
    )


def fields(run: Run, samples: int | None) -> "xr.Dataset":
    import xarray as xr

    indices, found = states.fields_of(run, samples)
    variables = {name: (("sample", x.along), x.values) for name, x in found.items()}
    places = {x.along: (x.along, x.places, {"units": "mm"}) for x in found.values()}
    return xr.Dataset(variables, {"sample": indices} | places)
