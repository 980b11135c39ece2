"""A sweep's Dataset as a table."""

from typing import Any

from mcdurability.assessment.assessment import NOT_SETTLED
from mcdurability.core.rounding import rounded
from mcdurability.core.table import Table
from mcdurability.estimates.updating.changes import given_in_words

_COUNTS = ("failed", "survived", "invalid", "unsolved")
_BOUNDS = ("_low", "_high")


def _columns(sweep: Any) -> dict[str, list[Any]]:
    inputs, columns = sweep["mean_life"].dims, {}
    for name in inputs:
        columns[name] = sweep[name].broadcast_like(sweep["mean_life"]).transpose(*inputs)
    for name, values in sweep.data_vars.items():
        stem, _, side = name.rpartition("_") if name.endswith(_BOUNDS) else (name, "", "")
        if values.dims == inputs:
            columns[name] = values
        for level in sweep[values.dims[-1]].values if values.dims != inputs else ():
            title = f"{stem}_{level:.10g}" + (f"_{side}" if side else "")
            columns[title] = values.sel({values.dims[-1]: level})
    return {name: values.values.ravel().tolist() for name, values in columns.items()}


def _without_intervals(columns: dict[str, list[Any]]) -> dict[str, list[Any]]:
    """Each figure keeps the digits that its interval supports."""
    bounds = {name + side for name in columns for side in _BOUNDS}
    kept = {name: cells for name, cells in columns.items() if name not in (*_COUNTS, *bounds)}
    for name in (name for name in kept if f"{name}_low" in columns):
        each = zip(*(columns[name + side] for side in ("", *_BOUNDS)), strict=True)
        kept[name] = [rounded(*estimate)[0] for estimate in each]
    return kept


def sweep_table(sweep: Any, intervals: bool) -> Table:
    """One row for each point."""
    columns = _columns(sweep) if intervals else _without_intervals(_columns(sweep))
    given = given_in_words(sweep.attrs if "survived" in sweep.attrs else None)
    mark = f"{NOT_SETTLED}. " if "unsettled" in columns else ""
    samples = sweep.attrs["samples"]
    return Table(
        f"{mark}Sweep with {samples:,.0f} samples at each point; lives in hours{given}",
        list(columns),
        list(zip(*columns.values(), strict=True)),
    )
