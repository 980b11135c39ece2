"""The lives and states of a user's own samples."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from mcdurability.components.custom.arguments import with_elements
from mcdurability.components.model import AbstractModel, Model
from mcdurability.core.dotted import numbers_of, require_numbers
from mcdurability.core.errors import InputError
from mcdurability.core.notices import Notice, reached_by, warning
from mcdurability.inputs.columns import columns_of
from mcdurability.inputs.space import at_medians, random_names
from mcdurability.planning.batch import Batch
from mcdurability.planning.future import future_notices
from mcdurability.planning.outputs import Outputs
from mcdurability.planning.preparation import checked, model_notices
from mcdurability.planning.rows import Rows
from mcdurability.planning.settings import HORIZON, Sampling, Solver
from mcdurability.plausibility.material import material_note, material_notices
from mcdurability.plausibility.review import SampleGroup, operation_of, review
from mcdurability.results.datasets import by_sample, said
from mcdurability.solver.outcome import Status

if TYPE_CHECKING:
    import xarray as xr

# So many rows stand for the rest when their plausibility is reviewed.
_REVIEWED = 128


def evaluate(
    model: Model,
    table: Any,
    *,
    times: ArrayLike | None = None,
    outputs: Sequence[str] | None = None,
    columns: Mapping[str, str] | None = None,
    solver: Solver | None = None,
    horizon: float = HORIZON,
) -> "xr.Dataset":
    """The life of each row of a table, in the table's order, and its state at any `times`.

    The result has `life`, `status`, `limit` and `radius` by `sample`, and each of the `outputs` by
    `sample` and `time`. A survivor's life is the `horizon`. A row that has a gap or is not
    physical has the status "invalid", and its life is NaN.

    Arguments:
        model: The part. Inputs that have no column are at their medians.
        table: A DataFrame, a dict of columns or a posterior, in mm, MPa, hours and °C.
        times: Hours from new.
        outputs: Such as "creep_strain" and "damage".
        columns: The title of each input, by its dotted name, if the titles are not those names.
        solver: The accuracy of each life.
        horizon: The hours at which a survivor is censored.

    Example:
        >>> bar = mcd.Bar(material=mcd.KachanovRabotnov(B=1e-16, n=5, A=1e-14, k=4), stress=100)
        >>> mcd.evaluate(bar, {"load.stress": [100, 200]}).life.values.round(-2).tolist()
        [200000.0, 12500.0]
    """
    model = checked(model)
    given = columns_of(table, columns, model)
    part = _with_room_for(model, list(given))
    asked, count = Outputs.of(part, outputs, times), len(next(iter(given.values())))
    if not count:
        raise InputError("table: has no rows")
    asked.require_room(count)
    rows = Rows.planned(part, given, solver or Solver(), Sampling(horizon=horizon).horizon, asked)
    batch = rows.all_solved()
    notices = [*notices_of(rows, batch), *material_notices(material_note(part, given))]
    found = by_sample(rows.plan, batch, asked, given)
    found = found.assign_coords(sample=_labels(table, count))
    errors = {"numerical_error": rows.plan.error}
    if asked.names:
        errors["output_error"] = rows.output_error
    return found.assign_attrs(errors | said(notices))


def _labels(table: Any, count: int) -> np.ndarray:
    """A DataFrame's own, so that the result lines up with it."""
    index = getattr(table, "index", None)
    if index is None or index.nlevels > 1:
        return np.arange(count)
    # NetCDF holds no mixture of types.
    return (index.astype(str) if index.inferred_type.startswith("mixed") else index).to_numpy()


def _with_room_for(model: Model, names: list[str]) -> AbstractModel:
    part = at_medians(with_elements(model, names))
    known = numbers_of(part)
    for name in (name for name in names if name not in known):
        if random := [x for x in random_names(model) if name.startswith(f"{x}.")]:
            raise InputError(
                f"{name}: describes a distribution, and a row is one part. Give {random[0]} itself"
            )
    require_numbers(part, names)
    return part


def notices_of(rows: Rows, batch: Batch) -> Iterator[Notice]:
    plan, (life, status, *_) = rows.plan, batch.outcome
    yield from plan.notices
    total = len(life)
    if batch.invalid:
        first, count = int(np.argmax(status == Status.INVALID)), np.sum(status == Status.INVALID)
        yield warning(
            "invalid-samples",
            f"{count:,} of {total:,} rows are invalid, of which the first is at place {first:,}: "
            f"{'; '.join(batch.invalid)}.",
        )
    if unsolved := np.sum(status == Status.UNSOLVED):
        yield warning("unsolved-samples", f"The solver gave up on {unsolved:,} of {total:,} rows.")
    if not len(known := np.flatnonzero(status <= Status.SURVIVED)):
        return
    timed = [*model_notices(rows.part), *future_notices(plan.future)]
    yield from reached_by(float(life[known].max()), timed)
    chosen = known[:: math.ceil(len(known) / _REVIEWED)]
    middle = chosen[np.argsort(life[chosen])[len(chosen) // 2]]
    median = float(life[middle]) if status[middle] == Status.FAILED else None
    normals, numbers = np.zeros((0, len(chosen))), rows.numbers(chosen)
    varied = {name: numbers[plan.packed.names.index(name)] for name in rows.columns}
    group = SampleGroup("Over all rows", normals, life[chosen], varied)
    operation = operation_of(rows.part, plan, varied=tuple(rows.columns))
    yield from review(operation, median, float(life[middle]), [group])
