"""The best use of an outage, and other plans on the same samples."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from mcdurability.core.errors import InputError, suggestion
from mcdurability.core.estimate import Estimate
from mcdurability.estimates.fleet.points import REPLICATES, half_width
from mcdurability.estimates.outage.prospects import Prospect
from mcdurability.estimates.outage.settings import ALL, Chosen, Outage, OwnPlan

REPLACE, INSPECT = range(2)
# The search stops within this share of the best saving, which is far inside its interval.
_GAP = 1e-6


class Outcome(NamedTuple):
    """`tubes` has a row for each action, with how many of each prospect's tubes get it."""

    name: str
    tubes: np.ndarray
    # With the replacements that its readings lead to on average, and without them.
    spend: float
    firm_spend: float
    expected_failures: Estimate
    saving: Estimate
    less_than_best: Estimate
    is_within_limits: bool


def _estimate(replicates: np.ndarray, confidence: float) -> Estimate:
    mean, half = float(replicates.mean()), half_width(replicates, confidence)
    return Estimate(mean, mean - half, mean + half)


class Options:
    """Its arrays are for one tube, by action, prospect and replicate."""

    def __init__(self, prospects: Sequence[Prospect], outage: Outage, confidence: float) -> None:
        self.prospects, self._outage, self._confidence = prospects, outage, confidence
        self.tubes = np.array([prospect.tubes for prospect in prospects])
        self.chances = np.array([prospect.chance for prospect in prospects])
        self.can_inspect = np.array([prospect.caught is not None for prospect in prospects])
        failure, replacement, inspection, when_new = np.array(
            [
                (x.failure_cost, x.replacement_cost, x.inspection_cost or 0, x.when_new)
                for x in prospects
            ]
        ).T[..., None]
        none = [0.0] * REPLICATES
        self.replaced = np.array([prospect.replaced or none for prospect in prospects])
        caught = np.array([prospect.caught or none for prospect in prospects])
        missed = np.maximum(self.chances - caught, 0) + self.replaced * when_new
        # The chance of a failure that each action leaves.
        self._left = np.array(np.broadcast_arrays(when_new, missed))
        self._spend = np.array(
            np.broadcast_arrays(replacement, inspection + self.replaced * replacement)
        )
        self._firm = np.array([replacement, inspection])[..., 0]
        self.savings = failure * (self.chances - self._left) - self._spend
        # What the reading is worth before its cost, over the better choice that needs none.
        blind = np.maximum(self.savings[REPLACE].mean(1), 0)
        worth = (self.savings[INSPECT] + inspection).mean(1) - blind
        self.worth = np.where(worth > _GAP * failure[:, 0], worth, 0)
        self._risks = (failure * self.chances).mean(1)

    def best(self) -> np.ndarray:
        """The whole numbers of tubes that save most within the budget and the places."""
        from scipy import sparse
        from scipy.optimize import Bounds, LinearConstraint, milp

        savings, outage = self.savings.mean(-1), self._outage
        is_useful = savings > 0
        if outage.budget is not None:
            # A reading is of no use if the replacement that it calls for could not be paid.
            is_useful[INSPECT] &= self._firm.sum(0) <= outage.budget
        if not is_useful.any():
            return np.zeros(savings.shape, int)
        one_action_each = sparse.hstack([sparse.identity(len(self.tubes))] * 2)
        limits = [LinearConstraint(one_action_each, ub=self.tubes)]
        if outage.budget is not None:
            limits.append(LinearConstraint(self._spend.mean(-1).ravel(), ub=outage.budget))
        if outage.places is not None:
            limits.append(LinearConstraint(np.ones(savings.size), ub=outage.places))
        found = milp(
            -savings.ravel() / savings.max(),
            integrality=np.ones(savings.size),
            bounds=Bounds(0, (is_useful * self.tubes).ravel()),
            constraints=limits,
            options={"mip_rel_gap": _GAP},
        )
        return np.round(found.x).astype(int).reshape(savings.shape)

    def of_plan(self, plan: OwnPlan, columns: Mapping[str, Sequence[float]]) -> np.ndarray:
        """`columns` has a number for each prospect, by the title that a plan goes by."""
        values = self._risks if plan.by is None else np.array(columns[plan.by])
        order = np.argsort(-values if plan.is_highest_first else values, kind="stable")
        replaced = self._picked(plan, plan.replace, order, self.tubes)
        inspected = self._picked(
            plan, plan.inspect, order, (self.tubes - replaced) * self.can_inspect
        )
        return np.array([replaced, inspected])

    def _picked(
        self, plan: OwnPlan, chosen: Chosen, order: np.ndarray, left: np.ndarray
    ) -> np.ndarray:
        if chosen == ALL:
            return left
        if isinstance(chosen, int):
            picked = np.zeros_like(left)
            picked[order] = np.diff(np.minimum(np.cumsum(left[order]), chosen), prepend=0)
            return picked
        names = [prospect.name for prospect in self.prospects]
        return left * np.any([is_named(names, name, plan) for name in chosen], axis=0)

    def outcome(self, name: str, tubes: np.ndarray, best: np.ndarray) -> Outcome:
        def total(figure: np.ndarray, chosen: np.ndarray) -> np.ndarray:
            return np.einsum("ap,apr->r", chosen, figure)

        spend, outage = float(total(self._spend, tubes).mean()), self._outage
        failures = (self.tubes - tubes.sum(0)) @ self.chances + total(self._left, tubes)
        is_over_budget = outage.budget is not None and spend > outage.budget * (1 + _GAP)
        is_over_places = outage.places is not None and tubes.sum() > outage.places
        return Outcome(
            name,
            tubes,
            spend,
            float(np.sum(tubes * self._firm)),
            _estimate(failures, self._confidence).map(lambda x: max(x, 0)),
            _estimate(total(self.savings, tubes), self._confidence),
            _estimate(total(self.savings, best - tubes), self._confidence),
            not (is_over_budget or is_over_places),
        )


def tube_of(row: str, tube: str) -> str:
    return f"{row} / {tube}"


def is_named(names: Sequence[str], wanted: str, plan: OwnPlan) -> list[bool]:
    """A row's name stands for its tubes too."""
    plain = wanted.casefold()
    found = [x == plain or x.startswith(tube_of(plain, "")) for x in map(str.casefold, names)]
    if not any(found):
        raise InputError(
            f"outage.plan {plan.name!r}: {wanted!r} is not a location in service. "
            + suggestion(wanted, names)
        )
    return found
