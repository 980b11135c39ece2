"""Which mesh to solve on, and its error against one with elements of half the size."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mcdurability.components.meshed.discretisation import Discretisation
from mcdurability.components.meshed.part import AbstractMeshed
from mcdurability.inputs.clock import Clock
from mcdurability.planning.meshes.full_model import outcome_of, solved
from mcdurability.planning.pilot import Pilot, relative_gaps
from mcdurability.planning.plan import Plan

# The share of the tolerance that the error of the mesh may take.
_SHARE = 0.35
# The share of its error that a mesh keeps when its elements are halved. That of an average falls
# almost as their square. The worst point lies below the surface, so its error only halves.
_KEPT_OF_A_MEAN, _KEPT_OF_A_POINT = 1 / 3, 1 / 2
# Finer meshes are tried only while they bring the error below this share of the last.
_PROGRESS = 0.8


def kept_by_finer(mesh: Discretisation) -> float:
    return _KEPT_OF_A_POINT if mesh.averaging is None else _KEPT_OF_A_MEAN


class Chosen(NamedTuple):
    """The `error` is that of the mesh with so many `nodes`, if it has a `finer` one."""

    nodes: int
    error: float
    finer: Discretisation | None


def chosen_mesh(
    part: AbstractMeshed,
    nodes: int | None,
    plan_on: Callable[[Discretisation], Plan],
    samples: Pilot,
    clock: Clock | None,
) -> Chosen:
    """`nodes` are those that the user asked for."""
    found = Chosen(0, np.inf, None)
    for count in part.meshes(nodes):
        plan, at_nodes = plan_on(part.discretised(count)), f" at {count} nodes" if count else ""
        usual = solved(f"Solving on the mesh{at_nodes}", plan, samples)
        usage = np.nan_to_num([each.usage / max(each.usage.max(), 1e-300) for each in usual]).max(0)
        if (finer := part.finer(count, usage)) is None:
            return Chosen(count, 0.0, None)
        fine = solved(f"Measuring the error of the mesh{at_nodes}", plan_on(finer), samples)
        gaps = relative_gaps(outcome_of(plan, usual), outcome_of(plan, fine), clock)
        before, found = (
            found,
            Chosen(count, float(gaps.max(initial=0)) / (1 - kept_by_finer(finer)), finer),
        )
        if found.error <= _SHARE * plan.solver.tolerance or found.error > _PROGRESS * before.error:
            break
    return found
