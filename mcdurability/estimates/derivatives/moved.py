"""The lives of the same samples with one number moved, and how far to move it."""

import dataclasses
import functools
from typing import Any

import numpy as np

from mcdurability.core.dotted import recheck, with_numbers
from mcdurability.core.errors import InputError
from mcdurability.planning.forcing import checked_again, with_short_steps
from mcdurability.planning.pieces import solve_all
from mcdurability.planning.pilot import with_tight_steps
from mcdurability.planning.plan import Plan
from mcdurability.solver.outcome import Status

# A number moves by at most this share of itself, and so as to move a usual life by this share.
MOVE = 0.05
# So many samples may turn unsolved by chance.
_STRAYS = 1
# A smaller share of itself would be lost in rounding.
_LEAST_STEP = 1e-8
# A step need only be roughly right, so it is sought with few samples, in few and bounded tries.
_STEP_SAMPLES, _MOST_TRIES, _MOST_GROWTH = 256, 6, 4
# A step will do if it moves the lives by between these shares. Each further try costs solves.
_LEAST_MOVE, _MOST_MOVE = MOVE / 2, 1.5 * MOVE


@dataclasses.dataclass
class Moved:
    """The lives with one number moved. An invalid one is NaN, and an unsolved one infinite."""

    plan: Plan
    normals: np.ndarray
    name: str

    def __post_init__(self) -> None:
        numbers = dict(zip(self.plan.packed.names, self.plan.packed.numbers, strict=True))
        self.number, self.scale = float(numbers[self.name]), _scale_of(self.name, numbers)
        self.at, self._allows = functools.cache(self._at), functools.cache(self._is_allowed)

    def plan_at(self, offset: float) -> Plan:
        moved = with_numbers(self.plan.model, {self.name: self.number + offset})
        return dataclasses.replace(self.plan, model=moved)

    def _numbers_at(self, offset: float) -> np.ndarray:
        """To make a whole plan for each would take longer than its solves, with many inputs."""
        numbers = np.array(self.plan.packed.numbers, float)
        numbers[self.plan.packed.names.index(self.name)] += offset
        return numbers

    def _at(self, offset: float) -> np.ndarray:
        outcome = solve_all(self.plan, self.normals, self._numbers_at(offset)[:, None]).outcome
        return np.where(outcome.status == Status.UNSOLVED, np.inf, outcome.life)

    def sides(self, step: float) -> tuple[int, int]:
        """A number at the edge of its range moves only one way."""
        return -self._allows(-step), int(self._allows(step))

    def _is_allowed(self, offset: float) -> bool:
        skeleton, _, _, tables = self.plan.packed
        try:
            recheck(skeleton.fill(self._numbers_at(offset).tolist(), tables), [self.name])
        except InputError:
            return False
        before, after = self.at(0), self.at(offset)
        is_invalid = np.isnan(after) & ~np.isnan(before)
        # A user's function declares no range. Beyond it, lives turn unsolved or negative.
        is_outside = np.isinf(after) | ((after < 0) & ~np.any(before < 0))
        return bool(is_invalid.mean() < 0.5 and np.sum(is_outside & np.isfinite(before)) <= _STRAYS)

    def first_step(self) -> float:
        # Zero has no scale, so only the move of the lives bounds its step.
        step, longest = MOVE * (self.scale or 1), MOVE * self.scale or np.inf
        for _ in range(_MOST_TRIES):
            move = self._move(step)
            if move <= _MOST_MOVE and (move >= _LEAST_MOVE or step == longest or not move):
                break
            # A move near its largest, which is 2, says only that the step is far too long.
            growth = min(MOVE / move, _MOST_GROWTH) if move < 1 else MOVE**2
            step = float(np.clip(step * growth, _LEAST_STEP * self.scale, longest))
        return step

    def _move(self, step: float) -> float:
        """The mean change in a life, as a share of it."""
        side = next(filter(None, reversed(self.sides(step))), 0)
        before, after = finite(self.at(0), self.at(side * step))
        shares = 2 * np.abs(after - before) / np.maximum(np.abs(after) + np.abs(before), 1e-300)
        return float(shares.mean()) if side and len(shares) else 2.0


def _scale_of(name: str, numbers: dict[str, Any]) -> float:
    """A small correlation or weight would otherwise move too little to change any sample."""
    if name.startswith("correlation."):
        return 1.0
    owner, is_weight, _ = name.rpartition(".weights.")
    alike = [x for key, x in numbers.items() if is_weight and key.startswith(owner + is_weight)]
    return float(np.abs(alike or numbers[name]).sum())


def with_first_step(plan: Plan, normals: np.ndarray, name: str) -> tuple[Moved, float]:
    """With its first step. Moving a number may bring a brief change into a user's ODE."""
    few = Moved(with_short_steps(plan), normals[:, :_STEP_SAMPLES], name)
    step = few.first_step()
    if plan.may_change_briefly and (side := next(filter(None, reversed(few.sides(step))), 0)):
        moved = dataclasses.replace(few.plan_at(side * step), spacing=plan.spacing)
        plan = with_tight_steps(dataclasses.replace(plan, spacing=checked_again(moved).spacing))
    return Moved(plan, normals, name), step


def finite(*rows: np.ndarray) -> np.ndarray:
    table = np.array(rows)
    return table[:, np.isfinite(table).all(0)]
