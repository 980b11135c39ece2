"""Whether a model is the one that gave some samples, by solving a few of them again.

A hash of the model cannot see into the functions and objects that a user's function calls.
"""

from collections.abc import Callable

import numpy as np

from mcdurability.estimates.tally import Tally
from mcdurability.planning.batch import Batch
from mcdurability.planning.pilot import relative_gaps
from mcdurability.planning.plan import Plan
from mcdurability.solver.outcome import Outcome, Status

_CHECKED = 64
_STRAIN_COLUMN = "diameter_strain@"
# Far more than a solve's error in a strain, and less than the gap between a wall's two surfaces.
_STRAIN_LEEWAY = 0.05


def reproduces(plan: Plan, solve: Callable[[range], Batch], tally: Tally) -> bool:
    """`solve` gives the plan's samples with these indices."""
    if not tally.total:
        return True
    start, held = tally.first()
    lives, status = held.outcome.life[:_CHECKED], held.outcome.status[:_CHECKED]
    batch = solve(range(start, start + len(lives)))
    if not _reads_alike(batch, held):
        return False
    again = batch.outcome
    solved = (status != Status.UNSOLVED) & (again.status != Status.UNSOLVED)
    # Another processor may take other steps, and each solve has its own error.
    allowed = 2 * plan.solver.tolerance if plan.component.is_stepped else 1e-5
    if plan.clock is not None:
        stored = Outcome(*(values[:_CHECKED] for values in held.outcome))
        same_kind = np.array_equal(np.isnan(again.life[solved]), np.isnan(lives[solved]))
        return same_kind and relative_gaps(again, stored, plan.clock).max(initial=0) <= allowed
    return np.allclose(again.life[solved], lives[solved], allowed, atol=1e-9, equal_nan=True)


def _reads_alike(again: Batch, held: Batch) -> bool:
    """Release 0.2.0 compared a pipe's reading with another strain, so its weights must not mix."""
    strains = (name for name in held.evidence if name.startswith(_STRAIN_COLUMN))
    pairs = ((again.evidence[name], held.evidence[name][:_CHECKED]) for name in strains)
    return not any(np.any(np.abs(new - old) > _STRAIN_LEEWAY * np.abs(old)) for new, old in pairs)
