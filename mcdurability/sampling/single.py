"""Solves of models with no random inputs, each at the resolution that it needs."""

import dataclasses
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from mcdurability.components.model import AbstractModel
from mcdurability.core.errors import warn
from mcdurability.sampling.packing import pack
from mcdurability.sampling.preparation import prepare, rung, without_idle_corrosion
from mcdurability.sampling.settings import Solver
from mcdurability.sampling.workers import in_order
from mcdurability.solver.outcome import Outcome, Status

_MOST_NODES = 129


def step_tolerance(solver: Solver) -> float:
    """A few solves are cheap, so they are made well inside the tolerance."""
    return max(solver.tolerance / 100, 1e-9) if solver.arithmetic == "double" else 1e-4


def solve_alike(
    models: Sequence[AbstractModel], solver: Solver, horizon: float
) -> tuple[Outcome, int]:
    """Models of one shape. Each climbs the ladder of nodes until two rungs agree."""
    numbers = np.array([pack(model).numbers for model in models], float).T

    def at(nodes: int, chosen: Any = slice(None)) -> Outcome:
        plan = prepare(models[0], solver, nodes, horizon)
        plan = dataclasses.replace(plan, step_tolerance=step_tolerance(solver)).for_few(len(models))
        return plan.solve(np.zeros((0, len(models)))[:, chosen], numbers[:, chosen]).outcome

    if solver.nodes or not models[0].has_wall:
        nodes = int(solver.nodes or 0) * models[0].has_wall
        return at(nodes), nodes
    nodes = rung(max(13, *(model.fewest_nodes() for model in models)))
    coarse, best = in_order(at, (rung(nodes, -1), nodes))
    pending, before = np.arange(len(models)), coarse.life
    while True:
        gaps = np.abs(before - best.life[pending])
        rough = ~(gaps <= solver.tolerance / 2 * best.life[pending])
        pending = pending[rough & (best.status[pending] <= Status.SURVIVED)]
        if not len(pending):
            return best, nodes
        if nodes >= _MOST_NODES:
            message = (
                f"{len(pending)} lives still change by more than the tolerance at {nodes} nodes"
            )
            warn(message)
            return best, nodes
        nodes, before = rung(nodes, 1), best.life[pending]
        for values, better in zip(best, at(nodes, pending), strict=True):
            values[pending] = better


def solve_each(models: Sequence[AbstractModel], solver: Solver, horizon: float) -> list[Outcome]:
    """The limit of each outcome is a name, or None."""
    models = [without_idle_corrosion(model) for model in models]
    alike = defaultdict(list)
    for index, packed in enumerate(map(pack, models)):
        alike[packed.skeleton, *(table.array.tobytes() for table in packed.tables)].append(index)
    found = {}
    for indices in alike.values():
        outcome, _ = solve_alike([models[index] for index in indices], solver, horizon)
        names = (*models[indices[0]].limit_names, None)
        for index, row in zip(indices, zip(*outcome, strict=True), strict=True):
            found[index] = Outcome(*row)._replace(limit=names[row[2]])
    return [found[index] for index in range(len(models))]


def solve_one(model: AbstractModel, solver: Solver, horizon: float) -> Outcome:
    return solve_each([model], solver, horizon)[0]
