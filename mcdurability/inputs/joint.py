"""A model some of whose inputs come from the rows of a table, such as a posterior."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mcdurability.core.dotted import Entry, entries, rebuild, require_numbers, with_numbers
from mcdurability.core.errors import InputError
from mcdurability.core.parameters import AbstractDeclared, Value, part
from mcdurability.inputs.columns import columns_of
from mcdurability.inputs.correlated import Correlated
from mcdurability.inputs.correlations import Correlations
from mcdurability.inputs.doubt import is_doubt
from mcdurability.inputs.draws import AND, Draws
from mcdurability.inputs.random import is_random
from mcdurability.inputs.space import component, correlations_of
from mcdurability.inputs.tabulated import adopt
from mcdurability.inputs.univariate import AbstractDistribution


class Joint(Correlated[Any]):
    """A model of which each sample takes one whole row of a table, all rows being as likely.

    A column takes the place of a number or of a distribution. It may also be a parameter, as in
    "material.A.median", and the scatter then stays.

    Arguments:
        model: The part.
        table: A DataFrame, a dict of columns or an ArviZ posterior, in mm, MPa, hours and °C.
        columns: The title of each input, by its dotted name, if the titles are not those names.

    Example:
        >>> bar = mcd.Bar(material=mcd.steel("P91"), stress=90, temperature=600)
        >>> model = mcd.Joint(bar, {"load.stress": [88, 93], "load.temperature": [603, 596]})
    """

    draws: dict[str, Draws] = part("")

    def __init__(self, model: Any, table: Any, *, columns: Mapping[str, str] | None = None) -> None:
        if isinstance(model, Joint):
            raise InputError("model: is already Joint. Give its `model`, and one table with all")
        # In one order, so that a run folder knows the same table however it is laid out.
        inner = adopt(component(model))
        given = dict(sorted(columns_of(table, columns, inner).items()))
        _require_no_doubt(inner, given)
        self.model = _at_the_central_row(inner, given)
        self.correlations = _of_the_others(correlations_of(model), given)
        self.draws = {AND.join(given): Draws.of(given)}

    @property
    def drawn_numbers(self) -> tuple[str, ...]:
        return tuple(name for each in self.draws.values() for name in each.names)


def _at_the_central_row(model: AbstractDeclared, columns: Mapping[str, np.ndarray]) -> Any:
    def fixed(entry: Entry) -> Value:
        is_replaced = entry.name in columns and isinstance(entry.value, AbstractDistribution)
        return 0.0 if is_replaced else entry.value

    model = rebuild(model, fixed, is_random)
    require_numbers(model, columns)
    for name, _, spec in (entry for entry in entries(model) if entry.name in columns):
        values = columns[name]
        if not len(values):
            raise InputError("table: has no rows")
        if len(bad := np.flatnonzero(~(spec.allows(values) if spec else np.isfinite(values)))):
            raise InputError(
                f"{name}: must be {spec.range if spec else 'finite'}, and is not in {len(bad):,} "
                f"rows. The first is at place {bad[0]:,}, and has {values[bad[0]]:g}"
            )
    # The medians of the columns, each on its own, may lie far from every row.
    distances = sum((_mid_ranks(values) - 0.5) ** 2 for values in columns.values())
    row = int(np.argmin(distances))
    return with_numbers(model, {name: float(values[row]) for name, values in columns.items()})


def _mid_ranks(values: np.ndarray) -> np.ndarray:
    """As shares, from 0 to 1."""
    ordered = np.sort(values)
    below, up_to = np.searchsorted(ordered, values), np.searchsorted(ordered, values, "right")
    return (below + up_to) / (2 * len(values))


def _require_no_doubt(model: AbstractDeclared, columns: Mapping[str, np.ndarray]) -> None:
    for name, doubt, _ in (entry for entry in entries(model, is_doubt) if is_doubt(entry.value)):
        moved = tuple(f"{name.rpartition('.')[0]}.{key}." for key in doubt.keys)
        if twice := [column for column in columns if f"{column}.".startswith(moved)]:
            raise InputError(f"{twice[0]}: its doubt would count twice. Remove {name}")


def _of_the_others(correlations: Correlations, columns: Mapping[str, np.ndarray]) -> Correlations:
    """The rows hold the dependence of their own inputs."""
    for (one, other), _ in correlations:
        if (one in columns) != (other in columns):
            raise InputError(
                f"{one} and {other} are correlated, so give both in the table, or remove that"
            )
    return Correlations(tie for tie in correlations.ties if tie.pair[0] not in columns)
