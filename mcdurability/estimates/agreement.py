"""Whether a model is the one that gave some samples, by solving a few of them again.

A hash of the model cannot see into the functions and objects that a user's function calls.
"""

from collections.abc import Callable

import numpy as np

from mcdurability.components.model import AbstractODE
from mcdurability.estimates.tally import Tally
from mcdurability.planning.batch import Batch
from mcdurability.planning.pilot import relative_gaps
from mcdurability.planning.plan import Plan
from mcdurability.solver.outcome import Outcome, Status

_CHECKED = 64


def reproduces(plan: Plan, solve: Callable[[range], Batch], tally: Tally) -> bool:
    """`solve` gives the plan's samples with these indices."""
    if not tally.total:
        return True
    start, held = tally.first()
    lives, status = held.outcome.life[:_CHECKED], held.outcome.status[:_CHECKED]
    again = solve(range(start, start + len(lives))).outcome
    solved = (status != Status.UNSOLVED) & (again.status != Status.UNSOLVED)
    # Another processor may take other steps, and each solve has its own error.
    allowed = 2 * plan.solver.tolerance if isinstance(plan.component, AbstractODE) else 1e-5
    if plan.clock is not None:
        stored = Outcome(*(values[:_CHECKED] for values in held.outcome))
        same_kind = np.array_equal(np.isnan(again.life[solved]), np.isnan(lives[solved]))
        return same_kind and relative_gaps(again, stored, plan.clock).max(initial=0) <= allowed
    return np.allclose(again.life[solved], lives[solved], allowed, atol=1e-9, equal_nan=True)
