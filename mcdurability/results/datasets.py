"""Solved samples as xarray Datasets."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from mcdurability.core.notices import Notice, distinct, texts_of_warnings
from mcdurability.planning.batch import Batch
from mcdurability.planning.outputs import Outputs
from mcdurability.planning.plan import Plan
from mcdurability.runs.parts import RESULT_COLUMNS
from mcdurability.solver.outcome import STATUS_NAMES

if TYPE_CHECKING:
    import xarray as xr

_UNITS = {
    "stress": "MPa",
    "temperature": "degC",
    "oxide_thickness": "um",
    "wall_thickness": "mm",
    "growth": "mm",
}


def unit_of(output: str) -> str:
    return next((unit for end, unit in _UNITS.items() if output.endswith(end)), "1")


def said(notices: Sequence[Notice]) -> dict[str, list[str]]:
    """The attributes that hold these."""
    notices = distinct(notices)
    notes = [notice.text for notice in notices if notice.kind != "warning"]
    return {"warnings": texts_of_warnings(notices), "notes": notes}


def by_sample(
    plan: Plan, batch: Batch, outputs: Outputs, inputs: Mapping[str, np.ndarray]
) -> "xr.Dataset":
    import xarray as xr

    life, status, limit, radius, _ = batch.outcome
    variables = {
        "life": ("sample", life, {"units": "h"}),
        "status": ("sample", np.array(STATUS_NAMES)[status], {}),
        "limit": ("sample", np.array([*plan.component.limit_names, ""])[limit], {}),
        "radius": ("sample", radius, {"units": "mm"}),
    }
    for name, values in batch.sites.items():
        variables[name] = "sample", values, {} if name == "region" else {"units": "mm"}
    # A user's own limit or input may have the name of a result.
    states = {
        f"state.{name}" if name in RESULT_COLUMNS else name: (
            ("sample", "time"),
            values,
            {"units": unit_of(name)},
        )
        for name, values in outputs.values(batch).items()
    }
    taken = {"sample", "time", "weight", *variables, *states}
    coordinates = {f"input.{k}" if k in taken else k: ("sample", x) for k, x in inputs.items()}
    found = xr.Dataset(variables | states, coordinates)
    return found.assign_coords(time=list(outputs.times)) if outputs.names else found
