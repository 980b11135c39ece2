"""A user's table of samples, as columns of numbers by dotted name."""

import itertools
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from mcdurability.core.dotted import numbers_of
from mcdurability.core.errors import InputError, suggestion
from mcdurability.inputs.space import random_names

# A number in brackets is an element of an array, and no unit.
_UNIT = re.compile(r"[(\[][^\d\])][^\])]*[)\]]$")
_KINDS = "a DataFrame, a dict of columns, or an xarray or ArviZ posterior"


def columns_of(table: Any, chosen: Mapping[str, str] | None, model: Any) -> dict[str, np.ndarray]:
    """All of one length. With `chosen`, which gives the table's title for some names, the only
    other columns that are read are those named after an input of the `model`."""
    given = _by_title(table)
    if chosen is not None:
        if not isinstance(chosen, Mapping):
            raise InputError('columns: must map inputs to titles, as in {"material.A": "A"}')
        if missing := [title for title in chosen.values() if title not in given]:
            raise InputError(
                f"columns: the table has no {missing[0]}. {suggestion(missing[0], given)}"
            )
        if units := [title for title in chosen.values() if _UNIT.search(title)]:
            raise InputError(
                f"columns: the unit of {units[0]} is not read. Convert the column to mm, MPa, "
                "hours or °C, and leave the unit out of its title"
            )
        inputs = {*numbers_of(model), *random_names(model)} - set(chosen.values())
        titles = {title: title for title in given if title in inputs} | dict(chosen)
        given = {name: given[title] for name, title in titles.items()}
    _require_one_index(given)
    found = {name: _numbers(name, values) for name, values in given.items()}
    if not found:
        raise InputError("table: has no columns")
    lengths = {len(values): name for name, values in found.items() if values.ndim}
    if len(lengths) > 1:
        each = " and ".join(f"{name} has {length:,}" for length, name in lengths.items())
        raise InputError(f"table: its columns must have as many rows, but {each}")
    return {name: np.broadcast_to(x, next(iter(lengths), 1)) for name, x in found.items()}


def _require_one_index(columns: Mapping[str, Any]) -> None:
    indices = [(name, values.index) for name, values in columns.items() if hasattr(values, "iloc")]
    for (one, index), (other, its_own) in itertools.pairwise(indices):
        if not index.equals(its_own):
            raise InputError(
                f"table: {one} and {other} have different indexes, so their rows may not belong "
                "together. Give a DataFrame, or plain arrays"
            )


def _by_title(table: Any) -> dict[str, Any]:
    if hasattr(table, "columns"):
        titles = [str(title) for title in table.columns]
        if twice := [title for title in titles if titles.count(title) > 1]:
            raise InputError(f"table: has two columns named {twice[0]}")
        return {title: table.iloc[:, place] for place, title in enumerate(titles)}
    table = getattr(table, "posterior", table)
    if hasattr(table, "data_vars"):
        return {str(name): _draws(values) for name, values in table.data_vars.items()}
    if not isinstance(table, Mapping):
        raise InputError(
            f"table: must be {_KINDS}, not {type(table).__name__}. For a matrix, give "
            "dict(zip(names, matrix.T))"
        )
    return {str(name): values for name, values in table.items()}


def _draws(variable: Any) -> np.ndarray:
    """The chains of a posterior, one after another."""
    if not {"chain", "draw"} <= set(variable.dims):
        return np.asarray(variable)
    values = np.asarray(variable.transpose("chain", "draw", ...))
    return values.reshape(-1, *values.shape[2:])


def _numbers(name: str, values: Any) -> np.ndarray:
    kind = getattr(getattr(values, "dtype", None), "kind", "f")
    try:
        # Pandas has a gap of its own, which NumPy does not know.
        plain = values.to_numpy(float, na_value=np.nan) if hasattr(values, "iloc") else values
        found: np.ndarray = np.ma.asarray(plain, float).filled(np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name}: must be numbers in the model's own units ({error})") from None
    if kind in "mMc":
        raise InputError(f"{name}: must be plain numbers in the model's own units, such as hours")
    # OpenTURNS gives a column as a matrix.
    found = found[:, 0] if found.shape[1:] == (1,) else found
    if found.ndim > 1:
        raise InputError(f"{name}: must have one number in each row, not the shape {found.shape}")
    return found
