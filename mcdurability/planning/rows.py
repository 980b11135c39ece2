"""A plan for rows of numbers that someone else has drawn, in the place of normals."""

import dataclasses
import functools
from collections.abc import Mapping

import numpy as np

from mcdurability.components.model import AbstractModel
from mcdurability.core.dotted import with_numbers
from mcdurability.core.errors import InputError
from mcdurability.planning.batch import Batch, joined
from mcdurability.planning.outputs import Outputs, resolved
from mcdurability.planning.pieces import in_pieces
from mcdurability.planning.pilot import Pilot, Variants, pilot_size
from mcdurability.planning.plan import Plan
from mcdurability.planning.preparation import checked
from mcdurability.planning.resolution import make_plan
from mcdurability.planning.settings import Solver
from mcdurability.solver.outcome import Outcome, Status

# The typical part is only where the search for a resolution starts.
_ROWS_FOR_A_MEDIAN = 4096

# The values of each dotted name, one for each row.
Columns = Mapping[str, np.ndarray]


@dataclasses.dataclass(frozen=True)
class Rows:
    """`part` has the median of each column. `output_error` is relative, as the plan's own is."""

    part: AbstractModel
    columns: Columns
    plan: Plan
    output_error: float

    @classmethod
    def planned(
        cls, part: AbstractModel, columns: Columns, solver: Solver, horizon: float, outputs: Outputs
    ) -> "Rows":
        """The `part` has no random input. The pilot is some of the rows themselves."""
        whole = np.flatnonzero(_is_whole(columns))
        part, solver = _typical(part, columns, whole), outputs.suited(solver)
        variants = _variants(columns, whole, pilot_size(part, solver))
        plan, _ = make_plan(
            part, solver, horizon, None, variants, outputs.need_strain, samples=len(whole)
        )
        return cls(part, columns, *resolved(part, plan, outputs, Pilot.of(plan, 1.0, variants)))

    def numbers(self, chosen: slice | np.ndarray) -> np.ndarray:
        """All those of the plan, with a column for each of these rows."""
        given, packed = {name: x[chosen] for name, x in self.columns.items()}, self.plan.packed
        numbers = np.empty((len(packed.names), len(next(iter(given.values())))))
        for values, name, usual in zip(numbers, packed.names, packed.numbers, strict=True):
            values[:] = (
                np.where(np.isnan(given[name]), usual, given[name]) if name in given else usual
            )
        return numbers

    def all_solved(self) -> Batch:
        return joined(in_pieces(self.plan, self._solved, len(next(iter(self.columns.values())))))

    def _solved(self, chosen: slice) -> Batch:
        """A row with a gap is invalid."""
        numbers = self.numbers(chosen)
        batch = self.plan.solve(np.zeros((0, numbers.shape[1])), numbers)
        gaps = {name: np.isnan(values[chosen]) for name, values in self.columns.items()}
        if not np.any(has_gap := functools.reduce(np.logical_or, gaps.values())):
            return batch
        for name, is_gap in gaps.items():
            batch.invalid[f"{name} must be a number"] += int(is_gap.sum())
        none = Outcome(np.nan, Status.INVALID.value, -1, np.nan, 0)
        return batch._replace(
            outcome=Outcome(*map(functools.partial(np.where, has_gap), none, batch.outcome)),
            invalid=+batch.invalid,
        )


def _is_whole(columns: Columns) -> np.ndarray:
    return functools.reduce(np.logical_and, map(np.isfinite, columns.values()))


def _typical(part: AbstractModel, columns: Columns, whole: np.ndarray) -> AbstractModel:
    """As it is, if the medians of the columns together are not physical."""
    if not len(whole):
        return part
    some = whole[:: max(len(whole) // _ROWS_FOR_A_MEDIAN, 1)]
    typical = with_numbers(part, {name: float(np.median(x[some])) for name, x in columns.items()})
    try:
        checked(typical)
    except InputError:
        return part
    return typical


def _variants(columns: Columns, whole: np.ndarray, count: int) -> Variants:
    """The rows with the least and the most of each column, and others at random."""
    chosen = whole
    if len(whole) > count:
        ends = [whole[end(x[whole])] for x in columns.values() for end in (np.argmin, np.argmax)]
        others = np.random.default_rng(0).choice(whole, count, replace=False)
        chosen = np.r_[ends[: count // 2], others][:count]
    rows = np.array([values[chosen] for values in columns.values()]).T.tolist()
    return [dict(zip(columns, row, strict=True)) for row in rows]
